"""Whether an echo turned the pulse over, as metal and water do, or not, as a void does."""

from __future__ import annotations

import numpy as np

from ._events import Event
from ._pulse import Pulse

# For each sign, the middle and the half-width of the phases that echoes have, in degrees.
_AGAINST_PULSE = {-1.0: (-115, 75), 1.0: (110, 75)}
# Real antennas put metal anywhere from 15° to 150° behind their direct wave, and voids half a turn from that.
_AGAINST_DIRECT_WAVE = {-1.0: (-90, 80), 1.0: (90, 62)}
_LARGE_VOID = 70
_CLEAR_OF_DIRECT_WAVE = 1.5  # Periods.


def wrapped(degrees: float) -> float:
    return float((degrees + 180) % 360 - 180)


def _sign(radians: float, usual: dict[float, tuple[int, int]]) -> float:
    near = [
        sign for sign, (middle, half) in usual.items() if abs(wrapped(np.degrees(radians) - middle)) < half
    ]
    return near[0] if len(near) == 1 else np.nan


def polarity(event: Event, pulse: Pulse) -> float:
    """-1, 1 or NaN."""
    sign = ideal = _sign(event.phase - pulse.phase, _AGAINST_PULSE)
    # A third of a period in the peak's time turns metal into air, and an overlapping echo moves it that far.
    overlapped = event.candidate.in_row or event.travel < _CLEAR_OF_DIRECT_WAVE * event.period
    if pulse.direct_phase is not None:
        sign = _sign(event.phase - pulse.direct_phase, _AGAINST_DIRECT_WAVE)
        overlapped |= abs(event.time - event.candidate.time) > 0.3 * event.period
    return np.nan if (pulse.has_offset and sign == -ideal) or (sign > 0 and overlapped) else sign


def delay_by_floor(phase: float) -> float:
    """In periods. A small void's floor merges with its roof, which delays the peak by half its turn."""
    return max(0.0, wrapped(phase - _LARGE_VOID)) / 720
