"""The point whose rays fit an echo's picks. It is fitted very often, so it is all one kernel."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats
from ...compiled import kernel

_FIRST_DAMPING = 1e-6  # Of the diagonal, so that the first step is nearly Gauss-Newton's.
_LEAST_RETRY_DAMPING = 1e-3  # After a failed step. Less would try nearly the same step again.
_MOST_STEPS = 5  # Of one pass. The shape is fitted again as the limbs grow, so it need not converge.
_CONVERGED = 0.1  # The change in χ² of a step that is far within the errors.
_MAD_TO_SIGMA = 1.48  # Gaussian noise's standard deviation over its median absolute value.
_VELOCITY_PRIOR = 4  # 1/σ of the log velocity about the usual one: a σ of 25 %.
_SHARPNESS_PRIOR = 20  # 1/σ of the log depth by which an echo is too sharp: a σ of 5 %.
_SHARPEST = 0.75  # The least depth that a shape has without penalty, over the depth that its time gives.

_CAUCHY_WIDTH = 2.4  # In σ. Cauchy's loss of this width costs Gaussian data little precision.
_MAD_TO_SIGMA = 1.48  # Gaussian noise's standard deviation over its median absolute value.


@kernel
def fit_shape(
    shape: Floats, bounds: Floats, x: Floats, delay: Floats, error: Floats, usual: float, time: float
) -> tuple[Floats, Floats]:
    """Fit a point's distance, depth and velocity to picks, by Levenberg-Marquardt within ``bounds``.

    Return that shape, and the factor by which each pick's error grows as an outlier. ``usual`` is the
    expected velocity in m/ns, and ``time`` the apex's travel time in ns.
    """
    shape = np.minimum(np.maximum(shape, bounds[0]), bounds[1])
    inflation = np.ones(len(x))
    # The second pass gives less weight to the outliers of the first.
    for _ in range(2):
        weight = 1 / (error * inflation)
        damping = _FIRST_DAMPING
        rows = _misfit(shape, x, delay, weight, usual, time)
        for _ in range(_MOST_STEPS):
            step = _step(rows, shape, bounds, damping)
            trial = np.minimum(np.maximum(shape + step, bounds[0]), bounds[1])
            tried = _misfit(trial, x, delay, weight, usual, time)
            gain = np.sum(rows[0] ** 2) - np.sum(tried[0] ** 2)
            if gain > 0:
                shape = trial
                rows = tried
                damping = damping / 10
            else:
                damping = max(10 * damping, _LEAST_RETRY_DAMPING)
            if abs(gain) < _CONVERGED:
                break
        stray = np.abs(rows[0, :-2]) * inflation
        inflation = np.sqrt(1 + (stray / (_CAUCHY_WIDTH * max(1.0, _MAD_TO_SIGMA * np.median(stray)))) ** 2)
    return shape, inflation


@kernel
def _step(rows: Floats, shape: Floats, bounds: Floats, damping: float) -> Floats:
    """Solve the damped normal equations by elimination. What presses against its bound stays there."""
    system = np.zeros((3, 4))
    for i in range(3):
        for j in range(4):
            system[i, j] = np.sum(rows[i + 1] * rows[(j + 1) % 4])
        held = shape[i] <= bounds[0, i] if system[i, 3] > 0 else shape[i] >= bounds[1, i]
        system[i, i] = system[i, i] * (1e12 if held else 1 + damping) + 1e-30
    for i in range(3):
        for other in range(3):
            share = system[other, i] / system[i, i] * (other != i)
            for j in range(4):
                system[other, j] -= share * system[i, j]
    return np.array([-system[i, 3] / system[i, i] for i in range(3)])


@kernel
def _misfit(shape: Floats, x: Floats, delay: Floats, weight: Floats, usual: float, time: float) -> Floats:
    """Return a row of weighted residuals less their mean, and one of derivatives for each of ``shape``.

    The last two columns are priors.
    """
    place, depth, velocity = shape[0], shape[1], shape[2]
    out = np.zeros((4, len(x) + 2))
    means = np.zeros(4)
    total = 0.0
    for i in range(len(x)):
        reach = np.sqrt((x[i] - place) ** 2 + depth**2)
        fall = 2 / velocity * (reach - depth)
        row = (fall - delay[i], 2 / velocity * (place - x[i]) / reach, -fall / reach, -fall / velocity)
        total += weight[i] ** 2
        for k in range(4):
            out[k, i] = row[k]
            means[k] += weight[i] ** 2 * row[k]
    for k in range(4):
        for i in range(len(x)):
            out[k, i] = (out[k, i] - means[k] / total) * weight[i]
    # A short crest cannot tell the velocity, which then stays near the usual one.
    out[0, -1] = _VELOCITY_PRIOR * np.log(velocity / usual)
    out[3, -1] = _VELOCITY_PRIOR / velocity
    # No echo is much sharper than a point's at its depth.
    sharper = np.log(max(_SHARPEST * velocity * time / 2 / depth, 1.0))
    if sharper > 0:
        out[0, -2] = _SHARPNESS_PRIOR * sharper
        out[2, -2] = -_SHARPNESS_PRIOR / depth
        out[3, -2] = _SHARPNESS_PRIOR / velocity
    return out
