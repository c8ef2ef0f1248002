"""A radar line, and what its functions share in handling traces."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ...settings.gpr_groups import LIGHT as LIGHT
from ...settings.gpr_groups import USUAL_VELOCITY as USUAL_VELOCITY
from ...settings.gpr_groups import check_velocity as check_velocity
from ..arrays import Floats
from ..compiled import run_in_parts

_BLOCK = 500_000  # Samples that a thread handles at once. This bounds its float64 temporaries.


@dataclass(frozen=True)
class Radargram:
    """Evenly spaced traces. Time counts from the first sample, and distance from the first trace."""

    traces: Floats
    """The amplitudes, shape (traces, samples)."""
    dt: float
    """The sample interval in ns."""
    dx: float
    """The trace spacing in m."""
    antenna_frequency: float | None = None
    """The antenna's nominal frequency in MHz."""
    antenna_offset: float | None = None
    """The distance between transmitter and receiver in m."""
    velocity: float | None = None
    """The ground's velocity in m/ns."""
    time_zero: float | None = None
    """When the pulse left, in ns, once that has been found."""
    datum: float | None = None
    """The elevation of time zero in m, once the traces have been shifted for the terrain."""
    direct_wave: Mapping[str, Any] | None = None
    """A ``DirectWave`` as plain values, kept by the processing that removes it from the traces."""
    gain: Sequence[float] | None = None
    """The SEC gain that has been applied, at even steps from the first sample to the last."""

    @property
    def x(self) -> Floats:
        """Each trace's distance from the first, in m."""
        return self.dx * np.arange(len(self.traces))

    def gain_at(self, places: Floats) -> Floats:
        """Return the SEC gain applied so far, at ``places`` from 0 (the first sample) to 1 (the last)."""
        gain = [1.0] if self.gain is None else self.gain
        return np.interp(places, np.linspace(0, 1, len(gain)), gain)

    @property
    def times(self) -> Floats:
        """Each sample's time after the first, in ns."""
        return self.dt * np.arange(self.traces.shape[1])


def as_traces(traces: ArrayLike, dtype: DTypeLike = np.float32) -> Floats:
    """Return a contiguous array with one row per trace. Other shapes, NaN and infinity are refused."""
    array: Floats = np.ascontiguousarray(traces, dtype=dtype)
    if array.ndim != 2 or not array.size:
        raise ValueError(f"Expected one row per trace, got shape {array.shape}.")
    if not np.isfinite(array).all():
        raise ValueError("The traces hold NaN or infinity; replace those with 0.")
    return array


def some_traces(traces: Floats, most: int = 1000) -> Floats:
    """Return at most ``most`` evenly spread traces as float64, for statistics."""
    return traces[:: -(-len(traces) // most)].astype(np.float64)


def by_trace(
    function: Callable[[Floats], ArrayLike], traces: ArrayLike, bands: tuple[int, ...] = ()
) -> Floats:
    """Apply a function that treats each trace by itself, on all cores and with small temporaries.

    ``bands`` is the leading shape of its result, if it gives several.
    """
    source = as_traces(traces)
    out = np.empty_like(source, shape=bands + source.shape)

    def work(start: int, stop: int) -> None:
        out[..., start:stop, :] = function(source[start:stop].astype(np.float64))

    run_in_parts(work, len(source), max(1, _BLOCK // source.shape[1]))
    return out


def running_mean(values: Floats, width: float, axis: int = -1) -> Floats:
    """Return the centred mean over the odd number of items nearest to ``width``, with the ends mirrored."""
    from scipy.ndimage import uniform_filter1d

    half = int(min(width, 2 * values.shape[axis]) // 2)
    return uniform_filter1d(values, 2 * half + 1, axis, mode="reflect")
