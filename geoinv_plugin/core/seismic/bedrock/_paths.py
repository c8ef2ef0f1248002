"""First arrivals through layers, as shortest paths between points on their boundaries.

The ground is level 0, and layer k lies between the levels k and k + 1. All levels have their nodes at the
same x. A layer's velocity is (1 + rise · (depth − datum)) / slowness(x), so a leg within it is an arc.
Where one number names a point, it is its level times the number of nodes along x, plus its place among them.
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
SLOWEST = 0.3  # Of the velocity at the datum. No rise takes it lower.
_SLIGHT_BEND = 0.02  # Below it, three terms of the series for asinh(√b) / √b err by under one in a million.
# An arrival is one number: its time in ticks, times _TICK, plus the node before it. So the lesser of two
# arrivals carries its origin along, without a branch. Adding _ROUND and taking it off again strips the node.
_TICK = 2.0**18
_ROUND = 2.0**52 * _TICK
_TICKS_ALONG_LINE = (
    2**28
)  # In the top layer's time along the whole line. Arrivals of 64 times that still fit.


class Strata(NamedTuple):
    """Layers at the nodes, in m and s. Arrays of two dimensions have a row for each layer."""

    x: Floats
    has_sensor: Bools
    ground: Floats
    """Its elevation."""
    ground_integrals: Floats
    """Along x from the first node, as are those of the slowness."""
    depths: Floats
    """Of each layer's top."""
    slowness: Floats
    """At each layer's datum."""
    slowness_integrals: Floats
    rises: Floats
    """The share by which each layer's velocity rises per m of depth."""
    datums: Floats
    """The depth from which each layer's rise counts."""


class StrataDerivatives(NamedTuple):
    """How the strata follow from coefficients, which are the last axis."""

    depth: Floats
    """By node. All boundaries have the same."""
    freedom: Floats
    """By level and node: the share in which it follows its coefficients, and not the level above."""
    slowness: Floats
    slowness_integrals: Floats
    """By layer and node."""


@helper
def _arc(
    run: float, fall: float, slowness: float, rise: float, start: float, end: float
) -> tuple[float, float, float, float]:
    """Return the time in s between two depths below the datum, and its derivatives by each and by the rise.

    The end lies ``run`` m further along the line than the start, and ``fall`` m lower.
    """
    start_factor = max(1 + rise * start, SLOWEST)
    end_factor = max(1 + rise * end, SLOWEST)
    squared = run * run + fall * fall + 1e-18
    chord = np.sqrt(squared / (start_factor * end_factor))
    bend = (rise * chord / 2) ** 2
    time = slowness * chord
    by_log_chord = time / np.sqrt(1 + bend)
    if bend < _SLIGHT_BEND:
        shortening = 1 - bend / 6 + 0.075 * bend * bend
    else:
        shortening = np.arcsinh(bend**0.5) / bend**0.5
    time *= shortening
    by_bending = (by_log_chord - time) / rise if rise != 0 else 0.0
    by_start = -by_log_chord * (fall / squared + rise / (2 * start_factor))
    by_end = by_log_chord * (fall / squared - rise / (2 * end_factor))
    by_rise = by_bending - by_log_chord * (start / start_factor + end / end_factor) / 2
    return time, by_start, by_end, by_rise


@helper
def _leg(
    strata: Strata, layer: int, i: int, depth_i: float, j: int, depth_j: float
) -> tuple[float, float, float, float]:
    """Return the ``_arc`` within a layer, from a depth at node i to a depth at node j."""
    run = strata.x[j] - strata.x[i]
    slowness = strata.slowness[layer, i]
    shift = -strata.datums[layer]
    if i != j:
        slowness = (strata.slowness_integrals[layer, j] - strata.slowness_integrals[layer, i]) / run
        # Below a hill the leg lies deeper than its ends do.
        shift += (strata.ground_integrals[j] - strata.ground_integrals[i]) / run
        shift -= (strata.ground[i] + strata.ground[j]) / 2
    fall = strata.ground[i] - depth_i - strata.ground[j] + depth_j
    return _arc(run, fall, slowness, strata.rises[layer], depth_i + shift, depth_j + shift)


@helper
def _add_legs_from(
    strata: Strata, layer: int, level: int, i: int, longest: float, ends: Ints, times: Floats, count: int
) -> int:
    """Add the legs within a layer from node i on its top or bottom to the right. Return the new count."""
    x, ground, depths = strata.x, strata.ground, strata.depths
    size = len(x)
    has_bottom = layer + 1 < len(depths)
    elevation = ground[i] - depths[level, i]
    rise = strata.rises[layer]
    sag = rise / (2 * max(1 + rise * (depths[level, i] - strata.datums[layer]), SLOWEST))
    # Less their sag, arcs are straight. An arc stays within the layer if its slope lies between these.
    lowest, highest = -np.inf, np.inf
    stride = 1  # A power of two.
    for j in range(i + 1, size):
        run = x[j] - x[i]
        if j - i >= 2 * stride * _SPARSE:
            stride *= 2
        to_top = (ground[j] - depths[layer, j] - elevation) / run - sag * run
        to_bottom = -np.inf
        may_cross = False
        if has_bottom:
            to_bottom = (ground[j] - depths[layer + 1, j] - elevation) / run - sag * run
            thickness = max(depths[layer + 1, i] - depths[layer, i], depths[layer + 1, j] - depths[layer, j])
            may_cross = j == i + 1 or run < _FLATTEST * thickness
        if j > i + 1 and (run > longest or lowest > highest or (level > layer and not may_cross)):
            break
        for end_level, slope in ((layer, to_top), (layer + 1, to_bottom)):
            # A leg along the bottom is left to the layer below.
            wanted = may_cross if end_level != level else level == layer
            # Sensors stand on any node, so a leg across the layer is thinned at its lower end.
            off_stride = (i if level > end_level else j) & (stride - 1)
            # A wave that dives from one sensor to another needs the very leg.
            if (
                end_level == level == 0
                and strata.has_sensor[i]
                and strata.has_sensor[j]
                and (may_cross or not has_bottom)
            ):
                off_stride = 0
            if wanted and not off_stride and lowest - 1e-9 <= slope <= highest + 1e-9:
                if count < len(times):
                    ends[count, 0] = level * size + i
                    ends[count, 1] = end_level * size + j
                    times[count] = _leg(strata, layer, i, depths[level, i], j, depths[end_level, j])[0]
                count += 1
        highest = min(highest, to_top)
        lowest = max(lowest, to_bottom)
    return count


@kernel
def list_legs(strata: Strata, longest: float, ends: Ints, times: Floats) -> int:
    """Fill in the nodes and the time of each leg of up to ``longest`` m, by rising x of its left end.

    Return the number of legs, which includes any for which the arrays have no room.
    """
    n_layers, size = strata.depths.shape
    count = 0
    for i in range(size):
        for layer in range(n_layers - 1):  # Straight down.
            if count < len(times):
                ends[count, 0] = layer * size + i
                ends[count, 1] = (layer + 1) * size + i
                top, bottom = strata.depths[layer, i], strata.depths[layer + 1, i]
                times[count] = _leg(strata, layer, i, top, i, bottom)[0]
            count += 1
        for layer in range(n_layers):
            for level in range(layer, min(layer + 2, n_layers)):
                count = _add_legs_from(strata, layer, level, i, longest, ends, times, count)
    return count


@register_jitable(_nrt=False, forceinline=True)
def _relax(arrivals: Floats, start: int, end: int, ticks: float) -> None:
    """Keep at ``end`` the arrival by a leg from ``start`` where it is earlier, for eight shots at a time."""
    width = arrivals.shape[1]
    for first in range(0, width, WIDTH):
        new = load_at(arrivals, start * width + first) + _ROUND - _ROUND + (ticks * _TICK + start + 1)
        store_at(arrivals, end * width + first, min(new, load_at(arrivals, end * width + first)))


@kernel
def first_arrivals(
    strata: Strata, ends: Ints, times: Floats, sources: Ints, charge_depths: Floats
) -> tuple[Floats, Ints]:
    """Return for each node and shot the first arrival in s, and the node before it or -1 for the source.

    ``ends`` and ``times`` are the legs'. A wave runs one way along the line, but on a steep boundary its
    first and last legs may lean back. So waves are passed down, to the right, to the left, and up.
    """
    n_layers, size = strata.depths.shape
    tick = strata.slowness_integrals[0, -1] / _TICKS_ALONG_LINE
    ticks = np.floor(times / tick) + 1
    padded_shots = (len(sources) + WIDTH - 1) // WIDTH * WIDTH
    arrivals = np.full((n_layers * size, padded_shots), np.inf)
    for shot, i in enumerate(sources):
        arrivals[i, shot] = 0.0
        if charge_depths[shot] > 0:  # A buried charge has a leg to each node around the top layer.
            for node in range(min(2, n_layers) * size):
                level, j = node // size, node % size
                time = _leg(strata, 0, i, charge_depths[shot], j, strata.depths[level, j])[0]
                arrivals[node, shot] = np.floor(time / tick) * _TICK

    for level_start in range(size, n_layers * size, size):
        for leg in range(len(ticks)):
            upper, lower = min(ends[leg, 0], ends[leg, 1]), max(ends[leg, 0], ends[leg, 1])
            if upper < level_start <= lower:
                _relax(arrivals, upper, lower, ticks[leg])
    for leg in range(len(ticks)):
        _relax(arrivals, ends[leg, 0], ends[leg, 1], ticks[leg])
    for leg in range(len(ticks) - 1, -1, -1):
        _relax(arrivals, ends[leg, 1], ends[leg, 0], ticks[leg])
    for level_start in range((n_layers - 1) * size, 0, -size):
        for leg in range(len(ticks)):
            upper, lower = min(ends[leg, 0], ends[leg, 1]), max(ends[leg, 0], ends[leg, 1])
            if upper < level_start <= lower:
                _relax(arrivals, lower, upper, ticks[leg])

    whole_ticks = np.floor(arrivals / _TICK)
    # In a larger number the node is lost, as it is where no wave comes.
    previous = np.where(arrivals < 2.0**52, arrivals - whole_ticks * _TICK - 1, -1).astype(np.int64)
    return whole_ticks * tick, previous


@helper
def _add_by_depth(row: Floats, derivatives: StrataDerivatives, level: int, node: int, slope: float) -> None:
    """Add a time's ``slope`` by the depth of a level's node to its ``row`` of the Jacobian.

    Where the level has met that above, the slope passes on to that level's coefficients.
    """
    terms = derivatives.depth[node]
    while level > 0 and abs(slope) > 1e-12:
        at_level = slope * derivatives.freedom[level, node]
        columns = row[(level - 1) * len(terms) :]
        for term in range(len(terms)):
            columns[term] += at_level * terms[term]
        level -= 1
        slope -= at_level


@kernel
def trace_back(
    strata: Strata,
    derivatives: StrataDerivatives,
    previous: Ints,
    sources: Ints,
    charge_depths: Floats,
    pairs: Ints,
) -> tuple[Floats, Ints, Floats]:
    """Return the Jacobian, each ray's deepest layer, and the crossings, for ``pairs`` of shot and node.

    The Jacobian's columns are each boundary's coefficients, then each layer's, and then the rises. The
    crossings count the rays that pass each level's nodes.
    """
    n_layers, size = strata.depths.shape
    n_terms = derivatives.slowness.shape[2]
    first_slowness = (n_layers - 1) * derivatives.depth.shape[1]
    first_rise = first_slowness + n_layers * n_terms
    jacobian = np.zeros((len(pairs), first_rise + n_layers))
    deepest = np.zeros(len(pairs), np.int64)
    crossings = np.zeros((n_layers, size))
    for pick in range(len(pairs)):
        shot, receiver = pairs[pick, 0], pairs[pick, 1]
        node = receiver
        while node >= 0:
            deepest[pick] = max(deepest[pick], node // size)
            node = previous[node, shot]

        row = jacobian[pick]
        node = receiver
        # Of the leg that leaves the node, towards the receiver.
        next_layer = 0
        next_by_start = 0.0
        while node >= 0 and (previous[node, shot] >= 0 or charge_depths[shot] > 0):
            origin = previous[node, shot]
            level, j = node // size, node % size
            if origin >= 0:
                start_level, i = origin // size, origin % size
                depth = strata.depths[start_level, i]
            else:
                start_level, i = 0, sources[shot]
                depth = charge_depths[shot]
            layer = min(start_level, level)
            time, by_start, by_end, by_rise = _leg(strata, layer, i, depth, j, strata.depths[level, j])

            _add_by_depth(row, derivatives, level, j, by_end + next_by_start)
            row[first_rise + layer] += by_rise
            columns = row[first_slowness + layer * n_terms :]
            if i == j:
                for term in range(n_terms):
                    columns[term] += time / strata.slowness[layer, i] * derivatives.slowness[layer, i, term]
            else:
                share = time / (strata.slowness_integrals[layer, j] - strata.slowness_integrals[layer, i])
                at_start = derivatives.slowness_integrals[layer, i]
                at_end = derivatives.slowness_integrals[layer, j]
                for term in range(n_terms):
                    columns[term] += share * (at_end[term] - at_start[term])

            if layer != next_layer:
                crossings[level, j] += 1
            node = origin
            next_layer = layer
            next_by_start = by_start
    return jacobian, deepest, crossings
