"""The nodes along a refraction line, and the smooth functions of which depths and velocities are sums."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from .._picks import Picks

_NODES = 150, 2000  # Within these bounds, four to a receiver spacing.
_MOST_IN_REACH = 600  # Nodes within the longest offset. The work grows with their square.
_MOST_WAVES = 90
_MARGIN = (
    0.1  # Of the line's length at each end. Cosines are level at their ends, and a boundary need not be.
)


class Waves(NamedTuple):
    """A constant and then cosines."""

    values: Floats
    """By place and term."""
    spectra: Floats
    """The cosines' variances in Matérn fields of variance 1, from a rough one to a smooth one."""


def waves(x: Floats, shortest: float) -> Waves:
    """At rising ``x``, down to about the ``shortest`` wavelength, in m."""
    length = (1 + 2 * _MARGIN) * np.ptp(x)
    numbers = np.pi / length * np.arange(int(np.clip(2 * length / shortest, 4, _MOST_WAVES)) + 1)
    spans = np.geomspace(1.5 / numbers[-1], length / 6, 4)
    spectra = (1 + np.outer(spans, numbers[1:]) ** 2) ** -2.5
    return Waves(
        np.cos(np.outer(x - x[0] + _MARGIN * np.ptp(x), numbers)), 2 * spectra / spectra.sum(axis=1)[:, None]
    )


def nodes(picks: Picks) -> Floats:
    """x of every sensor, and of enough places between them."""
    length = float(np.ptp(picks.sensors[:, 0]))
    step = max(picks.spacing / 4, float(picks.offsets.max()) / _MOST_IN_REACH)
    step = float(np.clip(step, length / _NODES[1], length / _NODES[0]))
    x = np.unique(picks.sensors[:, 0])
    parts = np.maximum(1, np.round(np.diff(x) / step))
    return np.interp(np.arange(parts.sum() + 1), np.append(0, np.cumsum(parts)), x)


def sums(x: Floats, values: Floats) -> Floats:
    """The integral from the first of ``x`` to each, along the second axis of ``values``."""
    steps = np.diff(x).reshape(-1, *[1] * (values.ndim - 2)) / 2
    total = np.zeros(values.shape)
    np.cumsum((values[:, 1:] + values[:, :-1]) * steps, axis=1, out=total[:, 1:])
    return total
