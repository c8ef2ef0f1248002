"""One object's hyperbola, as measured before the ground's velocity is settled."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ._cylinder import Antennas
from ._events import Event
from ._fit import Fits, fit_cylinder
from ._pulse import Pulse

# The phases, in degrees against the pulse, about which simulated echoes of metal and of voids gather.
_METAL, _VOID, _SPREAD = -115, 110, 75
_LARGE_VOID = 70


@dataclass(frozen=True)
class Sighting:
    x: float
    """m"""
    time: float
    """Of the top's echo at the apex, in ns on the line's own axis."""
    travel: Floats
    """The same after the pulse left, for each velocity."""
    period: float
    span: tuple[float, float]
    """From where to where it was followed, in m."""
    antennas: Antennas
    free: Fits
    given: Fits | None
    """With the velocity left open, and with the user's."""
    phase: float
    """Degrees against the pulse."""
    polarity: float
    """The reflection's sign: -1 for metal or water, 1 for air. NaN if unclear."""
    score: float
    stretch: int = 0
    """Which part of a long line it is in."""

    @classmethod
    def of(cls, event: Event, pulse: Pulse, antennas: Antennas, velocity: float | None) -> Sighting:
        phase = _wrapped(np.degrees(event.phase - pulse.phase))
        near = [
            sign for sign, usual in ((-1.0, _METAL), (1.0, _VOID)) if abs(_wrapped(phase - usual)) < _SPREAD
        ]
        polarity, time = near[0] if len(near) == 1 else np.nan, event.time
        if polarity == 1:
            # A small void's floor merges with its roof. That delays the peak by half of the phase's turn.
            time -= max(0.0, _wrapped(phase - _LARGE_VOID)) / 720 * event.period
        travel = time - pulse.time_zeros
        return cls(
            event.x,
            time,
            travel,
            event.period,
            (float(event.picks.x[0]), float(event.picks.x[-1])),
            antennas,
            fit_cylinder(event, antennas, travel),
            fit_cylinder(event, antennas, travel, velocity) if velocity else None,
            phase,
            polarity,
            event.score,
        )


def _wrapped(degrees: float) -> float:
    return float((degrees + 180) % 360 - 180)
