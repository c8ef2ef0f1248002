"""The axes below a grid of radar lines, from their hyperbolas and from their volume."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ..common.axes import CROSSING_FIELDS, axes_layers
from ..common.grid import check_placed
from ..common.table import Table, WithTable
from ..core import gpr, linking
from ..core.arrays import Floats
from ..core.gpr.volume import EchoGrid
from ..core.messages import Log, ScriptLog, Stage
from ..core.workers import Workers
from .batches import sample_lines
from .grid import RadarSurvey
from .search import LineSearch, SearchedLine, sampler_for, search_lines, site_velocity
from .targets import Targets, measured_targets

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEWEST_LINES = 6  # For a volume. Across fewer, a ridge is too short to be told from a spot.
_CROWDED = 4  # Targets on a line. Among more, as on a mesh, chains run at any angle and mean nothing.
_GLANCING = 25  # Degrees. A chain that meets the lines at less corrects their velocity too unsurely.


@dataclass(frozen=True)
class RadarAxes(WithTable):
    """The pipes and tunnels below a grid."""

    axes: list[linking.Axis]
    targets: Targets
    crossings: linking.Crossings
    """The same targets, as the linking takes them."""
    volume: linking.Volume | None
    """The migrated echoes' strength. None if the lines are too few or too far apart."""
    velocity: float
    """By which depths were found, in m/ns."""
    ground: Callable[[Floats], Floats]
    """Gives the elevation of rows of east and north."""
    velocity_err: float | None = None
    """The velocity's 95 % half-width in m/ns, if the hyperbolas gave it."""

    @property
    def crs(self) -> str:
        return self.targets.lines[0].line.placement.crs

    @property
    def table(self) -> Table:
        """gpraxes' layer of axes."""
        return axes_layers(self.axes, self.crs, "gpr")[0]

    def plot(self) -> Figure:
        """Draw the axes in plan."""
        return self.table.plot()


def find_axes(
    survey: RadarSurvey,
    velocity: float | None = None,
    log: Log | None = None,
    *,
    scheduler: str = "",
    search: gpr.Search | None = None,
) -> RadarAxes:
    """Trace the pipes and tunnels below the lines of ``open_grid``.

    Hyperbolas are linked from line to line. Where the lines are close enough, ridges are also traced in the
    migrated volume, which shows what runs along a line. ``velocity`` is in m/ns, by default the hyperbolas'.
    ``search`` holds any further settings for the hyperbolas.
    """
    log = log or ScriptLog()
    search = search or gpr.Search()
    velocity = velocity or search.velocity
    search = replace(search, velocity=velocity)
    entries, samples = sample_lines(survey.with_time_zero(search.time_zero).lines)
    survey = survey._replace(lines=entries)
    if len(entries) > 1 and not survey.layout.regular:
        check_placed({line.name: line.placement for line in samples})
    sampler = sampler_for(samples, len(entries))
    with Workers(scheduler, log) as workers:
        lines = search_lines(survey, LineSearch(search, sampler), workers, Stage(log, 0, 0.6), notes=False)
    if len(lines) < 2:
        log.warn(
            f"{lines[0].line.name} is the only line, and an axis takes several; give all the grid's files."
        )
    traced = _trace(measured_targets(survey, lines, search, log), sampler.period, velocity, log)
    n_bare = sum(not len(axis.rows) for axis in traced.axes)
    log.note(f"Axes: {len(traced.axes)}. Of those, without any target: {n_bare}.")
    return traced


def _trace(targets: Targets, period: float, known_velocity: float | None, log: Log) -> RadarAxes:
    """Link the targets, and merge their chains with the volume's ridges. ``period`` is the pulse's, in ns."""
    lines = targets.lines
    first = lines[0].line
    ground = _ground_of(lines)
    crossings = _as_crossings(targets.table)
    chains = linking.link_targets(crossings, log=Log())
    chains = [chain for chain in chains if not linking.is_one_point(chain, crossings)]
    estimate = None if known_velocity else _estimate_velocity(lines, chains)
    velocity = known_velocity or site_velocity(estimate, first.velocity, log)
    velocity_err = estimate.error if estimate else None

    sampled = [(searched, searched.echoes) for searched in lines if searched.echoes is not None]
    paths = [searched.places(echoes.x, first.placement.crs) for searched, echoes in sampled]
    grid = EchoGrid(paths, [echoes for _, echoes in sampled], targets.line_spacing, period, velocity)
    if len(sampled) < _FEWEST_LINES or not targets.line_spacing <= grid.widest:
        log.note(
            f"A volume takes {_FEWEST_LINES} or more lines side by side, at most {grid.widest:.2g} m apart, "
            "so the axes come from the hyperbolas alone."
        )
        return RadarAxes(chains, targets, crossings, None, velocity, ground, velocity_err)
    if erased := [searched.line.name for searched in lines if searched.line.went_through("BACKGROUND")]:
        log.warn(
            f"{erased[0]} has had its background removed, and with it anything that runs along the line; "
            "give the instrument's files."
        )
    grid.note_migration(log)
    volume = grid.strength(Stage(log, 0.6, 0.7))
    ridges = grid.ridges(volume, first.antenna_offset or 0.0, Stage(log, 0.7, 0.95))
    relative_error = 0.0
    if not known_velocity:
        relative_error = estimate.error / velocity if estimate else np.nan

    def depth_error(depth: float) -> float:
        """The velocity's share, and the quarter of a wavelength that radar resolves."""
        return np.hypot(relative_error * depth, grid.wavelength / 4)

    imaging = linking.Imaging(ground, depth_error, velocity, grid.is_sharp(volume))
    axes = linking.merge_axes(ridges, chains, crossings, imaging)
    return RadarAxes(axes, targets, crossings, volume, velocity, ground, velocity_err)


def _as_crossings(targets: Table) -> linking.Crossings:
    return linking.Crossings(
        np.array(targets.shapes, dtype=float).reshape(-1, 3),
        targets["line"],
        targets["method"],
        **{name: targets[field].astype(float) for name, field in CROSSING_FIELDS.items()},
    )


def _ground_of(lines: list[SearchedLine]) -> Callable[[Floats], Floats]:
    """Return what gives elevations anywhere, from the two nearest lines."""
    from scipy.spatial import KDTree

    if all(searched.line.elevation is None for searched in lines):
        return lambda places: np.zeros(len(places))
    crs = lines[0].line.placement.crs
    trees = [KDTree(searched.places(searched.line.x, crs)) for searched in lines]

    def ground(places: Floats) -> Floats:
        distances, nearest_traces = np.array([tree.query(places) for tree in trees]).transpose(1, 0, 2)
        elevations = [
            np.zeros(len(places)) if searched.line.elevation is None else searched.line.elevation[traces]
            for searched, traces in zip(lines, nearest_traces.astype(int))
        ]
        is_among_two_nearest = distances <= np.sort(distances, axis=0)[:2].max(axis=0)
        return np.average(elevations, axis=0, weights=is_among_two_nearest / (distances + 1e-6))

    return ground


def _estimate_velocity(lines: list[SearchedLine], chains: list[linking.Axis]) -> gpr.GroundVelocity | None:
    """An oblique crossing passes for faster ground, which only its chain's angle can correct."""
    estimate = gpr.ground_velocity([searched.diffractions for searched in lines])
    if estimate is None or estimate.hyperbolas > _CROWDED * len(lines):
        return estimate
    chains = [chain for chain in chains if np.median(chain.angles) > _GLANCING]
    corrected = [velocity for chain in chains for velocity in chain.crossings.velocity]
    if len(corrected) < estimate.hyperbolas / 2:
        return estimate
    relative_errors = [chain.depth_err / chain.depth for chain in chains for _ in chain.rows]
    velocity = float(np.median(corrected))
    return gpr.GroundVelocity(velocity, velocity * float(np.median(relative_errors)), len(corrected))
