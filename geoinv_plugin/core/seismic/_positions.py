"""Positions checked against the times, since the earliest trace tells where the shot was."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats
from ._picks import Picks

MOST_MISPLACED = 1 / 3
"""Of a survey's shots. Where more are wrong, the others agree with their times by chance."""
_FEWEST = 5  # Picks that can show where a shot was.


def _earliest(times: Floats) -> int:
    """Among neighbours, so that one wild pick does not count."""
    middle = int(np.argmin(np.convolve(np.pad(times, 1, mode="edge"), np.ones(3), "valid")))
    first = max(0, middle - 1)
    return first + int(np.argmin(times[first : middle + 2]))


def rises_with(offsets: Floats, times: Floats) -> float:
    """The correlation of their ranks."""
    ranks = np.argsort(np.argsort([offsets, times]))
    return float(np.min(np.corrcoef(ranks))) if np.ptp(offsets) > 0 else 0.0


def misplaced(picks: Picks) -> Bools:
    """For each of ``picks.shots``, whether its times contradict its positions."""
    from scipy.spatial import KDTree

    wrong = np.zeros(len(picks.shots), dtype=bool)
    for shot, rows in enumerate(picks.shots):
        if len(rows) < _FEWEST:
            continue
        offsets, times, places = picks.offsets[rows], picks.times[rows], picks.receivers[rows]
        # The nearest to each receiver stand in for an order, which a table of picks may lack.
        near = KDTree(places).query(places, 3)[1]
        group = near[np.argmin(times[near].sum(axis=1) + times)]
        earliest = group[np.argmin(times[group])]
        nearest = times[offsets <= offsets.min() + 0.6 * picks.spacing].min()
        # Fast ground can bring a wave to a farther receiver first: between boreholes, in half the time.
        late = nearest > (2 if picks.in_boreholes else 1.25) * times[earliest] + 0.05 * np.median(times)
        astray = late and offsets[earliest] > offsets.min() + 1.4 * picks.spacing
        wide = not picks.in_boreholes and np.ptp(offsets) > np.median(offsets)
        wrong[shot] = (
            astray or np.ptp(places, axis=0).max() == 0 or (wide and rises_with(offsets, times) < 0.5)
        )
    return wrong


def apparent_source(along: Floats, times: Floats) -> float:
    """Where a shot stood, from its times at receivers in order ``along`` a line. NaN if they do not tell.

    Beyond the spread it is only a guess, from the slope of the nearest picks.
    """
    if len(times) < _FEWEST:
        return np.nan
    at = _earliest(times)
    if 0 < at < len(times) - 1:
        # The two flanks of the V are taken to be equally steep.
        before, earliest, after = times[at - 1 : at + 2]
        share = (before - after) / (2 * (max(before, after) - earliest) + 1e-30)
        place = float(np.interp(at + np.clip(share, -0.5, 0.5), np.arange(len(along)), along))
    else:
        x, t = (values[:: -1 if at else 1][:4] for values in (along, times))
        slopes = (t[1:] - t[0]) / np.abs(x[1:] - x[0])
        if slopes.max() <= 0:
            return np.nan
        place = float(x[0] + np.sign(x[0] - x[1]) * max(t[0], 0) / slopes.max())
    return place if rises_with(np.abs(along - place), times) > 0.8 else np.nan
