"""Picks, their residuals, and rays."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from ..common.map_layers import layer_name, vector_layer
from ..core import seismic
from ..core.arrays import Floats
from ..core.messages import Log
from ..formats.section import pixels_to_map
from ..formats.seismic import PickTable
from ..settings.shared import FoldOut, Placing
from ..settings.values import Layer
from .picking import Arrivals
from .survey import PlacedPicks, on_line, receivers_on

_MOST_RAYS = 5000


def _picks_layer(
    name: str, picks: PickTable, more: dict[str, Any], points: Floats | None = None, crs: str = ""
) -> Layer:
    """One point for each pick, by default at its receiver in the survey's own coordinates."""
    places = {
        f"{end}_{axis}": getattr(picks, end + "s")[:, column]
        for end in ("source", "receiver")
        for column, axis in enumerate("xyz")
    }
    first: dict[str, Any] = {key: more[key] for key in ("file", "trace") if key in more}
    fields = {**first, **places, "time_s": picks.times, "error_s": picks.errors, **more}
    return vector_layer(
        name,
        crs,
        "PointZ",
        picks.receivers if points is None else points,
        fields,
        {"kind": "point"},
        ["trace"],
    )


def picks_layer(found: Arrivals, placing: Placing, log: Log) -> Layer:
    names = [gather.name for gather in found.gathers]
    points, crs = None, placing.crs if np.nan_to_num(found.table.receivers[:, 1]).any() else ""
    if placing.line is not None:
        picks, placement = on_line(found.table, names, placing, log)
        points, crs = receivers_on(placement.line, picks), placement.crs
    name = layer_name(names[0], "picks") if len(set(found.labels["file"])) == 1 else "First breaks"
    return _picks_layer(name, found.table, found.labels, points, crs)


def pick_residuals_layer(given: PlacedPicks, result: seismic.Tomogram | seismic.LayeredGround) -> Layer:
    more = {
        **given.labels,
        "calc_s": given.table.times + result.shifts - result.residuals,
        "residual_s": result.residuals,
        "shift_s": result.shifts,
        "used": result.used.astype(int),
    }
    if given.picks.frequencies is not None:
        more["frequency_hz"] = given.picks.frequencies
    used = given.table._replace(errors=np.asarray(result.picks.errors))
    points = receivers_on(result.section.line, given.picks)
    return _picks_layer(layer_name(given.name, "residuals"), used, more, points, result.section.crs)


def rays_layer(name: str, result: seismic.Tomogram, folding: FoldOut | None, log: Log) -> Layer:
    """Without ``folding``, they lie below the line."""
    picks, section, grid = result.picks, result.section, result.section.grid
    rows = np.flatnonzero(result.used)[:: -(-len(picks.times) // _MOST_RAYS)]
    if len(rows) < result.used.sum():
        log.note(f"The layer of rays has {len(rows)} of the {len(picks.times)}.")
    shapes, to_map = (
        [],
        None if folding is None else pixels_to_map(section, folding.offset, folding.exaggeration),
    )
    for path in result.ray_paths(rows):
        x, z = shapely.get_coordinates(shapely.LineString(path).simplify(grid.dx / 20)).T
        pixels = np.column_stack(
            [(x - grid.x0) / grid.dx + 0.5, (z - grid.y0) / grid.dy + 0.5, np.ones(len(x))]
        )
        shapes.append(np.column_stack([section.line.locate(x) if to_map is None else pixels @ to_map.T, z]))
    fields = {
        "source_x": picks.sources[rows, 0],
        "source_z": picks.sources[rows, 1],
        "receiver_x": picks.receivers[rows, 0],
        "receiver_z": picks.receivers[rows, 1],
        "time_s": picks.times[rows],
        "residual_s": result.residuals[rows],
    }
    return vector_layer(
        layer_name(name, "rays"), section.crs, "LineStringZ", shapes, fields, {"kind": "rays"}
    )
