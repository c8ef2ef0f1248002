"""Assembly, banded Cholesky, solves and sensitivities, with the eight wavenumbers in one SIMD vector.

Row i of the band holds columns i - ``band`` to i, so entry (i, j) is group ``(i + 1) * band + j``.
The potentials of ``GROUP`` electrodes are stored together, node by node.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ...arrays import Floats, Ints
from ...compiled import helper, kernel
from ...simd import add_up, load, scratch, spread, sqrt, store

GROUP = 4
"""Electrodes that are solved for together, so that each entry of the factor is read once for all four."""
ROWS = 4
"""Rows of the factor that are found together. The band must have room for the earliest start among them."""
_CHUNK = 48  # Nodes whose rows of the factor stay in the cache while every group uses them.
_FLOOR = 1e-100  # Short waves die out along the line, and denormal numbers are slow.


@helper
def _entry(shapes: Floats, integrals: Floats, element: int, a: int, b: int, squares: Any) -> Any:
    """Return entry (a, b) of an element's matrix, given the ``squares`` of the wavenumbers."""
    stiffness = 0.0
    for term in range(3):
        stiffness += shapes[element, term] * integrals[term, a, b]
    return squares * (shapes[element, 3] * integrals[3, a, b]) + stiffness


@helper
def _element_matrix(shapes: Floats, integrals: Floats, element: int, squares: Any, matrix: Floats) -> None:
    """Fill the 8 × 8 matrix for unit conductivity, with the middle node eliminated in a ninth row."""
    pivot = 1.0 / _entry(shapes, integrals, element, 8, 8, squares)
    for a in range(8):
        store(matrix, 64 + a, _entry(shapes, integrals, element, a, 8, squares))
        for b in range(a + 1):
            entry = _entry(shapes, integrals, element, a, b, squares)
            entry -= load(matrix, 64 + a) * load(matrix, 64 + b) * pivot
            store(matrix, 8 * a + b, entry)
            store(matrix, 8 * b + a, entry)


@kernel
def factorise(
    nodes: Ints,
    shapes: Floats,
    integrals: Floats,
    conductivity: Floats,
    wavenumbers: Floats,
    first: Ints,
    band: int,
    factor: Floats,
) -> None:
    """Fill ``factor`` with Cholesky's L, its diagonal inverted. ``first`` is each row's first column."""
    factor[:] = 0.0
    matrix = scratch(9 * 8)
    squares = load(wavenumbers, 0) * load(wavenumbers, 0)
    for element in range(len(nodes)):
        _element_matrix(shapes, integrals, element, squares, matrix)
        for a in range(8):
            row = (nodes[element, a] + 1) * band
            for b in range(a + 1):
                at = row + nodes[element, b]
                store(factor, at, load(factor, at) + load(matrix, 8 * a + b) * conductivity[element])
    count = len(first)
    for top in range(0, count, ROWS):
        begin = first[top : top + ROWS].min()
        # Rows that go together read each earlier row once. The last may be done twice, to the same effect.
        r0, r1 = (top + 1) * band, min(top + 2, count) * band
        r2, r3 = min(top + 3, count) * band, min(top + 4, count) * band
        for j in range(begin, top):
            other = (j + 1) * band
            s0 = load(factor, r0 + j)
            s1 = load(factor, r1 + j)
            s2 = load(factor, r2 + j)
            s3 = load(factor, r3 + j)
            for k in range(max(begin, first[j]), j):
                entry = load(factor, other + k)
                s0 -= entry * load(factor, r0 + k)
                s1 -= entry * load(factor, r1 + k)
                s2 -= entry * load(factor, r2 + k)
                s3 -= entry * load(factor, r3 + k)
            pivot = load(factor, other + j)
            store(factor, r0 + j, s0 * pivot)
            store(factor, r1 + j, s1 * pivot)
            store(factor, r2 + j, s2 * pivot)
            store(factor, r3 + j, s3 * pivot)
        for i in range(top, min(top + ROWS, count)):
            row = (i + 1) * band
            for j in range(top, i + 1):
                other = (j + 1) * band
                total = load(factor, row + j)
                for k in range(begin, j):
                    total -= load(factor, row + k) * load(factor, other + k)
                store(factor, row + j, total * load(factor, other + j) if j < i else 1.0 / sqrt(total))


@helper
def _substitute(
    factor: Floats, at: int, step: int, u: Floats, i: int, start: int, stop: int, pivot: Any
) -> None:
    """Solve for node i, given nodes ``start`` to ``stop``, whose entries run from ``at`` by ``step``."""
    slot = GROUP * i
    s0, s1, s2, s3 = load(u, slot), load(u, slot + 1), load(u, slot + 2), load(u, slot + 3)
    for known in range(GROUP * start, GROUP * stop, GROUP):
        entry = load(factor, at)
        s0 -= entry * load(u, known)
        s1 -= entry * load(u, known + 1)
        s2 -= entry * load(u, known + 2)
        s3 -= entry * load(u, known + 3)
        at += step
    store(u, slot, s0 * pivot + _FLOOR)
    store(u, slot + 1, s1 * pivot + _FLOOR)
    store(u, slot + 2, s2 * pivot + _FLOOR)
    store(u, slot + 3, s3 * pivot + _FLOOR)


@kernel
def solve(
    factor: Floats,
    first: Ints,
    last: Ints,
    band: int,
    source_nodes: Ints,
    source_shares: Floats,
    potentials: Floats,
    start: int,
    stop: int,
) -> None:
    """Fill in the potentials for a unit current at each electrode of the groups ``start`` to ``stop``."""
    count = len(first)
    earliest = np.full(stop, count)  # Forward substitution leaves zeros before a group's first source.
    potentials[start:stop] = 0.0
    for electrode in range(GROUP * start, min(GROUP * stop, len(source_nodes))):
        group, place = divmod(electrode, GROUP)
        earliest[group] = min(earliest[group], source_nodes[electrode, 0])
        for a in range(8):
            store(
                potentials[group],
                GROUP * source_nodes[electrode, a] + place,
                spread(source_shares[electrode, a]),
            )
    # All groups take a few nodes in turn, while that part of the factor is in the cache.
    for low in range(0, count, _CHUNK):
        for group in range(start, stop):
            u = potentials[group]
            for i in range(max(low, earliest[group]), min(low + _CHUNK, count)):
                row = (i + 1) * band
                _substitute(factor, row + first[i], 1, u, i, first[i], i, load(factor, row + i))
    for high in range(count, 0, -_CHUNK):
        for group in range(start, stop):
            u = potentials[group]
            for i in range(high - 1, max(high - _CHUNK, 0) - 1, -1):
                pivot = (i + 1) * band + i
                _substitute(factor, pivot + band, band, u, i, i + 1, last[i] + 1, load(factor, pivot))


@kernel
def sensitivities(
    nodes: Ints,
    shapes: Floats,
    integrals: Floats,
    conductivity: Floats,
    wavenumbers: Floats,
    potentials: Floats,
    runs: Ints,
    probes: Ints,
    weights: Floats,
    weight_rows: Ints,
    terms: Ints,
    scales: Floats,
    jacobian: Floats,
    start: int,
    stop: int,
) -> None:
    """Fill ``jacobian``, shape (elements, readings), with ``scales`` times dR / d ln(rho), by reciprocity.

    Pairs of electrodes are sorted by source, which ``runs`` bounds. Each has its probe and its row of
    ``weights`` for the wavenumbers. ``terms`` names AM, AN, BM and BN; the last pair is none.
    """
    count = len(runs) - 1
    local = scratch(8 * count)  # Each electrode's potentials at the element's nodes.
    matrix = scratch(9 * 8)
    pairs = np.zeros(len(probes) + 1)
    flows = scratch(8)
    squares = load(wavenumbers, 0) * load(wavenumbers, 0)
    for element in range(start, stop):
        _element_matrix(shapes, integrals, element, squares, matrix)
        for electrode in range(count):
            base = electrode // GROUP * (potentials.shape[1] // 8) + electrode % GROUP
            for a in range(8):
                store(local, 8 * electrode + a, load(potentials, base + GROUP * nodes[element, a]))
        for source in range(count):
            if runs[source] == runs[source + 1]:
                continue
            for a in range(8):
                flow = spread(0.0)
                for b in range(8):
                    flow += load(matrix, 8 * a + b) * load(local, 8 * source + b)
                store(flows, a, flow)
            f0, f1, f2, f3 = load(flows, 0), load(flows, 1), load(flows, 2), load(flows, 3)
            f4, f5, f6, f7 = load(flows, 4), load(flows, 5), load(flows, 6), load(flows, 7)
            for pair in range(np.uint64(runs[source]), np.uint64(runs[source + 1])):
                at = 8 * probes[pair]
                dot = f0 * load(local, at) + f1 * load(local, at + 1) + f2 * load(local, at + 2)
                dot = dot + f3 * load(local, at + 3) + f4 * load(local, at + 4) + f5 * load(local, at + 5)
                dot = dot + f6 * load(local, at + 6) + f7 * load(local, at + 7)
                pairs[pair] = add_up(dot * load(weights, weight_rows[pair]))
        for reading in range(len(terms)):
            total = pairs[terms[reading, 0]] - pairs[terms[reading, 1]]
            total -= pairs[terms[reading, 2]] - pairs[terms[reading, 3]]
            jacobian[element, reading] = total * scales[reading] * conductivity[element]
