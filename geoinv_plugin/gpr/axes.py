"""The axes below a grid of radar lines, from their hyperbolas and from their volume."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..common.grid import Layout, check_placed
from ..core import gpr, linking
from ..core.arrays import Floats
from ..core.gpr.volume import EchoGrid
from ..core.messages import Log, Stage
from ..core.workers import Workers
from ..settings.gpr import GprAxes
from .grid import list_grid, sample_lines
from .targets import SearchedLine, sampler_for, search_lines, site_velocity, spacing_of

_FEWEST_LINES = 6  # For a volume.
_CROWDED, _GLANCING = 4, 25  # Targets on a line, and degrees.


class Traced(NamedTuple):
    axes: list[linking.Axis]
    volume: linking.Volume | None
    """None if the lines are too few or too far apart."""
    velocity: float
    ground: Callable[[Floats], Floats]


class SearchedGrid(NamedTuple):
    lines: list[SearchedLine]
    spacing: float
    """m"""
    period: float
    """The pulse's, in ns."""


def search_grid(given: GprAxes, log: Log) -> SearchedGrid:
    layout = Layout.of(given.grid.placing, given.grid.parallel, log)
    entries, samples = sample_lines(
        list_grid(given.input, given.grid.cross_input, given.spacing, layout.of_files, log)
    )
    if len(entries) > 1 and not layout.regular:
        check_placed({line.name: line.placement for line in samples})
    sampler, search = sampler_for(samples, len(entries)), gpr.Search(given.velocity)
    with Workers(given.scheduler, log) as workers:
        lines = search_lines(entries, search, layout, workers, Stage(log, 0, 0.6), sampler, notes=False)
    if len(lines) < 2:
        log.warn(
            f"{lines[0].line.name} is the only line, and an axis takes several; give all the grid's files."
        )
    return SearchedGrid(lines, spacing_of(lines, layout), sampler.period)


def trace_axes(searched: SearchedGrid, crossings: linking.Crossings, given: float | None, log: Log) -> Traced:
    """``given`` is the user's velocity, in m/ns."""
    (lines, apart, period), ground = searched, _ground(searched.lines)
    chains = linking.link_targets(crossings, log=Log())
    chains = [chain for chain in chains if not linking.is_one_point(chain, crossings)]
    first, estimate = lines[0].line, None if given else _estimate(lines, chains)
    velocity = given or site_velocity(estimate, first.radargram.velocity, log)
    heard = [(one, one.echoes) for one in lines if one.echoes is not None]
    paths = [one.places(echoes.x, first.placement.crs) for one, echoes in heard]
    grid = EchoGrid(paths, [echoes for _, echoes in heard], apart, period, velocity)
    if len(heard) < _FEWEST_LINES or not apart <= grid.widest:
        log.note(
            f"A volume takes {_FEWEST_LINES} or more lines side by side, at most {grid.widest:.2g} m apart, "
            "so the axes come from the hyperbolas alone."
        )
        return Traced(chains, None, velocity, ground)
    if erased := [one.line.name for one in lines if one.line.went_through("BACKGROUND")]:
        log.warn(
            f"{erased[0]} has had its background removed, and with it anything that runs along the line; "
            "give the instrument's files."
        )
    grid.note_migration(log)
    volume = grid.strength(Stage(log, 0.6, 0.7))
    ridges = grid.ridges(volume, first.radargram.antenna_offset or 0.0, Stage(log, 0.7, 0.95))
    share = 0.0 if given else estimate.error / velocity if estimate else np.nan
    imaging = linking.Imaging(
        ground, lambda depth: np.hypot(share * depth, grid.wavelength / 4), velocity, grid.is_sharp(volume)
    )
    return Traced(linking.merge_axes(ridges, chains, crossings, imaging), volume, velocity, ground)


def _ground(lines: list[SearchedLine]) -> Callable[[Floats], Floats]:
    """Elevations anywhere, from the lines beside each place."""
    from scipy.spatial import KDTree

    if all(one.line.elevation is None for one in lines):
        return lambda places: np.zeros(len(places))
    crs = lines[0].line.placement.crs
    trees = [KDTree(one.places(one.line.radargram.x, crs)) for one in lines]

    def ground(places: Floats) -> Floats:
        apart, traces = np.array([tree.query(places) for tree in trees]).transpose(1, 0, 2)
        heights = [
            0 * rows if one.line.elevation is None else one.line.elevation[rows.astype(int)]
            for one, rows in zip(lines, traces)
        ]
        weights = (apart <= np.sort(apart, axis=0)[:2].max(axis=0)) / (apart + 1e-6)
        return np.average(heights, axis=0, weights=weights)

    return ground


def _estimate(lines: list[SearchedLine], chains: list[linking.Axis]) -> gpr.GroundVelocity | None:
    """An oblique crossing passes for faster ground, which only its chain's angle can correct."""
    estimate = gpr.ground_velocity([one.diffractions for one in lines])
    # Among crowded targets, such as a mesh's, chains run at any angle and mean nothing.
    if estimate is not None and estimate.hyperbolas > _CROWDED * len(lines):
        return estimate
    chains = [chain for chain in chains if np.median(chain.angles) > _GLANCING]
    linked = [velocity for chain in chains for velocity in chain.crossings.velocity]
    if estimate is None or len(linked) < estimate.hyperbolas / 2:
        return estimate
    errors = [chain.depth_err / chain.depth for chain in chains for _ in chain.rows]
    velocity = float(np.median(linked))
    return gpr.GroundVelocity(velocity, velocity * float(np.median(errors)), len(linked))
