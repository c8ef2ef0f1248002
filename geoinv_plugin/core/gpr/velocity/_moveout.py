"""One fit of all the waves in a gather, which share the time zero and the first offset."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from .._radargram import LIGHT
from ._arrivals import Arrival
from ._profile import intervals

# What all waves share: time zero, the first offset, and how much of the surface's phase turn they have.
ZERO, OFFSET, TURN = range(3)
# For each wave: its vertical time, slowness, bending of the rays (Castle's heterogeneity factor less 1), the
# apex's shift by a dip, how much later its envelope peaks than the pulse's, and the constant of its phase.
TIME, SLOWNESS, BEND, SHIFT, DELAY, PHASE = range(6)
SHARED_VALUES = 3
WAVE_VALUES = 6
Priors = dict[int, tuple[float, float]]
"""An expected value and its σ, for some of the columns ``ZERO``, ``OFFSET`` and ``TURN``."""

_FREE = 1e2  # The σ in periods of a time zero that is left to the data.
_FIXED = 1e-6  # The σ of a value that does not apply to a wave.
_HELD = 30  # The factor by which a held value's σ is narrowed.
_DIFFERENCE = 1e-6  # The step of the Jacobian's finite differences, per ns of the period.
_LEAST_SCATTER = np.array([0.005, 0.002])  # Periods, of the envelope's and the phase's times.
_MOST_INDEPENDENT = 30  # Neighbouring traces see the same ground, so more of them add little.

_LEAST_HETEROGENEITY = 0.5  # Layers give 1 or more. This only keeps a stray step from dividing by 0.
_MOST_ITERATIONS = 8  # The start is within half a period, so the problem is nearly linear.
_CONVERGED = 0.05  # The χ² of a step that is far within the errors.
_USUAL_TURN = (0.7, 0.5)  # The share of the surface's phase turn that real antennas have, and its wide σ.
_FREE_PHASE = 10  # The σ in periods of a phase's constant, which is left to the data.
_DELAY_SIGMA = 0.04  # Periods by which an envelope's peak may be off the pulse's.
# What that σ gains for each ns by which a wave's period differs from the first wave's.
_DELAY_BY_STRETCH = 0.5
_MOST_BEND = 0.5  # That is expected, since interval velocities that give more are poorly known.
_BEND_SIGMA = 0.02  # For layers that show no reflection.
_BEND_SHARE = 0.6  # What that σ gains, as a share of the expected bend.
_USUAL_DIP = 0.015  # Radians. Layers dip by a degree or so, which moves the apex if only one antenna moves.
_MAD_TO_SIGMA = 1.48  # Gaussian noise's standard deviation over its median absolute value.
_CAUCHY_WIDTH = 2.5  # In σ. Cauchy's loss of about this width costs Gaussian data little precision.


@dataclass(frozen=True)
class Moveouts:
    """The parameters of all the waves' travel-time curves, in m and ns."""

    shared: Floats
    """The values ``ZERO``, ``OFFSET`` and ``TURN``."""
    waves: Floats
    """One row per wave. A direct wave has a time of 0."""
    covariance: Floats | None = None
    """The covariance of ``shared`` followed by each row of ``waves``."""

    def times(self, wave: int, x: Floats) -> Floats:
        """Return when the wave's envelope peaks at each ``x``, in ns after the first sample."""
        return _times(self.shared, self.waves[wave], x, 1.0)[0]

    def phase_times(self, wave: int, x: Floats, period: float) -> Floats:
        """Return the times of the crest that is nearest to that peak, along which the traces stack."""
        envelope, phase = _times(self.shared, self.waves[wave], x, period)
        return phase + np.median(envelope - phase)

    def error(self, column: int, wave: int | None = None) -> float:
        """Return one σ of a wave's value, or of a shared one. It is NaN before a fit."""
        if self.covariance is None:
            return np.nan
        index = column if wave is None else SHARED_VALUES + WAVE_VALUES * wave + column
        return float(np.sqrt(self.covariance[index, index]))

    def allowing_for(self, other: Moveouts) -> Moveouts:
        """Return these moveouts with errors that also span an ``other`` fit of the same waves."""
        if self.covariance is None:
            return self
        apart = np.append(self.shared - other.shared, self.waves - other.waves) / 2
        return replace(self, covariance=self.covariance + np.outer(apart, apart))

    def only(self, waves: Sequence[int]) -> Moveouts:
        """Return the moveouts of these ``waves`` alone, without a covariance."""
        return Moveouts(self.shared, self.waves[list(waves)])


def wave_row(time: float, slowness: float) -> Floats:
    """Return a row of ``Moveouts.waves`` for a plain hyperbola, or for a straight line if ``time`` is 0."""
    return np.array([time, slowness, 0, 0, 0, 0])


def _times(shared: Floats, waves: Floats, x: Floats, period: Floats | float) -> tuple[Floats, Floats]:
    """Return the times of the envelope and of the phase. ``waves`` is one row, or one for each ``x``."""
    time, slowness, bend, shift, delay, phase = waves.T
    aside = (x + shared[OFFSET] + shift) * slowness
    heterogeneity = np.maximum(1 + bend, _LEAST_HETEROGENEITY)
    # Castle's shifted hyperbola, which follows rays through layers to wide offsets.
    slant = np.sqrt((time / heterogeneity) ** 2 + aside**2 / heterogeneity)
    arrival = shared[ZERO] + np.where(time > 0, time * (1 - 1 / heterogeneity) + slant, aside)
    # Beyond the surface's critical angle, each antenna on the ground advances the phase.
    sine_squared = aside**2 / (aside**2 + time**2 + 1e-12)
    beyond = np.sqrt(np.maximum(sine_squared - 1 / (slowness * LIGHT) ** 2, 0))
    advance = np.where(time > 0, np.arctan2(beyond, np.sqrt(1 - sine_squared)) / np.pi * period, 0)
    return arrival + delay, arrival + phase - shared[TURN] * advance


def fit(start: Moveouts, arrivals: Sequence[Arrival], period: float, priors: Priors) -> Moveouts:
    """Fit the moveouts to the ``arrivals``, one for each wave, by robust least squares from ``start``."""
    picks = _GatherPicks(arrivals)
    is_reflection = start.waves[:, TIME] > 0
    expected, sigmas = _priors(start, arrivals, period, priors)
    # A reflection's delay and shift would soak up any misfit, so they are held, and only widen the errors.
    narrowing = np.ones_like(start.waves)
    narrowing[is_reflection, SHIFT : DELAY + 1] = _HELD
    held_sigmas = sigmas / np.append(np.ones(SHARED_VALUES), narrowing)
    values = np.append(start.shared, start.waves)

    # The phase's constant is unknown at first.
    lead = picks.times - picks.predict(values)
    values[_of_each_wave(PHASE)] += [np.median(lead[1, rows]) for rows in picks.of_wave]
    for _ in range(_MOST_ITERATIONS):
        predicted = picks.predict(values)
        misfit = picks.times - predicted
        jacobian = picks.jacobian(values, predicted, period)
        weights = np.hstack([_weights(misfit[:, rows], picks.weight[rows], period) for rows in picks.of_wave])
        design = (jacobian * weights[..., None]).reshape(-1, len(values))
        normal = design.T @ design
        gradient = design.T @ (misfit * weights).ravel()
        to_expected = expected - values
        step, _ = _solve(normal, gradient, to_expected, held_sigmas)
        values = values + step
        # A time of 0 marks a direct wave, so a reflection's stays above it.
        times = np.maximum(values[_of_each_wave(TIME)], period / 10)
        values[_of_each_wave(TIME)] = np.where(is_reflection, times, 0)
        if step @ normal @ step < _CONVERGED:
            break
    free_step, covariance = _solve(normal, gradient, to_expected, sigmas)
    covariance += np.outer(free_step - step, free_step - step) / 2
    for wave in np.flatnonzero(is_reflection).tolist():
        # Misfit that is not noise shows uneven ground, which may as well have mimicked another velocity.
        rows = picks.of_wave[wave]
        residuals = misfit[0, rows]
        uneven = max(0.0, float(np.median(residuals[2:] * residuals[:-2])))
        index = SHARED_VALUES + WAVE_VALUES * wave + SLOWNESS
        covariance[index, index] += 2 * uneven * (values[index] / np.ptp(predicted[0, rows])) ** 2
    return Moveouts(values[:SHARED_VALUES], values[SHARED_VALUES:].reshape(-1, WAVE_VALUES), covariance)


def _of_each_wave(column: int) -> slice:
    """Return where one ``column`` of every wave lies among the flattened values."""
    return slice(SHARED_VALUES + column, None, WAVE_VALUES)


class _GatherPicks:
    """The picks of all waves in a row. ``times`` has those of the envelope, and those of the phase."""

    def __init__(self, arrivals: Sequence[Arrival]) -> None:
        self.wave = np.repeat(np.arange(len(arrivals)), [len(arrival.x) for arrival in arrivals])
        self.of_wave = [self.wave == wave for wave in range(len(arrivals))]
        self.x = np.concatenate([arrival.x for arrival in arrivals])
        self.weight = np.concatenate([arrival.weight for arrival in arrivals])
        self.times = np.hstack([np.array([arrival.envelope, arrival.phase]) for arrival in arrivals])
        self.periods = np.array([arrival.period for arrival in arrivals])[self.wave]

    def predict(self, values: Floats) -> Floats:
        """Return the ``times`` that the flattened ``values`` give."""
        waves = values[SHARED_VALUES:].reshape(-1, WAVE_VALUES)
        return np.array(_times(values[:SHARED_VALUES], waves[self.wave], self.x, self.periods))

    def jacobian(self, values: Floats, predicted: Floats, period: float) -> Floats:
        """Return the derivatives of the ``predicted`` times, shape (2, picks, values)."""
        step = _DIFFERENCE * period
        jacobian = np.zeros((2, len(self.x), len(values)))
        for column in range(SHARED_VALUES):
            moved = values.copy()
            moved[column] += step
            jacobian[:, :, column] = (self.predict(moved) - predicted) / step
        for column in range(WAVE_VALUES):
            # No two waves share a pick, so one step moves the same value of them all.
            moved = values.copy()
            moved[_of_each_wave(column)] += step
            if column == TIME:  # A direct wave's stays 0.
                moved[_of_each_wave(TIME)] *= values[_of_each_wave(TIME)] > 0
            index = SHARED_VALUES + WAVE_VALUES * self.wave + column
            jacobian[:, np.arange(len(self.x)), index] = (self.predict(moved) - predicted) / step
        return jacobian


def _solve(normal: Floats, gradient: Floats, to_expected: Floats, sigmas: Floats) -> tuple[Floats, Floats]:
    """Return the step to the likeliest values, and their covariance."""
    scales = np.outer(sigmas, sigmas)
    covariance = np.linalg.inv(normal * scales + np.eye(len(sigmas))) * scales
    return covariance @ (gradient + to_expected / sigmas**2), covariance


def _priors(
    start: Moveouts, arrivals: Sequence[Arrival], period: float, priors: Priors
) -> tuple[Floats, Floats]:
    """Return what is expected of each of the flattened values, and its σ."""
    time, slowness = start.waves[:, TIME], start.waves[:, SLOWNESS]
    shared = {ZERO: (start.shared[ZERO], _FREE * period), TURN: _USUAL_TURN, **priors}
    expected = np.zeros_like(start.waves)
    sigmas = np.full_like(start.waves, _FIXED)
    expected[:, TIME] = time
    expected[:, SLOWNESS] = slowness
    expected[:, PHASE] = start.waves[:, PHASE]
    sigmas[:, SLOWNESS] = slowness
    sigmas[:, PHASE] = _FREE_PHASE * period
    # A wave that the ground has stretched has its peak moved too.
    sigmas[:, DELAY] = [
        _DELAY_SIGMA * period + _DELAY_BY_STRETCH * abs(arrival.period - arrivals[0].period)
        for arrival in arrivals
    ]
    reflections = np.flatnonzero(time > 0)
    reflections = reflections[np.argsort(time[reflections])]
    if len(reflections):
        speeds = intervals(time[reflections], 1 / slowness[reflections])
        spans = np.diff(time[reflections], prepend=0)
        bend = np.cumsum(speeds**4 * spans) * time[reflections] / np.cumsum(speeds**2 * spans) ** 2 - 1
        bend = np.minimum(bend, _MOST_BEND)
        expected[reflections, BEND] = bend
        sigmas[reflections, BEND] = _BEND_SIGMA + _BEND_SHARE * bend
        sigmas[reflections, TIME] = time[reflections]
        sigmas[reflections, SHIFT] = _USUAL_DIP * time[reflections] / slowness[reflections]
    shared_expected, shared_sigmas = np.array([shared[column] for column in range(SHARED_VALUES)]).T
    return np.append(shared_expected, expected), np.append(shared_sigmas, sigmas)


def _weights(misfit: Floats, weight: Floats, period: float) -> Floats:
    """Return 1/σ for one wave's times of the envelope and of the phase, from the scatter of their misfits."""
    weight = weight / np.median(weight)
    scaled = misfit * weight
    scatter = np.hypot(_MAD_TO_SIGMA * np.median(np.abs(scaled), axis=1), _LEAST_SCATTER * period)[:, None]
    robust_weight = 1 / np.sqrt(1 + (scaled / (_CAUCHY_WIDTH * scatter)) ** 2)
    bounded = scaled * robust_weight
    # Misfits that run alike over several traces count as one.
    autocorrelation = np.sum(bounded[:, 1:] * bounded[:, :-1], axis=1) / (np.sum(bounded**2, axis=1) + 1e-30)
    count = len(weight)
    independent = np.clip(
        count * (1 - autocorrelation) / (1 + autocorrelation), 2, min(count - 2, _MOST_INDEPENDENT)
    )[:, None]
    return weight * robust_weight / scatter * np.sqrt(independent / count)
