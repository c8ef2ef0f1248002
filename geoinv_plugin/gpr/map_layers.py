"""Radar targets, their hyperbolas, and velocities by depth."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..common.crs import reproject
from ..common.legend import strength_stops
from ..common.map_layers import layer_name, raster_layer, section_layer, table_layer, vector_layer
from ..common.placing import UNPLACED
from ..common.section import save_section
from ..core import gpr, linking
from ..formats.section import pixels_to_map
from ..formats.slices import SliceMaps
from ..settings.values import Layer
from ..site.targets import NUMBERS
from .survey import RadarLine
from .targets import SearchedLine
from .velocity import Profile

# Field names, and the attributes of a target that they hold.
_FIELDS = {
    **{name: name for name in ("distance", "depth", "radius", "depth_err", "radius_err", "score", "time_ns")},
    **{
        name: name
        for name in ("velocity", "velocity_err", "polarity", "phase", "centre", "centre_err", "aperture")
    },
    "v_own": "own_velocity",
    "v_own_err": "own_velocity_err",
}


def _name(lines: list[SearchedLine], what: str) -> str:
    return layer_name(lines[0].line.name, what) if len(lines) == 1 else f"Radar {what}"


def targets_layer(
    lines: list[SearchedLine], targets: list[list[gpr.Target]], line_spacing: float, kind: str = "targets"
) -> Layer:
    """``kind`` may also be ``candidates``."""
    crs, points, rows = lines[0].line.placement.crs, [], []
    for one, found in zip(lines, targets):
        for target in found:
            behind, ahead = (one.ground(target.distance + side * target.aperture / 2) for side in (-1, 1))
            # A GPS's altitude wanders, which is no slope.
            slope = 0.0 if one.line.terrain is None else (ahead - behind) / target.aperture
            time, target = one.time(target), target.below_slope(slope)
            back, place, front = one.places(target.distance + target.aperture * np.array([-1, 0, 1]), crs)
            points.append(np.append(place, one.ground(target.distance) - np.nan_to_num(target.depth)))
            row: dict[str, Any] = {field: getattr(target, name) for field, name in _FIELDS.items()}
            rows.append(
                {
                    **row,
                    "line": one.line.name,
                    "time_ns": time,
                    "bearing": np.degrees(np.arctan2(*(front - back))) % 360,
                }
            )
    fields = {
        "line": np.array([row["line"] for row in rows], dtype=str),
        "method": "gpr",
        **{name: np.array([row[name] for row in rows], dtype=float) for name in (*_FIELDS, "bearing")},
        "line_spacing": float(line_spacing),
    }
    if kind == "candidates":
        fields["through_air"] = np.array([one.through_air for found in targets for one in found], dtype=int)
    return vector_layer(_name(lines, kind), crs, "PointZ", points, fields, {"kind": kind}, whole=["polarity"])


def curves_layer(lines: list[SearchedLine], targets: list[list[gpr.Target]]) -> Layer:
    """Each hyperbola where its radargram lies on the map: for an instrument's file, the processed one."""
    crs, shapes, names = lines[0].line.placement.crs, [], []
    for one, found in zip(lines, targets):
        line = one.line
        to_map = pixels_to_map(line.section([]), line.fold_out.offset, line.fold_out.exaggeration)
        for target in found:
            pixels = (one.curve(target) - [0, one.cut]) / [line.radargram.dx, line.radargram.dt] + 0.5
            shapes.append(
                reproject(np.column_stack([pixels, np.ones(len(pixels))]) @ to_map.T, line.placement.crs, crs)
            )
            names.append(line.name)
    fields = {
        "line": np.array(names, dtype=str),
        **{
            name: np.array([getattr(target, name) for found in targets for target in found], dtype=float)
            for name in ("distance", "depth", "score")
        },
    }
    return vector_layer(_name(lines, "hyperbolas"), crs, "LineString", shapes, fields, {"kind": "curve"})


def velocities_layer(found: list[Profile]) -> Layer:
    rows = [(one, level) for one in found for level in one.levels]
    fields: dict[str, Any] = {"file": np.array([one.name for one, _ in rows], dtype=str)}
    for column, name in enumerate(gpr.Level._fields):
        kind = {"source": str, "picks": int}.get(name, float)
        fields[name] = np.array([level[column] for _, level in rows], dtype=kind)
    east, north, ground = np.reshape([_centre(one.lines) for one, _ in rows], (-1, 3)).T
    fields.update(east=east, north=north, elevation=ground - fields["depth"])
    return table_layer(layer_name(found[0].name, "velocities") if len(found) == 1 else "Velocities", fields)


def _centre(lines: list[RadarLine]) -> list[float]:
    """East, north and the ground's elevation, as far as all the lines have them."""
    places = [line.placement.line.locate(line.radargram.x[-1:] / 2)[0] for line in lines]
    placed = all(line.placement.origin != UNPLACED for line in lines)
    alike = len({line.placement.crs for line in lines}) == 1
    heights = [
        np.nan if line.elevation is None else line.elevation[len(line.elevation) // 2] for line in lines
    ]
    return [*(np.mean(places, axis=0) if placed and alike else [np.nan] * 2), float(np.mean(heights))]


def as_crossings(targets: Layer) -> linking.Crossings:
    columns = targets.fields
    return linking.Crossings(
        np.array(targets.shapes, dtype=float).reshape(-1, 3),
        np.array(columns["line"], dtype=str),
        np.array(columns["method"], dtype=str),
        **{name: np.array(columns[field], dtype=float) for name, field in NUMBERS.items()},
    )


def saved_radargram(path: str, line: RadarLine, what: str) -> Layer:
    """Write the line's file, and describe its layer."""
    return section_layer(save_section(path, line.section(), line.fold_out), line.name, what)


def time_slices_layer(maps: SliceMaps) -> Layer:
    """It opens on the slice whose echoes stand out most."""
    spreads = [
        np.std(values[np.isfinite(values)]) if np.isfinite(values).any() else 0 for values in maps.values
    ]
    band = int(np.argmax(spreads))
    return raster_layer("Time slices", strength_stops(maps.values[band]), band + 1)
