"""What a real antenna and its operator add to the ground's echoes. Units are those of ``rays``."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from geoinv.geoinv_plugin.core.arrays import Complexes, Floats
from rays import LEAD, SAMPLES, lay
from scipy import fft
from scipy.ndimage import gaussian_filter1d


class Dice:
    def __init__(self, *seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.between, self.normal = self.random.uniform, self.random.standard_normal

    def chance(self, probability: float) -> bool:
        return bool(self.random.random() < probability)

    def scale(self, low: float, high: float) -> float:
        """Evenly in the logarithm."""
        return float(low * (high / low) ** self.random.random())

    def phase(self) -> complex:
        return complex(np.exp(2j * np.pi * self.random.random()))

    def wander(self, count: int, length: float) -> Floats:
        """Values of about 1 that change over ``length`` items, at times with finer detail."""
        step = 2 * np.pi * length * np.fft.rfftfreq(2 * count)
        spectrum = (1 + step**2) ** -self.between(0.8, 2.5)
        values = np.fft.irfft(spectrum * (self.normal(count + 1) + 1j * self.normal(count + 1)))
        return values[:count] / np.sqrt(np.mean(values**2))


@dataclass
class SimulatedLine:
    traces: Floats
    dx: float
    apexes: Floats
    """Rows of distance, time and kind."""


CLEAR, FAINT, AIR = 0, 1, 2
"""Kinds of apex. A faint one counts neither way."""


class Antenna:
    def __init__(self, dice: Dice, count: int, dx: float, periods: float, tidy: bool) -> None:
        self.dice, self.dx, self.tidy = dice, dx, tidy
        self.shape = count, int((periods + LEAD) * SAMPLES)
        self.times = np.arange(self.shape[1]) / SAMPLES - LEAD
        self.offset = dice.between(0.1, 1.15)
        self._length = fft.next_fast_len(self.shape[1] + 10 * SAMPLES)
        cycles = np.maximum(fft.fftfreq(self._length, 1 / SAMPLES), 0)
        order = dice.scale(1.0, 1.8 if tidy else 3.5)
        pulse = (cycles**2 * np.exp(1 - cycles**2)) ** order * dice.phase()
        self.rings = not tidy and dice.chance(0.35)
        self._ring = dice.between(0.6, 1.15), dice.scale(0.7, 4)
        if self.rings:
            tail = np.exp(-2j * np.pi * cycles * dice.between(0.1, 0.7)) * dice.phase()
            pulse = pulse * (1 + dice.scale(0.3, 5) * tail * self._resonance(cycles, self._ring[1]))
        if not tidy and dice.chance(0.3):
            pulse = pulse * (
                1
                + dice.between(0.1, 0.5) * dice.phase() * np.exp(-2j * np.pi * cycles * dice.between(0.6, 2))
            )
        # The ground takes the high frequencies first.
        pulses = np.array([pulse, pulse * np.exp(-cycles * dice.between(0, 0.5 if tidy else 2.0))])
        self._pulses = (pulses / np.abs(fft.ifft(pulses)).max(axis=1, keepdims=True)).astype(np.complex64)
        self._cycles = cycles

    def _resonance(self, cycles: Floats, decay: float) -> Complexes:
        return 1 / (1 + 2j * np.pi * decay * (cycles - self._ring[0]))

    def silence(self) -> Complexes:
        return np.zeros(self.shape, np.complex64)

    def sound(self, spikes: Complexes, tilt: float = 0.0) -> Complexes:
        """Small scatterers return the high frequencies best, by the power ``tilt``."""
        pulses = self._pulses * np.float32(np.maximum(self._cycles, 0.3) ** tilt)
        early, late = fft.ifft(fft.fft(spikes, self._length) * pulses[:, None])[..., : self.shape[1]]
        return early + np.float32(np.clip(self.times / 12, 0, 1)) * (late - early)

    def along(self, low: float, high: float) -> Floats:
        """Something that changes over ``low`` to ``high`` wavelengths of the line."""
        return self.dice.wander(self.shape[0], self.dice.scale(low, high) / self.dx)

    def direct_wave(self, velocity: float) -> Complexes:
        """Of amplitude 1. It shifts and swells as the antenna rides over the ground."""
        dice, spikes = self.dice, self.silence()
        rough = 0.0 if self.tidy else dice.scale(0.006, 0.22)
        ride = self.along(0.25, 3)
        if dice.chance(0.3):
            ride = ride * np.exp(0.5 * self.along(1, 5))
        for time, size in (
            (self.offset / 3, 1.0),
            (self.offset / velocity + dice.between(0, 0.5), dice.scale(0.2, 1.2)),
        ):
            swell = 1 + 1.5 * rough * (dice.normal() * ride + self.along(0.3, 4))
            lay(spikes, time + rough * dice.between(-0.3, 0.7) * ride, size * dice.phase() * swell)
        wave = self.sound(spikes)
        return wave / np.abs(wave).max(axis=1).mean()

    def ringing(self, decay: Floats) -> Complexes:
        """Level bands that come and go along the line."""
        dice, out = self.dice, self.silence()
        size = dice.scale(0.01, 0.35)
        for _ in range(dice.random.integers(1, 4)):
            spikes = dice.normal(self._length) * self._pulses[1]
            if self.rings or dice.chance(0.4):
                spikes = self._resonance(self._cycles, 8) ** 2 * spikes
            trace = fft.ifft(spikes * np.exp(2j * np.pi * dice.random.random(self._length)))[: self.shape[1]]
            onset = np.clip(self.times - dice.between(0, 2) - dice.chance(0.2) * dice.between(0, 6), 0, 1)
            trace = trace / np.abs(trace).mean() * onset * decay ** dice.between(0.5, 1.1)
            strength = self.along(0.3, 5) + 1j * dice.between(0, 1) * self.along(0.3, 5)
            if dice.chance(0.4):
                strength = np.tanh(3 * strength.real) + 0.3 * strength
            if dice.chance(0.4):
                strength = strength * np.exp(0.6 * self.along(0.4, 3))
            out += np.outer(size * (strength + 2 * dice.normal()), trace)
        return out

    def interference(self, size: Floats) -> Floats:
        """Bad traces and bursts, of about ``size`` at each time."""
        dice, out = self.dice, np.zeros(self.shape, np.float32)
        for _ in range(dice.random.integers(1, 12)):
            first, width = dice.random.integers(self.shape[0]), int(dice.scale(1, 1 + 1 / self.dx))
            burst = gaussian_filter1d(dice.normal(self.shape[1]), dice.between(1, 4))
            late = self.times > dice.between(-3, 0.7 * self.times[-1])
            out[first : first + width] += dice.scale(0.5, 4) * burst / burst.std() * size * late
        return out


def recorded(dice: Dice, traces: Floats, tidy: bool) -> Floats:
    """The traces after a wandering time zero, the operator's gain and the converter's limit."""
    count, samples = traces.shape
    times = np.maximum(np.arange(samples) / SAMPLES - LEAD, 0)
    if not tidy and dice.chance(0.5):
        shift = dice.scale(0.005, 0.06) * dice.wander(count, dice.scale(1, 30)) + dice.scale(
            0.001, 0.012
        ) * dice.normal(count)
        turn = np.exp(-2j * np.pi * np.outer(shift, fft.rfftfreq(samples, 1 / SAMPLES)).astype(np.float32))
        traces = fft.irfft(fft.rfft(traces) * turn, samples)
    if dice.chance(0.08 if tidy else 0.4):
        size = gaussian_filter1d(np.sqrt(np.mean(traces**2, axis=0)), 2 * SAMPLES)
        gain = np.maximum.accumulate(np.where(times > 0, size.max() / (size + 1e-3 * size.max()), 1))
        bends = np.exp(0.25 * dice.wander(samples, 3 * SAMPLES))
        traces = traces * gain ** dice.between(0.3, 1.05) * bends
    if not tidy and dice.chance(0.12):
        limit = dice.between(0.3, 0.9) * np.abs(traces).max(axis=1).mean()
        traces = np.clip(traces, -limit, limit)
    return traces.astype(np.float32)
