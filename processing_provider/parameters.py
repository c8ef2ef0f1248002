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

_SOURCE_TYPES = {
    "table": QgsProcessing.SourceType.TypeVector,
    "point": QgsProcessing.SourceType.TypeVectorPoint,
    "line": QgsProcessing.SourceType.TypeVectorLine,
    "point or line": QgsProcessing.SourceType.TypeVectorAnyGeometry,
    "polygon": QgsProcessing.SourceType.TypeVectorPolygon,
}
_RESULT_CLASSES = {
    "number": QgsProcessingOutputNumber,
    "text": QgsProcessingOutputString,
    "file": QgsProcessingOutputFile,
}
_JUST_ABOVE_ZERO = 1e-6  # QGIS's minimum is itself allowed, so it cannot be 0 for a positive number.


def result_of(setting: Setting) -> Any:
    """Return QGIS's definition of a plain result."""
    return _RESULT_CLASSES[setting.kind](setting.public, tr(setting.title))


def parameter_of(setting: Setting) -> Parameter:
    """Return QGIS's parameter for an input, or for an output whose place the user chooses."""
    make_parameter = _input if setting.role == "input" else _destination
    parameter = make_parameter(setting, setting.public, tr(setting.title))
    parameter.setHelp(tr(setting.help))
    if setting.advanced:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def _input(setting: Setting, name: str, title: str) -> Parameter:
    kind = setting.kind
    optional = not setting.required
    if kind in ("number", "whole"):
        return _number_input(setting, name, title)
    if kind in ("file", "folder"):
        return _path_input(setting, name, title)
    if kind == "switch":  # Optional, or a new one would make every saved model invalid.
        return QgsProcessingParameterBoolean(name, title, setting.default, optional=True)
    if kind == "choice":  # An advanced one is optional for the same reason.
        return QgsProcessingParameterEnum(
            name,
            title,
            list(setting.options),
            defaultValue=setting.default,
            optional=setting.advanced,
            usesStaticStrings=True,
        )
    if kind == "text":
        return QgsProcessingParameterString(name, title, setting.default or None, optional=True)
    if kind == "field":
        return QgsProcessingParameterField(name, title, None, setting.parent, optional=True)
    if kind == "features":
        return QgsProcessingParameterFeatureSource(
            name, title, [_SOURCE_TYPES[setting.geometry]], optional=optional
        )
    if kind in ("files", "layers"):
        layer_type = QgsProcessing.SourceType.TypeFile if kind == "files" else _SOURCE_TYPES[setting.geometry]
        return QgsProcessingParameterMultipleLayers(name, title, layer_type, optional=optional)
    classes = {"raster": RasterParameter, "crs": QgsProcessingParameterCrs}
    return classes[kind](name, title, optional=optional)


def _number_input(setting: Setting, name: str, title: str) -> Parameter:
    types = QgsProcessingParameterNumber.Type
    number_type = types.Double if setting.kind == "number" else types.Integer
    parameter = QgsProcessingParameterNumber(name, title, number_type, setting.default, optional=True)
    if setting.positive:
        parameter.setMinimum(_JUST_ABOVE_ZERO)
    elif setting.least is not None:
        parameter.setMinimum(setting.least)
    if setting.most is not None:
        parameter.setMaximum(setting.most)
    return parameter


def _path_input(setting: Setting, name: str, title: str) -> Parameter:
    behaviours = QgsProcessingParameterFile.Behavior
    behaviour = behaviours.File if setting.kind == "file" else behaviours.Folder
    parameter = QgsProcessingParameterFile(name, title, behaviour, optional=not setting.required)
    parameter.setFileFilter(tr("All files (*)"))  # QGIS's own filter refuses a name without an extension.
    return parameter


def _destination(setting: Setting, name: str, title: str) -> Parameter:
    options = {"optional": not setting.required, "createByDefault": setting.by_default}
    if setting.kind == "features":
        return QgsProcessingParameterFeatureSink(name, title, _SOURCE_TYPES[setting.geometry], **options)
    if setting.kind == "file":
        return QgsProcessingParameterFileDestination(name, title, tr(setting.formats), **options)
    classes = {
        "raster": QgsProcessingParameterRasterDestination,
        "folder": QgsProcessingParameterFolderDestination,
    }
    return classes[setting.kind](name, title, **options)
