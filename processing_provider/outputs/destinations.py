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
from ..values import Values
from .features import features_of, fields_of
from .loaded import LoadedLayers

_NOT_A_FILE = re.compile(r"^\w{2,}:|\|")  # memory:, ogr:, postgres:, or one layer of a file

_CHECKED = (".gpkg", ".shp", ".geojson", ".csv", ".fgb", ".sqlite", ".gml")


class _PostProcessor(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, action: Callable[[QgsMapLayer], None]) -> None:
        super().__init__()
        self._action = action

    def postProcessLayer(self, layer: QgsMapLayer, *_: Any) -> None:
        self._action(layer)


# QGIS owns a post-processor, but its Python half dies unless something refers to it.
_waiting: list[_PostProcessor] = []


def after_loading(details: Any, action: Callable[[QgsMapLayer], None]) -> None:
    _waiting[:] = [*(one for one in _waiting if not sip.isdeleted(one)), _PostProcessor(action)]
    details.setPostProcessor(_waiting[-1])


class Destination:
    """One output that a run was asked to fill."""

    def __init__(self, values: Values, definition: Parameter, staging: Staging) -> None:
        self._values, self._definition = values, definition
        self.name: str = definition.name()
        self._kind: str = definition.type()
        algorithm = values.algorithm
        resolve = (
            algorithm.parameterAsFileOutput
            if self._kind == "fileDestination"
            else algorithm.parameterAsOutputLayer
        )
        self.destination: str = resolve(values.parameters, self.name, values.context)
        # A model may skip an output that its next step needs.
        self.destination = self.destination or definition.generateTemporaryDestination()
        if self._kind == "rasterDestination" and Path(self.destination).suffix.lower() not in (
            ".tif",
            ".tiff",
        ):
            raise QgsProcessingException(tr("{} must be a GeoTIFF; end its name in .tif.").format(self.name))
        given = values.parameters.get(self.name)
        appends = isinstance(given, QgsProcessingOutputLayerDefinition) and given.useRemapping()
        self.file: Path | None = None
        """None for a scratch layer or a database's table."""
        self._staged: Path | None = None
        if self._kind != "sink" or not (appends or _NOT_A_FILE.search(self.destination)):
            if self._kind == "sink" and not Path(self.destination).suffix:
                self.destination += "." + definition.defaultFileExtension()
            self._staged = staging.stage(self.destination)
            self.file = staging.targets[-1]
        self._layer: Layer | None = None

    @property
    def job_path(self) -> str | None:
        """Where the worker writes it. None for features, which QGIS writes."""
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
        algorithm, context = self._values.algorithm, self._values.context
        parameters = self._values.parameters
        if self._staged is not None:
            staged = QgsProcessingOutputLayerDefinition(str(self._staged))
            staged.createOptions = {"fileEncoding": "UTF-8"}
            parameters = {self.name: staged}
        elif not self._values.given(self.name):
            parameters = {self.name: self.destination}
        if self.destination.lower().endswith(".csv"):
            texts = (name for name, kind in layer.kinds.items() if kind == "text")
            safe = {name: [cell and as_csv_text(cell) for cell in layer.fields[name]] for name in texts}
            layer = replace(layer, fields={**layer.fields, **safe})
        fields, crs = fields_of(layer), QgsCoordinateReferenceSystem(layer.crs)
        if not layer.crs and self.destination.lower().endswith(".gpkg"):
            crs = QgsCoordinateReferenceSystem.fromWkt(LOCAL_METRES)
        geometry = QgsWkbTypes.parseType(layer.geometry)
        sink, identifier = algorithm.parameterAsSink(parameters, self.name, context, fields, geometry, crs)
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
        # QGIS says nothing if the disk fills up as it closes one.
        if (
            self._staged is not None
            and self._staged.suffix.lower() in _CHECKED
            and not _holds(self._staged, len(layer.shapes))
        ):
            raise QgsProcessingException(tr("{} is incomplete; check the disk.").format(self.destination))
        if self._staged is None and identifier != self.destination:
            _do_not_load(self.destination, context)
            self.destination = identifier
        # QGIS would give a scratch layer without a CRS one in degrees.
        if (
            self._staged is None
            and not layer.crs
            and (scratch := context.getMapLayer(identifier)) is not None
        ):
            scratch.setCrs(crs)

    def present(self, context: QgsProcessingContext, loaded: LoadedLayers) -> None:
        """On the main thread: have the layer named and styled when QGIS loads it."""
        if self.file and loaded.of(self.file):
            _do_not_load(self.destination, context)
        if self._layer is None:
            return
        if self._staged is None and (layer := context.getMapLayer(self.destination)) is not None:
            if self._layer.style:
                apply_style(layer, self._layer.style)
            layer.setName(self._layer.name)
        if context.willLoadLayerOnCompletion(self.destination):
            details = context.layerToLoadOnCompletionDetails(self.destination)
            # A name that the user or a model chose stands.
            if details.name in ("", self._definition.description()):
                details.name, details.forceName = self._layer.name, True
            if self._layer.style:
                after_loading(details, partial(apply_style, style=self._layer.style))


def _do_not_load(destination: str, context: QgsProcessingContext) -> None:
    pending = context.layersToLoadOnCompletion()
    pending.pop(destination, None)
    context.setLayersToLoadOnCompletion(pending)


def _holds(path: Path, count: int) -> bool:
    """Not through QGIS, which would keep the file open in its pool."""
    try:
        file = ogr.Open(str(path))
        return not count or (file is not None and sum(1 for _ in file.GetLayer(0) or ()) == count)
    except RuntimeError:
        return not count


def wanted_destinations(values: Values, staging: Staging) -> list[Destination]:
    return [
        Destination(values, definition, staging)
        for definition in values.algorithm.destinationParameterDefinitions()
        if definition.type() != "folderDestination" and _is_wanted(values, definition)
    ]


def _is_wanted(values: Values, definition: Parameter) -> bool:
    given = values.parameters.get(definition.name())
    if isinstance(given, QgsProcessingOutputLayerDefinition):
        return bool(given.sink.valueAsString(values.context.expressionContext())[0])
    return (
        values.given(definition.name())
        or not definition.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional
    )
