"""The depths that the picks fix, with their intervals, and the section that they make."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats
from ...geometry import Band, Image, grid_below
from ._choice import CLEAR, LayerChoice
from ._search import FEWEST_PICKS, LayerFit

# Linearised intervals leave out that rays change their layer, and that a gradient may vary along the line.
# With these two they hold 94 % of the depths in the seeded grounds 0 to 74, on which they were set.
_WIDER = 1.1
_UNMODELLED = 0.04  # Of the depth.
_SIGMAS_95 = 1.96
# Receiver spacings from where a head wave passes, within which a depth is fixed. It bridges a dead geophone.
_NEAR_A_RAY = 1.5
_BELOW_LAST = 1.2  # Times the last boundary's depth. Head waves say nothing of the ground far below it.
# The section's pixels are a share of its depth, within these counts along the line. More would show thinner
# layers, in a larger file.
_PIXELS_DOWN = 80
_FEWEST_PIXELS_ALONG = 600
_MOST_PIXELS_ALONG = 2000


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


def _depth_variance(fit: LayerFit, level: int) -> Floats:
    """Return the variance of a level's depth at each node, in m²."""
    simulation = fit.simulation
    part = simulation.boundaries[level - 1]
    jacobian = simulation.depth_terms @ simulation.in_metres(fit.posterior.model[part])[1]
    return np.sum(jacobian @ fit.posterior.covariance[part, part] * jacobian, axis=1)


def _matching_level(rival: LayerFit, best: LayerFit, level: int) -> int:
    """Return the rival's level that stands for one of the best fit's: that of the nearest velocity."""
    if rival is best or not best.distinct:
        return level
    return 1 + int(np.argmin(np.abs(np.log(rival.velocities[1:] / best.velocities[level]))))


def half_widths(choice: LayerChoice, level: int) -> Floats:
    """Return the 95 % half-width in m of a level's depth at each node. Rivals count by their probability."""
    best = choice.best
    depths = best.depths[level]
    squares = np.zeros(len(depths))
    weights = 0.0
    for rival in choice.rivals:
        if rival is best or (rival.distinct and rival.n_layers >= best.n_layers):
            match = _matching_level(rival, best, level)
            # Which of two near fits is ahead depends on where each search happened to stop, so only
            # half the lead counts. Each further layer is less likely beforehand.
            lead = min(rival.evidence - best.evidence, CLEAR) / 2
            weight = np.exp(lead - (rival.n_layers - best.n_layers))
            squares += weight * (_depth_variance(rival, match) + (rival.depths[match] - depths) ** 2)
            weights += weight
    widths = np.hypot(_WIDER * _SIGMAS_95 * np.sqrt(squares / weights), _UNMODELLED * depths)
    if best.n_arrivals[0] < FEWEST_PICKS:
        # A top layer is as thick as it is fast, and without direct arrivals its velocity is a guess.
        return np.hypot(widths, best.depths[1] / 2)
    return widths


def fixed_nodes(fit: LayerFit, level: int, widths: Floats) -> Bools:
    """Return the nodes near which head waves pass a level, and whose depth is more than a guess."""
    x = fit.simulation.x
    spacing = fit.simulation.line.spacing
    depths = fit.depths[level]
    crossed = x[fit.rays.crossings[level] > 0]
    if fit.n_arrivals[level] < FEWEST_PICKS or not len(crossed):
        return np.zeros(len(x), dtype=bool)
    near = np.abs(x[:, None] - crossed).min(axis=1) < np.maximum(_NEAR_A_RAY * spacing, depths / 2)
    between = (x > crossed[0] - spacing / 2) & (x < crossed[-1] + spacing / 2)
    return near & between & (widths < np.maximum(depths, spacing / 2))


def boundary_at_geophones(fit: LayerFit, level: int, widths: Floats, fixed: Bools) -> Boundary:
    """Return a level's values at the geophones' nodes."""
    simulation = fit.simulation
    depths = fit.depths[level]
    geophones = np.unique(np.searchsorted(simulation.x, simulation.line.receivers[:, 0] - 1e-3))

    def where_fixed(values: Floats) -> Floats:
        return np.where(fixed, values, np.nan)[geophones]

    return Boundary(
        x=simulation.x[geophones],
        ground=simulation.ground[geophones],
        depth=where_fixed(depths),
        depth_err=where_fixed(widths),
        v_above=where_fixed(fit.velocities_at(level - 1, depths)),
        v_below=where_fixed(fit.velocities_at(level, depths)),
    )


def layered_section(fit: LayerFit, widths: list[Floats], fixed: list[Bools]) -> Image:
    """Return the section of velocity and layer, given each boundary's half-widths and fixed nodes.

    It is blank below the last boundary that is fixed, and wherever a boundary that is not might lie.
    """
    nodes = fit.simulation.x
    line = fit.simulation.line
    boundaries = list(zip(fit.depths[1:], widths, fixed))
    deepest = max(float((top + width)[is_fixed].max(initial=0)) for top, width, is_fixed in boundaries)
    bottom = _BELOW_LAST * deepest + line.spacing
    length = float(np.ptp(nodes))
    pixel = min(max(bottom / _PIXELS_DOWN, length / _MOST_PIXELS_ALONG), length / _FEWEST_PIXELS_ALONG)
    grid = grid_below(line.ground, bottom, pixel)
    depth = np.interp(grid.x, *line.ground.T) - grid.y[:, None]

    def by_column(values: Floats) -> Floats:
        return np.interp(grid.x, nodes, values)

    velocity, layers = np.full((2, *depth.shape), np.nan)
    for layer, top in enumerate(fit.depths):
        at_top = by_column(fit.velocities_at(layer, top))
        rise_per_metre = by_column(fit.velocities_at(layer, top + 1)) - at_top
        below_top = depth - by_column(top)
        inside = below_top >= 0
        velocity[inside] = (at_top + rise_per_metre * below_top)[inside]
        layers[inside] = layer + 1

    blank = depth > np.minimum(bottom, by_column(_BELOW_LAST * fit.depths[-1] + widths[-1]) + line.spacing)
    any_fixed_below = np.zeros(grid.columns, dtype=bool)
    for top, width, is_fixed in reversed(boundaries):
        fixed_here = by_column(is_fixed.astype(float)) > 0.5
        any_fixed_below |= fixed_here
        below_shallowest = depth > by_column(top) - by_column(width)
        above_deepest = depth < by_column(top) + by_column(width)
        blank |= ~fixed_here & below_shallowest & (~any_fixed_below | above_deepest)
    velocity[blank] = layers[blank] = np.nan
    bands = [Band("velocity", "m/s", velocity), Band("layer", "", layers)]
    return Image("velocity", grid, bands, line.ground, properties={"boreholes": False})
