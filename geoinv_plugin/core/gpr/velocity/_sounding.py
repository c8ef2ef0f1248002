"""The velocities that one CMP or WARR gather gives."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...messages import InputError, Log, ScriptLog
from .._gather import FEWEST_TRACES, AnalyticGather, LinearEvent, spread_evenly, with_rising_offset
from .._radargram import LIGHT, USUAL_VELOCITY, Radargram
from ._arrivals import Arrival, follow
from ._direct_waves import (
    MOST_AIR_ERROR,
    DirectArrival,
    check_air_wave,
    could_be_air,
    first_line,
    follow_line,
    ground_wave,
    is_straight,
)
from ._moveout import (
    OFFSET,
    SHARED_VALUES,
    SLOWNESS,
    TIME,
    WAVE_VALUES,
    ZERO,
    Moveouts,
    Priors,
    fit,
    wave_row,
)
from ._profile import Z95, Level, levels
from ._semblance import (
    FASTEST_GROUND,
    LocatedGather,
    Semblance,
    SemblancePeak,
    hyperbolas,
    layered,
    reflections,
    scan,
)

_MOST_TRACES = 160  # More would see the same ground, and only slow the scan.
_VAGUE = 0.2  # A velocity that may be this far off is no measurement.

_FEWEST_SAMPLES = 16  # A shorter trace has no room for a wave and its moveout.
_SAMPLES_PER_PERIOD = 12  # Enough for linear interpolation of the analytic signal.
_GIVEN_ZERO_SIGMA = 0.02  # Periods. A time zero that is given is all but fixed.
_GIVEN_OFFSET_SIGMA = 0.01  # Wavelengths. So is a first offset that is given.
_ROUNDS = 3  # Of picking and fitting in turn. Each moves the curves less, and costs as much.
_OFFSET_SETTLED = 0.25  # Wavelengths. A smaller change of the first offset is not worth another scan.

# Guessing the first offset.
_MOST_OFFSET = 20  # Wavelengths. A larger first offset is taken for a slip in the header.
_USUAL_OFFSETS = np.array([0.2, 0.7, 1.4, 2.5])  # Wavelengths: the first offsets that are always tried.
_DISTINCT_OFFSETS = 0.2  # Wavelengths. Closer guesses would stack alike.
_BASE_EVIDENCE = 10  # About that of one faint reflection, so that the prior decides where there is none.
_GROUND_WAVE_BONUS = 1.25  # The factor in favour of an offset at which a ground wave is found.
# A first offset's weight, and the wavelengths at which that halves. Surveyors start within a wavelength or
# two, and most write down where.
_STATED_PRIOR = (2, 12)
_UNSTATED_PRIOR = (1, 4)

# Picking and fitting the waves.
_BEHIND_DIRECT = 0.6  # Periods after the last direct wave's peak, from which reflections are sought.
_SEPARATE = 0.9  # Periods between two reflections, within which neither is picked.
_WELL_BEHIND = 0.4  # Further periods behind the direct waves that a pick keeps,
_ENOUGH_TRACES = 10  # if that leaves so many traces.
_AGREEING_SIGMAS = 2.5  # A stated offset agrees with the waves within so many σ,
_AGREEING_SLACK = 0.05  # plus so many wavelengths, since an antenna is no point.
_STATED_SIGMA = 0.1  # Wavelengths: the σ of a stated offset that agrees.
_TOUCHING_SIGMA = 0.05  # Wavelengths: the σ of a first offset of 0, where the waves gave a negative one.
_SHALLOW = 3  # Periods of vertical time, within which a reflection mixes with the ground wave.
_SAME_SOIL = 0.2  # Share of the velocity within which two waves may have crossed the same soil.

# Errors that the fit cannot see.
_TAPE_ERROR = 0.01  # Share of the offsets. No tape is better, and the air wave shows if one is worse.
_GROUND_WAVE_DRIFT = 0.15  # Periods by which the ground wave's peak may move along its picks.

_CURVE_POINTS = 40  # Enough to draw a hyperbola smoothly.
_SHAPE_SIGMA = 0.08  # Periods by which the air wave's peak may differ from an echo's.


@dataclass(frozen=True)
class Sounding:
    """What one gather gives, in m, ns and m/ns. Errors are 95 % half-widths, and NaN is unknown."""

    levels: list[Level]
    """The ground wave's level, and then each reflection's."""
    air_velocity: float
    air_velocity_err: float
    ground_velocity: float
    ground_velocity_err: float
    first_offset: float
    first_offset_err: float
    time_zero: float
    """Counted from the first sample."""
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
    """Measure velocities in m/ns on a CMP or WARR gather whose offset changes by ``radargram.dx`` m a trace.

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
    if count < FEWEST_TRACES or samples < _FEWEST_SAMPLES:
        raise InputError(f"{count} traces of {samples} samples are too few for a gather; record 20 or more.")
    gather = AnalyticGather.of(
        with_rising_offset(radargram), spread_evenly(count, _MOST_TRACES), _SAMPLES_PER_PERIOD
    )
    first, second = _first_waves(gather, radargram.dx, log)
    if first is None and time_zero is None:
        time_zero = radargram.time_zero
    if first is None and time_zero is None:
        raise InputError(
            "It shows no air wave and no ground wave, which a gather's first arrivals are; "
            "if it is a gather, give TIME_ZERO and FIRST_OFFSET."
        )
    wavelength = USUAL_VELOCITY * gather.period
    stated = [
        offset
        for offset in (radargram.antenna_offset, *stated_offsets)
        if offset and 0 < offset < _MOST_OFFSET * wavelength
    ]
    priors: Priors = {}
    if time_zero is not None:
        priors[ZERO] = (time_zero, _GIVEN_ZERO_SIGMA * gather.period)
    offset_sigma = wavelength * (1.0 if first_offset is None else _GIVEN_OFFSET_SIGMA)
    offset = first_offset
    if offset is None:
        offset = _likeliest_offset(gather, first, second, stated, time_zero)
    for _ in range(_ROUNDS):
        direct = _direct_waves(gather, first, offset)
        located = _located(gather, direct, offset, time_zero)
        panel = scan(located)
        priors[OFFSET] = (offset, offset_sigma)
        model, arrivals = _fit_waves(located, direct, reflections(located, panel), priors)
        before = offset
        offset = max(0.0, float(model.shared[OFFSET]))
        if abs(offset - before) < _OFFSET_SETTLED * wavelength + model.error(OFFSET) or not arrivals:
            break
    model, arrivals = _without_vague(model, arrivals, gather.period, priors)
    if first_offset is None and arrivals:
        priors[OFFSET] = _settled_offset(model, stated, wavelength, log)
        model = fit(model, arrivals, gather.period, priors).allowing_for(model)
    kinds = ["air wave", "ground wave"][: np.sum(model.waves[:, TIME] == 0)]
    if len(direct) == 1 and direct[0].line.slowness * FASTEST_GROUND > 1:
        kinds = ["ground wave"]
    return _sounding(gather, model, arrivals, kinds, panel, radargram.dx, log)


def _first_waves(
    gather: AnalyticGather, step: float, log: Log
) -> tuple[DirectArrival | None, LinearEvent | None]:
    """Return the first direct wave and the line of a second one. ``step`` is that of the offsets, in m."""
    line = first_line(gather)
    if line is None:
        return None, None
    second = first_line(gather, line)
    first = follow_line(gather, line, second)
    if first is None or abs(1 / first.line.slowness / LIGHT - 1) <= MOST_AIR_ERROR:
        return first, second
    if not is_straight(first, gather):
        return None, second
    # The air wave gives the scale of all that follows, so a wrong one stops the work here.
    if first.line.slowness * FASTEST_GROUND < 1:
        check_air_wave(1 / first.line.slowness, 0.0, step, log)
    return first, second


def _likeliest_offset(
    gather: AnalyticGather,
    first: DirectArrival | None,
    second: LinearEvent | None,
    stated: list[float],
    zero: float | None,
) -> float:
    """Return the first offset in m that stacks the reflections best, as a start for the fit."""
    wavelength = USUAL_VELOCITY * gather.period
    unstated = list(wavelength * _USUAL_OFFSETS)
    if first and second:
        # The two direct waves meet where the antennas would touch.
        unstated.insert(0, (second.time - first.line.time) / (second.slowness - first.line.slowness))
    guesses = list(stated)
    for guess in np.clip(unstated, 0, _MOST_OFFSET * wavelength):
        if all(abs(guess - other) > _DISTINCT_OFFSETS * wavelength for other in guesses):
            guesses.append(float(guess))

    def merit(offset: float) -> float:
        located = _located(gather, [first] if first else [], offset, zero)
        evidence = _BASE_EVIDENCE + sum(peak.evidence for peak in hyperbolas(located, scan(located)))
        weight, width = _STATED_PRIOR if offset in stated else _UNSTATED_PRIOR
        prior = weight / (1 + (offset / wavelength / width) ** 2)
        if first and ground_wave(gather, first.line, offset):
            return evidence * prior * _GROUND_WAVE_BONUS
        return evidence * prior

    return max(guesses, key=merit)


def _direct_waves(gather: AnalyticGather, first: DirectArrival | None, offset: float) -> list[DirectArrival]:
    """Return the ``first`` wave, and the ground wave behind it if there is one."""
    if first is None:
        return []
    ground = ground_wave(gather, first.line, offset)
    if ground is None:
        return [first]
    air = follow_line(gather, first.line, ground.line) or first
    return [air, ground]


def _located(
    gather: AnalyticGather, direct: list[DirectArrival], offset: float, zero: float | None
) -> LocatedGather:
    """Return the gather for a first ``offset`` in m. Without ``zero``, the first wave gives time zero."""
    earliest = (
        direct[-1].line.at(gather.x) + _BEHIND_DIRECT * gather.period if direct else np.zeros(len(gather.x))
    )
    if zero is None:
        zero = direct[0].line.time - offset * direct[0].line.slowness
    return LocatedGather(gather, zero, offset + gather.x, earliest)


def _fit_waves(
    located: LocatedGather, direct: list[DirectArrival], peaks: list[SemblancePeak], priors: Priors
) -> tuple[Moveouts, list[Arrival]]:
    """Pick each reflection and fit all waves, in turns. Return the moveouts, and each wave's picks."""
    gather = located.gather
    direct_count = len(direct)
    rows = [wave_row(0, wave.line.slowness) for wave in direct]
    rows += [wave_row(peak.time, 1 / peak.velocity) for peak in peaks]
    model = Moveouts(np.array([located.zero, located.offsets[0], 0.0]), np.reshape(rows, (-1, WAVE_VALUES)))
    arrivals: list[Arrival] = []
    for _ in range(_ROUNDS):
        curves = np.array(
            [model.phase_times(wave, gather.x, gather.period) for wave in range(len(model.waves))]
        )
        picked: list[Arrival | None] = [wave.picks for wave in direct]
        for wave in range(direct_count, len(curves)):
            time, slowness = model.waves[wave, [TIME, SLOWNESS]]
            alone = (
                np.sum(np.abs(curves[direct_count:] - curves[wave]) < _SEPARATE * gather.period, axis=0) == 1
            )
            usable = located.usable(time, 1 / slowness) & alone
            clear = usable & (curves[wave] > located.earliest + _WELL_BEHIND * gather.period)
            picked.append(follow(gather, curves[wave], clear if clear.sum() >= _ENOUGH_TRACES else usable))
        model = model.only([wave for wave, arrival in enumerate(picked) if arrival])
        arrivals = [arrival for arrival in picked if arrival]
        if arrivals:
            model = fit(model, arrivals, gather.period, priors)
    return model, arrivals


def _settled_offset(model: Moveouts, stated: list[float], wavelength: float, log: Log) -> tuple[float, float]:
    """Return a prior for the first offset and its σ in m: the file's offset, if the waves agree with it."""
    offset = float(model.shared[OFFSET])
    error = model.error(OFFSET)
    agreeing = [
        value
        for value in stated
        if abs(value - offset) < _AGREEING_SIGMAS * error + _AGREEING_SLACK * wavelength
    ]
    if agreeing:
        nearest = min(agreeing, key=lambda value: abs(value - offset))
        log.note(
            f"The file's first offset of {nearest:.3g} m fits the waves' {offset:.2f} ± {Z95 * error:.2f} m."
        )
        return nearest, _STATED_SIGMA * wavelength
    message = f"The waves put the first offset at {offset:.2f} ± {Z95 * error:.2f} m"
    if stated:
        named = " or ".join(f"{value:.3g}" for value in dict.fromkeys(stated))
        log.warn(f"{message}, and not at the file's {named} m; give FIRST_OFFSET if you measured it.")
    else:
        log.note(f"{message}.")
    return (offset, wavelength) if offset > 0 else (0.0, _TOUCHING_SIGMA * wavelength)


def _without_vague(
    model: Moveouts, arrivals: list[Arrival], period: float, priors: Priors
) -> tuple[Moveouts, list[Arrival]]:
    """Keep the direct waves, and then from the top down the reflections that fix a velocity."""
    time = model.waves[:, TIME]
    speed = 1 / model.waves[:, SLOWNESS]
    error = np.array([Z95 * model.error(SLOWNESS, wave) for wave in range(len(time))]) * speed
    echoes = [wave for wave in np.argsort(error) if time[wave] > 0 and 0 < error[wave] < _VAGUE]
    echoes = [echoes[index] for index in layered(time[echoes], speed[echoes], period)]
    direct = list(np.flatnonzero(time == 0))
    # A shallow reflection crosses the same soil as the ground wave, and mixes with it.
    if len(direct) == 2 and echoes and time[echoes[0]] < _SHALLOW * period:
        same_soil = abs(speed[1] / speed[echoes[0]] - 1) < _SAME_SOIL
        if not same_soil:
            direct = direct[:1]
    kept = [int(wave) for wave in direct + echoes]
    if kept == list(range(len(arrivals))):
        return model, arrivals
    model = model.only(kept)
    arrivals = [arrivals[wave] for wave in kept]
    if kept:
        model = fit(model, arrivals, period, priors)
    return model, arrivals


def _sounding(
    gather: AnalyticGather,
    model: Moveouts,
    arrivals: list[Arrival],
    kinds: list[str],
    panel: Semblance,
    step: float,
    log: Log,
) -> Sounding:
    """Check the air wave, and turn the fit into a result. ``kinds`` names the direct waves."""
    speeds = 1 / model.waves[:, SLOWNESS]
    errors = np.array([Z95 * model.error(SLOWNESS, wave) * speed**2 for wave, speed in enumerate(speeds)])
    air = air_err = ground = ground_err = np.nan
    tape_error = _TAPE_ERROR
    if "air wave" in kinds:
        air, air_err = float(speeds[0]), float(errors[0])
        check_air_wave(air, air_err, step, log)
        tape_error = float(np.hypot(tape_error, air / LIGHT - 1))
    else:
        if kinds and could_be_air(speeds[0]) and not np.any(np.abs(speeds[1:2] / speeds[0] - 1) < _SAME_SOIL):
            check_air_wave(speeds[0], 0.0, step, log)
        log.warn("It shows no air wave, so its offsets cannot be checked; make sure of TRACE_SPACING.")
    profile = []
    if "ground wave" in kinds:
        wave = len(kinds) - 1
        # Its shape changes as the ground takes its high frequencies, which a short stretch cannot show.
        drift = _GROUND_WAVE_DRIFT * arrivals[wave].period * speeds[wave] / np.ptp(arrivals[wave].x)
        ground = float(speeds[wave])
        ground_err = float(np.hypot(errors[wave], np.hypot(tape_error, drift) * ground))
        profile.append(
            Level(0.0, 0.0, 0.0, ground, ground_err, ground, ground_err, "ground wave", len(arrivals[wave].x))
        )
    profile += _reflection_levels(model, arrivals, tape_error, gather.period)
    if not any(level.time_ns for level in profile):
        if profile:
            log.warn(
                "No reflection fixes a velocity, so the ground wave's is all there is; "
                "it holds for the top soil only."
            )
        else:
            log.warn("No reflection fixes a velocity.")
    zero, offset = model.shared[[ZERO, OFFSET]].tolist()
    curves = []
    for wave, arrival in enumerate(arrivals):
        x = np.linspace(arrival.x[0], arrival.x[-1], _CURVE_POINTS)
        kind = kinds[wave] if wave < len(kinds) else "reflection"
        curves.append((kind, np.column_stack([offset + x, model.times(wave, x) - zero])))
    picture = Radargram(gather.balanced.real, gather.dt, float(gather.x[-1]) / (len(gather.x) - 1))
    offset_err = Z95 * model.error(OFFSET)
    return Sounding(
        profile, air, air_err, ground, ground_err, offset, offset_err, zero, picture, panel, curves
    )


def _reflection_levels(
    model: Moveouts, arrivals: list[Arrival], tape_error: float, period: float
) -> list[Level]:
    """Return a level for each reflection. ``tape_error`` is the offsets' 95 % half-width, as a share."""
    echoes = np.flatnonzero(model.waves[:, TIME] > 0)
    if model.covariance is None or not len(echoes):
        return []
    times = model.waves[echoes, TIME]
    rms = 1 / model.waves[echoes, SLOWNESS]
    indices = SHARED_VALUES + WAVE_VALUES * echoes + np.array([[TIME], [SLOWNESS]])
    variances, causes = np.linalg.eigh(model.covariance[np.ix_(indices.ravel(), indices.ravel())])
    errors = (causes * np.sqrt(np.maximum(variances, 0))).T.reshape(-1, 2, len(echoes))
    errors[:, 1] *= -(rms**2)  # From slowness to velocity.
    # The tape scales all velocities, and the air wave's shape is not quite an echo's, which moves all times.
    zeros = np.zeros(len(times))
    by_tape = [zeros, tape_error / Z95 * rms]
    by_shape = [zeros + _SHAPE_SIGMA * period, zeros]
    errors = np.vstack([errors, [by_tape, by_shape]])
    return levels(times, rms, errors, "reflection", [len(arrivals[wave].x) for wave in echoes])
