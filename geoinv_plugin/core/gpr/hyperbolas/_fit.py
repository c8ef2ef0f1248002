"""A cylinder fitted to an event's picks, at every velocity that the ground might have."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...inversion import levenberg_marquardt
from ._cylinder import SLOWEST, Antennas, moveout, top_depth
from ._events import FASTEST_APPARENT, Event, Picks

VELOCITIES = np.geomspace(SLOWEST, FASTEST_APPARENT, 400)
"""m/ns. Every likelihood is given at these."""
_TRIED = VELOCITIES[np.linspace(0, len(VELOCITIES) - 1, 36).astype(int)]
_MODEL_ERROR = 1 / 150  # Of a period: what rays and the surface's phase miss along the limbs.
_TIMING_ERROR = 1 / 20  # Of a period: time zero, and the envelope's peak against the top's echo.
_DISPERSION = 0.007  # The pulse's peak, which gives the top, is slower than its phase, which gives the limbs.
_LATER_ECHO = 0.04  # How often the echo is not the top's, which makes the radius seem negative.


class Fit(NamedTuple):
    """A cylinder's distance and the depths of its centre and top, in m. Errors are one σ."""

    velocity: float
    x: float
    centre: float
    centre_error: float
    top: float
    top_error: float


@dataclass(frozen=True)
class Fits:
    """A ``Fit`` and its χ² for each of ``velocity``."""

    velocity: Floats
    x: Floats
    centre: Floats
    centre_error: Floats
    top: Floats
    top_error: Floats
    chi2: Floats

    def at(self, velocity: float) -> Fit:
        return Fit(*(float(np.interp(velocity, self.velocity, getattr(self, name))) for name in Fit._fields))

    def likelihood(self) -> Floats:
        """Of each velocity, given that no radius is negative and that most are small beside their depth."""
        from scipy.special import ndtr

        share = 1 - self.top / self.centre
        spread = np.hypot(self.centre_error, self.top_error) / self.centre
        large = np.maximum(share, 0)
        usual = (0.35 + np.exp(-large / 0.1)) / (1 + (large / 0.35) ** 3)
        possible = usual * (ndtr(share / spread) + _LATER_ECHO / (1 + (share / 0.3) ** 2))
        # Student's tails, because the errors are themselves estimates.
        likelihood = (1 + (self.chi2 - self.chi2.min()) / 8) ** -4.5 * possible
        return likelihood / likelihood.max()


def _whitening(event: Event, picks: Picks) -> Floats:
    """The matrix that makes the picks' errors independent and of size 1, and frees their constant."""
    from scipy.linalg import solve_triangular

    error, apart = picks.error, picks.x[:, None] - picks.x
    stray = picks.delay - event.delay(picks.x)
    stray = (stray - np.average(stray, weights=error**-2)) / error
    # Noise changes from trace to trace. Clutter lasts for about a wavelength, and the fit hides some of it.
    noise = max(float(np.mean(np.diff(stray) ** 2)) / 2, 0.01)
    clutter = 1.5 * max(float(np.mean(stray**2)) - noise, 0.0)
    near = np.exp(-((apart / (0.4 * event.wavelength)) ** 2) / 2)
    far = np.exp(-((apart / (0.2 * np.ptp(picks.x))) ** 2) / 2)
    drift = (_MODEL_ERROR * event.period) ** 2 + clutter / np.mean(error**-2)
    covariance = np.outer(error, error) * (noise * np.eye(len(error)) + clutter * near) + drift * far
    lower = np.linalg.cholesky(covariance + event.period**2)
    return solve_triangular(lower, np.eye(len(error)), lower=True)


def fit_cylinder(event: Event, antennas: Antennas, travel: Floats, velocity: float | None = None) -> Fits:
    """At ``velocity``, or at all ``VELOCITIES``. ``travel`` is the apex's time in ns for each of those."""
    from scipy.interpolate import Akima1DInterpolator

    picks, period = event.picks, event.period
    white, timing = _whitening(event, picks), period * np.hypot(_TIMING_ERROR, 0.7 / event.contrast)

    def fit_at(speed: float) -> tuple[float, ...]:
        time = float(np.interp(speed, VELOCITIES, travel))

        def misfit(place: Floats) -> tuple[Floats, Floats]:
            delay, slopes = moveout(picks.x, np.append(place, speed), time, period, antennas)
            return white @ (delay - picks.delay), white @ slopes

        # The depth that gives the followed curve's fall halfway down its limbs.
        aside = np.abs(picks.x - event.x).max() * 0.6
        fall = float(event.delay(event.x + aside)) * speed / 2
        start = np.array([event.x, max((aside**2 - fall**2) / (2 * fall), aside / 10)])
        reach = np.array([event.wavelength, 0])
        bounds = start * [1, 0.05] - reach, start * [1, 5] + reach
        place, chi2, normal = levenberg_marquardt(misfit, start, *bounds, 6, 0.05)
        top = top_depth(time, speed, antennas.offset)
        early, late = (top_depth(time + sign * timing, speed, antennas.offset) for sign in (-2, 2))
        top_error = np.hypot(max(late - top, top - early, timing * speed) / 2, _DISPERSION * top)
        return (
            place[0],
            np.log(place[1]),
            float(np.sqrt(np.linalg.pinv(normal)[1, 1])) / place[1],
            top,
            top_error,
            chi2,
        )

    if velocity is None:
        tried = np.array([fit_at(speed) for speed in _TRIED])
        speeds, rows = VELOCITIES, np.array([np.interp(VELOCITIES, _TRIED, column) for column in tried.T])
        rows[[1, 5]] = Akima1DInterpolator(
            np.log(_TRIED), np.column_stack([tried[:, 1], np.log(tried[:, 5] + 10)])
        )(np.log(speeds)).T
        rows[5] = np.exp(rows[5]) - 10
    else:
        speeds, rows = np.array([velocity]), np.array(fit_at(velocity))[:, None]
    x, log_centre, spread, top, top_error, chi2 = rows
    # Where no cylinder fits within the errors, they were too small.
    excess = max(1.0, chi2.min() / len(picks.x))
    centre = np.exp(log_centre)
    return Fits(speeds, x, centre, spread * centre * np.sqrt(excess), top, top_error, chi2 / excess)
