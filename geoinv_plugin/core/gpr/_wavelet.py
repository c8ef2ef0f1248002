"""The pulse's spectrum and frequency, as measured from the data."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ._radargram import Radargram, some_traces

_START_TAPER = 50  # Only the first fiftieth of a trace is tapered, because the direct wave comes early.
_END_TAPER = 10  # The last tenth is tapered.
_DRIFT_DEGREE = 3  # Of the polynomial that is taken off. A higher one would take more of the pulse.
_SAMPLES_PER_DEGREE = 16  # A short trace gets a lower degree, for the same reason.
_CLIPPED_SHARE = 0.25  # Of the traces, which must be clipped at one time. One strong echo does not count.
_FEWEST_CYCLES = 3  # In a trace. What has fewer is wow.
_LEAST_PEAK = 0.02  # Share of the strongest octave's energy. A smaller peak is a ripple on the wow's flank.


def mean_spectrum(traces: Floats, dt: float) -> tuple[Floats, Floats]:
    """Return frequencies in MHz, and the traces' mean power at each without their drift. ``dt`` is in ns."""
    sample = _after_clipping(some_traces(traces))
    n = sample.shape[1]
    taper = np.minimum(
        1.0, np.minimum(_START_TAPER * np.arange(1, n + 1), _END_TAPER * np.arange(n, 0, -1)) / n
    )
    # Drift that is cut off at the trace's ends would leak into every frequency.
    degree = min(_DRIFT_DEGREE, n // _SAMPLES_PER_DEGREE)
    drift = np.linalg.qr(np.polynomial.legendre.legvander(np.linspace(-1, 1, n), degree))[0]
    sample = (sample - sample @ drift @ drift.T) * taper
    power = np.mean(np.abs(np.fft.rfft(sample, 2 * n)) ** 2, axis=0)
    return 1000 * np.fft.rfftfreq(2 * n, dt), power


def _after_clipping(traces: Floats) -> Floats:
    """Return the traces from after a clipped direct wave, whose spectrum is far broader than the pulse's."""
    n = traces.shape[1]
    at_limit = (traces == traces.max()) | (traces == traces.min())
    stuck = at_limit[:, 1:] & (np.diff(traces) == 0)
    clipped = np.flatnonzero(np.mean(stuck, axis=0) > _CLIPPED_SHARE)
    if len(clipped) and clipped[-1] < n / 2:
        # The wave is given as long again to die away.
        return traces[:, min(2 * clipped[-1] - clipped[0] + 2, n // 2) :]
    return traces


def dominant_frequency(radargram: Radargram) -> float:
    """Return the centre of the strongest octave in MHz, above the noise and clear of the wow.

    The noise floor, which is the median of the upper half of the mean power spectrum, is taken off. The
    result is the power-weighted mean frequency of the octave that then holds most. If the antenna's
    frequency is known, the search keeps from a third of it to twice it. The rule is GeoInv's own.

    A 400 MHz pulse is found on a drift ten times its size:

    >>> t = 0.1 * np.arange(500)
    >>> trace = np.exp(-(((t - 15) / 3) ** 2)) * np.cos(2 * np.pi * 0.4 * t) + 10 * np.exp(-t / 40)
    >>> round(dominant_frequency(Radargram(trace[None], dt=0.1, dx=0.05)), -1)
    400.0
    """
    nominal = radargram.antenna_frequency
    dt = radargram.dt
    frequency, power = mean_spectrum(radargram.traces, dt)
    power = np.maximum(power - np.median(power[len(power) // 2 :]), 0)
    # Wow can outweigh the pulse, but has few cycles in a trace. The ground lowers an antenna's frequency.
    allowed = frequency >= 1000 * _FEWEST_CYCLES / (dt * radargram.traces.shape[1])
    if nominal:
        near_nominal = allowed & (frequency > nominal / 3) & (frequency < 2 * nominal)
        if near_nominal.any():
            allowed = near_nominal
    energy = np.concatenate([[0], np.cumsum(power)])
    low = np.searchsorted(frequency, frequency / 2**0.5)
    high = np.searchsorted(frequency, frequency * 2**0.5, "right")
    octave = np.where(allowed, energy[high] - energy[low], 0)
    if not octave.any():
        # Silent traces are taken to have ten samples a period.
        return min(nominal or np.inf, 100 / dt)
    # The wow's flank only falls, so a true peak comes before a higher edge.
    peaks = (octave >= np.roll(octave, 1)) & (octave >= np.roll(octave, -1)) & np.roll(allowed, 1)
    peaks &= octave > _LEAST_PEAK * octave.max()
    best = np.argmax(np.where(peaks, octave, 0) if peaks.any() else octave)
    band = slice(low[best], high[best])
    return float(np.average(frequency[band], weights=power[band]))
