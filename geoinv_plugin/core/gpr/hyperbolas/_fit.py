"""A cylinder fitted to an event's picks, at every velocity that the ground might have."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ._cylinder import SLOWEST, Antennas, fit_centres, top_depth
from ._events import FASTEST_APPARENT, Event

VELOCITIES = np.geomspace(SLOWEST, FASTEST_APPARENT, 400)
"""The velocities in m/ns at which every likelihood is given."""
_TRIED = np.geomspace(SLOWEST, FASTEST_APPARENT, 36)  # Fits are made at these, and interpolated between.
_MODEL_ERROR = 1 / 150  # Of a period: what rays and the surface's phase miss along the limbs.
_TIMING_ERROR = 1 / 20  # Of a period: time zero, and the envelope's peak against the top's echo.
_DISPERSION = 0.007  # The pulse's peak, which gives the top, is slower than its phase, which gives the limbs.
_LATER_ECHO = 0.04  # How often the echo is not the top's, which makes the radius seem negative.
_MOST_PICKS = 24  # More are averaged down to these, since the fit's cost grows with their square.

_FREEDOM = 8  # Degrees of freedom of Student's t. Fewer would trust the estimated errors less.
_MEDIUM_WEIGHT = 0.35  # The prior of a radius that is not small, beside 1 for a point.
_SMALL_RADIUS = 0.1  # Over the centre's depth. Most objects are smaller,
_LARGE_RADIUS = 0.35  # and few are larger than this.
_LATER_ECHO_RADIUS = 0.3  # How negative such a later echo makes the radius seem, over the centre's depth.
_LEAST_NOISE = 0.01  # Share of the picks' stated variance, which keeps the covariance invertible.
_HIDDEN_CLUTTER = 1.5  # Times the clutter's variance that is left after the fit, which hides some of it.
_CLUTTER_LENGTH = 0.4  # The σ of clutter's correlation along the line, in wavelengths.
_DRIFT_LENGTH = 0.2  # The same for the model's error, as a share of the picks' width.
_FREE_CONSTANT = 10  # The σ in periods of the picks' constant, so large that it is free.
_UNKNOWN_DEPTH = 10  # A σ of so many depths says nothing. A larger one would spoil the interpolation.
_CHI2_OFFSET = 10  # Added before the logarithm is interpolated, which is then smooth near a χ² of 0.
_PEAK_ERROR = 0.7  # Periods by which clutter as strong as the echo moves the envelope's peak.
_START_PLACE = 0.6  # Share of the way down the limbs at which a fit's start matches the followed curve.
_START_FLATNESS = 10  # The most that this place lies aside, in depths of the start.


class AntennaSigmas(NamedTuple):
    """What a real antenna adds to the errors, as one σ each."""

    timing: float = 0.0
    """Of time zero, in periods."""
    limbs: float = 0.0
    """Of the limbs' delays, in periods."""
    centre: float = 0.0
    """Of the centre's depth, in wavelengths."""
    velocity: float = 0.0
    """Of the velocity, as a share of it."""


class CylinderFit(NamedTuple):
    """A cylinder's distance and the depths of its centre and top, in m. Errors are one σ."""

    velocity: float
    x: float
    centre: float
    centre_error: float
    top: float
    top_error: float


@dataclass(frozen=True)
class CylinderFits:
    """A ``CylinderFit`` and its χ² for each of ``velocity``."""

    velocity: Floats
    x: Floats
    centre: Floats
    centre_error: Floats
    top: Floats
    top_error: Floats
    chi2: Floats

    def at(self, velocity: float) -> CylinderFit:
        """Return the fit at ``velocity`` m/ns, by interpolation."""
        return CylinderFit(
            *(float(np.interp(velocity, self.velocity, getattr(self, name))) for name in CylinderFit._fields)
        )

    def agreement(self) -> Floats:
        """Return how well each velocity fits the picks, as Student's t, since the errors are estimates."""
        return (1 + (self.chi2 - self.chi2.min()) / _FREEDOM) ** (-(_FREEDOM + 1) / 2)

    def likelihood(self) -> Floats:
        """Return each velocity's likelihood, given that no radius is negative and that most are small."""
        from scipy.special import ndtr

        # This is the radius over the centre's depth.
        share = 1 - self.top / self.centre
        spread = np.hypot(self.centre_error, self.top_error) / self.centre
        positive = np.maximum(share, 0)
        prior = (_MEDIUM_WEIGHT + np.exp(-positive / _SMALL_RADIUS)) / (1 + (positive / _LARGE_RADIUS) ** 3)
        possible = prior * (ndtr(share / spread) + _LATER_ECHO / (1 + (share / _LATER_ECHO_RADIUS) ** 2))
        likelihood = self.agreement() * possible
        return likelihood / likelihood.max()


def _interpolated(values: Floats) -> Floats:
    """Return ``values`` at ``_TRIED`` interpolated to all ``VELOCITIES``, by cubic pieces."""
    place = np.linspace(0, len(values) - 1.000001, len(VELOCITIES))
    left = place.astype(int)
    share = place % 1
    slopes = np.gradient(values)
    rises = np.diff(values)
    bulge = (1 - share) * (slopes[left] - rises[left]) - share * (slopes[left + 1] - rises[left])
    return values[left] + share * (rises[left] + (1 - share) * bulge)


def _whitened(event: Event, sigmas: AntennaSigmas) -> tuple[Floats, Floats, Floats]:
    """Return the picks as a few mean places and delays, and the matrix that whitens their errors.

    That matrix also leaves a constant delay free.
    """
    picks = event.picks
    error = picks.error
    apart = picks.x[:, None] - picks.x
    residual = picks.delay - event.delay(picks.x)
    normalised = (residual - np.average(residual, weights=error**-2)) / error
    # Noise changes from trace to trace. Clutter lasts for about a wavelength, and the fit hides some of it.
    noise = max(float(np.mean(np.diff(normalised) ** 2)) / 2, _LEAST_NOISE)
    clutter = _HIDDEN_CLUTTER * max(float(np.mean(normalised**2)) - noise, 0.0)
    clutter_correlation = np.exp(-((apart / (_CLUTTER_LENGTH * event.wavelength)) ** 2) / 2)
    drift_correlation = np.exp(-((apart / (_DRIFT_LENGTH * np.ptp(picks.x))) ** 2) / 2)
    drift = (_MODEL_ERROR**2 + sigmas.limbs**2) * event.period**2 + clutter / np.mean(error**-2)
    covariance = (
        np.outer(error, error) * (noise * np.eye(len(error)) + clutter * clutter_correlation)
        + drift * drift_correlation
    )
    count = min(len(error), _MOST_PICKS)
    averaging = (np.arange(len(error)) * count // len(error) == np.arange(count)[:, None]) / error**2
    averaging /= averaging.sum(axis=1, keepdims=True)
    lower = np.linalg.cholesky(averaging @ covariance @ averaging.T + (_FREE_CONSTANT * event.period) ** 2)
    x = averaging @ picks.x
    return x, event.delay(x) + averaging @ residual, np.linalg.inv(lower)


def fit_cylinder(
    event: Event, antennas: Antennas, travel: Floats, sigmas: AntennaSigmas, velocity: float | None = None
) -> CylinderFits:
    """Fit a cylinder to the event's picks at ``velocity`` m/ns, or else at all ``VELOCITIES``.

    ``travel`` is the apex's time in ns after the pulse left, for each of ``VELOCITIES``.
    """
    period = event.period
    tried = _TRIED if velocity is None else np.array([velocity])
    times = np.interp(tried, VELOCITIES, travel)
    fitted = fit_centres(*_whitened(event, sigmas), _starts(event, tried), times, period, antennas)
    x, centre, centre_sigma, chi2 = fitted.T
    relative_sigma = np.minimum(centre_sigma / centre, _UNKNOWN_DEPTH)
    speeds = tried
    if velocity is None:
        speeds = VELOCITIES
        x = np.interp(VELOCITIES, tried, x)
        relative_sigma = np.interp(VELOCITIES, tried, relative_sigma)
        centre = np.exp(_interpolated(np.log(centre)))
        chi2 = np.exp(_interpolated(np.log(chi2 + _CHI2_OFFSET))) - _CHI2_OFFSET
    timing = period * np.linalg.norm([_TIMING_ERROR, sigmas.timing, _PEAK_ERROR / event.contrast])
    top, top_error = _top(np.interp(speeds, VELOCITIES, travel), timing, speeds, antennas.offset)
    # Where no cylinder fits within the errors, they were too small.
    excess = max(1.0, chi2.min() / min(len(event.picks.x), _MOST_PICKS))
    # Within a wavelength an antenna is no point, which flattens a crest as a radius would.
    wavelength = speeds * period
    blur = sigmas.centre * wavelength * (1 + (wavelength / (top + wavelength / 4)) ** 2)
    centre_error = np.hypot(relative_sigma * centre * np.sqrt(excess), blur)
    return CylinderFits(speeds, x, centre, centre_error, top, top_error, chi2 / excess)


def _starts(event: Event, velocities: Floats) -> Floats:
    """Return a shape for each velocity, with the depth that gives the followed curve's fall on its limbs."""
    aside = np.abs(event.picks.x - event.x).max() * _START_PLACE
    fall = event.delay(event.x + aside) * velocities / 2
    depths = np.maximum((aside**2 - fall**2) / (2 * fall), aside / _START_FLATNESS)
    return np.column_stack([np.full(len(velocities), event.x), depths, velocities])


def _top(time: Floats, timing: Floats, speeds: Floats, offset: float) -> tuple[Floats, Floats]:
    """Return the top's depth and its σ in m, for an apex at ``time`` ns with the σ ``timing``."""
    early, top, late = (top_depth(time + sigmas * timing, speeds, offset) for sigmas in (-2, 0, 2))
    by_timing = np.max([late - top, top - early, timing * speeds], axis=0) / 2
    return top, np.hypot(by_timing, _DISPERSION * top)
