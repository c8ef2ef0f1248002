"""Finding a gather's reflections: where the traces add up along a hyperbola."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Complexes, Floats
from ...compiled import kernel
from .._gather import FEWEST_TRACES, SLOWEST, AnalyticGather
from .._radargram import LIGHT
from ._profile import squared_intervals

FASTEST_GROUND = 0.24  # m/ns: dry snow. Faster echoes have come through the air.
_WIDEST = 3.0  # Offset over depth. Beyond it, refracted waves and turns of the phase take over.
_BEYOND_CHANCE = 11  # Noise reaches about 8 somewhere in a panel.
_MOST = 12  # Reflections.
Peak = tuple[float, float, float]
"""A reflection's time, velocity and evidence."""


@dataclass(frozen=True)
class Semblance:
    """The semblance, from 0 to 1, by vertical time (rows, ns) and RMS velocity (columns, m/ns)."""

    times: Floats
    velocities: Floats
    semblance: Floats
    evidence: Floats
    """The stack's power over what noise would give."""


@dataclass(frozen=True)
class LocatedGather:
    """A gather whose time zero and offsets are known."""

    gather: AnalyticGather
    zero: float
    offsets: Floats
    earliest: Floats
    """Each trace's first time that is clear of the direct waves."""

    def hyperbola(self, time: float, velocity: float) -> Floats:
        return self.zero + np.hypot(time, self.offsets / velocity)

    def usable(self, time: float, velocity: float) -> Bools:
        """The traces in which such a reflection stands by itself."""
        arrival = self.hyperbola(time, velocity)
        near = self.offsets <= _WIDEST * velocity * time / 2
        return near & (arrival > self.earliest) & (arrival < self.gather.duration - self.gather.period)


@kernel
def _stack(
    balanced: Complexes,
    zero: float,
    offsets: Floats,
    earliest: Floats,
    times: Floats,
    speeds: Floats,
    out: Floats,
) -> None:
    """Fill ``out`` with the stack's power, the traces' power and their number. Times are in samples."""
    for row in range(len(times)):
        for column in range(len(speeds)):
            total, power, count = 0j, 0.0, 0
            for trace in range(len(offsets)):
                aside = offsets[trace] / speeds[column]
                place = zero + np.sqrt(times[row] ** 2 + aside**2)
                if aside > _WIDEST / 2 * times[row] or place > balanced.shape[1] - 1:
                    break
                if place > earliest[trace] and place > 0:
                    value = balanced[trace, int(place + 0.5)]
                    total += value
                    power += value.real**2 + value.imag**2
                    count += 1
            out[0, row, column] = total.real**2 + total.imag**2
            out[1, row, column] = power
            out[2, row, column] = count


def scan(spread: LocatedGather) -> Semblance:
    gather = spread.gather
    step = max(gather.period / 5, gather.duration / 600)
    times = np.arange(0.75 * gather.period, max(gather.duration - spread.zero, gather.period), step)
    velocities = np.geomspace(SLOWEST, 1.2 * LIGHT, 320)
    sums = np.empty((3, len(times), len(velocities)))
    dt = gather.dt
    _stack(
        gather.balanced,
        spread.zero / dt,
        spread.offsets,
        spread.earliest / dt,
        times / dt,
        velocities * dt,
        sums,
    )
    stacked, power, count = sums[0] * (sums[2] >= FEWEST_TRACES), sums[1], np.maximum(sums[2], 1)
    # Silence has no semblance, however alike it is.
    return Semblance(times, velocities, stacked / count / np.maximum(power, 0.5 * count), stacked / count)


def reflections(spread: LocatedGather, panel: Semblance) -> list[Peak]:
    """The primary reflections, from the top down."""
    found = _primaries(spread, panel, hyperbolas(spread, panel))
    times, velocities, _ = np.reshape(found, (-1, 3)).T
    return [found[at] for at in layered(times, velocities, spread.gather.period)]


def hyperbolas(spread: LocatedGather, panel: Semblance) -> list[Peak]:
    """The waves that came up through the ground, the clearest first."""
    from scipy.ndimage import maximum_filter

    gather = spread.gather
    peaks = (panel.evidence == maximum_filter(panel.evidence, 5)) & (panel.evidence > _BEYOND_CHANCE)
    rows, columns = np.nonzero(peaks & (panel.semblance > 0.45))
    taken: list[Floats] = []
    found: list[Peak] = []
    for at in np.argsort(-(panel.evidence * panel.semblance)[rows, columns])[:300]:
        time, velocity = float(panel.times[rows[at]]), float(panel.velocities[columns[at]])
        arrival, usable = spread.hyperbola(time, velocity), spread.usable(time, velocity)
        # A hyperbola that only touches a stronger one borrows its evidence.
        own = usable & np.all([np.abs(arrival - other) > gather.period for other in taken], axis=0)
        if own.sum() < max(FEWEST_TRACES, 0.6 * usable.sum()):
            continue
        # Traces within a quarter of a wavelength see the same clutter, and count as one.
        count = min(own.sum(), 1 + 4 * np.ptp(gather.x[own]) / (velocity * gather.period))
        evidence = float(count * abs(gather.along(arrival[:, None], balanced=True)[own].mean()) ** 2)
        if evidence < _BEYOND_CHANCE or not _stands_out(gather, arrival, own):
            continue
        taken.append(arrival)
        # In clutter, several hyperbolas leave one crest, and none of them can be believed.
        rivals = np.abs(panel.times[rows] - time) < 0.5 * gather.period
        rivals &= np.abs(np.log(panel.velocities[columns] / velocity)) > 0.2
        if np.any(panel.evidence[rows, columns][rivals] > 0.75 * panel.evidence[rows[at], columns[at]]):
            continue
        bends = np.ptp(arrival[own]) > 0.7 * gather.period
        if bends and 1.05 * SLOWEST < velocity < FASTEST_GROUND:
            found.append((time, velocity, evidence))
    return sorted(found, key=lambda peak: -peak[2])


def _stands_out(gather: AnalyticGather, arrival: Floats, usable: Bools) -> bool:
    """Whether the stack peaks here before balancing too, and is no strong wave's tail."""
    lags = gather.period * np.linspace(-2, 2, 17)
    around = gather.along(arrival[:, None] + lags)[usable]
    stack = np.abs(np.sum(around / (np.linalg.norm(around, axis=1, keepdims=True) + 1e-30), axis=0))
    return bool(stack[6:11].max() >= max(stack[4:13].max(), 0.2 * stack.max()))


def _primaries(spread: LocatedGather, panel: Semblance, found: list[Peak]) -> list[Peak]:
    """Without the waves that bounced off the surface: weak, with the sum of two reflections' t and v²t."""
    if not found:
        return []
    times, velocities, _ = np.array(found).T
    arrivals = np.column_stack([spread.hyperbola(*one[:2]) for one in found])
    strength = np.median(np.abs(spread.gather.along(arrivals))[:5], axis=0)
    clarity = panel.semblance[
        np.searchsorted(panel.times, times), np.searchsorted(panel.velocities, velocities)
    ]
    total, moments = times + times[:, None], velocities**2 * times
    speed = np.sqrt((moments + moments[:, None]) / total)
    return [
        one
        for one, own, clear in zip(found, strength, clarity)
        if not np.any(
            (np.abs(total - one[0]) < 0.5 * spread.gather.period)
            # The bounce advances the phase at wide angles, so they look a little fast.
            & (np.abs(one[1] / speed - 1.03) < 0.06)
            & (own < 0.35 * np.where(times > times[:, None], strength, strength[:, None]))
            & (0.8 * clear < np.minimum(clarity, clarity[:, None]))
        )
    ]


def layered(times: Floats, velocities: Floats, period: float) -> list[int]:
    """Of reflections that are given clearest first, those that some layers can give together, by time."""
    kept: list[int] = []
    for one in range(len(times)):
        trial = sorted([*kept, one], key=lambda at: times[at])
        if len(kept) < _MOST and np.all(np.diff(times[trial]) > np.maximum(period, 0.1 * times[trial[:-1]])):
            squares = squared_intervals(times[trial], velocities[trial])
            if np.all((squares > (0.9 * SLOWEST) ** 2) & (squares < FASTEST_GROUND**2)):
                kept = trial
    return kept
