"""Smoothness-constrained Gauss-Newton, which finds the smoothest model that fits the data.

It minimises |W (d - f(m))|² + λ |C m|², for a forward problem f of any method.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..messages import Log
from ._linear import Linearised, Roughness

Forward = Callable[[Floats], tuple[Floats, Any]]
"""From a model to its data and their Jacobian, dense or sparse."""
_OUTLIER = 3.0  # Misfits beyond so many errors count linearly (Huber's loss).
_LONGEST_STEP = 1.0  # Of any parameter, which is a logarithm.


class Iteration(NamedTuple):
    smoothing: float
    """λ; NaN for the start."""
    chi2: float


class Inverted(NamedTuple):
    model: Floats
    iterations: list[Iteration]
    """From the start model on."""


def gauss_newton(
    forward: Forward,
    data: Floats,
    errors: Floats,
    start: Floats,
    roughness: Roughness,
    smoothing: float | None,
    log: Log,
    most: int = 30,
) -> Inverted:
    """With no ``smoothing``, λ is the largest that brings χ² to 1, or at which χ² stops falling."""

    def evaluate(model: Floats) -> tuple[Floats, Any]:
        predicted, jacobian = forward(model)
        return (data - predicted) / errors, jacobian

    model, (misfit, jacobian) = start, evaluate(start)
    history, aim, stalled = [Iteration(np.nan, float(np.mean(misfit**2)))], 1.0, 0
    reference = start.mean()
    fitting: Inverted | None = None
    for count in range(most):
        limit = _OUTLIER * max(1.0, 1.48 * float(np.median(np.abs(misfit))))
        weights = np.sqrt(limit / np.maximum(np.abs(misfit), limit))
        before, right = (
            float(np.mean((weights * misfit) ** 2)),
            misfit + jacobian @ (model - reference) / errors,
        )
        roughness = roughness.for_model(model - reference) if count else roughness
        # Small steps in χ² and λ keep the linearisation true.
        least = smoothing or (history[-1].smoothing / 5 if count else 0.0)
        chosen, wanted = Linearised(jacobian, weights / errors, weights * right, roughness).solve(
            least, None if smoothing else max(aim, before / 5)
        )
        step = np.clip(reference + wanted - model, -2 * _LONGEST_STEP, 2 * _LONGEST_STEP)
        step /= max(1.0, float(np.abs(step).max()) / _LONGEST_STEP)
        current = before * len(data) + chosen * roughness.of(model - reference)
        for share in (1, 0.45, 0.2, 0.07):
            tried = evaluate(model + share * step)
            after = float(np.mean((weights * tried[0]) ** 2))
            gain = 1 - (after * len(data) + chosen * roughness.of(model + share * step - reference)) / (
                current + 1e-300
            )
            if gain > 0:
                break
        else:
            break
        model, (misfit, jacobian) = model + share * step, tried
        history.append(Iteration(chosen, float(np.mean(misfit**2))))
        log.progress(1 - 0.8 ** (count + 1))
        fits = after < 1.03 and not smoothing
        fitting = Inverted(model, history.copy()) if fits else fitting
        if before < 2 and chosen > least:  # The true χ² comes out above the linear one.
            aim = float(np.clip(aim / after**0.5, 0.6, 1))
        stalled = stalled + 1 if after > 0.97 * before and not fits else 0
        if stalled >= 2 or (gain < 0.01 and (smoothing or (fits and (after > 0.95 or aim == 1)))):
            break
    return fitting or Inverted(model, history)
