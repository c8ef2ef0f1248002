"""Distances along a tape on the ground, and their horizontal counterparts."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats


def horizontal_from_tape(tape: Floats, elevation: Floats) -> Floats | None:
    """Horizontal x of points at rising tape distances, all in m. The first keeps its value.

    None if the ground rises by more than the tape's length somewhere, so that these are no tape distances.
    """
    run_squared = np.diff(tape) ** 2 - np.diff(elevation) ** 2
    if np.any(run_squared <= 0):
        return None
    return tape[0] + np.concatenate([[0.0], np.cumsum(np.sqrt(run_squared))])


def tape_from_horizontal(x: Floats, elevation: Floats) -> Floats:
    """Tape distances of points at rising horizontal x, all in m. The first keeps its value."""
    return x[0] + np.concatenate([[0.0], np.cumsum(np.hypot(np.diff(x), np.diff(elevation)))])
