"""A measure of scatter that a few wild values do not change."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats

_SIGMA_PER_MEDIAN = 1.48  # A normal distribution's σ over the median of its absolute values.


def robust_sigma(values: Floats) -> float:
    """Return the standard deviation about 0, from the median size of the values. It is 0 without any."""
    if not len(values):
        return 0.0
    return _SIGMA_PER_MEDIAN * float(np.median(np.abs(values)))
