"""The error of each reading: from the user, from reciprocals, from the file, or from a fit's residuals."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats
from ..messages import Log
from ._quality import reciprocal_errors, repeat_differences
from ._survey import Survey

# Relative errors.
_USUAL_ERROR = 0.03  # Assumed where nothing is known.
_LEAST_FILE_ERROR = 0.01  # A file's errors below this tell only how well the instrument repeats.
# Repeats and reciprocals miss misplaced electrodes, and ground that changes across the line.
_MODELLING_ERROR = 0.02
_LARGEST_ERROR = 0.2  # Four such errors reach from nothing to double, so an outlier could not be told.

_LARGEST_OVER_MEDIAN = 3  # On a line that is noisy throughout, only errors this far above its median count.
_USUAL_IP_ERROR = 1.0  # mV/V or mrad: about what a field instrument repeats to.
_LEAST_STATED_SHARE = 0.5  # Of the readings. The file's errors are used if this many have one.

# Errors come from reciprocals if enough readings have one to stand for the rest.
_FEWEST_RECIPROCALS = 30  # In all, and in each bin of their trend.
_LEAST_RECIPROCAL_SHARE = 0.05
_MOST_BINS = 12  # More follow the trend better, but are noisier.
_MEDIAN_TO_SIGMA = 1.48  # The standard deviation of Gaussian noise over its median size.

# The search for a noise floor in the voltage.
_MOST_TOO_NOISY = (
    10  # Per cent of the readings that the floor may drop. If the noise is worse, the line is bad.
)
_TRIAL_FLOORS = np.geomspace(0.003, 1, 24)  # Shares of the highest floor, each 29 % above the last.
_TRIAL_SCATTERS = np.geomspace(1, 16, 9)  # Factors on all the errors, each √2 above the last.
_SAMPLE_SIZE = 2000  # Readings. More would only take longer.
_OUTLIER_SHARE = 0.1  # Of the readings: outliers, whose size has nothing to do with their voltage.
_OUTLIER_WIDTH = 3  # Of their Cauchy distribution, in largest errors.
_LEAST_EVIDENCE = 10.0  # The ln of the likelihood ratio by which a floor must do better than none.


class ErrorModel(NamedTuple):
    """What is known of each valid reading before any fit. All but ``signal`` are in the residuals' unit."""

    values: Floats
    """The readings, in a form that is the same for a reading and its reciprocal."""
    errors: Floats
    signal: Floats | None
    """The size of the voltage, in any unit. None keeps the errors as they are."""
    least: float
    """No model is more exact than this, so a smaller error does not make a reading an outlier."""
    largest: Floats
    """A reading with a larger error is too noisy to use."""
    logarithmic: bool
    """Whether the residuals are those of ln(signal)."""

    def clipped(self, errors: Floats) -> Floats:
        """Return the errors to test for outliers with, which lie between the least and the largest."""
        return np.clip(errors, self.least, self.largest)


def resistivity_error_model(survey: Survey, errors: Floats, fixed: bool) -> ErrorModel:
    """Return the error model of a survey of valid readings. Cleaning may raise errors unless ``fixed``."""
    largest = max(_LARGEST_ERROR, _LARGEST_OVER_MEDIAN * float(np.median(errors)))
    return ErrorModel(
        values=np.log(np.abs(survey.rhoa)),
        errors=errors,
        signal=None if fixed else _signal(survey),
        least=_MODELLING_ERROR,
        largest=np.full(len(errors), largest),
        logarithmic=True,
    )


def ip_error_model(survey: Survey, ip: Floats, error: float | None, log: Log) -> ErrorModel:
    """Return the error model of the ``ip`` values of a survey of valid readings.

    The error is ``error``. Without that it comes from reciprocals and repeats, or else from the file, and is
    at least 1 mV/V or mrad. 3 % of the value is added, for what the model cannot follow.
    """
    signal = _signal(survey)
    differences = repeat_differences(survey.abmn, ip)
    estimates = np.zeros(len(ip)) if survey.ip_error is None else np.nan_to_num(survey.ip_error)
    source = "the file" if estimates.any() else ""
    if _enough_pairs(differences):
        estimates = _error_trend(signal, differences)
        source = "reciprocal and repeated readings"
    errors = np.hypot(error or np.maximum(estimates, _USUAL_IP_ERROR), _USUAL_ERROR * ip)
    if error is None:
        origin = f"come from {source}, and are at least" if source else "are taken to be"
        log.note(f"The IP errors {origin} 1 {survey.ip_unit}, with 3 % added.")
    # Noise as large as the line's usual IP hides it.
    largest = max(_LARGEST_OVER_MEDIAN * float(np.median(errors)), float(np.median(np.abs(ip))))
    return ErrorModel(
        values=ip,
        errors=errors,
        signal=None if error else signal,
        least=_USUAL_IP_ERROR / 2,
        largest=np.maximum(largest, _LARGEST_ERROR * np.abs(ip)),
        logarithmic=False,
    )


def _signal(survey: Survey) -> Floats:
    """Return each voltage's size in V, taking the median current where the file gives no voltage.

    Without any voltages, the resistances stand in for them.
    """
    resistance = np.abs(survey.resistance)
    if survey.voltage is None:
        return resistance
    known = np.abs(survey.voltage) > 0
    if not known.any():
        return resistance
    current = np.abs(survey.voltage) / resistance
    return resistance * np.where(known, current, np.median(current[known]))


def with_noise_floor(error_model: ErrorModel, residuals: Floats, counted: Bools) -> Floats:
    """Return the errors, with a constant voltage noise added if weak readings scatter more than strong ones.

    Scatter that all the ``counted`` readings share is estimated beside it but never added, so that a line
    which fits badly throughout still shows as such.
    """
    signal = error_model.signal
    if signal is None:
        return error_model.errors
    if error_model.logarithmic:
        # A reading that is far too low must not be excused by its low voltage, so the predicted one counts.
        signal = signal * np.exp(np.maximum(-residuals, 0))
    highest_floor = np.percentile((error_model.largest * signal)[counted], _MOST_TOO_NOISY)
    floors = np.append(0.0, highest_floor * _TRIAL_FLOORS)

    sample = np.flatnonzero(counted)[:: int(counted.sum()) // _SAMPLE_SIZE + 1]
    squares = residuals[sample] ** 2
    scaled_errors = _TRIAL_SCATTERS[:, None] * error_model.errors[sample]
    width = _OUTLIER_WIDTH * error_model.largest[sample]
    cauchy = _OUTLIER_SHARE / (np.pi * width) / (1 + squares / width**2)
    likelihoods = []
    for floor in floors:
        variance = scaled_errors**2 + (floor / signal[sample]) ** 2
        gaussian = (1 - _OUTLIER_SHARE) * np.exp(-squares / variance / 2) / np.sqrt(2 * np.pi * variance)
        likelihoods.append(np.log(gaussian + cauchy).sum(axis=1).max())
    best = int(np.argmax(likelihoods))
    significant = likelihoods[best] > likelihoods[0] + _LEAST_EVIDENCE
    noise = floors[best] if significant else 0.0
    return np.hypot(error_model.errors, noise / signal)


def reading_errors(survey: Survey, error: float | None, log: Log, cleaning: bool = False) -> Floats:
    """Return relative errors: ``error``, else from reciprocal readings, else the file's, else 3 %.

    Without ``cleaning`` to settle which is right, a pair that disagrees gets an error to match.
    """
    if error is not None:
        return np.full(len(survey.k), error)
    file_errors = np.full(len(survey.k), np.nan) if survey.error is None else survey.error
    stated = np.isfinite(file_errors) & (file_errors > 0)
    differences = reciprocal_errors(survey)
    if _enough_pairs(differences):
        errors = _error_trend(np.abs(survey.resistance), differences)
        if not cleaning:
            errors = np.fmax(errors, differences / 2)
        errors = np.hypot(errors, _MODELLING_ERROR)
        source = "reciprocal readings, with 2 % added"
    elif stated.mean() < _LEAST_STATED_SHARE:
        log.note("The readings have no errors, so 3 % is assumed; give ERROR if you know better.")
        return np.full(len(file_errors), _USUAL_ERROR)
    else:
        median = float(np.median(file_errors[stated]))
        errors = np.where(stated, file_errors, median)
        if median < _LEAST_FILE_ERROR:
            errors = np.hypot(errors, _MODELLING_ERROR)
            source = "the file, with 2 % added"
        else:
            errors = np.maximum(errors, _LEAST_FILE_ERROR)
            source = "the file, and are at least 1 %"
    log.note(f"The errors come from {source}. Their median is {100 * np.median(errors):.2g} %.")
    return errors


def _enough_pairs(differences: Floats) -> bool:
    """Return whether enough readings have a repeat or a reciprocal to give the errors of all."""
    needed = max(_FEWEST_RECIPROCALS, _LEAST_RECIPROCAL_SHARE * len(differences))
    return bool(np.isfinite(differences).sum() >= needed)


def _error_trend(signal: Floats, differences: Floats) -> Floats:
    """Return each reading's error, from the ``differences`` (or NaN) within pairs of a like ``signal``."""
    paired = np.flatnonzero(np.isfinite(differences))
    bins = min(_MOST_BINS, len(paired) // _FEWEST_RECIPROCALS)
    # Two readings differ by √2 errors.
    levels, spreads = binned_medians(signal[paired], differences[paired] / np.sqrt(2), bins)
    return _MEDIAN_TO_SIGMA * np.interp(np.log(signal), np.log(levels), spreads)


def binned_medians(x: Floats, y: Floats, count: int) -> tuple[Floats, Floats]:
    """Return the medians of ``x`` and of ``y`` in ``count`` equally full bins of rising ``x``."""
    bins = np.array_split(np.argsort(x), count)
    return np.array([np.median(x[rows]) for rows in bins]), np.array([np.median(y[rows]) for rows in bins])
