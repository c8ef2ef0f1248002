"""Slope distances, as a tape on the ground measures them, and their horizontal counterparts."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats


def horizontal_distances(slope: Floats, elevation: Floats) -> Floats | None:
    """Return the horizontal x of points at rising slope distances, in m. The first keeps its value.

    Return None if the ground rises by more than the distance somewhere, so that these are no slope distances.
    """
    run_squared = np.diff(slope) ** 2 - np.diff(elevation) ** 2
    if np.any(run_squared <= 0):
        return None
    return slope[0] + np.concatenate([[0.0], np.cumsum(np.sqrt(run_squared))])


def slope_distances(x: Floats, elevation: Floats) -> Floats:
    """Return the slope distances of points at rising horizontal x, in m. The first keeps its value."""
    return x[0] + np.concatenate([[0.0], np.cumsum(np.hypot(np.diff(x), np.diff(elevation)))])
