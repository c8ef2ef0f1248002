"""Time slices of a grid of radar lines. Only the lines being worked on are in memory."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..common.crs import reproject
from ..common.grid import Layout, check_placed
from ..common.placing import Placement
from ..core import gpr
from ..core.arrays import Floats
from ..core.geometry import SurveyLine
from ..core.gpr.volume import EchoGrid, LineEchoes
from ..core.messages import InputError, Log, Stage, about
from ..core.workers import Recorder, Task, Workers, replay
from ..formats.slices import SliceMaps
from ..settings.gpr import GprTimeSlices
from ..settings.gpr_groups import TimeSlicing
from ..settings.names import plain
from ..settings.shared import ParallelLines
from .grid import GridLine, regular_paths, returns_from_far_edge, sample_lines, work_on_lines
from .survey import RadarLine
from .targets import diffractions_of, site_velocity
from .windows import Slicer


@dataclass(frozen=True)
class _Sliced:
    entry: GridLine
    x: Floats
    placement: Placement
    means: Floats
    echoes: LineEchoes | None


def time_slices(
    entries: list[GridLine], layout: Layout, settings: TimeSlicing, scheduler: str, log: Log
) -> tuple[SliceMaps, list[Floats], Placement]:
    """The maps, each line's track on them, and what placed those."""
    with Workers(scheduler, log) as workers:
        slicer, lines = _slice_lines(entries, settings, workers, log)
    means, spacing = [line.means for line in lines], layout.line_spacing
    means = gpr.level_lines(means) if settings.level else means
    if spacing and layout.regular:
        base, tracks = layout.base, _regular(lines, means, spacing, layout.zigzag, layout.base.line, log)
    else:
        base, tracks = _as_placed(lines, layout.zigzag and layout.of_files.line is not None)
        spacing = spacing or gpr.line_spacing(tracks)
    step_along = float(np.median([line.x[-1] / (len(line.x) - 1) for line in lines]))
    grid = gpr.grid_slices(
        tracks, means, spacing, settings.cell_size or max(min(step_along, spacing), spacing / 5)
    )
    if settings.migration:
        grid = _in_3d(grid, lines, tracks, spacing, slicer, settings.level, Stage(log, 0.9, 1))

    edges, velocity = slicer.edges.tolist(), slicer.velocity
    names = [
        f"{plain(top, 4)}-{plain(bottom, 4)} ns, {top * velocity / 2:.2f}-{bottom * velocity / 2:.2f} m"
        for top, bottom in zip(edges, edges[1:])
    ]
    used = {**slicer.parameters(), **ParallelLines(spacing, layout.zigzag).recorded()}
    used.update(LEVEL=settings.level, CELL_SIZE=grid.cell)
    history = [{"source": [line.entry.name for line in lines]}, GprTimeSlices.step(used)]
    maps = SliceMaps(
        "timeslices", grid.values, names, "", edges, grid.west, grid.north, grid.cell, base.crs, history
    )
    return maps, tracks, base


def _slice_lines(
    entries: list[GridLine], settings: TimeSlicing, workers: Workers, log: Log
) -> tuple[Slicer, list[_Sliced]]:
    entries, samples = sample_lines(entries)
    if len(entries) < 2:
        raise InputError("Time slices need at least two radar lines; give all the files of the grid.")
    said = Recorder()
    velocity = settings.velocity or _velocity(samples, workers, said)
    with about(samples[0].name):
        slicer = Slicer(samples, len(entries), velocity, settings, Stage(log, 0, 0.1))

    sliced = work_on_lines(slicer, entries, workers, Stage(log, 0.1, 0.9), notes=False)
    if len(sliced) < 2:
        raise InputError("Time slices need at least two radar lines that can be read; see the warnings.")
    replay(said.messages, log)
    return slicer, [
        _Sliced(entry, line.radargram.x, line.placement, *result) for entry, (line, result) in sliced.items()
    ]


def _velocity(samples: list[RadarLine], workers: Workers, log: Log) -> float:
    tasks = (Task(None, line, Log(), line.radargram.traces.nbytes) for line in samples)
    # A migrated line has no hyperbolas to give.
    found = [one for _, one in workers.map(diffractions_of, tasks) if not isinstance(one, InputError)]
    return site_velocity(gpr.ground_velocity(found), samples[0].radargram.velocity, log)


def _in_3d(
    grid: gpr.SliceGrid,
    lines: list[_Sliced],
    tracks: list[Floats],
    spacing: float,
    slicer: Slicer,
    level: bool,
    log: Log,
) -> gpr.SliceGrid:
    """The slices of lines that were migrated one by one, migrated together instead if they allow it."""
    echoes = [line.echoes for line in lines if line.echoes is not None]
    if len(echoes) < len(lines):
        log.note(
            "Some lines are already migrated or shifted for the terrain, so there is no migration in 3D."
        )
        return grid
    paths = [
        np.column_stack([np.interp(one.x, line.x, part) for part in track.T])
        for one, line, track in zip(echoes, lines, tracks)
    ]
    together = EchoGrid(paths, echoes, spacing, slicer.period, slicer.velocity)
    together.note_migration(log)
    return together.slices(grid, slicer.edges, slicer.gain, level, log) if together.in_3d else grid


def _regular(
    lines: list[_Sliced], means: list[Floats], spacing: float, zigzag: bool, base: SurveyLine, log: Log
) -> list[Floats]:
    entries, distances = [line.entry for line in lines], [line.x for line in lines]
    if crossing := sum(entry.crossing for entry in entries):
        log.note(f"{len(lines) - crossing} lines run along x, and {crossing} along y from the same corner.")
    far = not zigzag or returns_from_far_edge(entries, distances, means, spacing, log)
    return regular_paths(entries, distances, spacing, zigzag, far, base)


def _as_placed(lines: list[_Sliced], zigzag: bool) -> tuple[Placement, list[Floats]]:
    check_placed({line.entry.name: line.placement for line in lines})
    first, tracks = lines[0].placement, []
    for line in lines:
        placement, x = line.placement, line.x
        if zigzag and line.entry.returns:
            placement = placement.reversed()
        # A site may straddle two UTM zones.
        tracks.append(reproject(placement.line.locate(x), placement.crs, first.crs))
    return first, tracks
