"""The jobs of the resistivity algorithms. A report loads matplotlib, so it is imported only when wanted."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..common.axes import axes_layers
from ..common.jobs import job_of
from ..common.map_layers import section_layer, survey_line_layer
from ..common.placing import LOCAL
from ..common.section import save_section
from ..core import ert
from ..core.geometry import SurveyLine
from ..core.messages import Log, Stage, about
from ..core.workers import Workers
from ..formats import write_ert
from ..formats.exports import write_cells
from ..formats.slices import write_slices
from ..settings.ert import ErtForward, ErtImport, ErtInvert, ErtInvert3d, ErtTimeLapse, Perti, Perti3d
from ..settings.ert_groups import ErtReading
from .grid import open_grid
from .imaging import perti
from .inversion import invert
from .map_layers import depth_slices_layer, electrodes_layer, grid_residuals_layer, residuals_layer
from .readings_layer import readings_layer
from .simulation import bodies_of, greatest_anomaly, planned_survey
from .slices import perti3d
from .survey import open_survey, open_surveys
from .timelapse import TimeLapse
from .volume import invert3d


def run_import(request: ErtImport, log: Log) -> None:
    survey = open_survey(request.input, request.reading, log)
    log.progress(0.5)
    electrodes = electrodes_layer(survey)
    request.output.value = readings_layer(
        survey.name, survey.file, survey, survey.placement, request.fold_out
    )
    request.electrodes.value = electrodes
    request.n_electrodes.value = len(electrodes)
    request.n_readings.value = len(survey.abmn)
    if request.report:
        from .reports import import_report

        import_report(request, survey, log)


def run_perti(request: Perti, log: Log) -> None:
    survey = open_survey(request.source.chosen, request.reading, log)
    settings = request.imaging
    result = perti(
        survey,
        settings.method,
        cell_size=settings.cell_size,
        depth=settings.depth,
        reference=settings.reference,
        terrain_correction=settings.terrain_correction,
        clean=settings.clean,
        log=log,
    )
    section = save_section(request.output.path, result, request.fold_out)
    request.output.value = section_layer(section, survey.name, "resistivity (PERTI)")
    request.survey_line.value = survey_line_layer(survey.name, section)
    _fill_cleaning(request, result.fit)
    if request.residuals:
        request.residuals.value = residuals_layer(survey, result.fit)
    if request.report:
        from .reports import perti_report

        perti_report(request, survey, result.fit, section, log)


def run_inversion(request: ErtInvert, log: Log) -> None:
    survey = open_survey(request.source.chosen, request.reading, log)
    settings = request.inverting
    inversion = invert(
        survey,
        settings.norm,
        error=settings.error,
        smoothing=settings.smoothing,
        vertical_weight=settings.vertical_weight,
        robust=settings.robust,
        start=settings.start,
        cell_size=settings.cell_size,
        depth=settings.depth,
        clean=settings.clean,
        ip=settings.ip,
        ip_error=settings.ip_error,
        water_level=request.water.water_level,
        water_resistivity=request.water.water_resistivity,
        floating=request.water.floating,
        log=log,
    )
    section = save_section(request.output.path, inversion.section, request.fold_out)
    request.output.value = section_layer(section, survey.name, "resistivity")
    request.survey_line.value = survey_line_layer(survey.name, section)
    _fill_fit(request, inversion.fit, len(inversion.iterations) - 1, inversion.ip)
    if request.ip_section:
        ip = save_section(request.ip_section.path, inversion.ip_section(log), request.fold_out)
        request.ip_section.value = section_layer(ip, survey.name, ip.bands[0].name)
    if request.residuals:
        request.residuals.value = residuals_layer(survey, inversion.fit, inversion.ip)
    if request.report:
        from .reports import inversion_report

        inversion_report(request, survey, inversion, section, log)


def run_perti3d(request: Perti3d, log: Log) -> None:
    grid = open_grid(request.input, request.reading, request.parallel, log)
    settings = request.slicing
    slices = perti3d(
        grid,
        settings.method,
        cell_size=settings.cell_size,
        thickness=settings.thickness,
        depth=settings.depth,
        log=log,
    )
    write_slices(request.output.path, slices.maps)
    request.output.value = depth_slices_layer(grid.name, slices.maps, slices.survey.spacing)
    request.n_lines.value = len(grid.surveys)
    request.n_slices.value = len(slices.depths)
    if request.report:
        from .reports import depth_slices_report

        depth_slices_report(request, grid, slices, log)


def run_inversion3d(request: ErtInvert3d, log: Log) -> None:
    grid = open_grid(request.input, request.reading, request.parallel, log)
    settings = request.inverting
    volume = invert3d(
        grid,
        settings.norm,
        thickness=request.thickness,
        error=settings.error,
        smoothing=settings.smoothing,
        vertical_weight=settings.vertical_weight,
        robust=settings.robust,
        start=settings.start,
        cell_size=settings.cell_size,
        depth=settings.depth,
        clean=settings.clean,
        ip=settings.ip,
        ip_error=settings.ip_error,
        scheduler=request.scheduler,
        log=log,
    )
    write_slices(request.output.path, volume.maps)
    request.output.value = depth_slices_layer(grid.name, volume.maps, volume.survey.spacing)
    if request.ip_slices:
        ip_maps = volume.ip_maps
        if ip_maps is None:  # A batch of grids, of which only some have IP, must still run.
            log.warn("No IP was inverted, so the IP slices are empty.")
            ip_maps = replace(volume.maps, values=np.nan * volume.maps.values, unit="mV/V")
        write_slices(request.ip_slices.path, ip_maps)
        request.ip_slices.value = depth_slices_layer(grid.name, ip_maps, volume.survey.spacing)
    if request.cells:
        write_cells(Path(request.cells.path), *volume.cells(), log)
    bodies = volume.long_bodies()
    log.note(f"Long bodies: {len(bodies)}.")
    contrasts = np.array([body.contrast for body in bodies])
    request.axes.value, _ = axes_layers(
        [body.axis for body in bodies], grid.base.crs, "ert", contrast=contrasts
    )
    request.n_axes.value = len(bodies)
    if request.residuals:
        request.residuals.value = grid_residuals_layer(grid, volume)
    _fill_fit(request, volume.fit, len(volume.iterations) - 1, volume.ip.fit if volume.ip else None)
    if request.report:
        from .reports import volume_report

        volume_report(request, grid, volume, bodies, log)


def run_time_lapse(request: ErtTimeLapse, log: Log) -> None:
    first, *later = open_surveys(request.input, request.reading, log, first_needed=True)
    settings = request.inverting
    first_share = 1 / (1 + len(later))
    with Workers(request.scheduler, log) as workers:
        series = TimeLapse(
            first,
            request.method,
            norm=settings.norm,
            error=settings.error,
            smoothing=settings.smoothing,
            depth=settings.depth,
            clean=settings.clean,
            log=Stage(log, 0, first_share, name=first.name),
        )
        changes = series.changes(later, workers, Stage(log, first_share, 1))
    ratios = save_section(request.output.path, series.section(changes, log), request.fold_out)
    request.output.value = section_layer(ratios, first.name, "ratios")
    request.survey_line.value = survey_line_layer(first.name, ratios)
    request.n_epochs.value = 1 + len(changes)
    if request.first:
        save_section(request.first.path, replace(series.first, history=ratios.history), request.fold_out)
        request.first.value = section_layer(series.first, first.name, "resistivity")
    if request.report:
        from .reports import time_lapse_report

        time_lapse_report(request, first, series.first, ratios, changes, log)


def run_simulation(request: ErtForward, log: Log) -> None:
    model = request.input
    with about(model.name):
        bodies = bodies_of(model, request.field or "resistivity", request.resistivity)
    if request.survey:
        planned = open_survey(request.survey, ErtReading(), log).survey
    else:
        planned = planned_survey(request.line)
    with about(model.name):
        noise_free = ert.simulate(planned, request.background, bodies, log)
    survey = ert.with_noise(noise_free, request.noise / 100, request.seed)
    write_ert(request.output.path, survey)
    log.progress(0.3)
    request.n_readings.value = len(survey.k)
    request.anomaly_percent.value = greatest_anomaly(noise_free, request.background)
    if request.readings:
        # Folded out from the model's own ground, each reading lies at its distance and elevation.
        placement = replace(LOCAL, line=SurveyLine.local(float(survey.ground[:, 1].max())))
        request.readings.value = readings_layer(f"{model.name} (simulated)", None, survey, placement, True)
    if request.report:
        from .reports import simulation_report

        simulation_report(request, noise_free, bodies, log)


def _fill_cleaning(request: Perti | ErtInvert | ErtInvert3d, fit: ert.Fit) -> None:
    request.n_dropped.value = fit.n_dropped
    request.bad_electrodes.value = ",".join(map(str, fit.bad_electrodes))


def _fill_fit(request: ErtInvert | ErtInvert3d, fit: ert.Fit, iterations: int, ip: ert.Fit | None) -> None:
    request.chi2.value = fit.chi2
    request.rms_percent.value = fit.rms_percent
    request.iterations.value = iterations
    request.ip_chi2.value = ip.chi2 if ip else None
    _fill_cleaning(request, fit)


JOBS = (
    job_of(ErtImport, run_import)
    | job_of(Perti, run_perti)
    | job_of(ErtInvert, run_inversion)
    | job_of(Perti3d, run_perti3d)
    | job_of(ErtInvert3d, run_inversion3d)
    | job_of(ErtTimeLapse, run_time_lapse)
    | job_of(ErtForward, run_simulation)
)
