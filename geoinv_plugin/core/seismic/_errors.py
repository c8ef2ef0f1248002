"""The errors of picks: those that came with them, or what their scatter and their reciprocals show."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..messages import Log
from ._pick_arrays import PickArrays
from ._reciprocity import reciprocals
from ._robust import robust_sigma

_KINK_VARIANCE = 1.5  # Of a pick less the mean of its two neighbours, in picks' variances: 1 + ¼ + ¼.
_FEWEST_PAIRS = 5  # Reciprocal pairs beyond the shots' delays. The median of fewer is mostly chance.
# Shares of the median time that rays in a plane cannot fit, even of perfect picks. Between boreholes
# no ray passes the uneven surface.
_RAY_ERROR_AT_SURFACE = 0.01
_RAY_ERROR_IN_BOREHOLES = 0.005
_MOST_WEIGHT = 10  # No pick counts as more than so many times as exact as the median pick.
# Stated errors would let any model fit if they exceed both of these.
_OVERSTATED = 5  # Times the usual error.
_OVERSTATED_SHARE = 0.15  # Of the median time.


def scatter(picks: PickArrays) -> float:
    """Return the picks' σ in s, from how far each lies off the line between its two neighbours."""
    order = np.lexsort((*picks.receivers.T[::-1], picks.shot_of))
    shots = picks.shot_of[order]
    times = picks.times[order]
    steps = np.linalg.norm(np.diff(picks.receivers[order], axis=0), axis=1) + 1e-9
    share = steps[:-1] / (steps[:-1] + steps[1:])
    kinks = times[1:-1] - (1 - share) * times[:-2] - share * times[2:]
    within_shot = shots[:-2] == shots[2:]
    return robust_sigma(kinks[within_shot]) / _KINK_VARIANCE**0.5


def reciprocal_error(picks: PickArrays) -> float:
    """Return the picks' σ in s from their reciprocals, or 0 if those are too few.

    Unlike the scatter, it shows the errors that neighbours share. What all of a shot's picks have in common
    does not count, because the ground at its source explains it.
    """
    pairs = reciprocals(picks)
    n_shots = len(picks.shots)
    n_pairs = len(pairs.shots) / 2  # Each is listed in both directions.
    # Fit a delay to each shot by least squares.
    partners = np.zeros((n_shots, n_shots))
    partners[pairs.shots, pairs.partners] = 1
    normal_matrix = np.diag(partners.sum(axis=1)) - partners
    sums = np.bincount(pairs.shots, pairs.differences, n_shots)
    delays, _, rank, _ = np.linalg.lstsq(normal_matrix, sums, rcond=1e-9)
    degrees_of_freedom = n_pairs - rank
    if degrees_of_freedom < _FEWEST_PAIRS:
        return 0.0
    without_delays = robust_sigma(pairs.without_delays(delays)) * np.sqrt(n_pairs / degrees_of_freedom)
    # A difference holds the errors of two picks.
    return min(robust_sigma(pairs.differences), without_delays) / 2**0.5


def usual_error(picks: PickArrays) -> float:
    """Return the larger of the scatter and the reciprocal error in s, combined with the error of rays."""
    share = _RAY_ERROR_IN_BOREHOLES if picks.in_boreholes else _RAY_ERROR_AT_SURFACE
    ray_error = share * float(np.median(picks.times))
    return float(np.hypot(max(scatter(picks), reciprocal_error(picks)), ray_error))


def pick_errors(picks: PickArrays, error: float | None, log: Log) -> Floats:
    """Return each pick's σ in s: ``error`` if there is one, or the stated error, or else the usual one."""
    if error is not None:
        return np.full(len(picks.times), error)
    stated = np.zeros(len(picks.times)) if picks.errors is None else picks.errors
    usual = usual_error(picks)
    if not np.any(stated > 0):
        log.note(
            f"The picks have no errors. Their scatter and reciprocals suggest {1000 * usual:.2g} ms; "
            "give ERROR_MS if you know better."
        )
        return np.full(len(stated), usual)
    median = float(np.median(stated[stated > 0]))
    errors = np.where(stated > 0, np.maximum(stated, median / _MOST_WEIGHT), median)
    if median < max(_OVERSTATED * usual, _OVERSTATED_SHARE * float(np.median(picks.times))):
        return errors
    log.warn(
        f"Errors of {1000 * median:.2g} ms would let any model fit, so they were scaled to "
        f"{1000 * usual:.2g} ms; give ERROR_MS to choose."
    )
    return errors * usual / median


def median_error(picks: PickArrays) -> float:
    """Return the median error in s of picks that all have one."""
    return float(np.median(np.asarray(picks.errors)))
