"""Least squares for models with few parameters."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Floats

_FIRST_DAMPING = 1e-6  # Of the diagonal, so that the first step is nearly Gauss-Newton's.
_LEAST_RETRY_DAMPING = 1e-3  # After a failed step. Less would try nearly the same step again.
_DAMPING_FACTOR = 10  # Marquardt's rule: damping falls by this after a good step, and rises after a bad one.


def levenberg_marquardt(
    misfit: Callable[[Floats], tuple[Floats, Floats]],
    start: Floats,
    lower: Floats,
    upper: Floats,
    steps: int = 20,
    gain: float = 1e-3,
    enough: Callable[[Floats], bool] = lambda _: False,
) -> tuple[Floats, float, Floats]:
    """Return the parameters within their bounds that minimise χ², that χ², and JᵀJ there.

    ``misfit`` gives the residuals over their errors, and their Jacobian J. Equal bounds fix a parameter.
    It stops when a step would lower χ² by less than ``gain``, or when a step's result is ``enough``.
    """
    best = np.clip(start, lower, upper)
    residuals, jacobian = misfit(best)
    chi2 = float(residuals @ residuals)
    damping = _FIRST_DAMPING
    normal = jacobian.T @ jacobian
    downhill = -(residuals @ jacobian)
    for _ in range(steps):
        held_at_lower = (best <= lower) & (downhill <= 0)
        held_at_upper = (best >= upper) & (downhill >= 0)
        free = ~(held_at_lower | held_at_upper)
        damped = normal * np.outer(free, free) + np.diag(damping * normal.diagonal() + ~free + 1e-30)
        step = np.linalg.solve(damped, downhill * free)
        if not step @ downhill > gain:
            break
        trial = np.clip(best + step, lower, upper)
        residuals, jacobian = misfit(trial)
        if residuals @ residuals < chi2:
            best = trial
            chi2 = float(residuals @ residuals)
            damping = damping / _DAMPING_FACTOR
            normal = jacobian.T @ jacobian
            downhill = -(residuals @ jacobian)
            if enough(best):
                break
        else:
            damping = max(_DAMPING_FACTOR * damping, _LEAST_RETRY_DAMPING)
    return best, chi2, normal
