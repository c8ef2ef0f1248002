"""The reports of the radar algorithms."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Union

import numpy as np

from ..common.axes_figures import axes_figures, axes_tables
from ..common.figures import Captioned
from ..common.report import ReportTable, crs_cell, settings_table, with_error, write_report
from ..common.section import Section
from ..core import gpr
from ..core.messages import Log
from ..settings.gpr import (
    GprAttributes,
    GprAxes,
    GprDecompose,
    GprForward,
    GprHyperbolas,
    GprImport,
    GprProcess,
    GprRecompose,
    GprTimeSlices,
    GprVelocity,
)
from .axes import RadarAxes
from .figures import attributes_figure, modes_figure, radargram_figure, slices_figures
from .modes import LineModes
from .slices import TimeSlices
from .soundings import SiteVelocity, VelocityProfile
from .survey import RadarLine
from .target_figures import hyperbolas_figure, model_figure, volume_figure
from .targets import Targets
from .velocity_figures import hyperbola_velocities_figure, sounding_figure

LineRequest = Union[GprImport, GprProcess, GprDecompose, GprRecompose, GprAttributes, GprForward]
_MOST_SOUNDINGS = 20  # That are drawn. The tables have them all.
_NAMES_IN_TITLE = 3
_POLARITIES = {-1: "metal or water", 1: "air"}


def _line_report(
    request: LineRequest,
    title: str,
    line: RadarLine,
    figures: Sequence[Captioned],
    log: Log,
    **tables: ReportTable,
) -> None:
    """Write the figures and ``tables``, followed by the line's own table and its last step's settings."""
    tables["Line"] = line.summary()
    tables["Settings"] = settings_table(request, line.history[-1]["parameters"])
    write_report(request.report.path, f"{title} of {line.name}", figures, tables, log)


def import_report(request: GprImport, line: RadarLine, log: Log) -> None:
    figure = radargram_figure(
        {"As recorded": line}, "The line as recorded, with time counted from the first sample."
    )
    _line_report(request, "Radargram", line, [figure], log)


def process_report(request: GprProcess, raw: RadarLine, line: RadarLine, log: Log) -> None:
    figure = radargram_figure({"Before": raw, "After": line}, "The line before and after processing.")
    _line_report(request, "Processed radargram", line, [figure], log)


def recompose_report(request: GprRecompose, line: RadarLine, left_out: list[str], log: Log) -> None:
    caption = f"The sum of the modes. Left out: {', '.join(left_out) or 'none'}."
    _line_report(request, "Filtered radargram", line, [radargram_figure({"Filtered": line}, caption)], log)


def attributes_report(request: GprAttributes, line: RadarLine, section: Section, log: Log) -> None:
    figure = attributes_figure(line, [band.values.T for band in section.bands])
    _line_report(request, "Attributes", line, [figure], log)


def simulation_report(
    request: GprForward, line: RadarLine, host: gpr.Material, bodies: list[gpr.DielectricBody], log: Log
) -> None:
    echoes = line.with_traces(line.traces - np.median(line.traces, axis=0))
    radargrams = radargram_figure(
        {"As recorded": line, "Without the direct wave": echoes}, "The simulated line."
    )
    _line_report(request, "Simulated radargram", line, [model_figure(host, bodies, line), radargrams], log)


def modes_report(
    request: GprDecompose, modes: LineModes, filtered: RadarLine | None, removed: list[int], log: Log
) -> None:
    table: ReportTable = {"": ("Mean frequency", "Share of energy", "Lateral coherence", "")}
    titles = []
    for number, (band, mode) in enumerate(zip(modes.header.bands, modes.statistics.modes), 1):
        name = band.name.capitalize()
        frequency = f"{mode.frequency:.0f} MHz"
        energy = f"{100 * mode.energy:.1f} %"
        coherence = "–" if mode.coherence is None else f"{mode.coherence:.2f}"
        fate = "removed" if number in removed else ""
        table[name] = (frequency, energy, coherence, fate)
        titles.append(f"{name}: {frequency}, {energy} of the energy, coherence {coherence} {fate}")
    table["Orthogonality index"] = f"{modes.statistics.orthogonality:.3f}"
    # The line's own traces have been overwritten by the filtered ones.
    line = modes.line
    panels = {"Input": replace(line, traces=modes.preview.sum(axis=0), dx=modes.stride * line.dx)}
    if filtered and removed:
        panels["Without the removed modes"] = filtered
    figures = [
        radargram_figure(panels, "The line and its spectrum."),
        modes_figure(line, modes.preview, titles),
    ]
    _line_report(request, "Modes", line, figures, log, Modes=table)


def time_slices_report(request: GprTimeSlices, slices: TimeSlices, log: Log) -> None:
    grid: ReportTable = {
        "Lines": len(slices.tracks),
        "Placed by": slices.base.origin,
        "Slices": len(slices.maps.names),
        "CRS": crs_cell(slices.base.crs),
    }
    tables = {"Grid": grid, "Settings": settings_table(request, slices.maps.history[-1]["parameters"])}
    figures = slices_figures(slices.maps, slices.tracks)
    write_report(request.report.path, f"Time slices of {len(slices.tracks)} lines", figures, tables, log)


def hyperbolas_report(request: GprHyperbolas, targets: Targets, log: Log) -> None:
    lines = targets.lines
    figures = [
        hyperbolas_figure(searched, searched.picture, buried, candidates)
        for searched, buried, candidates in zip(lines, targets.buried, targets.candidates)
        if searched.picture is not None
    ]
    if len(figures) < len(lines):
        log.note(f"The report draws the first {len(figures)} of the {len(lines)} lines.")
    used = replace(request.search, threshold=request.search.least_score).recorded()
    tables = {
        "Targets, with 95 % intervals": _targets_table(targets) if targets.n_buried else {},
        "Settings": settings_table(request, {**used, "LINE_SPACING": request.grid.parallel.line_spacing}),
    }
    subject = lines[0].line.name if len(lines) == 1 else f"{len(lines)} lines"
    write_report(request.report.path, f"Hyperbolas of {subject}", figures, tables, log)


def _targets_table(targets: Targets) -> ReportTable:
    table: ReportTable = {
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
    for searched, buried in zip(targets.lines, targets.buried):
        for number, target in enumerate(buried, 1):
            table[f"{searched.line.name}, {number}"] = (
                f"{target.distance:.3f}",
                f"{searched.time(target):.2f}",
                with_error(target.depth, target.depth_err),
                with_error(target.radius, target.radius_err),
                with_error(target.velocity, target.velocity_err),
                _POLARITIES.get(int(np.nan_to_num(target.polarity)), "unclear"),
                f"{target.score:.2f}",
            )
    return table


def axes_report(request: GprAxes, traced: RadarAxes, log: Log) -> None:
    lines = traced.targets.lines
    spacing = traced.targets.line_spacing
    tracks = [searched.places(searched.line.x, traced.crs) for searched in lines]
    figures = axes_figures(traced.crossings, traced.axes, tracks, traced.ground)
    if traced.volume is not None:
        figures.insert(1, volume_figure(traced.volume, traced.axes, tracks))
    parallel = replace(request.grid.parallel, line_spacing=spacing if spacing > 0 else None)
    tables: dict[str, ReportTable] = {
        **axes_tables(traced.axes, in_volume=True),
        "Grid": {
            "Lines": len(lines),
            "Placed by": lines[0].line.placement.origin,
            "CRS": crs_cell(traced.crs),
        },
        "Settings": settings_table(
            request, {**request.search.recorded(), "VELOCITY": traced.velocity, **parallel.recorded()}
        ),
    }
    write_report(request.report.path, f"Axes below {len(lines)} radar lines", figures, tables, log)


def velocity_report(request: GprVelocity, measured: SiteVelocity, log: Log) -> None:
    profiles = measured.profiles
    figures = [
        sounding_figure(profile.sounding, profile.name)
        for profile in profiles[:_MOST_SOUNDINGS]
        if profile.sounding
    ]
    if targets := [target for line in gpr.measure_targets(measured.diffractions) for target in line]:
        figures.append(hyperbola_velocities_figure(profiles[-1].levels, targets))
    velocity = "unknown"
    if measured.velocity is not None and measured.velocity_err is not None:
        velocity = with_error(measured.velocity, measured.velocity_err)
    tables: dict[str, ReportTable] = {
        "Result": {"Velocity (m/ns)": velocity},
        "Velocities, with 95 % intervals": _levels_table(profiles),
        "Direct waves": _direct_waves_table(profiles),
        "Settings": settings_table(request, {**request.analysis.recorded(), **request.spacing.recorded()}),
    }
    names = ", ".join(profile.name for profile in profiles[:_NAMES_IN_TITLE])
    write_report(request.report.path, f"Velocity of {names}", figures, tables, log)


def _levels_table(profiles: list[VelocityProfile]) -> ReportTable:
    headings = ("From", "Time (ns)", "Depth (m)", "RMS velocity (m/ns)", "Interval velocity (m/ns)")
    rows = {
        f"{profile.name}, {number}": (
            level.source,
            f"{level.time_ns:.1f}",
            with_error(level.depth, level.depth_err) if level.depth else "0",
            with_error(level.v_rms, level.v_rms_err),
            with_error(level.v_interval, level.v_interval_err),
        )
        for profile in profiles
        for number, level in enumerate(profile.levels, 1)
    }
    return {"Level": headings, **rows} if rows else {}


def _direct_waves_table(profiles: list[VelocityProfile]) -> ReportTable:
    headings = ("Air wave (m/ns)", "Ground wave (m/ns)", "First offset (m)", "Time zero (ns)")
    rows = {
        name: (
            with_error(sounding.air_velocity, sounding.air_velocity_err),
            with_error(sounding.ground_velocity, sounding.ground_velocity_err),
            with_error(sounding.first_offset, sounding.first_offset_err),
            f"{sounding.time_zero:.1f}",
        )
        for name, _, _, sounding in profiles
        if sounding
    }
    return {"Gather": headings, **rows} if rows else {}
