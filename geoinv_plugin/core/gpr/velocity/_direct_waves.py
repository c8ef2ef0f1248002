"""The air wave and the ground wave of a gather, and what they say of its offsets."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...messages import InputError, Log
from .._gather import FEWEST_TRACES, SLOWEST, AnalyticGather, LinearEvent, first_arrival
from .._radargram import LIGHT
from ._arrivals import Arrival, follow
from ._moveout import OFFSET, SLOWNESS, ZERO, Moveouts, fit, wave_row

_FOOT = 0.3048  # m
# Each is the factor by which a fault in the offsets scales all velocities, and its cause.
_USUAL_FAULTS = (
    (0.5, "the step is each antenna's move in a CMP, and the offset grows by twice that"),
    (2.0, "the step was doubled for a CMP, but only one antenna moved"),
    (_FOOT, "the positions are in metres, but the header says feet"),
    (1 / _FOOT, "the positions are in feet, but the header says metres"),
)

_COMPARED_AT = 0.7  # Share of the near traces' width at which two lines are compared, where they have parted.
_SEPARATE = 0.8  # Periods between two waves, from which they can be told apart.

# Finding the ground wave.
_LEAST_SLOWER = 1.3  # Times the air wave's slowness, which is about that of dry snow.
_SLOWNESSES = 200  # That are scanned, in steps of about 1 %.
_LAGS = np.linspace(-0.25, 0.35, 5)  # Periods by which the ground wave's peak may be off its line.
_NEAR_GAP = 3.5  # Periods behind the air wave. Further out, a shallow reflection may take over.
_NEAR_TRACES = 8  # So many traces count however soon that gap is reached.
_BEYOND_CHANCE = 7  # Times the power that noise stacks to. The scan is short, so it is less than elsewhere.
_LEAST_SEMBLANCE = 0.5  # Half of the traces' power must stack.
_BEYOND_TAIL = 2.5  # Periods at the last trace. The air wave's tail never gets this far from it.

_MOST_DRIFT = 0.2  # Share of the slowness. Picks that drift further from the scan's line are another wave's.
_MOST_MISS = 0.6  # Periods by which the two direct waves may miss each other at zero offset.
_CLEAR_GAP = 1.8  # Periods. Some pick must lie this far behind the air wave, where the pulses do not overlap.

# Following a straight wave.
_STRAIGHT = 0.02  # Periods of RMS misfit, up to which a line may always grow.
_MOST_WORSENING = 1.5  # Beyond that, the factor by which further traces may raise the misfit.
_NEAREST_PART = 8  # A direct wave must show in the first of so many parts of the gather.
_BENT = 0.05  # Periods of RMS misfit, from which a wave is no direct one.
_PRESENT = 0.5  # The balanced amplitude from which a trace shows a wave. A clear one has about 1.
_LEAST_APART = 0.6  # Periods from the other wave. It serves if too few traces have a whole period.

# Checking the offsets by the air wave.
_LIKE_A_FAULT = 0.05  # Share of the velocity within which a wave may be the air wave under a usual fault.
_AIR_TOLERANCE = 0.03  # Share of light's velocity by which the air wave may be off without a warning.
_NAMED_FAULT = 0.08  # A usual fault is named as the cause if it explains the velocity to this share.
MOST_AIR_ERROR = 0.15  # Share of light's velocity. An air wave that is further off shows a wrong step.


class DirectArrival(NamedTuple):
    """The air wave or the ground wave: its straight line, and the picks to which that was fitted."""

    line: LinearEvent
    picks: Arrival


def first_line(gather: AnalyticGather, after: LinearEvent | None = None) -> LinearEvent | None:
    """Return the ``first_arrival`` of all traces, or an earlier one that only the near traces show."""
    count = len(gather.x)
    best = None
    for part in (count, count * 2 // 3, count // 2, count // 3, count // 5):
        line = first_arrival(gather, part, after)
        if line is None:
            continue
        x = _COMPARED_AT * gather.x[part - 1]
        if best is None or best.at(x) - line.at(x) > _SEPARATE * gather.period:
            best = line
    return best


def ground_wave(gather: AnalyticGather, air: LinearEvent, offset: float) -> DirectArrival | None:
    """Return the ground wave for a first ``offset`` in m, or None if the gather shows none.

    Only near traces count, because further out a shallow reflection takes its place.
    """
    line = _scan_for_ground_wave(gather, air, offset)
    if line is None:
        return None
    wave = follow_line(gather, line, air)
    if wave is None or abs(wave.line.slowness / line.slowness - 1) > _MOST_DRIFT:
        return None
    # A reflection's limb is nearly straight too, but does not lead back to where the air wave began.
    origin = np.array(-offset)
    if abs(wave.line.at(origin) - air.at(origin)) > _MOST_MISS * gather.period:
        return None
    widest_gap = np.max(wave.picks.envelope - air.at(wave.picks.x))
    return wave if widest_gap > _CLEAR_GAP * gather.period else None


def _scan_for_ground_wave(gather: AnalyticGather, air: LinearEvent, offset: float) -> LinearEvent | None:
    """Return the strongest clear line that leaves the air wave where the antennas would touch."""
    slowness = np.geomspace(_LEAST_SLOWER * air.slowness, max(1 / SLOWEST, 2 * air.slowness), _SLOWNESSES)
    lags = gather.period * _LAGS
    # Each trace's time from the air wave to the ground wave, for each slowness.
    gaps = np.outer(gather.x + offset, slowness - air.slowness)
    apart = gaps > _SEPARATE * gather.period
    near = apart & ((gaps < _NEAR_GAP * gather.period) | (np.cumsum(apart, axis=0) <= _NEAR_TRACES))
    count = near.sum(axis=0)
    times = air.at(gather.x)[:, None] + gaps

    def stacked_power(balanced: bool) -> Floats:
        stacks = [np.sum(near * gather.along(times + lag, balanced), axis=0) for lag in lags]
        return np.abs(stacks) ** 2 / np.maximum(count, FEWEST_TRACES)

    clear = stacked_power(balanced=True) > np.maximum(_BEYOND_CHANCE, _LEAST_SEMBLANCE * count)
    clear &= gaps[-1] > _BEYOND_TAIL * gather.period
    if not clear.any():
        return None
    merit = clear * stacked_power(balanced=False) / np.maximum(count, 1)
    lag, best = np.unravel_index(np.argmax(merit), merit.shape)
    traces = int(np.flatnonzero(near[:, best])[-1]) + 1
    return LinearEvent(float(air.time + gaps[0, best] + lags[lag]), float(slowness[best]), traces)


def follow_line(
    gather: AnalyticGather, line: LinearEvent, other: LinearEvent | None = None
) -> DirectArrival | None:
    """Pick the wave near ``line``, clear of the ``other`` wave, for as far as it stays straight."""
    wave = _refitted(gather, line, other)
    wave = wave and _refitted(gather, wave.line, other)
    while wave and wave.line.traces < len(gather.x):
        # Try half as many traces again. At least half of the new ones must show the wave.
        longer = _refitted(gather, wave.line._replace(traces=wave.line.traces * 3 // 2 + 1), other)
        new = min(wave.line.traces // 2 + 1, len(gather.x) - wave.line.traces)
        if not longer or len(longer.picks.x) < len(wave.picks.x) + new / 2:
            break
        if _rms_from_line(longer.picks) > max(
            _STRAIGHT * gather.period, _MOST_WORSENING * _rms_from_line(wave.picks)
        ):
            break
        wave = longer
    return wave


def is_straight(wave: DirectArrival, gather: AnalyticGather) -> bool:
    """Return whether it is a direct wave from the first traces on, and not the far limb of a reflection."""
    amplitudes = np.abs(gather.along(wave.line.at(gather.x)[:, None], balanced=True))
    near = amplitudes[: max(3, len(gather.x) // _NEAREST_PART)]
    return bool(_rms_from_line(wave.picks) < _BENT * gather.period and np.median(near) > _PRESENT)


def _rms_from_line(arrival: Arrival) -> float:
    """Return the weighted RMS distance of the phase's times from a straight line, in ns."""
    line = np.polynomial.Polynomial.fit(arrival.x, arrival.phase, 1, w=arrival.weight)
    return float(np.sqrt(np.average((arrival.phase - line(arrival.x)) ** 2, weights=arrival.weight**2)))


def _refitted(gather: AnalyticGather, line: LinearEvent, other: LinearEvent | None) -> DirectArrival | None:
    """Pick the wave near ``line``, and fit a new line to the picks. Return None if that fails."""
    times = line.at(gather.x)
    within = np.arange(len(gather.x)) < line.traces
    apart = np.abs(times - other.at(gather.x)) / gather.period if other else np.inf
    arrival = follow(gather, times, within & (apart > 1)) or follow(
        gather, times, within & (apart > _LEAST_APART)
    )
    if arrival is None:
        return None
    start = Moveouts(np.array([line.time, 0.0, 0.0]), wave_row(0, line.slowness)[None])
    fitted = fit(start, [arrival], gather.period, {OFFSET: (0.0, 1e-6)})
    line = LinearEvent(float(fitted.shared[ZERO]), float(fitted.waves[0, SLOWNESS]), line.traces)
    return DirectArrival(line, arrival) if line.slowness > 0 else None


def could_be_air(velocity: float) -> bool:
    """Return whether one of the usual faults in the offsets would give the air wave this velocity."""
    return any(abs(velocity / LIGHT / ratio - 1) < _LIKE_A_FAULT for ratio, _ in _USUAL_FAULTS)


def check_air_wave(velocity: float, error: float, step: float, log: Log) -> None:
    """Refuse or warn if the air wave shows the ``step`` between offsets (m) to be wrong."""
    ratio = velocity / LIGHT
    if abs(ratio - 1) <= _AIR_TOLERANCE:
        return
    fault, cause = min(_USUAL_FAULTS, key=lambda usual: abs(np.log(ratio / usual[0])))
    if abs(ratio / fault - 1) > _NAMED_FAULT:
        fault = ratio
        cause = "the step between offsets is wrong, or else the sample interval"
    finding = f"The air wave comes out at {velocity:.3f} m/ns, and must be {LIGHT:.4f}"
    if abs(ratio - 1) > MOST_AIR_ERROR:
        raise InputError(f"{finding}. Probably {cause}; if so, give TRACE_SPACING={step / fault:.4g}.")
    if abs(velocity - LIGHT) <= error:
        log.warn(f"{finding}. It is too faint or too short to check the offsets; record a wider spread.")
    else:
        log.warn(
            f"{finding}. Probably {cause}, and all velocities are off by as much; "
            "their errors allow for that. "
            f"TRACE_SPACING={step / fault:.4g} would correct it."
        )
