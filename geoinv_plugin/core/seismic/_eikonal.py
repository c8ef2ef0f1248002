"""First arrivals on a square grid, by fast marching of second order.

It solves for the time over the distance from the source, which is smooth even there.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints
from ..compiled import helper, kernel

BORDER = 2
"""Nodes of infinite slowness that ``march`` needs on every side."""
_START_RADIUS = 1.5  # Cells. Straight rays are exact enough for the nodes so near to the source.


def traveltimes(velocity: ArrayLike, cell: float, source: tuple[float, float]) -> Floats:
    """Return the time in s at each node of ``velocity`` (m/s; 0 for air), whose nodes are ``cell`` m apart.

    ``source`` is in m from the first node, along each of the two axes. Second-order fast marching solves the
    eikonal equation |∇t| = 1/v for the factor τ in t = τ · distance, which is smooth at the source.

    Treister and Haber (2016), A fast marching algorithm for the factored eikonal equation, Journal of
    Computational Physics.

    Over 5 m of 500 m/s on 2,000 m/s, the direct wave takes 10 ms to 5 m. At 40 m the head wave is first,
    after x/v₂ + 2h·√(1/v₁² − 1/v₂²) = 39 ms:

    >>> depth = 0.1 * np.arange(80)
    >>> times = traveltimes(np.tile(np.where(depth < 5, 500, 2000), (401, 1)), 0.1, source=(0, 0))
    >>> (1000 * times[[50, 400], 0]).round().tolist()
    [10.0, 39.0]
    """
    velocities = np.asarray(velocity, dtype=float)
    place = np.array(source) / cell
    if (
        velocities.ndim != 2
        or not np.all(velocities >= 0)
        or not np.all((place >= 0) & (place <= np.array(velocities.shape) - 1))
    ):
        raise ValueError("Expected a 2D grid of velocities from 0 up, and a source within it.")
    with np.errstate(divide="ignore"):
        slowness = np.pad(cell / velocities, BORDER, constant_values=np.inf)
    return march(slowness, *(place + BORDER))[BORDER:-BORDER, BORDER:-BORDER, 0]


# The wavefront is a binary heap with its top at slot 1. ``times`` and ``nodes`` are indexed by slot, and
# ``slots`` by node. Unsigned indices spare numba its test for negative ones.


@helper
def _sift_up(times: Floats, nodes: Ints, slots: Ints, slot: int, time: float, node: int) -> None:
    """Put a node into the heap, at or above ``slot``."""
    while times[slot >> 1] > time:
        times[slot] = times[slot >> 1]
        nodes[slot] = nodes[slot >> 1]
        slots[nodes[slot]] = slot
        slot >>= 1
    times[slot] = time
    nodes[slot] = node
    slots[node] = slot


@helper
def _upwind(known: Floats, node: int, step: int, distance: float, slope: float) -> tuple[float, float]:
    """Return a and b, such that the time's slope along an axis is a·τ - b.

    ``known`` holds each node's time and then its τ. ``step`` leads to the next node along the axis, and
    ``slope`` is that of the ``distance`` from the source. b is infinite if no neighbour is known.
    """
    near = np.uint64(2 * (node - step))
    opposite = np.uint64(2 * (node + step))
    if known[opposite] < known[near]:
        near = opposite
        far = np.uint64(2 * (node + 2 * step))
        slope = -slope
    else:
        far = np.uint64(2 * (node - 2 * step))
    near_tau = known[near + np.uint64(1)]
    if known[far] < known[near] < np.inf:  # The one-sided difference of second order.
        return slope + 1.5 * distance, distance * (2 * near_tau - 0.5 * known[far + np.uint64(1)])
    return slope + distance, distance * near_tau


@helper
def _slowness_at(slowness: Floats, source_i: float, source_j: float) -> float:
    """Return the slowness at the source, interpolated between the nodes around it that are not air."""
    total = 0.0
    weights = 1e-30
    for i in range(int(source_i), int(source_i) + 2):
        for j in range(int(source_j), int(source_j) + 2):
            if slowness[i, j] < np.inf:
                weight = (1 - abs(i - source_i)) * (1 - abs(j - source_j)) + 1e-9
                total += weight * slowness[i, j]
                weights += weight
    return total / weights


@kernel
def march(slowness: Floats, source_i: float, source_j: float) -> Floats:
    """Return each node's time, and its time over the distance, τ. Lengths are in cells."""
    rows, columns = slowness.shape
    flat_slowness = slowness.ravel()
    known = np.full(2 * slowness.size, np.inf)
    taus = np.empty(slowness.size)
    times = np.empty(slowness.size + 2)
    nodes = np.zeros(slowness.size + 2, np.uint32)
    slots = np.zeros(slowness.size, np.uint32)
    times[0] = -np.inf  # No node rises past it.
    size = 0

    at_source = _slowness_at(slowness, source_i, source_j)
    for i in range(int(source_i) - 1, int(source_i) + 3):
        for j in range(int(source_j) - 1, int(source_j) + 3):
            distance = np.hypot(i - source_i, j - source_j)
            if distance < _START_RADIUS and slowness[i, j] < np.inf:
                size += 1
                taus[i * columns + j] = (at_source + slowness[i, j]) / 2
                _sift_up(times, nodes, slots, size, distance * taus[i * columns + j], i * columns + j)

    while size:
        # The earliest node of the wavefront is final.
        node = np.int64(nodes[1])
        known[2 * node] = times[1]
        known[2 * node + 1] = taus[node]

        # Its hole sinks to the bottom without a branch to guess, and the last node fills it.
        last_time = times[size]
        last_node = nodes[size]
        times[size] = np.inf
        size -= 1
        hole = np.uint64(1)
        while hole + hole <= size:
            left = hole + hole
            child = left + np.uint64(times[left + np.uint64(1)] < times[left])
            times[hole] = times[child]
            nodes[hole] = nodes[child]
            slots[nodes[hole]] = hole
            hole = child
        if size:
            _sift_up(times, nodes, slots, np.int64(hole), last_time, last_node)

        i = node // columns
        from_source_i = i - source_i
        from_source_j = node - i * columns - source_j
        for di, dj in ((-1, 0), (1, 0), (0, -1), (0, 1)):
            neighbour = node + di * columns + dj
            s = flat_slowness[np.uint64(neighbour)]
            if known[np.uint64(2 * neighbour)] < np.inf or s == np.inf:
                continue
            distance = np.sqrt((from_source_i + di) ** 2 + (from_source_j + dj) ** 2)
            if distance < _START_RADIUS:
                continue
            inverse = 1 / distance
            # Solve (a·τ - b)² + (c·τ - d)² = s².
            a, b = _upwind(known, neighbour, columns, distance, (from_source_i + di) * inverse)
            c, d = _upwind(known, neighbour, 1, distance, (from_source_j + dj) * inverse)
            squares = a * a + c * c
            cross = a * d - b * c
            tau = (a * b + c * d + np.sqrt(squares * s * s - cross * cross)) / squares
            if not (a * tau >= b and c * tau >= d):  # The wave comes along one axis alone.
                tau = min((b + s) / a, (d + s) / c)
            time = max(tau * distance, known[2 * node])
            slot = np.int64(slots[neighbour])
            if slot == 0 or time < times[slot]:
                size += slot == 0
                taus[neighbour] = time * inverse
                _sift_up(times, nodes, slots, slot or size, time, neighbour)
    return known.reshape(rows, columns, 2)
