"""One axis for each thing, whether a volume shows it, or the targets of the lines, or both."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..geometry import chainage
from ._axes import Axis, shared_radius
from ._chains import comparable_depth
from ._courses import runs_along, spliced
from ._crossings import Crossings
from ._oblique import corrected
from ._ridges import Ridge

_SUREST = 0.85  # For one method alone.
_STEADY = 8  # Targets.
_GLANCING = 0.3  # The sine of the angle below which a line shows no hyperbola of a course.


class Imaging(NamedTuple):
    """What the ridges' volume was made with."""

    ground: Callable[[Floats], Floats]
    """The elevations at rows of east and north."""
    depth_error: Callable[[float], float]
    """The 95 % half-width of a ridge's depth; NaN if it is unknown."""
    velocity: float = np.nan
    """That its depths are for, if the targets have one too."""
    sharp: bool = False
    """Whether it shows a course better than a few targets in a row do."""


def is_one_point(axis: Axis, crossings: Crossings) -> bool:
    """Whether a chain is a stone that several lines see, each further away than the one above it.

    A point at the depth z seems √(z² + s²) deep from a line s m aside. The chain is one point if it is no
    longer than twice its depth, and that curve fits its depths better than a constant does.
    """
    places, depths = crossings.places[axis.rows], comparable_depth(crossings)[axis.rows]
    along = chainage(places)
    if along[-1] > 2 * depths.max():
        return False
    middles = np.linspace(0, along[-1], 21)[:, None]
    squares = np.maximum(np.mean(depths**2 - (along - middles) ** 2, axis=1, keepdims=True), 0)
    as_point = np.sum((np.sqrt(squares + (along - middles) ** 2) - depths) ** 2, axis=1).min()
    return bool(as_point < np.sum((depths - depths.mean()) ** 2))


def merge_axes(
    ridges: Sequence[Ridge], chains: Sequence[Axis], crossings: Crossings, imaging: Imaging
) -> list[Axis]:
    """One axis for each object, from a volume's ``ridges`` and the lines' targets. The surest first.

    ``chains`` are what ``link_targets`` made of the ``crossings``. A chain that runs along a ridge is the
    same axis. Targets on a ridge give it their radius, and their depth unless the volume's is the surer. A
    chain without a ridge stays only if it is too even to be a row of stones. Lengths are in m.
    """
    chains, free, axes = list(chains), np.ones(len(crossings.points), dtype=bool), []
    for ridge in ridges:
        matching = [chain for chain in chains if _is_same(_by_depth(chain, imaging), ridge)]
        chains = [chain for chain in chains if all(chain is not match for match in matching)]
        whole = [chain for chain in matching if runs_along(ridge.path, chain.path, ridge.width).mean() > 0.8]
        if whole and not imaging.sharp:
            # Between lines that lie far apart the hyperbolas are the sharper, and may tell two pipes apart.
            axes += [
                replace(chain, confidence=max(chain.confidence, _confidence(ridge, 0)), ridge=ridge)
                for chain in whole
            ]
            continue
        for chain in matching:
            if _stands_alone(chain, crossings, imaging):
                ridge = _lengthened(ridge, _by_depth(chain, imaging))
        axes.append(_on_ridge(ridge, crossings, np.flatnonzero(free), imaging))
        free[axes[-1].rows] = False
    chains = [chain for chain in chains if _stands_alone(chain, crossings, imaging)]
    # Neither the volume nor the lines that it misses speak for such a chain.
    axes += [
        replace(chain, confidence=chain.confidence * _share_seen(chain))
        for chain in chains
        if free[chain.rows].mean() > 0.5
    ]
    return sorted(axes, key=lambda axis: -axis.confidence)


def _stands_alone(chain: Axis, crossings: Crossings, imaging: Imaging) -> bool:
    """Whether a chain is to be believed where the volume shows no ridge."""
    if imaging.sharp:
        return _is_steady(chain)
    # A row of stones is scalloped, because each one's echo sinks on the lines to both its sides.
    depths, steps = (
        comparable_depth(crossings)[chain.rows],
        np.diff(chainage(crossings.places[chain.rows])) + 1e-9,
    )
    back, ahead, middle = steps[:-1], steps[1:], depths[1:-1]
    bends = np.abs((depths[:-2] * ahead + depths[2:] * back) / (back + ahead) - middle)
    of_a_point = back * ahead / (2 * np.maximum(middle, 1e-6))
    return bool(bends.sum() <= np.maximum(np.minimum(0.35 * of_a_point, 0.1 * middle), 0.03 * middle).sum())


def _share_seen(chain: Axis) -> float:
    """Of the lines that cross it, about how many have a target on it."""
    across = chainage(chain.path)[-1] * np.nan_to_num(np.sin(np.radians(chain.angles)), nan=1.0).mean()
    return float(np.fmin(len(chain.rows) / (across / chain.crossings.line_spacing() + 1), 1))


def _is_steady(chain: Axis) -> bool:
    """Whether it is long and straight, and most of the many lines that cross it have a target.

    Among crowded targets, such as those of stones or a mesh, a chain that may bend finds a way anywhere.
    """
    spacing, length = chain.crossings.line_spacing(), chainage(chain.path)[-1]
    if len(chain.rows) < _STEADY or _share_seen(chain) < 0.7 or length < 3 * chain.depth:
        return False
    centred = chain.crossings.points - chain.crossings.points.mean(axis=0)
    heading = np.linalg.svd(centred, full_matrices=False)[2][0]
    aside = centred - np.outer(centred @ heading, heading)
    level = np.std(aside[:, 2]) < 0.02 * chain.depth + 0.08 * spacing
    return bool(level and np.hypot(*aside.T[:2]).max() < 0.6 * spacing)


def _by_depth(chain: Axis, imaging: Imaging) -> Floats:
    """Rows of east, north and the top's depth as the volume would have it."""
    depths = imaging.ground(chain.path[:, :2]) - chain.path[:, 2] - np.nan_to_num(chain.radius)
    scale = np.nan_to_num(imaging.velocity / np.median(chain.crossings.velocity), nan=1.0)
    return np.column_stack([chain.path[:, :2], depths * scale])


def _is_same(path: Floats, ridge: Ridge) -> bool:
    """At any depth, because a floor or a multiple makes a chain below the top's."""
    return any(
        runs_along(*pair, 1.25 * ridge.width).mean() > 0.4
        for pair in ((path, ridge.path), (ridge.path, path))
    )


def _lengthened(ridge: Ridge, chain: Floats) -> Ridge:
    for _ in range(2):
        if (path := spliced(ridge.path, chain, ridge.width, 4 * ridge.width)) is not None:
            ridge = replace(ridge, path=path)
    return ridge


def _confidence(ridge: Ridge, support: float) -> float:
    """It rises as chance becomes less likely, and with the scores of the targets on it."""
    evidence = -np.log10(max(ridge.by_chance, 1e-30)) / 2 + support
    return float(_SUREST * evidence / (evidence + 1))


def _targets_on(
    ridge: Ridge, crossings: Crossings, free: Ints, velocity: float
) -> tuple[Ints, Floats, Floats]:
    """Their rows in their order along it, the sines of their angles, and the ridge's depth at each."""
    import shapely

    if not len(free):
        return free, np.zeros(0), np.zeros(0)
    course, nodes = shapely.LineString(ridge.path[:, :2]), chainage(ridge.path)
    points = shapely.points(crossings.places[free])
    along, aside = shapely.line_locate_point(course, points), shapely.distance(course, points)
    east, north = (np.interp(along, nodes, np.gradient(part, nodes)) for part in ridge.path.T[:2])
    lines, depths = crossings.directions()[free], np.interp(along, nodes, ridge.path[:, 2])
    sine = np.minimum(np.abs(east * lines[:, 1] - north * lines[:, 0]) / np.hypot(east, north), 1)
    target_depths = crossings.depth[free] * np.nan_to_num(velocity / crossings.velocity[free], nan=1.0)
    misfit = np.hypot(
        aside / (0.75 * ridge.width), (target_depths - depths) / (0.5 * ridge.width + 0.12 * depths)
    )
    kept: list[int] = []
    survey = crossings.survey[free]
    for row in np.argsort(misfit)[: np.sum(misfit < 1)]:
        # A line meets a course once in one place.
        again = any(
            survey[row] == survey[kept_row] and abs(along[row] - along[kept_row]) < 4 * ridge.width
            for kept_row in kept
        )
        if not again and not sine[row] < _GLANCING:
            kept.append(int(row))
    order = np.array(sorted(kept, key=lambda row: along[row]), dtype=int)
    return free[order], sine[order], depths[order]


def _on_ridge(ridge: Ridge, crossings: Crossings, free: Ints, imaging: Imaging) -> Axis:
    depths = ridge.path[:, 2]
    rows, sine, at_targets = _targets_on(ridge, crossings, free, imaging.velocity)
    seen = crossings[rows]
    radius = radius_err = np.nan
    depth_err = imaging.depth_error(float(np.median(depths)))
    if len(rows):
        seen = corrected(seen, sine)
        radius, radius_err = shared_radius(seen)
        # A lone oblique crossing may tell the velocity worse than the whole site does.
        if not (error := float(np.fmin.reduce(seen.depth_err))) > depth_err:
            scales = seen.depth / np.maximum(at_targets, 1e-6)
            depths, depth_err = depths * float(np.median(scales)), error
    z = imaging.ground(ridge.path[:, :2]) - depths - np.nan_to_num(radius)
    rise = float(np.polyfit(chainage(ridge.path), z, 1)[0])
    way = np.s_[:: -1 if rise > 0 else 1]
    return Axis(
        np.column_stack([ridge.path[:, :2], z])[way],
        rows[way],
        seen[np.arange(len(rows))[way]],
        np.degrees(np.arcsin(sine))[way],
        float(np.median(depths)),
        depth_err,
        radius,
        radius_err,
        abs(rise),
        _confidence(ridge, float(np.nan_to_num(seen.score, nan=0.8).sum())),
        ridge,
    )
