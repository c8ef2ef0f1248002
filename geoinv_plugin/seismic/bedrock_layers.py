"""The boundaries between seismic layers, on the map and over the folded-out section."""

from __future__ import annotations

import numpy as np

from ..common.legend import HEAT, logarithmic_stops
from ..common.map_layers import layer_name, vector_layer
from ..common.section import line_name
from ..core import seismic
from ..core.geometry import Fence
from ..formats.section import pixels_to_map
from ..settings.shared import FoldOut
from ..settings.values import Layer


def depths_layer(result: seismic.LayeredGround) -> Layer:
    """A point on each boundary below each geophone, where the picks fix it."""
    section, name = result.section, line_name(result.section)
    numbers = np.concatenate([np.full(len(one.x), at) for at, one in enumerate(result.boundaries, 1)])
    columns = np.hstack(result.boundaries)
    known = np.isfinite(np.concatenate([one.depth for one in result.boundaries]))
    found, numbers = seismic.Boundary(*columns[:, known]), numbers[known]
    fields = {
        "boundary": numbers,
        "distance": found.x,
        "depth": found.depth,
        "depth_err": found.depth_err,
        "v_above": found.v_above,
        "v_below": found.v_below,
        "elevation": found.ground - found.depth,
        "line": name,
    }
    # Colours of their own, so that they are not taken for the velocities beside them. Deep is dark.
    stops = logarithmic_stops(found.depth[numbers == numbers.max()], "m")
    stops = [stop._replace(colour=colour) for stop, colour in zip(stops, HEAT[::-1])][1::2]
    style = {"kind": "boundaries", "boundaries": np.unique(numbers).tolist(), "stops": stops}
    points = Fence(section).points(found.x, found.ground - found.depth)
    return vector_layer(layer_name(name, "depths"), section.crs, "PointZ", points, fields, style)


def boundaries_layer(result: seismic.LayeredGround, folding: FoldOut) -> Layer:
    """Each unbroken run of a boundary and the two limits of its interval, as lines over the section."""
    section, grid, shapes, rows = result.section, result.section.grid, [], []
    to_map = pixels_to_map(section, folding.offset, folding.exaggeration)
    for number, one in enumerate(result.boundaries, 1):
        known = np.flatnonzero(np.isfinite(one.depth))
        for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
            for part, sign in (("depth", 0), ("least", -1), ("most", 1)) if len(run) > 1 else ():
                z = (one.ground - np.maximum(one.depth + sign * one.depth_err, 0))[run]
                pixels = (np.column_stack([one.x[run], z]) - [grid.x0, grid.y0]) / [grid.dx, grid.dy] + 0.5
                shapes.append(np.column_stack([pixels @ to_map[:, :2].T + to_map[:, 2], z]))
                rows.append((number, part, np.median(one.v_above[run]), np.median(one.v_below[run])))
    columns = np.array(rows, [("boundary", int), ("part", "U5"), ("v_above", float), ("v_below", float)])
    fields = {key: columns[key] for key in columns.dtype.names or ()}
    name = layer_name(line_name(section), "boundaries")
    return vector_layer(name, section.crs, "LineStringZ", shapes, fields, {"kind": "interfaces"})
