"""Kirchhoff's migration, from the true surface and for a velocity that changes with depth."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints
from ..compiled import kernel, run_in_parts
from ._radargram import Radargram, as_traces, running_mean
from ._wavelet import dominant_frequency
from .velocity import Knots, velocities_at

# Rays fade out between these angles from the surface's normal, because a sharp end would diffract.
_COS_FULL, _COS_NONE = np.cos(np.radians([60, 75]))
_FINE = 48  # Samples per period, of which the nearest is taken.
_TOP_FREQUENCY = 3.0  # The highest frequency that is kept from aliasing, over the dominant one.
_SLOPE_STEPS = 64  # Of the table from a ray's slope to its filter.
_CHUNK = 32  # Traces whose filtered copies are in memory at once.

_TRACES_PER_WAVELENGTH = 12  # Of the dominant frequency, which leaves four for ``_TOP_FREQUENCY``.
_LEAST_PART = 1024  # Traces. Each part filters its margins again, so it is long beside them.
_ALIASED_CYCLES = 0.7  # Cycles from trace to trace at which a band's corner is put.
_NARROWEST_BAND = 7  # Half octaves below ``_TOP_FREQUENCY``. Hardly any of the pulse is left there.
_NEAR_FIELD = 8  # The far field's weight would run away within an eighth of a period of the antenna.


def migrate_kirchhoff(
    traces: ArrayLike,
    dt: float,
    dx: float,
    velocity: float | Knots,
    elevation: Floats | None = None,
    frequency: float | None = None,
    progress: Callable[[float], None] | None = None,
) -> Floats:
    """Move each echo to its vertical two-way time below the surface. Time zero is the first sample.

    ``dt`` is in ns and ``dx`` in m. ``velocity`` is in m/ns, or rows of time and RMS velocity, for layers
    that follow the surface. ``elevation`` is each trace's in m, and ``frequency`` the pulse's in MHz.

    Each point is the sum of the traces' half derivative along its diffraction curve, weighted for obliquity
    and 2D spreading: Schneider (1978), Integral formulation for migration in two and three dimensions,
    Geophysics. In layers the curve is the shifted hyperbola of Castle (1994).

    Below a slope, the apex of a point 1 m under trace 40 lies downhill of it. Migration puts it back:

    >>> from geoinv import gpr
    >>> x, t = np.ogrid[-2:2:81j, 0:50:251j]
    >>> lag = t - 2 * np.hypot(x, 1.0 + 0.2 * x) / 0.1
    >>> traces = np.exp(-(lag**2) / 2) * np.cos(2.5 * lag)
    >>> image = gpr.envelope(migrate_kirchhoff(traces, 0.2, 0.05, 0.1, elevation=0.2 * x[:, 0]))
    >>> trace, sample = divmod(int(image.argmax()), 251)
    >>> trace, round(0.2 * sample)
    (40, 20)
    """
    source = as_traces(traces)
    count, samples = source.shape
    period = 1000 / (frequency or dominant_frequency(Radargram(source, dt, dx)))
    times = dt * np.arange(samples)
    knots = [(0.0, float(velocity))] if isinstance(velocity, (int, float)) else velocity
    rms, mean = velocities_at(knots, times)
    ground = np.zeros(count) if elevation is None else np.array(elevation, dtype=np.float64)
    wavelength = float(rms.min()) * period
    # A wave does not feel steps in the ground that are smaller than itself.
    slope = running_mean(np.gradient(ground, dx), wavelength / dx) if count > 1 else np.zeros(1)
    # Traces that are closer than any wave needs are summed beforehand.
    stride = max(1, int(wavelength / _TRACES_PER_WAVELENGTH / dx))
    if stride > 1:
        source = running_mean(source, stride, axis=0)

    upsampling = max(1, round(_FINE * dt / period))
    filters, band_of = _antialias_filters(samples, dt, period, 2 * stride * dx / float(rms.min()))
    # From here on, times are in fine samples, and lengths are the times that they take there and back.
    scale = upsampling / dt
    tables = np.array(
        [scale * times, 2 * scale / rms, 2 * scale / mean, 1 / _heterogeneity(times, rms)], dtype=np.float32
    )
    reach = int(rms.max() * times[-1] / 2 / dx) + 1
    per_slope = _SLOPE_STEPS * float(rms.min()) / (2 * scale)
    weight = stride * dx / np.sqrt(2 * np.pi * scale)
    out = np.zeros_like(source)

    def work(start: int, stop: int) -> None:
        from scipy import fft

        padded = 2 * filters.shape[1] - 2
        nearby = np.arange(max(0, start - reach) // stride * stride, min(count, stop + reach), stride)
        for rows in np.split(nearby, np.arange(_CHUNK, len(nearby), _CHUNK)):
            spectra = fft.rfft(source[rows], padded)[:, None] * filters
            copies = fft.irfft(spectra, upsampling * padded)[..., : upsampling * samples]
            geometry = rows, start, reach, float(dx), ground, slope
            _spray(np.ascontiguousarray(copies), *geometry, tables, band_of, per_slope, out[start:stop])
        out[start:stop] *= upsampling * weight

    run_in_parts(work, count, max(_LEAST_PART, 4 * reach), progress, parts_per_thread=1)
    return out


def _heterogeneity(times: Floats, rms: Floats) -> Floats:
    """Return the factor of Castle's shifted hyperbola, which allows for the bending of rays in layers."""
    squares = np.append(rms[0] ** 2, np.maximum(np.diff(rms**2 * times) / np.diff(times), 0))
    counts = np.arange(1, len(times) + 1)
    return np.clip(np.cumsum(squares**2) * counts / np.cumsum(squares) ** 2, 1, 2)


def _antialias_filters(samples: int, dt: float, period: float, steepest: float) -> tuple[Floats, Ints]:
    """Return the half derivative in ever narrower bands, and the index of the band for each slope.

    The slopes run from 0 to ``steepest`` ns a trace.
    """
    from scipy import fft

    cycles = fft.rfftfreq(2 * fft.next_fast_len(samples * 3 // 4 + 1), dt)
    # Along a sum that steps by half a cycle from trace to trace, level echoes would not cancel.
    aliased = _ALIASED_CYCLES / np.maximum(steepest * (np.arange(_SLOPE_STEPS) + 0.5) / _SLOPE_STEPS, 1e-9)
    half_octaves = np.ceil(2 * np.log2(_TOP_FREQUENCY / period / aliased))
    band_of = np.clip(half_octaves, 0, _NARROWEST_BAND).astype(np.int64)
    corners = _TOP_FREQUENCY / period / np.sqrt(2) ** np.arange(band_of.max() + 1)
    bands = 1 / (1 + (cycles / corners[:, None]) ** 8)
    bands[0] = 1
    return (bands * np.sqrt(-2j * np.pi * cycles)).astype(np.complex64), band_of


@kernel
def _spray(
    copies: Floats,
    rows: Ints,
    start: int,
    reach: int,
    dx: float,
    ground: Floats,
    slope: Floats,
    tables: Floats,
    band_of: Ints,
    per_slope: float,
    out: Floats,
) -> None:
    """Add the traces ``rows``, each in its filtered ``copies``, to the image's traces from ``start``.

    The rows of ``tables`` hold, for each sample of the image: its time, the time per metre across and down,
    and 1 over the heterogeneity. Times are in fine samples.
    """
    f32 = np.float32
    times = tables[0]
    across = tables[1]
    down = tables[2]
    inverse_heterogeneity = tables[3]
    samples = len(times)
    length = copies.shape[2]
    last = f32(length - 1)
    slope_steps = f32(per_slope)
    cos_none = f32(_COS_NONE)
    ramp = f32(1 / (_COS_FULL - _COS_NONE))
    places, bands = np.empty(samples, np.uint32), np.empty(samples, np.uint32)
    weights = np.empty(samples, np.float32)
    band_starts = (band_of * length).astype(np.uint32)
    for copy in range(len(rows)):
        trace = rows[copy]
        values = copies[copy].ravel()
        tilt = f32(slope[trace])
        cos_tilt = f32(1 / np.sqrt(1 + tilt * tilt))
        for image in range(max(start, trace - reach), min(start + len(out), trace + reach + 1)):
            aside = f32((trace - image) * dx)
            above = f32(ground[trace] - ground[image])
            # Free of look-ups, this loop runs on vectors.
            for sample in range(samples):
                x = aside * across[sample]
                z = times[sample] + above * down[sample]
                shifted = z * inverse_heterogeneity[sample]
                slant = np.sqrt(shifted * shifted + x * x * inverse_heterogeneity[sample])
                arrival = z - shifted + slant + f32(1e-3)
                inverse_range = f32(1) / (np.sqrt(x * x + z * z) + f32(1e-3))
                obliquity = (z - tilt * x) * inverse_range
                fade = min(max((obliquity * cos_tilt - cos_none) * ramp, f32(0)), f32(1))
                weight = (
                    fade * obliquity * across[sample] * np.sqrt(min(inverse_range, f32(_NEAR_FIELD / _FINE)))
                )
                weights[sample] = weight if arrival < last else f32(0)
                places[sample] = np.int32(min(max(arrival, f32(0)), last) + f32(0.5))
                ray_slope = abs(x + tilt * z) * inverse_range * across[sample] * slope_steps
                bands[sample] = np.int32(min(ray_slope, f32(_SLOPE_STEPS - 1)))
            target = out[image - start]
            for sample in range(samples):
                if weights[sample] > 0:
                    target[sample] += weights[sample] * values[band_starts[bands[sample]] + places[sample]]
