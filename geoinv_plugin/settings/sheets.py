"""What the worker's drawings and QGIS's print layouts agree on."""

from __future__ import annotations

import math

DRAWING = (277, 160)
"""The width and the height of the drawing on a sheet of A4, in mm."""
TARGETS = {
    "gpr": ("circle", "#56b4e9", "Radar target"),
    "ert": ("diamond", "#f0e442", "Resistive body"),
    "seismic": ("square", "#009e73", "Slow body"),
}
"""Each method's marker, its colour and its name."""
AXIS, DRAWN, ALERT, CURVE = "#882255", "#0072b2", "#d55e00", "#ffb000"
_ON_A_RULE = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 10)


def round_step(least: float) -> float:
    """The smallest of 1, 2, 5, 10... times any power of ten that is no less."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least * (1 - 1e-9))


def round_scale(least: float) -> float:
    """The N of the largest usual scale 1:N that is no larger than 1:``least``, or than life."""
    power = 10 ** math.floor(math.log10(least := max(least, 1.0)))
    scales = (factor * power for factor in _ON_A_RULE)
    return float(next(scale for scale in scales if scale >= least and scale == int(scale)))
