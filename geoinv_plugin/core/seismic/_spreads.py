"""The straight lines of a survey whose geophones lie along several."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats

_FEWEST = 6  # Geophones of a spread.


def spreads(sources: Floats, receivers: Floats) -> list[Bools]:
    """For each line, the picks whose source and receiver both lie on it, in the order of their first picks.

    Both are rows of east and north in m. A line along which no shot was fired is left out.
    """
    from scipy.spatial import KDTree

    left = np.unique(receivers, axis=0)
    if len(left) < _FEWEST:
        return []
    spacing, found = float(np.median(KDTree(left).query(left, 2)[0][:, 1])), []
    while len(left) >= _FEWEST:
        # Neighbours give a direction, which the geophones along it then refine.
        nearest = KDTree(left).query(left, 3)[1]
        seeds = nearest[:: -(-len(left) // 200)]
        on = max((_grown(left, left[seed], spacing / 2) for seed in seeds), key=np.count_nonzero)
        if on.sum() < _FEWEST:
            break
        # A hammer stands beside the geophones.
        own = (_beside(left[on], receivers) < spacing / 2) & (_beside(left[on], sources) < spacing)
        found += [own] * (len(np.unique(receivers[own], axis=0)) >= _FEWEST)
        left = left[~on]
    return sorted(found, key=np.argmax)


def _grown(geophones: Floats, seed: Floats, reach: float) -> Bools:
    on = _beside(seed, geophones) < reach
    while on.sum() > 1 and (more := _beside(geophones[on], geophones) < reach).sum() > on.sum():
        on = more
    return on


def _beside(line: Floats, points: Floats) -> Floats:
    """How far the points lie from the straight line that best fits those of ``line``."""
    middle = line.mean(axis=0)
    return np.abs((points - middle) @ np.linalg.svd(line - middle, full_matrices=False)[2][1])
