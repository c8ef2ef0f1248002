"""Time slices of a grid of radar lines."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..common.crs import reproject
from ..common.grid import GridLayout, check_placed
from ..common.maps import Maps, WithMaps
from ..common.placing import Placement
from ..core import gpr
from ..core.arrays import Floats
from ..core.gpr.volume import EchoGrid, LineEchoes
from ..core.messages import InputError, Log, ScriptLog, Stage, about
from ..core.workers import Recorder, Task, Workers, replay
from ..settings.gpr import GprTimeSlices
from ..settings.gpr_groups import TimeSlicing
from ..settings.names import plain
from ..settings.shared import ParallelLines
from .batches import sample_lines, work_on_lines
from .grid import GridLine, RadarSurvey, regular_paths, returns_from_far_edge
from .search import LineSearch, site_velocity
from .survey import RadarLine
from .windows import Slicer

_CELLS_PER_SPACING = 5  # At most. Finer cells would only smooth what is guessed between the lines.


@dataclass(frozen=True)
class TimeSlices(WithMaps):
    """The echoes' strength in windows of time. They plot and save themselves as their ``maps``."""

    maps: Maps
    tracks: list[Floats]
    """East and north of each line's traces."""
    base: Placement
    """What placed the lines."""


class _SlicedLine(NamedTuple):
    entry: GridLine
    x: Floats
    placement: Placement
    means: Floats
    """The mean envelope, in the shape (traces, windows)."""
    echoes: LineEchoes | None


def time_slices(
    survey: RadarSurvey, slicing: TimeSlicing | None = None, log: Log | None = None, *, scheduler: str = ""
) -> TimeSlices:
    """Map the mean envelope in each window of time, for the lines of ``open_grid``.

    All lines get the same filters and gain. ``slicing`` gives the windows, in ns, and any migration.
    """
    log = log or ScriptLog()
    slicing = slicing or TimeSlicing()
    survey = survey.with_time_zero(slicing.time_zero)
    layout = survey.layout
    with Workers(scheduler, log) as workers:
        slicer, lines = _slice_lines(survey.lines, slicing, workers, log)
    means = [line.means for line in lines]
    if slicing.level:
        means = gpr.level_lines(means)
    if layout.regular:
        base, tracks = layout.base, _regular_tracks(lines, means, layout, log)
    else:
        base, tracks = _placed_tracks(lines, layout)
    spacing = layout.line_spacing or gpr.line_spacing(tracks)
    trace_spacing = float(np.median([line.x[-1] / (len(line.x) - 1) for line in lines]))
    cell = slicing.cell_size or max(min(trace_spacing, spacing), spacing / _CELLS_PER_SPACING)
    grid = gpr.grid_slices(tracks, means, spacing, cell)
    if slicing.migration:
        grid = _migrated_in_3d(grid, lines, tracks, spacing, slicer, slicing.level, Stage(log, 0.9, 1))

    edges = slicer.edges.tolist()
    names = [_slice_name(top, bottom, slicer.velocity) for top, bottom in zip(edges, edges[1:])]
    used = {
        **slicer.parameters(),
        **ParallelLines(spacing, layout.zigzag).recorded(),
        "LEVEL": slicing.level,
        "CELL_SIZE": grid.cell,
    }
    if slicing.time_zero is not None:
        used["TIME_ZERO"] = slicing.time_zero
    history = [{"source": [line.entry.name for line in lines]}, GprTimeSlices.step(used)]
    maps = Maps(
        "timeslices", grid.values, names, "", edges, grid.west, grid.north, grid.cell, base.crs, history
    )
    return TimeSlices(maps, tracks, base)


def _slice_name(top: float, bottom: float, velocity: float) -> str:
    return f"{plain(top, 4)}-{plain(bottom, 4)} ns, {top * velocity / 2:.2f}-{bottom * velocity / 2:.2f} m"


def _slice_lines(
    entries: list[GridLine], slicing: TimeSlicing, workers: Workers, log: Log
) -> tuple[Slicer, list[_SlicedLine]]:
    entries, samples = sample_lines(entries)
    if len(entries) < 2:
        raise InputError("Time slices need at least two radar lines; give all the files of the grid.")
    velocity_messages = Recorder()  # They matter only if there are slices.
    velocity = slicing.velocity or _velocity_of(samples, workers, velocity_messages)
    with about(samples[0].name):
        slicer = Slicer(samples, len(entries), velocity, slicing, Stage(log, 0, 0.1))
    results = work_on_lines(slicer, entries, workers, Stage(log, 0.1, 0.9), notes=False)
    if len(results) < 2:
        raise InputError("Time slices need at least two radar lines that can be read; see the warnings.")
    replay(velocity_messages.messages, log)
    return slicer, [
        _SlicedLine(entry, line.x, line.placement, means, echoes)
        for entry, (line, (means, echoes)) in results.items()
    ]


def _velocity_of(samples: list[RadarLine], workers: Workers, log: Log) -> float:
    tasks = (Task(None, line, Log(), line.traces.nbytes) for line in samples)
    results = (findings for _, findings in workers.map(LineSearch(gpr.Search()), tasks))
    # A migrated line is refused, since it has no hyperbolas to give.
    diffractions = [findings.diffractions for findings in results if not isinstance(findings, InputError)]
    return site_velocity(gpr.ground_velocity(diffractions), samples[0].velocity, log)


def _regular_tracks(
    lines: list[_SlicedLine], means: list[Floats], layout: GridLayout, log: Log
) -> list[Floats]:
    entries = [line.entry for line in lines]
    distances = [line.x for line in lines]
    spacing = layout.line_spacing or 0.0
    if n_crossing := sum(entry.crossing for entry in entries):
        log.note(
            f"{len(lines) - n_crossing} lines run along x, and {n_crossing} along y from the same corner."
        )
    from_far_edge = not layout.zigzag or returns_from_far_edge(entries, distances, means, spacing, log)
    return regular_paths(entries, distances, spacing, layout.zigzag, from_far_edge, layout.base.line)


def _placed_tracks(lines: list[_SlicedLine], layout: GridLayout) -> tuple[Placement, list[Floats]]:
    """Return the first line's placement, and all the tracks in its CRS: a site may straddle UTM zones."""
    check_placed({line.entry.name: line.placement for line in lines})
    base = lines[0].placement
    tracks = []
    for line in lines:
        runs_backwards = layout.reverses_drawn_lines and line.entry.returns
        placement = line.placement.reversed() if runs_backwards else line.placement
        tracks.append(reproject(placement.line.locate(line.x), placement.crs, base.crs))
    return base, tracks


def _migrated_in_3d(
    grid: gpr.SliceGrid,
    lines: list[_SlicedLine],
    tracks: list[Floats],
    spacing: float,
    slicer: Slicer,
    level: bool,
    log: Log,
) -> gpr.SliceGrid:
    """Migrate the lines together if they allow it. Otherwise keep ``grid``, where each was migrated alone."""
    echoes = [line.echoes for line in lines if line.echoes is not None]
    if len(echoes) < len(lines):
        log.note(
            "Some lines are already migrated or shifted for the terrain, so there is no migration in 3D."
        )
        return grid
    paths = [
        np.column_stack([np.interp(sampled.x, line.x, coordinate) for coordinate in track.T])
        for sampled, line, track in zip(echoes, lines, tracks)
    ]
    volume = EchoGrid(paths, echoes, spacing, slicer.period, slicer.velocity)
    volume.note_migration(log)
    return volume.slices(grid, slicer.edges, slicer.gain, level, log) if volume.in_3d else grid
