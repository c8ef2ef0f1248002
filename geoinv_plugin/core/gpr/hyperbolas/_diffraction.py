"""One object's hyperbola, as measured before the ground's velocity is settled."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from . import _polarity, _velocity
from ._cylinder import Antennas
from ._events import Event
from ._fit import CylinderFits, fit_cylinder
from ._pulse import Pulse


@dataclass(frozen=True)
class Diffraction:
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
    free: CylinderFits
    given: CylinderFits | None
    """The cylinder's fits with the velocity left open, and with the user's."""
    phase: float
    """Degrees against the pulse."""
    polarity: float
    """The reflection's sign: -1 for metal or water, 1 for air. NaN if unclear."""
    score: float
    """The probability that it is a buried object's first echo."""
    stretch: int = 0
    """Which part of a long line it is in."""
    through_air: bool = False
    """Whether its limbs have the velocity of light, so that it came from something above the ground."""
    velocity_doubt: float = 0.0
    """The share by which a real antenna may bias the velocity, as one σ. No number of targets lessens it."""

    def with_odds(self, factor: float) -> Diffraction:
        """After further evidence that makes an object ``factor`` times as likely."""
        more = self.score * factor
        return replace(self, score=float(more / (more + 1 - self.score)))

    @classmethod
    def of(cls, event: Event, pulse: Pulse, antennas: Antennas, velocity: float | None) -> Diffraction:
        periods, time = event.travel / event.period, event.time
        phase = _polarity.wrapped(np.degrees(event.phase - pulse.phase))
        polarity = _polarity.polarity(event, pulse)
        if polarity == 1:
            time -= _polarity.delay_by_floor(phase) * event.period
        travel = time - pulse.time_zeros
        free = fit_cylinder(event, antennas, travel, pulse.sigmas)
        judged = event.candidate
        in_air = _velocity.chance_of_air(free.likelihood(), judged.through_air / (judged.buried + 0.01))
        return cls(
            event.x,
            time,
            travel,
            event.period,
            (float(event.picks.x[0]), float(event.picks.x[-1])),
            antennas,
            free,
            fit_cylinder(event, antennas, travel, pulse.sigmas, velocity) if velocity else None,
            phase,
            np.nan if in_air > 0.5 else polarity,
            judged.buried * (1 - in_air if in_air > 0.5 else 1),
            through_air=in_air > 0.5,
            velocity_doubt=float(np.hypot(pulse.sigmas.velocity, pulse.sigmas.timing / (periods + 0.5))),
        )
