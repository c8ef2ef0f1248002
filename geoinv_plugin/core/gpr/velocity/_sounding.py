"""The velocities that one CMP or WARR gather gives."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...messages import InputError, Log, ScriptLog
from .._gather import FEWEST_TRACES, AnalyticGather, LinearEvent, spread, widening
from .._radargram import LIGHT, USUAL_VELOCITY, Radargram
from ._arrivals import Arrival, follow
from ._direct_waves import Wave, check_air_wave, could_be_air, first_line, followed, ground_wave, is_straight
from ._moveout import OFFSET, SLOWNESS, TIME, ZERO, Moveouts, fit, wave_row
from ._profile import Z95, Level, levels
from ._semblance import FASTEST_GROUND, LocatedGather, Peak, Semblance, hyperbolas, layered, reflections, scan

_MOST_TRACES = 160
_VAGUE = 0.2  # A velocity that may be this far off is no measurement.
Priors = dict[int, tuple[float, float]]


@dataclass(frozen=True)
class Sounding:
    """Units are m, ns and m/ns. Errors are 95 % half-widths, and NaN is unknown."""

    levels: list[Level]
    """The ground wave's, and then each reflection's."""
    air_velocity: float
    air_velocity_err: float
    ground_velocity: float
    ground_velocity_err: float
    first_offset: float
    first_offset_err: float
    time_zero: float
    """After the first sample."""
    picture: Radargram
    """The traces from the least offset on, filtered and balanced."""
    panel: Semblance
    curves: list[tuple[str, Floats]]
    """Each wave's kind, and rows of offset and time after time zero."""


def analyse_gather(
    radargram: Radargram,
    first_offset: float | None = None,
    time_zero: float | None = None,
    log: Log | None = None,
    stated_offsets: Sequence[float] = (),
) -> Sounding:
    """Velocities in m/ns from a CMP or WARR gather whose offset changes by ``radargram.dx`` m a trace.

    ``first_offset`` is the least one in m. Without it, the waves give it, and choose between the radargram's
    antenna offset and any other ``stated_offsets``. ``time_zero`` is in ns after the first sample.

    The air and ground waves are straight, t = x / v. Reflections are peaks of the semblance along
    t² = t₀² + x² / v²: Neidell and Taner (1971), Semblance and other coherency measures for multichannel
    data, Geophysics. One robust fit of all their times follows, with the shifted hyperbola of Castle (1994),
    and Dix's formula gives the layers.

    An air wave, and a reflector 2 m deep in ground of 0.1 m/ns:

    >>> x, t = np.ogrid[0.5:5:46j, -10:90:501j]
    >>> lags = np.array([t - x / LIGHT, t - np.hypot(x, 2 * 2.0) / 0.1])
    >>> traces = np.sum(np.exp(-((lags / 3) ** 2)) * np.cos(1.5 * lags), axis=0)
    >>> sounding = analyse_gather(Radargram(traces, dt=0.2, dx=0.1), first_offset=0.5)
    >>> [(round(level.depth, 1), round(level.v_rms, 2)) for level in sounding.levels]
    [(2.0, 0.1)]
    """
    log = log or ScriptLog()
    count, samples = radargram.traces.shape
    if count < FEWEST_TRACES or samples < 16:
        raise InputError(f"{count} traces of {samples} samples are too few for a gather; record 20 or more.")
    gather = AnalyticGather.of(widening(radargram), spread(count, _MOST_TRACES), 12)
    line = first_line(gather)
    second = line and first_line(gather, line)
    first = line and followed(gather, line, second)
    as_light = first is not None and abs(1 / first[0].slowness / LIGHT - 1) <= 0.15
    first = first if first and (as_light or is_straight(first, gather)) else None
    time_zero = radargram.time_zero if time_zero is None and not first else time_zero
    if not first and time_zero is None:
        raise InputError(
            "It shows no air wave and no ground wave, which a gather's first arrivals are; "
            "if it is a gather, give TIME_ZERO and FIRST_OFFSET."
        )
    # The air wave gives the scale of all that follows, so a wrong one stops the work here.
    if first and not as_light and first[0].slowness * FASTEST_GROUND < 1:
        check_air_wave(1 / first[0].slowness, 0.0, radargram.dx, log)
    wavelength = USUAL_VELOCITY * gather.period
    stated = [one for one in (radargram.antenna_offset, *stated_offsets) if one and 0 < one < 20 * wavelength]
    priors: Priors = {} if time_zero is None else {ZERO: (time_zero, 0.02 * gather.period)}
    offset = first_offset
    if offset is None:
        offset = _likeliest_offset(gather, first, second, stated, time_zero)
    for _ in range(3):
        direct = _direct_waves(gather, first, offset)
        layout = _layout(gather, direct, offset, time_zero)
        panel = scan(layout)
        priors[OFFSET] = offset, wavelength * (1.0 if first_offset is None else 0.01)
        model, arrivals = _fitted(layout, direct, reflections(layout, panel), priors)
        offset, before = max(0.0, float(model.shared[OFFSET])), offset
        if abs(offset - before) < 0.25 * wavelength + model.error(OFFSET) or not arrivals:
            break
    model, arrivals = _without_vague(model, arrivals, gather.period, priors)
    if first_offset is None and arrivals:
        priors[OFFSET] = _settled_offset(model, stated, wavelength, log)
        model = fit(model, arrivals, gather.period, priors).allowing_for(model)
    kinds = ["air wave", "ground wave"][: np.sum(model.waves[:, TIME] == 0)]
    if len(direct) == 1 and direct[0][0].slowness * FASTEST_GROUND > 1:
        kinds = ["ground wave"]
    return _sounding(gather, model, arrivals, kinds, panel, radargram.dx, log)


def _likeliest_offset(
    gather: AnalyticGather,
    first: Wave | None,
    second: LinearEvent | None,
    stated: list[float],
    zero: float | None,
) -> float:
    """Where to start the search for the first offset: with the one that stacks the reflections best."""
    wavelength = USUAL_VELOCITY * gather.period
    guesses = list(stated)
    meeting = (
        [(second.time - first[0].time) / (second.slowness - first[0].slowness)] if first and second else []
    )
    for guess in np.clip([*meeting, *(wavelength * np.array([0.2, 0.7, 1.4, 2.5]))], 0, 20 * wavelength):
        if all(abs(guess - other) > 0.2 * wavelength for other in guesses):
            guesses.append(float(guess))

    def merit(offset: float) -> float:
        layout = _layout(gather, [first] if first else [], offset, zero)
        evidence = 10 + sum(peak[2] for peak in hyperbolas(layout, scan(layout)))
        # Surveyors start within a wavelength or two, and most write down where.
        prior = (2 if offset in stated else 1) / (
            1 + (offset / wavelength / (12 if offset in stated else 4)) ** 2
        )
        return evidence * prior * (1.25 if first and ground_wave(gather, first[0], offset) else 1)

    return max(guesses, key=merit)


def _direct_waves(gather: AnalyticGather, first: Wave | None, offset: float) -> list[Wave]:
    if first is None:
        return []
    ground = ground_wave(gather, first[0], offset)
    return [followed(gather, first[0], ground[0]) or first, ground] if ground else [first]


def _layout(gather: AnalyticGather, direct: list[Wave], offset: float, zero: float | None) -> LocatedGather:
    earliest = direct[-1][0].at(gather.x) + 0.6 * gather.period if direct else np.zeros(len(gather.x))
    zero = direct[0][0].time - offset * direct[0][0].slowness if zero is None else zero
    return LocatedGather(gather, zero, offset + gather.x, earliest)


def _fitted(
    layout: LocatedGather, direct: list[Wave], found: list[Peak], priors: Priors
) -> tuple[Moveouts, list[Arrival]]:
    """Follow each reflection and fit all waves, in turns."""
    gather, known = layout.gather, len(direct)
    rows = [wave_row(0, line.slowness) for line, _ in direct] + [wave_row(t, 1 / v) for t, v, _ in found]
    model = Moveouts(np.array([layout.zero, layout.offsets[0], 0.0]), np.reshape(rows, (-1, 6)))
    arrivals: list[Arrival] = []
    for _ in range(3):
        curves = np.array(
            [model.phase_times(wave, gather.x, gather.period) for wave in range(len(model.waves))]
        )
        seen: list[Arrival | None] = [arrival for _, arrival in direct]
        for wave in range(known, len(curves)):
            time, slowness = model.waves[wave, [TIME, SLOWNESS]]
            alone = np.sum(np.abs(curves[known:] - curves[wave]) < 0.9 * gather.period, axis=0) == 1
            usable = layout.usable(time, 1 / slowness) & alone
            clear = usable & (curves[wave] > layout.earliest + 0.4 * gather.period)
            seen.append(follow(gather, curves[wave], clear if clear.sum() >= 10 else usable))
        model = model.only([wave for wave, arrival in enumerate(seen) if arrival])
        arrivals = [arrival for arrival in seen if arrival]
        if arrivals:
            model = fit(model, arrivals, gather.period, priors)
    return model, arrivals


def _settled_offset(model: Moveouts, stated: list[float], wavelength: float, log: Log) -> tuple[float, float]:
    """A prior for the first offset: the file's if the waves agree with it."""
    offset, error = float(model.shared[OFFSET]), model.error(OFFSET)
    agreeing = [one for one in stated if abs(one - offset) < 2.5 * error + 0.05 * wavelength]
    if agreeing:
        nearest = min(agreeing, key=lambda one: abs(one - offset))
        log.note(
            f"The file's first offset of {nearest:.3g} m fits the waves' {offset:.2f} ± {Z95 * error:.2f} m."
        )
        return nearest, 0.1 * wavelength
    message = f"The waves put the first offset at {offset:.2f} ± {Z95 * error:.2f} m"
    if stated:
        named = " or ".join(f"{one:.3g}" for one in dict.fromkeys(stated))
        log.warn(f"{message}, and not at the file's {named} m; give FIRST_OFFSET if you measured it.")
    else:
        log.note(f"{message}.")
    return (offset, wavelength) if offset > 0 else (0.0, 0.05 * wavelength)


def _without_vague(
    model: Moveouts, arrivals: list[Arrival], period: float, priors: Priors
) -> tuple[Moveouts, list[Arrival]]:
    """The direct waves, and then from the top down the reflections that fix a velocity."""
    time, speed = model.waves[:, TIME], 1 / model.waves[:, SLOWNESS]
    error = np.array([Z95 * model.error(SLOWNESS, wave) for wave in range(len(time))]) * speed
    echoes = [wave for wave in np.argsort(error) if time[wave] > 0 and 0 < error[wave] < _VAGUE]
    echoes = [echoes[at] for at in layered(time[echoes], speed[echoes], period)]
    direct = list(np.flatnonzero(time == 0))
    # A shallow reflection crosses the same soil as the ground wave, and mixes with it.
    if len(direct) == 2 and echoes and time[echoes[0]] < 3 * period:
        direct = direct[: 2 if abs(speed[1] / speed[echoes[0]] - 1) < 0.2 else 1]
    kept = [int(wave) for wave in direct + echoes]
    if kept == list(range(len(arrivals))):
        return model, arrivals
    model, arrivals = model.only(kept), [arrivals[wave] for wave in kept]
    return fit(model, arrivals, period, priors) if kept else model, arrivals


def _sounding(
    gather: AnalyticGather,
    model: Moveouts,
    arrivals: list[Arrival],
    kinds: list[str],
    panel: Semblance,
    step: float,
    log: Log,
) -> Sounding:
    speeds = 1 / model.waves[:, SLOWNESS]
    errors = np.array([Z95 * model.error(SLOWNESS, wave) * speed**2 for wave, speed in enumerate(speeds)])
    air = air_err = ground = ground_err = np.nan
    # No tape is better than this. The air wave shows if this one is worse.
    scale = 0.01
    if "air wave" in kinds:
        air, air_err = float(speeds[0]), float(errors[0])
        check_air_wave(air, air_err, step, log)
        scale = float(np.hypot(scale, air / LIGHT - 1))
    else:
        if kinds and could_be_air(speeds[0]) and not np.any(np.abs(speeds[1:2] / speeds[0] - 1) < 0.2):
            check_air_wave(speeds[0], 0.0, step, log)
        log.warn("It shows no air wave, so its offsets cannot be checked; make sure of TRACE_SPACING.")
    found = []
    if "ground wave" in kinds:
        wave = len(kinds) - 1
        # Its shape changes as the ground takes its high frequencies, which a short stretch cannot show.
        drift = 0.15 * arrivals[wave].period * speeds[wave] / np.ptp(arrivals[wave].x)
        ground = float(speeds[wave])
        ground_err = float(np.hypot(errors[wave], np.hypot(scale, drift) * ground))
        found.append(
            Level(0.0, 0.0, 0.0, ground, ground_err, ground, ground_err, "ground wave", len(arrivals[wave].x))
        )
    found += _reflection_levels(model, arrivals, scale, gather.period)
    if not any(level.time_ns for level in found):
        log.warn(
            "No reflection fixes a velocity"
            + (", so the ground wave's is all there is; it holds for the top soil only." if found else ".")
        )
    zero, offset = model.shared[[ZERO, OFFSET]].tolist()
    curves = []
    for wave, arrival in enumerate(arrivals):
        x = np.linspace(arrival.x[0], arrival.x[-1], 40)
        kind = kinds[wave] if wave < len(kinds) else "reflection"
        curves.append((kind, np.column_stack([offset + x, model.times(wave, x) - zero])))
    picture = Radargram(gather.balanced.real, gather.dt, float(gather.x[-1]) / (len(gather.x) - 1))
    offset_err = Z95 * model.error(OFFSET)
    return Sounding(found, air, air_err, ground, ground_err, offset, offset_err, zero, picture, panel, curves)


def _reflection_levels(model: Moveouts, arrivals: list[Arrival], scale: float, period: float) -> list[Level]:
    echoes = np.flatnonzero(model.waves[:, TIME] > 0)
    if model.covariance is None or not len(echoes):
        return []
    times, rms = model.waves[echoes, TIME], 1 / model.waves[echoes, SLOWNESS]
    at = 3 + 6 * echoes + np.array([[TIME], [SLOWNESS]])
    variances, causes = np.linalg.eigh(model.covariance[np.ix_(at.ravel(), at.ravel())])
    errors = (causes * np.sqrt(np.maximum(variances, 0))).T.reshape(-1, 2, len(echoes))
    errors[:, 1] *= -(rms**2)
    # The tape scales all velocities, and the air wave's shape is not quite an echo's, which moves all times.
    errors = np.vstack([errors, [[0 * times, scale / Z95 * rms], [0 * times + 0.08 * period, 0 * rms]]])
    return levels(times, rms, errors, "reflection", [len(arrivals[wave].x) for wave in echoes])
