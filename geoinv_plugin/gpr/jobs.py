"""The jobs of the radar algorithms. A report loads matplotlib, so it is imported only when wanted."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..common.axes import axes_layers
from ..common.jobs import job_of
from ..common.legend import amplitude_stops
from ..common.map_layers import layer_name, raster_layer, section_layer, survey_line_layer
from ..common.placing import LOCAL
from ..common.section import save_section
from ..core import gpr
from ..core.geometry import SurveyLine
from ..core.messages import InputError, Log, about
from ..formats.slices import write_slices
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
from ..settings.gpr_groups import RadarGrid, RadarSource, Steps
from .axes import find_axes
from .grid import open_grid
from .map_layers import curves_layer, placed_lines_layer, saved_radargram, targets_layer, time_slices_layer
from .modes import decompose_line, recompose_line
from .processing import attributes_section, process
from .simulation import bodies_of, default_start, shifted, simulate
from .slices import time_slices
from .soundings import measure_velocity
from .survey import RadarLine, from_header, open_line, radar_header
from .targets import Targets, find_targets
from .velocity_tables import knots_of_table, knots_of_text


def run_import(request: GprImport, log: Log) -> None:
    source = RadarSource(
        request.input, placing=request.placing, spacing=request.spacing, fold_out=request.fold_out
    )
    line = open_line(source, log)
    log.progress(0.5)
    request.output.value = saved_radargram(request.output.path, line, "radargram")
    request.n_traces.value, request.n_samples.value = line.traces.shape
    if request.survey_line:
        request.survey_line.value = survey_line_layer(line.name, line.section)
    if request.report:
        from .reports import import_report

        import_report(request, line, log)


def run_processing(request: GprProcess, log: Log) -> None:
    steps = _with_velocities(request, log)
    raw = open_line(request.source, log)
    line, _ = process(raw, steps, log=log)
    request.output.value = saved_radargram(request.output.path, line, "radargram (processed)")
    if request.report:
        from .reports import process_report

        process_report(request, raw, line, log)


def _with_velocities(request: GprProcess, log: Log) -> Steps:
    """Return the steps, with the velocities of any table or list of layers."""
    table = request.velocity_table
    if sum([bool(request.steps.velocity), bool(request.velocity_layers), table is not None]) > 1:
        raise InputError("VELOCITY, VELOCITY_LAYERS and VELOCITY_TABLE each fix the velocity; give only one.")
    if table is not None:
        return replace(request.steps, velocities=knots_of_table(table, log))
    if request.velocity_layers:
        return replace(request.steps, velocities=knots_of_text(request.velocity_layers))
    return request.steps


def run_decomposition(request: GprDecompose, log: Log) -> None:
    path = Path(request.output.path)
    line = open_line(request.source, log)
    modes = decompose_line(line, path, request.decomposition, request.remove, request.scheduler, log)
    strongest = int(np.argmax([mode.energy for mode in modes.statistics.modes]))
    stops = amplitude_stops(modes.preview[strongest])
    request.output.value = raster_layer(layer_name(line.name, "modes"), stops, strongest + 1)
    request.n_modes.value = len(modes.header.bands) - 1
    request.orthogonality.value = modes.statistics.orthogonality
    filtered = None
    removed: list[int] = []
    if request.filtered or request.remove:
        filtered, removed = recompose_line(modes.line, path, modes.header, request.remove, log)
        if request.filtered:
            request.filtered.value = saved_radargram(request.filtered.path, filtered, "radargram (filtered)")
    if request.report:
        from .reports import modes_report

        modes_report(request, modes, filtered, removed, log)


def run_recomposition(request: GprRecompose, log: Log) -> None:
    path = Path(request.radargram.path)
    header = radar_header(path)
    if "modes" not in header.properties:
        raise InputError(f"{path.name} holds no modes; give the modes that gprdecompose wrote.")
    with about(path.name):
        line, removed = recompose_line(
            from_header(header).folded(request.fold_out), path, header, request.remove, log
        )
    request.output.value = saved_radargram(request.output.path, line, "radargram (filtered)")
    if request.report:
        from .reports import recompose_report

        recompose_report(request, line, [header.bands[band - 1].name for band in removed], log)


def run_attributes(request: GprAttributes, log: Log) -> None:
    line = open_line(request.source, log).after(GprAttributes, {})
    section = attributes_section(line)
    log.progress(0.7)
    save_section(request.output.path, section, line.fold_out)
    request.output.value = section_layer(section, line.name, "attributes")
    if request.report:
        from .reports import attributes_report

        attributes_report(request, line, section, log)


def run_velocity(request: GprVelocity, log: Log) -> None:
    survey = open_grid(
        request.input or [request.radargram.path], RadarGrid(request.placing), request.spacing, log
    )
    measured = measure_velocity(survey, request.analysis, log)
    request.output.value = measured.table
    request.velocity.value = measured.velocity
    request.velocity_err.value = measured.velocity_err
    request.air_velocity.value = measured.air_velocity
    request.ground_velocity.value = measured.ground_velocity
    if request.report:
        from .reports import velocity_report

        velocity_report(request, measured, log)


def run_time_slices(request: GprTimeSlices, log: Log) -> None:
    survey = open_grid(request.input, request.grid, request.spacing, log)
    slices = time_slices(survey, request.slicing, log, scheduler=request.scheduler)
    write_slices(request.output.path, slices.maps)
    request.output.value = time_slices_layer(slices.maps)
    request.n_lines.value = len(slices.tracks)
    request.n_slices.value = len(slices.maps.names)
    if request.report:
        from .reports import time_slices_report

        time_slices_report(request, slices, log)


def run_hyperbolas(request: GprHyperbolas, log: Log) -> None:
    survey = open_grid(request.input or [request.radargram.path], request.grid, request.spacing, log)
    targets = find_targets(
        survey,
        request.search,
        log,
        scheduler=request.scheduler,
        pictures=request.report.wanted,
        curves=request.curves.wanted,
    )
    _note_candidates_and_velocity(targets, request.search, log)
    request.output.value = targets.table
    request.candidates.value = targets_layer(
        targets.lines, targets.candidates, targets.line_spacing, "candidates"
    )
    request.curves.value = curves_layer(targets.lines, targets.buried, request.fold_out)
    request.n_targets.value = targets.n_buried
    request.n_lines.value = len(targets.lines)
    request.n_candidates.value = sum(map(len, targets.candidates))
    if request.report:
        from .reports import hyperbolas_report

        hyperbolas_report(request, targets, log)


def _note_candidates_and_velocity(targets: Targets, search: gpr.Search, log: Log) -> None:
    through_air = [candidate.through_air for line in targets.candidates for candidate in line]
    if through_air:
        log.note(
            f"CANDIDATES has the weaker hyperbolas ({through_air.count(False)}), "
            f"and the echoes through the air ({through_air.count(True)})."
        )
    if targets.n_buried and search.velocity is None:
        velocity = np.median([target.velocity for line in targets.buried for target in line])
        log.note(f"The velocity is about {velocity:.3f} m/ns; give VELOCITY if it is known, for the radii.")


def run_axes(request: GprAxes, log: Log) -> None:
    survey = open_grid(request.input, request.grid, request.spacing, log)
    traced = find_axes(survey, log=log, scheduler=request.scheduler, search=request.search)
    request.output.value, request.footprints.value = axes_layers(traced.axes, traced.crs, "gpr")
    request.targets.value = traced.targets.table
    request.lines.value = placed_lines_layer(traced.targets.lines)
    request.velocity_used.value = traced.velocity
    request.velocity_err.value = traced.velocity_err
    request.n_axes.value = len(traced.axes)
    request.n_targets.value = traced.targets.n_buried
    request.n_lines.value = len(traced.targets.lines)
    if request.report:
        from .reports import axes_report

        axes_report(request, traced, log)


def run_simulation(request: GprForward, log: Log) -> None:
    name = request.input.name
    surface = request.elevation
    host = gpr.Material(request.permittivity, request.conductivity)
    with about(name):
        bodies = bodies_of(request.input, request.material, surface, log)
        start = default_start(bodies) if request.start is None else request.start
        bodies = [body._replace(outline=shifted(body.outline, start, 0)) for body in bodies]
        simulated, used = simulate(host, bodies, request.acquisition, log)
    # The radargram's top edge lies on the model's ground, so that each echo is below its cause.
    top_edge = SurveyLine(np.array([0.0, 1.0]), np.array([[start, surface], [start + 1, surface]]))
    line = RadarLine(
        name,
        gpr.with_noise(simulated.radargram, request.noise, request.seed),
        replace(LOCAL, line=top_edge),
        elevation=np.full(len(simulated.traces), surface) if surface else None,
        history=[{"source": name}, request.step(replace(request, acquisition=used, start=start).recorded())],
    )
    request.output.value = saved_radargram(request.output.path, line, "radargram (simulated)")
    if request.report:
        from .reports import simulation_report

        simulation_report(request, line, host, bodies, log)


JOBS = (
    job_of(GprImport, run_import)
    | job_of(GprProcess, run_processing)
    | job_of(GprDecompose, run_decomposition)
    | job_of(GprRecompose, run_recomposition)
    | job_of(GprAttributes, run_attributes)
    | job_of(GprVelocity, run_velocity)
    | job_of(GprTimeSlices, run_time_slices)
    | job_of(GprHyperbolas, run_hyperbolas)
    | job_of(GprAxes, run_axes)
    | job_of(GprForward, run_simulation)
)
