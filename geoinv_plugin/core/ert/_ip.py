"""Induced polarisation, over the resistivities that were found.

An apparent chargeability is the mean of the cells' own, weighted by ∂ln(rhoa)/∂ln(rho), and so is a small
phase. The last Jacobian of the resistivities therefore serves, and no field is solved again.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...settings.ert_groups import Inverting
from ..arrays import Floats, Ints
from ..inversion import Fitter
from ..messages import Log
from ._errors import ip_trust
from ._fit import Fit, fit_readings, with_fault
from ._fitted import TUNING, Fitted
from ._ip_units import CHARGEABILITY, PHASE
from ._verdict import explain_ip_fit

BANDS = {CHARGEABILITY: "chargeability", PHASE: "phase"}
_MOST = 1000.0  # mV/V, and about that in mrad. No ground gives back more than it was given.
_FEWEST = 10
# IP changes more sharply than resistivity, and its errors are too much of a guess to smooth further by them.
_TUNING = TUNING._replace(usual=7.0, closest=0.0)


class Polarisation(NamedTuple):
    model: Floats
    """Each cell's, in the survey's ``ip_unit``."""
    fit: Fit


@dataclass(frozen=True)
class _Scaled:
    """Some rows of a Jacobian, with a factor for each row and for each column."""

    whole: Any
    rows: Ints
    by_row: Floats
    by_column: Floats
    transposed: bool = False

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.rows), len(self.by_column))[:: -1 if self.transposed else 1]

    @property
    def T(self) -> _Scaled:
        return replace(self, transposed=not self.transposed)

    @property
    def dense(self) -> Floats | None:
        if (whole := getattr(self.whole, "dense", None)) is None:
            return None
        rows = np.take(whole, self.rows, axis=1)
        rows *= self.by_row.astype(np.float32)
        rows *= self.by_column.astype(np.float32)[:, None]
        return rows

    def __matmul__(self, vector: Floats) -> Floats:
        if not self.transposed:
            return self.by_row * (self.whole @ (self.by_column * vector))[self.rows]
        return self.by_column * (
            self.whole.T @ np.bincount(self.rows, self.by_row * vector, self.whole.shape[0])
        )


def invert_ip(fitted: Fitted, settings: Inverting, log: Log) -> Polarisation | None:
    """The smoothest or blockiest IP that fits the readings that were kept. None without enough IP values."""
    ip, jacobian = fitted.survey.ip, fitted.fitter.result.jacobian
    if ip is None:
        return None
    # An electrode that was blamed for its resistivities is not tried again.
    survey = replace(fitted.survey, fault=["resistivity not used" * bool(one) for one in fitted.fit.reasons])
    # Instruments write 0 for what they did not measure.
    survey = with_fault(survey, np.nan_to_num(ip) == 0, "no IP value")
    survey = with_fault(survey, np.abs(ip) >= _MOST, "impossible IP value")
    survey = with_fault(survey, ~(fitted.fit.calculated > 0), "resistivity not fitted")
    if survey.valid.sum() < _FEWEST:
        log.warn(f"Only {survey.valid.sum()} readings have a usable IP value, too few to invert.")
        return None
    rows, values, ones = (
        np.flatnonzero(survey.valid[fitted.survey.valid]),
        ip[survey.valid],
        np.ones(jacobian.shape[1]),
    )
    weights = _Scaled(jacobian, rows, 1 / (jacobian @ ones)[rows], ones)

    def forward(model: Floats) -> tuple[Floats, _Scaled]:
        cells = _bounded(model)
        return weights @ cells, replace(weights, by_column=cells * (1 - cells / _MOST))

    trust, usual = ip_trust(survey.usable(), values, settings.ip_error, log), np.median(np.abs(values))
    start = ones * np.log(usual / (_MOST - usual))
    fitter = Fitter(forward, values, start, fitted.fitter.roughness, _TUNING, Log())
    fit = fit_readings(survey, trust, fitter, replace(settings, smoothing=None))
    explain_ip_fit(survey, fit, log)
    return Polarisation(_bounded(fitter.result.model), fit)


def _bounded(model: Floats) -> Floats:
    """The model is a logarithm for small values, which keeps them positive, and levels off at the most."""
    return _MOST / (1 + np.exp(-model))
