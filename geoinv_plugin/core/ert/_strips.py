"""A long line's cells in upright strips, so that the sums over readings cost no more than the line is long.

A sum is smooth wherever its electrodes are far away, and is then taken at a few nodes and interpolated. That
leaves only the readings near a strip to be summed at each cell, and only in its upper part.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from ..arrays import Bools, Floats, Ints
from ._arrays import REMOTE, at_electrodes
from ._survey import Survey

Sums = Callable[[Floats, Floats], Floats]
"""From x and z in m to one row for each sum."""

_NODES = (7, 8)  # Along the line, and down.
_FEWEST_POINTS = 16 * _NODES[0] * _NODES[1]  # In a strip, for the nodes to be worth their cost.
_SHORT_LINE = 6.0  # Length over depth. Along such a line, most readings are near any cell.
_FEWEST_STRIPS = 4  # With fewer, most readings are near every strip.
_WIDTH = 0.6  # Of the depth. Wider strips have more readings near them, and narrower ones need more nodes.
_REACH_PER_REMOTE = 3.0  # A factor on the reach. Each missing pole lets the sensitivity fall off more slowly.
_MARGIN = 0.4  # Of a strip's longer side: electrodes within this are near.
_REACH = 10.0  # Of a reading's length or the depth. Its sensitivity is negligible beyond.
_TO_SERIES = [np.linalg.inv(chebvander(chebpts1(count), count - 1)) for count in _NODES]


def _interpolated(sums: Sums, x: Floats, z: Floats) -> Floats:
    """Return smooth sums at many points, from their values at Chebyshev's nodes over the points' extent."""
    nodes, weights = [], []
    for values, count, to_series in zip((x, z), _NODES, _TO_SERIES):
        low = values.min()
        size = np.ptp(values)
        nodes.append(low + size * (chebpts1(count) + 1) / 2)
        weights.append(chebvander(2 * (values - low) / (size or 1.0) - 1, count - 1) @ to_series)
    at_nodes = sums(np.repeat(nodes[0], _NODES[1]), np.tile(nodes[1], _NODES[0])).reshape(-1, *_NODES)
    return np.einsum("rpj,pj->rp", weights[0] @ at_nodes, weights[1])


class Strips:
    """The strips of points at ``x`` and ``z`` in m. There are none on a short line."""

    def __init__(self, survey: Survey, x: Floats, z: Floats) -> None:
        self._survey = survey
        self._x = x
        self._z = z
        self.points: list[Ints] = []
        depth = max(float(np.ptp(z - np.interp(x, *survey.ground.T))), survey.spacing)
        length = float(np.ptp(x))
        count = int(min(length / (_WIDTH * depth), len(x) / _FEWEST_POINTS))
        if length < _SHORT_LINE * depth or count < _FEWEST_STRIPS:
            return
        self.points = np.array_split(np.argsort(x, kind="stable"), count)
        places = at_electrodes(survey.electrodes[:, 0], survey.abmn)
        first = np.fmin.reduce(places, axis=1)
        last = np.fmax.reduce(places, axis=1)
        remotes = np.sum((survey.abmn == REMOTE) | survey.remote[survey.abmn], axis=1)
        reach = _REACH * np.maximum(last - first, depth) * _REACH_PER_REMOTE**remotes
        self._sensed_from = first - reach
        self._sensed_to = last + reach

    def sums(self, points: Ints, sums_over: Callable[[Bools], Sums]) -> Floats:
        """Return the sums at a strip's points. ``sums_over`` gives the exact sums of a choice of readings."""
        x = self._x[points]
        z = self._z[points]
        electrode_x, _, electrode_z = self._survey.electrodes.T
        margin = _MARGIN * max(np.ptp(x), np.ptp(z))
        near_electrodes = np.maximum(x.min() - electrode_x, electrode_x - x.max()) <= margin
        near_readings = np.logical_or.reduce(np.append(near_electrodes, False)[self._survey.abmn.T])
        far_readings = ~near_readings & (self._sensed_from < x.max()) & (self._sensed_to > x.min())
        sums = _interpolated(sums_over(far_readings), x, z)

        near_sums = sums_over(near_readings)
        deep = z < electrode_z[near_electrodes].min(initial=np.inf) - margin
        if deep.any():
            sums[:, deep] += _interpolated(near_sums, x[deep], z[deep])
        if not deep.all():
            sums[:, ~deep] += near_sums(x[~deep], z[~deep])
        return sums
