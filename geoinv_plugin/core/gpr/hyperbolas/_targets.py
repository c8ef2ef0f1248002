"""What each hyperbola says of its cylinder, once the velocity is settled."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats
from . import _velocity
from ._candidates import LIKELY
from ._cylinder import moveout
from ._diffraction import Diffraction
from ._fit import VELOCITIES

_Z95 = 1.96  # The half-width in σ that holds 95 % of a normal distribution.

_BIAS_PERCENTILE = 25  # A site's velocity rests on its better hyperbolas, so it takes their bias.
_VAGUE = 0.2  # Share of the velocity. One with a larger σ is no measurement.
_CURVE_POINTS = 41  # Enough to draw a hyperbola smoothly.


@dataclass(frozen=True)
class Target:
    """A cylinder, taken to cross the line at right angles.

    Units are m, ns and m/ns. Errors are 95 % half-widths, and NaN is unknown.
    """

    distance: float
    depth: float
    """The depth of the top."""
    depth_err: float
    radius: float
    radius_err: float
    centre: float
    """The centre's depth as fitted, even where the radius is unknown."""
    centre_err: float
    velocity: float
    velocity_err: float
    own_velocity: float
    own_velocity_err: float
    """The velocity by this hyperbola alone, which is too high if crossed obliquely. NaN if one was given."""
    time_ns: float
    """The time of the apex, on the line's time axis."""
    polarity: float
    phase: float
    score: float
    aperture: float
    """How far to each side the limbs were followed."""
    curve: Floats
    """The fitted hyperbola: rows of distance and time."""
    through_air: bool = False
    """An echo from above the ground, which has no depth or radius."""

    def below_slope(self, slope: float) -> Target:
        """Return the target at its true place below ground that rises by ``slope`` along the line.

        On a slope, the apex lies downhill of the target.
        """
        if self.through_air:
            return self
        tilt = np.arctan(slope)
        deeper = self.centre * (1 / np.cos(tilt) - 1)
        return replace(self, distance=self.distance + self.centre * np.sin(tilt), depth=self.depth + deeper)


class GroundVelocity(NamedTuple):
    """The velocity of a site's ground in m/ns, from its hyperbolas."""

    velocity: float
    error: float
    """The 95 % half-width."""
    hyperbolas: int
    """How many hyperbolas gave it."""


def _by_stretch(lines: Sequence[Sequence[Diffraction]]) -> dict[tuple[int, int], list[Diffraction]]:
    """Return the diffractions grouped by the numbers of their line and their stretch."""
    groups: dict[tuple[int, int], list[Diffraction]] = {}
    for number, line in enumerate(lines):
        for diffraction in line:
            groups.setdefault((number, diffraction.stretch), []).append(diffraction)
    return groups


def _likelihoods(diffractions: Sequence[Diffraction]) -> Floats:
    """Return a row for each diffraction, with the likelihood of each of ``VELOCITIES``."""
    return np.array([diffraction.free.likelihood() for diffraction in diffractions])


def ground_velocity(lines: Sequence[Sequence[Diffraction]]) -> GroundVelocity | None:
    """Return one velocity in m/ns for a site from its lines' hyperbolas, or None if they do not fix it.

    ``lines`` has what ``search_line`` found on each. Hyperbolas that score 0.5 or more are combined as in
    ``measure_targets``. The result is the posterior's median, if its σ is under a fifth of it.

    >>> from geoinv import gpr
    >>> x, t = np.ogrid[0:4:81j, 0:50:251j]
    >>> lag = t - 2 * np.hypot(x - 2, 1.0) / 0.08
    >>> line = gpr.Radargram(np.exp(-(lag**2) / 2) * np.cos(2.5 * lag), dt=0.2, dx=0.05)
    >>> diffractions = gpr.search_line(line, gpr.Search(time_zero=0.0, surface_phase=False))
    >>> round(ground_velocity([diffractions] * 3).velocity, 2)
    0.08
    """
    likely = []
    for line in lines:
        likely.append([diffraction for diffraction in line if diffraction.score >= LIKELY])
    groups = list(_by_stretch(likely).values())
    if not groups:
        return None
    chances = _velocity.of_site([_likelihoods(group) for group in groups])
    biases = [diffraction.velocity_doubt for group in groups for diffraction in group]
    bias = float(np.percentile(biases, _BIAS_PERCENTILE))
    velocity, error = _velocity.estimate(_velocity.blurred(chances, bias), VELOCITIES)
    if error < _VAGUE * velocity:
        return GroundVelocity(velocity, _Z95 * error, hyperbolas=len(biases))
    return None


def measure_targets(lines: Sequence[Sequence[Diffraction]]) -> list[list[Target]]:
    """Return the targets of each line of a site, which share their evidence for the velocity.

    ``lines`` has what ``search_line`` found on each. One hyperbola hardly tells a larger radius from a higher
    velocity, so each gives a likelihood of every velocity. Bayes' rule combines those of a stretch of line,
    and then of the site, allowing for oblique crossings and for other ground. Depth and radius follow at each
    target's median velocity, in m. The scheme is GeoInv's own.

    With the velocity known, a pipe of radius 0.3 m whose top is 1 m deep:

    >>> from geoinv import gpr
    >>> x, t = np.ogrid[0:4:81j, 0:50:251j]
    >>> lag = t - 2 * (np.hypot(x - 2, 1.3) - 0.3) / 0.1
    >>> line = gpr.Radargram(np.exp(-(lag**2) / 2) * np.cos(2.5 * lag), dt=0.2, dx=0.05)
    >>> diffractions = gpr.search_line(line, gpr.Search(velocity=0.1, time_zero=0.0, surface_phase=False))
    >>> [(round(pipe.depth, 1), round(pipe.radius, 1)) for pipe in measure_targets([diffractions])[0]]
    [(1.0, 0.3)]
    """
    groups = _by_stretch(lines)
    targets: list[list[Target]] = [[] for _ in lines]
    if not groups:
        return targets
    likelihoods = [_likelihoods(group) for group in groups.values()]
    trusted = [np.array([diffraction.score >= LIKELY for diffraction in group]) for group in groups.values()]
    posteriors = _velocity.shared(likelihoods, trusted)
    for ((number, _), group), group_chances in zip(groups.items(), posteriors):
        for diffraction, chances in zip(group, group_chances):
            target = _in_air(diffraction) if diffraction.through_air else _target(diffraction, chances)
            targets[number].append(target)
    return [sorted(line, key=lambda target: target.distance) for line in targets]


def _in_air(diffraction: Diffraction) -> Target:
    """Return the target of an echo through the air. Its velocity is the one at which it is a point."""
    fits = diffraction.free
    spread = np.hypot(fits.centre_error, fits.top_error)
    chances = fits.agreement() * np.exp(-(((fits.centre - fits.top) / spread) ** 2) / 2) + 1e-300
    target = _target(replace(diffraction, given=None, velocity_doubt=0.0), chances / chances.sum())
    unknown: Any = dict.fromkeys(
        ("depth", "depth_err", "radius", "radius_err", "centre", "centre_err"), np.nan
    )
    return replace(target, through_air=True, **unknown)


def _target(diffraction: Diffraction, chances: Floats) -> Target:
    """Return the target that a hyperbola gives, with these ``chances`` of each of ``VELOCITIES``."""
    fits = diffraction.given or diffraction.free
    chances = np.ones(1) if diffraction.given else _velocity.blurred(chances, diffraction.velocity_doubt)
    chances_alone = _velocity.blurred(
        _velocity.alone(diffraction.free.likelihood()), diffraction.velocity_doubt
    )
    velocity, velocity_error = _velocity.estimate(chances, fits.velocity)
    velocity_alone, error_alone = _velocity.estimate(chances_alone, VELOCITIES)
    fit = fits.at(velocity)
    top_spread, centre_spread, radius_spread = (
        _velocity.estimate(chances, values)[1] for values in (fits.top, fits.centre, fits.centre - fits.top)
    )
    radius = fit.centre - fit.top
    radius_err = _Z95 * float(np.linalg.norm([fit.centre_error, fit.top_error, radius_spread]))
    x = np.linspace(*diffraction.span, _CURVE_POINTS)
    travel = float(np.interp(velocity, VELOCITIES, diffraction.travel))
    delay = moveout(
        x, np.array([fit.x, fit.centre, velocity]), travel, diffraction.period, diffraction.antennas
    )[0]
    # A radius is unknown if it might be 0, or might be off both by half and by a fifth of a wavelength.
    if not radius_err < min(radius, max(radius / 2, velocity * diffraction.period / 5)):
        radius = radius_err = np.nan
    if diffraction.given:
        velocity_error = velocity_alone = error_alone = np.nan
    return Target(
        distance=fit.x,
        depth=fit.top,
        depth_err=_Z95 * float(np.hypot(fit.top_error, top_spread)),
        radius=radius,
        radius_err=radius_err,
        centre=fit.centre,
        centre_err=_Z95 * float(np.hypot(fit.centre_error, centre_spread)),
        velocity=velocity,
        velocity_err=_Z95 * velocity_error,
        own_velocity=velocity_alone,
        own_velocity_err=_Z95 * error_alone,
        time_ns=diffraction.time,
        polarity=diffraction.polarity,
        phase=diffraction.phase,
        score=diffraction.score,
        aperture=(diffraction.span[1] - diffraction.span[0]) / 2,
        curve=np.column_stack([x, diffraction.time + delay]),
    )
