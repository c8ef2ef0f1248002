"""The classic solvers of t = L s, for a matrix L of ray lengths. Nodes that no ray meets keep their value."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..compiled import kernel


def _ray_mean(lengths: Any, values: Floats, otherwise: Floats | float) -> Floats:
    """Return at each node the mean of one value per ray, weighted by the rays' lengths there."""
    coverage = lengths.T @ np.ones(len(values))
    return np.where(coverage > 0, lengths.T @ values / np.maximum(coverage, 1e-300), otherwise)


def back_projection(lengths: Any, times: Floats, slowness: Floats) -> Floats:
    """Return at each node the mean of the rays' time over length in s/m, weighted by their lengths there.

    ``lengths`` is in m, shape (rays, nodes), and ``times`` in s. ``slowness`` only fills the nodes that no
    ray meets. It takes one step, and smears an anomaly along its rays.

    Two cells of 1 m have 1 and 3 ms/m. One ray crosses the first, and one both:

    >>> lengths, times = np.array([[1.0, 0], [1, 1]]), np.array([0.001, 0.004])
    >>> (1000 * back_projection(lengths, times, np.zeros(2))).round(3).tolist()
    [1.5, 2.0]
    """
    return _ray_mean(lengths, times / (lengths @ np.ones(len(slowness))), slowness)


def sirt(lengths: Any, times: Floats, slowness: Floats) -> Floats:
    """Return the slowness after one step of the simultaneous iterative reconstruction technique.

    ``lengths`` is in m, shape (rays, nodes), ``times`` in s and ``slowness`` in s/m. Each node is multiplied
    by its rays' mean of picked over calculated time, weighted by their lengths there, so that slowness stays
    positive. It is a multiplicative variant of the method of Gilbert (1972), Iterative methods for the
    three-dimensional reconstruction of an object from projections, Journal of Theoretical Biology.

    Two cells of 1 m have 1 and 3 ms/m. One ray crosses the first, and one both:

    >>> lengths, times, slowness = np.array([[1.0, 0], [1, 1]]), np.array([0.001, 0.004]), np.full(2, 0.002)
    >>> for _ in range(100):
    ...     slowness = sirt(lengths, times, slowness)
    >>> (1000 * slowness).round(3).tolist()
    [1.0, 3.0]
    """
    return slowness * _ray_mean(lengths, times / (lengths @ slowness), 1.0)


def art(lengths: Any, times: Floats, slowness: Floats, relaxation: float = 1.0) -> Floats:
    """Return the slowness after one sweep of the algebraic reconstruction technique, Kaczmarz's method.

    ``lengths`` is in m, shape (rays, nodes), ``times`` in s and ``slowness`` in s/m. A ray with the row l
    adds relaxation · l · (t − l·s) / |l|² to the slowness s, but changes no node's by over half.

    Kaczmarz (1937), Angenäherte Auflösung von Systemen linearer Gleichungen, Bulletin International de
    l'Académie Polonaise des Sciences et des Lettres.

    Two cells of 1 m have 1 and 3 ms/m. One ray crosses the first, and one both:

    >>> lengths, times, slowness = np.array([[1.0, 0], [1, 1]]), np.array([0.001, 0.004]), np.full(2, 0.002)
    >>> for _ in range(20):
    ...     slowness = art(lengths, times, slowness)
    >>> (1000 * slowness).round(3).tolist()
    [1.0, 3.0]
    """
    from scipy.sparse import csr_array

    matrix = csr_array(lengths, dtype=float)
    out = np.array(slowness, dtype=float)
    _sweep(matrix.data, matrix.indices, matrix.indptr, np.asarray(times, dtype=float), relaxation, out)
    return out


@kernel
def _sweep(
    values: Floats, nodes: Ints, starts: Ints, times: Floats, relaxation: float, slowness: Floats
) -> None:
    """Correct ``slowness`` in place, ray by ray. The first three arguments are the parts of a CSR matrix."""
    for ray in range(len(times)):
        residual = times[ray]
        squares = 1e-300
        for entry in range(starts[ray], starts[ray + 1]):
            residual -= values[entry] * slowness[nodes[entry]]
            squares += values[entry] ** 2
        for entry in range(starts[ray], starts[ray + 1]):
            half = slowness[nodes[entry]] / 2
            slowness[nodes[entry]] += min(max(relaxation * values[entry] * residual / squares, -half), half)
