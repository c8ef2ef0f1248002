"""What the user is told of a fit: what was dropped, and why the rest may not be good enough."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ..messages import Log
from ._fit import Fit
from ._survey import Survey

POOR_CHI2 = 2.0
"""Above this, the readings do not count as fitted to their errors."""

# Each of these trades a needless warning against a poor section that passes without one.
_POOR_RMS = 10.0  # %
_LEAST_KEPT = 0.75  # Share of all the readings.
_MANY_DROPPED = 0.05  # Share of the valid readings. Fewer get only a note.

_WORST_LISTED = 5  # Readings that a warning names.


def explain_dropped(survey: Survey, fit: Fit, log: Log, what: str = "readings") -> None:
    """Count the valid readings that were dropped, by reason, and name the bad electrodes."""
    reasons = Counter(reason for reason, valid in zip(fit.reasons, survey.valid) if reason and valid)
    dropped = sum(reasons.values())
    if dropped:
        message = f"Cleaning dropped {dropped} of {survey.valid.sum()} usable {what}: {_listed(reasons)}."
        if dropped > _MANY_DROPPED * survey.valid.sum():
            log.warn(message)
        else:
            log.note(message)
    if fit.bad_electrodes:
        places = ", ".join(_electrode_label(survey, number) for number in fit.bad_electrodes)
        log.warn(
            f"These electrodes spoil their {what}, and were left out: {places}. "
            "Check their contact, their cable and their position. Metal beside them can do the same."
        )


def _electrode_label(survey: Survey, number: int) -> str:
    """Return an electrode's number, from 1, with its position: ``22 (x = 42 m)``."""
    axes = "xy" if survey.covers_an_area else "x"
    position = survey.electrodes[number - 1]
    coordinates = ", ".join(f"{axis} = {round(value, 2):.12g}" for axis, value in zip(axes, position))
    return f"{number} ({coordinates} m)"


def explain_hopeless(fit: Fit, log: Log) -> None:
    """Warn that the resistivities are bad throughout."""
    miss = 100 * np.nanmedian(np.abs(fit.calculated / fit.measured - 1))
    log.warn(
        f"The survey is bad throughout, and cannot be fitted: half of its readings miss the best model by "
        f"over {miss:.2g} %. Dropping more would only hide that, so do not trust the result. "
        "Check the electrode positions, the cables and the strength of the signal."
    )


def explain_fit(survey: Survey, fit: Fit, cleaned: bool, log: Log) -> None:
    """Report how well the resistivities are fitted, and warn if that is not good enough."""
    explain_dropped(survey, fit, log)
    log.note(f"The readings are fitted to {fit.rms_percent:.3g} %, which is χ² {fit.chi2:.3g}.")
    if fit.hopeless:
        explain_hopeless(fit, log)
    elif fit.chi2 > POOR_CHI2:
        worst = ", ".join(
            f"{row + 1} ({100 * (fit.calculated[row] / fit.measured[row] - 1):+.0f} %)"
            for row in fit.worst(_WORST_LISTED)
        )
        remedy = (
            "the misfit is spread over too many to drop, so the errors are too small or the ground changes "
            "in ways that the cells cannot follow. Give a larger ERROR."
            if cleaned
            else "remove bad ones from the layer of residuals and invert that, or give a larger ERROR."
        )
        log.warn(
            f"The readings cannot be fitted to their errors: χ² is {fit.chi2:.3g}. "
            f"The worst are numbers {worst}; {remedy}"
        )
    elif cleaned and fit.rms_percent > _POOR_RMS:
        log.warn(
            f"The readings fit only to {fit.rms_percent:.3g} %, because their errors are that large; "
            "expect little detail."
        )
    if cleaned:
        _warn_if_few_kept(fit, "readings", log)


def explain_ip_fit(survey: Survey, fit: Fit, log: Log) -> None:
    """Report how well the IP values are fitted, and warn if that is not good enough."""
    explain_dropped(survey, fit, log, "IP values")
    miss = f"{np.nanmedian(np.abs(fit.calculated - fit.measured)):.2g} {survey.ip_unit}"
    log.note(f"The IP values are fitted to χ² {fit.chi2:.3g}, and half of them to within {miss}.")
    if fit.hopeless or fit.chi2 > POOR_CHI2:
        cause = (
            "They are bad throughout, as from weak voltages or coupled cables, so do not trust the IP."
            if fit.hopeless
            else "They scatter more than their errors say; give a larger IP_ERROR."
        )
        log.warn(f"The IP values fit only to χ² {fit.chi2:.3g}: half of them miss by over {miss}. {cause}")
    _warn_if_few_kept(fit, "IP values", log)


def _warn_if_few_kept(fit: Fit, what: str, log: Log) -> None:
    if fit.kept.mean() < _LEAST_KEPT:
        log.warn(
            f"Only {100 * fit.kept.mean():.0f} % of the {what} are kept, so parts of the result rest on "
            f"few. The others are: {_listed(Counter(filter(None, fit.reasons)))}."
        )


def _listed(reasons: Counter[str]) -> str:
    """Return the reasons with their counts, the commonest first."""
    return "; ".join(f"{reason} ({count})" for reason, count in reasons.most_common())
