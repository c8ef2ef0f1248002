"""The jobs of the seismic algorithms. A report loads matplotlib, so it is imported only when wanted."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..common.jobs import job_of
from ..common.map_layers import section_layer, survey_line_layer
from ..common.section import save_section
from ..core.messages import Log, about
from ..core.seismic import train_picker
from ..formats.seismic import read_picker, write_picker, write_sgt
from ..settings.names import misfit_time
from ..settings.seismic import Gathers, SeismicLayers, SeismicPick, SeismicTomography, SeismicTrain
from .bedrock import layers
from .map_layers import boundaries_layer, rays_layer, residuals_layer
from .picking import pick_first_breaks
from .shots import open_shots, with_delays
from .survey import PlacedPicks, open_picks
from .tomogram import tomography
from .training import examples_of


def run_picking(request: SeismicPick, log: Log) -> None:
    picker = read_picker(request.model) if request.model else None
    shots = open_shots(request.shots, log, request.placing)
    breaks = pick_first_breaks(shots, picker, log, check_triggers=not request.shots.trigger_delays)
    layer = breaks.layer(log)
    layer.style["shots"] = vars(with_delays(request.shots, breaks.delays))  # For the pick editor.
    request.output.value = layer
    request.n_picks.value = len(layer)
    if request.sgt:
        write_sgt(request.sgt.path, breaks.arrivals())
    if request.report:
        from .reports import picks_report

        picks_report(request, breaks, log)


def run_training(request: SeismicTrain, log: Log) -> None:
    shots = open_shots(request.shots, log)
    with about(request.picks.name):
        examples = examples_of(shots, request.picks, request.shots.has_positions)
        training = train_picker(examples.gathers, examples.times, request.nodes, request.seed, log)
    history = [{"source": examples.files}, request.step({"NODES": request.nodes, "SEED": request.seed})]
    write_picker(request.output.path, training.picker, history)
    error_ms = 1000 * training.picker.error
    log.note(f"On {len(training.errors)} picks that it had not seen, its median error is {error_ms:.2g} ms.")
    request.test_error_ms.value = error_ms
    if request.report:
        from .reports import training_report

        training_report(request, examples, training, log)


def run_tomography(request: SeismicTomography, log: Log) -> None:
    picks = _open_picks(request, log)
    settings = request.tomography
    tomogram = tomography(
        picks,
        settings.solver,
        settings.rays,
        error=settings.error,
        smoothing=settings.smoothing,
        vertical_weight=settings.vertical_weight,
        blocky=settings.blocky,
        cell_size=settings.cell_size,
        depth=settings.depth,
        frequency=settings.frequency,
        log=log,
    )
    section = save_section(request.output.path, tomogram.section, request.folding)
    request.output.value = section_layer(section, picks.name, "velocity")
    request.survey_line.value = survey_line_layer(picks.name, section)
    if request.ray_paths:
        folding = request.folding if request.fold_out else None
        request.ray_paths.value = rays_layer(picks.name, tomogram, tomogram.ray_paths, folding, log)
    if request.residuals:
        request.residuals.value = residuals_layer(picks, tomogram)
    request.chi2.value = tomogram.chi2
    request.rms_ms.value = 1000 * tomogram.rms
    request.iterations.value = len(tomogram.iterations) - 1
    request.n_spreads.value = picks.n_spreads
    log.note(f"The picks are fitted to {misfit_time(1000 * tomogram.rms)}, which is χ² {tomogram.chi2:.3g}.")
    if request.report:
        from .reports import tomography_report

        tomography_report(request, picks, tomogram, section, log)


def run_layers(request: SeismicLayers, log: Log) -> None:
    picks = _open_picks(request, log)
    ground = layers(picks, request.layering.layers, request.layering.error, log)
    if request.section:
        ground = replace(ground, section=save_section(request.section.path, ground.section, request.folding))
        request.section.value = section_layer(ground.section, picks.name, "layers")
    request.output.value = ground.table
    request.boundaries.value = boundaries_layer(ground.section, ground.boundaries, request.folding)
    request.survey_line.value = survey_line_layer(picks.name, ground.section)
    if request.residuals:
        request.residuals.value = residuals_layer(picks, ground)
    request.n_layers.value = ground.n_layers
    request.rms_ms.value = 1000 * ground.rms
    velocities = ", ".join(f"{velocity:.0f}" for velocity in ground.velocities)
    log.note(
        f"{ground.n_layers} layers of about {velocities} m/s fit the picks to {1000 * ground.rms:.3g} ms."
    )
    if request.report:
        from .reports import layers_report

        layers_report(request, picks, ground, log)


def run_gathers(request: Gathers, log: Log) -> None:
    """Give the pick editor the shot records as plain arrays."""
    headers = []
    for index, shot in enumerate(open_shots(request.shots, log)):
        np.save(Path(request.output.path, f"{index}.npy"), shot.traces.astype(np.float32))
        arrays = {
            name: getattr(shot, name).tolist() for name in ("numbers", "starts", "sources", "receivers")
        }
        headers.append({"name": shot.name, "dt": shot.dt, **arrays})
    request.headers.value = headers


def _open_picks(request: SeismicTomography | SeismicLayers, log: Log) -> PlacedPicks:
    source = request.input if request.picks is None else request.picks
    return open_picks(source, request.placing, request.time_shift_ms, log, request.spread)


JOBS = (
    job_of(SeismicPick, run_picking)
    | job_of(SeismicTrain, run_training)
    | job_of(SeismicTomography, run_tomography)
    | job_of(SeismicLayers, run_layers)
    | job_of(Gathers, run_gathers)
)
