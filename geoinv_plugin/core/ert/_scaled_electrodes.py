"""Electrodes that scale all their readings by the same factor, as a corroded or leaking take-out does.

That has to be seen before any fit, which would bend the model around them until they seemed good.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from ._arrays import REMOTE
from ._errors import binned_medians
from ._survey import Survey

_NEIGHBOURS = 6  # Electrodes to compare with: three on each side, on a line.
_LEAST_STEP = np.log(2)  # In ln(rhoa). A smaller factor is left to the fits to find.
_FEWEST_READINGS = 6  # Of an electrode, for its quartiles to mean anything.
_MOST_FLAGGED = 1 / 8  # Share of the electrodes. With more, the neighbours would be no standard.
# The layering is a curve through the medians of bins. More bins follow it better, but are noisier.
_MOST_BINS = 12
_READINGS_PER_BIN = 20
# Residuals share a factor if this share of them lies near their median: within their outlier limit, or
# within the median over this divisor, since a model predicts less well where it has no readings.
_LEAST_ALIKE = 0.6
_TOLERANCE_DIVISOR = 10


def find_scaled_electrodes(survey: Survey, logs: Floats) -> list[int]:
    """Return the electrodes with three quarters of their readings far above, or below, their neighbours'.

    ``logs`` is ln(rhoa) of each valid reading. The electrode with the largest step comes first.
    """
    from scipy.spatial import cKDTree

    abmn = survey.abmn[survey.valid]
    count = len(survey.electrodes)
    ranks = range(2, min(_NEIGHBOURS, count - 1) + 2)  # The nearest is the electrode itself.
    _, neighbours = cKDTree(survey.electrodes).query(survey.electrodes, ranks)
    logs = _without_layering(survey.k[survey.valid], logs)
    scaled: list[int] = []
    while len(scaled) < _MOST_FLAGGED * count:
        lower, median, upper = _quartiles(abmn, logs, count)
        around = np.ma.filled(np.ma.median(np.ma.masked_invalid(median[neighbours]), axis=1), np.nan)
        steps = np.nan_to_num(np.maximum(lower - around, around - upper))
        steps[survey.remote] = 0
        if steps.max() < _LEAST_STEP:
            break
        worst = int(steps.argmax())
        scaled.append(worst)
        remaining = (abmn != worst).all(axis=1)
        abmn = abmn[remaining]
        logs = logs[remaining]
    return scaled


def share_a_factor(residuals: Floats, limits: Floats) -> bool:
    """Return whether most of an electrode's ``residuals`` are alike, given their outlier ``limits``.

    A dyke that crops out also shifts an electrode's readings, but each by another factor.
    """
    median = np.median(residuals)
    tolerance = np.maximum(limits, abs(median) / _TOLERANCE_DIVISOR)
    return bool(np.mean(np.abs(residuals - median) < tolerance) > _LEAST_ALIKE)


def _without_layering(k: Floats, logs: Floats) -> Floats:
    """Return the ``logs`` less their trend with k, since electrodes near the ends sample other depths."""
    log_k = np.log(np.abs(k))
    bins = max(1, min(_MOST_BINS, len(log_k) // _READINGS_PER_BIN))
    knots, layering = binned_medians(log_k, logs, bins)
    return logs - np.interp(log_k, knots, layering)


def _quartiles(abmn: Ints, values: Floats, count: int) -> Floats:
    """Return the three quartiles of the ``values`` at each of ``count`` electrodes; NaN if it has too few."""
    real = abmn != REMOTE
    electrodes = abmn[real]
    values = np.broadcast_to(values[:, None], abmn.shape)[real]
    ordered = values[np.lexsort((values, electrodes))]
    uses = np.bincount(electrodes, minlength=count)
    starts = np.cumsum(uses) - uses
    indices = starts + np.outer([1, 2, 3], uses) // 4
    return np.where(uses >= _FEWEST_READINGS, np.append(ordered, np.nan)[indices], np.nan)
