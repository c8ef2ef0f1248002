"""One regularised linear problem, solved for every λ at once.

In coordinates where the roughness is a plain norm, Golub and Kahan's bidiagonalisation needs only products
with the Jacobian. The small problem that it leaves gives the model and its χ² for any λ.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ._roughness import Roughness

_MOST_STEPS = 300  # Of the bidiagonalisation. Each keeps a vector of the model's size.
_LEAST_SLOPE = 0.25  # d ln χ² / d ln λ, below which λ is not worth lowering. Noise alone gives about 0.15.
_STEPS_PER_CHECK = 12  # Each check of convergence costs an SVD.
_TOLERANCE = 0.015  # The solution's relative change between checks. The problem is only a linearisation.
_TRIED_SMOOTHINGS = np.geomspace(1e-1, 1e9, 400)  # The values of λ between which χ² is interpolated.
_NEAR_BEST = 1.1  # Times the least χ². If no λ fits as well as was asked, coming this near will do.
_MOST_OVER_USUAL = 100  # Times the usual λ. This bounds the smoothing where the errors are far too large.


class SmoothingRule(NamedTuple):
    """The rule that chooses the regularisation parameter λ: a discrepancy principle with bounds.

    λ is as near to ``usual`` as keeps χ² between its bounds, but never below ``least``.
    """

    least: float
    most_chi2: float | None = None
    """None fixes λ at ``least``."""
    usual: float = np.inf
    least_chi2: float = 0.0
    rough: float = 0.0
    """λ goes below this only while χ² falls steeply with it."""
    stiffest: float = np.inf
    """The most λ for data that no λ fits."""


class Linearised:
    """The problem of minimising |diag(weights) J m - right|² + λ · roughness(m)."""

    def __init__(self, jacobian: Any, weights: Floats, right: Floats, roughness: Roughness) -> None:
        """If the ``jacobian`` has a ``dense`` array, parameters by data, divide it by the roughness."""
        self._jacobian = jacobian
        self._weights = weights
        self._right = right
        self._roughness = roughness
        self._transposed = jacobian.T
        dense = getattr(jacobian, "dense", None)
        self._divided = None if dense is None else roughness.divide_rows(dense)

    def _apply(self, vector: Floats) -> Floats:
        """Return the weighted data of a model that is given in the roughness's coordinates."""
        if self._divided is None:
            return self._weights * (self._jacobian @ self._roughness.divide(vector, True))
        return self._weights * (vector.astype(np.float32) @ self._divided)

    def _apply_transpose(self, data: Floats) -> Floats:
        """Apply the transpose of ``_apply`` to ``data``."""
        if self._divided is None:
            return self._roughness.divide(self._transposed @ (self._weights * data), False)
        return (self._divided @ (self._weights * data).astype(np.float32)).astype(float)

    def _apply_both(self, vector: Floats, offset: Floats) -> tuple[Floats, Floats]:
        """Return ``_apply(vector) - offset``, and the transpose applied to that.

        A large Jacobian may do both in one pass.
        """
        if self._divided is not None or not hasattr(self._jacobian, "there_and_back"):
            data = self._apply(vector) - offset
            return data, self._apply_transpose(data)
        data, back = self._jacobian.there_and_back(
            self._roughness.divide(vector, True), self._weights, offset
        )
        return data, self._roughness.divide(back, False)

    def solve(self, rule: SmoothingRule) -> tuple[float, Floats, float]:
        """Return the λ that ``rule`` chooses, the model for that λ, and its χ²."""
        most_steps = min(_MOST_STEPS, *self._jacobian.shape)
        count = int(np.count_nonzero(self._weights))
        right_norm = float(np.linalg.norm(self._right)) + 1e-300
        basis = np.zeros((most_steps, self._jacobian.shape[1]))
        bidiagonal = np.zeros((most_steps + 1, most_steps))
        previous = np.zeros(most_steps)
        data_vector = self._right / right_norm
        back = self._apply_transpose(data_vector)
        for k in range(most_steps):
            # With the last direction taken off, only rounding is left, which one pass removes.
            model_vector = back - bidiagonal[k, k - 1] * basis[k - 1]
            model_vector -= (basis[:k] @ model_vector) @ basis[:k]
            bidiagonal[k, k] = np.linalg.norm(model_vector)
            alpha = bidiagonal[k, k]
            basis[k] = model_vector / (alpha + 1e-300)

            data_vector, back = self._apply_both(basis[k], alpha * data_vector)
            bidiagonal[k + 1, k] = np.linalg.norm(data_vector)
            beta = bidiagonal[k + 1, k]
            data_vector = data_vector / (beta + 1e-300)
            back = back / (beta + 1e-300)

            exhausted = k == most_steps - 1 or min(alpha, beta) <= 1e-12 * bidiagonal[0, 0]
            if (k + 1) % _STEPS_PER_CHECK == 0 or exhausted:
                smoothing, coefficients = _solve_projected(
                    bidiagonal[: k + 2, : k + 1], right_norm, rule, count
                )
                change = np.linalg.norm(coefficients - previous[: k + 1])
                if exhausted or change < _TOLERANCE * np.linalg.norm(coefficients):
                    break
                previous[: k + 1] = coefficients
        self._basis = basis[: k + 1]
        self._bidiagonal = bidiagonal[: k + 2, : k + 1]
        self._right_norm = right_norm
        misfit = self._bidiagonal @ coefficients - right_norm * np.eye(k + 2)[0]
        model = self._roughness.divide(coefficients @ self._basis, True)
        return smoothing, model, float(misfit @ misfit) / count

    def damped(self, smoothing: float, damping: float, model: Floats) -> Floats:
        """Return the solution when ``damping`` times the roughness of the step from ``model`` counts too.

        Call ``solve`` first. The solution is sought among its directions and one extra direction, towards
        ``model``, which costs two products with the Jacobian.
        """
        basis = self._basis
        bidiagonal = self._bidiagonal
        roughness = self._roughness
        current = roughness.multiply(model)
        extra = current - (basis @ current) @ basis
        extra /= np.linalg.norm(extra) + 1e-300
        extra_data = self._apply(extra)
        coupling = basis @ self._apply_transpose(extra_data)
        normal = np.block(
            [[bidiagonal.T @ bidiagonal, coupling[:, None]], [coupling, extra_data @ extra_data]]
        )
        basis = np.vstack([basis, extra])
        right = np.append(self._right_norm * bidiagonal[0], extra_data @ self._right) + damping * (
            basis @ current
        )
        coefficients = np.linalg.solve(normal + (smoothing + damping) * np.eye(len(normal)), right)
        return roughness.divide(coefficients @ basis, True)


def _solve_projected(
    bidiagonal: Floats, right_norm: float, rule: SmoothingRule, count: int
) -> tuple[float, Floats]:
    """Return λ, and the model's coefficients in the basis so far. ``count`` is the number of data."""
    left, singular, right = np.linalg.svd(bidiagonal, full_matrices=False)
    projected = right_norm * left[0]
    smoothing = rule.least
    if rule.most_chi2 is not None:
        tried = _TRIED_SMOOTHINGS
        residuals = projected * tried[:, None] / (singular**2 + tried[:, None])
        misfits = np.sum(residuals**2, axis=1) + right_norm**2 - projected @ projected
        bounds = [count * rule.least_chi2, count * rule.most_chi2, _NEAR_BEST * misfits[0]]
        low, high, near_best = np.exp(np.interp(bounds, misfits, np.log(tried))).tolist()
        high = max(high, min(near_best, rule.stiffest))
        smoothing = max(smoothing, min(max(low, rule.usual), _MOST_OVER_USUAL * rule.usual, high))
        # Once χ² hardly falls with λ, a rougher model only follows the noise.
        slopes = np.gradient(np.log(misfits + 1e-300), np.log(tried))
        fits_noise = (slopes < _LEAST_SLOPE) & (tried <= rule.rough)
        if fits_noise.any():
            smoothing = max(smoothing, float(tried[fits_noise].max()))
    return smoothing, (singular * projected / (singular**2 + smoothing)) @ right
