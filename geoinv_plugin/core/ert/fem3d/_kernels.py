"""Filling a front, and sensitivities. A front's three blocks hold the upper triangle of one matrix."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, Ints
from ...compiled import helper, kernel
from ...simd import add_up, load, scratch, spread, store


@helper
def _add(row: int, column: int, value: float, inner: Floats, between: Floats, outer: Floats) -> None:
    """Add a value to the upper triangle of a front, in whichever of its three blocks holds the entry."""
    eliminated = len(inner)
    if column < eliminated:
        inner[row, column] += value
    elif row < eliminated:
        between[row, column - eliminated] += value
    else:
        outer[row - eliminated, column - eliminated] += value


@helper
def _piece_matrix(factors: Floats, integrals: Floats, matrix: Floats) -> None:
    """Fill a piece's matrix with the sum of its ``factors`` times the ``integrals``."""
    matrix[:] = 0
    for term in range(len(factors)):
        if factors[term]:
            for a in range(len(matrix)):
                for b in range(len(matrix)):
                    matrix[a, b] += factors[term] * integrals[term, a, b]


@kernel
def add_pieces(
    pieces: Ints,
    places: Ints,
    factors: Floats,
    parts: Ints,
    integrals: Floats,
    holders: Ints,
    shares: Floats,
    first_electrode: int,
    inner: Floats,
    between: Floats,
    outer: Floats,
) -> None:
    """Add to a smallest box's front its pieces' matrices, and the currents of the electrodes in them."""
    size = places.shape[1]
    matrix = np.empty((size, size))
    for at in range(len(pieces)):
        _piece_matrix(factors[pieces[at]], integrals[parts[pieces[at]]], matrix)
        for a in range(size):
            for b in range(size):
                if places[at, a] <= places[at, b]:
                    _add(places[at, a], places[at, b], matrix[a, b], inner, between, outer)
        for electrode in range(len(holders)):
            if holders[electrode] == pieces[at]:
                for a in range(size):
                    _add(
                        places[at, a],
                        first_electrode + electrode,
                        shares[electrode, a],
                        inner,
                        between,
                        outer,
                    )


@kernel
def add_rim(update: Floats, places: Ints, inner: Floats, between: Floats, outer: Floats) -> None:
    """Add to a front what a child's elimination left on its rim. ``places`` rise."""
    eliminated = len(inner)
    split = np.searchsorted(places, len(inner))
    columns = np.where(places < eliminated, places, places - eliminated).astype(np.uint32)
    for i in range(len(places)):
        source = update[i]
        if i < split:
            target = inner[columns[i]]
            for j in range(np.uint64(i), np.uint64(split)):
                target[columns[j]] += source[j]
        target = between[columns[i]] if i < split else outer[columns[i]]
        for j in range(np.uint64(max(i, int(split))), np.uint64(len(places))):
            target[columns[j]] += source[j]


@kernel
def sensitivities(
    nodes: Ints,
    factors: Floats,
    parts: Ints,
    integrals: Floats,
    potentials: Floats,
    abmn: Ints,
    scales: Floats,
    faint: float,
) -> tuple[Floats, Ints, Ints]:
    """Return ``scales`` times dR / d ln(rho) by reciprocity, as sparse rows with a row for each piece.

    ``potentials`` has a row for each node and a column for each electrode. The electrode after the last is a
    remote.
    """
    count = potentials.shape[1]
    size = nodes.shape[1]
    values = np.empty(len(nodes) * len(abmn), np.float32)
    readings = np.empty(len(nodes) * len(abmn), np.int32)
    starts = np.zeros(len(nodes) + 1, np.int32)
    matrix = np.empty((size, size))
    # Each electrode's values at the 27 nodes fill four vectors of eight, which is 32 numbers.
    local = scratch(4 * count + 4)
    flows = scratch(4 * count + 4)
    columns = scratch(4 * size)
    for piece in range(len(nodes)):
        _piece_matrix(factors[piece], integrals[parts[piece]], matrix)
        for a in range(size):
            columns[32 * a : 32 * a + size] = matrix[a]
            row = potentials[nodes[piece, a]]
            for electrode in range(count):
                local[32 * electrode + a] = row[electrode]
        for electrode in range(count):
            f0 = f1 = f2 = f3 = spread(0.0)
            for a in range(size):
                potential = local[32 * electrode + a]
                f0 = f0 + load(columns, 4 * a) * potential
                f1 = f1 + load(columns, 4 * a + 1) * potential
                f2 = f2 + load(columns, 4 * a + 2) * potential
                f3 = f3 + load(columns, 4 * a + 3) * potential
            store(flows, 4 * electrode, f0)
            store(flows, 4 * electrode + 1, f1)
            store(flows, 4 * electrode + 2, f2)
            store(flows, 4 * electrode + 3, f3)
        kept = starts[piece]
        for reading in range(len(abmn)):
            a = 4 * abmn[reading, 0]
            b = 4 * abmn[reading, 1]
            m = 4 * abmn[reading, 2]
            n = 4 * abmn[reading, 3]
            total = spread(0.0)
            for part in range(4):
                total += (load(local, a + part) - load(local, b + part)) * (
                    load(flows, m + part) - load(flows, n + part)
                )
            value = add_up(total) * scales[reading]
            # A faint value is overwritten by the next, which needs no branch.
            values[kept] = value
            readings[kept] = reading
            kept += abs(value) >= faint
        starts[piece + 1] = kept
    return values[: starts[-1]].copy(), readings[: starts[-1]].copy(), starts
