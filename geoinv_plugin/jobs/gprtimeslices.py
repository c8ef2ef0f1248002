"""The job of geoinv:gprtimeslices. Only the lines being worked on are in memory."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core import gpr
from ..core.arrays import Floats
from ..core.geometry import SurveyLine
from ..core.messages import InputError, Log, Stage, about
from ..core.workers import Workers
from ..figures.legend import plain, strength_stops
from ..formats.geotiff import encoded_tags, new_geotiff
from .crs import reproject
from .gpr_file import Spacing
from .gpr_grid import GridLine, list_grid, open_line, regular_paths, work_on_lines
from .gpr_line import RadarLine
from .gpr_windows import Slicer
from .grid import check_placed, grid_base
from .layers import Outputs, raster_layer
from .placing import Placement, Placing
from .sections import settings_table, step

_SAMPLED_LINES = 5


@dataclass(frozen=True)
class _Sliced:
    entry: GridLine
    x: Floats
    placement: Placement
    means: Floats


def run(
    log: Log,
    outputs: Outputs,
    paths: list[str],
    cross_paths: list[str],
    spacing: dict[str, Any],
    placing: dict[str, Any],
    slicing: dict[str, Any],
    line_spacing: float | None = None,
    zigzag: bool = False,
    level: bool = True,
    cell_size: float | None = None,
    scheduler: str = "",
) -> dict[str, Any]:
    base, where = grid_base(Placing(**placing), line_spacing, log)
    entries = list_grid(paths, cross_paths, Spacing(**spacing), where, log)
    with Workers(scheduler, log) as workers:
        slicer, lines = _slice_lines(entries, slicing, workers, log)

    means = [line.means for line in lines]
    means = gpr.level_lines(means) if level else means
    if line_spacing and where.lines is None:
        tracks = _regular(lines, means, line_spacing, zigzag, base.line, log)
    else:
        base, tracks = _as_placed(lines, zigzag and where.lines is not None)
        line_spacing = line_spacing or gpr.line_spacing(tracks)
    step_along = float(np.median([line.x[-1] / (len(line.x) - 1) for line in lines]))
    grid = gpr.grid_slices(
        tracks, means, line_spacing, cell_size or max(min(step_along, line_spacing), line_spacing / 5)
    )

    edges, velocity = slicer.edges, slicer.velocity
    names = [
        f"{plain(top, 4)}-{plain(bottom, 4)} ns, {top * velocity / 2:.2f}-{bottom * velocity / 2:.2f} m"
        for top, bottom in zip(edges, edges[1:])
    ]
    parameters = {
        **slicer.parameters(),
        "LINE_SPACING": line_spacing,
        "ZIGZAG": zigzag,
        "LEVEL": level,
        "CELL_SIZE": grid.cell,
    }
    history = [{"source": [line.entry.name for line in lines]}, step("gprtimeslices", parameters)]
    to_map = np.array([[grid.cell, 0, grid.west], [0, -grid.cell, grid.north]])
    with new_geotiff(
        outputs["OUTPUT"], grid.values.shape[1:], [(name, "") for name in names], to_map, base.crs
    ) as file:
        file.write(grid.values)
        file.update_tags(**encoded_tags(KIND="timeslices", HISTORY=history, TIMES=edges.tolist()))
    if "REPORT" in outputs:
        from ..figures.gpr import slices_figures
        from ..figures.report import write_report

        survey = {
            "Lines": len(lines),
            "Placed by": base.origin,
            "Slices": len(names),
            "CRS": base.crs[:60] or "none",
        }
        tables = {"Grid": survey, "Settings": settings_table(parameters)}
        write_report(
            outputs["REPORT"],
            f"Time slices of {len(lines)} lines",
            slices_figures(grid, names, tracks),
            tables,
            log,
        )
    # The layer opens on the slice whose echoes stand out most.
    band = int(
        np.argmax(
            [
                np.std(values[np.isfinite(values)]) if np.isfinite(values).any() else 0
                for values in grid.values
            ]
        )
    )
    layer = raster_layer("Time slices", strength_stops(grid.values[band]), band + 1)
    return {"layers": {"OUTPUT": layer}, "numbers": {"N_LINES": len(lines), "N_SLICES": len(names)}}


def _slice_lines(
    entries: list[GridLine], slicing: dict[str, Any], workers: Workers, log: Log
) -> tuple[Slicer, list[_Sliced]]:
    samples: list[RadarLine] = []
    spread = entries[:: max(1, len(entries) // _SAMPLED_LINES)]
    failure = InputError("Time slices need at least two radar lines; give all the files of the grid.")
    for entry in [*spread, *entries]:
        if len(samples) >= min(_SAMPLED_LINES, len(spread)):
            break
        line = open_line(entry, Log())
        if isinstance(line, InputError):
            failure = line
        else:
            samples.append(line.with_traces(line.radargram.traces[:2000].copy()))
    if not samples or len(entries) < 2:
        raise failure
    with about(samples[0].name):
        slicer = Slicer(samples, Stage(log, 0, 0.1), **slicing)

    sliced = work_on_lines(slicer, entries, workers, Stage(log, 0.1, 0.9), notes=False)
    if len(sliced) < 2:
        raise InputError("Time slices need at least two radar lines that can be read; see the warnings.")
    lines = [
        _Sliced(entry, line.radargram.x, line.placement, means) for entry, (line, means) in sliced.items()
    ]
    return slicer, lines


def _regular(
    lines: list[_Sliced], means: list[Floats], spacing: float, zigzag: bool, base: SurveyLine, log: Log
) -> list[Floats]:
    entries, distances = [line.entry for line in lines], [line.x for line in lines]
    if crossing := sum(entry.crossing for entry in entries):
        log.note(f"{len(lines) - crossing} lines run along x, and {crossing} along y from the same corner.")
    choices = [regular_paths(entries, distances, spacing, zigzag, far, base) for far in (True, False)]
    if not zigzag or all(np.allclose(*pair) for pair in zip(*choices)):
        return choices[0]
    # No file says where a shorter line began its way back, but its neighbours' echoes do.
    far, near = (gpr.neighbour_agreement(paths, means) for paths in choices)
    log.note(
        "Returning lines fit their neighbours best if they "
        f"{'start at the far' if far >= near else 'end at the near'} edge."
    )
    return choices[far < near]


def _as_placed(lines: list[_Sliced], zigzag: bool) -> tuple[Placement, list[Floats]]:
    check_placed({line.entry.name: line.placement for line in lines})
    first, tracks = lines[0].placement, []
    for line in lines:
        placement, x = line.placement, line.x
        if zigzag and line.entry.number % 2:
            placement = placement.reversed()
        # A site may straddle two UTM zones.
        tracks.append(reproject(placement.line.locate(x), placement.crs, first.crs))
    return first, tracks
