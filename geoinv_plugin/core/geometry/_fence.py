"""A section standing upright at its true place, as one panel of a fence diagram."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ._image import Image


@dataclass(frozen=True)
class Fence:
    """A section's cells in east, north and elevation."""

    section: Image
    velocity: float | None = None
    """m/ns, for a radargram."""

    def points(self, x: Floats, y: Floats) -> Floats:
        """Return east, north and elevation, along a last axis, for the section's x and y."""
        x, y = np.broadcast_arrays(x, y)
        section = self.section
        if self.velocity is not None:  # y is a two-way time in ns.
            datum = section.properties.get("datum")
            top = np.interp(x, *section.ground.T) if datum is None else datum
            time_zero = section.properties.get("time_zero") or 0.0
            y = top - (y - time_zero) * self.velocity / 2
        return np.column_stack([section.line.locate(x.ravel()), y.ravel()]).reshape(*x.shape, 3)

    def corners(self, rows: Floats, columns: Floats) -> Floats:
        """Return the points, shape (rows, columns, 3), at these edges of cells, counted from the top left."""
        grid = self.section.grid
        return self.points(grid.x0 + grid.dx * (columns - 0.5), grid.y0 + grid.dy * (rows[:, None] - 0.5))
