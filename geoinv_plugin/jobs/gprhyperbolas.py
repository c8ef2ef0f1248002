"""The job of geoinv:gprhyperbolas. Only the lines being worked on are in memory."""

from __future__ import annotations

from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np

from ..core import gpr
from ..core.arrays import Floats, Ints
from ..core.geometry import SurveyLine
from ..core.messages import InputError, Log, Stage, about
from ..core.workers import Workers
from .gpr_file import Spacing, with_elevations
from .gpr_grid import GridLine, list_grid, regular_paths, work_on_lines
from .gpr_line import RadarLine, folded
from .gpr_targets import SearchedLine, curves_layer, targets_layer
from .grid import check_placed, grid_base
from .layers import Outputs
from .placing import UNPLACED, Placement, Placing
from .sections import settings_table

_MOST_PICTURES = 60


def run(
    log: Log,
    outputs: Outputs,
    paths: list[str],
    spacing: dict[str, Any],
    placing: dict[str, Any],
    search: dict[str, Any],
    cross_paths: list[str] | None = None,
    line_spacing: float | None = None,
    zigzag: bool = False,
    offset: float | None = None,
    exaggeration: float | None = None,
    scheduler: str = "",
) -> dict[str, Any]:
    wanted = gpr.Search(**search)
    base, where = grid_base(Placing(**placing), line_spacing, log)
    entries = list_grid(paths, cross_paths or [], Spacing(**spacing), where, log)
    pictured = {entry.name for entry in entries[:_MOST_PICTURES]} if "REPORT" in outputs else set()
    with Workers(scheduler, log) as workers:
        results = work_on_lines(
            partial(_search, wanted, pictured), entries, workers, Stage(log, 0, 0.9), notes=True
        )
    searched = {
        entry: SearchedLine(folded(line, offset, exaggeration), *result)
        for entry, (line, result) in results.items()
    }
    lines = list(searched.values())
    if line_spacing and where.lines is None:
        placements = _in_grid(searched, line_spacing, zigzag, base)
        lines = [_moved(one, placement, Placing(**placing), log) for one, placement in zip(lines, placements)]
    elif zigzag and where.lines is not None:
        lines = [
            _moved(one, one.line.placement.reversed(), where, log) if entry.number % 2 else one
            for entry, one in searched.items()
        ]
    elif any(one.line.placement.origin != UNPLACED for one in lines):
        check_placed({one.line.name: one.line.placement for one in lines})
    elif len(lines) > 1:
        log.warn("The lines have no place, so all lie along one; give LINE with LINE_FIELD, or LINE_SPACING.")

    targets = gpr.measure_targets([one.sightings for one in lines])
    velocities = [target.velocity for found in targets for target in found]
    log.note(f"Targets that score {wanted.least_score:g} or more: {len(velocities)}.")
    if velocities and wanted.velocity is None:
        log.note(
            f"The velocity is about {np.median(velocities):.3f} m/ns; give VELOCITY if it is known, "
            "for the radii."
        )
    layers = {"OUTPUT": targets_layer(lines, targets), "CURVES": curves_layer(lines, targets)}
    if "REPORT" in outputs:
        settings = {name.upper(): value for name, value in asdict(wanted).items()}
        settings.update(THRESHOLD=wanted.least_score, LINE_SPACING=line_spacing)
        _report(outputs["REPORT"], lines, targets, settings, log)
    return {"layers": layers, "numbers": {"N_TARGETS": len(velocities), "N_LINES": len(lines)}}


def _search(
    search: gpr.Search, pictured: set[str], line: RadarLine, log: Log
) -> tuple[list[gpr.Sighting], Floats, gpr.Radargram | None]:
    steps = [entry.get("parameters", {}) for entry in line.history if entry.get("algorithm") == "gprprocess"]
    if any(parameters.get("MIGRATION") for parameters in steps):
        raise InputError("It is migrated, which leaves no hyperbolas; give the radargram from before that.")
    if any(parameters.get("AGC_GAIN") for parameters in steps):
        log.warn(
            "AGC makes multiples as strong as targets, so some may count; give the radargram without it."
        )
    radargram = line.radargram
    shifts: Ints = np.zeros(len(radargram.traces), dtype=np.int64)
    if radargram.datum is not None and line.elevation is not None:
        shifts = gpr.terrain_shifts(line.elevation, radargram.dt, radargram.velocity or gpr.USUAL_VELOCITY)
        rows = np.arange(radargram.traces.shape[1] - shifts.max())
        radargram = replace(
            radargram, traces=np.take_along_axis(radargram.traces, shifts[:, None] + rows, axis=1)
        )
    sightings = gpr.search_line(radargram, search, log)
    shown = None
    if line.name in pictured:
        stride = -(-len(radargram.traces) // 1200)
        shown = replace(
            line.radargram, traces=line.radargram.traces[::stride].copy(), dx=stride * radargram.dx
        )
        shown = shown if steps else gpr.process(shown, gpr.Steps(time_zero=False), log=Log())[0]
    return sightings, shifts * radargram.dt, shown


def _moved(one: SearchedLine, placement: Placement, placing: Placing, log: Log) -> SearchedLine:
    """The line in another place, on the ground that is there."""
    line, own = one.line, None if placing.dem or placement.heights is not None else one.line.elevation
    with about(line.name):
        ground = with_elevations(line.radargram, placement, own, placing, Stage(log, 0, 0, False, line.name))
    return replace(one, line=replace(line, placement=placement, elevation=ground))


def _in_grid(
    searched: dict[GridLine, SearchedLine], spacing: float, zigzag: bool, base: Placement
) -> list[Placement]:
    distances = [np.linspace(0, one.line.radargram.x[-1] or 1.0, 50) for one in searched.values()]
    paths = regular_paths(list(searched), distances, spacing, zigzag, True, base.line)
    return [
        Placement(SurveyLine.through(path, x), base.crs, base.origin) for path, x in zip(paths, distances)
    ]


def _report(
    path: str, lines: list[SearchedLine], targets: list[list[gpr.Target]], settings: dict[str, Any], log: Log
) -> None:
    from ..figures.report import write_report
    from ..figures.targets import hyperbolas_figure, with_error

    table: dict[str, object] = {
        "Target": (
            "Distance (m)",
            "Time (ns)",
            "Depth (m)",
            "Radius (m)",
            "Velocity (m/ns)",
            "Polarity",
            "Score",
        )
    }
    figures = []
    for one, found in zip(lines, targets):
        if one.picture is not None:
            figures.append(
                hyperbolas_figure(one.picture, one.line.name, [one.curve(target) for target in found], found)
            )
        for number, target in enumerate(found, 1):
            table[f"{one.line.name}, {number}"] = (
                f"{target.distance:.3f}",
                f"{one.time(target):.2f}",
                with_error(target.depth, target.depth_err),
                with_error(target.radius, target.radius_err),
                with_error(target.velocity, target.velocity_err),
                {-1: "metal or water", 1: "air"}.get(int(np.nan_to_num(target.polarity)), "unclear"),
                f"{target.score:.2f}",
            )
    if len(figures) < len(lines):
        log.note(f"The report draws the first {len(figures)} of the {len(lines)} lines.")
    tables = {
        "Targets, with 95 % intervals": table if len(table) > 1 else {},
        "Settings": settings_table(settings),
    }
    title = f"Hyperbolas of {lines[0].line.name if len(lines) == 1 else f'{len(lines)} lines'}"
    write_report(path, title, figures, tables, log)
