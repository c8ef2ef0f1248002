"""A section standing upright at its true place, as one panel of a fence diagram."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ._image import Image


@dataclass(frozen=True)
class Fence:
    section: Image
    velocity: float | None = None
    """m/ns, for a radargram."""

    def points(self, x: Floats, y: Floats) -> Floats:
        """East, north and elevation, along a last axis, of the section's own x and y."""
        x, y = np.broadcast_arrays(x, y)
        section, facts = self.section, self.section.properties
        if self.velocity is not None:
            top = np.interp(x, *section.ground.T) if facts.get("datum") is None else facts["datum"]
            y = top - (y - (facts.get("time_zero") or 0.0)) * self.velocity / 2
        return np.column_stack([section.line.locate(x.ravel()), y.ravel()]).reshape(*x.shape, 3)

    def corners(self, rows: Floats, columns: Floats) -> Floats:
        """The points, shape (rows, columns, 3), at these edges of cells, counted from the top left."""
        grid = self.section.grid
        return self.points(grid.x0 + grid.dx * (columns - 0.5), grid.y0 + grid.dy * (rows[:, None] - 0.5))
