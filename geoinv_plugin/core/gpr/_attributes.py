"""Attributes of the analytic signal."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Floats
from ._radargram import by_trace


def analytic_signal(traces: Floats) -> NDArray[np.complexfloating]:
    """Return each trace, less its mean, plus i times its Hilbert transform."""
    n = traces.shape[-1]
    centred = traces - traces.mean(axis=-1, keepdims=True)
    # Padding keeps the direct wave from wrapping round to the trace's end.
    return centred + 1j * np.fft.irfft(-1j * np.fft.rfft(centred, 2 * n), 2 * n)[..., :n]


def envelope(traces: ArrayLike) -> Floats:
    """Return the instantaneous amplitude |s + i·H(s)| of each trace s. H is the Hilbert transform.

    It has the traces' shape and unit, and shows an echo's strength whatever its phase. Each trace's mean is
    removed first. See ``attributes`` for the reference.

    The envelope of a tapered wave is its taper, even where the wave crosses zero:

    >>> t = np.linspace(-20, 20, 401)
    >>> taper = 3 * np.exp(-((t / 5) ** 2))
    >>> np.allclose(envelope([taper * np.sin(2 * t)])[0], taper, atol=0.001)
    True
    """
    return by_trace(lambda block: np.abs(analytic_signal(block)), traces)


def attributes(traces: ArrayLike, dt: float) -> tuple[Floats, Floats, Floats]:
    """Return the envelope, the instantaneous phase in radians, and the instantaneous frequency in MHz.

    With the analytic signal s + i·H(s) = A·exp(iφ) of a trace s, they are A, φ and (dφ/dt) / 2π. Each has the
    shape of ``traces``, and ``dt`` is in ns.

    Taner, Koehler and Sheriff (1979), Complex seismic trace analysis, Geophysics.

    At the peak of a 250 MHz pulse of amplitude 2:

    >>> t = 0.1 * np.arange(-200, 201)
    >>> pulse = 2 * np.exp(-((t / 6) ** 2)) * np.cos(2 * np.pi * 0.25 * t)
    >>> [round(abs(float(band[0, 200])), 1) for band in attributes([pulse], dt=0.1)]
    [2.0, 0.0, 250.0]
    """

    def of_block(block: Floats) -> list[Floats]:
        signal = analytic_signal(block)
        # Turns from sample to sample need no unwrapping.
        turns = np.pad(signal[:, 1:] * signal[:, :-1].conj(), ((0, 0), (1, 1)))
        per_sample = np.angle(turns[:, 1:] + turns[:, :-1])
        return [np.abs(signal), np.angle(signal), per_sample * 1000 / (2 * np.pi * dt)]

    strength, phase, frequency = by_trace(of_block, traces, (3,))
    return strength, phase, frequency
