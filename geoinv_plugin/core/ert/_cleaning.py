"""Cleaning: which readings are dropped before the final fit, and why.

A valid reading is dropped for the first of these reasons that holds:

- ``bad electrode N``: so many of that electrode's readings are outliers that all of them go.
- ``too noisy``: its error is so large that the fit could not test it.
- ``disagrees with its reciprocal or repeat``: the two differ, and this is the one that misses the model.
- ``outlier``: it misses the model by more than ``OUTLIER`` errors.

Each round fits the readings that are kept, and tests every reading against that fit. A reading that was
flagged in one round is thus tested against a fit without it in the next, and is dropped or restored.
Cleaning needs only a survey and a way to fit it, so it serves any layout and any quantity.
"""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Bools, Floats
from ..inversion import scatter
from ._bad_electrodes import BadElectrodes
from ._errors import ErrorModel, with_noise_floor
from ._quality import repeat_differences
from ._scaled_electrodes import find_scaled_electrodes, share_a_factor
from ._survey import Survey

OUTLIER = 4.0
"""The outlier limit, in errors, or in the readings' scatter where that is larger."""

_HOPELESS_SCATTER = 3.0  # Errors. Readings that scatter more are bad throughout.
_GROSS_OUTLIER = 5.0  # Times the outlier limit. A reading that misses by more is not fitted once more.
# Share of the readings. On a line with fewer outliers, the mild ones are mostly sharp bodies that a smooth
# model cannot quite follow, so the limit is widened by this factor.
_RARE_OUTLIERS = 0.015
_WIDENING_IF_RARE = 2
# Share of the readings. If more disagree with their repeats, too few would be left for the first fit.
_MOST_DISAGREEING = 0.5
_MOST_ROUNDS = 8  # Each costs a fit.
_LAST_ROUNDS = 3  # These leave too few fits to test an electrode that is newly flagged.
# Cleaning has settled once under this share of the readings is dropped, restored or given another error.
_SETTLED_SHARE = 0.01
_CHANGED_ERROR = 0.2  # In ln(error). A smaller revision is not worth another fit.


class TrialFit(Protocol):
    def __call__(self, errors: Floats, rejecting: bool, afresh: bool = False) -> Floats:
        """Fit the valid readings whose ``errors`` are finite, and return the residuals of all valid readings.

        The fit carries on from its last model, unless ``afresh``. Outliers count by their size, or hardly at
        all if ``rejecting``.
        """


class Cleaned(NamedTuple):
    """The outcome of cleaning. The arrays have a value for each valid reading."""

    reasons: list[str]
    """Why each of the survey's readings is left out; empty if it is kept."""
    kept: Bools
    errors: Floats
    bad_electrodes: list[int]
    """Indices into the survey's electrodes."""
    hopeless: bool = False
    """Whether the readings are bad throughout. Only the worst are then dropped, and the errors stay."""


def clean(survey: Survey, error_model: ErrorModel, trial_fit: TrialFit) -> Cleaned:
    """Fit the readings, test each against the fit, and repeat until the same readings are kept.

    The final fit is left to the caller.
    """
    errors = error_model.errors
    disagreeing = _disagree_with_repeats(survey, error_model)
    kept = errors <= error_model.largest
    if disagreeing.mean() < _MOST_DISAGREEING:
        kept &= ~disagreeing

    electrodes = BadElectrodes(survey)
    afresh = False
    if error_model.logarithmic:
        afresh = _flag_scaled_electrodes(survey, error_model, trial_fit, electrodes, kept)
    kept &= ~electrodes.flagged_readings

    raised_errors = np.full(len(errors), np.inf)
    rejecting = True
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        residuals = trial_fit(np.where(kept, errors, np.inf), rejecting, afresh)
        afresh = False
        on_good_electrodes = ~electrodes.flagged_readings

        # Revise the errors.
        stated_misfits = residuals / error_model.clipped(error_model.errors)
        hopeless = scatter(stated_misfits[on_good_electrodes]) > _HOPELESS_SCATTER
        if hopeless:
            new_errors = error_model.errors
        else:
            # They may only fall: larger errors loosen the fit, which would then ask for larger ones still.
            with_noise = with_noise_floor(error_model, residuals, on_good_electrodes)
            raised_errors = np.minimum(raised_errors, with_noise)
            new_errors = raised_errors
        too_noisy = new_errors > error_model.largest

        # Test the electrodes, and then each reading. An excess above 1 is beyond the outlier limit.
        limits = _outlier_limits(residuals, error_model.clipped(new_errors), on_good_electrodes)
        excess = np.abs(residuals) / limits
        flagged_before = set(electrodes.flagged)
        beside_change = electrodes.update(
            excess, ~too_noisy, hopeless, last_rounds=rounds_left < _LAST_ROUNDS
        )
        if np.mean(excess[on_good_electrodes] > 1) < _RARE_OUTLIERS:
            excess = excess / _WIDENING_IF_RARE
        if rounds_left > 0:
            to_refit = _outliers_to_refit(excess, beside_change, rejecting)
        else:
            to_refit = np.zeros(len(excess), dtype=bool)
        outliers = (excess > 1) & ~to_refit
        now_kept = ~(outliers | too_noisy | electrodes.flagged_readings)

        if hopeless:
            settled = not rejecting
        else:
            error_changed = np.abs(np.log(new_errors / errors)) > _CHANGED_ERROR
            settled = bool(np.mean((now_kept != kept) | error_changed) < _SETTLED_SHARE)
        kept = now_kept
        errors = new_errors
        if settled and not np.any(beside_change | (to_refit & kept)):
            break
        # With another electrode left out, faults that it hid must be found before the model takes them up.
        rejecting = bool(set(electrodes.flagged) - flagged_before)

    reasons = _reasons(survey, kept, too_noisy, disagreeing, electrodes)
    return Cleaned(reasons, kept, errors, electrodes.flagged, hopeless)


def _disagree_with_repeats(survey: Survey, error_model: ErrorModel) -> Bools:
    """Return which valid readings lie beyond the outlier limit from their nearest repeat or reciprocal.

    Only a fit of the other readings can tell which of such a pair is wrong.
    """
    differences = repeat_differences(survey.abmn[survey.valid], error_model.values)
    # The difference of two readings has √2 times the error of each.
    return differences > OUTLIER * np.sqrt(2) * error_model.clipped(error_model.errors)


def _flag_scaled_electrodes(
    survey: Survey, error_model: ErrorModel, trial_fit: TrialFit, electrodes: BadElectrodes, kept: Bools
) -> bool:
    """Flag the electrodes that scale all their readings, and test them against a fit without them.

    Return whether any was restored. The next fit must then start afresh, because a model that was blind to a
    real body does not find it again.
    """
    candidates = find_scaled_electrodes(survey, error_model.values)
    if not candidates:
        return False
    electrodes.flagged = candidates
    on_good_electrodes = ~electrodes.flagged_readings
    residuals = trial_fit(np.where(kept & on_good_electrodes, error_model.errors, np.inf), True)
    limits = _outlier_limits(residuals, error_model.clipped(error_model.errors), on_good_electrodes)
    confirmed = []
    for electrode in candidates:
        readings = electrodes.readings_using([electrode])
        if share_a_factor(residuals[readings], limits[readings]):
            confirmed.append(electrode)
    electrodes.flagged = confirmed
    return confirmed != candidates


def _outlier_limits(residuals: Floats, errors: Floats, on_good_electrodes: Bools) -> Floats:
    """Return the residual beyond which each reading is an outlier.

    The scatter includes the outliers that were dropped, or each round would trim off another layer.
    """
    return OUTLIER * errors * scatter((residuals / errors)[on_good_electrodes])


def _outliers_to_refit(excess: Floats, beside_change: Bools, rejecting: bool) -> Bools:
    """Return the outliers that stay in for another fit, because this fit may itself be wrong about them.

    Beside an electrode that has just been flagged or restored, the model was distorted. Otherwise, a
    ``rejecting`` fit finds faults before the model takes them up, but may give up on a real, sharp body.
    """
    if beside_change.any():
        return beside_change & (excess > 1)
    if rejecting:
        return (excess > 1) & (excess <= _GROSS_OUTLIER)
    return np.zeros(len(excess), dtype=bool)


def _reasons(
    survey: Survey, kept: Bools, too_noisy: Bools, disagreeing: Bools, electrodes: BadElectrodes
) -> list[str]:
    """Return why each of the survey's readings is left out. An invalid reading keeps its fault."""
    of_valid = np.full(len(kept), "outlier", dtype=object)
    of_valid[disagreeing] = "disagrees with its reciprocal or repeat"
    of_valid[too_noisy] = "too noisy"
    of_valid[kept] = ""
    for electrode in electrodes.flagged:
        of_valid[electrodes.readings_using([electrode])] = f"bad electrode {electrode + 1}"
    reasons = np.array(survey.fault, dtype=object)
    reasons[survey.valid] = of_valid
    return reasons.tolist()
