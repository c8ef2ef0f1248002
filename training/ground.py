"""Lossy, patchy ground with its layers, bedding and stones. Units are those of ``rays``."""

from __future__ import annotations

import numpy as np
from geoinv.geoinv_plugin.core.arrays import Complexes, Floats
from instrument import Antenna, Dice
from rays import scatter

LIGHT = 3.0


class SimulatedGround:
    def __init__(self, dice: Dice, antenna: Antenna) -> None:
        self.dice, self.antenna, tidy = dice, antenna, antenna.tidy
        self.velocity = float(np.clip(np.exp(0.28 * dice.normal()), 0.55, 1.75))
        self.length, self.depth = antenna.shape[0] * antenna.dx, antenna.times[-1] * self.velocity / 2
        # A wheel slips, and a walker changes pace.
        pace = np.exp((0 if tidy else dice.scale(0.01, 0.15)) * antenna.along(0.5, 6))
        if not tidy and dice.chance(0.15):
            pace[dice.random.integers(len(pace))] += dice.scale(2, 15)
        self.x = antenna.dx * np.cumsum(pace / pace.mean())
        times = np.maximum(antenna.times, 0)
        loss = dice.scale(0.04, 0.3 if tidy else 0.7) * min(1.0, 16 / times[-1])
        self.decay = np.float32(
            np.exp(-loss * times) / (1 + times) ** (0.5 if tidy else dice.between(0.5, 1.3))
        )
        cosine = np.linspace(0, 1, 100)
        angle = np.arccos(cosine)
        # Beyond the critical angle, the surface turns the phase.
        early = np.clip(angle - 0.6 * np.arcsin(self.velocity / LIGHT), 0, 1) * dice.between(0, 1.6)
        self.beam = cosine ** (dice.between(0.3, 2) if tidy else dice.scale(0.7, 9)) * np.exp(1j * early)
        self.floor = np.inf
        """The depth of a slab's underside, on which ``bars`` cast shadows."""
        self.bars: list[float] = []

    def clutter(self) -> Complexes:
        """Layers, bedding and stones."""
        dice, tidy, spikes = self.dice, self.antenna.tidy, self.antenna.silence()
        parts = [self._layer() for _ in range(dice.random.poisson(0.3 if tidy else 1.8))]
        if not tidy and dice.chance(0.75):
            parts.append(self._bedding())
        if dice.chance(0.3 if tidy else 0.6):
            count = int(self.length * self.depth * dice.scale(0.25, 4))
            places = dice.between(-2, self.length + 2, count) + 1j * dice.between(0.1, self.depth, count)
            sizes = (
                dice.scale(0.008, 0.06)
                * dice.normal(count)
                * np.exp(2j * np.pi * dice.between(0, 0.3, count))
            )
            parts.append((places, sizes))
        if not tidy and dice.chance(0.7):
            parts += self._topsoil()
        if np.isfinite(self.floor):
            x = np.arange(-3, self.length + 3, 0.15)
            depth = self.floor + dice.scale(0.005, 0.15) * dice.wander(len(x), 40)
            parts.append((x + 1j * depth, dice.scale(0.01, 0.1) * self._shadow(x)))
        for points, values in parts:
            scatter(spikes, self.x, points, values + 0j, self.velocity, self.antenna.offset, self.beam)
        return spikes * self.decay

    def _topsoil(self) -> list[tuple[Complexes, Complexes]]:
        """Roots, rubble and damp patches, over the uneven foot of what was ploughed or laid."""
        dice, size, deepest = self.dice, self.dice.scale(0.008, 0.12), self.dice.scale(0.5, 2.5)
        count = int(self.length * dice.scale(0.7, 6))
        places = dice.between(-1, self.length + 1, count) + 1j * deepest * dice.between(0.1, 1, count) ** 1.5
        parts = [(places, size * dice.normal(count) * np.exp(2j * np.pi * dice.between(0, 0.5, count)))]
        x = np.arange(-2, self.length + 2, 0.15)
        for _ in range(dice.random.integers(3)):
            depth = dice.scale(0.12, deepest) * np.exp(
                dice.scale(0.03, 0.35) * dice.wander(len(x), dice.scale(3, 30))
            )
            patches = dice.between(0, 2) + dice.wander(len(x), dice.scale(2, 25))
            parts.append((x + 1j * depth, dice.scale(0.2, 1.2) * size * dice.phase() * patches))
        return parts

    def _shadow(self, x: Floats) -> Complexes:
        bars = np.array(self.bars)
        shade = np.exp(-(((x[:, None] - bars) / self.dice.between(0.3, 0.7)) ** 2)).max(axis=1, initial=0)
        return (1 - self.dice.between(0, 0.9) * shade) * self.dice.phase()

    def _layer(self) -> tuple[Complexes, Complexes]:
        dice, x = self.dice, np.arange(-4, self.length + 4, 0.15)
        slope = dice.normal() * (0.45 if dice.chance(0.35) else 0.05)
        bend = dice.scale(1.5, 10)
        depth = dice.scale(0.3, self.depth) + slope * (x - dice.between(0, self.length))
        depth += dice.scale(0.005, 0.1) * bend * dice.wander(len(x), bend / 0.15)
        depth += dice.scale(0.003, 0.07) * dice.wander(len(x), 3)
        values = (
            dice.scale(0.008, 0.14)
            * dice.phase()
            * np.exp(dice.between(0, 0.6) * dice.wander(len(x), dice.scale(4, 40)))
        )
        if dice.chance(0.4):
            values = values * np.clip(
                dice.scale(1, 6) * (dice.wander(len(x), dice.scale(25, 80)) + 0.3), 0, 1
            )
        return (x + 1j * depth)[depth > 0.1], values[depth > 0.1]

    def _bedding(self) -> tuple[Complexes, Complexes]:
        dice = self.dice
        half = dice.scale(0.5, 6)
        count = int(min(self.length * self.depth * dice.scale(0.5, 3) / half, 2500 * 0.1 / half)) + 1
        middles = dice.between(-2, self.length + 2, count) + 1j * dice.between(0.1, self.depth, count)
        dip = (
            dice.chance(0.5) * 0.3 * dice.wander(64, 15)[(middles.real / (self.length + 4) * 60).astype(int)]
        )
        dip = dip + dice.scale(0.02, 0.25) * dice.normal(count)
        along = np.arange(-half, half, 0.2)
        bow = np.outer(dice.normal(count), along**2) * dice.between(0, 0.08) / half
        points = middles[:, None] + np.outer(np.exp(1j * dip), along) + 1j * bow
        values = np.outer(dice.normal(count), np.cos(np.pi / 2 * along / half)) * dice.scale(0.004, 0.07)
        return points[points.imag > 0.1], values[points.imag > 0.1]
