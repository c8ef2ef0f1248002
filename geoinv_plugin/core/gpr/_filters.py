"""Filters of traces. Each takes and gives shape (traces, samples), in any unit of amplitude."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..messages import InputError
from ._radargram import as_traces, by_trace, running_mean

_ORDER = 4


def remove_dc(traces: ArrayLike) -> Floats:
    """Centre each trace on zero."""
    return by_trace(lambda block: block - block.mean(axis=1, keepdims=True), traces)


def dewow(traces: ArrayLike, dt: float, window: float) -> Floats:
    """Take off each trace's slow drift: its running mean over ``window`` ns, smoothed once more."""
    width = max(3.0, window / dt)
    return by_trace(lambda block: block - running_mean(running_mean(block, width), width), traces)


def band_pass(traces: ArrayLike, dt: float, low: float, high: float) -> Floats:
    """A fourth-order Butterworth filter run both ways, so that it shifts nothing. The corners are in MHz."""
    if not 0 <= low < high or low >= 500 / dt:
        raise InputError(
            f"A band of {low:g} to {high:g} MHz passes nothing; "
            "give a low corner below the high one and below "
            f"{500 / dt:.0f} MHz."
        )

    def apply(block: Floats) -> Floats:
        # Mirroring keeps the direct wave from wrapping round to the trace's end.
        n = block.shape[1]
        frequency = np.maximum(1000 * np.fft.rfftfreq(2 * n, dt), 1e-9)
        response = 1 / ((1 + (low / frequency) ** (2 * _ORDER)) * (1 + (frequency / high) ** (2 * _ORDER)))
        return np.fft.irfft(np.fft.rfft(np.hstack([block, block[:, ::-1]])) * response, 2 * n)[:, :n]

    return by_trace(apply, traces)


def remove_background(traces: ArrayLike, window: float | None = None) -> Floats:
    """Take off the mean trace of the whole line, or of ``window`` traces around each."""
    traces = as_traces(traces)
    if window is None:
        return traces - traces.mean(axis=0, dtype=np.float64).astype(np.float32)
    return traces - running_mean(traces, max(3.0, window), axis=0)


def agc_gain(traces: ArrayLike, dt: float, window: float) -> Floats:
    """Divide each sample by the RMS of the ``window`` ns around it."""

    def apply(block: Floats) -> Floats:
        power = np.maximum(running_mean(block**2, max(3.0, window / dt)), 0)
        # Silence stays silent, and is not blown up to full scale.
        return block / np.sqrt(power + 1e-8 * power.max(axis=1, keepdims=True) + 1e-300)

    return by_trace(apply, traces)


def mean_filter(traces: ArrayLike, size: int = 3) -> Floats:
    """The mean over ``size`` traces by ``size`` samples."""
    return running_mean(running_mean(as_traces(traces), size, axis=0), size)
