"""Finding a gather's reflections: where the traces add up along a hyperbola."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Complexes, Floats
from ...compiled import kernel
from .._gather import FEWEST_TRACES, SLOWEST, AnalyticGather
from .._radargram import LIGHT
from ._profile import squared_intervals

FASTEST_GROUND = 0.24  # m/ns: dry snow. Faster echoes have come through the air.
_WIDEST = 3.0  # Offset over depth. Beyond it, refracted waves and turns of the phase take over.
_BEYOND_CHANCE = 11  # Noise reaches about 8 somewhere in a panel.
_MOST_REFLECTIONS = 12  # Each adds six values to the fit.

# Scanning the gather.
_TIMES_PER_PERIOD = 5  # Rows of the panel, which are close enough to catch an envelope's peak.
_MOST_TIMES = 600  # Rows of the panel, which bounds its cost.
_FIRST_TIME = 0.75  # Periods. An earlier reflection merges with the direct waves.
# m/ns, in steps of under 1 %. They pass light's, so that echoes through the air peak inside the panel.
_VELOCITIES = np.geomspace(SLOWEST, 1.2 * LIGHT, 320)
_LEAST_POWER = 0.5  # Of a balanced trace, whose waves have about 1.

# Choosing among the panel's peaks.
_SAME_TIME = 0.5  # Periods within which two waves are one crest.
_PEAK_WINDOW = 5  # Rows and columns of the panel within which a peak is the highest: about a period.
_LEAST_SEMBLANCE = 0.45  # A lower one would admit weaker reflections, and more clutter.
_MOST_PEAKS = 300  # That are tested, which bounds the time for a cluttered panel.
_LEAST_UNSHARED = 0.6  # Share of a hyperbola's traces that must be clear of stronger ones.
_RIVAL_VELOCITY = 0.2  # A peak on the same crest is a rival if its log velocity differs by this,
_RIVAL_HEIGHT = 0.75  # and if it has this share of the evidence.
_LEAST_MOVEOUT = 0.7  # Periods. A flatter hyperbola says little of its velocity.
_PANEL_EDGE = 1.05  # Times the slowest velocity. A peak on the panel's edge is no true one.
_TAIL = 0.2  # Share of the strongest wave within two periods. Less may be that wave's tail.

# Telling surface multiples.
_NEAR_TRACES = 5  # That give a reflection's strength, before the angle changes it.
_MULTIPLE_BIAS = 1.03  # The bounce advances the phase at wide angles, so a multiple looks this much faster.
_MULTIPLE_TOLERANCE = 0.06  # Share of its velocity by which it may differ from that.
# The most that it has of the deeper reflection's amplitude, after two more bounces.
_MULTIPLE_STRENGTH = 0.35
_MULTIPLE_SEMBLANCE = 0.8  # Both reflections have at least this share of its semblance.

# Telling which reflections layers can give.
_THINNEST = 0.1  # Share of the time above a layer. Dix's formula magnifies the errors of a thinner one.
_SLOW_MARGIN = 0.9  # Times the slowest velocity, which leaves room for an interval velocity's error.


class SemblancePeak(NamedTuple):
    """A reflection's vertical time in ns, its RMS velocity in m/ns, and its stack's power over noise's."""

    time: float
    velocity: float
    evidence: float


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
    """Time zero, in ns after the first sample."""
    offsets: Floats
    """Each trace's distance between the antennas, in m."""
    earliest: Floats
    """Each trace's first time that is clear of the direct waves."""

    def hyperbola(self, time: float, velocity: float) -> Floats:
        """Return each trace's time of a reflection with this vertical ``time`` and RMS ``velocity``."""
        return self.zero + np.hypot(time, self.offsets / velocity)

    def usable(self, time: float, velocity: float) -> Bools:
        """Return which traces show such a reflection at a moderate angle, and clear of the direct waves."""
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
            total = 0j
            power = 0.0
            count = 0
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


def scan(located: LocatedGather) -> Semblance:
    """Return the semblance of every hyperbola that the gather can hold."""
    gather = located.gather
    step = max(gather.period / _TIMES_PER_PERIOD, gather.duration / _MOST_TIMES)
    times = np.arange(_FIRST_TIME * gather.period, max(gather.duration - located.zero, gather.period), step)
    velocities = _VELOCITIES.copy()
    sums = np.empty((3, len(times), len(velocities)))
    dt = gather.dt
    _stack(
        gather.balanced,
        located.zero / dt,
        located.offsets,
        located.earliest / dt,
        times / dt,
        velocities * dt,
        sums,
    )
    stacked = sums[0] * (sums[2] >= FEWEST_TRACES)
    power = sums[1]
    count = np.maximum(sums[2], 1)
    # Silence has no semblance, however alike it is.
    return Semblance(
        times, velocities, stacked / count / np.maximum(power, _LEAST_POWER * count), stacked / count
    )


def reflections(located: LocatedGather, panel: Semblance) -> list[SemblancePeak]:
    """Return the primary reflections, from the top down."""
    primaries = _primaries(located, panel, hyperbolas(located, panel))
    times, velocities, _ = np.reshape(primaries, (-1, 3)).T
    return [primaries[index] for index in layered(times, velocities, located.gather.period)]


def hyperbolas(located: LocatedGather, panel: Semblance) -> list[SemblancePeak]:
    """Return the waves that came up through the ground, the clearest first."""
    from scipy.ndimage import maximum_filter

    gather = located.gather
    is_peak = (panel.evidence == maximum_filter(panel.evidence, _PEAK_WINDOW)) & (
        panel.evidence > _BEYOND_CHANCE
    )
    rows, columns = np.nonzero(is_peak & (panel.semblance > _LEAST_SEMBLANCE))
    times = panel.times[rows]
    velocities = panel.velocities[columns]
    heights = panel.evidence[rows, columns]
    stronger: list[Floats] = []
    peaks = []
    for index in np.argsort(-heights * panel.semblance[rows, columns])[:_MOST_PEAKS]:
        time = float(times[index])
        velocity = float(velocities[index])
        arrival = located.hyperbola(time, velocity)
        usable = located.usable(time, velocity)
        # A hyperbola that only touches a stronger one borrows its evidence.
        unshared = usable & np.all([np.abs(arrival - other) > gather.period for other in stronger], axis=0)
        if unshared.sum() < max(FEWEST_TRACES, _LEAST_UNSHARED * usable.sum()):
            continue
        evidence = _evidence(gather, arrival, unshared, velocity)
        if evidence < _BEYOND_CHANCE or not _stands_out(gather, arrival, unshared):
            continue
        stronger.append(arrival)
        # In clutter, several hyperbolas leave one crest, and none of them can be believed.
        rivals = np.abs(times - time) < _SAME_TIME * gather.period
        rivals &= np.abs(np.log(velocities / velocity)) > _RIVAL_VELOCITY
        if np.any(heights[rivals] > _RIVAL_HEIGHT * heights[index]):
            continue
        bends = np.ptp(arrival[unshared]) > _LEAST_MOVEOUT * gather.period
        if bends and _PANEL_EDGE * SLOWEST < velocity < FASTEST_GROUND:
            peaks.append(SemblancePeak(time, velocity, evidence))
    return sorted(peaks, key=lambda peak: -peak.evidence)


def _evidence(gather: AnalyticGather, arrival: Floats, usable: Bools, velocity: float) -> float:
    """Return the power of the ``usable`` traces' stack along ``arrival``, over what clutter would give."""
    # Traces within a quarter of a wavelength see the same clutter, and count as one.
    independent = min(usable.sum(), 1 + 4 * np.ptp(gather.x[usable]) / (velocity * gather.period))
    stack = gather.along(arrival[:, None], balanced=True)[usable].mean()
    return float(independent * abs(stack) ** 2)


def _stands_out(gather: AnalyticGather, arrival: Floats, usable: Bools) -> bool:
    """Return whether the stack peaks here before balancing too, and is no strong wave's tail."""
    periods = np.linspace(-2, 2, 17)
    around = gather.along(arrival[:, None] + gather.period * periods)[usable]
    stack = np.abs(np.sum(around / (np.linalg.norm(around, axis=1, keepdims=True) + 1e-30), axis=0))
    here = stack[np.abs(periods) <= _SAME_TIME].max()
    within_a_period = stack[np.abs(periods) <= 1].max()
    return bool(here >= max(within_a_period, _TAIL * stack.max()))


def _primaries(located: LocatedGather, panel: Semblance, peaks: list[SemblancePeak]) -> list[SemblancePeak]:
    """Return the peaks without the surface multiples: weak waves with the sum of two others' t and v²t."""
    if not peaks:
        return []
    times, velocities, _ = np.array(peaks).T
    arrivals = np.column_stack([located.hyperbola(peak.time, peak.velocity) for peak in peaks])
    strengths = np.median(np.abs(located.gather.along(arrivals))[:_NEAR_TRACES], axis=0)
    rows = np.searchsorted(panel.times, times)
    columns = np.searchsorted(panel.velocities, velocities)
    semblances = panel.semblance[rows, columns]

    # Each of these has a value for every pair of reflections.
    multiple_times = times + times[:, None]
    moments = velocities**2 * times
    multiple_velocities = np.sqrt((moments + moments[:, None]) / multiple_times)
    deeper_strengths = np.where(times > times[:, None], strengths, strengths[:, None])
    lesser_semblances = np.minimum(semblances, semblances[:, None])

    primaries = []
    for peak, strength, semblance in zip(peaks, strengths, semblances):
        in_time = np.abs(multiple_times - peak.time) < _SAME_TIME * located.gather.period
        in_velocity = np.abs(peak.velocity / multiple_velocities - _MULTIPLE_BIAS) < _MULTIPLE_TOLERANCE
        weaker = strength < _MULTIPLE_STRENGTH * deeper_strengths
        no_clearer = _MULTIPLE_SEMBLANCE * semblance < lesser_semblances
        if not np.any(in_time & in_velocity & weaker & no_clearer):
            primaries.append(peak)
    return primaries


def layered(times: Floats, velocities: Floats, period: float) -> list[int]:
    """Return the indices, by rising time, of the reflections that one stack of layers can give together.

    The reflections are given clearest first, and the clearer one stays where two conflict.
    """
    kept: list[int] = []
    for reflection in range(len(times)):
        trial = sorted([*kept, reflection], key=lambda index: times[index])
        thick_enough = np.diff(times[trial]) > np.maximum(period, _THINNEST * times[trial[:-1]])
        if len(kept) < _MOST_REFLECTIONS and np.all(thick_enough):
            squares = squared_intervals(times[trial], velocities[trial])
            if np.all((squares > (_SLOW_MARGIN * SLOWEST) ** 2) & (squares < FASTEST_GROUND**2)):
                kept = trial
    return kept
