"""The values that one run was given, as plain ones that JSON can hold."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingException, QgsProperty

from ..geoinv_plugin.engine.files import any_length
from ..geoinv_plugin.qgis_shared.translation import tr
from ..geoinv_plugin.settings.declaration import Setting
from ..geoinv_plugin.settings.values import Raster
from .quiet import opening_rasters
from .vectors import crs_text, is_null, layer_from

_Place = tuple[dict[str, Any], str, QgsProcessingContext]
"""What QGIS takes to find one parameter's value."""


class Values:
    def __init__(
        self, algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> None:
        self.algorithm, self.parameters, self.context = algorithm, parameters, context
        self.input_files: list[str] = []
        """Everything read so far, which no output may replace."""

    def given(self, name: str) -> bool:
        value = self.parameters.get(name)
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        return not is_null(value) and value != [] and not (isinstance(value, str) and not value.strip())

    def plain(self, setting: Setting) -> Any:
        """None if it was left empty."""
        # QGIS fills these in itself, and empty text is a value of its own.
        if not (self.given(setting.public) or setting.kind in ("switch", "choice", "text")):
            return None
        return getattr(self, f"_{setting.kind}")(setting, (self.parameters, setting.public, self.context))

    def _switch(self, _: Setting, place: _Place) -> bool:
        return self.algorithm.parameterAsBoolean(*place)

    def _choice(self, _: Setting, place: _Place) -> str:
        return self.algorithm.parameterAsEnumString(*place)

    def _text(self, _: Setting, place: _Place) -> str:
        return (self.algorithm.parameterAsString(*place) or "").strip()

    def _number(self, _: Setting, place: _Place) -> float:
        return self.algorithm.parameterAsDouble(*place)

    def _whole(self, setting: Setting, place: _Place) -> float:
        value = self._number(setting, place)
        return round(value) if math.isfinite(value) else value

    def _file(self, _: Setting, place: _Place) -> str:
        self.input_files.append(any_length(self.algorithm.parameterAsFile(*place)))
        return self.input_files[-1]

    _folder = _file

    def _files(self, _: Setting, place: _Place) -> list[str]:
        self.input_files += (paths := [*map(any_length, self.algorithm.parameterAsFileList(*place))])
        return paths

    def _crs(self, setting: Setting, place: _Place) -> str:
        crs = self.algorithm.parameterAsCrs(*place)
        if not crs.isValid() and isinstance(self.parameters[setting.public], str):
            raise QgsProcessingException(tr("CRS is unknown; give a code such as EPSG:32633."))
        return crs_text(crs)

    def _field(self, setting: Setting, place: _Place) -> str:
        """QGIS also knows a field by its alias."""
        name = self.algorithm.parameterAsString(*place)
        layer = self.algorithm.parameterAsSource(self.parameters, setting.parent, self.context)
        if layer is None:
            return ""
        index = layer.fields().lookupField(name)
        return name if index < 0 else layer.fields().at(index).name()

    def _features(self, setting: Setting, place: _Place) -> dict[str, Any]:
        source = self.algorithm.parameterAsSource(*place)
        if source is None:
            raise QgsProcessingException(self.algorithm.invalidSourceError(*place[:2]))
        value = self.parameters[setting.public]
        whole = getattr(value, "source", value) if not hasattr(value, "dataProvider") else value
        self._note_layer(self.algorithm.parameterAsVectorLayer({setting.public: whole}, *place[1:]))
        return vars(layer_from(source, setting, self.context))

    def _layers(self, setting: Setting, place: _Place) -> list[dict[str, Any]]:
        layers, given = self.algorithm.parameterAsLayerList(*place), self.parameters[setting.public]
        # QGIS drops what it cannot open, without a word.
        if (
            not layers
            or (isinstance(given, list) and len(layers) < len(given))
            or not all(hasattr(layer, "getFeatures") for layer in layers)
        ):
            raise QgsProcessingException(
                tr("Not all of {} are vector layers; check their paths.").format(setting.public)
            )
        for layer in layers:
            self._note_layer(layer)
        return [vars(layer_from(layer, setting, self.context)) for layer in layers]

    def _raster(self, _: Setting, place: _Place) -> dict[str, Any]:
        with opening_rasters():
            layer = self.algorithm.parameterAsRasterLayer(*place)
        if layer is None:
            raise QgsProcessingException(self.algorithm.invalidRasterError(*place[:2]))
        if layer.providerType() != "gdal":
            raise QgsProcessingException(
                tr("{} is no raster file; export it as a GeoTIFF first.").format(layer.name())
            )
        self._note_layer(layer)
        return vars(Raster(layer.source(), crs_text(layer.crs())))

    def _note_layer(self, layer: Any) -> None:
        if layer is not None and layer.providerType() in ("ogr", "gdal"):
            self.input_files.append(layer.source().partition("|")[0])
