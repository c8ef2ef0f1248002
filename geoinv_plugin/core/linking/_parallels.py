"""Straight courses side by side through a volume, and their stretches.

Places are in cells, as complex numbers. Each course is kept only where it crosses the volume. The whole
rectangle of courses and steps would grow with the square of a narrow strip's length, if they cross it aslant.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Complexes, Floats, Ints
from ..compiled import kernel

_LEAST_FILLED = 0.75  # The share of a stretch's steps that must have data.


class StretchMeans(NamedTuple):
    """The stretches of one length that may have enough data, in the order of their starts."""

    starts: Ints
    """Each stretch's number along its course. Those with one number lie side by side."""
    courses: Ints
    rows: Ints
    """The first of each stretch's rows in the places of its ``Parallels``, and the row after its last."""
    means: Floats
    """Shape (stretches, levels). NaN where a quarter of the steps have no data."""
    shape: tuple[int, int]
    """How many starts and courses there are, with those that miss the volume."""


class Parallels:
    """Courses a cell apart, ``turn`` radians from the first axis of a volume with ``shape`` cells in plan.

    Their ``places`` are ``step`` cells apart, and come one course after another.
    """

    def __init__(self, shape: tuple[int, ...], turn: float, step: float) -> None:
        heading = np.exp(1j * turn)
        self.normal: complex = 1j * heading
        length, width = np.subtract(shape, 1)
        corners = np.array([0, length, 1j * width, length + 1j * width]) / heading
        along = np.arange(corners.real.min(), corners.real.max() + 1, step)
        asides = self.normal * np.arange(corners.imag.min(), corners.imag.max() + 0.5)
        self._n_steps = len(along)
        self._first, self._stop = np.searchsorted(along, _entries_and_exits(asides, heading, shape))
        courses, steps = _ranges(self._first, self._stop)
        self.places: Complexes = (heading * along)[steps] + asides[courses]
        # Add a step's number to this for its row in the places.
        self._row_of_step_zero = np.cumsum(self._stop - self._first) - self._stop

    def stretches(self, values: Floats, steps: int) -> StretchMeans:
        """Average the places' ``values`` over stretches of ``steps``, which overlap by three quarters."""
        stride = steps // 4
        n_starts = max(1, -(-(self._n_steps - steps) // stride) + 1)
        fewest = int(np.ceil(_LEAST_FILLED * steps))
        # A stretch may begin or end outside the volume, if enough of it is inside.
        earliest = np.maximum(-(-(self._first + fewest - steps) // stride), 0)
        too_late = np.minimum((self._stop - fewest) // stride + 1, n_starts)
        is_long_enough = self._stop - self._first >= fewest
        courses, starts = _ranges(earliest, np.where(is_long_enough, too_late, 0))
        order = np.argsort(starts, kind="stable")
        courses = courses[order]
        starts = starts[order]

        first = np.maximum(starts * stride, self._first[courses])
        stop = np.minimum(starts * stride + steps, self._stop[courses])
        rows = np.column_stack([first, stop]) + self._row_of_step_zero[courses, None]
        means = np.empty((len(rows), values.shape[1]), np.float32)
        _means(values, rows, fewest, means)
        return StretchMeans(starts, courses, rows, means, (n_starts, len(self._first)))


def _entries_and_exits(origins: Complexes, heading: complex, shape: tuple[int, ...]) -> Floats:
    """Return how far from their ``origins`` straight courses enter and leave a volume, with room to spare."""
    with np.errstate(divide="ignore"):  # A course that runs along two sides meets them at infinity.
        at_ends = (np.array([[-1], [shape[0]]]) - origins.real) / heading.real
        at_sides = (np.array([[-1], [shape[1]]]) - origins.imag) / heading.imag
    entries = np.maximum(at_ends.min(axis=0), at_sides.min(axis=0))
    exits = np.minimum(at_ends.max(axis=0), at_sides.max(axis=0))
    return np.array([entries, np.maximum(exits, entries)])


def _ranges(firsts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """Join the ranges from ``firsts`` to ``stops``. Return each number's range, and the numbers."""
    counts = np.maximum(stops - firsts, 0)
    owners = np.repeat(np.arange(len(counts)), counts)
    n_before = np.cumsum(counts) - counts
    return owners, np.arange(len(owners)) + (firsts - n_before)[owners]


@kernel
def _means(values: Floats, rows: Ints, fewest: int, out: Floats) -> None:
    counts = np.empty(values.shape[1], np.float32)
    zero, unit, least = np.float32(0), np.float32(1), np.float32(fewest)
    for i in range(len(out)):
        total = out[i]
        total[:] = 0
        counts[:] = 0
        for row in range(rows[i, 0], rows[i, 1]):
            for k in range(len(total)):
                value = values[row, k]
                known = value == value
                total[k] += value if known else zero
                counts[k] += unit if known else zero
        for k in range(len(total)):
            total[k] = total[k] / counts[k] if counts[k] >= least else np.nan
