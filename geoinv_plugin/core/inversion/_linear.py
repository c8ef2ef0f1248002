"""One regularised linear problem, solved for every λ at once.

In coordinates where the roughness is a plain norm, Golub and Kahan's bidiagonalisation needs only products
with the Jacobian. The small problem that it leaves gives the model and its χ² for any λ.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ._roughness import Roughness

_MOST_STEPS = 300
_LEAST_RETURN = 0.25  # d ln χ² / d ln λ. Noise alone gives about 0.15.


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
    """Minimises |diag(weights) J m - right|² + λ · roughness(m)."""

    def __init__(self, jacobian: Any, weights: Floats, right: Floats, roughness: Roughness) -> None:
        """A ``jacobian``'s ``dense`` array of parameters by data is divided by the roughness once."""
        self._jacobian, self._weights, self._right, self._roughness = jacobian, weights, right, roughness
        self._transposed, dense = jacobian.T, getattr(jacobian, "dense", None)
        self._divided = None if dense is None else roughness.divide_rows(dense)

    def _seen(self, vector: Floats) -> Floats:
        """The weighted data of a model in the roughness's coordinates."""
        if self._divided is None:
            return self._weights * (self._jacobian @ self._roughness.divide(vector, True))
        return self._weights * (vector.astype(np.float32) @ self._divided)

    def _back(self, data: Floats) -> Floats:
        """The transpose of ``_seen``."""
        if self._divided is None:
            return self._roughness.divide(self._transposed @ (self._weights * data), False)
        return (self._divided @ (self._weights * data).astype(np.float32)).astype(float)

    def _there_and_back(self, vector: Floats, less: Floats) -> tuple[Floats, Floats]:
        """``_seen`` without ``less``, and ``_back`` of that. A large Jacobian may do both in one pass."""
        if self._divided is not None or not hasattr(self._jacobian, "there_and_back"):
            return (data := self._seen(vector) - less), self._back(data)
        data, back = self._jacobian.there_and_back(self._roughness.divide(vector, True), self._weights, less)
        return data, self._roughness.divide(back, False)

    def solve(self, wish: SmoothingRule) -> tuple[float, Floats, float]:
        """λ, the model and its χ²."""
        data, parameters = self._jacobian.shape
        most, size = min(_MOST_STEPS, data, parameters), float(np.linalg.norm(self._right)) + 1e-300
        basis, small = np.zeros((most, parameters)), np.zeros((most + 1, most))
        left, previous, count = self._right / size, np.zeros(most), int(np.count_nonzero(self._weights))
        back = self._back(left)
        for k in range(most):
            # With the last direction taken off, only rounding is left, which one pass removes.
            vector = back - small[k, k - 1] * basis[k - 1]
            vector -= (basis[:k] @ vector) @ basis[:k]
            small[k, k] = np.linalg.norm(vector)
            basis[k] = vector / (small[k, k] + 1e-300)
            left, back = self._there_and_back(basis[k], small[k, k] * left)
            small[k + 1, k] = np.linalg.norm(left)
            left, back = (one / (small[k + 1, k] + 1e-300) for one in (left, back))
            exhausted = k == most - 1 or min(small[k, k], small[k + 1, k]) <= 1e-12 * small[0, 0]
            if k % 12 == 11 or exhausted:
                chosen, parts = _small_problem(small[: k + 2, : k + 1], size, wish, count)
                if exhausted or np.linalg.norm(parts - previous[: k + 1]) < 0.015 * np.linalg.norm(parts):
                    break
                previous[: k + 1] = parts
        misfit = small[: k + 2, : k + 1] @ parts - size * np.eye(k + 2)[0]
        self._basis, self._small, self._size = basis[: k + 1], small[: k + 2, : k + 1], size
        return chosen, self._roughness.divide(parts @ self._basis, True), float(misfit @ misfit) / count

    def damped(self, smoothing: float, damping: float, model: Floats) -> Floats:
        """After ``solve``: the solution if ``damping`` times the roughness of the step from ``model`` counts.

        It is sought among the directions that ``solve`` found and the model's own, which costs two products.
        """
        basis, small, roughness = self._basis, self._small, self._roughness
        here = roughness.multiply(model)
        own = here - (basis @ here) @ basis
        own /= np.linalg.norm(own) + 1e-300
        seen = self._seen(own)
        shared = basis @ self._back(seen)
        normal = np.block([[small.T @ small, shared[:, None]], [shared, seen @ seen]])
        basis = np.vstack([basis, own])
        right = np.append(self._size * small[0], seen @ self._right) + damping * (basis @ here)
        parts = np.linalg.solve(normal + (smoothing + damping) * np.eye(len(normal)), right)
        return roughness.divide(parts @ basis, True)


def _small_problem(matrix: Floats, size: float, wish: SmoothingRule, count: int) -> tuple[float, Floats]:
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    seen = size * left[0]
    smoothing = wish.least
    if wish.most_chi2 is not None:
        tried = np.geomspace(1e-1, 1e9, 400)
        misfits = (
            np.sum((seen * tried[:, None] / (values**2 + tried[:, None])) ** 2, axis=1)
            + size**2
            - seen @ seen
        )
        # If nothing fits so well, coming near the best will do.
        bounds = [count * wish.least_chi2, count * wish.most_chi2, 1.1 * misfits[0]]
        low, high, near = np.exp(np.interp(bounds, misfits, np.log(tried))).tolist()
        high = max(high, min(near, wish.stiffest))
        smoothing = max(smoothing, min(max(low, wish.usual), 100 * wish.usual, high))
        # Once χ² hardly falls with λ, a rougher model only follows the noise.
        barren = (np.gradient(np.log(misfits + 1e-300), np.log(tried)) < _LEAST_RETURN) & (
            tried <= wish.rough
        )
        if barren.any():
            smoothing = max(smoothing, float(tried[barren].max()))
    return smoothing, (values * seen / (values**2 + smoothing)) @ right
