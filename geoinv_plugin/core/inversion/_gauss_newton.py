"""Smoothness-constrained Gauss-Newton, which finds the smoothest model that fits the data.

It minimises |W (d - f(m))|² + λ |C m|², for a forward problem f of any method.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..messages import Log
from ._linear import Linearised, SmoothingRule
from ._roughness import Roughness

Forward = Callable[[Floats], tuple[Floats, Any]]
"""From a model to its data and their Jacobian: anything with ``@``, ``T`` and ``shape``."""
_SHARES = (1, 0.45, 0.2, 0.07)  # Of a step that is tried again without damping.


class Tuning(NamedTuple):
    """What sets one method's inversion apart."""

    outlier: float = 3.0
    """Misfits beyond so many errors count linearly (Huber's loss)."""
    longest_step: float = 1.0
    """Of any parameter, which is a logarithm."""
    usual: float | None = None
    """The λ of usual ground. If there is one, λ comes as near to it as a χ² from 0.7 to 1 allows."""
    closest: float = 0.7
    """The χ² below which λ rises above the usual. Errors are seldom known better than that."""
    damped: bool = False
    """Whether a poor step is made smoother, or only shorter. That suits rays, whose paths jump."""
    rejecting: bool = False
    """Whether outliers count only by their logarithm, so that the wildest have the least pull.
    That is for finding them, and ends as soon as the other data fit."""
    least_gain: float = 0.02
    """With a ``usual`` λ, the fit ends once a step promises less than this share of the objective."""


class Iteration(NamedTuple):
    smoothing: float
    """λ; NaN for the start."""
    chi2: float


class Inverted(NamedTuple):
    model: Floats
    iterations: list[Iteration]
    """From the start model on."""
    predicted: Any = None
    """The model's data."""
    jacobian: Any = None


def scatter(misfits: Floats) -> float:
    """The standard deviation of ``misfits`` in errors, whatever their outliers, but at least 1."""
    return max(1.0, 1.48 * float(np.median(np.abs(misfits))))


def gauss_newton(
    forward: Forward,
    data: Floats,
    errors: Floats,
    start: Floats | Inverted,
    roughness: Roughness,
    smoothing: float | None,
    log: Log,
    most: int = 30,
    tuning: Tuning | None = None,
) -> Inverted:
    """With no ``smoothing``, λ is the largest that brings χ² to 1, or at which χ² stops falling.

    Data with an infinite error are predicted, but not fitted. An earlier result as ``start`` is carried on.
    """
    tuning, used = tuning or Tuning(), np.isfinite(errors)
    usual, count = tuning.usual, int(used.sum())

    def chi2(predicted: Floats, weights: Floats | float = 1.0) -> float:
        return float(np.sum((weights * (data - predicted) / errors) ** 2)) / count

    if not isinstance(start, Inverted):
        start = Inverted(start, [Iteration(np.nan, np.nan)], *forward(start))
    now = start._replace(
        iterations=[*start.iterations[:-1], start.iterations[-1]._replace(chi2=chi2(start.predicted))]
    )
    reference, aim, damping, stalled = now.model.mean(), 1.0, 0.0, 0
    fitting: Inverted | None = None
    longest = 1.0
    for _ in range(most):
        model, history, predicted, jacobian = now
        misfit, begun = (data - predicted) / errors, len(history) > 1
        spread = scatter(misfit[used])
        weights, gross = _weights(misfit, spread, tuning)
        # No λ fits a gross outlier, so it must neither drive λ down nor hide what a step gains.
        before, slack = chi2(predicted, weights), chi2(predicted, gross * weights)
        roughness = roughness.for_model(model - reference) if begun else roughness
        last = history[-1].smoothing if begun else 0.0
        wish = SmoothingRule(smoothing) if smoothing else _wish(last, before, aim, slack, spread, tuning)
        right = weights * (misfit + jacobian @ (model - reference) / errors)
        linear = Linearised(jacobian, weights / errors, right, roughness)
        chosen, wanted, promised = linear.solve(wish)
        penalty = chosen / count
        current = before + penalty * roughness.of(model - reference)
        scale = current - slack + 1e-300
        # What a step gained says little of what is left, since it may only have been a poor step.
        hope = (current - promised - penalty * roughness.of(wanted)) / scale
        steady = chosen == last if smoothing else 0.7 * last < chosen < last / 0.7
        # A slightly smaller λ gains next to nothing in all, but may be what brings χ² to its aim.
        closing = promised - slack < 1.03 < 0.9 * (before - slack)
        if usual and steady and hope < tuning.least_gain and not closing:
            break

        for share in (1,) * 5 if tuning.damped else (one for one in _SHARES if one <= longest):
            target = linear.damped(chosen, damping, model - reference) if damping else wanted
            step = share * _shortened(reference + target - model, tuning.longest_step)
            tried, left = forward(model + step), current - penalty * roughness.of(model + step - reference)
            after = chi2(tried[0], weights)
            gain = (left - after) / scale
            expected = (left - chi2(predicted + jacobian @ step, weights)) / scale
            # Levenberg and Marquardt's rule. Merely shortening a step would also stop its sound, smooth part.
            if tuning.damped and gain < 0.3 * max(expected, 0):
                damping = max(4 * damping, 2 * chosen)
            elif gain > 0.6 * expected:
                damping = damping / 3 if damping > chosen / 2 else 0.0
            if gain > 0:
                break
        else:
            break
        # After a shortened step that still fell short of its promise, a whole one would fail again.
        longest = max(share, _SHARES[-2]) if gain < 0.5 * expected else 1.0
        now = Inverted(model + step, [*history, Iteration(chosen, chi2(tried[0]))], *tried)
        log.progress(1 - 0.8 ** len(history))
        misfit = (data - tried[0]) / errors
        still = gross * _weights(misfit, scatter(misfit[used]), tuning)[1]
        fits = after - chi2(tried[0], still * weights) < 1.03 and not smoothing
        fitting = now if fits else fitting
        if before - slack < 2 and chosen > wish.least:  # The true χ² comes out above the linear one.
            aim = float(np.clip(aim / max(after - slack, 0.1) ** 0.5, 0.6, 1))
        if usual and not smoothing:
            stalled = stalled + 1 if gain < tuning.least_gain / 2 and not fits else 0
            # A short step that kept its promise leaves nothing for the next, unless the norm changes.
            kept = target is wanted and after < 1.05 * promised and before < 4 * after
            # But what seemed an outlier may be a sharp body that the model is still taking up.
            done = kept and not roughness.blocky and (not slack or gain < 0.1)
            settled = fits and (done or tuning.rejecting or gain < tuning.least_gain / 2)
        else:
            stalled = stalled + 1 if after > 0.97 * before and not fits else 0
            settled = gain < 0.01 and bool(smoothing or (fits and (after > 0.95 or aim == 1)))
        if stalled >= 2 or settled:
            break
    return fitting or now


def _weights(misfit: Floats, spread: float, tuning: Tuning) -> tuple[Floats, Floats]:
    """Each datum's weight, and 1 where it is a gross outlier."""
    if not tuning.usual:
        return 1 / np.sqrt(np.maximum(np.abs(misfit) / (tuning.outlier * spread), 1)), np.zeros(len(misfit))
    # A wider bound would let outliers shape the first models, from which they are hard to get out again.
    excess = np.maximum(np.abs(misfit) / (tuning.outlier * max(1.0, spread / 2)), 1)
    return excess ** (-1.0 if tuning.rejecting else -0.5), (excess > 2) * 1.0


def _shortened(step: Floats, longest: float) -> Floats:
    step = np.clip(step, -2 * longest, 2 * longest)
    return step / max(1.0, float(np.abs(step).max()) / longest)


def _wish(last: float, chi2: float, aim: float, slack: float, spread: float, tuning: Tuning) -> SmoothingRule:
    """Small steps in χ² and from the ``last`` λ keep the linearisation true."""
    if (usual := tuning.usual) is None:
        return SmoothingRule(last / 5, max(aim, chi2 / 5))
    # Data that scatter far beyond their errors would drown the usual λ.
    stiff, sound = usual * max(1.0, spread / 2) ** 2, chi2 - slack
    # χ² also falls steeply while a rough model takes up outliers, which is no reason for one.
    least = max(min(last / 5, usual), stiff / 3 if slack > min(1.0, sound / 3) else 0.0)
    most_chi2, least_chi2 = max(aim, sound / 5) + slack, max(tuning.closest * aim, sound / 40) + slack
    return SmoothingRule(least, most_chi2, usual, least_chi2, stiff / 3, stiff)
