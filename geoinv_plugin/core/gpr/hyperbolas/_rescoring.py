"""Rescoring: what a hyperbola's fit, and the neighbours on its line, add to the classifier's odds."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats
from .._radargram import USUAL_VELOCITY
from . import _velocity
from ._diffraction import Diffraction

_SURE = 0.8  # The score from which a hyperbola speaks for the line's velocity.
# How flat a hyperbola is, as log(centre / top), where 0 is a point's. Rows of a share, a mean and a σ.
# Most objects are small beside their depth, and none is sharper than a point.
_OBJECTS = np.array([(0.55, 0.09, 0.07), (0.3, 0.35, 0.2), (0.15, 0.9, 0.5)])
# Bounces, stones, lenses, and bumps in layers.
_OTHERS = np.array([(0.15, -0.14, 0.07), (0.2, 0.09, 0.07), (0.15, 0.35, 0.2), (0.5, 1.2, 0.7)])
_MISFITTED = 0.03  # The density of either where the fit went astray.
# Logarithms of odds. The first is for what another echo explains, as fitted to simulated multiples.
# The second is for objects being scarcer in the field, and was chosen on the labelled field lines.
_COVERED, _SCARCER = -1.5, -0.25
_TRAIN = 4  # Periods.


def rescored(seen: list[Diffraction]) -> list[Diffraction]:
    """The diffractions of one stretch of line, with their scores brought up to date."""
    sure = [diffraction for diffraction in seen if diffraction.score >= _SURE]
    velocities = _velocity.from_others([diffraction.free.likelihood() for diffraction in sure])
    scored = []
    for diffraction in seen:
        chances = velocities[next((at for at, other in enumerate(sure) if other is diffraction), -1)]
        odds = _odds_of_shape(diffraction, chances) * np.exp(
            _SCARCER + _COVERED * _covered(diffraction, seen)
        )
        scored.append(diffraction.with_odds(odds))
    return scored


def _odds_of_shape(diffraction: Diffraction, chances: Floats) -> float:
    """How much likelier its shape is for an object than for anything else, at the line's velocity."""
    fits = diffraction.given or diffraction.free
    weights = (
        np.ones(1)
        if diffraction.given
        else _velocity.blurred(chances, max(diffraction.velocity_doubt, 0.02)) * fits.agreement()
    )
    # A tenth of a wavelength keeps the ratio finite at the surface.
    slack = 0.1 * fits.velocity * diffraction.period
    flatness = np.log((fits.centre + slack) / (fits.top + slack))
    variance = (fits.centre_error / fits.centre) ** 2 + (fits.top_error / (fits.top + slack)) ** 2

    def density(kinds: Floats) -> float:
        share, mean, spread = kinds.T[..., None]
        both = spread**2 + variance
        each = share * np.exp(-((flatness - mean) ** 2) / both / 2) / np.sqrt(both)
        return float(each.sum(axis=0) @ weights / weights.sum()) + _MISFITTED

    return density(_OBJECTS) / density(_OTHERS)


def _covered(diffraction: Diffraction, seen: list[Diffraction]) -> float:
    """How well another echo explains it, from 0 to 1."""
    # A tree answers with a train of echoes, which cross in narrow crests.
    in_air = (other for other in seen if other.through_air and other is not diffraction)
    if any(
        other.span[0] < diffraction.x < other.span[1]
        and abs(other.time - diffraction.time) < _TRAIN * diffraction.period
        for other in in_air
    ):
        return 1.0
    # A multiple, or a slab's underside by way of a bar, lies exactly below the object.
    width = 0.2 * USUAL_VELOCITY * diffraction.period
    above = (
        other
        for other in seen
        if other.time < diffraction.time - diffraction.period and other.score > diffraction.score
    )
    return max(
        (other.score * np.exp(-(((other.x - diffraction.x) / width) ** 2)) for other in above), default=0.0
    )
