"""What a search needs to know of a line's pulse."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ...arrays import Floats
from ...messages import Log
from .._direct import DirectWave
from .._radargram import USUAL_VELOCITY, Radargram
from .._wavelet import dominant_frequency
from ._fit import VELOCITIES, AntennaSigmas

_IDEAL = 0.06  # The direct wave's misfit that noise and a grid leave. Real antennas have 0.15 to 0.6.
_UNSEEN = 0.35  # The misfit that is assumed where there is no direct wave.
_COMPACT = 1.6  # Periods. A longer direct wave rings, and its peak has no certain phase.

_LOWERED_BY_GROUND = 0.85  # The echoes' expected frequency, over the antenna's nominal one.
_MOST_RAISED = 1.5  # The most by which that may raise the measured frequency.
# Each σ of ``AntennaSigmas`` for a unit of misfit beyond the ideal. Larger ones would cover the errors of
# more antennas, and leave more radii unknown.
_LIMBS_SIGMA = 0.15
_CENTRE_SIGMA = 0.6
_VELOCITY_SIGMA = 0.2
_TIMING_SIGMA = 0.5
_UNKNOWN_OFFSET = 0.15  # Periods: the σ of time zero where the direct wave's path is unknown.
_UNKNOWN_ZERO = 0.7  # Periods: the σ of a time zero that is only the first sample.
_VELOCITY_STRIDE = 19  # Time zero changes smoothly with velocity, so it is found at few and interpolated.


@dataclass(frozen=True)
class Pulse:
    """A line's pulse, as its direct wave shows it. The period is in ns."""

    period: float
    time_zeros: Floats
    """In ns, for each of ``VELOCITIES``, because part of the direct wave goes through the ground."""
    phase: float = np.nan
    """The phase with which it would have left an ideal antenna, in radians. NaN without a direct wave."""
    direct_phase: float | None = None
    """The direct wave's phase, if the antenna is not ideal. NaN if it rings."""
    has_offset: bool = False
    sigmas: AntennaSigmas = field(default_factory=AntennaSigmas)

    def time_zero(self, velocity: float | None) -> float:
        """Return time zero in ns, for ground of ``velocity`` m/ns or else of the usual one."""
        return float(np.interp(velocity or USUAL_VELOCITY, VELOCITIES, self.time_zeros))


def pulse_of(radargram: Radargram, velocity: float | None, time_zero: float | None, log: Log) -> Pulse:
    """Measure a line's pulse. ``velocity`` in m/ns and ``time_zero`` in ns are the user's, if any."""
    frequency = dominant_frequency(radargram)
    # A clipped or ringing direct wave is lower than the echoes.
    expected = _LOWERED_BY_GROUND * (radargram.antenna_frequency or 0)
    frequency = float(np.clip(expected, frequency, _MOST_RAISED * frequency))
    direct = DirectWave.of(radargram, frequency)
    # The further the direct wave is from an ideal antenna's, the less its time zero and limbs hold.
    excess_misfit = max(0.0, direct.misfit() - _IDEAL) if direct else _UNSEEN
    sigmas = AntennaSigmas(
        limbs=_LIMBS_SIGMA * excess_misfit,
        centre=_CENTRE_SIGMA * excess_misfit,
        velocity=_VELOCITY_SIGMA * excess_misfit,
    )
    if time_zero is None and direct is not None and direct.sets_time_zero:
        by_offset = _UNKNOWN_OFFSET if direct.offset is None else 0.0
        sigmas = sigmas._replace(timing=float(np.hypot(_TIMING_SIGMA * excess_misfit, by_offset)))
        # Without an offset, no part of the wave has gone through the ground.
        tried = (
            VELOCITIES[::_VELOCITY_STRIDE] if direct.offset and not velocity else [velocity or USUAL_VELOCITY]
        )
        zeros = np.interp(VELOCITIES, tried, [direct.departure(speed).time for speed in tried])
    else:
        time_zero = radargram.time_zero if time_zero is None else time_zero
        zeros = np.full(len(VELOCITIES), time_zero or 0.0)
        if time_zero is None:
            sigmas = sigmas._replace(timing=_UNKNOWN_ZERO)
            log.warn(
                "There is no direct wave to take time zero from, so the first sample serves; give TIME_ZERO."
            )
    if direct is None:
        return Pulse(1000 / frequency, zeros, sigmas=sigmas)
    departure = direct.departure(velocity or USUAL_VELOCITY)
    phase, length = direct.crest()
    direct_phase = None
    if excess_misfit >= _IDEAL:
        direct_phase = phase if length < _COMPACT else np.nan
    return Pulse(1000 / frequency, zeros, departure.phase, direct_phase, direct.offset is not None, sigmas)
