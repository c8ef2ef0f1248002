"""A section's interpretation file. Each change is saved at once, and can be undone."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal, ogr, osr

from ..engine import JobError
from ..qgis_shared.translation import tr
from ..settings.interpretation import HORIZONS, OUTLINES, TARGETS, interpretation_of
from ..settings.values import LOCAL_METRES
from .viewed_section import ViewedSection

TARGET_MEASURES = (
    "distance",
    "depth",
    "depth_err",
    "radius",
    "radius_err",
    "time_ns",
    "velocity",
    "centre",
    "aperture",
)
"""The fields of a target that hold numbers."""

_TARGET_FIELDS = {
    **dict.fromkeys(("status", "line", "method", "note"), ogr.OFTString),
    **dict.fromkeys(TARGET_MEASURES, ogr.OFTReal),
}
_LINE_FIELDS = {**dict.fromkeys(("name", "line", "vertices"), ogr.OFTString), "velocity": ogr.OFTReal}
_FIELDS = {TARGETS: _TARGET_FIELDS, HORIZONS: _LINE_FIELDS, OUTLINES: _LINE_FIELDS}
_GEOMETRY_TYPES = {TARGETS: ogr.wkbPoint25D, HORIZONS: ogr.wkbLineString25D, OUTLINES: ogr.wkbPolygon25D}
_WKT = {TARGETS: "POINT Z ({})", HORIZONS: "LINESTRING Z ({})", OUTLINES: "POLYGON Z (({}))"}
_SAME_VERTEX = 1e-3  # m. A vertex that is within this of where it was drawn has not moved.


class DrawnFeature(NamedTuple):
    """A decision on a target, a horizon or an outline."""

    table: str
    fields: dict[str, Any]
    points: Any
    """Rows of east, north and elevation."""
    id: int | None = None
    """Its id in the file. It is None until the feature is saved."""


class _UndoStep(NamedTuple):
    removed: list[DrawnFeature]
    added: list[DrawnFeature]


class InterpretationFile:
    """The GeoPackage that holds what the user has decided and drawn on a section."""

    def __init__(self, section: ViewedSection) -> None:
        self.section = section
        self.path = interpretation_of(Path(section.path))
        self.features: list[DrawnFeature] = []
        self._done: list[_UndoStep] = []
        self._undone: list[_UndoStep] = []

    def follow(self, section: ViewedSection) -> None:
        """Turn to the section as a run has left it. If its work now lies elsewhere, undo starts anew."""
        self.section = section
        path = interpretation_of(Path(section.path))
        if path != self.path:
            self.path = path
            self._done.clear()
            self._undone.clear()

    @property
    def can_undo(self) -> bool:
        return bool(self._done)

    @property
    def can_redo(self) -> bool:
        return bool(self._undone)

    def read(self) -> None:
        """Read all features anew, since the user may edit the file's layers with QGIS's own tools too."""
        self.features = []
        if not self.path.exists():
            return
        with self._opened(writing=False) as file:
            for table in _FIELDS:
                for stored in file.GetLayerByName(table) or ():
                    points = _points_of(stored.GetGeometryRef())
                    self.features.append(DrawnFeature(table, stored.items(), points, stored.GetFID()))

    def features_in(self, table: str) -> list[DrawnFeature]:
        return [feature for feature in self.features if feature.table == table]

    def new_feature(self, table: str, fields: dict[str, Any], vertices: Any) -> DrawnFeature:
        """Return a feature that is not yet saved. ``vertices`` are rows of distance and depth in m."""
        distances, depths = np.array(vertices, dtype=float).T
        on_map = [self.section.map_position(distance) for distance in distances]
        elevations = self.section.ground_at(distances) - depths
        fields = {**fields, "line": self.section.line_name}
        if table != TARGETS:
            fields["vertices"] = json.dumps(np.column_stack([distances, depths]).tolist())
            if self.section.is_radargram:
                fields["velocity"] = self.section.velocity
        return DrawnFeature(table, fields, np.column_stack([on_map, elevations]))

    def vertices_of(self, feature: DrawnFeature) -> Any:
        """Return a horizon's or an outline's rows of distance and depth, in m.

        On a radargram it stays on its reflection, so its depths follow a change of the velocity.
        """
        vertices = self._vertices_when_drawn(feature)
        drawn_velocity = feature.fields.get("velocity") or 0
        if self.section.is_radargram and drawn_velocity > 0:
            return vertices * [1, self.section.velocity / drawn_velocity]
        return vertices

    def _vertices_when_drawn(self, feature: DrawnFeature) -> Any:
        """Return a line's rows of distance and depth, in m, on the depth axis that it was drawn on.

        They come from its geometry, which the user may have edited on the map. If the survey has moved
        since, they come from the field that recorded them as they were drawn.
        """
        section = self.section
        nearest = [section.nearest_on_line(east, north) for east, north, _ in feature.points]
        distances, offsets = np.reshape(nearest, (-1, 2)).T
        from_geometry = np.column_stack([distances, section.ground_at(distances) - feature.points[:, 2]])
        try:
            as_drawn = np.array(json.loads(feature.fields["vertices"]), dtype=float).reshape(-1, 2)
        except (KeyError, TypeError, ValueError):
            return from_geometry
        if np.any(offsets > section.dx):
            return as_drawn
        if from_geometry.shape != as_drawn.shape:
            return from_geometry
        # An edit leaves some vertices where they were, and a move of the survey leaves none.
        in_place = np.isclose(from_geometry, as_drawn, rtol=0, atol=_SAME_VERTEX).all(axis=1)
        return from_geometry if in_place.any() else as_drawn

    def change(self, removed: Sequence[DrawnFeature], added: Sequence[DrawnFeature]) -> None:
        """Remove and add features, as one step of undo."""
        saved = self._write(removed, added)
        self._done.append(_UndoStep(list(removed), saved))
        self._undone.clear()

    def undo(self) -> None:
        self._reverse_last(self._done, self._undone)

    def redo(self) -> None:
        self._reverse_last(self._undone, self._done)

    def _reverse_last(self, steps: list[_UndoStep], reversals: list[_UndoStep]) -> None:
        """Reverse the last of the ``steps``, and record that among the ``reversals``."""
        if not steps:
            return
        step = steps[-1]
        restored = self._write(removed=step.added, added=step.removed)
        reversals.append(_UndoStep(removed=step.added, added=restored))
        steps.pop()

    def _write(self, removed: Sequence[DrawnFeature], added: Sequence[DrawnFeature]) -> list[DrawnFeature]:
        """Make the whole change or none of it, and return the added features with their ids.

        A feature that comes back gets its old id, by which earlier steps of undo know it.
        """
        in_file = {(feature.table, feature.id) for feature in self.features}
        to_delete = [feature for feature in removed if (feature.table, feature.id) in in_file]
        saved = []
        with self._opened(writing=True) as file:
            layers = {feature.table: self._layer(file, feature.table) for feature in (*removed, *added)}
            file.StartTransaction()
            # Each of these calls of OGR returns an error code, which is 0 for success.
            failed = any(layers[feature.table].DeleteFeature(feature.id) for feature in to_delete)
            for feature in added:
                stored = _as_ogr_feature(layers[feature.table], feature)
                if layers[feature.table].CreateFeature(stored):
                    failed = True
                saved.append(feature._replace(id=stored.GetFID()))
            if failed or file.CommitTransaction():
                file.RollbackTransaction()
                raise RuntimeError(gdal.GetLastErrorMsg())
        self.read()
        return saved

    def _layer(self, file: Any, table: str) -> Any:
        """Return a table of the open file, creating it and any of its fields that are missing."""
        layer = file.GetLayerByName(table)
        if layer is None:
            crs = osr.SpatialReference()
            crs.SetFromUserInput(self.section.crs or LOCAL_METRES)
            layer = file.CreateLayer(table, crs, _GEOMETRY_TYPES[table])
        for name, field_type in _FIELDS[table].items():
            if layer.GetLayerDefn().GetFieldIndex(name) < 0:
                layer.CreateField(ogr.FieldDefn(name, field_type))
        return layer

    @contextmanager
    def _opened(self, writing: bool) -> Iterator[Any]:
        """Open or create the file, and turn any failure into a JobError.

        GDAL's bindings either raise or return None, as the last plugin to load has set them.
        """
        file = None
        try:
            if self.path.exists():
                file = ogr.Open(str(self.path), writing)
            else:
                self.path.parent.mkdir(parents=True, exist_ok=True)
                file = ogr.GetDriverByName("GPKG").CreateDataSource(str(self.path))
            if file is None:
                raise RuntimeError(gdal.GetLastErrorMsg())
            yield file
        except (RuntimeError, AttributeError, OSError) as error:
            message = tr(
                "{} cannot be opened or changed ({}); check its folder, and close it in other programs."
            )
            raise JobError(message.format(self.path.name, error)) from None
        finally:
            if file is not None:
                _close(file)


def _close(file: Any) -> None:
    """Close an OGR file by whichever method this version of GDAL has."""
    if hasattr(file, "Destroy"):
        file.Destroy()
    else:
        file.Close()


def _points_of(geometry: Any) -> Any:
    """Return the rows of east, north and elevation of a geometry's first part or outer ring."""
    while geometry is not None and geometry.GetGeometryCount():
        geometry = geometry.GetGeometryRef(0)
    points = geometry.GetPoints() if geometry is not None else None
    with_elevations = [(*point, 0.0)[:3] for point in points or []]
    return np.reshape(with_elevations, (-1, 3))


def _as_ogr_feature(layer: Any, feature: DrawnFeature) -> Any:
    stored = ogr.Feature(layer.GetLayerDefn())
    coordinates = ", ".join(" ".join(map(repr, point)) for point in feature.points.tolist())
    if coordinates:
        stored.SetGeometry(ogr.CreateGeometryFromWkt(_WKT[feature.table].format(coordinates)))
    for name, value in feature.fields.items():
        is_null = value is None or value != value  # Only NaN differs from itself.
        if not is_null and stored.GetFieldIndex(name) >= 0:
            stored.SetField(name, value)
    if feature.id is not None:
        stored.SetFID(feature.id)
    return stored
