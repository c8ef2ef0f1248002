"""The depths that the picks fix, with their intervals, and the section that they make."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats
from ...geometry import Band, Image, grid_below
from ._choice import CLEAR, Choice
from ._search import FEWEST_PICKS, Candidate

# Linearised intervals leave out that rays change their layer, and that a gradient may vary along the line.
# With these two they hold 94 % of the depths in the seeded grounds 0 to 74, on which they were set.
_WIDER = 1.1
_UNMODELLED = 0.04  # Of the depth.


class Boundary(NamedTuple):
    """The top of a layer at each geophone. All but ``x`` and ``ground`` are NaN where it is not fixed."""

    x: Floats
    ground: Floats
    """Its elevation."""
    depth: Floats
    """Straight down from the ground, in m."""
    depth_err: Floats
    """The 95 % half-width."""
    v_above: Floats
    v_below: Floats
    """In m/s, just above and just below the boundary."""


def _variance(one: Candidate, level: int) -> Floats:
    part = one.ground.boundaries[level - 1]
    terms = one.ground.depth_terms @ one.ground.in_metres(one.fit.model[part])[1]
    return np.sum(terms @ one.fit.covariance[part, part] * terms, axis=1)


def half_widths(choice: Choice, level: int) -> Floats:
    """At each node. Other grounds that fit count by their probability, with the layer nearest in velocity."""
    best, total, weights = choice.best, 0.0, 0.0
    for one in choice.rivals:
        if one is best or (one.distinct and one.ground.count >= best.ground.count):
            same = 1 + int(np.argmin(np.abs(np.log(one.usual[1:] / best.usual[level]))))
            same = level if one is best or not best.distinct else same
            # Which of two near fits is ahead depends on where each search happened to stop, so only
            # half the lead counts. Each further layer is less likely beforehand.
            lead = min(one.fit.evidence - best.fit.evidence, CLEAR) / 2
            weight = np.exp(lead - (one.ground.count - best.ground.count))
            total = total + weight * (_variance(one, same) + (one.depths[same] - best.depths[level]) ** 2)
            weights += weight
    widths = np.hypot(_WIDER * 1.96 * np.sqrt(np.asarray(total) / weights), _UNMODELLED * best.depths[level])
    # A top layer is as thick as it is fast, and without its own arrivals that is a guess.
    return np.hypot(widths, best.depths[1] / 2) if best.arrivals[0] < FEWEST_PICKS else widths


def fixed(best: Candidate, level: int, widths: Floats) -> Bools:
    """The nodes near which head waves pass the boundary, and whose depth is more than a guess."""
    x, depths, spacing = best.ground.x, best.depths[level], best.ground.line.spacing
    crossed = x[best.rays.crossings[level] > 0]
    if best.arrivals[level] < FEWEST_PICKS or not len(crossed):
        return np.zeros(len(x), dtype=bool)
    near = np.abs(x[:, None] - crossed).min(axis=1) < np.maximum(1.5 * spacing, depths / 2)
    between = (x > crossed[0] - spacing / 2) & (x < crossed[-1] + spacing / 2)
    return near & between & (widths < np.maximum(depths, spacing / 2))


def boundary(best: Candidate, level: int, widths: Floats, known: Bools) -> Boundary:
    ground, depths = best.ground, best.depths[level]
    at = np.unique(np.searchsorted(ground.x, ground.line.receivers[:, 0] - 1e-3))
    values = depths, widths, best.velocities(level - 1, depths), best.velocities(level, depths)
    return Boundary(ground.x[at], ground.ground[at], *(np.where(known, one, np.nan)[at] for one in values))


def layered_section(best: Candidate, widths: list[Floats], known: list[Bools]) -> Image:
    """Blank below the last boundary that is fixed, and wherever one that is not might lie."""
    nodes, line, tops = best.ground.x, best.ground.line, best.depths
    deepest = max(
        float((top + width)[own].max(initial=0)) for top, width, own in zip(tops[1:], widths, known)
    )
    bottom = 1.2 * deepest + line.spacing
    length = float(np.ptp(nodes))
    grid = grid_below(line.ground, bottom, min(max(bottom / 80, length / 2000), length / 600))
    depth = np.interp(grid.x, *line.ground.T) - grid.y[:, None]
    velocity, layers = np.full((2, *depth.shape), np.nan)
    for layer, top in enumerate(tops):
        upper, lower = (np.interp(grid.x, nodes, best.velocities(layer, top + down)) for down in (0, 1))
        below = depth - np.interp(grid.x, nodes, top)
        velocity[below >= 0], layers[below >= 0] = (upper + (lower - upper) * below)[below >= 0], layer + 1
    # Head waves say nothing of the ground far below the last boundary.
    blank = depth > np.minimum(bottom, np.interp(grid.x, nodes, 1.2 * tops[-1] + widths[-1]) + line.spacing)
    deeper = np.zeros(grid.columns, dtype=bool)
    for top, width, own in list(zip(tops[1:], widths, known))[::-1]:
        here, middle, half = (np.interp(grid.x, nodes, values) for values in (own * 1.0, top, width))
        deeper |= here > 0.5
        blank |= (here <= 0.5) & (depth > middle - half) & (~deeper | (depth < middle + half))
    velocity[blank] = layers[blank] = np.nan
    bands = [Band("velocity", "m/s", velocity), Band("layer", "", layers)]
    return Image("velocity", grid, bands, line.ground, properties={"boreholes": False})
