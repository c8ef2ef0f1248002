"""Seeded lines by finite differences, which have every multiple, bounce and head wave that rays leave out."""

from __future__ import annotations

import numpy as np
import shapely
from geoinv import gpr
from geoinv.geoinv_plugin.core.messages import Log
from instrument import CLEAR, Dice, SimulatedLine, recorded
from rays import LEAD, SAMPLES
from scipy import fft

KINDS = "large", "large", "mixed", "stones", "stones", "mixed", "large", "bars"
_UNIT = 0.1  # m: the wavelength at 0.1 m/ns of the pulse, which has 1,000 MHz.


def full_wave_line(seed: int) -> SimulatedLine:
    """Without noise. The cells are coarse, because the classifier should not count on exact pulses."""
    dice = Dice(1, seed)
    permittivity = dice.scale(4, 18)
    host = gpr.Material(permittivity, dice.between(0.02, 0.1) * 55.6 * permittivity)
    size, kind = (
        host.velocity,
        KINDS[seed % len(KINDS)],
    )
    length, bodies, discs = 12.5, [], []
    if kind == "bars":
        pitch, top, radius = dice.scale(1.1, 3.5), dice.scale(0.4, 1.5), dice.scale(0.03, 0.15)
        discs = [
            (x, top, radius, "metal")
            for x in np.arange(dice.between(0, pitch) - pitch, length + pitch, pitch)
        ]
        floor = shapely.box(-9 * size, -9 * size, 22 * size, -(top + dice.between(0.7, 2.5)) * size)
        bodies.append(gpr.Body(floor, gpr.Material(dice.scale(1, 20))))
    wanted = len(discs) + dice.random.integers(kind != "bars", 3 if kind == "bars" else 5)
    for _ in range(200):
        radius = dice.between(0.2, 3.2) if kind == "large" else dice.between(0.08, 1.3)
        x, top = dice.between(1.3, length - 1.3), dice.between(0.5, 5.2 if kind == "large" else 4.2)
        fill = (
            "metal" if kind == "large" else str(dice.random.choice(["metal", "metal", "air", "air", "qanat"]))
        )
        apart = [
            abs(complex(x - other[0], top + radius - other[1] - other[2])) - radius - other[2]
            for other in discs
        ]
        hidden = any(
            abs(x - other[0]) < max(radius, other[2]) + 0.3
            and min(other[2], radius) + (top > other[1]) * other[2] > 0.5
            for other in discs
        )
        if len(discs) < wanted and min(apart, default=9) > 0.5 and not hidden:
            discs.append((x, top, radius, fill))
    for _ in range(dice.random.integers(20, 220) * (kind == "stones")):
        stone = shapely.Point(dice.between(-1, length + 1) * size, -dice.between(0.2, 6) * size)
        material = host._replace(permittivity=permittivity * dice.between(0.55, 1.45))
        bodies.append(gpr.Body(stone.buffer(dice.between(0.04, 0.15) * size), material))
    if kind == "mixed" and dice.chance(0.5):
        left, right = -size * dice.between(1.5, 6.5, 2)
        below = shapely.Polygon(
            [(-9 * size, left), (22 * size, right), (22 * size, -9 * size), (-9 * size, -9 * size)]
        )
        bodies.append(gpr.Body(below, host._replace(permittivity=dice.between(1.1, 1.7) * permittivity)))
    for x, top, radius, fill in discs:
        centre = -(top + radius) * size
        disc = shapely.Point(x * size, centre).buffer(radius * size)
        bodies.append(gpr.Body(disc, gpr.MATERIALS["metal" if fill == "metal" else "air"]))
        if fill == "qanat":
            bodies.append(gpr.Body(shapely.clip_by_rect(disc, -9, -9, 9, centre), gpr.MATERIALS["water"]))
    offset = size * dice.between(0.15, 0.9)
    acquisition = gpr.Acquisition(1000, length * size, size / 6, offset, size / 18, 17, 1 / SAMPLES)
    line = gpr.simulate(host, bodies, acquisition, Log())[0]
    early = round((LEAD - 2**0.5) * SAMPLES)
    apexes = [(x * size / _UNIT, np.hypot(2 * top, offset / size), CLEAR) for x, top, _, _ in discs]
    return SimulatedLine(np.pad(line.traces, ((0, 0), (early, 0))), line.dx / _UNIT, np.array(apexes))


def recorded_again(dice: Dice, line: SimulatedLine) -> SimulatedLine:
    """The same line with another pulse, other noise and a wheel that is a little off."""
    samples = line.traces.shape[1]
    cycles = fft.rfftfreq(2 * samples, 1 / SAMPLES)
    response = dice.phase() * np.exp(-dice.between(0, 0.5) * (cycles - 1) ** 2)
    traces = fft.irfft(fft.rfft(line.traces, 2 * samples) * response)[:, :samples]
    noise = dice.chance(0.9) * dice.scale(0.005, 0.1) * np.sqrt(np.mean(traces**2))
    stretch = dice.between(0.88, 1.13)
    traces = recorded(dice, traces + noise * dice.normal(traces.shape), True)
    return SimulatedLine(traces, line.dx * stretch, line.apexes * [stretch, 1, 1])
