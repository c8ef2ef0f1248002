"""The classic solvers of t = L s, for a matrix L of ray lengths. Nodes that no ray meets keep their value."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..compiled import kernel


def _ray_mean(lengths: Any, values: Floats, otherwise: Floats | float) -> Floats:
    """At each node, the mean of one value per ray, weighted by the rays' lengths there."""
    coverage = lengths.T @ np.ones(len(values))
    return np.where(coverage > 0, lengths.T @ values / np.maximum(coverage, 1e-300), otherwise)


def back_projection(lengths: Any, times: Floats, slowness: Floats) -> Floats:
    """The mean of the rays' time over length."""
    return _ray_mean(lengths, times / (lengths @ np.ones(len(slowness))), slowness)


def sirt(lengths: Any, times: Floats, slowness: Floats) -> Floats:
    """One step: every ray's correction, averaged. It is in proportion, so that slowness stays positive."""
    return slowness * _ray_mean(lengths, times / (lengths @ slowness), 1.0)


def art(lengths: Any, times: Floats, slowness: Floats, relaxation: float = 1.0) -> Floats:
    """One sweep of Kaczmarz's method, ray by ray. One ray changes no node's slowness by over half."""
    from scipy.sparse import csr_array

    matrix, out = csr_array(lengths, dtype=float), np.array(slowness, dtype=float)
    _sweep(matrix.data, matrix.indices, matrix.indptr, np.asarray(times, dtype=float), relaxation, out)
    return out


@kernel
def _sweep(
    values: Floats, nodes: Ints, starts: Ints, times: Floats, relaxation: float, slowness: Floats
) -> None:
    for ray in range(len(times)):
        missing, squares = times[ray], 1e-300
        for at in range(starts[ray], starts[ray + 1]):
            missing, squares = missing - values[at] * slowness[nodes[at]], squares + values[at] ** 2
        for at in range(starts[ray], starts[ray + 1]):
            half = slowness[nodes[at]] / 2
            slowness[nodes[at]] += min(max(relaxation * values[at] * missing / squares, -half), half)
