"""The provider ``geoinv``, with an algorithm for each declaration."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..geoinv_plugin import VERSION
from ..geoinv_plugin.engine import stop_workers
from ..geoinv_plugin.qgis_shared import options
from ..geoinv_plugin.settings import ALGORITHMS
from .algorithm import ICON, JobAlgorithm
from .installengine import InstallEngineAlgorithm
from .models import ready
from .processsite import ProcessSiteAlgorithm
from .samplesite import SampleSiteAlgorithm

_SPECIAL_CLASSES = {
    "processsite": ProcessSiteAlgorithm,
    "samplesite": SampleSiteAlgorithm,
    "installengine": InstallEngineAlgorithm,
}
"""The classes of the algorithms that do more in QGIS than run their job, by their ids."""


class Provider(QgsProcessingProvider):
    """GeoInv's entry in the Processing Toolbox."""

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
        options.register(self.name(), self.icon())
        ready.add_to_toolbox_menu(self)
        return True

    def unload(self) -> None:
        stop_workers()
        options.unregister()
        ready.remove_from_toolbox_menu(self)

    def loadAlgorithms(self) -> None:
        for name, declaration in ALGORITHMS.items():
            if declaration.about.group:
                algorithm_class = _SPECIAL_CLASSES.get(name, JobAlgorithm)
                self.addAlgorithm(algorithm_class(declaration))
        # A model finds its steps through the registry, so it cannot load before the provider is there.
        if QgsApplication.processingRegistry().providerById(self.id()) is self:
            for name in ready.model_texts():
                self.addAlgorithm(ready.ReadyModel(name))

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        """Return the same formats in the form that QGIS 4 asks for."""
        return [("GTiff", extension) for extension in self.supportedOutputRasterLayerExtensions()]
