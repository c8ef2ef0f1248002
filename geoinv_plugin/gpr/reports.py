"""The reports of the radar algorithms."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from ..common.axes_figures import hyperbolas_figure, model_figure, with_error
from ..common.placing import Placement
from ..common.report import settings_table, write_report
from ..core import gpr
from ..core.arrays import Floats
from ..core.geometry import Section
from ..core.messages import Log
from ..formats.slices import SliceMaps
from ..settings.declaration import Algorithm
from ..settings.gpr import (
    GprAttributes,
    GprDecompose,
    GprForward,
    GprHyperbolas,
    GprImport,
    GprProcess,
    GprRecompose,
    GprTimeSlices,
    GprVelocity,
)
from .figures import attributes_figure, modes_figure, radargram_figure, slices_figures
from .modes import Decomposed
from .survey import RadarLine
from .targets import SearchedLine
from .velocity import SiteVelocity
from .velocity_figures import hyperbola_figure, sounding_figure

_MOST_SOUNDINGS = 20  # That are drawn.


def line_report(
    given: Algorithm,
    path: str,
    title: str,
    line: RadarLine,
    figures: Sequence[tuple[Figure, str]],
    log: Log,
    **tables: Mapping[str, object],
) -> None:
    """``tables`` come before those of the line and of its last step's parameters."""
    common = {"Line": line.summary(), "Settings": settings_table(given, line.history[-1]["parameters"])}
    write_report(path, f"{title} of {line.name}", figures, {**tables, **common}, log)


def import_report(given: GprImport, line: RadarLine, log: Log) -> None:
    caption = "The line as recorded, with time counted from the first sample."
    figure = radargram_figure({"As recorded": line.radargram}, caption)
    line_report(given, given.report.path, "Radargram", line, [figure], log)


def process_report(given: GprProcess, raw: RadarLine, line: RadarLine, log: Log) -> None:
    figure = radargram_figure(
        {"Before": raw.radargram, "After": line.radargram}, "The line before and after processing."
    )
    line_report(given, given.report.path, "Processed radargram", line, [figure], log)


def recompose_report(given: GprRecompose, line: RadarLine, left_out: list[str], log: Log) -> None:
    caption = f"The sum of the modes. Left out: {', '.join(left_out) or 'none'}."
    figure = radargram_figure({"Filtered": line.radargram}, caption)
    line_report(given, given.report.path, "Filtered radargram", line, [figure], log)


def attributes_report(given: GprAttributes, line: RadarLine, section: Section, log: Log) -> None:
    figure = attributes_figure(line.radargram, [band.values.T for band in section.bands])
    line_report(given, given.report.path, "Attributes", line, [figure], log)


def simulation_report(
    given: GprForward, line: RadarLine, host: gpr.Material, bodies: list[gpr.Body], log: Log
) -> None:
    radargram = line.radargram
    echoes = replace(radargram, traces=radargram.traces - np.median(radargram.traces, axis=0))
    panels = {"As recorded": radargram, "Without the direct wave": echoes}
    figures = [model_figure(host, bodies, radargram), radargram_figure(panels, "The simulated line.")]
    line_report(given, given.report.path, "Simulated radargram", line, figures, log)


def modes_report(
    given: GprDecompose, modes: Decomposed, filtered: RadarLine | None, removed: list[int], log: Log
) -> None:
    line, header, statistics, preview, every = modes
    names = [band.name for band in header.bands]
    table: dict[str, object] = {"": ("Mean frequency", "Share of energy", "Lateral coherence", "")}
    titles = []
    for band, (name, mode) in enumerate(zip(names, statistics.modes), 1):
        coherence = "–" if mode.coherence is None else f"{mode.coherence:.2f}"
        cells = (
            f"{mode.frequency:.0f} MHz",
            f"{100 * mode.energy:.1f} %",
            coherence,
            "removed" * (band in removed),
        )
        table[name.capitalize()] = cells
        titles.append(
            f"{name.capitalize()}: {cells[0]}, {cells[1]} of the energy, coherence {coherence} {cells[3]}"
        )
    table["Orthogonality index"] = f"{statistics.orthogonality:.3f}"
    before = replace(line.radargram, traces=preview.sum(axis=0), dx=every * line.radargram.dx)
    panels = {
        "Input": before,
        **({"Without the removed modes": filtered.radargram} if filtered and removed else {}),
    }
    figures = [
        radargram_figure(panels, "The line and its spectrum."),
        modes_figure(line.radargram, preview, titles),
    ]
    line_report(given, given.report.path, "Modes", line, figures, log, Modes=table)


def time_slices_report(
    given: GprTimeSlices, maps: SliceMaps, tracks: list[Floats], base: Placement, log: Log
) -> None:
    survey = {
        "Lines": len(tracks),
        "Placed by": base.origin,
        "Slices": len(maps.names),
        "CRS": base.crs[:60] or "none",
    }
    tables = {"Grid": survey, "Settings": settings_table(given, maps.history[-1]["parameters"])}
    write_report(
        given.report.path, f"Time slices of {len(tracks)} lines", slices_figures(maps, tracks), tables, log
    )


def hyperbolas_report(
    given: GprHyperbolas,
    lines: list[SearchedLine],
    targets: list[list[gpr.Target]],
    weaker: list[list[gpr.Target]],
    log: Log,
) -> None:
    used = replace(given.search, threshold=given.search.least_score).recorded()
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
    for one, found, faint in zip(lines, targets, weaker):
        rings = [(target.distance, one.time(target), target.through_air) for target in faint]
        if one.picture is not None:
            figures.append(
                hyperbolas_figure(
                    one.picture, one.line.name, [one.curve(target) for target in found], found, rings
                )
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
        "Settings": settings_table(given, {**used, "LINE_SPACING": given.grid.parallel.line_spacing}),
    }
    title = f"Hyperbolas of {lines[0].line.name if len(lines) == 1 else f'{len(lines)} lines'}"
    write_report(given.report.path, title, figures, tables, log)


def velocity_report(given: GprVelocity, measured: SiteVelocity, log: Log) -> None:
    found, diffractions, site = measured[:3]
    figures = [sounding_figure(one.sounding, one.name) for one in found[:_MOST_SOUNDINGS] if one.sounding]
    if targets := [target for line in gpr.measure_targets(diffractions) for target in line]:
        figures.append(hyperbola_figure(found[-1].levels, targets))
    levels: dict[str, object] = {
        "Level": ("From", "Time (ns)", "Depth (m)", "RMS velocity (m/ns)", "Interval velocity (m/ns)")
    }
    gathers: dict[str, object] = {
        "Gather": ("Air wave (m/ns)", "Ground wave (m/ns)", "First offset (m)", "Time zero (ns)")
    }
    for one in found:
        for number, level in enumerate(one.levels, 1):
            levels[f"{one.name}, {number}"] = (
                level.source,
                f"{level.time_ns:.1f}",
                with_error(level.depth, level.depth_err) if level.depth else "0",
                with_error(level.v_rms, level.v_rms_err),
                with_error(level.v_interval, level.v_interval_err),
            )
        if sounding := one.sounding:
            gathers[one.name] = (
                with_error(sounding.air_velocity, sounding.air_velocity_err),
                with_error(sounding.ground_velocity, sounding.ground_velocity_err),
                with_error(sounding.first_offset, sounding.first_offset_err),
                f"{sounding.time_zero:.1f}",
            )
    tables: dict[str, dict[str, object]] = {
        "Result": {"Velocity (m/ns)": with_error(*site) if site else "unknown"},
        "Velocities, with 95 % intervals": levels if len(levels) > 1 else {},
        "Direct waves": gathers if len(gathers) > 1 else {},
        "Settings": settings_table(given, {**given.analysis.recorded(), **given.spacing.recorded()}),
    }
    write_report(
        given.report.path, f"Velocity of {', '.join(one.name for one in found[:3])}", figures, tables, log
    )
