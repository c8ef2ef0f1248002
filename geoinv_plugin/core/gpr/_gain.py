"""Gain for spreading and for exponential loss (SEC)."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ._radargram import running_mean, some_traces

_DB = 20 / np.log(10)  # Decibels per neper.
_MOST_GAIN = 1e4  # 80 dB, for a fitted gain. The user's attenuation may give its square.

_NOISE_PERCENTILE = 5  # The quietest times of the record are taken to be noise.
_DYNAMIC_RANGE = 1000  # The peak over the least noise floor (60 dB), for records without noise.
_ABOVE_NOISE = 3  # Times the noise floor. A gain that rose beyond it would mainly raise noise.
_FIT_START = 0.3  # Share of the peak at which the fit starts, which skips the silence before the direct wave.


def mean_amplitude(traces: Floats, dt: float, period: float) -> Floats:
    """Return the traces' RMS at each time, smoothed over two periods. ``dt`` and ``period`` are in ns."""
    power = np.mean(some_traces(traces) ** 2, axis=0)
    return np.sqrt(np.maximum(running_mean(power, 2 * period / dt), 0))


def sec_curve(
    amplitude: Floats, times: Floats, period: float, attenuation: float | None = None
) -> tuple[Floats, float]:
    """Return the gain at ``times`` (ns after time zero), and its attenuation in dB/ns.

    This spreading and exponential compensation (SEC) is (1 + t / period) · exp(α·t), with ``period`` in ns.
    Unless ``attenuation`` is given, α is fitted to the decay of ``amplitude``, which has one value for each
    time, and the gain is held from where that comes near the noise. Data that decay more slowly than by
    spreading, having been gained in the field, get less.

    A loss of 0.3 dB/ns is found, and undone:

    >>> t = np.arange(100.0)
    >>> amplitude = 10 ** (-0.3 * t / 20) / (1 + t / 4)
    >>> gain, attenuation = sec_curve(amplitude, t, period=4)
    >>> round(float(attenuation), 3), round(float(gain[50] * amplitude[50]), 3)
    (0.3, 1.0)
    """
    times = np.maximum(times, 0)
    spreading = np.log1p(times / period)
    if attenuation is not None:
        exponent = spreading + attenuation / _DB * times
        return np.exp(np.minimum(exponent, np.log(_MOST_GAIN**2))), attenuation
    noise_floor = max(
        float(np.percentile(amplitude, _NOISE_PERCENTILE)), float(amplitude.max()) / _DYNAMIC_RANGE
    )
    above_noise = np.flatnonzero(amplitude > _ABOVE_NOISE * noise_floor)
    first = int(np.argmax(amplitude >= _FIT_START * amplitude.max()))
    if not len(above_noise) or times[above_noise[-1]] - times[first] < period:
        return np.ones(len(times)), 0.0
    last = above_noise[-1]
    span = slice(first, last + 1)
    logs = np.log(np.maximum(amplitude[span], noise_floor))
    alpha = -float(np.polyfit(times[span], logs + spreading[span], 1)[0])
    power = 1.0
    if alpha < 0:  # The data decay more slowly than by spreading.
        alpha = 0.0
        power = max(0.0, -float(np.polyfit(spreading[span], logs, 1)[0]))
    exponent = power * spreading + alpha * times
    most = min(exponent[last], np.log(_MOST_GAIN))
    return np.exp(np.minimum(exponent, most)), alpha * _DB
