"""Least squares for models with few parameters."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Floats


def levenberg_marquardt(
    misfit: Callable[[Floats], tuple[Floats, Floats]],
    start: Floats,
    lower: Floats,
    upper: Floats,
    steps: int = 20,
    gain: float = 1e-3,
    enough: Callable[[Floats], bool] = lambda _: False,
) -> tuple[Floats, float, Floats]:
    """The parameters within their bounds that minimise χ², that χ², and JᵀJ there.

    ``misfit`` gives the residuals over their errors, and their Jacobian J. Equal bounds fix a parameter.
    It stops when a step would lower χ² by less than ``gain``, or when a step's result is ``enough``.
    """
    best = np.clip(start, lower, upper)
    residuals, jacobian = misfit(best)
    chi2, damping = float(residuals @ residuals), 1e-6
    normal, downhill = jacobian.T @ jacobian, -(residuals @ jacobian)
    for _ in range(steps):
        free = ~(((best <= lower) & (downhill <= 0)) | ((best >= upper) & (downhill >= 0)))
        damped = normal * np.outer(free, free) + np.diag(damping * normal.diagonal() + ~free + 1e-30)
        step = np.linalg.solve(damped, downhill * free)
        if not step @ downhill > gain:
            break
        trial = np.clip(best + step, lower, upper)
        residuals, jacobian = misfit(trial)
        if residuals @ residuals < chi2:
            best, chi2, damping = trial, float(residuals @ residuals), damping / 10
            normal, downhill = jacobian.T @ jacobian, -(residuals @ jacobian)
            if enough(best):
                break
        else:
            damping = max(10 * damping, 1e-3)
    return best, chi2, normal
