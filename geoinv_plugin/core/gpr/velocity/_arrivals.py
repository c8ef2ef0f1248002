"""One wave's times across a gather, read from its envelope and from its phase."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Complexes, Floats
from .._gather import FEWEST_TRACES, AnalyticGather

_FINE = 24  # Lags per period, which are close enough for a parabola to find a peak between them.

_HALF_WAVELET = 0.75  # Periods to each side of the peak, which hold most of a pulse.
_POWER_ITERATIONS = 6  # The mean trace is a good start, so a few are enough.
_MOST_CORRELATION = 0.99  # This bounds a trace's weight, so that no single one decides a fit.
_LEAST_CORRELATION = 0.8  # Noise of the same band matches this well by chance.
_MOST_TURN = 2.2  # Radians from the other traces' phase. Nearer to π, a pick may be a whole cycle off.


@dataclass(frozen=True)
class Arrival:
    """One wave's times in ns after the first sample, for the traces that show it."""

    x: Floats
    """Each trace's distance from the first, in m."""
    envelope: Floats
    """The times by the envelope, which are rough but blind to turns of the phase."""
    phase: Floats
    """The times by the phase, which are sharp but off by a constant."""
    weight: Floats
    """Each trace's ratio of signal to noise."""
    period: float
    """This wave's period in ns, which may differ from the gather's."""


def follow(gather: AnalyticGather, times: Floats, usable: Bools) -> Arrival | None:
    """Pick the wave within half a period of ``times`` in the ``usable`` traces.

    Return None if too few show it.
    """
    usable = usable & (times > 0) & (times < gather.duration - _HALF_WAVELET * gather.period)
    if usable.sum() < FEWEST_TRACES:
        return None
    step = gather.period / _FINE
    half_window = int(_HALF_WAVELET * _FINE)
    most_lag = _FINE // 2
    lags = step * np.arange(-half_window - most_lag, half_window + most_lag + 1)
    inner = slice(most_lag, -most_lag)
    taper = np.hanning(2 * half_window + 3)[1:-1] ** 0.5
    # The second pass is centred on the peak that the first found.
    for _ in range(2):
        around = gather.along(times[:, None] + lags)[usable]
        around /= np.linalg.norm(around[:, inner] * taper, axis=1, keepdims=True) + 1e-30
        stack = _strongest_pattern(around, inner, taper)
        peak = float(_peaks(np.abs(stack[None, half_window:-half_window]))[0] - most_lag) * step
        times = times + peak
    if abs(peak) > gather.period / 4:  # It is the flank of another wave.
        return None
    times = times - peak
    wavelet = stack[inner] * taper
    # Each window's energy is divided out, or a stronger neighbour would draw the match.
    windows = np.lib.stride_tricks.sliding_window_view(around, len(taper), axis=1) * taper
    match = windows @ wavelet.conj() / (np.linalg.norm(windows, axis=2) * np.linalg.norm(wavelet) + 1e-30)
    best_lag = _peaks(np.abs(match))
    correlation = np.minimum(np.abs(match).max(axis=1), _MOST_CORRELATION)
    angular_frequency = np.angle(np.vdot(wavelet[:-1], wavelet[1:])) / step
    if not angular_frequency > 0:
        return None
    phasors = match[:, most_lag]
    angles = np.angle(phasors * np.conj(np.sum(phasors * correlation**4)))
    kept = (
        (correlation > _LEAST_CORRELATION)
        & (np.abs(best_lag - most_lag) < most_lag - 0.5)
        & (np.abs(angles) < _MOST_TURN)
    )
    if kept.sum() < FEWEST_TRACES:
        return None
    start = times[usable] + peak
    return Arrival(
        gather.x[usable][kept],
        (start + (best_lag - most_lag) * step)[kept],
        (start - angles / angular_frequency)[kept],
        (correlation / np.sqrt(1 - correlation**2))[kept],
        float(2 * np.pi / angular_frequency),
    )


def _strongest_pattern(traces: Complexes, inner: slice, taper: Floats) -> Complexes:
    """Return the wavelet that the traces share within ``inner``, whatever phase each of them gives it."""
    stack = traces.mean(axis=0)
    for _ in range(_POWER_ITERATIONS):
        phasors = np.einsum("ij,j->i", traces[:, inner], stack[inner].conj() * taper**2)
        stack = np.einsum("i,ij->j", phasors.conj() / (np.linalg.norm(phasors) + 1e-30), traces)
    return stack


def _peaks(values: Floats) -> Floats:
    """Return where each row is highest, to a fraction of a column."""
    at = np.clip(values.argmax(axis=1), 1, values.shape[1] - 2)
    low, middle, high = (values[np.arange(len(values)), at + step] for step in (-1, 0, 1))
    return at + np.clip((high - low) / np.maximum(2 * (2 * middle - low - high), 1e-30), -1, 1)
