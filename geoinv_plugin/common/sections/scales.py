"""The frame, the ticks and the contours of a section, where it is folded out on the map."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats
from ...settings.names import plain
from ...settings.sheets import round_step
from ...settings.values import Layer
from ..legend import unit_symbol
from ..map_layers import layer_name, vector_layer
from ..section import line_name
from ..upright import Upright, multiples, tick_text

_MOST_TICKS = 12  # Along the longer side.


@dataclass(frozen=True)
class Folded:
    upright: Upright
    to_map: Floats
    """The file's 2 × 3 geotransform."""

    def points(self, path: Floats) -> Floats:
        """East and north of rows of the section's x and y."""
        grid = self.upright.section.grid
        return (
            self.upright.shares(path) * [grid.columns, grid.rows] @ self.to_map[:, :2].T + self.to_map[:, 2]
        )

    def unfolded(self, points: Floats) -> Floats:
        grid = self.upright.section.grid
        pixels = np.linalg.solve(self.to_map[:, :2], (points[:, :2] - self.to_map[:, 2]).T).T
        return (pixels - 0.5) * [grid.dx, grid.dy] + [grid.x0, grid.y0]


def scale_layer(folded: Folded, title: str) -> Layer:
    """``part`` is frame, name, distance or level. A tick points outwards, and ``room`` m lie between two."""
    upright = folded.upright
    left, right, bottom, top = upright.section.grid.edges
    corners = folded.points(
        np.array([[left, top], [right, top], [right, bottom], [left, bottom], [left, top]])
    )
    along, down = corners[1] - corners[0], corners[3] - corners[0]
    wide, high = float(np.hypot(*along)), float(np.hypot(*down))
    length, height = upright.size
    room = max(max(wide, high) / _MOST_TICKS, min(wide, high) / 4)
    x_step = round_step(min(room / wide, 0.5) * length)
    y_step = round_step(min(0.5 * room / high, 0.4) * height)
    tick = max(wide, high) / 120
    rows = [("frame", np.nan, "", wide, corners)]
    for x in multiples(x_step, left, right):
        start = folded.points(np.array([x, bottom]))[0]
        shape = np.array([start, start + tick * down / high])
        rows.append(("distance", x, tick_text(x), x_step * wide / length, shape))
    for value, y in upright.ticks(y_step):
        start = folded.points(np.array([left, y]))[0]
        shape = np.array([start, start - tick * along / wide])
        rows.append(("level", value, f"{tick_text(value)} {upright.unit}", y_step * high / height, shape))
    axis = upright.axis[0].lower() + (f" at {upright.velocity:.3f} m/ns" if upright.velocity else "")
    rows.append(("name", np.nan, f"{title}, by {axis}", wide, corners[:2]))
    *columns, shapes = zip(*rows)
    fields = dict(zip(("part", "value", "label", "room"), map(np.array, columns)))
    name = layer_name(line_name(upright.section), "scale")
    return vector_layer(name, upright.section.crs, "LineString", shapes, fields, {"kind": "scale"})


def contours_layer(folded: Folded) -> Layer:
    section, found = folded.upright.section, list(folded.upright.contours())
    name, unit, _ = section.bands[0]
    fields = {
        "value": np.array([level for level, _ in found], dtype=float),
        "label": np.array([plain(level, 6) for level, _ in found], dtype=str),
        "unit": unit_symbol(unit),
    }
    shapes, title = (
        [folded.points(path) for _, path in found],
        layer_name(line_name(section), f"{name} contours"),
    )
    return vector_layer(title, section.crs, "LineString", shapes, fields, {"kind": "contours"})
