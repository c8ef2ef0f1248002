"""A declared setting, as a parameter or an output of QGIS's."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputFile,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterString,
)

from ..geoinv_plugin.qgis_shared.translation import tr
from ..geoinv_plugin.settings.declaration import Setting
from .quiet import RasterParameter

Parameter = Any
"""A QgsProcessingParameterDefinition. QGIS ships no types that mypy can use."""

_LAYERS = {
    "table": QgsProcessing.SourceType.TypeVector,
    "point": QgsProcessing.SourceType.TypeVectorPoint,
    "line": QgsProcessing.SourceType.TypeVectorLine,
    "point or line": QgsProcessing.SourceType.TypeVectorAnyGeometry,
    "polygon": QgsProcessing.SourceType.TypeVectorPolygon,
}
_RESULTS = {
    "number": QgsProcessingOutputNumber,
    "text": QgsProcessingOutputString,
    "file": QgsProcessingOutputFile,
}
_JUST_ABOVE_ZERO = 1e-6


def result_of(setting: Setting) -> Any:
    return _RESULTS[setting.kind](setting.public, tr(setting.title))


def parameter_of(setting: Setting) -> Parameter:
    parameter = (_input if setting.role == "input" else _destination)(
        setting, setting.public, tr(setting.title)
    )
    parameter.setHelp(tr(setting.help))
    if setting.advanced:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def _input(setting: Setting, name: str, title: str) -> Parameter:
    kind, default, optional = setting.kind, setting.default, not setting.required
    if kind in ("number", "whole"):
        types = QgsProcessingParameterNumber.Type
        number = QgsProcessingParameterNumber(
            name, title, types.Double if kind == "number" else types.Integer, default, True
        )
        if setting.positive or setting.least is not None:
            number.setMinimum(_JUST_ABOVE_ZERO if setting.positive else setting.least)
        if setting.most is not None:
            number.setMaximum(setting.most)
        return number
    if kind in ("file", "folder"):
        behaviours = QgsProcessingParameterFile.Behavior
        file = QgsProcessingParameterFile(
            name, title, behaviours.File if kind == "file" else behaviours.Folder, optional=optional
        )
        file.setFileFilter(tr("All files (*)"))  # QGIS's own filter refuses a name without an extension.
        return file
    if kind == "switch":  # Optional, or a new one would make every saved model invalid.
        return QgsProcessingParameterBoolean(name, title, default, True)
    if kind == "choice":
        return QgsProcessingParameterEnum(
            name, title, list(setting.options), defaultValue=default, usesStaticStrings=True
        )
    if kind == "text":
        return QgsProcessingParameterString(name, title, default or None, optional=True)
    if kind == "field":
        return QgsProcessingParameterField(name, title, None, setting.parent, optional=True)
    if kind == "features":
        return QgsProcessingParameterFeatureSource(
            name, title, [_LAYERS[setting.geometry]], optional=optional
        )
    if kind in ("files", "layers"):
        members = QgsProcessing.SourceType.TypeFile if kind == "files" else _LAYERS[setting.geometry]
        return QgsProcessingParameterMultipleLayers(name, title, members, optional=optional)
    others = {"raster": RasterParameter, "crs": QgsProcessingParameterCrs}
    return others[kind](name, title, optional=optional)


def _destination(setting: Setting, name: str, title: str) -> Parameter:
    rest = None, not setting.required, setting.by_default
    if setting.kind == "features":
        return QgsProcessingParameterFeatureSink(name, title, _LAYERS[setting.geometry], *rest)
    if setting.kind == "file":
        return QgsProcessingParameterFileDestination(name, title, tr(setting.formats), *rest)
    others = {
        "raster": QgsProcessingParameterRasterDestination,
        "folder": QgsProcessingParameterFolderDestination,
    }
    return others[setting.kind](name, title, *rest)
