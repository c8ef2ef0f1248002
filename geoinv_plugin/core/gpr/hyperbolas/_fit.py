"""A cylinder fitted to an event's picks, at every velocity that the ground might have."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ._cylinder import SLOWEST, Antennas, fit_centres, top_depth
from ._events import FASTEST_APPARENT, Event

VELOCITIES = np.geomspace(SLOWEST, FASTEST_APPARENT, 400)
"""m/ns. Every likelihood is given at these."""
_TRIED = np.geomspace(SLOWEST, FASTEST_APPARENT, 36)
_MODEL_ERROR = 1 / 150  # Of a period: what rays and the surface's phase miss along the limbs.
_TIMING_ERROR = 1 / 20  # Of a period: time zero, and the envelope's peak against the top's echo.
_DISPERSION = 0.007  # The pulse's peak, which gives the top, is slower than its phase, which gives the limbs.
_LATER_ECHO = 0.04  # How often the echo is not the top's, which makes the radius seem negative.
_MOST_PICKS = 24


class AntennaSigmas(NamedTuple):
    """What a real antenna adds to the errors, as one σ each."""

    timing: float = 0.0
    """Of time zero, in periods."""
    limbs: float = 0.0
    """Of the limbs' delays, in periods."""
    centre: float = 0.0
    """Of the centre's depth, in wavelengths."""
    velocity: float = 0.0
    """As a share."""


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
        return CylinderFit(
            *(float(np.interp(velocity, self.velocity, getattr(self, name))) for name in CylinderFit._fields)
        )

    def agreement(self) -> Floats:
        """Of each velocity with the picks. It has Student's tails, because the errors are estimates too."""
        return (1 + (self.chi2 - self.chi2.min()) / 8) ** -4.5

    def likelihood(self) -> Floats:
        """Of each velocity, given that no radius is negative and that most are small beside their depth."""
        from scipy.special import ndtr

        share = 1 - self.top / self.centre
        spread = np.hypot(self.centre_error, self.top_error) / self.centre
        large = np.maximum(share, 0)
        usual = (0.35 + np.exp(-large / 0.1)) / (1 + (large / 0.35) ** 3)
        possible = usual * (ndtr(share / spread) + _LATER_ECHO / (1 + (share / 0.3) ** 2))
        likelihood = self.agreement() * possible
        return likelihood / likelihood.max()


def _between(values: Floats) -> Floats:
    """From ``_TRIED`` to all ``VELOCITIES``, by cubic pieces."""
    place = np.linspace(0, len(values) - 1.000001, len(VELOCITIES))
    left, share, slopes, rises = place.astype(int), place % 1, np.gradient(values), np.diff(values)
    bulge = (1 - share) * (slopes[left] - rises[left]) - share * (slopes[left + 1] - rises[left])
    return values[left] + share * (rises[left] + (1 - share) * bulge)


def _whitened(event: Event, sigmas: AntennaSigmas) -> tuple[Floats, Floats, Floats]:
    """The picks as a few mean places and delays, and the matrix that whitens them and frees a constant."""
    picks = event.picks
    error, apart = picks.error, picks.x[:, None] - picks.x
    beside = picks.delay - event.delay(picks.x)
    stray = (beside - np.average(beside, weights=error**-2)) / error
    # Noise changes from trace to trace. Clutter lasts for about a wavelength, and the fit hides some of it.
    noise = max(float(np.mean(np.diff(stray) ** 2)) / 2, 0.01)
    clutter = 1.5 * max(float(np.mean(stray**2)) - noise, 0.0)
    near = np.exp(-((apart / (0.4 * event.wavelength)) ** 2) / 2)
    far = np.exp(-((apart / (0.2 * np.ptp(picks.x))) ** 2) / 2)
    drift = (_MODEL_ERROR**2 + sigmas.limbs**2) * event.period**2 + clutter / np.mean(error**-2)
    covariance = np.outer(error, error) * (noise * np.eye(len(error)) + clutter * near) + drift * far
    count = min(len(error), _MOST_PICKS)
    mean = (np.arange(len(error)) * count // len(error) == np.arange(count)[:, None]) / error**2
    mean /= mean.sum(axis=1, keepdims=True)
    lower = np.linalg.cholesky(mean @ covariance @ mean.T + (10 * event.period) ** 2)
    x = mean @ picks.x
    return x, event.delay(x) + mean @ beside, np.linalg.inv(lower)


def fit_cylinder(
    event: Event, antennas: Antennas, travel: Floats, sigmas: AntennaSigmas, velocity: float | None = None
) -> CylinderFits:
    """At ``velocity``, or at all ``VELOCITIES``. ``travel`` is the apex's time in ns for each of those."""
    period, tried = event.period, _TRIED if velocity is None else np.array([velocity])
    # Each fit starts from the depth that gives the followed curve's fall halfway down its limbs.
    aside = np.abs(event.picks.x - event.x).max() * 0.6
    fall = event.delay(event.x + aside) * tried / 2
    depths = np.maximum((aside**2 - fall**2) / (2 * fall), aside / 10)
    starts = np.column_stack([np.full(len(tried), event.x), depths, tried])
    x, centre, spread, chi2 = fit_centres(
        *_whitened(event, sigmas), starts, np.interp(tried, VELOCITIES, travel), period, antennas
    ).T
    speeds, spread = tried, np.minimum(spread / centre, 10)
    if velocity is None:
        speeds, (x, spread) = VELOCITIES, (np.interp(VELOCITIES, tried, values) for values in (x, spread))
        centre, chi2 = np.exp(_between(np.log(centre))), np.exp(_between(np.log(chi2 + 10))) - 10
    time = np.interp(speeds, VELOCITIES, travel)
    timing = period * np.linalg.norm([_TIMING_ERROR, sigmas.timing, 0.7 / event.contrast])
    early, top, late = (top_depth(time + sign * timing, speeds, antennas.offset) for sign in (-2, 0, 2))
    top_error = np.hypot(np.max([late - top, top - early, timing * speeds], axis=0) / 2, _DISPERSION * top)
    # Where no cylinder fits within the errors, they were too small.
    excess = max(1.0, chi2.min() / min(len(event.picks.x), _MOST_PICKS))
    # Within a wavelength an antenna is no point, which flattens a crest as a radius would.
    wavelength = speeds * period
    blur = sigmas.centre * wavelength * (1 + (wavelength / (top + wavelength / 4)) ** 2)
    centre_error = np.hypot(spread * centre * np.sqrt(excess), blur)
    return CylinderFits(speeds, x, centre, centre_error, top, top_error, chi2 / excess)
