"""The colour scale that a map layer and its report share."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats

# Viridis, whose lightness rises evenly and so survives colour blindness and grey print.
COLOURS = ("#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725")
OHM_M = "Ω·m"
_LEAST_RANGE = 1.2  # Uniform ground must look uniform.


class Stop(NamedTuple):
    value: float
    colour: str
    label: str


def plain(value: float, digits: int = 3) -> str:
    """A rounded number without an exponent."""
    return np.format_float_positional(value, digits, unique=False, fractional=False, trim="-")


def logarithmic_stops(values: Floats, unit: str) -> list[Stop]:
    """Colours at equal ratios across all but the outer 1 % of the positive values."""
    positive = values[np.isfinite(values) & (values > 0)]
    low, high = np.percentile(positive, [1, 99]) if positive.size else (1.0, 1.0)
    widen = np.sqrt(max(1.0, _LEAST_RANGE * low / high))
    low, high = low / widen, high * widen
    levels = [plain(level, 2 if high > 8 * low else 3) for level in np.geomspace(low, high, len(COLOURS))]
    return [Stop(float(level), colour, f"{level} {unit}") for level, colour in zip(levels, COLOURS)]
