"""The layers of picks, residuals, rays and boundaries."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely

from ..common.legend import HEAT, logarithmic_stops
from ..common.map_layers import folded_out, layer_name, pixels_of
from ..common.section import Section
from ..common.table import Table, vector_layer
from ..core.arrays import Floats, Ints
from ..core.geometry import Fence
from ..core.messages import Log
from ..core.seismic import Boundary
from ..formats.section import pixels_to_map
from ..formats.seismic import PickTable
from ..settings.shared import FoldOut
from .fit import FittedPicks
from .geometry import POSITION_FIELDS
from .line import receivers_on
from .survey import PlacedPicks

_MOST_RAYS = 5000  # More only blacken the section, and slow the map.
_RAY_SIMPLIFYING = 20  # A ray may stray by a pixel over this, which cannot be seen.


def picks_layer(name: str, picks: PickTable, more_fields: dict[str, Any], points: Floats, crs: str) -> Table:
    """Return a point for each pick, with the fields from which it can be inverted."""
    labels: dict[str, Any] = {key: more_fields[key] for key in ("file", "trace") if key in more_fields}
    positions = dict(zip(POSITION_FIELDS, np.hstack([picks.sources, picks.receivers]).T))
    fields: dict[str, Any] = {
        **labels,
        **positions,
        "time_s": picks.times,
        "error_s": picks.errors,
        **more_fields,
    }
    return vector_layer(name, crs, "PointZ", points, fields, {"kind": "point"}, whole=["trace"])


def residuals_layer(placed: PlacedPicks, fit: FittedPicks) -> Table:
    """Return the picks with their calculated times. It is a layer of picks, so it can be inverted again."""
    fields = {
        **placed.labels,
        "calc_s": placed.table.times + fit.shifts - fit.residuals,
        "residual_s": fit.residuals,
        "shift_s": fit.shifts,
        "used": fit.used.astype(int),
    }
    if placed.frequencies is not None:
        fields["frequency_hz"] = placed.frequencies
    if "folder" in fields:  # It goes last, so that the other fields have the same places without it.
        fields["folder"] = fields.pop("folder")
    picks = placed.table._replace(errors=np.asarray(fit.picks.errors))
    points = receivers_on(fit.section.line, placed)
    return picks_layer(layer_name(placed.name, "residuals"), picks, fields, points, fit.section.crs)


def rays_layer(
    name: str, fit: FittedPicks, ray_paths: Callable[[Ints], list[Floats]], folding: FoldOut | None, log: Log
) -> Table:
    """Return the rays over the folded-out section, or without ``folding`` below the line."""
    picks, section = fit.picks, fit.section
    rows = np.flatnonzero(fit.used)[:: -(-len(picks.times) // _MOST_RAYS)]
    if len(rows) < fit.used.sum():
        log.note(f"The layer of rays has {len(rows)} of the {len(picks.times)}.")
    to_map = None if folding is None else pixels_to_map(section, folding.offset, folding.exaggeration)
    shapes = []
    for path in ray_paths(rows):
        path = shapely.get_coordinates(shapely.LineString(path).simplify(section.grid.dx / _RAY_SIMPLIFYING))
        if to_map is None:
            plan = section.line.locate(path[:, 0])
        else:
            plan = np.column_stack([pixels_of(section.grid, path), np.ones(len(path))]) @ to_map.T
        shapes.append(np.column_stack([plan, path[:, 1]]))
    fields = {
        "source_x": picks.sources[rows, 0],
        "source_z": picks.sources[rows, 1],
        "receiver_x": picks.receivers[rows, 0],
        "receiver_z": picks.receivers[rows, 1],
        "time_s": picks.times[rows],
        "residual_s": fit.residuals[rows],
    }
    return vector_layer(
        layer_name(name, "rays"), section.crs, "LineStringZ", shapes, fields, {"kind": "rays"}
    )


def depths_layer(section: Section, boundaries: list[Boundary]) -> Table:
    """Return a point on each boundary below each geophone, where the picks fix it."""
    stations = Boundary(*np.hstack(boundaries))
    known = np.isfinite(stations.depth)
    stations = Boundary(*(values[known] for values in stations))
    numbers = np.repeat(np.arange(1, len(boundaries) + 1), [len(boundary.x) for boundary in boundaries])[
        known
    ]
    elevations = stations.ground - stations.depth
    fields = {
        "boundary": numbers,
        "distance": stations.x,
        "depth": stations.depth,
        "depth_err": stations.depth_err,
        "v_above": stations.v_above,
        "v_below": stations.v_below,
        "elevation": elevations,
        "line": section.line_name,
    }
    # Depths have colours of their own, so that they are not taken for the velocities. Deep is dark.
    stops = logarithmic_stops(stations.depth[numbers == numbers.max()], "m")
    stops = [stop._replace(colour=colour) for stop, colour in zip(stops, HEAT[::-1])][1::2]
    style = {"kind": "boundaries", "boundaries": np.unique(numbers).tolist(), "stops": stops}
    points = Fence(section).points(stations.x, elevations)
    return vector_layer(layer_name(section.line_name, "depths"), section.crs, "PointZ", points, fields, style)


def boundaries_layer(section: Section, boundaries: list[Boundary], folding: FoldOut) -> Table:
    """Return each unbroken run of a boundary, and the two limits of its interval, over the section."""
    to_map = pixels_to_map(section, folding.offset, folding.exaggeration)
    shapes, rows = [], []
    for number, boundary in enumerate(boundaries, 1):
        known = np.flatnonzero(np.isfinite(boundary.depth))
        runs = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)
        for run in (run for run in runs if len(run) > 1):
            for part, sign in (("depth", 0), ("least", -1), ("most", 1)):
                z = (boundary.ground - np.maximum(boundary.depth + sign * boundary.depth_err, 0))[run]
                plan = folded_out(section.grid, np.column_stack([boundary.x[run], z]), to_map)
                shapes.append(np.column_stack([plan, z]))
                rows.append(
                    (number, part, np.median(boundary.v_above[run]), np.median(boundary.v_below[run]))
                )
    columns = np.array(rows, [("boundary", int), ("part", "U5"), ("v_above", float), ("v_below", float)])
    fields = {key: columns[key] for key in columns.dtype.names or ()}
    name = layer_name(section.line_name, "boundaries")
    return vector_layer(name, section.crs, "LineStringZ", shapes, fields, {"kind": "interfaces"})
