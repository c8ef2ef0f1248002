"""From picks to layers."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....settings.seismic import MOST_LAYERS, Layering
from ...arrays import Bools, Floats
from ...geometry import Image
from ...messages import InputError, Log, Stage
from .._errors import median_error, usual_error
from .._picks import Picks
from .._possible import refuse_impossible_model, refuse_misfit
from .._robust import robust_sigma
from .._screening import Screened, screened
from ._boundaries import Boundary, boundary_at_geophones, fixed_nodes, half_widths, layered_section
from ._choice import LayerChoice, choose_layers
from ._warnings import warn_of_limits, warn_of_slow_layer

_FEWEST = 12  # Picks: two straight lines, and some to tell their scatter.
_POOR_FIT = 2  # Times the picks' error. A larger misfit is the layers' fault, and not the picking's.


class LayerModel(NamedTuple):
    """The ground as layers."""

    image: Image
    """Velocity in m/s, and each cell's layer from 1."""
    boundaries: list[Boundary]
    """From the shallowest down."""
    velocities: Floats
    """Each layer's median at its top, in m/s."""
    picks: Picks
    """All that were given, with the shifts and the errors that were used."""
    predicted: Floats
    """Each pick's time through the layers, in s."""
    used: Bools
    """False for a pick that was left out."""
    shifts: Floats
    """What was added to each pick for a bad trigger, in s."""
    graded: bool
    """Whether a velocity that rises smoothly with depth describes the ground better."""


def _refuse_unsuited(picks: Picks, settings: Layering) -> None:
    if settings.layers is not None and settings.layers not in range(2, MOST_LAYERS + 1):
        raise InputError(f"There can be 2 to {MOST_LAYERS} layers, not {settings.layers}; or leave it empty.")
    if picks.in_boreholes:
        raise InputError(
            "Its sensors lie in boreholes, but layers are found from head waves along the surface; "
            "use seismictomography."
        )
    if len(picks.times) < _FEWEST or len(np.unique(picks.offsets.round(2))) < _FEWEST / 2:
        raise InputError(
            f"Layers need at least {_FEWEST} picks, at {_FEWEST // 2} offsets; pick more traces."
        )


def _without_fitted_delays(choice: LayerChoice, log: Log) -> Screened:
    """Return the picks less the small delays that were fitted, one for each shot."""
    picks = choice.survey.picks
    posterior = choice.best.posterior
    delays = np.zeros(len(picks.shots))
    delays[np.unique(picks.shot_of[choice.rows])] = posterior.delays
    largest = np.abs(delays).max()
    if largest > posterior.noise * median_error(picks) / 2:
        log.note(
            f"Each shot's picks were shifted as a whole, by up to {1000 * largest:.2g} ms, for "
            "its trigger and the ground at its source."
        )
    return choice.survey.without_delays(delays)


def _boundaries_and_section(choice: LayerChoice) -> tuple[list[Boundary], Image]:
    """Return the boundaries with their intervals, and the section. Raise InputError if no depth is fixed."""
    best = choice.best
    levels = range(1, best.n_layers)
    widths = [half_widths(choice, level) for level in levels]
    fixed = [fixed_nodes(best, level, width) for level, width in zip(levels, widths)]
    if choice.graded:  # A step in a gradient could as well lie anywhere in its layer.
        thicknesses = np.diff(best.depths, axis=0)
        widths = [np.maximum(width, thickness / 2) for width, thickness in zip(widths, thicknesses)]
    boundaries = [
        boundary_at_geophones(best, level, width, is_fixed)
        for level, width, is_fixed in zip(levels, widths, fixed)
    ]
    if not any(np.isfinite(boundary.depth).any() for boundary in boundaries):
        raise InputError(
            f"The picks fix no boundary below the ground of about {best.velocities[0]:.0f} m/s. A refractor "
            "shows only if the offsets run from under twice its depth to over four times; change the spread, "
            "or use seismictomography."
        )
    return boundaries, layered_section(best, widths, fixed)


def layered_ground(picks: Picks, settings: Layering, log: Log) -> LayerModel:
    """Return the layers that the picks show. ``geoinv.seismic.layers`` explains it."""
    _refuse_unsuited(picks, settings)
    # The errors are scaled to the misfit here, so the note on how they were first guessed would mislead.
    survey = screened(picks, settings.error, Stage(log, 0, 0, notes=False))
    choice = choose_layers(survey, settings, log)
    survey = _without_fitted_delays(choice, log)
    best = choice.best
    predicted = best.times(survey.picks)

    refuse_impossible_model(picks, best.velocities, best.n_arrivals)
    has_slow_layer = warn_of_slow_layer(choice, log)
    misfit = robust_sigma((survey.picks.times - predicted)[survey.used])
    error = max(usual_error(survey.used_picks), settings.error or 0)
    if misfit > _POOR_FIT * error:
        if not (settings.layers or has_slow_layer):  # Either would explain the misfit.
            refuse_misfit(picks, misfit)
        log.warn(
            f"The layers fit the picks only to {1000 * misfit:.2g} ms, though those scatter by "
            f"{1000 * error:.2g} ms; look at the residuals, and compare with seismictomography."
        )

    boundaries, section = _boundaries_and_section(choice)
    warn_of_limits(choice, log)
    errors = np.asarray(survey.picks.errors) * best.posterior.noise
    return LayerModel(
        image=section,
        boundaries=boundaries,
        velocities=best.velocities,
        picks=replace(survey.picks, errors=errors),
        predicted=predicted,
        used=survey.used,
        shifts=survey.shifts,
        graded=choice.graded,
    )
