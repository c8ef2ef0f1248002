"""The lines of a grid on one time axis, with what runs along them kept."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Complexes, Floats
from ._direct import MEDIAN_TRACES, find_time_zero
from ._radargram import Radargram, running_mean, some_traces

SAMPLES = 3
"""Samples per period, which is enough for an analytic signal."""
_SLOW = 0.07  # m/ns: wet ground, whose waves are the shortest.
_MOST_VALUES = 20_000_000  # In all lines together: 160 MB of complex64.
_DRIFT = 3  # Periods by which time zero may differ between lines.

_PADDING = 1.3  # Times a trace's length, so that its start does not wrap round to its end.
_TRIED_LENGTHS = 8  # Of the FFT. More would fit the new interval better, but be longer.
_LOW_CORNER = 0.45  # Times the pulse's frequency. Wow and ringing lie below it.
_HIGH_CORNER = 2  # Times the pulse's frequency, well below what ``SAMPLES`` can hold.
_MATCHED_TRACES = 60  # Traces for the median that is matched. It is taken for every line, so they are few.
_LEAST_MATCH = 0.7  # The correlation below which a line's direct wave is picked and not matched.
_STATISTICS_TRACES = 100  # Of a line. More would change its medians little, and take longer.
_NOISE_FLOOR = 1e-3  # Share of the strongest echo (−60 dB), so that silence is not raised without bound.
_GAIN_WINDOW = 3 * SAMPLES  # Longer than a pulse, so that the gain does not flatten single echoes.
_LEVELLING_RANGE = (0.1, 10)  # Of a line's factor, so that a dead line is not raised to full scale.
_RINGING_WINDOW = 3 * SAMPLES  # What lasts this long is ringing, and not one echo.
_PARALLEL = 0.5  # The sine of the angle (30°) within which two lines run side by side.
_NEXT_LINE = (0.3, 1.6)  # Line spacings aside: neither the same line walked again, nor the next but one.
_STRIPE_EXCESS = 2  # Times what the lines beside it show. Only the excess over that is a stripe.


class LineEchoes(NamedTuple):
    """One line as a ``Sampler`` gives it. ``x`` is each trace's distance in m."""

    x: Floats
    signal: Complexes
    """The analytic signal, shape (traces, samples), from time zero."""
    thinned: bool = False
    """Whether more traces were averaged than the wavelength allows, to fit in memory."""


class Sampler:
    """Brings each of ``count`` lines to the time zero of the ``model`` line. ``frequency`` is in MHz."""

    def __init__(self, model: Radargram, frequency: float, count: int) -> None:
        self.period = 1000 / frequency
        self._most_values = _MOST_VALUES // count
        model = replace(model, traces=np.nan_to_num(some_traces(model.traces, MEDIAN_TRACES)))
        self._zero = find_time_zero(model, frequency) if model.time_zero is None else None
        self._direct = None if self._zero is None else self._direct_wave(model, self._zero)

    def __call__(self, line: Radargram) -> LineEchoes:
        """Return the line without its gain, resampled from time zero, and with close traces averaged."""
        count, samples = line.traces.shape
        zero = self._time_zero(line)
        kept = max(1, int((line.times[-1] - zero) * SAMPLES / self.period) + 1)
        # So many traces lie within a quarter of the shortest wavelength, and can be averaged without loss.
        lossless = max(1, int(_SLOW * self.period / 4 / line.dx))
        for_memory = -(-count * kept // self._most_values)
        merged = max(1, min(max(lossless, for_memory), count // 2))
        firsts = np.arange(0, count, merged)
        sizes = np.diff(firsts, append=count)
        traces = np.add.reduceat(np.nan_to_num(line.traces), firsts, dtype=np.float32)
        traces /= sizes[:, None]
        traces /= line.gain_at(np.linspace(0, 1, samples))
        x = line.dx * (firsts + (sizes - 1) / 2)
        return LineEchoes(x, self._resampled(traces, line.dt, zero, kept), merged > lossless)

    def _resampled(self, traces: Floats, dt: float, start: float, kept: int) -> Complexes:
        """Return ``kept`` samples of the band-passed analytic signal, from ``start`` ns on."""
        from scipy import fft

        samples = traces.shape[1]
        step = self.period / SAMPLES
        least_length = int(max(_PADDING * samples, kept * step / dt) + 4 * _DRIFT * self.period / dt)
        lengths = [fft.next_fast_len(least_length, True)]
        while len(lengths) < _TRIED_LENGTHS:
            lengths.append(fft.next_fast_len(lengths[-1] + 1, True))
        # The padded trace should last a whole number of new samples.
        length = min(lengths, key=lambda size: abs((size * dt / step + 0.5) % 1 - 0.5))
        new_length = round(length * dt / step)
        block = np.pad(traces - traces.mean(axis=1, keepdims=True), ((0, 0), (0, length - samples)))
        # A ramp from the trace's end back to its start leaves no step to ring.
        block[:, samples:] = np.linspace(block[:, samples - 1], block[:, 0], length - samples, axis=1)
        cycles = np.maximum(np.arange(min(length // 2 + 1, new_length)) * self.period / (length * dt), 1e-3)
        band = (
            2
            * new_length
            / length
            / ((1 + (_LOW_CORNER / cycles) ** 6) * (1 + (cycles / _HIGH_CORNER) ** 10))
        )
        band = (band * np.exp(2j * np.pi * cycles * start / self.period)).astype(np.complex64)
        return fft.ifft(fft.rfft(block)[:, : len(band)] * band, new_length)[:, :kept].astype(np.complex64)

    def _direct_wave(self, line: Radargram, zero: float) -> Complexes:
        """Return the median trace around the time ``zero`` in ns."""
        common = np.median(np.nan_to_num(some_traces(line.traces, _MATCHED_TRACES)), axis=0)[None]
        before = _DRIFT + 1
        return self._resampled(common, line.dt, zero - before * self.period, (2 * before + 1) * SAMPLES)[0]

    def _time_zero(self, line: Radargram) -> float:
        """Return the line's time zero in ns, by matching its direct wave with the model's.

        That is steadier than picking each, and migration needs the lines in phase.
        """
        if line.time_zero is not None or self._zero is None or self._direct is None:
            return line.time_zero or 0.0
        window = self._direct_wave(line, self._zero)
        model_wave = self._direct[_DRIFT * SAMPLES : -_DRIFT * SAMPLES]
        match = np.correlate(window, model_wave)
        lag = int(np.argmax(np.abs(match)))
        matched = window[lag : lag + len(model_wave)]
        if np.abs(match[lag]) <= _LEAST_MATCH * np.linalg.norm(model_wave) * np.linalg.norm(matched):
            line = replace(line, traces=np.nan_to_num(some_traces(line.traces, MEDIAN_TRACES)))
            return find_time_zero(line, 1000 / self.period) or 0.0
        phase_per_sample = np.angle(np.vdot(model_wave[:-1], model_wave[1:])) % (2 * np.pi)
        shift = lag - _DRIFT * SAMPLES - np.angle(match[lag]) / phase_per_sample
        return float(self._zero + shift * self.period / SAMPLES)


def _median(signal: Complexes) -> Complexes:
    """Return the median trace, of the real and the imaginary parts separately."""
    return np.median(signal.real, axis=0) + 1j * np.median(signal.imag, axis=0)


def balanced(
    paths: Sequence[Floats], signals: Sequence[Complexes], spacing: float, wavelength: float, level: bool
) -> tuple[list[Complexes], Floats]:
    """Return the lines without their background and as strong at every time, and the gain that did that.

    A single line's background would take with it a pipe that runs along the line, so the grid's is taken
    off. With ``level``, the lines are also scaled alike and lose their stripes. Lengths are in m.
    """
    count = int(np.median([signal.shape[1] for signal in signals]))
    lines = [np.pad(signal[:, :count], ((0, 0), (0, max(0, count - signal.shape[1])))) for signal in signals]
    medians = np.array([_median(_thinned(line)) for line in lines])
    _remove_common(lines, medians)
    amplitudes = np.array(
        [np.median(np.abs(_thinned(line) - median), axis=0) for line, median in zip(lines, medians)]
    )
    usual = np.median(amplitudes, axis=0)
    floor = _NOISE_FLOOR * max(float(np.abs(line).max()) for line in lines) or 1.0
    smoothed = running_mean(np.log(usual + floor / 10), _GAIN_WINDOW)
    gain = np.exp(-running_mean(smoothed, _GAIN_WINDOW))
    factors = np.ones(len(lines))
    stripes = np.zeros_like(medians)
    if level:
        factors = np.median((usual + floor) / (amplitudes + floor), axis=1).clip(*_LEVELLING_RANGE)
        medians *= factors[:, None]
        stripes = _stripes(paths, medians, spacing, wavelength)
    for line, factor, stripe in zip(lines, factors, stripes):
        line *= factor
        line -= stripe
        line *= gain
    return lines, gain


def _thinned(line: Complexes) -> Complexes:
    return line[:: 1 + len(line) // _STATISTICS_TRACES]


def _remove_common(lines: list[Complexes], medians: Complexes) -> None:
    """Subtract the grid's median trace from the lines and their ``medians``, scaled to each direct wave."""
    common = _median(medians)
    direct = np.s_[: 2 * SAMPLES]
    shares = medians[:, direct] @ common[direct].conj() / (np.linalg.norm(common[direct]) ** 2 or 1)
    for line, median, share in zip(lines, medians, shares):
        line -= share * common
        median -= share * common


def _stripes(paths: Sequence[Floats], medians: Complexes, spacing: float, wavelength: float) -> Complexes:
    """Return the part of each line's median trace that comes from its antenna.

    That part rings on from the direct wave, or shows on no line beside it. A buried object does neither.
    """
    middles = np.array([path.mean(axis=0) @ [1, 1j] for path in paths])
    headings = np.exp(1j * np.angle([(path[-1] - path[0]) @ [1, 1j] for path in paths]))
    amplitudes = _without_ringing(np.abs(medians))
    samples = np.arange(medians.shape[1])
    stripes = np.zeros_like(medians)
    nearest, furthest = _NEXT_LINE
    for line, (middle, heading) in enumerate(zip(middles, headings)):
        aside = np.abs(((middles - middle) / heading).imag)
        parallel = np.abs((headings / heading).imag) < _PARALLEL
        beside = parallel & (aside > nearest * spacing) & (aside < furthest * spacing)
        on_neighbours = np.zeros(len(samples))
        for neighbour in np.flatnonzero(beside):
            # The object may lie below this line, between the two, or below the neighbour.
            delay = 2 * SAMPLES * aside[neighbour] / wavelength
            for times in (np.hypot(samples, delay), samples, np.sqrt(np.maximum(samples**2 - delay**2, 0))):
                on_neighbours = np.maximum(on_neighbours, np.interp(times, samples, amplitudes[neighbour]))
        from_ground = np.minimum(amplitudes[line], _STRIPE_EXCESS * on_neighbours)
        stripes[line] = medians[line] * (1 - from_ground / np.maximum(np.abs(medians[line]), 1e-30))
    return stripes


def _without_ringing(amplitudes: Floats) -> Floats:
    """Return the amplitudes less what is as strong before and around each time."""
    from scipy.ndimage import median_filter

    around = median_filter(amplitudes, (1, 2 * _RINGING_WINDOW + 1))
    before = median_filter(amplitudes, (1, _RINGING_WINDOW), origin=(0, _RINGING_WINDOW // 2), mode="nearest")
    before[:, :_RINGING_WINDOW] = np.inf
    ringing = np.minimum(2 * np.minimum(around, before), amplitudes)
    return amplitudes - ringing**2 / np.maximum(amplitudes, 1e-30)
