"""One wave's times across a gather, read from its envelope and from its phase."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats
from .._gather import FEWEST_TRACES, AnalyticGather

_FINE = 24  # Lags per period.


@dataclass(frozen=True)
class Arrival:
    """Times in ns after the first sample, for the traces that show the wave."""

    x: Floats
    """m from the first trace."""
    envelope: Floats
    """Rough, but blind to turns of the phase."""
    phase: Floats
    """Sharp, but off by a constant."""
    weight: Floats
    period: float
    """The wave's own."""


def follow(gather: AnalyticGather, times: Floats, usable: Bools) -> Arrival | None:
    """The wave that lies within half a period of ``times``, one for each trace."""
    usable = usable & (times > 0) & (times < gather.duration - 0.75 * gather.period)
    if usable.sum() < FEWEST_TRACES:
        return None
    step, half, most = gather.period / _FINE, 3 * _FINE // 4, _FINE // 2
    lags = step * np.arange(-half - most, half + most + 1)
    inner, taper = slice(most, -most), np.hanning(2 * half + 3)[1:-1] ** 0.5
    for _ in range(2):
        around = gather.along(times[:, None] + lags)[usable]
        around /= np.linalg.norm(around[:, inner] * taper, axis=1, keepdims=True) + 1e-30
        # The strongest pattern is the wavelet, whatever phase each trace gives it.
        stack = around.mean(axis=0)
        for _ in range(6):
            turns = np.einsum("ij,j->i", around[:, inner], stack[inner].conj() * taper**2)
            stack = np.einsum("i,ij->j", turns.conj() / (np.linalg.norm(turns) + 1e-30), around)
        peak = float(_peaks(np.abs(stack[None, half:-half]))[0] - most) * step
        times = times + peak
    if abs(peak) > gather.period / 4:  # It is the flank of another wave.
        return None
    times = times - peak
    wavelet = stack[inner] * taper
    # The windows' own energy is divided out, or a stronger neighbour would draw the match.
    windows = np.lib.stride_tricks.sliding_window_view(around, len(taper), axis=1) * taper
    match = windows @ wavelet.conj() / (np.linalg.norm(windows, axis=2) * np.linalg.norm(wavelet) + 1e-30)
    best = _peaks(np.abs(match))
    likeness = np.minimum(np.abs(match).max(axis=1), 0.99)
    turning = np.angle(np.vdot(wavelet[:-1], wavelet[1:])) / step
    if not turning > 0:
        return None
    phasors = match[:, most]
    angles = np.angle(phasors * np.conj(np.sum(phasors * likeness**4)))
    # Noise of the same band matches this well by chance.
    kept = (likeness > 0.8) & (np.abs(best - most) < most - 0.5) & (np.abs(angles) < 2.2)
    if kept.sum() < FEWEST_TRACES:
        return None
    start = times[usable] + peak
    return Arrival(
        gather.x[usable][kept],
        (start + (best - most) * step)[kept],
        (start - angles / turning)[kept],
        (likeness / np.sqrt(1 - likeness**2))[kept],
        float(2 * np.pi / turning),
    )


def _peaks(values: Floats) -> Floats:
    """Where each row is highest, to a fraction of a column."""
    at = np.clip(values.argmax(axis=1), 1, values.shape[1] - 2)
    low, middle, high = (values[np.arange(len(values)), at + step] for step in (-1, 0, 1))
    return at + np.clip((high - low) / np.maximum(2 * (2 * middle - low - high), 1e-30), -1, 1)
