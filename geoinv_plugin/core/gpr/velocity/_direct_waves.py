"""The air wave and the ground wave of a gather, and what they say of its offsets."""

from __future__ import annotations

import numpy as np

from ...messages import InputError, Log
from .._gather import FEWEST_TRACES, SLOWEST, AnalyticGather, LinearEvent, first_arrival
from .._radargram import LIGHT
from ._arrivals import Arrival, follow
from ._moveout import OFFSET, SLOWNESS, ZERO, Moveouts, fit, wave_row

_FOOT = 0.3048
_USUAL_FAULTS = (
    (0.5, "the step is each antenna's move in a CMP, and the offset grows by twice that"),
    (2.0, "the step was doubled for a CMP, but only one antenna moved"),
    (_FOOT, "the positions are in metres, but the header says feet"),
    (1 / _FOOT, "the positions are in feet, but the header says metres"),
)
Wave = tuple[LinearEvent, Arrival]


def first_line(gather: AnalyticGather, after: LinearEvent | None = None) -> LinearEvent | None:
    """``first_arrival`` of all traces, unless the near ones show an earlier one that fades into the noise."""
    count, best = len(gather.x), None
    for part in (count, count * 2 // 3, count // 2, count // 3, count // 5):
        if (line := first_arrival(gather, part, after)) is None:
            continue
        at = 0.7 * gather.x[part - 1]
        if best is None or best.at(at) - line.at(at) > 0.8 * gather.period:
            best = line
    return best


def ground_wave(gather: AnalyticGather, air: LinearEvent, offset: float) -> Wave | None:
    """The ground wave for a first ``offset`` in m.

    Only near traces count, because further out a shallow reflection takes its place.
    """
    slowness = np.geomspace(1.3 * air.slowness, max(1 / SLOWEST, 2 * air.slowness), 200)
    lags = gather.period * np.linspace(-0.25, 0.35, 5)
    gaps = np.outer(gather.x + offset, slowness - air.slowness)
    apart = gaps > 0.8 * gather.period
    near = apart & ((gaps < 3.5 * gather.period) | (np.cumsum(apart, axis=0) <= 8))
    count = near.sum(axis=0)
    times = air.at(gather.x)[:, None] + gaps
    strength, evidence = (
        np.abs([np.sum(near * gather.along(times + lag, balanced), axis=0) for lag in lags]) ** 2
        / np.maximum(count, FEWEST_TRACES)
        for balanced in (False, True)
    )
    # The scan is short, so less evidence is beyond chance than elsewhere.
    clear = evidence > np.maximum(7, 0.5 * count)
    # The air wave's own tail never gets this far from it.
    clear &= gaps[-1] > 2.5 * gather.period
    if not clear.any():
        return None
    merit = clear * strength / np.maximum(count, 1)
    lag, at = np.unravel_index(np.argmax(merit), merit.shape)
    reach = int(np.flatnonzero(near[:, at])[-1]) + 1
    line = LinearEvent(float(air.time + gaps[0, at] + lags[lag]), float(slowness[at]), reach)
    wave = followed(gather, line, air)
    if wave is None or abs(wave[0].slowness / line.slowness - 1) > 0.2:
        return None
    # A reflection's limb is nearly straight too, but does not lead back to where the air wave began.
    origin = np.array(-offset)
    if abs(wave[0].at(origin) - air.at(origin)) > 0.6 * gather.period:
        return None
    return wave if np.max(wave[1].envelope - air.at(wave[1].x)) > 1.8 * gather.period else None


def followed(gather: AnalyticGather, line: LinearEvent, other: LinearEvent | None = None) -> Wave | None:
    """The wave near ``line``, clear of the ``other``, for as far as it stays straight."""
    wave = _refitted(gather, line, other)
    wave = wave and _refitted(gather, wave[0], other)
    while wave and wave[0].traces < len(gather.x):
        longer = _refitted(gather, wave[0]._replace(traces=wave[0].traces * 3 // 2 + 1), other)
        new = min(wave[0].traces // 2 + 1, len(gather.x) - wave[0].traces)
        if not longer or len(longer[1].x) < len(wave[1].x) + new / 2:
            break
        if _roughness(longer[1]) > max(0.02 * gather.period, 1.5 * _roughness(wave[1])):
            break
        wave = longer
    return wave


def is_straight(wave: Wave, gather: AnalyticGather) -> bool:
    """Whether it is a direct wave from the first traces on, and not the far limb of a reflection."""
    line, arrival = wave
    near = np.abs(gather.along(line.at(gather.x)[:, None], balanced=True)[: max(3, len(gather.x) // 8)])
    return bool(_roughness(arrival) < 0.05 * gather.period and np.median(near) > 0.5)


def _roughness(arrival: Arrival) -> float:
    line = np.polynomial.Polynomial.fit(arrival.x, arrival.phase, 1, w=arrival.weight)
    return float(np.sqrt(np.average((arrival.phase - line(arrival.x)) ** 2, weights=arrival.weight**2)))


def _refitted(gather: AnalyticGather, line: LinearEvent, other: LinearEvent | None) -> Wave | None:
    times, reach = line.at(gather.x), np.arange(len(gather.x)) < line.traces
    apart = np.abs(times - other.at(gather.x)) / gather.period if other else np.inf
    arrival = follow(gather, times, reach & (apart > 1)) or follow(gather, times, reach & (apart > 0.6))
    if arrival is None:
        return None
    start = Moveouts(np.array([line.time, 0.0, 0.0]), wave_row(0, line.slowness)[None])
    fitted = fit(start, [arrival], gather.period, {OFFSET: (0.0, 1e-6)})
    line = LinearEvent(float(fitted.shared[ZERO]), float(fitted.waves[0, SLOWNESS]), line.traces)
    return (line, arrival) if line.slowness > 0 else None


def could_be_air(velocity: float) -> bool:
    """Whether one of the usual faults in the offsets would give the air wave this velocity."""
    return any(abs(velocity / LIGHT / ratio - 1) < 0.05 for ratio, _ in _USUAL_FAULTS)


def check_air_wave(velocity: float, error: float, step: float, log: Log) -> None:
    """Refuse or warn if the air wave shows the ``step`` between offsets (m) to be wrong."""
    ratio = velocity / LIGHT
    if abs(ratio - 1) <= 0.03:
        return
    fault, cause = min(_USUAL_FAULTS, key=lambda usual: abs(np.log(ratio / usual[0])))
    if abs(ratio / fault - 1) > 0.08:
        fault, cause = ratio, "the step between offsets is wrong, or else the sample interval"
    found = f"The air wave comes out at {velocity:.3f} m/ns, and must be {LIGHT:.4f}"
    if abs(ratio - 1) > 0.15:
        raise InputError(f"{found}. Probably {cause}; if so, give TRACE_SPACING={step / fault:.4g}.")
    if abs(velocity - LIGHT) <= error:
        log.warn(f"{found}. It is too faint or too short to check the offsets; record a wider spread.")
    else:
        log.warn(
            f"{found}. Probably {cause}, and all velocities are off by as much; their errors allow for that. "
            f"TRACE_SPACING={step / fault:.4g} would correct it."
        )
