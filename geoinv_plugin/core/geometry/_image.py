"""The image of a vertical section, its grid, and how it folds out on the map."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..messages import InputError
from ._line import SurveyLine

MAX_CELLS = 20_000_000  # A band of so many takes 160 MB, and a section has several.
_SHORTEST_CHORD = 0.3  # Of the line's length. A loop's chord would squash the section to nothing.


@dataclass(frozen=True)
class Grid:
    """Columns along the line and rows down. ``x0`` and ``y0`` are the first cell's centre.

    x is in horizontal m. y is elevation in m (``dy`` negative) or time in ns (``dy`` positive).
    """

    x0: float
    dx: float
    columns: int
    y0: float
    dy: float
    rows: int

    @property
    def x(self) -> Floats:
        return self.x0 + self.dx * np.arange(self.columns)

    @property
    def y(self) -> Floats:
        return self.y0 + self.dy * np.arange(self.rows)

    @property
    def edges(self) -> tuple[float, float, float, float]:
        """Left, right, bottom and top."""
        left = self.x0 - self.dx / 2
        top = self.y0 - self.dy / 2
        return left, left + self.columns * self.dx, top + self.rows * self.dy, top


class Band(NamedTuple):
    name: str
    unit: str
    values: Floats
    """Shape (rows, columns), NaN for no data."""


@dataclass(frozen=True)
class Image:
    """Bands of values on a grid below a line. The first band is the value.

    It becomes a section once it is given a place on the map and a history.
    """

    kind: str
    grid: Grid
    bands: list[Band]
    ground: Floats
    """Rows of x and the ground's elevation, in m."""
    line: SurveyLine = field(default_factory=SurveyLine.local)
    properties: dict[str, Any] = field(default_factory=dict)
    """Plain values that later steps need."""

    def band(self, name: str) -> Floats:
        return {band.name: band.values for band in self.bands}[name]


def grid_below(ground: Floats, depth: float, cell: float) -> Grid:
    """Return a grid of square cells from the highest ground to ``depth`` below the lowest, all in m."""
    left = float(ground[0, 0])
    top = float(ground[:, 1].max())
    width = float(ground[-1, 0]) - left
    height = top - float(ground[:, 1].min()) + depth
    columns, rows = (max(1.0, float(np.ceil(size / cell - 1e-6))) for size in (width, height))
    if columns * rows > MAX_CELLS:
        raise InputError(
            f"Cells of {cell:g} m in a section {width:g} m long and {height:g} m high would number "
            f"{columns * rows:.3g}, over the limit of {MAX_CELLS:,}; use larger cells or a smaller depth."
        )
    return Grid(left + cell / 2, cell, int(columns), top - cell / 2, -cell, int(rows))


def fold_out(line: SurveyLine, first: float, last: float, offset: float = 0.0) -> Floats:
    """Return the 2 × 3 matrix that takes (x, metres down the page, 1) to (east, north).

    x from ``first`` to ``last`` runs along the line's chord, and down is to the right of it.
    The top edge lies ``offset`` metres to that side.
    """
    start, end = line.locate([first, last])
    along = (end - start) / (last - first)
    if np.hypot(*along) < _SHORTEST_CHORD:
        path = line.between(first, last).points
        along = max(path - start, key=lambda reach: float(np.hypot(*reach)))
        along = along / np.hypot(*along)
    down = np.array([along[1], -along[0]]) / np.hypot(*along)
    return np.column_stack([along, down, start - first * along + offset * down])
