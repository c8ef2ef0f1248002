"""The bank of templates, sized from the pulse and the time window, and where it finds apexes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Complexes, Ints
from ._correlate import Correlator
from ._cylinder import FASTEST, SLOWEST
from ._echoes import SAMPLES, Echoes
from ._edges import EDGE_PROFILE, edge_image

MOVEOUT = 1.5
"""Periods by which every template's limbs fall."""
_RATIO = 1.12  # Between widths. The nearest template is then within a sixth of a period at its tips.
_WIDENING = 2.5  # A large radius or an oblique crossing widens a hyperbola by up to this.
_LEAST_CONTRAST = 2.7, 3.6  # Noise reaches these in one of 1,500 and of 400,000 places.


class Template(NamedTuple):
    half_width: float
    """m"""
    curve: Ints
    """Each trace's delay, in samples."""
    rows: slice
    """The times at which an apex can be this wide."""


class Candidate(NamedTuple):
    x: float
    time: float
    half_width: float
    contrast: float
    """Its stack, over that of the clutter at its time."""


def wavelet() -> Complexes:
    """The analytic signal of a pulse like Ricker's, one and a half periods long."""
    time = np.arange(-7, 8) / SAMPLES
    bell, wave = np.exp(-((time / 0.33) ** 2) / 2), np.exp(2j * np.pi * time)
    return bell * (wave - np.average(wave, weights=bell))


def template_shape(half_width: float, echoes: Echoes) -> tuple[float, float]:
    """The depth and velocity of a point whose limbs have fallen by ``MOVEOUT`` at ``half_width``."""
    fall = min(MOVEOUT * echoes.wavelength / 2, 0.6 * half_width)
    return (half_width**2 - fall**2) / (2 * fall), 2 * fall / (MOVEOUT * echoes.period)


def templates(echoes: Echoes, velocity: float | None) -> list[Template]:
    count, samples = echoes.signal.shape
    periods = np.maximum(np.arange(samples) - echoes.time_zero / echoes.dt, 0) / SAMPLES
    of_a_point = echoes.period * np.sqrt(MOVEOUT * periods / 2 + MOVEOUT**2 / 4)
    narrowest = (0.7 * velocity if velocity else SLOWEST) * of_a_point
    widest = _WIDENING * (velocity or 0.7 * FASTEST) * of_a_point * (periods > 0.3)
    bank, width = [], max(narrowest[0], 2.5 * echoes.dx)
    while width < min(widest[-1], 0.75 * count * echoes.dx):
        reach, (depth, speed) = int(width / echoes.dx), template_shape(width, echoes)
        curve = 2 / speed / echoes.dt * (np.hypot(echoes.dx * np.arange(-reach, reach + 1), depth) - depth)
        rows = np.flatnonzero((narrowest <= width * _RATIO) & (width <= widest))
        if len(rows):
            bank.append(Template(width, np.rint(curve).astype(np.int64), slice(rows[0], rows[-1] + 1)))
        width *= _RATIO
    return bank


def find_candidates(echoes: Echoes, bank: list[Template], edges: bool) -> list[Candidate]:
    """The places where some template fits well and stands out, the clearest first."""
    from scipy.ndimage import maximum_filter, uniform_filter1d

    level = np.sqrt(uniform_filter1d(np.mean(np.abs(echoes.signal) ** 2, axis=0), 4 * SAMPLES).clip(0))
    even = echoes.signal / (np.maximum(level, 1e-3 * level.max()) + 1e-30)
    image, profile = (edge_image(even), EDGE_PROFILE) if edges else (even.real, wavelet())
    correlate = Correlator(image, profile, [template.curve for template in bank])
    best, contrast, width = np.zeros((3, *image.shape), np.float32)
    for template in bank:
        rows = np.s_[:, template.rows]
        score, amplitude = correlate(template.curve, template.rows)
        # The median of noise's amplitudes is √(ln 2) of their RMS.
        usual = np.median(amplitude[:: max(1, len(amplitude) // 48)], axis=0) / np.sqrt(np.log(2))
        clutter = np.maximum(uniform_filter1d(usual, 2 * SAMPLES), 0.02)
        better = score * amplitude > best[rows]
        np.copyto(best[rows], score * amplitude, where=better)
        # What correlates poorly is mostly noise, and must stand out more.
        stands_out = amplitude > clutter * np.where(score > 0.5, *_LEAST_CONTRAST).astype(np.float32)
        np.copyto(contrast[rows], amplitude / clutter * (stands_out & (score > 0.25)), where=better)
        np.copyto(width[rows], template.half_width, where=better)
    size = 2 * int(echoes.wavelength / echoes.dx / 4) + 3, SAMPLES + 1
    peaks = np.argwhere((best == maximum_filter(best, size)) & (contrast > 0))
    found = [
        Candidate(echoes.x[i], j * echoes.dt, float(width[i, j]), float(contrast[i, j])) for i, j in peaks
    ]
    return sorted(found, key=lambda candidate: -candidate.contrast)
