"""Moving echoes to their true places: f-k migration, and the shift for the terrain."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints
from ..compiled import run_in_parts
from ..messages import InputError
from ._radargram import as_traces

_MOST_SAMPLES = 500_000_000  # 2 GB of float32.

_SPARE_TRACES = 16  # Beyond the limbs' reach, for the pulse's width.
_LEAST_STRETCH = 1024  # Traces. Each stretch migrates its margins again, so it is long beside them.
# Times a trace's length, which samples its spectrum finely enough for linear interpolation.
_TIME_PADDING = 4


def migrate(traces: ArrayLike, dt: float, dx: float, velocity: float) -> Floats:
    """Migrate by Stolt's method, for one ``velocity`` in m/ns. Time zero is the first sample.

    ``dt`` is in ns and ``dx`` in m. In the f-k domain, the image at the frequency f takes the data's value at
    f' = √(f² + (v·k/2)²), times f/f'. That is exact for zero offset on level ground of one velocity.

    Stolt (1978), Migration by Fourier transform, Geophysics.

    The diffraction of a point 1 m deep collapses to its apex, at trace 40 and 20 ns:

    >>> from geoinv import gpr
    >>> x, t = np.ogrid[-2:2:81j, 0:50:251j]
    >>> lag = t - 2 * np.hypot(x, 1.0) / 0.1
    >>> image = gpr.envelope(migrate(np.exp(-(lag**2) / 2) * np.cos(2.5 * lag), 0.2, 0.05, velocity=0.1))
    >>> trace, sample = divmod(int(image.argmax()), 251)
    >>> trace, round(0.2 * sample), bool(image[60].max() < 0.05 * image.max())
    (40, 20, True)
    """
    source = as_traces(traces)
    out = np.empty_like(source)
    # No echo moves further sideways than the deepest one lies below, so a long line is done in stretches.
    reach = min(len(source), int(velocity * dt * source.shape[1] / 2 / dx) + _SPARE_TRACES)
    stretch = max(_LEAST_STRETCH, 4 * reach)

    def work(first: int, last: int) -> None:
        for start in range(first * stretch, last * stretch, stretch):
            left = max(0, start - reach)
            moved = _stolt(source[left : start + stretch + reach], dt, dx, velocity, reach)
            out[start : start + stretch] = moved[start - left :][:stretch]

    run_in_parts(work, -(-len(source) // stretch), 1)
    return out


def _stolt(traces: Floats, dt: float, dx: float, velocity: float, reach: int) -> Floats:
    """Migrate one stretch. ``reach`` empty traces keep one end's echoes from wrapping round to the other."""
    from scipy import fft

    count, samples = traces.shape
    width = fft.next_fast_len(count + reach)
    length = fft.next_fast_len(_TIME_PADDING * samples, real=True)
    spectrum = fft.fft(fft.rfft(traces, length), width, axis=0)
    frequency = np.arange(spectrum.shape[1], dtype=np.float64)
    # With time counted from the trace's middle the spectrum is smooth enough to interpolate.
    middle = np.pi * samples / length
    spectrum *= np.exp(1j * middle * frequency)
    for row, wavenumber in enumerate(fft.fftfreq(width, dx) * velocity / 2 * length * dt):
        source_frequency = np.hypot(frequency, wavenumber)
        obliquity = frequency / np.maximum(source_frequency, 1e-9)
        moved = np.interp(source_frequency, frequency, spectrum[row], right=0)
        spectrum[row] = moved * obliquity * np.exp(-1j * middle * source_frequency)
    return fft.irfft(fft.ifft(spectrum, axis=0)[:count], length)[:, :samples]


def terrain_shifts(elevation: Floats, dt: float, velocity: float) -> Ints:
    """Return the samples by which ``correct_topography`` delays each trace. Units are m, ns and m/ns."""
    return np.rint(2 * (elevation.max() - elevation) / velocity / dt).astype(np.int64)


def correct_topography(traces: ArrayLike, dt: float, elevation: Floats, velocity: float) -> Floats:
    """Delay each trace so that time counts from the highest ``elevation`` (m). NaN fills the rest.

    This is the elevation static 2·(highest − elevation) / velocity, rounded to whole samples of ``dt`` ns,
    with ``velocity`` in m/ns. It takes rays to be vertical, so migrate before it.

    A level reflector comes 1 ns sooner where the ground is 5 cm lower, and is level again afterwards:

    >>> traces = [[0, 0, 1], [0, 1, 0]]
    >>> correct_topography(traces, dt=1.0, elevation=np.array([10.0, 9.95]), velocity=0.1).tolist()
    [[0.0, 0.0, 1.0, nan], [nan, 0.0, 1.0, 0.0]]
    """
    source = as_traces(traces)
    shifts = terrain_shifts(elevation, dt, velocity)
    samples = source.shape[1]
    if len(source) * (samples + shifts.max()) > _MOST_SAMPLES:
        raise InputError(
            f"A relief of {np.ptp(elevation):.4g} m would need {shifts.max():,} more samples a trace; check "
            "the elevations, or correct a shorter line."
        )
    out = np.full((len(source), samples + shifts.max()), np.nan, dtype=np.float32)
    for trace, shift in enumerate(shifts):
        out[trace, shift : shift + samples] = source[trace]
    return out
