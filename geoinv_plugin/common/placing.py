"""Placing a survey on the map and on the ground, alike for every method."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import PureWindowsPath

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

LENGTH_TOLERANCE = 0.05
UNPLACED = "nothing: it is in local metres"
"""The origin of a survey that has no place on the map."""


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
    """Rows of x and the line's own Z."""

    def reversed(self) -> Placement:
        """For a survey that began at the line's last vertex."""
        line, ends = self.line, self.line.x[[0, -1]].sum()
        heights = None if self.heights is None else self.heights[::-1] * [-1, 1] + [ends, 0]
        return replace(self, line=SurveyLine(ends - line.x[::-1], line.points[::-1]), heights=heights)


def along_path(path: Floats, crs: str, first: float, origin: str) -> Placement:
    """Placement on rows of east, north and perhaps Z, with x = ``first`` at the first of them."""
    x = first + chainage(path)
    known = np.isfinite(path[:, 2]) if path.shape[1] > 2 else np.zeros(len(path), dtype=bool)
    heights = np.column_stack([x, path[:, 2]])[known] if known.any() and path[known, 2].any() else None
    return Placement(SurveyLine.through(path, x), crs, origin, True, heights)


def on_line_layer(placing: Placing, name: str, first: float, log: Log) -> Placement:
    """Placement on the feature for the file ``name``, whose first sensor is at x = ``first``."""
    return along_path(*line_path(placing, name, log), first - placing.start, "the line layer")


def line_path(placing: Placing, name: str, log: Log, wanted: str | None = None) -> tuple[Floats, str]:
    """The vertices of the file's line, and their CRS: the ``wanted`` one, or else one of true metres."""
    layer = Layer("") if placing.line is None else placing.line
    rows = _rows_for(layer, placing.line_field, name)
    parts = [np.array(part, dtype=float) for row in rows for part in layer.parts(layer.shapes[row])]
    crs = metric_crs(layer.crs, parts[0][0]) if layer.crs and wanted is None else wanted or ""
    if crs and layer.crs and crs != layer.crs:
        shifted = [
            point
            for row in rows
            if layer.in_wgs84
            for part in layer.parts(layer.in_wgs84[row])
            for point in part
        ]
        parts = np.split(
            as_qgis_draws(np.vstack(parts), layer.crs, np.array(shifted, dtype=float), crs, log),
            np.cumsum([len(part) for part in parts[:-1]], dtype=int),
        )
    if wanted is None and crs != layer.crs:
        log.note(f"The line's CRS has no true metres, so the results are in its UTM zone, {crs}.")
    path, gap = join_parts(parts)
    if gap > 0.05:
        log.warn(f"The line's parts are up to {gap:.3g} m apart, and were joined by straight stretches.")
    return path, crs


def rows_named(layer: Layer, field: str, name: str) -> list[int]:
    """The lines that bear a file's name in ``field``, with or without its extension."""
    file, labels = PureWindowsPath(file_key(name)), [file_key(label) for label in _labels(layer, field)]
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
    if found := rows_named(layer, field, name):
        return found
    held = ", ".join(map(quoted, _labels(layer, field)[:3]))
    raise InputError(
        f"No line has this file's name in the field {field}, which holds {held}; enter it there."
    )


def check_length(placement: Placement, first: float, last: float, log: Log) -> None:
    """Warn if a survey from x = ``first`` to ``last`` does not about fill its line."""
    length, room = last - first, placement.line.x[-1] - first
    if placement.drawn and abs(room - length) > LENGTH_TOLERANCE * length:
        outcome = "runs on straight past the line's end" if room < length else "ends before the line does"
        log.warn(
            f"The survey's length is {length:.1f} m but the line's is {room:.1f} m from the first sensor. "
            f"It was not stretched and {outcome}; check the line, START and the spacing."
        )


def drape(
    placing: Placing, placement: Placement, x: Floats, left: Floats, along_ground: bool, log: Log
) -> tuple[Floats, Floats] | None:
    """Horizontal x and ground elevation in m for a level survey; None if nothing gives elevations."""
    if not placing.dem and placement.heights is None:
        return None

    def ground(at: Floats, beside: Floats, warn: bool) -> Floats:
        if not placing.dem and placement.heights is not None:
            return np.interp(at, *placement.heights.T)
        return _from_dem(placing, placement, at, beside, log if warn else Log())

    if along_ground:
        stations = np.unique(x)
        slope = slope_distances(stations, ground(stations, np.zeros(len(stations)), False))
        x = np.interp(x, slope, stations)
    log.note(
        f"Elevations come from {'the DEM' if placing.dem else 'the Z values of the line'}"
        f"{', and tape distances were made horizontal' if along_ground else ''}."
    )
    return x, ground(x, left, True)


def _from_dem(placing: Placing, placement: Placement, x: Floats, left: Floats, log: Log) -> Floats:
    if placing.dem.crs and not placement.crs:
        raise InputError(
            "The DEM cannot be used because the survey has no place on the map; give a LINE too."
        )
    order = np.argsort(x)
    points = placement.line.locate(x[order], left[order])
    z = sample_dem(placing.dem.path, reproject(points, placement.crs, placing.dem.crs or placement.crs))
    known = np.isfinite(z)
    if not known.any():
        raise InputError("The DEM has no elevation anywhere on the survey; check its extent and CRS.")
    if not known.all():
        log.warn(
            f"The DEM has no elevation at {np.sum(~known)} of {len(z)} sensors; their neighbours' were used."
        )
    return np.where(known, z, np.interp(x[order], x[order][known], z[known]))[np.argsort(order)]
