"""Pipes, bars, voids and single stones, and their echoes. Units are those of ``rays``."""

from __future__ import annotations

from itertools import combinations
from typing import NamedTuple

import numpy as np
from geoinv.geoinv_plugin.core.arrays import Complexes, Floats
from ground import LIGHT, SimulatedGround
from instrument import AIR
from rays import LEAD, SAMPLES, bounce, lay

_WATER = 0.34


class Scatterer(NamedTuple):
    centre: complex
    """Distance + i · depth."""
    radius: float
    fill: str
    reflection: complex
    sine: float = 1.0
    """Of the angle at which the line crosses it."""
    in_row: bool = False
    stone: bool = False


class Buried:
    def __init__(self, ground: SimulatedGround) -> None:
        self.ground, self.dice, self.antenna = ground, ground.dice, ground.antenna
        dice, tidy = self.dice, self.antenna.tidy
        scatterers = self._row() if dice.chance(0.22) else []
        if scatterers and dice.chance(0.7):
            self.ground.floor = scatterers[0].centre.imag + dice.scale(0.6, 4)
        if scatterers and dice.chance(0.2):
            scatterers += self._row(scatterers[0].centre.imag + dice.between(1, 3))
        for _ in range(
            dice.random.poisson(self.ground.length / (16 if scatterers else 5.5 if tidy else 8))
            * dice.chance(0.9)
        ):
            top = (
                dice.between(0.5, 0.9 * self.ground.depth)
                if tidy or dice.chance(0.6)
                else dice.scale(0.12, 0.8 * self.ground.depth)
            )
            radius = dice.scale(0.1, 3.5) if tidy or dice.chance(0.15) else dice.scale(0.03, 0.3 + 0.2 * top)
            fill = str(
                dice.random.choice(
                    ["metal", "air", "water", "lump"],
                    p=[0.5, 0.3, 0.1, 0.1] if tidy else [0.3, 0.15, 0.1, 0.45],
                )
            )
            sine = dice.between(0.6, 1) if dice.chance(0.2) and self.ground.velocity < 1.3 else 1.0
            centre = dice.between(0, self.ground.length) + 1j * (top + radius)
            # Services share a trench.
            for _ in range(1 + dice.chance(0.15) * dice.random.integers(1, 3)):
                reflection = {"metal": -1, "air": 0.45, "water": -0.5}.get(fill, 0.4 * dice.phase())
                if all(
                    abs(centre - scatterer.centre) > radius + scatterer.radius + 0.7
                    for scatterer in scatterers
                ):
                    scatterers.append(Scatterer(centre, radius, fill, reflection, sine))
                centre += 2 * radius + dice.between(1, 3.5) + 0.1j * dice.normal() * min(top, 1)
                fill = str(dice.random.choice([fill, "air", "water"]))
        # Single stones have hyperbolas as well formed as a pipe's, but are little brighter than the clutter.
        for _ in range(dice.random.poisson(self.ground.length / dice.scale(2.5, 12)) * (not tidy)):
            centre = dice.between(0, self.ground.length) + 1j * dice.scale(0.15, 0.8 * self.ground.depth)
            if all(abs(centre - scatterer.centre) > scatterer.radius + 1 for scatterer in scatterers):
                scatterers.append(Scatterer(centre, 0.03, "lump", 0.4 * dice.phase(), stone=True))
        self.scatterers = scatterers
        ground.bars = [scatterer.centre.real for scatterer in scatterers if scatterer.in_row]

    def _row(self, depth: float = 0.0) -> list[Scatterer]:
        dice = self.dice
        depth = depth or dice.scale(0.3, 2.2)
        pitch, radius = dice.scale(max(1.1, 0.9 * np.sqrt(depth)), 5.5), dice.scale(0.015, 0.2)
        x = np.arange(-2 - dice.between(0, pitch), self.ground.length + 3, pitch)
        x = x + dice.scale(0.005, 0.07) * pitch * dice.normal(len(x))
        depths = depth * (1 + dice.scale(0.01, 0.15) * dice.wander(len(x), 4) + 0.02 * dice.normal(len(x)))
        kept = dice.between(0, 1, len(x)) > 0.03
        if dice.chance(0.3):
            kept &= (
                np.abs(x - dice.between(0, self.ground.length)) < dice.between(0.3, 0.8) * self.ground.length
            )
        return [
            Scatterer(centre + 1j * radius, radius, "metal", -1, 1.0, True)
            for centre in (x + 1j * np.abs(depths))[kept]
        ]

    def _way(self, *scatterers: Scatterer) -> tuple[Floats, Complexes]:
        first = scatterers[0]
        x = first.centre.real + (self.ground.x - first.centre.real) * first.sine
        centres, radii = (
            np.array([scatterer.centre for scatterer in scatterers]),
            np.array([scatterer.radius for scatterer in scatterers]),
        )
        length, size, cosine = bounce(x, self.antenna.offset * first.sine, centres, radii)
        size = size * np.prod([scatterer.reflection for scatterer in scatterers])
        return length / self.ground.velocity, size * self.ground.beam[
            (cosine * (len(self.ground.beam) - 1)).astype(int)
        ]

    def first_echo(self, scatterer: Scatterer) -> tuple[Floats, Complexes]:
        dice, antenna, tidy = self.dice, self.antenna, self.antenna.tidy
        times, values = self._way(scatterer)
        aside = (self.ground.x - scatterer.centre.real) / np.sqrt(scatterer.centre.imag + 0.5)
        if not tidy and not scatterer.in_row:
            # Patchy soil dims one limb or both, and delays them unevenly.
            values = values * np.exp(dice.scale(0.05, 0.45) * antenna.along(0.7, 3))
            times = times + dice.scale(0.01, 0.1) * antenna.along(0.6, 4)
            if dice.chance(0.3):
                values = values / (
                    1 + (np.maximum(aside * np.sign(dice.normal()), 0) / dice.between(0.5, 1.2)) ** 2
                )
            if dice.chance(0.9 if scatterer.stone else 0.55):
                limbs = dice.between(0, 0.25) * dice.chance(0.6)
                values = values * (
                    limbs + np.exp(-(np.abs(aside / dice.scale(0.45, 1.4)) ** dice.between(2, 3.5)))
                )
        return times, values

    def echoes(
        self, scatterer: Scatterer, first: tuple[Floats, Complexes], spikes: Complexes, gain: float
    ) -> None:
        """Add the scatterer's first echo and all that rings after it."""
        dice, tidy, times, values = self.dice, self.antenna.tidy, first[0], first[1] * gain
        aside = (self.ground.x - scatterer.centre.real) / np.sqrt(scatterer.centre.imag + 0.5)
        lay(spikes, times, values)
        top, inside = times.min(), 4 * scatterer.radius
        if scatterer.fill == "air":
            lay(spikes, times + inside / LIGHT, -values * dice.between(0.2, 0.9))
            if dice.chance(0.25):
                lay(spikes, times + inside / LIGHT / 2, -values * dice.between(0.5, 1.5))
        elif scatterer.fill == "water":
            size = dice.scale(0.4, 1.8)
            for turn in (1, 2, 3):
                lay(
                    spikes,
                    times + turn * inside / _WATER,
                    -values * size * dice.between(0.2, 0.6) ** (turn - 1),
                )
        elif scatterer.fill == "lump" and not scatterer.stone:
            # A wall, a rubble drain or a bundle of ducts answers from several corners.
            for _ in range(dice.random.integers(1, 4)):
                shifted = self.ground.x + 0.35 * dice.normal()
                late = np.interp(shifted, self.ground.x, times) + dice.between(0.1, 1.6)
                lay(
                    spikes,
                    late,
                    np.interp(shifted, self.ground.x, values) * dice.between(0.2, 0.9) * dice.phase(),
                )
        if not (tidy or scatterer.in_row or scatterer.stone or scatterer.fill == "air") and dice.chance(
            0.45 if top < 3 else 0.2
        ):
            # Metal rings, by itself or with the antenna, in a column below its crest.
            step, kept, turn = dice.between(0.8, 2.2), dice.between(0.4, 0.9), dice.phase()
            column = values * np.exp(-((aside / dice.scale(0.5, 4)) ** 2)) * dice.between(0.5, 1.3)
            flat = dice.between(0.4, 1.1)
            for count in range(1, 10):
                late = top + count * step
                lift = (self._decay_at(top) / self._decay_at(late)) ** 0.8
                lay(spikes, late + flat * (times - top), column * (kept * turn) ** count * lift)
        for mirror in (0.0, self.ground.floor):
            if np.isfinite(mirror) and not scatterer.stone:
                image = scatterer._replace(centre=scatterer.centre.conjugate() + 2j * mirror)
                late, faint = self._way(scatterer, image)
                if mirror:
                    # Down past the scatterer, off the floor and home by way of it, or the other way about.
                    late = (times + self._way(image)[0]) / 2 + abs(
                        mirror - scatterer.centre.imag
                    ) / self.ground.velocity
                    faint = values / gain * dice.between(0, 1) * (mirror > scatterer.centre.imag)
                lay(spikes, late, faint * min(gain, 2) * dice.between(0.2, 0.7))

    def bounces(self, spikes: Complexes, gains: Floats) -> None:
        for first, second in combinations(range(len(self.scatterers)), 2):
            scatterer, other = self.scatterers[first], self.scatterers[second]
            if (
                not (scatterer.stone or other.stone)
                and abs(scatterer.centre - other.centre) < 6 + scatterer.radius + other.radius
            ):
                image = other._replace(centre=other.centre.conjugate())
                ways = [((scatterer, other), 2.0), ((scatterer, image), 1.2)]
                if min(scatterer.radius, other.radius) > 0.3:
                    ways += [
                        ((scatterer, other, scatterer), 1.0),
                        ((other, scatterer, other), 1.0),
                        ((scatterer, other, scatterer, other), 2.0),
                    ]
                for way, size in ways:
                    times, values = self._way(*way)
                    lay(
                        spikes,
                        times,
                        values * size * self.dice.between(0.4, 1.2) * min(gains[first], gains[second]),
                    )

    def contrast(self, echo: tuple[Floats, Complexes], clutter: Complexes, noise: float) -> float:
        """The echo's stack along its own curve, over what that curve gathers elsewhere on the line."""
        times, values = echo
        crest = np.flatnonzero(times < times.min() + 2.5)
        samples = np.minimum(np.rint((times[crest] + LEAD) * SAMPLES).astype(int), clutter.shape[1] - 1)
        on_crest = values[crest] * self.ground.decay[samples]
        weights = on_crest.conj() / np.sqrt(np.abs(on_crest) + 1e-30)
        traces = (crest + np.linspace(0, len(clutter), 40, endpoint=False, dtype=int)[:, None]) % len(clutter)
        elsewhere = np.mean(np.abs(clutter[traces, samples] @ weights) ** 2) + noise**2 * np.sum(
            np.abs(on_crest)
        )
        return float(abs(on_crest @ weights) / np.sqrt(elsewhere + 1e-30)) + 1e-9

    def _decay_at(self, time: float) -> float:
        return float(np.interp(time, self.antenna.times, self.ground.decay))

    def through_air(self, spikes: Complexes, size: Floats) -> list[tuple[float, float, int]]:
        """Trees, poles and walls beside the line, of about ``size`` at each time."""
        dice, apexes, last = self.dice, [], self.antenna.times[-1]
        for _ in range(dice.random.integers(1, 5)):
            place, time = dice.between(-0.3, 1.3) * self.ground.length, dice.between(min(2.5, last), last)
            values = (
                dice.scale(2, 14)
                * np.interp(time, self.antenna.times, size)
                * np.exp(0.3 * self.antenna.along(2, 8))
            )
            apexes.append((place, time, AIR))
            # An antenna looks more one way than the other.
            values = values / (1 + np.exp(np.clip(dice.normal() * (self.ground.x - place) / 3, -9, 9)))
            for _ in range(dice.random.integers(1, 7)):
                times = np.hypot(time, 2 * (self.ground.x - place) / LIGHT)
                lay(spikes, times, values * dice.phase() * (time / times) ** 2)
                place, time, values = (
                    place + 1.5 * dice.normal(),
                    time + dice.between(0.3, 1.5),
                    values * dice.between(0.5, 1.1),
                )
        return apexes
