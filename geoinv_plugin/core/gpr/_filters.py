"""Filters of traces. Each takes and gives shape (traces, samples), in any unit of amplitude."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..messages import InputError
from ._radargram import as_traces, by_trace, running_mean

_ORDER = 4  # Of the Butterworth filter. A higher one cuts more sharply, and rings for longer.

_NARROWEST = 3.0  # Samples or traces in a running mean. A narrower one would return the value itself.
_SILENCE = 1e-8  # Share of a trace's peak power (−80 dB) below which AGC stops rising.


def remove_dc(traces: ArrayLike) -> Floats:
    """Centre each trace on zero, by subtracting its mean.

    >>> remove_dc([[11, 9, 10], [-4, -6, -5]]).tolist()
    [[1.0, -1.0, 0.0], [1.0, -1.0, 0.0]]
    """
    return by_trace(lambda block: block - block.mean(axis=1, keepdims=True), traces)


def dewow(traces: ArrayLike, dt: float, window: float) -> Floats:
    """Take off each trace's slow drift: its running mean over ``window`` ns, smoothed once more.

    ``dt`` is in ns. Two running means make a triangular one, so away from a trace's ends a frequency f
    passes by 1 − sinc²(f · window), with no shift. Two periods of the pulse make a good window.

    A 200 MHz wave stays, and the drift under it goes:

    >>> t = 0.2 * np.arange(500)
    >>> wave = np.sin(2 * np.pi * 0.2 * t)
    >>> cleaned = dewow([wave + 5 - 0.1 * t], dt=0.2, window=10)
    >>> np.allclose(cleaned[0, 50:-50], wave[50:-50], atol=0.01)
    True
    """
    width = max(_NARROWEST, window / dt)
    return by_trace(lambda block: block - running_mean(running_mean(block, width), width), traces)


def band_pass(traces: ArrayLike, dt: float, low: float, high: float) -> Floats:
    """Apply a fourth-order Butterworth filter both ways, so that it shifts nothing.

    ``dt`` is in ns, and the corners ``low`` and ``high`` in MHz. The spectrum is multiplied by

        1 / ((1 + (low / f)⁸) · (1 + (f / high)⁸))

    so the amplitude is halved at each corner. Here are tones of 25, 100, 250 and 600 MHz:

    >>> t = 0.1 * np.arange(4000)
    >>> tones = np.cos(2 * np.pi * np.outer([0.025, 0.1, 0.25, 0.6], t))
    >>> passed = band_pass(tones, dt=0.1, low=100, high=600)
    >>> [round(float(tone[1000:3000].max()), 2) for tone in passed]
    [0.0, 0.5, 1.0, 0.5]
    """
    nyquist = 500 / dt  # MHz
    if not 0 <= low < high or low >= nyquist:
        raise InputError(
            f"A band of {low:g} to {high:g} MHz passes nothing; "
            f"give a low corner below the high one and below {nyquist:.0f} MHz."
        )

    def apply(block: Floats) -> Floats:
        # Mirroring keeps the direct wave from wrapping round to the trace's end.
        n = block.shape[1]
        frequency = np.maximum(1000 * np.fft.rfftfreq(2 * n, dt), 1e-9)
        response = 1 / ((1 + (low / frequency) ** (2 * _ORDER)) * (1 + (frequency / high) ** (2 * _ORDER)))
        mirrored = np.hstack([block, block[:, ::-1]])
        return np.fft.irfft(np.fft.rfft(mirrored) * response, 2 * n)[:, :n]

    return by_trace(apply, traces)


def remove_background(traces: ArrayLike, window: float | None = None) -> Floats:
    """Take off the mean trace of the whole line, or of ``window`` traces around each.

    Whatever is horizontal goes: the direct wave and the antenna's ringing, but also flat layers and a pipe
    that runs along the line. An echo on one of n traces loses 1/n of its amplitude.

    >>> traces = np.tile([8.0, 0.0], (4, 1))  # The direct wave, on every trace.
    >>> traces[2, 1] = 4.0  # An echo, on one.
    >>> remove_background(traces).tolist()
    [[0.0, -1.0], [0.0, -1.0], [0.0, 3.0], [0.0, -1.0]]
    """
    traces = as_traces(traces)
    if window is None:
        return traces - traces.mean(axis=0, dtype=np.float64).astype(np.float32)
    return traces - running_mean(traces, max(_NARROWEST, window), axis=0)


def agc_gain(traces: ArrayLike, dt: float, window: float) -> Floats:
    """Automatic gain control: divide each sample by the RMS of the ``window`` ns around it.

    ``dt`` is in ns, and the result has no unit. Weak and strong echoes come out alike, so their amplitudes
    can no longer be compared. ``sec_curve`` gives a gain that can be undone.

    A wave that fades a hundredfold has an RMS of 1, early and late:

    >>> t = 0.1 * np.arange(2000)
    >>> gained = agc_gain([np.sin(2 * np.pi * 0.2 * t) * 0.01 ** (t / 200)], dt=0.1, window=15)[0]
    >>> round(float(gained[200:400].std()), 1), round(float(gained[1600:1800].std()), 1)
    (1.0, 1.0)
    """

    def apply(block: Floats) -> Floats:
        power = np.maximum(running_mean(block**2, max(_NARROWEST, window / dt)), 0)
        # Silence stays silent, and is not blown up to full scale.
        return block / np.sqrt(power + _SILENCE * power.max(axis=1, keepdims=True) + 1e-300)

    return by_trace(apply, traces)


def mean_filter(traces: ArrayLike, size: int = 3) -> Floats:
    """Return the mean over ``size`` traces by ``size`` samples. An even ``size`` is raised by one.

    It weakens random noise by the factor ``size``, and blurs steep and short echoes too.

    >>> noise = np.random.default_rng(0).standard_normal((200, 200))
    >>> round(float(noise.std() / mean_filter(noise, 3).std()))
    3
    """
    return running_mean(running_mean(as_traces(traces), size, axis=0), size)
