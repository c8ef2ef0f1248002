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


class Template(NamedTuple):
    half_width: float
    """m"""
    curve: Ints
    """Each trace's delay, in samples."""
    rows: slice
    """The times at which an apex can be this wide."""
    classes: Ints
    """Its class at each of those."""


class Matches(NamedTuple):
    """The best template for an apex in each cell."""

    correlation: Floats
    stack: Floats
    """Shape (classes, cells along, cells down). The stack is a migration with that template's velocity."""
    half_width: Floats
    """m, over all classes. 0 where no template fits in the line."""


def wavelet() -> Complexes:
    """The analytic signal of a pulse like Ricker's, one and a half periods long."""
    time = np.arange(-7, 8) / SAMPLES
    bell, wave = np.exp(-((time / 0.33) ** 2) / 2), np.exp(2j * np.pi * time)
    return bell * (wave - np.average(wave, weights=bell))


def template_shape(half_width: float, echoes: Echoes) -> tuple[float, float]:
    """The depth and velocity of a point whose limbs have fallen by ``MOVEOUT`` at ``half_width``."""
    fall = min(MOVEOUT * echoes.wavelength / 2, 0.6 * half_width)
    return (half_width**2 - fall**2) / (2 * fall), 2 * fall / (MOVEOUT * echoes.period)


def templates(echoes: Echoes) -> list[Template]:
    count, samples = echoes.signal.shape
    periods = np.maximum(np.arange(samples) - echoes.time_zero / echoes.dt, 0) / SAMPLES
    of_a_point = echoes.wavelength * np.sqrt(MOVEOUT * periods / 2 + MOVEOUT**2 / 4)
    bank, width = [], 2.5 * echoes.dx
    while width < min(_CLASSES[-1] * of_a_point[-1], 0.75 * count * echoes.dx):
        reach, (depth, speed) = int(width / echoes.dx), template_shape(width, echoes)
        curve = 2 / speed / echoes.dt * (np.hypot(echoes.dx * np.arange(-reach, reach + 1), depth) - depth)
        classes = np.searchsorted(_CLASSES, width / of_a_point) - 1
        rows = np.flatnonzero((classes >= 0) & (classes < len(_CLASSES) - 1))
        if len(rows):
            bank.append(
                Template(width, np.rint(curve).astype(np.int64), slice(rows[0], rows[-1] + 1), classes[rows])
            )
        width *= _RATIO
    return bank


def match_templates(image: Floats, profile: Complexes, bank: list[Template]) -> Matches:
    """``image`` has a whole number of cells, and ``profile`` is what an echo looks like in one trace."""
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
    for i in range(len(stack)):
        along = i // CELL[0]
        for j in range(len(classes)):
            down, kind, fit = (start + j) // CELL[1], classes[j], correlation[i, j] * stack[i, j]
            if fit > best[0, kind, along, down] * best[1, kind, along, down]:
                best[0, kind, along, down], best[1, kind, along, down] = correlation[i, j], stack[i, j]
                if fit > overall[0, along, down]:
                    overall[0, along, down], overall[1, along, down] = fit, width
