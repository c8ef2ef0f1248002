"""The provider ``geoinv`` and its list of algorithms."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..geoinv_plugin import VERSION
from . import settings
from .algorithm import ICON
from .ertforward import ErtForward
from .ertimport import ErtImport
from .ertinvert import ErtInvert
from .erttimelapse import ErtTimeLapse
from .gprattributes import GprAttributes
from .gprdecompose import GprDecompose
from .gprforward import GprForward
from .gprhyperbolas import GprHyperbolas
from .gprimport import GprImport
from .gprprocess import GprProcess
from .gprrecompose import GprRecompose
from .gprtimeslices import GprTimeSlices
from .linktargets import LinkTargets
from .perti import Perti
from .perti3d import Perti3d
from .seismicpick import SeismicPick
from .seismictomography import SeismicTomography
from .seismictrain import SeismicTrain

ALGORITHMS = (
    ErtImport,
    Perti,
    Perti3d,
    ErtInvert,
    ErtTimeLapse,
    ErtForward,
    GprImport,
    GprProcess,
    GprDecompose,
    GprRecompose,
    GprAttributes,
    GprTimeSlices,
    GprHyperbolas,
    GprForward,
    LinkTargets,
    SeismicPick,
    SeismicTrain,
    SeismicTomography,
)


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "geoinv"

    def name(self) -> str:
        return "GeoInv"

    def versionInfo(self) -> str:
        return VERSION

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def load(self) -> bool:
        settings.register(self.name(), self.icon())
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        settings.unregister()

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]
