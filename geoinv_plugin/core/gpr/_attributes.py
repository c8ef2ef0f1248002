"""Attributes of the analytic signal."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Floats
from ._radargram import by_trace


def analytic_signal(traces: Floats) -> NDArray[np.complexfloating]:
    """Each trace, less its mean, plus i times its Hilbert transform."""
    n = traces.shape[-1]
    centred = traces - traces.mean(axis=-1, keepdims=True)
    # Padding keeps the direct wave from wrapping round to the trace's end.
    return centred + 1j * np.fft.irfft(-1j * np.fft.rfft(centred, 2 * n), 2 * n)[..., :n]


def envelope(traces: ArrayLike) -> Floats:
    return by_trace(lambda block: np.abs(analytic_signal(block)), traces)


def attributes(traces: ArrayLike, dt: float) -> tuple[Floats, Floats, Floats]:
    """The envelope, the instantaneous phase in radians, and the instantaneous frequency in MHz."""

    def all_three(block: Floats) -> list[Floats]:
        signal = analytic_signal(block)
        # Turns from sample to sample need no unwrapping.
        turns = np.pad(signal[:, 1:] * signal[:, :-1].conj(), ((0, 0), (1, 1)))
        per_sample = np.angle(turns[:, 1:] + turns[:, :-1])
        return [np.abs(signal), np.angle(signal), per_sample * 1000 / (2 * np.pi * dt)]

    strength, phase, frequency = by_trace(all_three, traces, (3,))
    return strength, phase, frequency
