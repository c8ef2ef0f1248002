"""Searching a survey's lines for hyperbolas, and placing the lines. Targets, axes and slices all use it."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..common.crs import reproject
from ..common.grid import GridLayout, check_placed
from ..common.placing import UNPLACED, Placement
from ..core import gpr
from ..core.arrays import Floats, Ints
from ..core.geometry import SurveyLine
from ..core.gpr.volume import LineEchoes, Sampler
from ..core.messages import InputError, Log, Stage, about
from ..core.workers import Workers
from ..settings.shared import Placing
from .batches import work_on_lines
from .grid import GridLine, RadarSurvey, regular_paths, returns_from_far_edge
from .processing import pulse_frequency
from .recording import ground_elevations
from .survey import RadarLine

PICTURE_TRACES = 1200
"""The most that a figure shows: a little over one for each of its pixels."""
# The points that stand for a line on the map. They are enough to follow a bent track or base line.
_POINTS_FOR_NEIGHBOURS = 30
_POINTS_IN_GRID = 50


class Findings(NamedTuple):
    """What the search of one line gives, before the line has its final place."""

    diffractions: list[gpr.Diffraction]
    delays: Floats
    picture: gpr.Radargram | None
    echoes: LineEchoes | None
    cut: float


@dataclass(frozen=True)
class SearchedLine:
    """A line in its place, without its traces, and what was found on it."""

    line: RadarLine
    diffractions: list[gpr.Diffraction]
    """The weak ones too."""
    delays: Floats
    """By which topographic correction has shifted each trace, in ns."""
    picture: gpr.Radargram | None
    echoes: LineEchoes | None
    cut: float
    """What processing takes from the start of an instrument's file, in ns, if that was asked for."""

    def places(self, x: Floats, crs: str) -> Floats:
        """Return east and north of distances along it, in the ``crs`` of a site that may span UTM zones."""
        return reproject(self.line.placement.line.locate(x), self.line.placement.crs, crs)

    def time(self, target: gpr.Target) -> float:
        """Return the time of a target's apex in ns, on the line's own axis."""
        return target.time_ns + float(np.interp(target.distance, self.line.x, self.delays))

    def curve(self, target: gpr.Target) -> Floats:
        """Return a target's hyperbola as rows of distance and time, on the line's own axis."""
        x, time = target.curve.T
        return np.column_stack([x, time + np.interp(x, self.line.x, self.delays)])

    def ground(self, x: float) -> float:
        """Return the ground's elevation in m, which is 0 where it is unknown."""
        return 0.0 if self.line.elevation is None else float(np.interp(x, self.line.x, self.line.elevation))


@dataclass(frozen=True)
class LineSearch:
    """The search of one line, as a call that a cluster's worker can be sent."""

    search: gpr.Search
    sampler: Sampler | None = None
    """If there is one, it takes the line's echoes for a volume."""
    pictured: Collection[str] = ()
    """The names of the lines that are to have a picture."""
    raw: Collection[str] = ()
    """The names of the lines whose ``cut`` is wanted."""

    def __call__(self, line: RadarLine, log: Log) -> Findings:
        if line.went_through("MIGRATION"):
            raise InputError(
                "It is migrated, which leaves no hyperbolas; give the radargram from before that."
            )
        if line.went_through("AGC_GAIN"):
            log.warn(
                "AGC makes multiples as strong as targets, so some may count; give the radargram without it."
            )
        radargram, shifts = _from_the_ground(line)
        return Findings(
            gpr.search_line(radargram, self.search, log),
            delays=shifts * radargram.dt,
            picture=picture_of(line) if line.name in self.pictured else None,
            echoes=self.sampler(radargram) if self.sampler and len(radargram.traces) > 1 else None,
            cut=_cut_at_time_zero(radargram) if line.name in self.raw else 0.0,
        )


def search_lines(
    survey: RadarSurvey, line_search: LineSearch, workers: Workers, log: Log, notes: bool = True
) -> list[SearchedLine]:
    """Search and place each line. Its scores then allow for what the lines beside it show."""
    with_weak = replace(line_search.search, threshold=min(line_search.search.least_score, gpr.POSSIBLE))
    results = work_on_lines(replace(line_search, search=with_weak), survey.lines, workers, log, notes)
    by_entry = {entry: SearchedLine(line, *findings) for entry, (line, findings) in results.items()}
    lines = _placed(by_entry, survey.layout, log)
    crs = lines[0].line.placement.crs
    apexes, tracks = [], []
    for searched in lines:
        x = np.array([diffraction.x for diffraction in searched.diffractions])
        apexes.append(searched.places(x, crs) if len(x) else np.zeros((0, 2)))
        tracks.append(searched.places(np.linspace(0, searched.line.x[-1], _POINTS_FOR_NEIGHBOURS), crs))
    rescored = gpr.with_neighbours([searched.diffractions for searched in lines], apexes, tracks)
    return [replace(searched, diffractions=diffractions) for searched, diffractions in zip(lines, rescored)]


def sampler_for(samples: Sequence[RadarLine], n_lines: int) -> Sampler:
    """Return what takes the echoes of so many lines that are like the ``samples``."""
    frequency = float(np.median([pulse_frequency(line.radargram) for line in samples]))
    typical = samples[len(samples) // 2]
    with about(typical.name):
        radargram, _ = _from_the_ground(typical)
        return Sampler(radargram, frequency, n_lines)


def spacing_of(lines: list[SearchedLine], layout: GridLayout) -> float:
    """Return the distance between neighbouring lines in m, or NaN if no two lie side by side."""
    if layout.line_spacing:
        return layout.line_spacing
    crs = lines[0].line.placement.crs
    paths = [searched.places(searched.line.x, crs) for searched in lines if len(searched.line.x) > 1]
    try:
        return gpr.line_spacing(paths)
    except InputError:
        return np.nan


def site_velocity(estimate: gpr.GroundVelocity | None, of_file: float | None, log: Log) -> float:
    """Return the hyperbolas' ``estimate`` in m/ns, or with a warning the next best."""
    if estimate is not None:
        log.note(
            f"Depths are for {estimate.velocity:.3f} ± {estimate.error:.3f} m/ns, from "
            f"{estimate.hyperbolas} of the site's hyperbolas; give VELOCITY if it is known."
        )
        return estimate.velocity
    velocity = of_file or gpr.USUAL_VELOCITY
    source = "comes with the data" if of_file else "is assumed"
    log.warn(
        f"No hyperbola fixes the velocity, so depths are for {velocity:.3g} m/ns, which {source}; "
        "give VELOCITY if it is known."
    )
    return velocity


def picture_of(line: RadarLine) -> gpr.Radargram:
    """Return few enough traces for a figure, cleaned if they are raw, on the line's own time axis."""
    stride = -(-len(line.traces) // PICTURE_TRACES)
    picture = replace(line.radargram, traces=line.traces[::stride].copy(), dx=stride * line.dx)
    if not line.processing:
        picture, _ = gpr.process(picture, gpr.Steps(time_zero=False), log=Log())
    return picture


def _from_the_ground(line: RadarLine) -> tuple[gpr.Radargram, Ints]:
    """Undo any shift for the terrain. Return the radargram, and each trace's shift in samples."""
    if line.datum is None or line.elevation is None:
        return line.radargram, np.zeros(len(line.traces), dtype=np.int64)
    shifts = gpr.terrain_shifts(line.elevation, line.dt, line.velocity or gpr.USUAL_VELOCITY)
    samples = shifts[:, None] + np.arange(line.traces.shape[1] - shifts.max())
    return replace(line.radargram, traces=np.take_along_axis(line.traces, samples, axis=1)), shifts


def _cut_at_time_zero(radargram: gpr.Radargram) -> float:
    """Return what ``gpr.process`` cuts from the start, in ns. It is a whole number of samples."""
    time_zero = radargram.time_zero
    if time_zero is None:
        radargram = replace(radargram, traces=np.nan_to_num(radargram.traces))
        time_zero = gpr.find_time_zero(radargram, gpr.dominant_frequency(radargram))
    return radargram.dt * round((time_zero or 0.0) / radargram.dt)


def _placed(by_entry: dict[GridLine, SearchedLine], layout: GridLayout, log: Log) -> list[SearchedLine]:
    lines = list(by_entry.values())
    if layout.regular:
        placements = _in_regular_grid(by_entry, layout, log)
        return [_moved(line, placement, layout.placing, log) for line, placement in zip(lines, placements)]
    if layout.reverses_drawn_lines:
        for index, (entry, searched) in enumerate(by_entry.items()):
            if entry.returns:
                lines[index] = _moved(searched, searched.line.placement.reversed(), layout.file_placing, log)
    elif any(searched.line.placement.origin != UNPLACED for searched in lines):
        check_placed({searched.line.name: searched.line.placement for searched in lines})
    return lines


def _moved(searched: SearchedLine, placement: Placement, placing: Placing, log: Log) -> SearchedLine:
    """Put a line in another place, on the ground that is there."""
    line = searched.line
    has_new_ground = placing.dem or placement.heights is not None
    surveyed = None if has_new_ground else line.elevation
    with about(line.name):
        elevation = ground_elevations(line, placement, surveyed, placing, Stage(log, 0, 0, False, line.name))
    gps_heights = line.gps_heights and surveyed is not None
    return replace(
        searched, line=replace(line, placement=placement, elevation=elevation, gps_heights=gps_heights)
    )


def _in_regular_grid(by_entry: dict[GridLine, SearchedLine], layout: GridLayout, log: Log) -> list[Placement]:
    base = layout.base
    spacing = layout.line_spacing or 0.0
    echoes = {entry: searched.echoes for entry, searched in by_entry.items() if searched.echoes is not None}
    from_far_edge = True
    if layout.zigzag and len(echoes) > 1:
        echo_x = [line.x for line in echoes.values()]
        from_far_edge = returns_from_far_edge(
            list(echoes), echo_x, _strengths([*echoes.values()]), spacing, log
        )
    distances = [
        np.linspace(0, searched.line.x[-1] or 1.0, _POINTS_IN_GRID) for searched in by_entry.values()
    ]
    paths = regular_paths(list(by_entry), distances, spacing, layout.zigzag, from_far_edge, base.line)
    return [
        Placement(SurveyLine.through(path, x), base.crs, base.origin) for path, x in zip(paths, distances)
    ]


def _strengths(lines: list[LineEchoes]) -> list[Floats]:
    """Return each line's envelope without its background, over the grid's usual one at each time."""
    n_samples = min(line.signal.shape[1] for line in lines)
    envelopes = [np.abs(line.signal - line.signal.mean(axis=0))[:, :n_samples] for line in lines]
    usual = np.mean([envelope.mean(axis=0) for envelope in envelopes], axis=0) + 1e-30
    return [envelope / usual for envelope in envelopes]
