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
AXIS = "#882255"
"""The colour of the axis of a pipe or a tunnel."""
DRAWN = "#0072b2"
"""The colour of the horizons and outlines that a user drew."""
ALERT = "#d55e00"
"""The colour of what must stand out, such as a boundary or a reading that is not usable."""
CURVE = "#ffb000"
"""The colour of a fitted hyperbola."""
LIKELY_AXIS = 0.6
"""The confidence from which an axis is drawn solid. Below it, it is dashed."""
_STEP_FACTORS = (1, 2, 5, 10)
_SCALE_FACTORS = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 10)  # The scales that are found on a scale rule.
_ROUNDING = 1e-9  # Relative. A step that falls short by a rounding error will do.


def round_step(least: float) -> float:
    """Return the smallest step of 1, 2 or 5 times a power of ten that is at least ``least``."""
    power = 10.0 ** math.floor(math.log10(least))
    steps = (factor * power for factor in _STEP_FACTORS)
    return next(step for step in steps if step >= least * (1 - _ROUNDING))


def round_scale(least: float) -> float:
    """Return the N of a usual scale 1:N. It is the smallest whole N that is at least ``least``, and 1."""
    least = max(least, 1.0)
    power = 10 ** math.floor(math.log10(least))
    scales = (factor * power for factor in _SCALE_FACTORS)
    return float(next(scale for scale in scales if scale >= least and scale == int(scale)))
