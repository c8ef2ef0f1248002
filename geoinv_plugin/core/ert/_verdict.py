"""What the user is told of a fit: what was dropped, and why the rest may not be good enough."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ..messages import Log
from ._fit import Fit
from ._survey import Survey

POOR_CHI2 = 2.0
_POOR_RMS = 10.0  # %
_LEAST_KEPT = 0.75
_MANY = 0.05  # Of the readings. Dropping more deserves a warning.


def explain_dropped(survey: Survey, fit: Fit, log: Log, what: str = "readings") -> None:
    """Count the valid readings that were dropped, by cause, and name the bad electrodes."""
    causes = Counter(reason for reason, valid in zip(fit.reasons, survey.valid) if reason and valid)
    if count := sum(causes.values()):
        say = log.warn if count > _MANY * survey.valid.sum() else log.note
        say(f"Cleaning dropped {count} of {survey.valid.sum()} usable {what}: {_account(causes)}.")
    if fit.bad_electrodes:
        axes = "xy" if survey.covers_an_area else "x"
        at = (
            (f"{axis} = {round(x, 2):.12g}" for axis, x in zip(axes, survey.electrodes[n - 1]))
            for n in fit.bad_electrodes
        )
        places = ", ".join(f"{n} ({', '.join(own)} m)" for n, own in zip(fit.bad_electrodes, at))
        log.warn(
            f"These electrodes spoil their {what}, and were left out: {places}. "
            "Check their contact, their cable and their position. Metal beside them can do the same."
        )


def explain_hopeless(fit: Fit, log: Log) -> None:
    miss = 100 * np.nanmedian(np.abs(fit.calculated / fit.measured - 1))
    log.warn(
        f"The survey is bad throughout, and cannot be fitted: half of its readings miss the best model by "
        f"over {miss:.2g} %. Dropping more would only hide that, so do not trust the result. "
        "Check the electrode positions, the cables and the strength of the signal."
    )


def explain_fit(survey: Survey, fit: Fit, cleaned: bool, log: Log) -> None:
    """For resistivities."""
    explain_dropped(survey, fit, log)
    log.note(f"The readings are fitted to {fit.rms_percent:.3g} %, which is χ² {fit.chi2:.3g}.")
    if fit.hopeless:
        explain_hopeless(fit, log)
    elif fit.chi2 > POOR_CHI2:
        worst = ", ".join(
            f"{row + 1} ({100 * (fit.calculated[row] / fit.measured[row] - 1):+.0f} %)"
            for row in fit.worst(5)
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
        _explain_few(fit, "readings", log)


def explain_ip_fit(survey: Survey, fit: Fit, log: Log) -> None:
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
    _explain_few(fit, "IP values", log)


def _explain_few(fit: Fit, what: str, log: Log) -> None:
    if fit.kept.mean() < _LEAST_KEPT:
        log.warn(
            f"Only {100 * fit.kept.mean():.0f} % of the {what} are kept, so parts of the result rest on "
            f"few. The others are: {_account(Counter(filter(None, fit.reasons)))}."
        )


def _account(causes: Counter[str]) -> str:
    return "; ".join(f"{reason} ({count})" for reason, count in causes.most_common())
