"""The bodies in a section, as targets and as outlines."""

from __future__ import annotations

import numpy as np
import shapely

from ...core.anomalies import Anomaly
from ...core.arrays import Floats
from ...core.geometry import Fence, Section
from ...settings.values import Layer
from ..map_layers import layer_name, vector_layer
from ..section import line_name

_MEASURES = ("distance", "depth", "radius", "depth_err", "radius_err", "score", "centre", "value", "contrast")


def anomaly_layers(section: Section, found: list[Anomaly], to_map: Floats) -> tuple[Layer, Layer]:
    """``to_map`` is the matrix with which the section is folded out."""
    name = line_name(section)
    measures = {key: np.array([getattr(body, key) for body in found], dtype=float) for key in _MEASURES}
    x = measures["distance"]
    tops = Fence(section).points(x, np.interp(x, *section.ground.T) - measures["depth"])
    ahead = section.line.locate(x + section.grid.dx) - section.line.locate(x - section.grid.dx)
    fields = {
        "line": name,
        "method": "seismic" if section.kind == "velocity" else "ert",
        **measures,
        "bearing": np.degrees(np.arctan2(*ahead.T)) % 360,
    }
    rings = [[_folded_out(body, section, to_map)] for body in found]
    return (
        vector_layer(
            layer_name(name, "anomalies"), section.crs, "PointZ", tops, fields, {"kind": "anomalies"}
        ),
        vector_layer(
            layer_name(name, "outlines"), section.crs, "Polygon", rings, fields, {"kind": "outlines"}
        ),
    )


def _folded_out(body: Anomaly, section: Section, to_map: Floats) -> Floats:
    grid = section.grid
    pixels = (shapely.get_coordinates(body.outline) - [grid.x0, grid.y0]) / [grid.dx, grid.dy] + 0.5
    return pixels @ to_map[:, :2].T + to_map[:, 2]
