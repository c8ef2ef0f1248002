"""Whether an echo turned the pulse over, as metal and water do, or not, as a void does."""

from __future__ import annotations

import numpy as np

from ._events import Event
from ._pulse import Pulse

# For each sign, the middle and the half-width of the phases that echoes have, in degrees.
_AGAINST_PULSE = {-1.0: (-115, 75), 1.0: (110, 75)}
# Real antennas put metal anywhere from 15° to 150° behind their direct wave, and voids half a turn from that.
_AGAINST_DIRECT_WAVE = {-1.0: (-90, 80), 1.0: (90, 62)}
_LARGE_VOID = 70  # Degrees: the phase of a void whose floor answers apart from its roof.
_CLEAR_OF_DIRECT_WAVE = 1.5  # Periods. An earlier echo overlaps the direct wave.

_MOVED_PEAK = 0.3  # Periods from the classifier's time, from which another echo has moved the peak.


def wrapped(degrees: float) -> float:
    """Return the angle in the range from -180° to 180°."""
    return float((degrees + 180) % 360 - 180)


def _sign(radians: float, usual: dict[float, tuple[int, int]]) -> float:
    """Return the sign whose ``usual`` phases hold this one, or NaN if neither or both do."""
    degrees = np.degrees(radians)
    signs = [sign for sign, (middle, half) in usual.items() if abs(wrapped(degrees - middle)) < half]
    return signs[0] if len(signs) == 1 else np.nan


def polarity(event: Event, pulse: Pulse) -> float:
    """Return the reflection's sign: -1 for metal or water, 1 for air, and NaN if it is unclear."""
    sign = ideal = _sign(event.phase - pulse.phase, _AGAINST_PULSE)
    # A third of a period in the peak's time turns metal into air, and an overlapping echo moves it that far.
    overlapped = event.candidate.in_row or event.travel < _CLEAR_OF_DIRECT_WAVE * event.period
    if pulse.direct_phase is not None:
        sign = _sign(event.phase - pulse.direct_phase, _AGAINST_DIRECT_WAVE)
        overlapped |= abs(event.time - event.candidate.time) > _MOVED_PEAK * event.period
    contradicted = pulse.has_offset and sign == -ideal
    if contradicted or (sign > 0 and overlapped):
        return np.nan
    return sign


def delay_by_floor(phase: float) -> float:
    """Return the periods by which a void's floor delays the peak of an echo with ``phase`` degrees.

    A small void's floor merges with its roof, which delays the peak by half the turn of its phase.
    """
    return max(0.0, wrapped(phase - _LARGE_VOID)) / (2 * 360)
