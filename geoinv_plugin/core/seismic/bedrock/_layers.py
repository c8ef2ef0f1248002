"""From picks to layers."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....settings.seismic import MOST_LAYERS, Layering
from ...arrays import Bools, Floats
from ...geometry import Image
from ...messages import InputError, Log, Stage
from .._errors import usual_error
from .._picks import Picks
from .._possible import refuse_impossible_model, refuse_misfit
from .._reciprocity import spread
from .._screening import Screened, screened
from ._boundaries import Boundary, boundary, fixed, half_widths, layered_section
from ._choice import CLEAR, Choice, choose
from ._hints import blind_zone, warn_of_gradient, warn_of_hidden_layers, warn_of_slow_layer

_FEWEST = 12  # Picks: two straight lines, and some to tell their scatter.
_HARD_ROCK = 6000.0  # m/s. Near the surface, joints keep even granite below it.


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


def _with_triggers(choice: Choice, log: Log) -> Screened:
    """The picks less the small delays that were fitted, one for each shot."""
    given, fit = choice.given, choice.best.fit
    delays = np.zeros(len(given.picks.shots))
    delays[np.unique(given.picks.shot_of[choice.rows])] = fit.delays
    if np.abs(delays).max() > fit.noise * np.median(np.asarray(given.picks.errors)) / 2:
        log.note(
            f"Each shot's picks were shifted as a whole, by up to {1000 * np.abs(delays).max():.2g} ms, for "
            "its trigger and the ground at its source."
        )
    return given.less(delays)


def _warn(choice: Choice, log: Log) -> None:
    picks, best = choice.fitted, choice.best
    warn_of_gradient(choice, log)
    if choice.graded <= CLEAR:
        warn_of_hidden_layers(choice, log)
    right = (picks.receivers[:, 0] > picks.sources[:, 0])[best.rays.deepest == best.ground.count - 1]
    if len(right) and (right.all() or not right.any()):
        log.warn(
            "The last layer's head waves all run one way, so its dip cannot be told from its velocity; add a "
            "shot beyond the other end of the spread."
        )
    if best.usual[-1] > _HARD_ROCK:
        log.warn(
            f"The last layer has {best.usual[-1]:.0f} m/s, which hardly any rock has near the surface, so "
            "its depth is doubtful too; check the picks at the longest offsets."
        )
    if best.distinct and choice.graded <= CLEAR:
        log.note(
            f"A layer too thin to give first arrivals could put boundary {best.ground.count - 1} up to "
            f"{100 * blind_zone(best):.0f} % deeper. No picks can rule that out, and depth_err leaves it out."
        )


def layered_ground(picks: Picks, settings: Layering, log: Log) -> LayerModel:
    """The layers that the picks show. ``geoinv.seismic.layers`` explains it."""
    _refuse_unsuited(picks, settings)
    # The errors are scaled to the misfit here, so the note on how they were first guessed would mislead.
    choice = choose(screened(picks, settings.error, Stage(log, 0, 0, notes=False)), settings, log)
    given, best = _with_triggers(choice, log), choice.best
    predicted = best.ground.times(best.fit.model, given.picks)
    misfit = spread((given.picks.times - predicted)[given.used])
    refuse_impossible_model(picks, best.usual, best.arrivals)
    slow = warn_of_slow_layer(choice, log)
    if misfit > 2 * (usual := max(usual_error(given.picks[given.used]), settings.error or 0)):
        if not (settings.layers or slow):
            refuse_misfit(picks, misfit)
        log.warn(
            f"The layers fit the picks only to {1000 * misfit:.2g} ms, though those scatter by "
            f"{1000 * usual:.2g} ms; look at the residuals, and compare with seismictomography."
        )
    levels = range(1, best.ground.count)
    widths = [half_widths(choice, level) for level in levels]
    known = [fixed(best, level, width) for level, width in zip(levels, widths)]
    if graded := choice.graded > CLEAR:  # A step in a gradient could as well lie anywhere in its layer.
        widths = [np.maximum(width, thick / 2) for width, thick in zip(widths, np.diff(best.depths, axis=0))]
    boundaries = [boundary(best, *each) for each in zip(levels, widths, known)]
    if not any(np.isfinite(one.depth).any() for one in boundaries):
        raise InputError(
            f"The picks fix no boundary below the ground of about {best.usual[0]:.0f} m/s. A refractor shows "
            "only if the offsets run from under twice its depth to over four times; change the spread, or "
            "use seismictomography."
        )
    _warn(choice, log)
    errors = np.asarray(given.picks.errors) * best.fit.noise
    return LayerModel(
        layered_section(best, widths, known),
        boundaries,
        best.usual,
        replace(given.picks, errors=errors),
        predicted,
        given.used,
        given.shifts,
        graded,
    )
