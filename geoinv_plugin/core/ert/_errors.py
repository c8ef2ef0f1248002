"""How far each reading is trusted."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..messages import Log
from ._quality import reciprocal_errors
from ._survey import Survey

_USUAL = 0.03
_LEAST = 0.01
_UNSEEN = 0.02  # Repeats and reciprocals miss misplaced electrodes and ground that changes across the line.
_FEWEST_RECIPROCALS = 30


def reading_errors(survey: Survey, error: float | None, log: Log) -> Floats:
    """Relative errors: ``error``, else from reciprocal readings, else the file's, else 3 %."""
    if error is not None:
        return np.full(len(survey.k), error)
    own = np.full(len(survey.k), np.nan) if survey.error is None else survey.error
    stated, differences = np.isfinite(own) & (own > 0), reciprocal_errors(survey)
    paired = np.isfinite(differences)
    if paired.sum() >= max(_FEWEST_RECIPROCALS, 0.05 * len(paired)):
        # Two readings differ by √2 errors.
        trend = _trend(np.abs(survey.resistance), differences / np.sqrt(2))
        errors, source = (
            np.hypot(np.fmax(trend, differences / 2), _UNSEEN),
            "reciprocal readings, with 2 % added",
        )
    elif stated.mean() < 0.5:
        log.note("The readings have no errors, so 3 % is assumed; give ERROR if you know better.")
        return np.full(len(own), _USUAL)
    elif (middle := float(np.median(own[stated]))) < _LEAST:
        errors, source = np.hypot(np.where(stated, own, middle), _UNSEEN), "the file, with 2 % added"
    else:
        errors, source = np.maximum(np.where(stated, own, middle), _LEAST), "the file, and are at least 1 %"
    log.note(f"The errors come from {source}. Their median is {100 * np.median(errors):.2g} %.")
    return errors


def _trend(resistance: Floats, differences: Floats) -> Floats:
    """The standard deviation of the ``differences``, which may be NaN, among readings of like resistance."""
    known = np.flatnonzero(np.isfinite(differences))
    bins = np.array_split(known[np.argsort(resistance[known])], min(12, len(known) // _FEWEST_RECIPROCALS))
    levels, spreads = np.array([[np.median(v[rows]) for rows in bins] for v in (resistance, differences)])
    return 1.48 * np.interp(np.log(resistance), np.log(levels), spreads)
