"""The layers of radargrams, time slices, targets and their hyperbolas."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..common.crs import reproject
from ..common.legend import strength_stops
from ..common.map_layers import layer_name, raster_layer, section_layer
from ..common.maps import Maps
from ..common.section import save_section
from ..common.table import Table, vector_layer
from ..core.arrays import Floats
from ..core.gpr import Target
from ..formats.section import pixels_to_map
from ..settings.gpr_groups import RadarFoldOut
from ..settings.values import Layer
from .search import SearchedLine
from .survey import RadarLine

_MEASURES = (
    *("distance", "depth", "radius", "depth_err", "radius_err", "score", "time_ns"),
    *("velocity", "velocity_err", "polarity", "phase", "centre", "centre_err", "aperture"),
)
# A layer's numeric fields, and the attributes of a target that they hold.
_FIELDS = {**{name: name for name in _MEASURES}, "v_own": "own_velocity", "v_own_err": "own_velocity_err"}


def saved_radargram(path: str, line: RadarLine, content: str) -> Layer:
    """Write the line's file, and describe its layer."""
    return section_layer(save_section(path, line.section, line.fold_out), line.name, content)


def time_slices_layer(maps: Maps) -> Layer:
    """Describe saved slices. The layer opens on the slice whose echoes stand out most."""
    contrasts = [
        np.std(values[np.isfinite(values)]) if np.isfinite(values).any() else 0 for values in maps.values
    ]
    band = int(np.argmax(contrasts))
    return raster_layer("Time slices", strength_stops(maps.values[band]), band + 1)


def targets_layer(
    lines: list[SearchedLine], targets: list[list[Target]], line_spacing: float, kind: str = "targets"
) -> Table:
    """Return a point at the top of each line's targets. ``kind`` may also be ``candidates``."""
    crs = lines[0].line.placement.crs
    located = [
        _located(searched, target, crs) for searched, on_line in zip(lines, targets) for target in on_line
    ]
    rows = [row for _, row in located]
    fields = {
        "line": np.array([row["line"] for row in rows], dtype=str),
        "method": "gpr",
        **{name: np.array([row[name] for row in rows], dtype=float) for name in (*_FIELDS, "bearing")},
        "line_spacing": float(line_spacing),
    }
    if kind == "candidates":
        fields["through_air"] = np.array([row["through_air"] for row in rows], dtype=int)
    points = [point for point, _ in located]
    return vector_layer(_name(lines, kind), crs, "PointZ", points, fields, {"kind": kind}, whole=["polarity"])


def _located(searched: SearchedLine, target: Target, crs: str) -> tuple[Floats, dict[str, Any]]:
    """Return the place of a target's top, and its fields. On a slope, it lies uphill of its apex."""
    time = searched.time(target)
    slope = 0.0
    if searched.line.terrain is not None:
        behind = searched.ground(target.distance - target.aperture / 2)
        ahead = searched.ground(target.distance + target.aperture / 2)
        slope = (ahead - behind) / target.aperture
    target = target.below_slope(slope)
    back, place, front = searched.places(target.distance + target.aperture * np.array([-1, 0, 1]), crs)
    row = {field: getattr(target, name) for field, name in _FIELDS.items()}
    row.update(
        line=searched.line.name,
        time_ns=time,
        bearing=np.degrees(np.arctan2(*(front - back))) % 360,
        through_air=target.through_air,
    )
    return np.append(place, searched.ground(target.distance) - np.nan_to_num(target.depth)), row


def placed_lines_layer(lines: list[SearchedLine]) -> Table:
    """Return each line from its first trace to its last, with its file's name."""
    crs = lines[0].line.placement.crs
    shapes = []
    for searched in lines:
        placement = searched.line.placement
        shapes.append(reproject(placement.line.between(0, searched.line.x[-1]).points, placement.crs, crs))
    fields = {"file": np.array([searched.line.name for searched in lines], dtype=str)}
    return vector_layer(_name(lines, "lines"), crs, "LineString", shapes, fields, {})


def curves_layer(lines: list[SearchedLine], targets: list[list[Target]], fold_out: RadarFoldOut) -> Table:
    """Return each hyperbola where its radargram lies on the map: for a raw line, the processed radargram."""
    crs = lines[0].line.placement.crs
    shapes, names = [], []
    for searched, on_line in zip(lines, targets):
        line = searched.line.folded(fold_out)
        to_map = pixels_to_map(line.section, line.fold_out.offset, line.fold_out.exaggeration)
        for target in on_line:
            pixels = (searched.curve(target) - [0, searched.cut]) / [line.dx, line.dt] + 0.5
            points = np.column_stack([pixels, np.ones(len(pixels))]) @ to_map.T
            shapes.append(reproject(points, line.placement.crs, crs))
            names.append(line.name)
    fields = {"line": np.array(names, dtype=str)}
    for name in ("distance", "depth", "score"):
        fields[name] = np.array(
            [getattr(target, name) for on_line in targets for target in on_line], dtype=float
        )
    return vector_layer(_name(lines, "hyperbolas"), crs, "LineString", shapes, fields, {"kind": "curve"})


def _name(lines: list[SearchedLine], content: str) -> str:
    return layer_name(lines[0].line.name, content) if len(lines) == 1 else f"Radar {content}"
