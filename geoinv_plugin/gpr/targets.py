"""Searching radar lines for hyperbolas, and placing them. Only the lines being worked on are in memory."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from ..common.crs import reproject
from ..common.grid import Layout, check_placed
from ..common.placing import UNPLACED, Placement
from ..core import gpr
from ..core.arrays import Floats, Ints
from ..core.geometry import SurveyLine
from ..core.gpr.volume import LineEchoes, Sampler
from ..core.messages import InputError, Log, Stage, about
from ..core.workers import Workers
from ..settings.gpr import GprHyperbolas
from ..settings.shared import Placing
from .grid import (
    GridLine,
    list_grid,
    regular_paths,
    returns_from_far_edge,
    sample_lines,
    work_on_lines,
)
from .modes import pulse_frequency
from .recording import with_elevations
from .survey import RadarLine, folded, is_section_file, radar_header

_MOST_PICTURES = 60


@dataclass(frozen=True)
class SearchedLine:
    line: RadarLine
    diffractions: list[gpr.Diffraction]
    delays: Floats
    """By which topographic correction has shifted each trace, in ns."""
    picture: gpr.Radargram | None
    echoes: LineEchoes | None = None
    cut: float = 0.0
    """What processing takes from the start of an instrument's file, in ns, if that was asked for."""

    def places(self, x: Floats, crs: str) -> Floats:
        """East and north of distances along it, in the site's ``crs``: a site may straddle two UTM zones."""
        return reproject(self.line.placement.line.locate(x), self.line.placement.crs, crs)

    def time(self, target: gpr.Target) -> float:
        return target.time_ns + float(np.interp(target.distance, self.line.radargram.x, self.delays))

    def curve(self, target: gpr.Target) -> Floats:
        x, time = target.curve.T
        return np.column_stack([x, time + np.interp(x, self.line.radargram.x, self.delays)])

    def ground(self, x: float) -> float:
        line = self.line
        return 0.0 if line.elevation is None else float(np.interp(x, line.radargram.x, line.elevation))


def sampler_for(samples: Sequence[RadarLine], count: int) -> Sampler:
    """For ``count`` lines that are like the ``samples``."""
    frequency = float(np.median([pulse_frequency(line.radargram) for line in samples]))
    model = samples[len(samples) // 2]
    with about(model.name):
        return Sampler(_from_the_ground(model)[0], frequency, count)


def search_site(given: GprHyperbolas, log: Log) -> tuple[list[SearchedLine], float]:
    """The lines, with pictures of the first ones if there is to be a report, and their spacing in m."""
    layout, sampler = Layout.of(given.grid.placing, given.grid.parallel, log), None
    paths = given.input or [given.radargram.path]
    entries = list_grid(paths, given.grid.cross_input, given.spacing, layout.of_files, log)
    if layout.zigzag and layout.regular:
        # The echoes tell where the returning lines start.
        entries, samples = sample_lines(entries)
        sampler = sampler_for(samples, len(entries))
    sources = _sources([*paths, *given.grid.cross_input])
    names = [sources.get(entry.name, entry.name) for entry in entries]
    pictured = set(names[:_MOST_PICTURES]) if given.report else set()
    raw = {entry.name for entry in entries if entry.name not in sources} if given.curves else set()
    with Workers(given.scheduler, log) as workers:
        stage = Stage(log, 0, 0.9)
        lines = search_lines(entries, given.search, layout, workers, stage, sampler, pictured, raw=raw)
    if len(lines) > 1 and lines[0].line.placement.origin == UNPLACED:
        log.warn("The lines have no place, so all lie along one; give LINE with LINE_FIELD, or LINE_SPACING.")
    return [replace(one, line=folded(one.line, given.fold_out)) for one in lines], spacing_of(lines, layout)


def _sources(paths: Sequence[str]) -> dict[str, str]:
    """The name of each radargram's line, which is its instrument's file's, by the radargram's own."""
    names = {}
    for path in filter(is_section_file, map(Path, paths)):
        with suppress(InputError):  # It is named when it is opened.
            names[path.name] = radar_header(path).history[0]["source"]
    return names


def search_lines(
    entries: Sequence[GridLine],
    search: gpr.Search,
    layout: Layout,
    workers: Workers,
    log: Log,
    sampler: Sampler | None = None,
    pictured: Collection[str] = (),
    notes: bool = True,
    raw: Collection[str] = (),
) -> list[SearchedLine]:
    """Each line in its place, with its diffractions, weak ones too. With a ``sampler`` it has its echoes."""
    search = replace(search, threshold=min(search.least_score, gpr.POSSIBLE))
    results = work_on_lines(partial(_search, search, sampler, pictured, raw), entries, workers, log, notes)
    lines = _placed(
        {entry: SearchedLine(line, *found) for entry, (line, found) in results.items()}, layout, log
    )
    crs = lines[0].line.placement.crs
    judged = gpr.with_neighbours(
        [one.diffractions for one in lines],
        [
            one.places(np.array([seen.x for seen in one.diffractions]), crs)
            if one.diffractions
            else np.zeros((0, 2))
            for one in lines
        ],
        [one.places(np.linspace(0, one.line.radargram.x[-1], 30), crs) for one in lines],
    )
    return [replace(one, diffractions=diffractions) for one, diffractions in zip(lines, judged)]


def site_targets(
    lines: list[SearchedLine], search: gpr.Search, log: Log
) -> tuple[list[list[gpr.Target]], list[list[gpr.Target]]]:
    """Each line's targets, and its weaker candidates with its echoes through the air."""
    measured = gpr.measure_targets([one.diffractions for one in lines])

    def is_target(one: gpr.Target) -> bool:
        return one.score >= search.least_score and not one.through_air

    targets = [[one for one in line if is_target(one)] for line in measured]
    log.note(f"Targets that score {search.least_score:g} or more: {sum(map(len, targets))}.")
    return targets, [[one for one in line if not is_target(one)] for line in measured]


def spacing_of(lines: list[SearchedLine], layout: Layout) -> float:
    """Between neighbouring lines, in m; NaN if no two lie side by side."""
    if layout.line_spacing:
        return layout.line_spacing
    crs = lines[0].line.placement.crs
    paths = [one.places(one.line.radargram.x, crs) for one in lines if len(one.line.radargram.x) > 1]
    try:
        return gpr.line_spacing(paths)
    except InputError:
        return np.nan


def diffractions_of(line: RadarLine, log: Log) -> list[gpr.Diffraction]:
    return _search(gpr.Search(), None, (), (), line, log)[0]


def site_velocity(estimate: gpr.GroundVelocity | None, of_file: float | None, log: Log) -> float:
    """The hyperbolas' ``estimate``, or with a warning the next best."""
    if estimate is not None:
        log.note(
            f"Depths are for {estimate.velocity:.3f} ± {estimate.error:.3f} m/ns, from "
            f"{estimate.hyperbolas} of the site's hyperbolas; give VELOCITY if it is known."
        )
        return estimate.velocity
    velocity = of_file or gpr.USUAL_VELOCITY
    log.warn(
        f"No hyperbola fixes the velocity, so depths are for {velocity:.3g} m/ns, which "
        f"{'comes with the data' if of_file else 'is assumed'}; give VELOCITY if it is known."
    )
    return velocity


def picture_of(line: RadarLine) -> gpr.Radargram:
    """Few enough traces for a figure, cleaned if they are raw, on the line's own time axis."""
    radargram = line.radargram
    stride = -(-len(radargram.traces) // 1200)
    shown = replace(radargram, traces=radargram.traces[::stride].copy(), dx=stride * radargram.dx)
    return shown if line.processing else gpr.process(shown, gpr.Steps(time_zero=False), log=Log())[0]


def _from_the_ground(line: RadarLine) -> tuple[gpr.Radargram, Ints]:
    """Its radargram without any shift for the terrain, and each trace's shift in samples."""
    radargram = line.radargram
    if radargram.datum is None or line.elevation is None:
        return radargram, np.zeros(len(radargram.traces), dtype=np.int64)
    shifts = gpr.terrain_shifts(line.elevation, radargram.dt, radargram.velocity or gpr.USUAL_VELOCITY)
    rows = shifts[:, None] + np.arange(radargram.traces.shape[1] - shifts.max())
    return replace(radargram, traces=np.take_along_axis(radargram.traces, rows, axis=1)), shifts


def _search(
    search: gpr.Search,
    sampler: Sampler | None,
    pictured: Collection[str],
    raw: Collection[str],
    line: RadarLine,
    log: Log,
) -> tuple[list[gpr.Diffraction], Floats, gpr.Radargram | None, LineEchoes | None, float]:
    if line.went_through("MIGRATION"):
        raise InputError("It is migrated, which leaves no hyperbolas; give the radargram from before that.")
    if line.went_through("AGC_GAIN"):
        log.warn(
            "AGC makes multiples as strong as targets, so some may count; give the radargram without it."
        )
    radargram, shifts = _from_the_ground(line)
    diffractions = gpr.search_line(radargram, search, log)
    shown = picture_of(line) if line.name in pictured else None
    echoes = sampler(radargram) if sampler and len(radargram.traces) > 1 else None
    return diffractions, shifts * radargram.dt, shown, echoes, _cut(radargram) if line.name in raw else 0.0


def _cut(radargram: gpr.Radargram) -> float:
    """The time zero of ``gpr.process``, which is a whole number of samples, in ns."""
    if (zero := radargram.time_zero) is None:
        radargram = replace(radargram, traces=np.nan_to_num(radargram.traces))
        zero = gpr.find_time_zero(radargram, gpr.dominant_frequency(radargram))
    return radargram.dt * round((zero or 0.0) / radargram.dt)


def _placed(searched: dict[GridLine, SearchedLine], layout: Layout, log: Log) -> list[SearchedLine]:
    lines = list(searched.values())
    if layout.regular:
        placements = _in_grid(searched, layout, log)
        return [_moved(one, placement, layout.placing, log) for one, placement in zip(lines, placements)]
    if layout.zigzag and layout.of_files.line is not None:
        return [
            _moved(one, one.line.placement.reversed(), layout.of_files, log) if entry.returns else one
            for entry, one in searched.items()
        ]
    if any(one.line.placement.origin != UNPLACED for one in lines):
        check_placed({one.line.name: one.line.placement for one in lines})
    return lines


def _moved(one: SearchedLine, placement: Placement, placing: Placing, log: Log) -> SearchedLine:
    """The line in another place, on the ground that is there."""
    line, own = one.line, None if placing.dem or placement.heights is not None else one.line.elevation
    with about(line.name):
        ground = with_elevations(line.radargram, placement, own, placing, Stage(log, 0, 0, False, line.name))
    return replace(
        one,
        line=replace(
            line, placement=placement, elevation=ground, gps_heights=line.gps_heights and own is not None
        ),
    )


def _in_grid(searched: dict[GridLine, SearchedLine], layout: Layout, log: Log) -> list[Placement]:
    base, spacing, far = layout.base, layout.line_spacing or 0.0, True
    heard = {entry: one.echoes for entry, one in searched.items() if one.echoes is not None}
    if layout.zigzag and len(heard) > 1:
        samples = min(echoes.signal.shape[1] for echoes in heard.values())
        strengths = [np.abs(one.signal - one.signal.mean(axis=0))[:, :samples] for one in heard.values()]
        usual = np.mean([values.mean(axis=0) for values in strengths], axis=0) + 1e-30
        far = returns_from_far_edge(
            list(heard),
            [one.x for one in heard.values()],
            [values / usual for values in strengths],
            spacing,
            log,
        )
    distances = [np.linspace(0, one.line.radargram.x[-1] or 1.0, 50) for one in searched.values()]
    paths = regular_paths(list(searched), distances, spacing, layout.zigzag, far, base.line)
    return [
        Placement(SurveyLine.through(path, x), base.crs, base.origin) for path, x in zip(paths, distances)
    ]
