"""Placing a survey on the map and on the ground, alike for every method."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from pathlib import PureWindowsPath
from typing import Any, TypeVar

import numpy as np

from ..core.arrays import Floats
from ..core.geometry import SurveyLine, chainage, join_parts, slope_distances
from ..core.messages import InputError, Log
from ..formats.dem import sample_dem
from ..formats.text import quoted
from ..settings.names import file_key
from ..settings.shared import Placing
from ..settings.values import Layer
from .crs import as_qgis_draws, metric_crs, reproject

P = TypeVar("P", bound="Placed")

LENGTH_TOLERANCE = 0.05
"""The share by which a survey's length may differ from its line's: a slack tape, or a line drawn by eye."""
UNPLACED = "nothing: it is in local metres"
"""The origin of a survey that has no place on the map."""
_MAP_COORDINATE = 1e5  # m. UTM eastings start here, and no local grid is as large.
_WIDEST_SILENT_GAP = 0.05  # m between a line's parts. Less is only careless snapping.
_LABELS_QUOTED = 3  # In a message, enough to show what a field holds.


@dataclass(frozen=True)
class Placement:
    """Where a survey lies."""

    line: SurveyLine
    crs: str
    origin: str
    """What placed it, in words."""
    drawn: bool = False
    """Whether the line has an end of its own, which the survey should about reach."""
    heights: Floats | None = None
    """Rows of x and the line's own Z, in m."""

    def reversed(self) -> Placement:
        """Return the placement of a survey that began at the line's last vertex."""
        ends = self.line.x[[0, -1]].sum()
        line = SurveyLine(ends - self.line.x[::-1], self.line.points[::-1])
        heights = None if self.heights is None else self.heights[::-1] * [-1, 1] + [ends, 0]
        return replace(self, line=line, heights=heights)


LOCAL = Placement(SurveyLine.local(), "", UNPLACED)
"""The placement of a survey that has no other: east is its own x, in metres."""


class Placed:
    """The base of each method's placed survey, which is the core's arrays with a name and a placement.

    Such a class is built from the plain arrays and its own fields. ``dataclasses.replace`` passes the arrays
    one by one instead, so a part or a changed copy of a survey stays at its place.
    """

    name: str
    """The source file's name. Plain arrays may have none."""
    placement: Placement

    @property
    def origin(self: P) -> P:
        """The survey itself, whose place and history were released under this name."""
        return self


def field_values(arrays: Any, core_class: Any) -> dict[str, Any]:
    """Return by name the values that ``arrays`` has for the fields of one of the core's dataclasses."""
    return {field.name: getattr(arrays, field.name) for field in fields(core_class)}


def has_map_coordinates(points: Floats) -> bool:
    """Tell whether coordinates are too large for a local grid."""
    return bool(np.abs(points).max() > _MAP_COORDINATE)


def along_path(path: Floats, crs: str, first: float, origin: str) -> Placement:
    """Place a survey on rows of east, north and perhaps Z, with x = ``first`` at the first of them."""
    x = first + chainage(path)
    heights = None
    if path.shape[1] > 2:
        known = np.isfinite(path[:, 2])
        if path[known, 2].any():  # A Z of 0 throughout means none.
            heights = np.column_stack([x, path[:, 2]])[known]
    return Placement(SurveyLine.through(path, x), crs, origin, True, heights)


def on_line_layer(placing: Placing, name: str, first: float, log: Log) -> Placement:
    """Place the file ``name`` on its line of the user's layer. Its first sensor is at x = ``first``."""
    path, crs = line_path(placing, name, log)
    return along_path(path, crs, first - placing.start, "the line layer")


def line_path(placing: Placing, name: str, log: Log, wanted_crs: str | None = None) -> tuple[Floats, str]:
    """Return the vertices of a file's line, and their CRS: the one wanted, or else one of true metres."""
    layer = placing.line or Layer("")
    rows = _rows_for(layer, placing.line_field, name)
    parts = [np.array(part, dtype=float) for row in rows for part in layer.parts(layer.shapes[row])]
    crs = wanted_crs or ""
    if wanted_crs is None and layer.crs:
        crs = metric_crs(layer.crs, parts[0][0])
    if crs and layer.crs and crs != layer.crs:
        shifted_shapes = layer.select(rows).in_wgs84
        shifted = [point for shape in shifted_shapes for part in layer.parts(shape) for point in part]
        vertices = as_qgis_draws(np.vstack(parts), layer.crs, np.array(shifted, dtype=float), crs, log)
        parts = np.split(vertices, np.cumsum([len(part) for part in parts[:-1]], dtype=int))
    if wanted_crs is None and crs != layer.crs:
        log.note(f"The line's CRS has no true metres, so the results are in its UTM zone, {crs}.")
    path, gap = join_parts(parts)
    if gap > _WIDEST_SILENT_GAP:
        log.warn(f"The line's parts are up to {gap:.3g} m apart, and were joined by straight stretches.")
    return path, crs


def rows_named(layer: Layer, field: str, name: str) -> list[int]:
    """Return the rows that bear a file's name in ``field``, with or without its extension."""
    file = PureWindowsPath(file_key(name))
    labels = [file_key(label) for label in _labels(layer, field)]
    wanted = file.name if file.name in labels else file.stem
    return [row for row, label in enumerate(labels) if label == wanted]


def _labels(layer: Layer, field: str) -> list[str]:
    return ["" if cell is None else str(cell) for cell in layer.column(field)]


def _rows_for(layer: Layer, field: str, name: str) -> list[int]:
    if not layer.shapes:
        raise InputError(
            "The line layer has no line; draw one from the first sensor to the last, and save it."
        )
    if not field:
        if len(layer) > 1:
            raise InputError(
                f"The line layer has {len(layer)} lines; select this survey's, or set LINE_FIELD to the "
                "field that holds each file's name."
            )
        return [0]
    if rows := rows_named(layer, field, name):
        return rows
    examples = ", ".join(map(quoted, _labels(layer, field)[:_LABELS_QUOTED]))
    raise InputError(
        f"No line has this file's name in the field {field}, which holds {examples}; enter it there."
    )


def check_length(placement: Placement, first: float, last: float, log: Log) -> None:
    """Warn if a survey from x = ``first`` to ``last`` does not about fill its line."""
    length = last - first
    room = placement.line.x[-1] - first
    if placement.drawn and abs(room - length) > LENGTH_TOLERANCE * length:
        outcome = "runs on straight past the line's end" if room < length else "ends before the line does"
        log.warn(
            f"The survey's length is {length:.1f} m but the line's is {room:.1f} m from the first sensor. "
            f"It was not stretched and {outcome}; check the line, START and the spacing."
        )


def drape(
    placing: Placing, placement: Placement, x: Floats, left: Floats, along_ground: bool, log: Log
) -> tuple[Floats, Floats] | None:
    """Lay a level survey on the DEM or on its line's Z values, or return None if there are neither.

    Its sensors are at ``x``, ``left`` m beside the line. ``along_ground`` says that a tape measured x.
    Return their horizontal x and the ground's elevation, in m.
    """
    if not placing.dem and placement.heights is None:
        return None

    def elevations(x: Floats, left: Floats, log: Log) -> Floats:
        if not placing.dem and placement.heights is not None:
            return np.interp(x, *placement.heights.T)
        return _from_dem(placing, placement, x, left, log)

    if along_ground:
        stations = np.unique(x)
        tape = slope_distances(stations, elevations(stations, np.zeros(len(stations)), Log()))
        x = np.interp(x, tape, stations)
    source = "the DEM" if placing.dem else "the Z values of the line"
    correction = ", and tape distances were made horizontal" if along_ground else ""
    log.note(f"Elevations come from {source}{correction}.")
    return x, elevations(x, left, log)


def _from_dem(placing: Placing, placement: Placement, x: Floats, left: Floats, log: Log) -> Floats:
    dem = placing.dem
    if dem.crs and not placement.crs:
        raise InputError(
            "The DEM cannot be used because the survey has no place on the map; give a LINE too."
        )
    order = np.argsort(x)
    x = x[order]
    points = placement.line.locate(x, left[order])
    elevations = sample_dem(dem.path, reproject(points, placement.crs, dem.crs or placement.crs))
    known = np.isfinite(elevations)
    if not known.any():
        raise InputError("The DEM has no elevation anywhere on the survey; check its extent and CRS.")
    if not known.all():
        log.warn(
            f"The DEM has no elevation at {np.sum(~known)} of {len(x)} sensors; their neighbours' were used."
        )
    filled = np.where(known, elevations, np.interp(x, x[known], elevations[known]))
    return filled[np.argsort(order)]
