"""The nodes along a refraction line, and the smooth functions of which depths and velocities are sums."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from .._picks import Picks

_NODES_PER_SPACING = 4  # Rays turn only at nodes, so more give truer times, and take longer.
_FEWEST_NODES = 150
_MOST_NODES = 2000
_MOST_IN_REACH = 600  # Nodes within the longest offset. The work grows with their square.
_FEWEST_COSINES = 4  # They allow a dip and a bend or two on the shortest line.
_MOST_COSINES = 90  # They resolve about a fortieth of the line. The fit's work grows with their square.
# Of the line's length at each end. Cosines are level at their ends, and a boundary need not be.
_MARGIN = 0.1
# The correlation lengths between which the picks choose: from about that of the shortest cosine, to a sixth
# of the line.
_N_SPECTRA = 4
_SHORTEST_CORRELATION = 1.5  # Over the highest wavenumber.
_LONGEST_CORRELATION_DIVISOR = 6
_MATERN_POWER = -2.5  # A field of this spectrum has a slope everywhere, but may bend sharply.


class CosineBasis(NamedTuple):
    """A constant and then cosines along the line."""

    values: Floats
    """By place and term."""
    spectra: Floats
    """The cosines' variances in Matérn fields of variance 1, from a rough field to a smooth one."""


def cosine_basis(x: Floats, shortest: float) -> CosineBasis:
    """Return the basis at rising ``x``, down to about the ``shortest`` wavelength, in m."""
    length = (1 + 2 * _MARGIN) * np.ptp(x)
    n_cosines = int(np.clip(2 * length / shortest, _FEWEST_COSINES, _MOST_COSINES))
    wavenumbers = np.pi / length * np.arange(n_cosines + 1)
    values = np.cos(np.outer(x - x[0] + _MARGIN * np.ptp(x), wavenumbers))
    correlation_lengths = np.geomspace(
        _SHORTEST_CORRELATION / wavenumbers[-1], length / _LONGEST_CORRELATION_DIVISOR, _N_SPECTRA
    )
    spectra = (1 + np.outer(correlation_lengths, wavenumbers[1:]) ** 2) ** _MATERN_POWER
    # A cosine's mean square is ½.
    return CosineBasis(values, 2 * spectra / spectra.sum(axis=1)[:, None])


def nodes_along(picks: Picks) -> Floats:
    """Return the x of every sensor, and of enough places between them, in m."""
    length = float(np.ptp(picks.sensors[:, 0]))
    step = max(picks.spacing / _NODES_PER_SPACING, float(picks.offsets.max()) / _MOST_IN_REACH)
    step = float(np.clip(step, length / _MOST_NODES, length / _FEWEST_NODES))
    x = np.unique(picks.sensors[:, 0])
    parts = np.maximum(1, np.round(np.diff(x) / step))
    return np.interp(np.arange(parts.sum() + 1), np.append(0, np.cumsum(parts)), x)


def integrals(x: Floats, values: Floats) -> Floats:
    """Return the integral from the first of ``x`` to each, along the second axis of ``values``."""
    further_axes = [1] * (values.ndim - 2)
    half_steps = np.diff(x).reshape(-1, *further_axes) / 2
    total = np.zeros(values.shape)
    np.cumsum((values[:, 1:] + values[:, :-1]) * half_steps, axis=1, out=total[:, 1:])
    return total
