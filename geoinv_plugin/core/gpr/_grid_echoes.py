"""The lines of a grid on one time axis, with what runs along them kept."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Complexes, Floats
from ._direct import find_time_zero
from ._radargram import Radargram, running_mean, some_traces

SAMPLES = 3
"""Per period, which is enough for an analytic signal."""
_SLOW = 0.07  # m/ns: wet ground, whose waves are the shortest.
_MOST_VALUES = 20_000_000  # In all lines together.
_DRIFT = 3  # Periods by which time zero may differ between lines.


class LineEchoes(NamedTuple):
    x: Floats
    signal: Complexes
    """Analytic, shape (traces, samples), from time zero."""
    thinned: bool = False
    """Whether more traces were averaged than the wavelength allows, to fit in memory."""


class Sampler:
    """Brings each of ``count`` lines to the time zero of the ``model`` line. ``frequency`` is in MHz."""

    def __init__(self, model: Radargram, frequency: float, count: int) -> None:
        self.period, self._most = 1000 / frequency, _MOST_VALUES // count
        model = replace(model, traces=np.nan_to_num(some_traces(model.traces, 200)))
        self._zero = find_time_zero(model, frequency) if model.time_zero is None else None
        self._direct = None if self._zero is None else self._start_of(model, self._zero)

    def __call__(self, line: Radargram) -> LineEchoes:
        count, samples = line.traces.shape
        zero = self._time_zero(line)
        kept = max(1, int((line.times[-1] - zero) * SAMPLES / self.period) + 1)
        fine, fitting = max(1, int(_SLOW * self.period / 4 / line.dx)), -(-count * kept // self._most)
        merged = max(1, min(max(fine, fitting), count // 2))
        firsts = np.arange(0, count, merged)
        sizes = np.diff(firsts, append=count)
        traces = np.add.reduceat(np.nan_to_num(line.traces), firsts, dtype=np.float32)
        traces /= sizes[:, None]
        traces /= line.gain_at(np.linspace(0, 1, samples))
        x = line.dx * (firsts + (sizes - 1) / 2)
        return LineEchoes(x, self._resampled(traces, line.dt, zero, kept), merged > fine)

    def _resampled(self, traces: Floats, dt: float, start: float, kept: int) -> Complexes:
        from scipy import fft

        samples, step = traces.shape[1], self.period / SAMPLES
        lengths = [
            fft.next_fast_len(int(max(1.3 * samples, kept * step / dt) + 4 * _DRIFT * self.period / dt), True)
        ]
        while len(lengths) < 8:
            lengths.append(fft.next_fast_len(lengths[-1] + 1, True))
        # The padded trace should last a whole number of new samples.
        length = min(lengths, key=lambda size: abs((size * dt / step + 0.5) % 1 - 0.5))
        finer = round(length * dt / step)
        block = np.pad(traces - traces.mean(axis=1, keepdims=True), ((0, 0), (0, length - samples)))
        # A ramp from the trace's end back to its start leaves no step to ring.
        block[:, samples:] = np.linspace(block[:, samples - 1], block[:, 0], length - samples, axis=1)
        cycles = np.maximum(np.arange(min(length // 2 + 1, finer)) * self.period / (length * dt), 1e-3)
        band = 2 * finer / length / ((1 + (0.45 / cycles) ** 6) * (1 + (cycles / 2) ** 10))
        band = (band * np.exp(2j * np.pi * cycles * start / self.period)).astype(np.complex64)
        return fft.ifft(fft.rfft(block)[:, : len(band)] * band, finer)[:, :kept].astype(np.complex64)

    def _start_of(self, line: Radargram, zero: float) -> Complexes:
        """The median trace about ``zero``."""
        common = np.median(np.nan_to_num(some_traces(line.traces, 60)), axis=0)[None]
        before = _DRIFT + 1
        return self._resampled(common, line.dt, zero - before * self.period, (2 * before + 1) * SAMPLES)[0]

    def _time_zero(self, line: Radargram) -> float:
        """Matching the direct waves is steadier than picking each, and migration needs the lines in phase."""
        if line.time_zero is not None or self._zero is None or self._direct is None:
            return line.time_zero or 0.0
        own, wave = self._start_of(line, self._zero), self._direct[_DRIFT * SAMPLES : -_DRIFT * SAMPLES]
        match = np.correlate(own, wave)
        lag = int(np.argmax(np.abs(match)))
        if np.abs(match[lag]) <= 0.7 * np.linalg.norm(wave) * np.linalg.norm(own[lag : lag + len(wave)]):
            line = replace(line, traces=np.nan_to_num(some_traces(line.traces, 200)))
            return find_time_zero(line, 1000 / self.period) or 0.0
        turn = np.angle(np.vdot(wave[:-1], wave[1:])) % (2 * np.pi)
        return float(
            self._zero + (lag - _DRIFT * SAMPLES - np.angle(match[lag]) / turn) * self.period / SAMPLES
        )


def _median(signal: Complexes) -> Complexes:
    return np.median(signal.real, axis=0) + 1j * np.median(signal.imag, axis=0)


def balanced(
    paths: Sequence[Floats], signals: Sequence[Complexes], spacing: float, wavelength: float, level: bool
) -> tuple[list[Complexes], Floats]:
    """The lines without what all share or one alone has, as strong at every time; and the gain for that.

    A line's own background would take with it a pipe that runs along the line, so the grid's is taken off.
    """
    count = int(np.median([signal.shape[1] for signal in signals]))
    lines = [np.pad(signal[:, :count], ((0, 0), (0, max(0, count - signal.shape[1])))) for signal in signals]
    flats = np.array([_median(line[:: 1 + len(line) // 100]) for line in lines])
    common = _median(flats)
    early = np.s_[: 2 * SAMPLES]
    shares = flats[:, early] @ common[early].conj() / (np.linalg.norm(common[early]) ** 2 or 1)
    for line, flat, share in zip(lines, flats, shares):
        line -= share * common
        flat -= share * common
    sizes = np.array(
        [np.median(np.abs(line - flat)[:: 1 + len(line) // 100], axis=0) for line, flat in zip(lines, flats)]
    )
    usual = np.median(sizes, axis=0)
    floor = 1e-3 * max(float(np.abs(line).max()) for line in lines) or 1.0
    factors = np.ones(len(lines))
    if level:
        factors = np.median((usual + floor) / (sizes + floor), axis=1).clip(0.1, 10)
    gain = np.exp(-running_mean(running_mean(np.log(usual + floor / 10), 3 * SAMPLES), 3 * SAMPLES))
    flats *= factors[:, None]
    stripes = _stripes(paths, flats, spacing, wavelength) if level else np.zeros_like(flats)
    for line, factor, stripe in zip(lines, factors, stripes):
        line *= factor
        line -= stripe
        line *= gain
    return lines, gain


def _stripes(paths: Sequence[Floats], flats: Complexes, spacing: float, wavelength: float) -> Complexes:
    """The part of each line's median trace that is its antenna's.

    That rings on from the direct wave, or shows on no line beside it. A buried thing does neither.
    """
    from scipy.ndimage import median_filter

    middles = np.array([path.mean(axis=0) @ [1, 1j] for path in paths])
    headings = np.exp(1j * np.angle([(path[-1] - path[0]) @ [1, 1j] for path in paths]))
    sizes, samples, stripes = np.abs(flats), np.arange(flats.shape[1]), np.zeros_like(flats)
    about = median_filter(sizes, (1, 6 * SAMPLES + 1))
    before = median_filter(sizes, (1, 3 * SAMPLES), origin=(0, 3 * SAMPLES // 2), mode="nearest")
    before[:, : 3 * SAMPLES] = np.inf
    ringing = np.minimum(2 * np.minimum(about, before), sizes)
    sizes = sizes - ringing**2 / np.maximum(sizes, 1e-30)
    for own, (middle, heading) in enumerate(zip(middles, headings)):
        aside = np.abs(((middles - middle) / heading).imag)
        beside = (np.abs((headings / heading).imag) < 0.5) & (aside > 0.3 * spacing) & (aside < 1.6 * spacing)
        seen = np.zeros(len(samples))
        for other in np.flatnonzero(beside):
            # The thing may lie below this line, between the two, or below the other.
            delay = 2 * SAMPLES * aside[other] / wavelength
            for times in (np.hypot(samples, delay), samples, np.sqrt(np.maximum(samples**2 - delay**2, 0))):
                seen = np.maximum(seen, np.interp(times, samples, sizes[other]))
        stripes[own] = flats[own] * (
            1 - np.minimum(sizes[own], 2 * seen) / np.maximum(np.abs(flats[own]), 1e-30)
        )
    return stripes
