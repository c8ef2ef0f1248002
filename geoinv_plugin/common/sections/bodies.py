"""The bodies in a section, as targets and as outlines."""

from __future__ import annotations

import numpy as np
import shapely

from ...core.anomalies import Anomaly
from ...core.arrays import Floats
from ...core.geometry import Fence
from ..map_layers import folded_out, layer_name
from ..section import Section
from ..table import Table, vector_layer

_MEASURES = ("distance", "depth", "radius", "depth_err", "radius_err", "score", "centre", "value", "contrast")


def body_layers(section: Section, bodies: list[Anomaly], to_map: Floats) -> tuple[Table, Table]:
    """Return a point at each body's top, and its outline on the section that ``to_map`` folds out."""
    name = section.line_name
    measures = {key: np.array([getattr(body, key) for body in bodies], dtype=float) for key in _MEASURES}
    x = measures["distance"]
    tops = Fence(section).points(x, np.interp(x, *section.ground.T) - measures["depth"])
    heading = section.line.locate(x + section.grid.dx) - section.line.locate(x - section.grid.dx)
    fields = {
        "line": name,
        "method": "seismic" if section.kind == "velocity" else "ert",
        **measures,
        "bearing": np.degrees(np.arctan2(*heading.T)) % 360,
    }
    rings = [[folded_out(section.grid, shapely.get_coordinates(body.outline), to_map)] for body in bodies]
    crs = section.crs
    return (
        vector_layer(layer_name(name, "anomalies"), crs, "PointZ", tops, fields, {"kind": "anomalies"}),
        vector_layer(layer_name(name, "outlines"), crs, "Polygon", rings, fields, {"kind": "outlines"}),
    )
