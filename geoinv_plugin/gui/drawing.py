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
from .section_file import SectionFile

MEASURES = (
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
_DRAWN = {"name": ogr.OFTString, "line": ogr.OFTString, "vertices": ogr.OFTString}
_TABLES = {
    TARGETS: (
        ogr.wkbPoint25D,
        {
            **dict.fromkeys(("status", "line", "method", "note"), ogr.OFTString),
            **dict.fromkeys(MEASURES, ogr.OFTReal),
        },
    ),
    HORIZONS: (ogr.wkbLineString25D, _DRAWN),
    OUTLINES: (ogr.wkbPolygon25D, _DRAWN),
}


class Row(NamedTuple):
    table: str
    fields: dict[str, Any]
    points: Any
    """Rows of east, north and elevation."""
    id: int | None = None


class Drawing:
    def __init__(self, section: SectionFile) -> None:
        self.section, self.path = section, interpretation_of(Path(section.path))
        self.rows: list[Row] = []
        self._done: list[tuple[list[Row], list[Row]]] = []
        self._undone: list[tuple[list[Row], list[Row]]] = []

    @property
    def can_undo(self) -> bool:
        return bool(self._done)

    @property
    def can_redo(self) -> bool:
        return bool(self._undone)

    def read(self) -> None:
        """Anew, since the user may edit its layers with QGIS's own tools too."""
        self.rows = []
        if self.path.exists():
            with self._opened(False) as file:
                for table in (table for table in _TABLES if file.GetLayerByName(table)):
                    self.rows += (
                        Row(table, one.items(), _points(one.GetGeometryRef()), one.GetFID())
                        for one in file.GetLayerByName(table)
                    )

    def of(self, table: str) -> list[Row]:
        return [row for row in self.rows if row.table == table]

    def row(self, table: str, fields: dict[str, Any], places: Any) -> Row:
        """A new one, from rows of distance and depth in m."""
        x, depth = np.array(places, dtype=float).T
        points = np.column_stack([[self.section.place(at) for at in x], self.section.ground_at(x) - depth])
        if table != TARGETS:
            fields = {**fields, "vertices": json.dumps(np.column_stack([x, depth]).tolist())}
        return Row(table, {**fields, "line": self.section.line_name}, points)

    def places(self, row: Row) -> Any:
        """A horizon's or an outline's distances and depths. By its geometry, unless the survey has moved."""
        x, aside = np.reshape([self.section.nearest(*point[:2]) for point in row.points], (-1, 2)).T
        own = np.column_stack([x, self.section.ground_at(x) - row.points[:, 2]])
        try:
            drawn = np.array(json.loads(row.fields["vertices"]), dtype=float).reshape(-1, 2)
        except (KeyError, TypeError, ValueError):
            return own
        moved = own.shape == drawn.shape and not np.isclose(own, drawn, 0, 1e-3).all(axis=1).any()
        return drawn if moved or np.any(aside > self.section.dx) else own

    def change(self, removed: Sequence[Row], added: Sequence[Row]) -> None:
        self._done.append((list(removed), self._write(removed, added)))
        self._undone.clear()

    def undo(self) -> None:
        self._reverse(self._done, self._undone)

    def redo(self) -> None:
        self._reverse(self._undone, self._done)

    def _reverse(
        self, source: list[tuple[list[Row], list[Row]]], target: list[tuple[list[Row], list[Row]]]
    ) -> None:
        if source:
            removed, added = source[-1]
            target.append((added, self._write(added, removed)))
            source.pop()

    def _write(self, removed: Sequence[Row], added: Sequence[Row]) -> list[Row]:
        """All or nothing. A row that comes back gets its old id, by which earlier changes know it."""
        written, present = [], {(row.table, row.id) for row in self.rows}
        with self._opened(True) as file:
            layers = {row.table: self._layer(file, row.table) for row in (*removed, *added)}
            file.StartTransaction()
            failed = any(
                layers[row.table].DeleteFeature(row.id) for row in removed if (row.table, row.id) in present
            )
            for row in added:
                feature = _feature(layers[row.table], row)
                failed |= bool(layers[row.table].CreateFeature(feature))
                written.append(row._replace(id=feature.GetFID()))
            if failed or file.CommitTransaction():
                file.RollbackTransaction()
                raise RuntimeError(gdal.GetLastErrorMsg())
        self.read()
        return written

    def _layer(self, file: Any, table: str) -> Any:
        if (layer := file.GetLayerByName(table)) is None:
            system, (geometry, fields) = osr.SpatialReference(), _TABLES[table]
            system.SetFromUserInput(self.section.crs or LOCAL_METRES)
            layer = file.CreateLayer(table, system, geometry)
            for name, kind in fields.items():
                layer.CreateField(ogr.FieldDefn(name, kind))
        return layer

    @contextmanager
    def _opened(self, writing: bool) -> Iterator[Any]:
        """GDAL's bindings raise or give None, as the last plugin to load has set them."""
        path, file = str(self.path), None
        try:
            exists = self.path.exists()
            file = ogr.Open(path, writing) if exists else ogr.GetDriverByName("GPKG").CreateDataSource(path)
            if file is None:
                raise RuntimeError(gdal.GetLastErrorMsg())
            yield file
        except (RuntimeError, AttributeError) as error:
            message = tr(
                "{} cannot be opened or changed ({}); check its folder, and close it in other programs."
            )
            raise JobError(message.format(self.path.name, error)) from None
        finally:
            if file is not None:
                file.Destroy() if hasattr(file, "Destroy") else file.Close()


def _points(geometry: Any) -> Any:
    while geometry is not None and geometry.GetGeometryCount():
        geometry = geometry.GetGeometryRef(0)
    points = geometry.GetPoints() if geometry is not None else None
    return np.reshape([(*point, 0.0)[:3] for point in points or []], (-1, 3))


def _feature(layer: Any, row: Row) -> Any:
    feature, text = (
        ogr.Feature(layer.GetLayerDefn()),
        ", ".join(" ".join(map(repr, point)) for point in row.points.tolist()),
    )
    shape = {TARGETS: "POINT Z ({})", HORIZONS: "LINESTRING Z ({})", OUTLINES: "POLYGON Z (({}))"}[row.table]
    if text:
        feature.SetGeometry(ogr.CreateGeometryFromWkt(shape.format(text)))
    for name, value in row.fields.items():
        if value is not None and value == value and feature.GetFieldIndex(name) >= 0:
            feature.SetField(name, value)
    if row.id is not None:
        feature.SetFID(row.id)
    return feature
