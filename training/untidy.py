"""A seeded radar line over untidy ground, with the apexes that a surveyor would mark."""

from __future__ import annotations

import numpy as np
from ground import SimulatedGround
from instrument import CLEAR, FAINT, Antenna, Dice, SimulatedLine, recorded
from rays import LEAD, SAMPLES
from scatterers import Buried
from scipy.ndimage import uniform_filter1d


def untidy_line(dice: Dice, length: float, periods: float) -> SimulatedLine:
    """A line of ``length`` wavelengths and ``periods``. Some are tidy, as over a test pit."""
    tidy, dx = dice.chance(0.22), dice.scale(0.09, 0.27)
    antenna = Antenna(dice, int(length / dx), dx, periods, tidy)
    ground = SimulatedGround(dice, antenna)
    buried = Buried(ground)
    rest = antenna.sound(ground.clutter())
    if not tidy and dice.chance(0.55):
        rest += antenna.ringing(ground.decay)
    rest += antenna.direct_wave(ground.velocity) * (dice.scale(0.4, 2) if tidy else dice.scale(0.25, 2.5))
    noise = (
        dice.scale(0.002, 0.1 if tidy else 0.04)
        * float(ground.decay[-1]) ** dice.between(0.3, 1)
        * dice.chance(0.9 if tidy else 1)
    )
    clutter = rest - rest.mean(axis=0)
    firsts = [buried.first_echo(scatterer) for scatterer in buried.scatterers]
    contrasts = np.array([buried.contrast(first, clutter, noise) for first in firsts])
    usual = np.exp(uniform_filter1d(np.log(np.median(np.abs(clutter), axis=0) + noise / 3 + 1e-9), SAMPLES))
    crests = [
        (int(np.argmin(times)), min(round((times.min() + LEAD) * SAMPLES), len(usual) - 1))
        for times, _ in firsts
    ]
    heights = np.array(
        [abs(values[at[0]]) * ground.decay[at[1]] + 1e-12 for (_, values), at in zip(firsts, crests)]
    )
    brightness = heights / usual[[at[1] for at in crests]]
    # In untidy ground most scatterers are given a strength at which it is a question whether they show.
    gains, in_row = (
        np.ones(len(firsts)),
        np.array([scatterer.in_row for scatterer in buried.scatterers], dtype=bool),
    )
    if not tidy:
        wanted = [
            dice.scale(1, 3) if scatterer.stone else dice.scale(2.8, 13) for scatterer in buried.scatterers
        ]
        gains = wanted / brightness
        # A thin pipe may be dim, and still plain by its long limbs.
        dim = np.array(
            [dice.chance(0.25) and not scatterer.stone for scatterer in buried.scatterers], dtype=bool
        )
        gains = np.clip(
            np.where(dim, np.minimum(gains, dice.between(5, 9, len(dim)) / contrasts), gains), 0.02, 8
        )
    if in_row.any():
        gains[in_row] = max(1.0, np.median(gains[in_row])) * np.exp(0.15 * dice.normal(in_row.sum()))
    spikes = antenna.silence()
    for scatterer, first, gain in zip(buried.scatterers, firsts, gains):
        buried.echoes(scatterer, first, spikes, gain)
    buried.bounces(spikes, np.minimum(gains, 1.5))
    spikes *= ground.decay
    size = uniform_filter1d(np.abs(clutter).mean(axis=0), SAMPLES) + noise
    apexes = buried.through_air(spikes, size) if not tidy and dice.chance(min(0.4, periods / 70)) else []
    echoes = antenna.sound(spikes, 0 if tidy else dice.between(-0.9, 1.2))
    for k, scatterer in enumerate(buried.scatterers):
        time, contrast = firsts[k][0].min(), contrasts[k] * gains[k]
        bright = np.inf if tidy or scatterer.in_row else brightness[k] * gains[k]
        seen = 0.3 < scatterer.centre.real < ground.length - 0.3 and not scatterer.stone
        if seen and (scatterer.in_row or (contrast > 1.5 and bright > 2.2) or contrast > 4):
            # Another scatterer's limbs or ringing may cover it.
            clear = (
                gains[k] * heights[k] > (0.2 if tidy else 0.3) * abs(echoes[crests[k]])
                and 0.45 < time < periods - 1
            )
            clear = clear and (contrast > 4.5 or (contrast > (3 if tidy else 1.7) and bright > 2.7))
            apexes.append((scatterer.centre.real, time, CLEAR if clear else FAINT))

    traces = (rest + echoes).real
    if not tidy:
        traces = traces * np.exp(dice.scale(0.02, 0.25) * antenna.along(0.5, 6))[:, None]
    traces = traces + noise * dice.normal(antenna.shape)
    if not tidy and dice.chance(0.3):
        traces += antenna.interference(size)
    rows = np.reshape(apexes, (-1, 3)).astype(float)
    beyond = (
        np.r_[-99, ground.x, ground.length + 99],
        np.r_[-99, dx * np.arange(len(ground.x)), ground.length + 99],
    )
    rows[:, 0] = np.interp(rows[:, 0], *beyond)
    return SimulatedLine(recorded(dice, traces, tidy), dx, rows)
