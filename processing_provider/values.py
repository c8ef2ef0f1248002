"""The values that one run was given, as plain ones that JSON can hold."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingException, QgsProperty

from ..geoinv_plugin.engine.files import long_path
from ..geoinv_plugin.qgis_shared.layer_files import takes_all_features, whole_file_of
from ..geoinv_plugin.qgis_shared.translation import tr
from ..geoinv_plugin.settings.declaration import Setting
from ..geoinv_plugin.settings.values import Raster
from .quiet import without_qt_warnings
from .vectors import crs_text, is_null, layer_from


class ParameterValues:
    """Reads one run's parameters. Each kind of setting has a private method of the kind's name."""

    def __init__(
        self, algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> None:
        self.algorithm = algorithm
        self.parameters = parameters
        self.context = context
        self.input_files: list[str] = []
        """The paths of the inputs read so far, which no output may replace."""

    def is_given(self, name: str) -> bool:
        """Tell whether the user filled a parameter in."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        if isinstance(value, str):
            return bool(value.strip())
        return not is_null(value) and value != []

    def plain(self, setting: Setting) -> Any:
        """Return a setting's plain value, or None if it was left empty."""
        # QGIS fills in a switch or a choice itself, and empty text is a value too.
        if not (self.is_given(setting.public) or setting.kind in ("switch", "choice", "text")):
            return None
        read_value = getattr(self, f"_{setting.kind}")
        return read_value(setting)

    def _switch(self, setting: Setting) -> bool:
        return self.algorithm.parameterAsBoolean(self.parameters, setting.public, self.context)

    def _choice(self, setting: Setting) -> str:
        return self.algorithm.parameterAsEnumString(self.parameters, setting.public, self.context)

    def _text(self, setting: Setting) -> str:
        return (self.algorithm.parameterAsString(self.parameters, setting.public, self.context) or "").strip()

    def _number(self, setting: Setting) -> float:
        return self.algorithm.parameterAsDouble(self.parameters, setting.public, self.context)

    def _whole(self, setting: Setting) -> float:
        value = self._number(setting)
        return round(value) if math.isfinite(value) else value

    def _file(self, setting: Setting) -> str:
        path = long_path(self.algorithm.parameterAsFile(self.parameters, setting.public, self.context))
        self.input_files.append(path)
        return path

    _folder = _file

    def _files(self, setting: Setting) -> list[str]:
        files = self.algorithm.parameterAsFileList(self.parameters, setting.public, self.context)
        paths = [long_path(file) for file in files]
        self.input_files += paths
        return paths

    def _crs(self, setting: Setting) -> str:
        crs = self.algorithm.parameterAsCrs(self.parameters, setting.public, self.context)
        if not crs.isValid() and isinstance(self.parameters[setting.public], str):
            raise QgsProcessingException(tr("CRS is unknown; give a code such as EPSG:32633."))
        return crs_text(crs)

    def _field(self, setting: Setting) -> str:
        """Return a field's true name, since QGIS also knows a field by its alias."""
        name = self.algorithm.parameterAsString(self.parameters, setting.public, self.context)
        layer = self.algorithm.parameterAsSource(self.parameters, setting.parent, self.context)
        if layer is None:
            return ""
        index = layer.fields().lookupField(name)
        return name if index < 0 else layer.fields().at(index).name()

    def _features(self, setting: Setting) -> dict[str, Any]:
        source = self.algorithm.parameterAsSource(self.parameters, setting.public, self.context)
        if source is None:
            raise QgsProcessingException(self.algorithm.invalidSourceError(self.parameters, setting.public))
        value = self.parameters[setting.public]
        if not hasattr(value, "dataProvider"):
            # A definition, such as that of the selected features, names its layer as its source.
            value = getattr(value, "source", value)
        layer = self.algorithm.parameterAsVectorLayer({setting.public: value}, setting.public, self.context)
        self._record_file_of(layer)
        features = layer_from(source, setting, self.context)
        if takes_all_features(self.parameters[setting.public]):
            features = replace(features, source=whole_file_of(layer))
        return vars(features)

    def _layers(self, setting: Setting) -> list[dict[str, Any]]:
        requested = self.parameters[setting.public]
        layers = self.algorithm.parameterAsLayerList(self.parameters, setting.public, self.context)
        # QGIS drops what it cannot open, without a word.
        if (
            not layers
            or (isinstance(requested, list) and len(layers) < len(requested))
            or not all(hasattr(layer, "getFeatures") for layer in layers)
        ):
            raise QgsProcessingException(
                tr("Not all of {} are vector layers; check their paths.").format(setting.public)
            )
        for layer in layers:
            self._record_file_of(layer)
        return [vars(layer_from(layer, setting, self.context)) for layer in layers]

    def _raster(self, setting: Setting) -> dict[str, Any]:
        with without_qt_warnings():
            layer = self.algorithm.parameterAsRasterLayer(self.parameters, setting.public, self.context)
        if layer is None:
            raise QgsProcessingException(self.algorithm.invalidRasterError(self.parameters, setting.public))
        if layer.providerType() != "gdal":
            raise QgsProcessingException(
                tr("{} is no raster file; export it as a GeoTIFF first.").format(layer.name())
            )
        self._record_file_of(layer)
        return vars(Raster(layer.source(), crs_text(layer.crs())))

    def _record_file_of(self, layer: Any) -> None:
        if layer is not None and layer.providerType() in ("ogr", "gdal"):
            self.input_files.append(layer.source().partition("|")[0])
