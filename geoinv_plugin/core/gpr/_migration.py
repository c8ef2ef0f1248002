"""Moving echoes to their true places: f-k migration, and the shift for the terrain."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints
from ..compiled import run_in_parts
from ..messages import InputError
from ._radargram import as_traces

_MOST_SAMPLES = 500_000_000


def migrate(traces: ArrayLike, dt: float, dx: float, velocity: float) -> Floats:
    """Stolt's migration for one ``velocity`` in m/ns, with time zero at the first sample."""
    source = as_traces(traces)
    out = np.empty_like(source)
    # No echo moves further sideways than the deepest one lies below, so a long line is done in stretches.
    reach = min(len(source), int(velocity * dt * source.shape[1] / 2 / dx) + 16)
    stretch = max(1024, 4 * reach)

    def work(first: int, last: int) -> None:
        for start in range(first * stretch, last * stretch, stretch):
            left = max(0, start - reach)
            moved = _stolt(source[left : start + stretch + reach], dt, dx, velocity, reach)
            out[start : start + stretch] = moved[start - left :][:stretch]

    run_in_parts(work, -(-len(source) // stretch), 1)
    return out


def _stolt(traces: Floats, dt: float, dx: float, velocity: float, reach: int) -> Floats:
    from scipy import fft

    count, samples = traces.shape
    width, length = fft.next_fast_len(count + reach), fft.next_fast_len(4 * samples, real=True)
    spectrum = fft.fft(fft.rfft(traces, length), width, axis=0)
    step = np.arange(spectrum.shape[1], dtype=np.float64)
    # With time counted from the trace's middle the spectrum is smooth enough to interpolate.
    middle = np.pi * samples / length
    spectrum *= np.exp(1j * middle * step)
    for row, wavenumber in enumerate(fft.fftfreq(width, dx) * velocity / 2 * length * dt):
        source = np.hypot(step, wavenumber)
        obliquity = step / np.maximum(source, 1e-9)
        spectrum[row] = (
            np.interp(source, step, spectrum[row], right=0) * obliquity * np.exp(-1j * middle * source)
        )
    return fft.irfft(fft.ifft(spectrum, axis=0)[:count], length)[:, :samples]


def terrain_shifts(elevation: Floats, dt: float, velocity: float) -> Ints:
    """The samples by which ``correct_topography`` delays each trace."""
    return np.rint(2 * (elevation.max() - elevation) / velocity / dt).astype(np.int64)


def correct_topography(traces: ArrayLike, dt: float, elevation: Floats, velocity: float) -> Floats:
    """Delay each trace so that time counts from the highest ``elevation`` (m). NaN fills the rest."""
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
