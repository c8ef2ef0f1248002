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
FEWEST_TRACES = 6  # That must show a wave. Fewer line up by chance too easily.
_FEWEST_SAMPLES = 32  # A shorter trace has no room for a sloping arrival.
# The test for a gather runs on every file, so it looks at few traces, coarsely sampled.
_TESTED_TRACES = 32
_QUICK_TRACES = 16
_TESTED_PER_PERIOD = 6  # Samples.

# Filtering and balancing the traces.
_LOW_CORNER = 0.45  # Times the pulse's frequency. Wow lies below it.
_HIGH_CORNER = 2.6  # Times the pulse's frequency. Little but noise lies above it.
_BALANCE_REACH = 1.25  # Periods to each side, so that the window holds a whole pulse.
_SILENCE = 1e-5  # Share of a trace's peak power (−50 dB) below which balancing stops raising it.
_MEDIAN_SAMPLES = 64  # Of a trace, which are enough to find its DC offset.

# Finding straight arrivals by a slant stack.
_BEYOND_CHANCE = 15  # Times the mean power that noise stacks to.
_LEAST_COHERENCE = 0.5  # However many traces there are, a wave must stack to half its amplitude.
_MOST_MOVEOUT = 40  # Periods across the gather. This bounds the slant stack's cost.
_HORIZONTAL_SLOPES = 3  # The stack's first slopes, up to half a period across the gather.
_LEAST_PARTING = 1.5  # Periods by which the ground wave falls behind, so that it is a separate wave.
_LEAST_SLOWER = 0.2  # The same as a share of the air wave's moveout.
_MOST_LAG_SHARE = 0.8  # The ground wave's lag at the first trace, over what it adds across the gather.
_MOST_LAG = 10  # The same in periods.

# Telling at which end the antennas were closest.
_END_PARTS = 5  # The first and the last of so many parts of a gather are compared.
_CLEARLY_STRONGER = 2  # If neither end is this many times as strong, their times decide.
_STRONG_ARRIVAL = 0.8  # Share of a trace's peak that gives its time for that.

# Telling a gather from a profile.
_SHARED_IN_PROFILE = 0.4  # Share of the traces' power that is in their mean, from which they are a profile.
# Times light's slowness: wide enough for a wrong step, or for a ground wave without the air wave.
_SLOWNESS_RANGE = (0.25, 4)
_PULSE_FRONT = 1.25  # Periods by which a pulse begins before its peak.
_MOST_PRECURSOR = 0.4  # Share of a near trace's peak that noise may reach before the direct wave.
_FADING = 3  # The nearest traces are this many times as strong as the last quarter,
_EARLY_FADING = 1.3  # and this many times as strong as any beyond the first quarter.
_CLEAR_COHERENCE = 0.8  # Both direct waves must stack to this if the traces do not fade.


@dataclass(frozen=True)
class AnalyticGather:
    """Some of a radargram's traces as analytic signals, filtered to the pulse's band."""

    signal: Complexes
    balanced: Complexes
    """The signal after a gain that brings strong and weak arrivals near 1."""
    x: Floats
    """Each trace's distance from the first, in m."""
    dt: float
    period: float
    """The sample interval and the pulse's period, in ns."""

    @classmethod
    def of(
        cls, radargram: Radargram, rows: Ints, per_period: int, period: float | None = None
    ) -> AnalyticGather:
        """Take the traces ``rows``, at ``per_period`` samples.

        The ``period`` in ns is measured unless given.
        """
        traces = _normalised(radargram.traces[rows])
        period = period or 1000 / dominant_frequency(replace(radargram, traces=traces))
        samples = traces.shape[1]
        frequency = np.fft.rfftfreq(2 * samples, radargram.dt) * period
        # Gentle flanks, because a steep filter rings ahead of the first arrival.
        band = -np.expm1(-((frequency / _LOW_CORNER) ** 2)) * np.exp(-((frequency / _HIGH_CORNER) ** 4))
        length = max(4, round(samples * radargram.dt / period * per_period))
        # A mirrored end does not ring. The start is left to rise from silence.
        fade = np.clip(1 - np.arange(samples) * radargram.dt / period, 0, 1)
        spectrum = np.fft.rfft(np.hstack([traces, traces[:, ::-1] * fade])) * band
        signal = np.fft.ifft(spectrum, 2 * length)[:, :length].astype(np.complex64)
        dt = samples * radargram.dt / length
        return cls(signal, _balanced(signal, per_period), radargram.dx * rows, dt, period)

    @property
    def duration(self) -> float:
        """The record's length in ns."""
        return float(self.dt * self.signal.shape[1])

    def along(self, times: Floats, balanced: bool = False) -> Complexes:
        """Return each trace's values at its row of ``times`` in ns, and 0 outside the record."""
        source = self.balanced if balanced else self.signal
        place = np.nan_to_num(times / self.dt, nan=-1.0)
        before = np.clip(place, 0, source.shape[1] - 2).astype(np.int64)
        first, second = (np.take_along_axis(source, before + step, axis=1) for step in (0, 1))
        inside = (place >= 0) & (place <= source.shape[1] - 1)
        return np.where(inside, first + (place - before) * (second - first), 0)


def _balanced(signal: Complexes, per_period: int) -> Complexes:
    """Return each sample over the RMS of the samples around it."""
    power = np.abs(signal) ** 2
    reach = int(_BALANCE_REACH * per_period)
    sums = np.cumsum(np.pad(power, ((0, 0), (reach + 1, reach)), "edge"), axis=1, dtype=np.float64)
    mean_power = (sums[:, 2 * reach + 1 :] - sums[:, : signal.shape[1]]) / (2 * reach + 1)
    mean_power += _SILENCE * power.max(axis=1, keepdims=True) + 1e-30
    return signal / np.sqrt(mean_power).astype(np.float32)


def _normalised(traces: Floats) -> Floats:
    """Return the traces centred on zero, each with a peak of 1."""
    traces = np.nan_to_num(traces).astype(np.float64)
    traces -= np.median(traces[:, :: max(1, traces.shape[1] // _MEDIAN_SAMPLES)], axis=1, keepdims=True)
    return traces / (np.abs(traces).max(axis=1, keepdims=True) + 1e-300)


def spread_evenly(count: int, most: int) -> Ints:
    """Return the indices of at most ``most`` of ``count`` traces, from the first to the last."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(np.int64))


class LinearEvent(NamedTuple):
    """An arrival at ``time + slowness * x``."""

    time: float
    slowness: float
    """In ns/m."""
    traces: int
    """How many traces show it, counted from the first."""

    def at(self, x: Floats) -> Floats:
        """Return the arrival's time in ns at ``x`` m from the first trace."""
        return self.time + self.slowness * x


def least_coherence(count: int) -> float:
    """Return the mean of ``count`` balanced traces that noise does not reach anywhere in a slant stack."""
    return float(np.clip(np.sqrt(_BEYOND_CHANCE / count), _LEAST_COHERENCE, 1.0))


def first_arrival(gather: AnalyticGather, count: int, after: LinearEvent | None = None) -> LinearEvent | None:
    """Return the earliest straight arrival that the first ``count`` traces share, and that comes ever later.

    With the air wave as ``after``, return the slower wave that left with it: the ground wave.
    """
    x = gather.x[:count]
    if count < FEWEST_TRACES or not x[-1] > 0:
        return None
    step = gather.period / 4
    balanced = gather.balanced[:count]
    times = gather.dt * np.arange(balanced.shape[1])
    if after is not None:
        balanced = balanced * (times > (after.at(x) + 2 * step)[:, None])
    # A moveout is the delay of the last trace against the first.
    most_moveout = min(gather.duration, x[-1] / SLOWEST, _MOST_MOVEOUT * gather.period)
    moveouts = step * np.arange(most_moveout / step + 2)[:, None]
    shifts = np.rint(moveouts.T * x[:, None] / x[-1] / gather.dt).astype(np.int64)
    coherence = np.abs(_slant_stack(balanced, shifts)) / count
    clear = coherence > least_coherence(count)
    # What is horizontal comes from the instrument, and has flanks at small slopes.
    clear[:_HORIZONTAL_SLOPES] = False
    clear[1:] &= coherence[1:] >= coherence[:-1]
    if after is not None:
        lag = times - after.time
        extra_moveout = moveouts - after.slowness * x[-1]
        clear &= extra_moveout > max(_LEAST_PARTING * gather.period, _LEAST_SLOWER * after.slowness * x[-1])
        # The two waves meet where the antennas would touch, which is not far before the first trace.
        clear &= (lag > -gather.period) & (
            lag < np.minimum(_MOST_LAG_SHARE * extra_moveout, _MOST_LAG * gather.period)
        )
    if not clear.any():
        return None
    # The time at the middle trace is the one that does not change with the slope.
    middle = times + moveouts / 2
    early = clear & (middle < middle[clear].min() + gather.period)
    row, column = np.unravel_index(np.argmax(coherence * early), early.shape)
    return LinearEvent(float(times[column]), float(moveouts[row, 0] / x[-1]), count)


def _slant_stack(traces: Complexes, shifts: Ints) -> Complexes:
    """Return the traces' sum for each slope (rows). ``shifts`` is in samples, shape (traces, slopes)."""
    samples = traces.shape[1]
    padded = np.pad(traces, ((0, 0), (0, shifts.max())))
    stack = np.zeros((shifts.shape[1], samples), np.complex64)
    for windows, shift in zip(sliding_window_view(padded, samples, axis=1), shifts):
        stack += windows[shift]
    return stack


def with_rising_offset(radargram: Radargram) -> Radargram:
    """Return the gather with its antennas moving apart. The nearest traces are strongest and earliest."""
    traces = np.nan_to_num(radargram.traces[spread_evenly(len(radargram.traces), _TESTED_TRACES)])
    ends = max(1, len(traces) // _END_PARTS)
    first, last = (np.median(np.ptp(part, axis=1)) for part in (traces[:ends], traces[-ends:]))
    closing = last > first
    if max(first, last) < _CLEARLY_STRONGER * min(first, last):
        onsets = np.argmax(np.abs(_normalised(traces)) > _STRONG_ARRIVAL, axis=1)
        closing = np.median(onsets[-ends:]) < np.median(onsets[:ends])
    return replace(radargram, traces=radargram.traces[::-1]) if closing else radargram


def is_gather(radargram: Radargram) -> bool:
    """Return whether the antennas moved apart or together from trace to trace, as in a CMP or WARR sounding.

    A profile's direct wave comes at one time on all traces. A gather's lies on a sloping line, which a slant
    stack finds, and either fades with offset or has a ground wave behind it. The test is GeoInv's own.

    >>> offset, t = np.ogrid[0.5:5:46j, 0:60:301j]
    >>> lag = t - 5 - offset / LIGHT
    >>> air_wave = np.exp(-((lag / 3) ** 2)) * np.cos(1.5 * lag) / offset
    >>> is_gather(Radargram(air_wave, 0.2, 0.1)), is_gather(Radargram(air_wave[[0] * 46], 0.2, 0.1))
    (True, False)
    """
    count, samples = radargram.traces.shape
    if (
        count < FEWEST_TRACES
        or samples < _FEWEST_SAMPLES
        or radargram.datum is not None
        or radargram.direct_wave
    ):
        return False
    # Nearly every profile is known at once, by the direct wave that all its traces share.
    changes = _normalised(
        np.diff(np.nan_to_num(radargram.traces[spread_evenly(count, _QUICK_TRACES)]), axis=1)
    )
    if np.sum(changes.mean(axis=0) ** 2) >= _SHARED_IN_PROFILE * np.mean(np.sum(changes**2, axis=1)):
        return False
    radargram = with_rising_offset(radargram)
    period = None
    # Noise may drown the far traces.
    for part in (count, count // 2, count // 4):
        if part < FEWEST_TRACES:
            break
        rows = spread_evenly(part, _TESTED_TRACES)
        gather = AnalyticGather.of(radargram, rows, _TESTED_PER_PERIOD, period)
        period = gather.period
        first = first_arrival(gather, len(rows))
        if first is not None:
            return _is_direct(gather, first, np.ptp(np.nan_to_num(radargram.traces[rows]), axis=1))
    return False


def _is_direct(gather: AnalyticGather, first: LinearEvent, strength: Floats) -> bool:
    """Return whether ``first`` is a wave between antennas that move apart. ``strength`` is each trace's."""
    least, most = _SLOWNESS_RANGE
    if first.slowness * gather.x[-1] < gather.period or not least < first.slowness * LIGHT < most:
        return False
    count = len(gather.x)
    # Nothing comes before a direct wave.
    ahead = (
        gather.dt * np.arange(gather.signal.shape[1])
        < first.at(gather.x)[:, None] - _PULSE_FRONT * gather.period
    )
    envelope = np.abs(gather.signal)
    precursors = (envelope * ahead).max(axis=1) / (envelope.max(axis=1) + 1e-30)
    if np.median(precursors[: (count + 1) // 2]) > _MOST_PRECURSOR:
        return False
    quarter = max(2, count // 4)
    # A hyperbola's limb fades too, but only after a broad, late crest.
    if np.median(strength[:2]) > max(
        _FADING * np.median(strength[-quarter:]), _EARLY_FADING * strength[quarter:].max()
    ):
        return True
    # Where gain has hidden the fading, the ground wave tells it from a dipping layer.
    ground = first_arrival(gather, first.traces, first)
    if ground is None:
        return False
    stacks = [gather.along(wave.at(gather.x)[:, None], balanced=True).mean() for wave in (first, ground)]
    return all(abs(stack) > _CLEAR_COHERENCE for stack in stacks)
