"""Which targets lie on one course.

Every three targets in a row get the logarithm of the odds that a tunnel and not chance put the third where
it is. Dynamic programming then finds the chain with the highest sum, and so on until only chance is left.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Bools, Floats, Ints
from ._crossings import Crossings

_NEIGHBOURS = 30
_LONGEST = 2000  # Targets in a chain.
_BENDING = 0.3  # Radians per line spacing, for a course that bends at all.
_SHARPEST = 1.1
_SLOPE = 0.04


def _density(value: Floats, spread: Floats) -> Floats:
    """Student's, with four degrees of freedom."""
    return 0.375 / spread * (1 + (value / spread) ** 2 / 4) ** -2.5


def comparable_depth(crossings: Crossings) -> Floats:
    """Depths at one velocity, because an oblique crossing's own is too high."""
    estimated = np.isfinite(crossings.v_own + crossings.velocity)
    if not estimated.any():
        return crossings.depth
    usual = np.percentile(crossings.velocity[estimated], 30)
    return crossings.depth * np.where(estimated, usual / crossings.velocity, 1)


class Chains:
    def __init__(self, crossings: Crossings, spacing: float, gap: float) -> None:
        from scipy.spatial import KDTree

        self._crossings, self._depth, places = crossings, comparable_depth(crossings), crossings.places
        pairs = KDTree(places).query_pairs(gap, output_type="ndarray")
        start, end = np.vstack([pairs, pairs[:, ::-1]]).T
        step = places[end] - places[start]
        length, survey = np.hypot(*step.T), crossings.survey
        odds = self.likeness(start, end) - np.maximum(length / spacing - 1, 0)
        # A hyperbola shows best where the line crosses at right angles.
        along = np.sum(crossings.directions()[end] * step, axis=1) / np.maximum(length, 1e-9)
        odds += np.log(1.3 - np.nan_to_num(along**2, nan=0.3))
        # A short step tells no direction. Its target joins the finished course instead.
        usable = (survey[start] != survey[end]) & (length > min(0.4 * spacing, gap / 2)) & (odds > -4)
        order = np.flatnonzero(usable)[np.lexsort((-odds[usable], start[usable]))]
        order = order[np.arange(len(order)) - np.searchsorted(start[order], start[order]) < _NEIGHBOURS]
        self._start, self._end, self._odds, length = start[order], end[order], odds[order], length[order]

        # Each step is followed by every step that starts at its end.
        first, stop = (np.searchsorted(self._start, self._end, side) for side in ("left", "right"))
        before = np.repeat(np.arange(len(order)), stop - first)
        after = np.arange(len(before)) + np.repeat(
            first - np.cumsum(stop - first) + stop - first, stop - first
        )
        heading = step[order] @ [1, 1j]
        turn = np.abs(np.angle(heading[after] / heading[before]))
        before, after, turn = (values[turn < _SHARPEST] for values in (before, after, turn))
        error, back, ahead = crossings.place_error, length[before], length[after]
        wobble = np.sqrt(
            (error[self._start[before]] / back) ** 2
            + (error[self._end[before]] * (1 / back + 1 / ahead)) ** 2
            + (error[self._end[after]] / ahead) ** 2
            + 0.02**2
        )
        bending = np.hypot(wobble, _BENDING * np.sqrt((back + ahead) / 2 / spacing))
        on_course = (_density(turn, wobble) + _density(turn, bending)) / 2 / ahead
        by_chance = len(places) / (survey.max() + 1) / max(float(np.ptp(places, axis=0).max()), 4 * spacing)
        order = np.argsort(after, kind="stable")
        self._before, self._after = before[order], after[order]
        self._gain = (np.log(on_course / by_chance) + self._odds[after])[order]

    def likeness(self, first: Ints, second: Ints) -> Floats:
        """The log odds that two targets are of one thing, by their depth, radius, polarity and score."""
        crossings, depth = self._crossings, self._depth
        apart = np.hypot(*(crossings.places[first] - crossings.places[second]).T)
        # A pipe follows the ground, and a qanat keeps its level.
        level = crossings.points[:, 2] + crossings.depth - depth
        step = np.fmin(np.abs(depth[first] - depth[second]), np.abs(level[first] - level[second]))
        error = np.fmin(
            crossings.depth_error, np.where(crossings.method == "gpr", 0.06 * depth + 0.005, np.inf)
        )
        spread = np.sqrt(error[first] ** 2 + error[second] ** 2 + (_SLOPE * apart) ** 2)
        known = depth[np.isfinite(depth)]
        depths = max(float(np.ptp(known)), 1.5 * float(np.median(known))) if len(known) else 1.0
        odds = np.nan_to_num(np.log(_density(step, spread) * np.maximum(depths, 4 * spread)))
        # Oblique crossings differ in radius, so it counts for little.
        sizes = np.abs(np.log(crossings.radius[first] / crossings.radius[second]))
        odds -= np.nan_to_num(np.clip(sizes - 1, 0, 1)) + 2 * (
            crossings.polarity[first] * crossings.polarity[second] < 0
        )
        score = np.nan_to_num(crossings.score, nan=0.8).clip(0.05, 1)
        return odds + np.log(score[first] * score[second]) / 2

    def best_first(self, free: Bools, fewest: int) -> Iterator[tuple[Ints, float]]:
        """Chains of targets that are ``free``, with their log odds. The caller marks those that it takes."""
        # So many chains could have begun by chance.
        chance = np.log(max(len(self._start) / 2, 1))
        steps = np.ones(len(self._start), dtype=bool)
        while (steps := steps & free[self._start] & free[self._end]).any():
            path, odds = self._best(steps)
            rows = np.append(self._start[path[0]], self._end[path])
            # A ring is cut where it closes.
            rows = rows[: next((at for at in range(len(rows)) if rows[at] in rows[:at]), len(rows))]
            if odds < (chance if fewest > 2 else 0):
                return
            steps[path] = False
            if len(rows) >= fewest:
                yield rows, float(odds - chance)

    def _best(self, steps: Bools) -> tuple[Ints, float]:
        live = steps[self._before] & steps[self._after]
        before, after, gain = self._before[live], self._after[live], self._gain[live]
        ends, firsts = np.unique(after, return_index=True)
        # The best sum of a chain of one step, two steps and so on that ends with each step.
        sums = [np.where(steps, self._odds, -np.inf)]
        while len(before) and len(sums) < min(_LONGEST, len(self._depth) - 1):
            longer = np.full(len(steps), -np.inf)
            longer[ends] = np.maximum.reduceat(sums[-1][before] + gain, firsts)
            if longer.max() < 0:
                break
            sums.append(longer)
        count = int(np.argmax([values.max() for values in sums]))
        path = [int(np.argmax(sums[count]))]
        for values in sums[:count][::-1]:
            ways = slice(*np.searchsorted(after, [path[-1], path[-1] + 1]))
            path.append(int(before[ways][np.argmax(values[before[ways]] + gain[ways])]))
        return np.array(path[::-1]), float(sums[count].max())
