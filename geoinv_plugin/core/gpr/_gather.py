"""Telling a CMP or WARR gather from a profile: its first arrival comes later from trace to trace."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Complexes, Floats, Ints
from ._radargram import LIGHT, Radargram
from ._wavelet import dominant_frequency

SLOWEST = 0.03  # m/ns: a little below water.
FEWEST_TRACES = 6
_LOOKED_AT = 32  # Traces.


@dataclass(frozen=True)
class AnalyticGather:
    """Some of a radargram's traces as analytic signals, filtered to the pulse's band."""

    signal: Complexes
    balanced: Complexes
    """With strong and weak arrivals both near 1."""
    x: Floats
    """m from the first trace."""
    dt: float
    period: float
    """ns"""

    @classmethod
    def of(
        cls, radargram: Radargram, rows: Ints, per_period: int, period: float | None = None
    ) -> AnalyticGather:
        traces = _normalised(radargram.traces[rows])
        period = period or 1000 / dominant_frequency(replace(radargram, traces=traces))
        samples = traces.shape[1]
        frequency = np.fft.rfftfreq(2 * samples, radargram.dt) * period
        # Gentle flanks, because a steep filter rings ahead of the first arrival.
        band = -np.expm1(-((frequency / 0.45) ** 2)) * np.exp(-((frequency / 2.6) ** 4))
        length = max(4, round(samples * radargram.dt / period * per_period))
        # A mirrored end does not ring. The start is left to rise from silence.
        fade = np.clip(1 - np.arange(samples) * radargram.dt / period, 0, 1)
        spectrum = np.fft.rfft(np.hstack([traces, traces[:, ::-1] * fade])) * band
        signal = np.fft.ifft(spectrum, 2 * length)[:, :length].astype(np.complex64)
        power = np.abs(signal) ** 2
        reach = int(1.25 * per_period)
        sums = np.cumsum(np.pad(power, ((0, 0), (reach + 1, reach)), "edge"), axis=1, dtype=np.float64)
        level = (sums[:, 2 * reach + 1 :] - sums[:, :length]) / (2 * reach + 1)
        level += 1e-5 * power.max(axis=1, keepdims=True) + 1e-30
        balanced = signal / np.sqrt(level).astype(np.float32)
        return cls(signal, balanced, radargram.dx * rows, samples * radargram.dt / length, period)

    @property
    def duration(self) -> float:
        return float(self.dt * self.signal.shape[1])

    def along(self, times: Floats, balanced: bool = False) -> Complexes:
        """Each trace's values at its row of ``times``, and 0 outside the record."""
        source = self.balanced if balanced else self.signal
        place = np.nan_to_num(times / self.dt, nan=-1.0)
        before = np.clip(place, 0, source.shape[1] - 2).astype(np.int64)
        first, second = (np.take_along_axis(source, before + step, axis=1) for step in (0, 1))
        inside = (place >= 0) & (place <= source.shape[1] - 1)
        return np.where(inside, first + (place - before) * (second - first), 0)


def _normalised(traces: Floats) -> Floats:
    """Centred on zero, each with a peak of 1."""
    traces = np.nan_to_num(traces).astype(np.float64)
    traces -= np.median(traces[:, :: max(1, traces.shape[1] // 64)], axis=1, keepdims=True)
    return traces / (np.abs(traces).max(axis=1, keepdims=True) + 1e-300)


def spread(count: int, most: int) -> Ints:
    """At most ``most`` of ``count`` traces, from the first to the last."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(np.int64))


class LinearEvent(NamedTuple):
    """An arrival at ``time + slowness * x``."""

    time: float
    slowness: float
    """ns/m"""
    traces: int
    """How many show it, from the first."""

    def at(self, x: Floats) -> Floats:
        return self.time + self.slowness * x


def least_coherence(count: int) -> float:
    """What noise does not reach anywhere in a scan of the mean of ``count`` balanced traces."""
    return float(np.clip(np.sqrt(15 / count), 0.5, 1.0))


def first_arrival(gather: AnalyticGather, count: int, after: LinearEvent | None = None) -> LinearEvent | None:
    """The earliest straight arrival that the first ``count`` traces share, and that comes ever later.

    ``after`` the air wave, it is the slower wave that left with it: the ground wave.
    """
    x, step, balanced = gather.x[:count], gather.period / 4, gather.balanced[:count]
    if count < FEWEST_TRACES or not x[-1] > 0:
        return None
    times = gather.dt * np.arange(balanced.shape[1])
    if after is not None:
        balanced = balanced * (times > (after.at(x) + 2 * step)[:, None])
    most = min(gather.duration, x[-1] / SLOWEST, 40 * gather.period)
    moveouts = step * np.arange(most / step + 2)[:, None]
    shifts = np.rint(moveouts.T * x[:, None] / x[-1] / gather.dt).astype(np.int64)
    padded = np.pad(balanced, ((0, 0), (0, shifts.max())))
    stack = np.zeros((len(moveouts), len(times)), np.complex64)
    for windows, shift in zip(sliding_window_view(padded, len(times), axis=1), shifts):
        stack += windows[shift]
    coherence = np.abs(stack) / count
    clear = coherence > least_coherence(count)
    # What is level comes from the instrument, and has flanks at small slopes.
    clear[:3] = False
    clear[1:] &= coherence[1:] >= coherence[:-1]
    if after is not None:
        lag, gained = times - after.time, moveouts - after.slowness * x[-1]
        clear &= gained > max(1.5 * gather.period, 0.2 * after.slowness * x[-1])
        # The two waves meet where the antennas would touch, which is not far before the first trace.
        clear &= (lag > -gather.period) & (lag < np.minimum(0.8 * gained, 10 * gather.period))
    if not clear.any():
        return None
    # The time at the middle trace is the one that does not change with the slope.
    middle = times + moveouts / 2
    early = clear & (middle < middle[clear].min() + gather.period)
    row, column = np.unravel_index(np.argmax(coherence * early), early.shape)
    return LinearEvent(float(times[column]), float(moveouts[row, 0] / x[-1]), count)


def widening(radargram: Radargram) -> Radargram:
    """The gather with its antennas moving apart. Where they were closest, it is strongest and earliest."""
    traces = np.nan_to_num(radargram.traces[spread(len(radargram.traces), _LOOKED_AT)])
    ends = max(1, len(traces) // 5)
    first, last = (np.median(np.ptp(part, axis=1)) for part in (traces[:ends], traces[-ends:]))
    closing = last > first
    if max(first, last) < 2 * min(first, last):
        onsets = np.argmax(np.abs(_normalised(traces)) > 0.8, axis=1)
        closing = np.median(onsets[-ends:]) < np.median(onsets[:ends])
    return replace(radargram, traces=radargram.traces[::-1]) if closing else radargram


def is_gather(radargram: Radargram) -> bool:
    """Whether the antennas moved apart or together from trace to trace, as in a CMP or WARR sounding.

    A profile's direct wave comes at one time on all traces. A gather's lies on a sloping line, which a slant
    stack finds, and either fades with offset or has a ground wave behind it. The test is GeoInv's own.

    >>> offset, t = np.ogrid[0.5:5:46j, 0:60:301j]
    >>> lag = t - 5 - offset / LIGHT
    >>> air_wave = np.exp(-((lag / 3) ** 2)) * np.cos(1.5 * lag) / offset
    >>> is_gather(Radargram(air_wave, 0.2, 0.1)), is_gather(Radargram(air_wave[[0] * 46], 0.2, 0.1))
    (True, False)
    """
    count, samples = radargram.traces.shape
    if count < FEWEST_TRACES or samples < 32 or radargram.datum is not None or radargram.direct_wave:
        return False
    # Nearly every profile is known at once, by the direct wave that all its traces share.
    changes = _normalised(np.diff(np.nan_to_num(radargram.traces[spread(count, 16)]), axis=1))
    if np.sum(changes.mean(axis=0) ** 2) >= 0.4 * np.mean(np.sum(changes**2, axis=1)):
        return False
    radargram, period = widening(radargram), None
    # Noise may drown the far traces.
    for part in (count, count // 2, count // 4):
        if part < FEWEST_TRACES:
            break
        rows = spread(part, _LOOKED_AT)
        gather = AnalyticGather.of(radargram, rows, 6, period)
        period = gather.period
        if (first := first_arrival(gather, len(rows))) is not None:
            return _is_direct(gather, first, np.ptp(np.nan_to_num(radargram.traces[rows]), axis=1))
    return False


def _is_direct(gather: AnalyticGather, first: LinearEvent, strength: Floats) -> bool:
    """Whether the arrival is a wave between antennas that move apart. ``strength`` is each trace's."""
    # Wide enough for a wrong step, or for a ground wave that comes without the air wave.
    if first.slowness * gather.x[-1] < gather.period or not 0.25 < first.slowness * LIGHT < 4:
        return False
    arrival = first.at(gather.x)[:, None]
    ahead = gather.dt * np.arange(gather.signal.shape[1]) < arrival - 1.25 * gather.period
    envelope, near = np.abs(gather.signal), slice(0, (len(arrival) + 1) // 2)
    if np.median(((envelope * ahead).max(axis=1) / (envelope.max(axis=1) + 1e-30))[near]) > 0.4:
        return False
    quarter = max(2, len(arrival) // 4)
    # A hyperbola's limb fades too, but only after a broad, late crest.
    if np.median(strength[:2]) > max(3 * np.median(strength[-quarter:]), 1.3 * strength[quarter:].max()):
        return True
    # Where gain has hidden the fading, the ground wave tells it from a dipping layer.
    ground = first_arrival(gather, first.traces, first)
    return ground is not None and all(
        abs(gather.along(wave.at(gather.x)[:, None], balanced=True).mean()) > 0.8 for wave in (first, ground)
    )
