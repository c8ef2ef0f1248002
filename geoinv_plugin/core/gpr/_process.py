"""The usual chain of radar processing, with its settings taken from the data."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...settings.gpr_groups import Migration, Steps
from ..arrays import Floats
from ..messages import InputError, Log, ScriptLog, Stage
from . import _filters
from ._direct import DirectWave, find_time_zero
from ._gain import mean_amplitude, sec_curve
from ._gather import is_gather
from ._kirchhoff import migrate_kirchhoff
from ._migration import correct_topography, migrate
from ._radargram import USUAL_VELOCITY, Radargram
from ._wavelet import dominant_frequency
from .hyperbolas import Search, search_line
from .velocity import hyperbola_levels, one_velocity, velocities_at

_GAIN_KNOTS = 64  # Values that record the SEC gain in a radargram's file. The curve is smooth.

_UNIFORM = 0.01  # Share of the velocity. A smaller change with depth is not worth Kirchhoff's longer run.
_DEWOW_PERIODS = 2  # A running mean this long holds next to nothing of the pulse.
_LOW_CUT_DIVISOR = 4  # The band starts two octaves below the dominant frequency, where the wow ends.
_HIGH_CUT = 2.5  # Times the dominant frequency. A pulse has little energy above it.
# Times the antenna's frequency, which the ground has not yet lowered in shallow echoes.
_HIGH_CUT_OF_NOMINAL = 1.5
_AGC_PERIODS = 5  # A shorter window shows weaker echoes, but also raises the noise between them.


def process(
    radargram: Radargram, steps: Steps | None = None, elevation: Floats | None = None, log: Log | None = None
) -> tuple[Radargram, Steps]:
    """Return the processed line, and the steps with their settings filled in.

    ``elevation`` is each trace's, in m.
    """
    log, steps = log or ScriptLog(), steps or Steps()
    steps.check("velocity", "migration_method")
    if steps.topographic and elevation is None:
        raise InputError("It has no elevations to correct for; give a DEM, a LINE with Z, or TOPOGRAPHY.")
    if radargram.datum is not None and (steps.topographic or steps.migration):
        raise InputError(
            "It is already shifted for the terrain; migrate and shift the radargram from before that."
        )
    blank = np.isnan(radargram.traces)
    if blank.any():
        radargram = replace(radargram, traces=np.nan_to_num(radargram.traces))
    steps = _with_velocity(steps, radargram, elevation, log)
    radargram = replace(radargram, velocity=steps.velocity)
    time_zero_given = steps.time_zero_ns is not None
    steps = _with_defaults(steps, radargram, log)
    traces = _filtered(radargram, steps)
    dt = radargram.dt
    direct = DirectWave.of(radargram, steps.frequency or 1.0)
    log.progress(0.4)

    if steps.time_zero:
        first = round((steps.time_zero_ns or 0.0) / dt)
        if not 0 <= first < traces.shape[1]:
            raise InputError(f"Time zero must lie within the trace, from 0 to {radargram.times[-1]:.4g} ns.")
        traces = traces[:, first:]
        blank = blank[:, first:]
        radargram = replace(radargram, time_zero=0.0)
        if direct is not None:
            sets_time_zero = direct.sets_time_zero and not time_zero_given
            direct = replace(direct, start=direct.start - first * dt, sets_time_zero=sets_time_zero)
    if steps.background:
        window = steps.background_window
        traces = _filters.remove_background(traces, window / radargram.dx if window else None)
    if steps.migration:
        steps = replace(steps, migration_method=_migration_method(steps, elevation, radargram, log))
        traces = _migrated(replace(radargram, traces=traces), steps, elevation, Stage(log, 0.4, 0.7))
    log.progress(0.7)
    if steps.sec_gain:
        radargram = _with_sec_gain(replace(radargram, traces=traces), steps, log)
        traces = radargram.traces
    if steps.agc_gain:
        traces = _filters.agc_gain(traces, dt, steps.agc_window or 0.0)
        # Nothing can undo this gain, or compare an echo with the pulse after it.
        radargram = replace(radargram, gain=None)
        if direct is not None:
            direct = replace(direct, amplitude=0.0)
    if steps.mean_filter:
        traces = _filters.mean_filter(traces, steps.mean_size)
    if steps.topographic and elevation is not None:
        traces = correct_topography(traces, dt, elevation, steps.velocity or USUAL_VELOCITY)
        radargram = replace(radargram, datum=float(elevation.max()))
    elif blank.any():
        traces = np.where(blank, np.nan, traces)
    direct_wave = direct.as_plain_values() if direct else None
    return replace(radargram, traces=traces, direct_wave=direct_wave), steps


def _filtered(radargram: Radargram, steps: Steps) -> Floats:
    """Return the traces after those of DC removal, dewow and band-pass that are asked for."""
    traces = radargram.traces
    if steps.dc_removal:
        traces = _filters.remove_dc(traces)
    if steps.dewow:
        traces = _filters.dewow(traces, radargram.dt, steps.dewow_window or 0.0)
    if steps.band_pass:
        traces = _filters.band_pass(traces, radargram.dt, steps.low_cut or 0.0, steps.high_cut or 0.0)
    return traces


def _with_sec_gain(radargram: Radargram, steps: Steps, log: Log) -> Radargram:
    """Return the line after the SEC gain, with a record of all such gain so far."""
    period = 1000 / (steps.frequency or 1.0)
    times = radargram.times - (radargram.time_zero or 0.0)
    amplitude = mean_amplitude(radargram.traces, radargram.dt, period)
    gain, attenuation = sec_curve(amplitude, times, period, steps.attenuation)
    log.note(f"The gain rises {gain.max():.0f}-fold, for spreading and a loss of {attenuation:.2g} dB/ns.")
    knots = np.linspace(0, 1, _GAIN_KNOTS)
    total = radargram.gain_at(knots) * np.interp(knots, np.linspace(0, 1, len(gain)), gain)
    rounded = [float(f"{value:.4g}") for value in total]
    return replace(radargram, traces=radargram.traces * gain.astype(np.float32), gain=rounded)


def _with_velocity(steps: Steps, radargram: Radargram, elevation: Floats | None, log: Log) -> Steps:
    """Return the steps with ``velocity`` filled in where it is needed, even beside ``velocities``."""
    if steps.velocities is not None:
        # The shift for the terrain, and later steps, take one velocity.
        mean = velocities_at(steps.velocities, radargram.times[-1:] / 2)[1]
        return replace(steps, velocity=steps.velocity or float(mean[0]))
    if steps.velocity is not None or not (steps.migration or steps.topographic):
        return replace(steps, velocity=steps.velocity or radargram.velocity)
    search = Search(time_zero=steps.time_zero_ns)
    ground = None if elevation is None else np.column_stack([radargram.x, elevation])
    levels = []
    if not is_gather(radargram):
        levels = hyperbola_levels([search_line(radargram, search, Log())], [ground])
    measured = one_velocity(levels)
    if measured is None:
        source = "comes with the data" if radargram.velocity else "is assumed"
        velocity = radargram.velocity or USUAL_VELOCITY
        log.warn(
            f"A velocity of {velocity:.3g} m/ns {source}, because no hyperbola of this line fixes one; "
            "give VELOCITY, which gprvelocity measures on a gather or on other lines."
        )
        return replace(steps, velocity=velocity)
    summary = ", and ".join(
        f"{level.v_rms:.3f} ± {level.v_rms_err:.3f} m/ns at {level.time_ns:.3g} ns" for level in levels
    )
    count = sum(level.picks for level in levels)
    log.note(f"The line's hyperbolas ({count}) give a velocity of {summary}.")
    by_time = [(level.time_ns, level.v_rms) for level in levels] if len(levels) > 1 else None
    return replace(steps, velocity=measured[0], velocities=by_time)


def _migration_method(steps: Steps, elevation: Floats | None, radargram: Radargram, log: Log) -> Migration:
    """Return the method to migrate by. Stolt's is faster, and exact for level ground of one velocity."""
    velocity = steps.velocity or USUAL_VELOCITY
    reasons = []
    if steps.velocities and np.ptp(velocities_at(steps.velocities, radargram.times)[0]) > _UNIFORM * velocity:
        reasons.append("the velocity's change with depth")
    if elevation is not None:
        from scipy.ndimage import maximum_filter1d, minimum_filter1d

        # Relief matters once it moves an echo by a quarter of a period, within one hyperbola's width.
        width = min(len(elevation), int(velocity * radargram.times[-1] / 2 / radargram.dx) + 2)
        relief = np.max(maximum_filter1d(elevation, width) - minimum_filter1d(elevation, width))
        quarter_period = 250 / (steps.frequency or 1.0)
        if 2 * relief / velocity > quarter_period:
            reasons.append("the terrain")
    if reasons and steps.migration_method == "stolt":
        log.warn(f"Stolt's migration ignores {' and '.join(reasons)}; MIGRATION_METHOD=auto allows for that.")
    if steps.migration_method != "auto":
        return steps.migration_method
    if reasons:
        log.note(f"The migration is Kirchhoff's, which allows for {' and '.join(reasons)}.")
    return "kirchhoff" if reasons else "stolt"


def _migrated(radargram: Radargram, steps: Steps, elevation: Floats | None, log: Log) -> Floats:
    """Return the migrated traces. Samples before a known time zero stay as they are."""
    traces = radargram.traces
    dt = radargram.dt
    dx = radargram.dx
    velocity = steps.velocity or USUAL_VELOCITY
    first = int(np.clip(round((radargram.time_zero or 0.0) / dt), 0, traces.shape[1] - 1))
    if steps.migration_method == "stolt":
        moved = migrate(traces[:, first:], dt, dx, velocity)
    else:
        speeds = steps.velocities or velocity
        moved = migrate_kirchhoff(traces[:, first:], dt, dx, speeds, elevation, steps.frequency, log.progress)
    return np.hstack([traces[:, :first], moved]) if first else moved


def _with_defaults(steps: Steps, radargram: Radargram, log: Log) -> Steps:
    """Return the steps with the frequency, time zero, windows and corners that the data suggest."""
    frequency = steps.frequency or dominant_frequency(radargram)
    if not steps.frequency:
        log.note(f"The data's dominant frequency is {frequency:.0f} MHz.")
    period = 1000 / frequency
    time_zero = radargram.time_zero if steps.time_zero_ns is None else steps.time_zero_ns
    if steps.time_zero and time_zero is None:
        time_zero = find_time_zero(radargram, frequency)
        if time_zero is None:
            log.warn(
                "There is no direct wave to take time zero from, so the first sample serves; "
                "give it if known."
            )
        else:
            log.note(f"Time zero is {time_zero:.3g} ns after the first sample, by the direct wave.")
    return replace(
        steps,
        frequency=frequency,
        dewow_window=steps.dewow_window or _DEWOW_PERIODS * period,
        low_cut=frequency / _LOW_CUT_DIVISOR if steps.low_cut is None else steps.low_cut,
        high_cut=steps.high_cut
        or max(_HIGH_CUT * frequency, _HIGH_CUT_OF_NOMINAL * (radargram.antenna_frequency or 0.0)),
        time_zero_ns=time_zero,
        agc_window=steps.agc_window or _AGC_PERIODS * period,
    )
