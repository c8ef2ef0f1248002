"""The slowness at a mesh's nodes that fits picks, by each of the solvers."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Union

import numpy as np

from ...settings.seismic import LAYERED, Tomography
from ..arrays import Floats
from ..inversion import Inverted, Iteration, Roughness, gauss_newton
from ..messages import Log, Stage
from ._fourier import Projections
from ._fresnel import FresnelBands
from ._mesh import NodeMesh, start_model
from ._picks import Picks
from ._rays import Rays
from ._row_action import art, back_projection, sirt

Tracer = Union[Rays, FresnelBands]

_FIRST_SHOTS = 25  # So many show the ground's outline, at a fraction of a large survey's cost.
_LEAST_STRIDE = 3  # A first fit to more than every third shot would save too little.
_FIRST_FIT_SHARE = 0.4  # Of the progress bar.

_FINEST = 8, 6, 4, 3, 2, 2, 2, 2  # Cells: the shortest wave that each pass of back-projection keeps.
# Of the last χ². Errors may be overstated, so passes go on below 1 while they gain more than noise would.
_FOURIER_GAIN = 0.7

_MOST_TRACINGS = 25  # Of SIRT and ART.
_STALLED = 0.99  # Of the last χ². A smaller gain is not worth tracing the rays again.
# Between two tracings. ART corrects after every ray, and so needs fewer.
_SWEEPS = {"sirt": 10, "art": 2}
_ART_RELAXATION = 0.3  # A full correction would fit each ray's noise in turn.
_SMOOTHING_CELLS = 1.0  # σ of the Gaussian over each correction, which would else streak along the rays.


def fit(
    picks: Picks, mesh: NodeMesh, settings: Tomography, log: Log, earlier: Inverted | None = None
) -> Inverted:
    """Fit the logarithm of slowness to picks that have errors, going on from an ``earlier`` fit if any."""
    n_shots = len(picks.shots)
    stride = n_shots // _FIRST_SHOTS
    if settings.solver == "gaussnewton" and earlier is None and stride >= _LEAST_STRIDE:
        first_shot = (n_shots - 1) % stride // 2  # It leaves as many shots out at either end.
        subset = picks.shot_of % stride == first_shot
        lighter = replace(settings, smoothing=settings.smoothing and settings.smoothing * subset.mean())
        earlier = fit(picks[subset], mesh, lighter, Stage(log, 0, _FIRST_FIT_SHARE))
        log = Stage(log, _FIRST_FIT_SHARE, 1)
    rays = Rays(picks, mesh, settings.rays == "curved")
    return fit_along(rays, picks, mesh, settings, log, earlier or start_model(picks, mesh))


def fit_along(
    tracer: Tracer, picks: Picks, mesh: NodeMesh, settings: Tomography, log: Log, start: Inverted | Floats
) -> Inverted:
    """Fit the picks along these rays or bands. ``start`` is a slowness in s/m, or an earlier fit."""
    if settings.solver == "gaussnewton":
        return _fit_gauss_newton(tracer, picks, mesh, settings, log, start)
    slowness = np.exp(start.model) if isinstance(start, Inverted) else start
    if settings.solver == "fourier":
        return _fit_fourier(tracer, picks, mesh, slowness, log)
    if settings.solver == "backprojection":
        return _fit_back_projection(tracer, picks, slowness, log)
    return _fit_row_action(settings.solver, tracer, picks, mesh, slowness, log)


def _misfits(picks: Picks, lengths: Any, slowness: Floats) -> Floats:
    """Return each pick's residual over its error."""
    return (picks.times - lengths @ slowness) / np.asarray(picks.errors)


def _iteration(misfits: Floats) -> Iteration:
    """Return the record of an iteration of a solver that has no λ."""
    return Iteration(np.nan, float(np.mean(misfits**2)))


def _fit_gauss_newton(
    tracer: Tracer, picks: Picks, mesh: NodeMesh, settings: Tomography, log: Log, start: Inverted | Floats
) -> Inverted:
    """Fit the smoothest model that the errors or the settings' λ allow."""
    errors = np.asarray(picks.errors)
    # Bands are true only near the layers that they were laid in, so the departure from those must be smooth.
    reference = np.log(tracer.background) if isinstance(tracer, FresnelBands) else 0.0

    def forward(model: Floats) -> tuple[Floats, Any]:
        slowness = np.exp(reference + model)
        jacobian = tracer.lengths(slowness, slowness)
        return jacobian @ np.ones(len(model)), jacobian

    roughness = Roughness(mesh.x, mesh.depth, settings.vertical_weight or LAYERED, settings.blocky)
    if not isinstance(start, Inverted):
        model = np.log(start) - reference
        result = gauss_newton(forward, picks.times, errors, model, roughness, settings.smoothing, log)
        return result._replace(model=reference + result.model)
    roughness = roughness.for_model(start.model)
    result = gauss_newton(forward, picks.times, errors, start.model, roughness, settings.smoothing, log)
    resumed = result.iterations[0]._replace(smoothing=start.iterations[-1].smoothing)
    return result._replace(iterations=[*start.iterations[:-1], resumed, *result.iterations[1:]])


def _fit_fourier(tracer: Tracer, picks: Picks, mesh: NodeMesh, slowness: Floats, log: Log) -> Inverted:
    """Back-project what the model leaves of the times, ever more sharply, until the picks fit.

    The start's layers stand in for the missing angles, which would otherwise fade them towards the boreholes.
    """
    projections = Projections(picks.sources, picks.receivers)
    errors = np.asarray(picks.errors)
    # The image fades out across the sensors' edge, so the nodes there take the value from just inside.
    low, high = picks.sensors.min(axis=0), picks.sensors.max(axis=0)
    inset = np.minimum(mesh.cell / 2, (high - low) / 2)
    x, z = np.clip(mesh.nodes, low + inset, high - inset).T
    lengths = tracer.lengths(slowness)
    misfits = _misfits(picks, lengths, slowness)
    history = [_iteration(misfits)]
    for done, finest in enumerate(_FINEST):
        if len(history) > 1 and _FOURIER_GAIN * history[-2].chi2 < history[-1].chi2 <= 1:
            break
        log.progress(done / len(_FINEST))
        change = projections.image(misfits * errors, x, z, finest * mesh.cell)
        # Scale the change by least squares, and let it at most halve or double the slowness.
        effect = lengths @ change / errors
        change *= effect @ misfits / (effect @ effect + 1e-300)
        trial = slowness + np.clip(change, -slowness / 2, slowness)
        trial_lengths = tracer.lengths(trial)
        trial_misfits = _misfits(picks, trial_lengths, trial)
        iteration = _iteration(trial_misfits)
        if iteration.chi2 < history[-1].chi2:
            slowness = trial
            lengths = trial_lengths
            misfits = trial_misfits
            history.append(iteration)
    return Inverted(np.log(slowness), history)


def _fit_back_projection(tracer: Tracer, picks: Picks, start: Floats, log: Log) -> Inverted:
    """Back-project the times once, along the rays of the start model."""
    lengths = tracer.lengths(start)
    before = _iteration(_misfits(picks, lengths, start))
    log.progress(0.0)
    slowness = back_projection(lengths, picks.times, start)
    after = _iteration(_misfits(picks, tracer.lengths(slowness), slowness))
    log.progress(1 / _MOST_TRACINGS)
    return Inverted(np.log(slowness), [before, after])


def _fit_row_action(
    solver: str, tracer: Tracer, picks: Picks, mesh: NodeMesh, slowness: Floats, log: Log
) -> Inverted:
    """Fit by SIRT or ART. Rays are traced anew every few sweeps, until the picks fit or the fit stalls."""
    from scipy.ndimage import gaussian_filter

    history: list[Iteration] = []
    best = slowness
    # Neighbouring rays are nearly parallel, and in that order Kaczmarz's method crawls.
    shuffled = np.random.default_rng(0).permutation(len(picks.times))
    for done in range(_MOST_TRACINGS):
        lengths = tracer.lengths(slowness)
        iteration = _iteration(_misfits(picks, lengths, slowness))
        if history and iteration.chi2 > _STALLED * history[-1].chi2:
            break
        best = slowness
        history.append(iteration)
        log.progress(done / _MOST_TRACINGS)
        if iteration.chi2 <= 1:
            break
        for _ in range(_SWEEPS[solver]):
            if solver == "sirt":
                corrected = sirt(lengths, picks.times, slowness)
            else:
                corrected = art(lengths[shuffled], picks.times[shuffled], slowness, _ART_RELAXATION)
            change = np.log(corrected / slowness).reshape(mesh.shape)
            slowness = slowness * np.exp(gaussian_filter(change, _SMOOTHING_CELLS, mode="nearest").ravel())
    return Inverted(np.log(best), history)
