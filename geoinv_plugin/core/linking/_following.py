"""Following a ridge from a straight stretch of it, round its bends and to its ends."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ..arrays import Bools, Complexes, Floats, Ints
from ..compiled import kernel
from ._contrast import STEP, Contrast, normals_of

Values = TypeVar("Values", Floats, Complexes)
_NEAR, _FAR = 3, 10  # Steps that it looks ahead: few round a bend, and enough to pass a ridge that crosses.
_ASIDE = np.arange(-7.0, 8)  # Cells.
_SWERVE, _DIVE = 0.5, 1.0  # What a move by a cell or a level costs, in standard deviations of one step.
_MOST_ROUNDS = 1000


def smoothing_spline(values: Values, steps: float, weights: Floats | float = 1.0) -> Values:
    """Without wiggles shorter than a few times ``steps``. A bend of even radius stays."""
    from scipy.linalg import solveh_banded

    if len(values) < 6:
        return np.linspace(values[0], values[-1], len(values))
    bands = np.zeros((4, len(values)))
    for taps, stiffness in (((1, -2, 1), 0.3 * steps**4), ((-1, 3, -3, 1), steps**6)):
        for first, tap in enumerate(taps):
            for lag, later_tap in enumerate(taps[first:]):
                bands[lag, first : len(values) - len(taps) + 1 + first] += stiffness * tap * later_tap
    bands[0] += weights
    return solveh_banded(bands, weights * values, lower=True)


def smoothest(values: Values, weights: Floats) -> Values:
    """The stiffest curve that fits about as well as a supple one, so that noise makes no bends."""
    curves = [smoothing_spline(values, steps, weights) for steps in (1.5, 2.5, 4, 7, 12)]
    misfits = [np.average(np.abs(curve - values) ** 2, weights=weights) for curve in curves]
    return [curve for curve, misfit in zip(curves, misfits) if misfit <= 2.5 * misfits[0] + 0.01][-1]


def follow(
    contrast: Contrast, points: Complexes, levels: Floats, taken: Callable[[Complexes], Bools]
) -> tuple[Complexes, Floats]:
    """The ridge's places in cells, a step apart, and its levels. What is ``taken`` does not draw it."""
    deepest, spread = len(contrast.mean) - 1, contrast.spread[round(np.median(levels))]
    longest, idle = 0, 0
    for _ in range(_MOST_ROUNDS):
        before, excess = len(points), np.nan_to_num(contrast.along(points) - contrast.mean)
        # It goes on for as long as it is more like itself than like chance.
        threshold = np.float32(
            np.median(excess[np.arange(before), np.rint(levels).astype(int).clip(0, deepest)]) / 2
        )
        reach = _FAR if idle > 1 else _NEAR
        points, levels = _extended(points, reach), np.pad(levels, reach, "edge")
        normals = normals_of(points)
        gains = np.nan_to_num(contrast.beside(points, normals, _ASIDE, False) - contrast.mean) - threshold
        gains[taken(points[:, None] + normals[:, None] * _ASIDE)] = -abs(threshold) / 4
        gains[_near_itself(points, reach)] = -abs(threshold)
        gains /= spread
        # Its middle stays, or it might slip to a stronger neighbour.
        middle = reach + before // 2
        gains[middle, np.abs(_ASIDE) > 1] = -1e3
        gains[middle][:, np.abs(np.arange(gains.shape[2]) - levels[middle]) > 1.5] = -1e3
        back, ahead = (_viterbi(np.ascontiguousarray(gains[middle::way])) for way in (-1, 1))
        rows = np.arange(middle - len(back) + 1, middle + len(ahead))
        if len(rows) < 4:
            return points[reach:-reach], levels[reach:-reach].clip(0, deepest)
        aside, found = np.vstack([back[:0:-1], ahead]).T
        moved: Complexes = points[rows] + normals[rows] * _ASIDE[aside]
        points, levels = _evenly(
            smoothing_spline(moved, 1.5),
            smoothing_spline(found.astype(float), 2.5),
        )
        longest, idle = max(longest, len(points)), 0 if len(points) > longest else idle + 1
        if idle > 2:
            break
    return points, levels.clip(0, deepest)


def _extended(points: Complexes, steps: int) -> Complexes:
    inner, reach = min(3, len(points) - 1), STEP * np.arange(1, steps + 1)
    back, ahead = (
        np.exp(1j * np.angle(way)) for way in (points[0] - points[inner], points[-1] - points[-1 - inner])
    )
    return np.concatenate([points[0] + back * reach[::-1], points, points[-1] + ahead * reach])


def _near_itself(points: Complexes, reach: int) -> Ints:
    """The rows ahead of either end that come back to the course, as those of a ring do."""
    ends = np.r_[:reach, len(points) - reach : len(points)]
    far = np.abs(ends[:, None] - np.arange(len(points))) > 2 * _FAR
    far[:, :reach] = False
    return ends[(far & (np.abs(points[ends, None] - points) < _ASIDE[-1])).any(axis=1)]


def _evenly(points: Complexes, levels: Floats) -> tuple[Complexes, Floats]:
    along = np.concatenate([[0], np.cumsum(np.abs(np.diff(points)))])
    even = np.linspace(0, along[-1], max(4, round(along[-1] / STEP) + 1))
    return np.interp(even, along, points), np.interp(even, along, levels)


@kernel
def _viterbi(gains: Floats) -> Ints:
    """The offset and level at each step, from the first as far as pays best: Viterbi's algorithm."""
    count, offsets, levels = gains.shape
    sums, came = gains.copy(), np.zeros((count, offsets, levels, 2), np.int8)
    for i in range(1, count):
        for j in range(offsets):
            for k in range(levels):
                best = -np.inf
                for a in range(max(j - 1, 0), min(j + 2, offsets)):
                    for b in range(max(k - 1, 0), min(k + 2, levels)):
                        total = sums[i - 1, a, b] - _SWERVE * abs(a - j) - _DIVE * abs(b - k)
                        if total > best:
                            best, came[i, j, k, 0], came[i, j, k, 1] = total, a - j, b - k
                sums[i, j, k] += best
    last, cell = divmod(np.argmax(sums), offsets * levels)
    j, k = divmod(cell, levels)
    way = np.empty((last + 1, 2), np.int64)
    for i in range(last, -1, -1):
        way[i, 0], way[i, 1] = j, k
        j, k = j + came[i, j, k, 0], k + came[i, j, k, 1]
    return way
