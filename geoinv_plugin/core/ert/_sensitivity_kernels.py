"""Sums of half-space sensitivities over all readings, eight cells at a time, with no stored Jacobian.

Both kernels fill ``sums``, shape (4, cells), with ΣJ, ΣJ·contrast, ΣJ² and Σ|J|, where J is ``weight`` times
(g_A − g_B)·(g_M − g_N) and g_E = (p − E) / |p − E|³. ``start`` and ``stop`` count groups of eight cells.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..compiled import helper, kernel
from ..simd import WIDTH, load, load_at, scratch, spread, sqrt, store

NODES = 12
"""Quadrature nodes along strike in one pass."""

_WIDEST_STEP = 0.85  # Keeps the quadrature within 1 % of a cell's largest sensitivities.
_SOFTENING = 1e-18  # m². A cell may be centred on a buried electrode.


@helper
def _add(running: Any, sensitivity: Any, contrast: float) -> Any:
    """Return the four running sums with another reading added."""
    total, weighted, squares, sizes = running
    return (
        total + sensitivity,
        weighted + sensitivity * contrast,
        squares + sensitivity * sensitivity,
        sizes + abs(sensitivity),
    )


@kernel
def sum_at_points(
    x: Floats,
    y: Floats,
    z: Floats,
    poles: Floats,
    owner: Ints,
    abmn: Ints,
    runs: Ints,
    weight: Floats,
    contrast: Floats,
    across: bool,
    start: int,
    stop: int,
    sums: Floats,
) -> None:
    """Sum the 3D sensitivities at each point.

    ``poles`` has rows of x, y, z and strength, and adds to the electrode ``owner``; a buried electrode has
    two. Electrode 0 is the remote one and has none. ``across`` is false if every y is 0.
    ``runs`` bounds the readings that share M and N, whose field then stays in registers.
    """
    field = scratch(3 * (np.int64(max(owner.max(), abmn.max())) + 1))
    at = 3 * WIDTH * abmn
    for group in range(start, stop):
        px, py, pz = load(x, group), load(y, group), load(z, group)
        for pole in range(len(poles)):
            dx, dy, dz = px - poles[pole, 0], py - poles[pole, 1], pz - poles[pole, 2]
            r2 = dx * dx + dy * dy + dz * dz + _SOFTENING
            size = poles[pole, 3] / (r2 * sqrt(r2))
            gx, gz, gy = dx * size, dz * size, dy * size
            slot = 3 * owner[pole]
            if pole and owner[pole] == owner[pole - 1]:
                gx, gz, gy = gx + load(field, slot), gz + load(field, slot + 1), gy + load(field, slot + 2)
            store(field, slot, gx)
            store(field, slot + 1, gz)
            store(field, slot + 2, gy)

        running = (spread(0.0), spread(0.0), spread(0.0), spread(0.0))
        for first, last in zip(runs[:-1], runs[1:]):
            m, n = at[first, 2], at[first, 3]
            ex = load_at(field, m) - load_at(field, n)
            ez = load_at(field, m + WIDTH) - load_at(field, n + WIDTH)
            ey = load_at(field, m + 2 * WIDTH) - load_at(field, n + 2 * WIDTH) if across else ex
            for reading in range(np.uint64(first), np.uint64(last)):
                a, b = at[reading, 0], at[reading, 1]
                dot = (load_at(field, a) - load_at(field, b)) * ex
                dot += (load_at(field, a + WIDTH) - load_at(field, b + WIDTH)) * ez
                if across:
                    dot += (load_at(field, a + 2 * WIDTH) - load_at(field, b + 2 * WIDTH)) * ey
                running = _add(running, dot * weight[reading], contrast[reading])
        for row, value in enumerate(running):
            store(sums[row], group, value)


@kernel
def sum_along_strike(
    x: Floats,
    z: Floats,
    poles: Floats,
    pairs: Ints,
    terms: Ints,
    weight: Floats,
    contrast: Floats,
    reach: float,
    passes: int,
    start: int,
    stop: int,
    sums: Floats,
) -> None:
    """Sum the sensitivities integrated over y, for ground that does not change across the line.

    The integral of g_E·g_F is taken once for each of ``pairs`` (rows of two ``poles``), which readings share.
    ``terms`` has shape (readings, images, 4) and names the pairs AM, AN, BM and BN from 1; 0 is no term.

    The midpoint rule runs in t, with y = s·sinh(t) and s the distance to the nearest pole, out to about
    ``reach``. One pass covers y > 0 and relies on symmetry. More passes take both sides in turn, with
    finer steps.
    """
    per_pole = NODES + 2
    table = scratch(per_pole * len(poles))  # Each pole's value at the nodes, and then its dx and dz.
    products = scratch(len(pairs) + 1)
    nearest = scratch(1)
    node_y = scratch(NODES)
    node_weight = scratch(NODES)
    per_side = NODES * max(1, passes // 2)
    for group in range(start, stop):
        px, pz = load(x, group), load(z, group)
        closest = spread(np.inf)
        for pole in range(len(poles)):
            dx, dz = px - poles[pole, 0], pz - poles[pole, 2]
            store(table, per_pole * pole + NODES, dx)
            store(table, per_pole * pole + NODES + 1, dz)
            closest = min(closest, dx * dx + dz * dz + _SOFTENING)
        store(nearest, 0, sqrt(closest))

        for sweep in range(passes):
            for element in range(WIDTH):
                scale = nearest[element]
                step = min(math.asinh(reach / scale), _WIDEST_STEP * NODES) / per_side
                growth = math.exp(step * (NODES * (sweep // 2) + 0.5))
                factor = math.exp(step)
                for node in range(NODES):
                    node_y[WIDTH * node + element] = (0.5 - sweep % 2) * scale * (growth - 1 / growth)
                    node_weight[WIDTH * node + element] = (
                        step * scale * (growth + 1 / growth) / min(passes, 2)
                    )
                    growth *= factor

            # Each pole takes the root of the weight, so that a pair's product has all of it.
            for pole in range(len(poles)):
                at = per_pole * pole
                dx, dz = load(table, at + NODES), load(table, at + NODES + 1)
                in_plane = dx * dx + dz * dz + _SOFTENING
                for node in range(NODES):
                    dy = load(node_y, node) - poles[pole, 1]
                    r2 = in_plane + dy * dy
                    store(table, at + node, poles[pole, 3] * sqrt(load(node_weight, node) / (r2 * r2 * r2)))

            for pair in range(len(pairs)):
                first, second = per_pole * pairs[pair, 0], per_pole * pairs[pair, 1]
                plain = by_y = by_y2 = spread(0.0)
                for node in range(NODES):
                    product = load(table, first + node) * load(table, second + node)
                    y = load(node_y, node)
                    plain += product
                    by_y2 += product * (y * y)
                    if passes > 1:
                        by_y += product * y
                y_first, y_second = poles[pairs[pair, 0], 1], poles[pairs[pair, 1], 1]
                dot = load(table, first + NODES) * load(table, second + NODES) + y_first * y_second
                dot += load(table, first + NODES + 1) * load(table, second + NODES + 1)
                integral = dot * plain + by_y2 - (y_first + y_second) * by_y
                store(products, pair + 1, integral + load(products, pair + 1) if sweep else integral)

        running = (spread(0.0), spread(0.0), spread(0.0), spread(0.0))
        for reading in range(len(terms)):
            dot = spread(0.0)
            for image in range(terms.shape[1]):
                dot += load(products, terms[reading, image, 0]) - load(products, terms[reading, image, 1])
                dot -= load(products, terms[reading, image, 2]) - load(products, terms[reading, image, 3])
            running = _add(running, dot * weight[reading], contrast[reading])
        for row, value in enumerate(running):
            store(sums[row], group, value)
