"""The straight lines of a survey whose geophones lie along several."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Bools, Floats

_FEWEST_GEOPHONES = 6  # Of a spread. Fewer may lie in a row by chance.
_MOST_SEEDS = 200  # Geophones from which a line is grown. It bounds the work on a large survey.


def spreads(sources: Floats, receivers: Floats) -> list[Bools]:
    """Return for each line the picks whose source and receiver both lie on it.

    Both are rows of east and north in m. The lines come in the order of their first picks, and one along
    which no shot was fired is left out.
    """
    from scipy.spatial import KDTree

    remaining = np.unique(receivers, axis=0)
    if len(remaining) < _FEWEST_GEOPHONES:
        return []
    spacing = float(np.median(KDTree(remaining).query(remaining, 2)[0][:, 1]))
    lines = []
    while len(remaining) >= _FEWEST_GEOPHONES:
        # Three neighbours give a direction, which the geophones along it then refine.
        triples = KDTree(remaining).query(remaining, 3)[1]
        seeds = triples[:: math.ceil(len(remaining) / _MOST_SEEDS)]
        grown = (_grow_line(remaining, remaining[seed], spacing / 2) for seed in seeds)
        on_line = max(grown, key=np.count_nonzero)
        if on_line.sum() < _FEWEST_GEOPHONES:
            break
        receiver_on_line = _distance_from_line(remaining[on_line], receivers) < spacing / 2
        # A hammer stands beside the geophones.
        source_on_line = _distance_from_line(remaining[on_line], sources) < spacing
        picks = receiver_on_line & source_on_line
        if len(np.unique(receivers[picks], axis=0)) >= _FEWEST_GEOPHONES:
            lines.append(picks)
        remaining = remaining[~on_line]
    return sorted(lines, key=np.argmax)


def _grow_line(geophones: Floats, seed: Floats, tolerance: float) -> Bools:
    """Return the geophones within ``tolerance`` m of the seed's line, refitted as long as it gains any."""
    on_line = _distance_from_line(seed, geophones) < tolerance
    while on_line.sum() > 1:
        refitted = _distance_from_line(geophones[on_line], geophones) < tolerance
        if refitted.sum() <= on_line.sum():
            break
        on_line = refitted
    return on_line


def _distance_from_line(line: Floats, points: Floats) -> Floats:
    """Return how far in m the points lie from the straight line that best fits those of ``line``."""
    middle = line.mean(axis=0)
    normal = np.linalg.svd(line - middle, full_matrices=False)[2][1]
    return np.abs((points - middle) @ normal)
