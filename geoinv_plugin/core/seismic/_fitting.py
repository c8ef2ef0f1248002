"""The slowness at a mesh's nodes that fits picks, by each of the solvers."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...settings.seismic import LAYERED, Tomography
from ..arrays import Floats
from ..inversion import Inverted, Iteration, Roughness, gauss_newton
from ..messages import Log, Stage
from ._fourier import Projections
from ._fresnel import Bands
from ._mesh import Mesh, start_model
from ._picks import Picks
from ._rays import Rays
from ._row_action import art, back_projection, sirt

_FIRST_SHOTS = 25  # So many show the ground's outline, at a fraction of a large survey's cost.
_FINEST = 8, 6, 4, 3, 2, 2, 2, 2  # Cells: the shortest wave that each pass of back-projection keeps.


def fit(
    picks: Picks, mesh: Mesh, settings: Tomography, log: Log, earlier: Inverted | None = None
) -> Inverted:
    """The model is the logarithm of slowness. The picks must have errors. It goes on from ``earlier``."""
    if (
        settings.solver == "gaussnewton"
        and earlier is None
        and (every := len(picks.shots) // _FIRST_SHOTS) > 2
    ):
        some = picks.shot_of % every == (len(picks.shots) - 1) % every // 2
        lighter = replace(settings, smoothing=settings.smoothing and settings.smoothing * some.mean())
        earlier, log = fit(picks[some], mesh, lighter, Stage(log, 0, 0.4)), Stage(log, 0.4, 1)
    tracer = Rays(picks, mesh, settings.rays == "curved")
    return fit_along(tracer, picks, mesh, settings, log, earlier or start_model(picks, mesh))


def fit_along(
    tracer: Rays | Bands, picks: Picks, mesh: Mesh, settings: Tomography, log: Log, start: Inverted | Floats
) -> Inverted:
    """As ``fit``, along the picks' rays or bands. ``start`` is a slowness, or an earlier fit."""
    errors = np.asarray(picks.errors)
    if settings.solver != "gaussnewton":
        first = np.exp(start.model) if isinstance(start, Inverted) else start
        if settings.solver == "fourier":
            return _fourier(tracer, picks, mesh, first, log)
        return _row_action(settings.solver, tracer, mesh, picks.times, errors, first, log)

    # Bands are true only near their own layers, so it is the departure from those that must be smooth.
    base = np.log(tracer.smooth) if isinstance(tracer, Bands) else 0.0

    def forward(logs: Floats) -> tuple[Floats, Any]:
        slowness = np.exp(base + logs)
        slopes = tracer.lengths(slowness, slowness)
        return slopes @ np.ones(len(logs)), slopes

    roughness = Roughness(mesh.x, mesh.depth, settings.vertical_weight or LAYERED, settings.blocky)
    if not isinstance(start, Inverted):
        first = np.log(start) - base
        result = gauss_newton(forward, picks.times, errors, first, roughness, settings.smoothing, log)
        return result._replace(model=base + result.model)
    roughness = roughness.for_model(start.model)
    result = gauss_newton(forward, picks.times, errors, start.model, roughness, settings.smoothing, log)
    resumed = result.iterations[0]._replace(smoothing=start.iterations[-1].smoothing)
    return result._replace(iterations=[*start.iterations[:-1], resumed, *result.iterations[1:]])


def _fourier(tracer: Rays | Bands, picks: Picks, mesh: Mesh, slowness: Floats, log: Log) -> Inverted:
    """What the model leaves of the times is back-projected, ever more sharply, until the picks fit.

    The start's layers stand in for the missing angles, which would otherwise fade them towards the boreholes.
    """
    projections, errors = Projections(picks.sources, picks.receivers), np.asarray(picks.errors)
    cell, low, high = mesh.x[1] - mesh.x[0], picks.sensors.min(axis=0), picks.sensors.max(axis=0)
    # The image fades out across the sensors' edge, so the nodes there take the value from just inside.
    inset = np.minimum(cell / 2, (high - low) / 2)
    x, z = np.clip(mesh.nodes, low + inset, high - inset).T
    lengths = tracer.lengths(slowness)
    misfits = (picks.times - lengths @ slowness) / errors
    history = [Iteration(np.nan, float(np.mean(misfits**2)))]
    for done, finest in enumerate(_FINEST):
        # Errors may be overstated, and noise alone would not let a pass gain much.
        if len(history) > 1 and 0.7 * history[-2].chi2 < history[-1].chi2 <= 1:
            break
        log.progress(done / len(_FINEST))
        change = projections.image(misfits * errors, x, z, finest * cell)
        effect = lengths @ change / errors
        change *= effect @ misfits / (effect @ effect + 1e-300)
        tried = slowness + np.clip(change, -slowness / 2, slowness)
        moved = tracer.lengths(tried)
        left = (picks.times - moved @ tried) / errors
        if np.mean(left**2) < history[-1].chi2:
            slowness, lengths, misfits = tried, moved, left
            history.append(Iteration(np.nan, float(np.mean(left**2))))
    return Inverted(np.log(slowness), history)


def _row_action(
    solver: str, tracer: Rays | Bands, mesh: Mesh, times: Floats, errors: Floats, slowness: Floats, log: Log
) -> Inverted:
    """Rays are traced anew after every few sweeps, until the picks fit or the fit no longer improves."""
    from scipy.ndimage import gaussian_filter

    history: list[Iteration] = []
    best, order = slowness, np.random.default_rng(0).permutation(len(times))
    for done in range(2 if solver == "backprojection" else 25):
        lengths = tracer.lengths(slowness)
        chi2 = float(np.mean(((times - lengths @ slowness) / errors) ** 2))
        if history and chi2 > 0.99 * history[-1].chi2 and solver != "backprojection":
            break
        best = slowness
        history.append(Iteration(np.nan, chi2))
        log.progress(done / 25)
        if solver == "backprojection":
            slowness = back_projection(lengths, times, slowness)
            continue
        if chi2 <= 1:
            break
        for _ in range(10 if solver == "sirt" else 2):
            # Neighbouring rays are nearly parallel, and in that order Kaczmarz's method crawls.
            wanted = (
                sirt(lengths, times, slowness)
                if solver == "sirt"
                else art(lengths[order], times[order], slowness, 0.3)
            )
            change = np.log(wanted / slowness).reshape(mesh.shape)
            slowness = slowness * np.exp(gaussian_filter(change, 1.0, mode="nearest").ravel())
    return Inverted(np.log(best), history)
