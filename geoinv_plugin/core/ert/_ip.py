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
from ._errors import ip_error_model
from ._fit import Fit, fit_readings, with_fault
from ._fit_messages import explain_ip_fit
from ._ip_units import CHARGEABILITY, PHASE
from ._mesh_fit import TUNING, MeshFit
from ._survey import Survey

BANDS = {CHARGEABILITY: "chargeability", PHASE: "phase"}
_LARGEST_IP = 1000.0  # mV/V, and about that in mrad. No ground gives back more than it was given.
_FEWEST_VALUES = 10  # With fewer, the section would show little but the start model.
# IP changes more sharply than resistivity, and its errors are too much of a guess to smooth further by them.
_TUNING = TUNING._replace(usual=7.0, closest=0.0)


class Polarisation(NamedTuple):
    """The result of an IP inversion."""

    model: Floats
    """Each cell's chargeability or phase, in the survey's ``ip_unit``."""
    fit: Fit


@dataclass(frozen=True)
class _ScaledJacobian:
    """Some rows of a Jacobian, with a factor for each row and for each column."""

    whole: Any
    rows: Ints
    by_row: Floats
    by_column: Floats
    transposed: bool = False

    @property
    def shape(self) -> tuple[int, ...]:
        shape = len(self.rows), len(self.by_column)
        return shape[::-1] if self.transposed else shape

    @property
    def T(self) -> _ScaledJacobian:
        return replace(self, transposed=not self.transposed)

    @property
    def dense(self) -> Floats | None:
        """The matrix as cells by readings, if the whole Jacobian has that form."""
        whole = getattr(self.whole, "dense", None)
        if whole is None:
            return None
        rows = np.take(whole, self.rows, axis=1)
        rows *= self.by_row.astype(np.float32)
        rows *= self.by_column.astype(np.float32)[:, None]
        return rows

    def __matmul__(self, vector: Floats) -> Floats:
        if not self.transposed:
            return self.by_row * (self.whole @ (self.by_column * vector))[self.rows]
        for_all_rows = np.bincount(self.rows, self.by_row * vector, self.whole.shape[0])
        return self.by_column * (self.whole.T @ for_all_rows)


def invert_ip(resistivity: MeshFit, settings: Inverting, log: Log) -> Polarisation | None:
    """Return the smoothest or blockiest IP that fits the kept readings, or None without enough IP values."""
    ip = resistivity.survey.ip
    if ip is None:
        return None
    survey = _with_ip_faults(resistivity, ip)
    if survey.valid.sum() < _FEWEST_VALUES:
        log.warn(f"Only {survey.valid.sum()} readings have a usable IP value, too few to invert.")
        return None
    values = ip[survey.valid]
    jacobian = resistivity.fitter.result.jacobian
    rows = np.flatnonzero(survey.valid[resistivity.survey.valid])
    uniform = np.ones(jacobian.shape[1])
    # Each reading's weights add up to 1.
    weights = _ScaledJacobian(jacobian, rows, 1 / (jacobian @ uniform)[rows], uniform)

    def forward(model: Floats) -> tuple[Floats, _ScaledJacobian]:
        cells = _ip_of_model(model)
        return weights @ cells, replace(weights, by_column=cells * (1 - cells / _LARGEST_IP))

    error_model = ip_error_model(survey.usable(), values, settings.ip_error, log)
    median = np.median(np.abs(values))
    start = uniform * np.log(median / (_LARGEST_IP - median))
    fitter = Fitter(forward, values, start, resistivity.fitter.roughness, _TUNING, Log())
    fit = fit_readings(survey, error_model, fitter, replace(settings, smoothing=None))
    explain_ip_fit(survey, fit, log)
    return Polarisation(_ip_of_model(fitter.result.model), fit)


def _with_ip_faults(resistivity: MeshFit, ip: Floats) -> Survey:
    """Return the survey with a fault for each reading whose IP value cannot be used."""
    # The reasons are replaced, so that a fault of the resistivity does not count against an electrode again.
    faults = ["resistivity not used" if reason else "" for reason in resistivity.fit.reasons]
    survey = replace(resistivity.survey, fault=faults)
    # Instruments write 0 for what they did not measure.
    survey = with_fault(survey, np.nan_to_num(ip) == 0, "no IP value")
    survey = with_fault(survey, np.abs(ip) >= _LARGEST_IP, "impossible IP value")
    return with_fault(survey, ~(resistivity.fit.calculated > 0), "resistivity not fitted")


def _ip_of_model(model: Floats) -> Floats:
    """Return each cell's IP. The model is its logit, which keeps it positive and below the largest."""
    return _LARGEST_IP / (1 + np.exp(-model))
