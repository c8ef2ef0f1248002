"""An algorithm's outputs: staged, written, styled, and named for the project."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from osgeo import ogr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterDefinition,
    QgsWkbTypes,
)
from qgis.PyQt import sip

from ...geoinv_plugin.engine import Staging
from ...geoinv_plugin.qgis_shared.translation import tr
from ...geoinv_plugin.settings.names import as_csv_text
from ...geoinv_plugin.settings.values import LOCAL_METRES, Layer
from ..parameters import Parameter
from ..styles.renderers import apply_style, save_style
from ..values import ParameterValues
from .features import features_of, fields_of
from .loaded import LoadedLayers

_NOT_A_FILE = re.compile(r"^\w{2,}:|\|")  # memory:, ogr:, postgres:, or one layer of a file
# The formats whose features are counted after writing.
_CHECKED_SUFFIXES = (".gpkg", ".shp", ".geojson", ".csv", ".fgb", ".sqlite", ".gml")


class _PostProcessor(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, action: Callable[[QgsMapLayer], None]) -> None:
        super().__init__()
        self._action = action

    def postProcessLayer(self, layer: QgsMapLayer, *_: Any) -> None:
        self._action(layer)


# QGIS owns a post-processor, but its Python half dies unless something refers to it.
_post_processors: list[_PostProcessor] = []


def _after_loading(details: Any, action: Callable[[QgsMapLayer], None]) -> None:
    """Have QGIS call ``action`` with a layer once it has loaded it."""
    _post_processors[:] = [processor for processor in _post_processors if not sip.isdeleted(processor)]
    _post_processors.append(_PostProcessor(action))
    details.setPostProcessor(_post_processors[-1])


class Destination:
    """One output that a run was asked to fill."""

    def __init__(self, values: ParameterValues, definition: Parameter, staging: Staging) -> None:
        self._values = values
        self._definition = definition
        self._kind: str = definition.type()
        self._layer: Layer | None = None
        self._staged: Path | None = None
        self.name: str = definition.name()
        self.destination = self._resolve_destination()
        """The path or the address by which QGIS knows the output."""
        self.file: Path | None = None
        """The file that it will replace. It is None for a scratch layer or a database's table."""
        if self._is_whole_file():
            if self._kind == "sink" and not Path(self.destination).suffix:
                self.destination += "." + definition.defaultFileExtension()
            self._staged = staging.stage(self.destination)
            self.file = staging.targets[-1]

    def _resolve_destination(self) -> str:
        values = self._values
        if self._kind == "fileDestination":
            destination = values.algorithm.parameterAsFileOutput(values.parameters, self.name, values.context)
        else:
            destination = values.algorithm.parameterAsOutputLayer(
                values.parameters, self.name, values.context
            )
        # A model may skip an output that its next step needs.
        destination = destination or self._definition.generateTemporaryDestination()
        if self._kind == "rasterDestination" and Path(destination).suffix.lower() not in (".tif", ".tiff"):
            raise QgsProcessingException(tr("{} must be a GeoTIFF; end its name in .tif.").format(self.name))
        return destination

    def _is_whole_file(self) -> bool:
        """Tell whether the output is a file to itself. Features may also join a layer or a database."""
        if self._kind != "sink":
            return True
        value = self._values.parameters.get(self.name)
        appends = isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping()
        return not (appends or _NOT_A_FILE.search(self.destination))

    @property
    def job_path(self) -> str | None:
        """The path to which the worker writes the output. It is None for features, which QGIS writes."""
        return None if self._kind == "sink" else str(self._staged)

    @property
    def style(self) -> dict[str, Any]:
        return self._layer.style if self._layer else {}

    def complete(self, layer: Layer) -> None:
        """Write the job's features, if that is what it gave, and the style beside a file."""
        self._layer = Layer(layer.name, layer.style)
        if self._kind == "sink":
            self._write_features(layer)
        if self._staged is not None and layer.style:
            save_style(self._staged.with_suffix(".qml"), layer.style)

    def _write_features(self, layer: Layer) -> None:
        if self.destination.lower().endswith(".csv"):
            layer = _without_formulas(layer)
        crs = QgsCoordinateReferenceSystem(layer.crs)
        if not layer.crs and self.destination.lower().endswith(".gpkg"):
            crs = QgsCoordinateReferenceSystem.fromWkt(LOCAL_METRES)
        identifier = self._fill_sink(layer, crs)
        if self._staged is not None:
            # QGIS says nothing if the disk fills up as it closes a file.
            is_checked = self._staged.suffix.lower() in _CHECKED_SUFFIXES
            if is_checked and not _has_features(self._staged, len(layer.shapes)):
                raise QgsProcessingException(tr("{} is incomplete; check the disk.").format(self.destination))
            return
        context = self._values.context
        if identifier != self.destination:
            _do_not_load(self.destination, context)
            self.destination = identifier
        if not layer.crs:
            scratch = context.getMapLayer(identifier)
            if scratch is not None:  # QGIS would take it to be in degrees.
                scratch.setCrs(crs)

    def _sink_parameters(self) -> dict[str, Any]:
        """Return the parameters that make QGIS open its sink at the right place."""
        if self._staged is not None:
            staged = QgsProcessingOutputLayerDefinition(str(self._staged))
            staged.createOptions = {"fileEncoding": "UTF-8"}
            return {self.name: staged}
        if not self._values.is_given(self.name):
            return {self.name: self.destination}
        return self._values.parameters

    def _fill_sink(self, layer: Layer, crs: QgsCoordinateReferenceSystem) -> str:
        """Write a layer's features through QGIS, and return QGIS's identifier of the result."""
        algorithm = self._values.algorithm
        parameters = self._sink_parameters()
        fields = fields_of(layer)
        geometry = QgsWkbTypes.parseType(layer.geometry)
        sink, identifier = algorithm.parameterAsSink(
            parameters, self.name, self._values.context, fields, geometry, crs
        )
        if sink is None:
            raise QgsProcessingException(algorithm.invalidSinkError(parameters, self.name))
        try:
            if not (sink.addFeatures(list(features_of(layer, fields))) and sink.flushBuffer()):
                raise QgsProcessingException(
                    tr("{} cannot be written ({}); check the disk, or choose a GeoPackage.").format(
                        self.destination, sink.lastError()
                    )
                )
        finally:
            sip.delete(sink)  # That closes the file.
        return identifier

    def present(self, context: QgsProcessingContext, loaded: LoadedLayers) -> None:
        """Have the layer named and styled when QGIS loads it. This must run on the main thread."""
        if self.file and loaded.from_file(self.file):
            _do_not_load(self.destination, context)
        if self._layer is None:
            return
        scratch = context.getMapLayer(self.destination) if self._staged is None else None
        if scratch is not None:
            if self._layer.style:
                apply_style(scratch, self._layer.style)
            scratch.setName(self._layer.name)
        if context.willLoadLayerOnCompletion(self.destination):
            details = context.layerToLoadOnCompletionDetails(self.destination)
            # A name that the user or a model chose stands.
            if details.name in ("", self._definition.description()):
                details.name = self._layer.name
                details.forceName = True
            if self._layer.style:
                _after_loading(details, partial(apply_style, style=self._layer.style))


def _without_formulas(layer: Layer) -> Layer:
    """Return a layer with no text that a spreadsheet would run as a formula."""
    fields = dict(layer.fields)
    for name, kind in layer.kinds.items():
        if kind == "text":
            fields[name] = [as_csv_text(cell) if cell else cell for cell in fields[name]]
    return replace(layer, fields=fields)


def _do_not_load(destination: str, context: QgsProcessingContext) -> None:
    pending = context.layersToLoadOnCompletion()
    pending.pop(destination, None)
    context.setLayersToLoadOnCompletion(pending)


def _has_features(path: Path, count: int) -> bool:
    """Tell whether a file holds so many features. OGR reads it, since QGIS would keep it open in its pool."""
    if not count:
        return True
    try:
        file = ogr.Open(str(path))
        if file is None:
            return False
        features = file.GetLayer(0) or ()
        return sum(1 for _ in features) == count
    except RuntimeError:
        return False


def requested_destinations(values: ParameterValues, staging: Staging) -> list[Destination]:
    """Stage and return the outputs that are required or that the user asked for, apart from folders."""
    return [
        Destination(values, definition, staging)
        for definition in values.algorithm.destinationParameterDefinitions()
        if definition.type() != "folderDestination" and _is_requested(values, definition)
    ]


def _is_requested(values: ParameterValues, definition: Parameter) -> bool:
    value = values.parameters.get(definition.name())
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        destination, _ = value.sink.valueAsString(values.context.expressionContext())
        return bool(destination)
    is_optional = definition.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional
    return values.is_given(definition.name()) or not is_optional
