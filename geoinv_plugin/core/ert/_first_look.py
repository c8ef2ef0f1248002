"""PERTI of the readings that a rough fit finds sound."""

from __future__ import annotations

import numpy as np

from ...settings.ert_groups import Inverting, PertiImaging
from ..geometry import Image
from ..messages import InputError, Log
from ._fit import Fit
from ._line import Line
from ._perti import imageable, perti
from ._survey import Survey
from ._verdict import explain_dropped, explain_hopeless


def first_look(survey: Survey, settings: PertiImaging, log: Log) -> tuple[Image, Fit]:
    """The PERTI section, and what became of each reading."""
    settings.check()
    fit = roughly_cleaned(survey, log) if settings.clean else _unfitted(survey)
    return perti(fit.applied_to(survey), settings, log), fit


def roughly_cleaned(survey: Survey, log: Log) -> Fit:
    """Only a model can tell a bad electrode from a shallow body, so a coarse one is fitted."""
    imageable(survey, Log())
    try:
        fit = Line(survey, Inverting(), Log(), rough=True).fit
    except InputError as error:
        log.warn(f"The readings were not cleaned, because no model could be fitted to them: {error}")
        return _unfitted(survey)
    explain_dropped(survey, fit, log)
    if fit.hopeless:
        explain_hopeless(fit, log)
    return fit


def _unfitted(survey: Survey) -> Fit:
    unknown = np.full(len(survey.k), np.nan)
    return Fit(unknown, unknown, unknown, unknown, survey.fault, [])
