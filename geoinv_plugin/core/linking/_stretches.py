"""The straight stretches of a volume that stand out from all that run the same way at the same depth."""

from __future__ import annotations

from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from ..arrays import Complexes, Floats
from ..compiled import run_in_parts
from ._contrast import SHORTEST, STEP, Contrast, middle_and_spread
from ._parallels import StretchMeans

_TURNS = 120
_LEVELS = 17  # Three times what a ridge fills, with its echoes.
_PEERS = 12  # Parallel courses, of which fewer cannot tell what chance gives.
_MOST_VALUES = 20_000_000
# Each length in steps, and of how many directions it takes one. A short stretch tells few apart.
_LENGTHS = ((SHORTEST, 6), (12, 4), (20, 2), (32, 1), (48, 1))
LEAST_SCORE = (
    5.0  # Standard deviations. A small volume has few stretches, but tells their spread only roughly.
)


class Stretch(NamedTuple):
    score: float
    """Standard deviations above chance."""
    points: Complexes
    level: int
    mean: float
    spread: float
    """Of the contrast of such stretches by chance."""


def scan(contrast: Contrast, shallowest: float) -> tuple[list[Stretch], float]:
    """The stretches that are worth a look, and about how many independent ones were tried."""
    results: list[tuple[list[Stretch], float]] = [([], 0.0)] * _TURNS

    def work(start: int, first: int, last: int) -> None:
        for number in range(start + first, start + last):
            results[number] = _scan_direction(contrast, number, shallowest)

    # Each direction holds a copy of the volume, so only a few of a large one are scanned at once.
    at_once = max(1, _MOST_VALUES // contrast.strength.size)
    for start in range(0, _TURNS, at_once):
        run_in_parts(partial(work, start), min(at_once, _TURNS - start), 1)
    return [stretch for found, _ in results for stretch in found], sum(tried for _, tried in results)


def _scan_direction(contrast: Contrast, number: int, shallowest: float) -> tuple[list[Stretch], float]:
    longest = np.hypot(*contrast.strength.shape[:2]) / STEP
    lengths = [steps for steps, every in _LENGTHS if number % every == 0 and 0.75 * steps < longest]
    if not lengths:
        return [], 0.0
    parallels, contrasts = contrast.parallels(np.pi * number / _TURNS)
    along_grain = contrast.volume.is_along_grain(
        contrast.volume.heading * np.exp(1j * np.pi * number / _TURNS)
    )
    count, found, tried = contrasts.shape[1], [], 0.0
    about = np.clip(np.arange(count) - _LEVELS // 2, 0, max(count - _LEVELS, 0))[:, None] + np.arange(
        min(count, _LEVELS)
    )
    for steps in lengths:
        stretches = parallels.stretches(contrasts, steps)
        means = stretches.means
        filled = np.isfinite(means[:, count // 4])
        peers = np.count_nonzero(np.bincount(stretches.courses[filled]))
        if peers < _PEERS:
            continue
        columns = means[filled]
        # Stripes and furrows widen the spread of their own direction.
        # A ridge widens that of its own levels, so those about them speak for them.
        by_level = np.array(middle_and_spread(columns[:: 1 + len(columns) // 400]))
        mean, spread = np.sort(by_level[:, about])[..., about.shape[1] // 2]
        # Stripes may show in one layer alone, which it takes many more courses to tell from one ridge.
        if along_grain and peers > 3 * _PEERS:
            spread = np.maximum(spread, 0.7 * by_level[1])
        mean = np.maximum(mean, contrast.mean)
        spread = np.maximum(spread, contrast.spread / np.sqrt(steps))
        scores = (means - mean) * ((contrast.volume.depths >= shallowest) / spread).astype(np.float32)
        tried += columns.size / 8  # Neighbours in each of the three directions are half alike.
        best = np.fmax.reduce(scores, axis=1, initial=0)
        for peak in _peaks(stretches, best):
            level = int(np.nanargmax(scores[peak]))
            rows = slice(*stretches.rows[peak])
            points = parallels.places[rows][np.isfinite(contrasts[rows, level])]
            found.append(Stretch(float(best[peak]), points, level, mean[level], spread[level]))
    return found, tried


def _peaks(stretches: StretchMeans, scores: Floats) -> list[int]:
    """Return which stretches score above ``LEAST_SCORE``, and no less than any of their eight neighbours."""
    strong = np.flatnonzero(scores > LEAST_SCORE)
    places = list(zip(stretches.starts[strong].tolist(), stretches.courses[strong].tolist()))
    score_at = dict(zip(places, scores[strong].tolist()))
    peaks = []
    for index, (start, course) in zip(strong.tolist(), places):
        around = product(range(start - 1, start + 2), range(course - 1, course + 2))
        if all(score_at.get(place, 0) <= score_at[start, course] for place in around):
            peaks.append(index)
    return peaks
