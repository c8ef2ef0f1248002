"""A bank of matched filters: hyperbolic templates of every width that the pulse and time window allow."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Complexes, Floats, Ints
from ...compiled import kernel
from ._correlate import Correlator
from ._echoes import SAMPLES, Echoes

MOVEOUT = 1.5
"""Periods by which every template's limbs fall."""
CELL = 2, 4
"""Traces and samples that are classified together."""
_RATIO = 1.15  # Between widths. The nearest template is then within a fifth of a period at its tips.
# Four classes of width, as the velocity that a point would need, over the line's. The widest holds echoes
# through the air, large radii and oblique crossings.
_CLASSES = np.array([0.45, 0.78, 1.25, 2.1, 4.2])

_HALF_WAVELET = 7  # Samples to each side, beyond which the envelope is under a tenth of its peak.
# Periods. This Gaussian envelope leaves a main lobe and two side lobes, as in Ricker's pulse.
_WAVELET_SIGMA = 0.33
_STEEPEST = 0.6  # The most extra path at a tip, over the half-width. At 1 the point would lie in the surface.
_NARROWEST = 2.5  # Trace spacings of half-width, which gives a template five traces.
_WIDEST = 0.75  # The most half-width, over the line's length. A wider template would lie mostly outside.


class Template(NamedTuple):
    """One hyperbola of the bank."""

    half_width: float
    """From the apex to a tip, in m."""
    curve: Ints
    """Each trace's delay, in samples."""
    rows: slice
    """The times at which an apex can be this wide."""
    classes: Ints
    """Its class of width at each of those times."""


class Matches(NamedTuple):
    """The best template for an apex in each cell."""

    correlation: Floats
    stack: Floats
    """Shape (classes, cells along, cells down). The stack is a migration with that template's velocity."""
    half_width: Floats
    """That of the best template of any class, in m. It is 0 where no template fits in the line."""


def wavelet() -> Complexes:
    """Return the analytic signal of a pulse like Ricker's, one and a half periods long."""
    time = np.arange(-_HALF_WAVELET, _HALF_WAVELET + 1) / SAMPLES
    bell = np.exp(-((time / _WAVELET_SIGMA) ** 2) / 2)
    wave = np.exp(2j * np.pi * time)
    return bell * (wave - np.average(wave, weights=bell))


def template_shape(half_width: float, echoes: Echoes) -> tuple[float, float]:
    """Return the depth and velocity of a point whose limbs have fallen by ``MOVEOUT`` at ``half_width`` m."""
    fall = min(MOVEOUT * echoes.wavelength / 2, _STEEPEST * half_width)
    return (half_width**2 - fall**2) / (2 * fall), 2 * fall / (MOVEOUT * echoes.period)


def templates(echoes: Echoes) -> list[Template]:
    """Return the bank for a line, from the narrowest template to the widest."""
    count, samples = echoes.signal.shape
    periods = np.maximum(np.arange(samples) - echoes.time_zero / echoes.dt, 0) / SAMPLES
    point_width = echoes.wavelength * np.sqrt(MOVEOUT * periods / 2 + MOVEOUT**2 / 4)
    bank = []
    half_width = _NARROWEST * echoes.dx
    while half_width < min(_CLASSES[-1] * point_width[-1], _WIDEST * count * echoes.dx):
        reach = int(half_width / echoes.dx)
        depth, speed = template_shape(half_width, echoes)
        curve = 2 / speed / echoes.dt * (np.hypot(echoes.dx * np.arange(-reach, reach + 1), depth) - depth)
        classes = np.searchsorted(_CLASSES, half_width / point_width) - 1
        rows = np.flatnonzero((classes >= 0) & (classes < len(_CLASSES) - 1))
        if len(rows):
            delays = np.rint(curve).astype(np.int64)
            bank.append(Template(half_width, delays, slice(rows[0], rows[-1] + 1), classes[rows]))
        half_width *= _RATIO
    return bank


def match_templates(image: Floats, profile: Complexes, bank: list[Template]) -> Matches:
    """Return each cell's best templates.

    ``image`` has a whole number of cells, and ``profile`` is what an echo looks like in one trace.
    """
    cells = len(image) // CELL[0], image.shape[1] // CELL[1]
    best = np.zeros((2, len(_CLASSES) - 1, *cells), np.float32)
    overall = np.zeros((2, *cells), np.float32)
    if bank:
        correlate = Correlator(image, profile, [template.curve for template in bank])
        for half_width, curve, rows, classes in bank:
            _keep_best(*correlate(curve, rows), rows.start, classes, half_width, best, overall)
    return Matches(best[0], best[1], overall[1])


@kernel
def _keep_best(
    correlation: Floats, stack: Floats, start: int, classes: Ints, width: float, best: Floats, overall: Floats
) -> None:
    """Keep one template's results in the cells where correlation times stack is the highest so far.

    ``best`` has the correlation and the stack for each class, and ``overall`` their product and the width.
    """
    for i in range(len(stack)):
        along = i // CELL[0]
        for j in range(len(classes)):
            down = (start + j) // CELL[1]
            width_class = classes[j]
            merit = correlation[i, j] * stack[i, j]
            if merit > best[0, width_class, along, down] * best[1, width_class, along, down]:
                best[0, width_class, along, down] = correlation[i, j]
                best[1, width_class, along, down] = stack[i, j]
                if merit > overall[0, along, down]:
                    overall[0, along, down] = merit
                    overall[1, along, down] = width
