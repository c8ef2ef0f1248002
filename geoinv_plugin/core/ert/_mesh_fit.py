"""A survey's readings as an inverse problem, on a mesh of any dimension."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from ...settings.ert_groups import Inverting
from ..arrays import Bools, Floats
from ..inversion import Fitter, Roughness, Tuning
from ..messages import InputError, Log, Stage
from ._errors import reading_errors, resistivity_error_model
from ._fit import fit_readings, with_fault
from ._survey import FEWEST_READINGS, Survey

KNEE = 0.05
"""A share of each measured value. The data are asinh(rhoa / knee), which is a logarithm above the knee."""

TUNING = Tuning(outlier=4.0, longest_step=2.5, usual=15.0, damped=True)
"""The usual λ suits ground whose resistivity changes by about 30 % from a square cell to the next."""


class ForwardSolver(Protocol):
    """What an inversion needs of the 2.5D or the 3D forward problem."""

    @property
    def k(self) -> Floats: ...

    def linearised(self, model: Floats, knee: Floats) -> tuple[Floats, Any]: ...


class Discretisation(NamedTuple):
    """The parts of an inversion that depend on its mesh."""

    forward_for: Callable[[Survey], ForwardSolver]
    start_model: Callable[[Survey, Floats], Floats]
    """Makes the first model from the readings and their ln(rhoa)."""
    roughness: Roughness
    tuning: Tuning = TUNING
    mesh_error: float = 0.0
    """The relative error that is added to each reading, for what the cells cannot follow."""


class MeshFit:
    """A survey's resistivities, cleaned and fitted on a mesh. Making the object runs the inversion."""

    def __init__(self, survey: Survey, discretisation: Discretisation, settings: Inverting, log: Log) -> None:
        usable = survey.usable()
        forward = discretisation.forward_for(usable)
        errors = reading_errors(usable, settings.error, log, settings.clean)
        measured = _measured_rhoa(usable, forward.k, log)
        # Terrain can reverse a reading whose terms nearly cancel. It then has no logarithm.
        positive = measured > 0
        if not positive.all():
            survey = _without_reversed(survey, positive, log)
            usable = usable.part(positive)
            measured = measured[positive]
            errors = errors[positive]
            forward = discretisation.forward_for(usable)
        self.survey = survey
        """The survey with all its readings. The fitter has a row for each valid reading."""

        knee = KNEE * measured
        self.fitter = Fitter(
            lambda model: forward.linearised(model, knee),
            np.full(len(measured), np.arcsinh(1 / KNEE)),
            discretisation.start_model(usable, np.log(measured)),
            discretisation.roughness,
            discretisation.tuning,
            Stage(log, 0.05, 1),
        )
        errors = np.hypot(errors, discretisation.mesh_error)
        error_model = resistivity_error_model(usable, errors, fixed=settings.error is not None)
        self.fit = fit_readings(survey, error_model, self.fitter, settings, lambda data: knee * np.sinh(data))

    def coverage(self, sizes: Floats) -> Floats:
        """Return each cell's Σ|J| over the kept readings, divided by its area or volume. It is never 0."""
        kept = self.fit.kept[self.survey.valid]
        return self.fitter.result.jacobian.summed_sizes(kept) / sizes + 1e-30


def _without_reversed(survey: Survey, positive: Bools, log: Log) -> Survey:
    """Return the survey with a fault for each valid reading that is not ``positive`` on this terrain."""
    log.warn(f"{np.sum(~positive)} readings have the wrong sign for this terrain, and were left out.")
    if positive.sum() < FEWEST_READINGS:
        raise InputError("Hardly a reading has the right sign for this terrain; check the elevations.")
    return with_fault(survey, np.flatnonzero(survey.valid)[~positive], "wrong sign for this terrain")


def _measured_rhoa(survey: Survey, k: Floats, log: Log) -> Floats:
    """Return the apparent resistivities in ohm-m for the mesh's ``k``, which allows for the terrain."""
    if survey.k_kind != "unknown":
        return survey.resistance * k
    log.note(
        "The file gives no resistances, so its apparent resistivities are taken to allow for the terrain."
    )
    return survey.rhoa
