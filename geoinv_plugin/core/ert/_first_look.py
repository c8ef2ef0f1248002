"""A PERTI section of the readings that are left after cleaning with a rough fit."""

from __future__ import annotations

import numpy as np

from ...settings.ert_groups import Inverting, PertiImaging
from ..geometry import Image
from ..messages import InputError, Log
from ._fit import Fit
from ._fit_messages import explain_dropped, explain_hopeless
from ._line_fit import LineFit
from ._perti import imageable, perti
from ._survey import Survey


def first_look(survey: Survey, settings: PertiImaging, log: Log) -> tuple[Image, Fit]:
    """Return the PERTI section, and which readings were kept for it."""
    settings.check()
    fit = roughly_cleaned(survey, log) if settings.clean else _unfitted(survey)
    return perti(fit.applied_to(survey), settings, log), fit


def roughly_cleaned(survey: Survey, log: Log) -> Fit:
    """Clean a line with a rough fit, since only a model can tell a bad electrode from a shallow body."""
    imageable(survey, Log())  # A survey that PERTI refuses is an error, and no mere warning.
    try:
        fit = LineFit(survey, Inverting(), Log(), rough=True).fit
    except InputError as error:
        log.warn(f"The readings were not cleaned, because no model could be fitted to them: {error}")
        return _unfitted(survey)
    explain_dropped(survey, fit, log)
    if fit.hopeless:
        explain_hopeless(fit, log)
    return fit


def _unfitted(survey: Survey) -> Fit:
    """Return a fit without values, which keeps every valid reading."""
    unknown = np.full(len(survey.k), np.nan)
    return Fit(unknown, unknown, unknown, unknown, survey.fault, [])
