"""What a search needs to know of a line's pulse."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...messages import Log
from .._direct import DirectWave
from .._radargram import USUAL_VELOCITY, Radargram
from .._wavelet import dominant_frequency
from ._fit import VELOCITIES


@dataclass(frozen=True)
class Pulse:
    period: float
    time_zeros: Floats
    """ns. One for each of ``VELOCITIES``, because part of the direct wave goes through the ground."""
    amplitude: float = np.nan
    phase: float = np.nan
    """Both as it left; NaN without a direct wave."""

    def time_zero(self, velocity: float | None) -> float:
        return float(np.interp(velocity or USUAL_VELOCITY, VELOCITIES, self.time_zeros))


def pulse_of(radargram: Radargram, velocity: float | None, time_zero: float | None, log: Log) -> Pulse:
    frequency = dominant_frequency(radargram)
    # A clipped or ringing direct wave is lower than the echoes.
    frequency = float(np.clip(0.85 * (radargram.antenna_frequency or 0), frequency, 1.5 * frequency))
    direct = DirectWave.of(radargram, frequency)
    if time_zero is None and direct is not None and direct.sets_time_zero:
        tried = [velocity] if velocity else VELOCITIES[::12]
        zeros = np.interp(VELOCITIES, tried, [direct.departure(speed).time for speed in tried])
    else:
        time_zero = radargram.time_zero if time_zero is None else time_zero
        zeros = np.full(len(VELOCITIES), time_zero or 0.0)
        if time_zero is None:
            log.warn(
                "There is no direct wave to take time zero from, so the first sample serves; give TIME_ZERO."
            )
    leaving = direct.departure(velocity or USUAL_VELOCITY)[1:] if direct else ()
    return Pulse(1000 / frequency, zeros, *leaving)
