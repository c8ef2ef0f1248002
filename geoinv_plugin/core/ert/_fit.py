"""How a model fits each reading of a survey."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...settings.ert_groups import Inverting
from ..arrays import Bools, Floats, Ints
from ..inversion import Fitter
from ._cleaning import Cleaned, clean
from ._errors import ErrorModel
from ._survey import Survey


@dataclass(frozen=True)
class Fit:
    """The fit of each of a survey's readings, whether it was dropped or not. NaN is unknown."""

    measured: Floats
    calculated: Floats
    errors: Floats
    """Relative for resistivity, and in the values' unit for IP."""
    misfits: Floats
    """Measured less calculated, in errors."""
    reasons: list[str]
    """Why each reading was left out; empty if it was kept."""
    bad_electrodes: list[int]
    """Their numbers, from 1."""
    hopeless: bool = False
    """Whether cleaning found the readings bad throughout."""

    @cached_property
    def kept(self) -> Bools:
        return np.array([not reason for reason in self.reasons], dtype=bool)

    @property
    def n_dropped(self) -> int:
        """The number of readings left out, including those that could never be used."""
        return int(np.sum(~self.kept))

    @property
    def chi2(self) -> float:
        """The mean squared misfit of the readings that were kept."""
        return float(np.mean(self.misfits[self.kept] ** 2))

    @property
    def rms_percent(self) -> float:
        """The RMS relative difference, in %, of the readings that were kept."""
        return 100 * float(np.sqrt(np.mean((self.calculated[self.kept] / self.measured[self.kept] - 1) ** 2)))

    def worst(self, count: int) -> Ints:
        """Return the survey's rows of the ``count`` kept readings that fit worst, the worst first."""
        rows = np.flatnonzero(self.kept)
        return rows[np.argsort(-np.abs(self.misfits[rows]), kind="stable")[:count]]

    def applied_to(self, survey: Survey) -> Survey:
        """Return the survey with the dropped readings marked as invalid."""
        return replace(survey, fault=self.reasons)


def fit_readings(
    survey: Survey,
    error_model: ErrorModel,
    fitter: Fitter,
    settings: Inverting,
    to_values: Callable[[Floats], Floats] = np.asarray,
) -> Fit:
    """Fit the valid readings, and clean them first unless the ``settings`` say not to.

    ``to_values`` turns the fitter's data into the values that the user knows, such as ohm-m.
    """
    if settings.clean:
        cleaned = clean(survey, error_model, fitter.trial_fit)
    else:
        cleaned = Cleaned(survey.fault, np.ones(len(error_model.errors), dtype=bool), error_model.errors, [])
    fitter.fit(np.where(cleaned.kept, cleaned.errors, np.inf), settings.smoothing, settings.robust)

    def for_all_readings(of_valid: Floats) -> Floats:
        values = np.full(len(survey.valid), np.nan)
        values[survey.valid] = of_valid
        return values

    return Fit(
        measured=for_all_readings(to_values(fitter.data)),
        calculated=for_all_readings(to_values(fitter.result.predicted)),
        errors=for_all_readings(cleaned.errors),
        misfits=for_all_readings(fitter.residuals / cleaned.errors),
        reasons=cleaned.reasons,
        bad_electrodes=[index + 1 for index in cleaned.bad_electrodes],
        hopeless=cleaned.hopeless,
    )


def with_fault(survey: Survey, readings: Bools | Ints, fault: str) -> Survey:
    """Return the survey with this ``fault`` given to the ``readings``, unless they have a fault already."""
    faults = list(survey.fault)
    for row in np.arange(len(faults))[readings].tolist():
        faults[row] = faults[row] or fault
    return replace(survey, fault=faults)
