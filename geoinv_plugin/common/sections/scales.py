"""The frame, the ticks and the contours of a section, where it is folded out on the map."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats
from ...settings.names import plain
from ...settings.sheets import round_step
from ..contours import contours, multiples
from ..legend import unit_symbol
from ..map_layers import layer_name
from ..table import Table, vector_layer
from ..upright import Upright, tick_text

_MOST_TICKS = 12  # Along the longer side.
_MOST_TICKS_ACROSS = 4  # Along the shorter side.
_LEVELS_CLOSER = 0.5  # Labels stack closer than they line up, so levels get this share of the room.
_WIDEST_DISTANCE_STEP = 0.5  # Of the length, so that it has at least two ticks.
_WIDEST_LEVEL_STEP = 0.4  # Of the height, likewise.
_TICKS_PER_SIDE = 120  # The longer side over a tick's length.


@dataclass(frozen=True)
class Folded:
    """A section as the map shows it beside its line."""

    upright: Upright
    to_map: Floats
    """The file's 2 × 3 geotransform."""

    def points(self, path: Floats) -> Floats:
        """Return east and north of rows of the section's x and y."""
        grid = self.upright.section.grid
        pixels = self.upright.shares(path) * [grid.columns, grid.rows]
        return pixels @ self.to_map[:, :2].T + self.to_map[:, 2]

    def unfolded(self, points: Floats) -> Floats:
        """Return the section's x and y at rows of east and north."""
        grid = self.upright.section.grid
        pixels = np.linalg.solve(self.to_map[:, :2], (points[:, :2] - self.to_map[:, 2]).T).T
        return (pixels - 0.5) * [grid.dx, grid.dy] + [grid.x0, grid.y0]


def scale_layer(folded: Folded, title: str) -> Table:
    """Return a section's frame, its name, and its ticks of distance and level, which point outwards.

    The field ``part`` says which a line is, and ``room`` how many m on the map its label may take.
    """
    upright = folded.upright
    left, right, bottom, top = upright.section.grid.edges
    frame = folded.points(np.array([[left, top], [right, top], [right, bottom], [left, bottom], [left, top]]))
    along = frame[1] - frame[0]
    down = frame[3] - frame[0]
    wide, high = float(np.hypot(*along)), float(np.hypot(*down))
    length, height = upright.size
    room = max(max(wide, high) / _MOST_TICKS, min(wide, high) / _MOST_TICKS_ACROSS)
    distance_step = round_step(min(room / wide, _WIDEST_DISTANCE_STEP) * length)
    level_step = round_step(min(_LEVELS_CLOSER * room / high, _WIDEST_LEVEL_STEP) * height)
    tick = max(wide, high) / _TICKS_PER_SIDE

    rows = [("frame", np.nan, "", wide, frame)]
    for x in multiples(distance_step, left, right):
        start = folded.points(np.array([x, bottom]))[0]
        shape = np.array([start, start + tick * down / high])
        rows.append(("distance", x, tick_text(x), distance_step * wide / length, shape))
    for value, y in upright.ticks(level_step):
        start = folded.points(np.array([left, y]))[0]
        shape = np.array([start, start - tick * along / wide])
        rows.append(("level", value, f"{tick_text(value)} {upright.unit}", level_step * high / height, shape))
    label = f"{title}, by {upright.axis.name.lower()}"
    if upright.velocity:
        label += f" at {upright.velocity:.3f} m/ns"
    rows.append(("name", np.nan, label, wide, frame[:2]))

    *columns, shapes = zip(*rows)
    fields = dict(zip(("part", "value", "label", "room"), map(np.array, columns)))
    name = layer_name(upright.section.line_name, "scale")
    return vector_layer(name, upright.section.crs, "LineString", shapes, fields, {"kind": "scale"})


def contours_layer(folded: Folded) -> Table:
    """Return the contours of the section's first band, where the map shows them."""
    section = folded.upright.section
    band = section.bands[0]
    lines = list(contours(section))
    fields = {
        "value": np.array([level for level, _ in lines], dtype=float),
        "label": np.array([plain(level, 6) for level, _ in lines], dtype=str),
        "unit": unit_symbol(band.unit),
    }
    shapes = [folded.points(path) for _, path in lines]
    name = layer_name(section.line_name, f"{band.name} contours")
    return vector_layer(name, section.crs, "LineString", shapes, fields, {"kind": "contours"})
