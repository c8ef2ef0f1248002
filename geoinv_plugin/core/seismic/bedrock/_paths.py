"""First arrivals through layers, as shortest paths between points on their boundaries.

The ground is level 0, and layer k lies between the levels k and k + 1. All levels have their nodes at the
same x. A layer's velocity is (1 + rise · (depth − datum)) / slowness(x), so a leg within it is an arc.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from ...arrays import Bools, Floats, Ints
from ...compiled import helper, kernel
from ...simd import WIDTH, load_at, store_at

_SPARSE = 6  # A leg over n nodes ends only on about every (n / 6)th, which costs under 0.3 % of its time.
_FLATTEST = 6.0  # Run over thickness of a leg across a layer: the critical angle of a contrast of 1.4 %.
_SLOWEST = 0.3  # Of the velocity at the datum. No rise takes it lower.
# An arrival is one number: its time in ticks, times _TICK, plus the node before it. So the lesser of two
# arrivals carries its origin along, without a branch. Adding _ROUND and taking it off again strips the node.
_TICK = 2.0**18
_ROUND = 2.0**52 * _TICK


class Strata(NamedTuple):
    """Lengths are in m. Arrays of two dimensions have a row for each layer and a column for each node."""

    x: Floats
    sensors: Bools
    """Whether one stands at each node."""
    ground: Floats
    ground_sums: Floats
    """Integrals along x, as are the other sums."""
    depths: Floats
    """Of each layer's top."""
    slowness: Floats
    slowness_sums: Floats
    rises: Floats
    datums: Floats


class Shapes(NamedTuple):
    """How the strata follow from coefficients, which are the last axis."""

    depth: Floats
    """By node. All boundaries have the same."""
    own: Floats
    """By level and node: the share in which it follows its own coefficients, and not the level above."""
    slowness: Floats
    slowness_sums: Floats
    """By layer and node."""


@helper
def _leg(
    run: float, fall: float, slowness: float, rise: float, one: float, other: float
) -> tuple[float, float, float, float]:
    """The time between two depths below the datum, and its slopes by each and by the rise.

    ``fall`` is how much lower the other end lies.
    """
    p, q = max(1 + rise * one, _SLOWEST), max(1 + rise * other, _SLOWEST)
    squared = run * run + fall * fall + 1e-18
    straight = np.sqrt(squared / (p * q))
    bend = (rise * straight / 2) ** 2
    time = slowness * straight
    steep = time / np.sqrt(1 + bend)
    time *= 1 - bend / 6 + 0.075 * bend * bend if bend < 0.02 else np.arcsinh(bend**0.5) / bend**0.5
    by_rise = (steep - time) / rise if rise != 0 else 0.0
    return (
        time,
        -steep * (fall / squared + rise / (2 * p)),
        steep * (fall / squared - rise / (2 * q)),
        by_rise - steep * (one / p + other / q) / 2,
    )


@helper
def _between(
    strata: Strata, layer: int, i: int, one: float, j: int, other: float
) -> tuple[float, float, float, float]:
    """``_leg`` from the depth ``one`` at node i to ``other`` at node j."""
    run, slowness, cover = strata.x[j] - strata.x[i], strata.slowness[layer, i], -strata.datums[layer]
    if i != j:
        slowness = (strata.slowness_sums[layer, j] - strata.slowness_sums[layer, i]) / run
        # Below a hill the leg lies deeper than its ends do.
        cover += (strata.ground_sums[j] - strata.ground_sums[i]) / run
        cover -= (strata.ground[i] + strata.ground[j]) / 2
    fall = strata.ground[i] - one - strata.ground[j] + other
    return _leg(run, fall, slowness, strata.rises[layer], one + cover, other + cover)


@helper
def _legs_from(
    strata: Strata, layer: int, level: int, i: int, reach: float, ends: Ints, times: Floats, count: int
) -> int:
    """Add the legs within a layer from a node on its top or bottom to the right, and give the new count."""
    x, ground, depths = strata.x, strata.ground, strata.depths
    size, floored, start = len(x), layer + 1 < len(depths), ground[i] - depths[level, i]
    rise = strata.rises[layer]
    sag = rise / (2 * max(1 + rise * (depths[level, i] - strata.datums[layer]), _SLOWEST))
    # Less their sag, arcs are straight. One stays within the layer if its slope lies between these.
    highest, lowest, stride = np.inf, -np.inf, 1
    for j in range(i + 1, size):
        run = x[j] - x[i]
        stride += stride * (j - i >= 2 * stride * _SPARSE)
        top = (ground[j] - depths[layer, j] - start) / run - sag * run
        bottom, crossing = -np.inf, False
        if floored:
            bottom = (ground[j] - depths[layer + 1, j] - start) / run - sag * run
            thick = max(depths[layer + 1, i] - depths[layer, i], depths[layer + 1, j] - depths[layer, j])
            crossing = j == i + 1 or run < _FLATTEST * thick
        if j > i + 1 and (run > reach or lowest > highest or (level > layer and not crossing)):
            break
        for end, slope in ((layer, top), (layer + 1, bottom)):
            wanted = crossing if end != level else level == layer
            # Sensors stand on any node, so a leg across the layer is thinned at its lower end. A wave
            # that dives from one sensor to another needs the very leg.
            thinned = (i if level > end else j) & (stride - 1)
            if end == level == 0 and strata.sensors[i] and strata.sensors[j] and (crossing or not floored):
                thinned = 0
            if wanted and not thinned and lowest - 1e-9 <= slope <= highest + 1e-9:
                if count < len(times):
                    ends[count, 0], ends[count, 1] = level * size + i, end * size + j
                    times[count] = _between(strata, layer, i, depths[level, i], j, depths[end, j])[0]
                count += 1
        highest, lowest = min(highest, top), max(lowest, bottom)
    return count


@kernel
def legs(strata: Strata, reach: float, ends: Ints, times: Floats) -> int:
    """Fill in each leg's nodes and time, by rising x of its left end. It counts those without room too."""
    (layers, size), count = strata.depths.shape, 0
    for i in range(size):
        for layer in range(layers):
            if layer + 1 < layers:
                if count < len(times):
                    ends[count, 0], ends[count, 1] = layer * size + i, (layer + 1) * size + i
                    top, bottom = strata.depths[layer, i], strata.depths[layer + 1, i]
                    times[count] = _between(strata, layer, i, top, i, bottom)[0]
                count += 1
        for layer in range(layers):
            for level in range(layer, min(layer + 2, layers)):
                count = _legs_from(strata, layer, level, i, reach, ends, times, count)
    return count


@register_jitable(_nrt=False, forceinline=True)
def _relax(arrivals: Floats, start: int, end: int, ticks: float) -> None:
    """For eight shots at a time."""
    width = arrivals.shape[1]
    for first in range(0, width, WIDTH):
        new = load_at(arrivals, start * width + first) + _ROUND - _ROUND + (ticks * _TICK + start + 1)
        store_at(arrivals, end * width + first, min(new, load_at(arrivals, end * width + first)))


@kernel
def spread_out(
    strata: Strata, ends: Ints, times: Floats, sources: Ints, buried: Floats
) -> tuple[Floats, Ints]:
    """For each node and shot, the first arrival and the node before it, or -1 for the source.

    A wave runs one way along the line, but on a steep boundary its first and last legs may lean back.
    """
    layers, size = strata.depths.shape
    tick = strata.slowness_sums[0, -1] / 2**28
    ticks = np.floor(times / tick) + 1
    arrivals = np.full((layers * size, -(-len(sources) // WIDTH) * WIDTH), np.inf)
    for shot, i in enumerate(sources):
        arrivals[i, shot] = 0.0
        for node in range(min(2, layers) * size if buried[shot] > 0 else 0):
            time = _between(
                strata, 0, i, buried[shot], node % size, strata.depths[node // size, node % size]
            )[0]
            arrivals[node, shot] = np.floor(time / tick) * _TICK
    for top in range(size, layers * size, size):
        for leg in range(len(ticks)):
            upper, lower = min(ends[leg, 0], ends[leg, 1]), max(ends[leg, 0], ends[leg, 1])
            if upper < top <= lower:
                _relax(arrivals, upper, lower, ticks[leg])
    for leg in range(len(ticks)):
        _relax(arrivals, ends[leg, 0], ends[leg, 1], ticks[leg])
    for leg in range(len(ticks) - 1, -1, -1):
        _relax(arrivals, ends[leg, 1], ends[leg, 0], ticks[leg])
    for top in range((layers - 1) * size, 0, -size):
        for leg in range(len(ticks)):
            upper, lower = min(ends[leg, 0], ends[leg, 1]), max(ends[leg, 0], ends[leg, 1])
            if upper < top <= lower:
                _relax(arrivals, lower, upper, ticks[leg])
    whole = np.floor(arrivals / _TICK)
    # Beyond 2⁵³ the node is lost, as it is where no wave comes.
    return whole * tick, np.where(arrivals < 2.0**52, arrivals - whole * _TICK - 1, -1).astype(np.int64)


@helper
def _add_depth(row: Floats, shapes: Shapes, level: int, node: int, slope: float) -> None:
    terms = shapes.depth[node]
    while level > 0 and abs(slope) > 1e-12:
        own, part = slope * shapes.own[level, node], row[(level - 1) * len(terms) :]
        for term in range(len(terms)):
            part[term] += own * terms[term]
        level, slope = level - 1, slope - own


@kernel
def trace_back(
    strata: Strata, shapes: Shapes, before: Ints, sources: Ints, buried: Floats, pairs: Ints
) -> tuple[Floats, Ints, Floats]:
    """For ``pairs`` of shot and receiver's node: the Jacobian, each ray's deepest layer, and the crossings.

    The Jacobian's columns are each boundary's coefficients, then each layer's, and then the rises. The
    crossings count the rays that pass each level's nodes.
    """
    (layers, size), terms = strata.depths.shape, shapes.slowness.shape[2]
    first = (layers - 1) * shapes.depth.shape[1]
    slopes = np.zeros((len(pairs), first + layers * (terms + 1)))
    deepest, crossings = np.zeros(len(pairs), np.int64), np.zeros((layers, size))
    for pick in range(len(pairs)):
        shot, node, row = pairs[pick, 0], pairs[pick, 1], slopes[pick]
        while node >= 0:
            deepest[pick], node = max(deepest[pick], node // size), before[node, shot]
        node, later, carried = pairs[pick, 1], 0, 0.0
        while node >= 0 and (before[node, shot] >= 0 or buried[shot] > 0):
            origin, level, j = before[node, shot], node // size, node % size
            start, i = (origin // size, origin % size) if origin >= 0 else (0, sources[shot])
            layer, depth = min(start, level), strata.depths[start, i] if origin >= 0 else buried[shot]
            time, by_start, by_end, by_rise = _between(strata, layer, i, depth, j, strata.depths[level, j])
            _add_depth(row, shapes, level, j, by_end + carried)
            row[first + layers * terms + layer] += by_rise
            part = row[first + layer * terms :]
            if i == j:
                for term in range(terms):
                    part[term] += time / strata.slowness[layer, i] * shapes.slowness[layer, i, term]
            else:
                share = time / (strata.slowness_sums[layer, j] - strata.slowness_sums[layer, i])
                left, right = shapes.slowness_sums[layer, i], shapes.slowness_sums[layer, j]
                for term in range(terms):
                    part[term] += share * (right[term] - left[term])
            if layer != later:
                crossings[level, j] += 1
            node, later, carried = origin, layer, by_start
    return slopes, deepest, crossings
