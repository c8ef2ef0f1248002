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

_LEAST_BURIED = 0.01  # A probability that keeps the odds of air finite.
_LEAST_PERIODS = 0.5  # Of travel time, which keep the bias finite at the surface.


@dataclass(frozen=True)
class Diffraction:
    """One hyperbola of a line, with its cylinder fitted at every velocity."""

    x: float
    """The apex's distance along the line, in m."""
    time: float
    """The time of the top's echo at the apex, in ns on the line's time axis."""
    travel: Floats
    """That time counted from when the pulse left, for each velocity."""
    period: float
    """The echo's period in ns."""
    span: tuple[float, float]
    """From where to where it was followed, in m."""
    antennas: Antennas
    free: CylinderFits
    given: CylinderFits | None
    """The cylinder's fits with the velocity left open, and with the user's."""
    phase: float
    """The echo's phase against the pulse's, in degrees."""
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
        """Return a copy, rescored for evidence that makes an object ``factor`` times as likely."""
        weighted = self.score * factor
        return replace(self, score=float(weighted / (weighted + 1 - self.score)))

    @classmethod
    def of(cls, event: Event, pulse: Pulse, antennas: Antennas, velocity: float | None) -> Diffraction:
        """Fit a cylinder to an event that has been followed. ``velocity`` is the user's in m/ns, if any."""
        periods = event.travel / event.period
        time = event.time
        phase = _polarity.wrapped(np.degrees(event.phase - pulse.phase))
        polarity = _polarity.polarity(event, pulse)
        if polarity == 1:
            time -= _polarity.delay_by_floor(phase) * event.period
        travel = time - pulse.time_zeros
        free = fit_cylinder(event, antennas, travel, pulse.sigmas)
        candidate = event.candidate
        odds_of_air = candidate.through_air / (candidate.buried + _LEAST_BURIED)
        chance_of_air = _velocity.chance_of_air(free.likelihood(), odds_of_air)
        through_air = chance_of_air > 0.5
        score = candidate.buried
        if through_air:
            polarity = np.nan
            score *= 1 - chance_of_air
        # An error of time zero biases the velocity most for a shallow object.
        bias_by_timing = pulse.sigmas.timing / (periods + _LEAST_PERIODS)
        return cls(
            x=event.x,
            time=time,
            travel=travel,
            period=event.period,
            span=(float(event.picks.x[0]), float(event.picks.x[-1])),
            antennas=antennas,
            free=free,
            given=fit_cylinder(event, antennas, travel, pulse.sigmas, velocity) if velocity else None,
            phase=phase,
            polarity=polarity,
            score=score,
            through_air=through_air,
            velocity_doubt=float(np.hypot(pulse.sigmas.velocity, bias_by_timing)),
        )
