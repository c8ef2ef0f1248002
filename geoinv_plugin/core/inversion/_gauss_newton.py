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
"""A function from a model to its data and their Jacobian: anything with ``@``, ``T`` and ``shape``."""

_MAD_TO_SIGMA = 1.48  # Gaussian noise's standard deviation over its median absolute value.
_GROSS = 2  # Times the bound for outliers. A datum beyond it is a gross outlier, which no λ fits.
_PROGRESS_LEFT = 0.8  # The share of the remaining progress bar that each iteration leaves.

# Small changes from one iteration to the next keep the linearisation true, but take more iterations.
_MOST_FALL = 5  # The factor by which λ, and the χ² that is aimed at, may fall.
_MOST_FALL_AT_USUAL = 40  # λ rises above the usual if χ² would otherwise fall by more than this factor.
_ROUGH = 3  # λ goes more than this factor below the usual only while χ² falls steeply with it.
_GROSS_SHARE = 3  # Gross outliers limit λ once the others' χ² is under this many times theirs.

# Each try of a step costs a forward solution.
_SHARES = (1, 0.45, 0.2, 0.07)  # The shares of a step that are tried in turn, if it is not damped.
_DAMPED_TRIES = 5
# These three are shares of the gain that the linearisation predicts for a step.
_POOR_GAIN = 0.3  # Below it, damping rises.
_GOOD_GAIN = 0.6  # Above it, damping falls.
_SHORT_GAIN = 0.5  # Below it, the next step is no longer than this one.
_DAMPING_RISE = 4
_DAMPING_FALL = 3
_FIRST_DAMPING = 2  # Times λ.

# The rules for stopping trade the last few per cent of χ² against further iterations.
_FITTING_CHI2 = 1.03  # Data with a smaller χ² fit their errors.
_CLOSE_CHI2 = 0.95  # A model that fits with a larger χ² is not worth making smoother.
_NEAR_CHI2 = 2  # Below this χ², the aim is corrected for what the linearisation misses.
_LEAST_AIM = 0.6  # The least χ² that this correction aims at.
_STEADY = 0.7  # λ is steady if it changes by less than this factor either way.
_CLOSING = 0.9  # A step that would make the data fit is taken if it leaves less than this share of χ².
_STALLED = 0.97  # A step that leaves more than this share of χ² has stalled.
_MOST_STALLS = 2  # Stalled steps in a row.
_SETTLED_GAIN = 0.01  # The share of the objective below which a fit without a usual λ has settled.
_AS_PREDICTED = 1.05  # A step went as predicted if its χ² is under this many times the linear one.
_SMALL_FALL = 4  # A step is small if χ² falls by less than this factor.
_OUTLIER_GAIN = 0.1  # With gross outliers left, a step that gains more of the objective is not the last.


class Tuning(NamedTuple):
    """What sets one method's inversion apart."""

    outlier: float = 3.0
    """Misfits beyond so many errors count linearly (Huber's loss)."""
    longest_step: float = 1.0
    """The most that one step changes any parameter, which is a logarithm."""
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
    """The smoothing and the misfit of one iteration's model."""

    smoothing: float
    """λ; NaN for the start."""
    chi2: float


class Inverted(NamedTuple):
    """A model, with the iterations that led to it."""

    model: Floats
    iterations: list[Iteration]
    """The first is that of the start model."""
    predicted: Any = None
    """The model's data."""
    jacobian: Any = None


def scatter(misfits: Floats) -> float:
    """Return the standard deviation of ``misfits`` in errors, whatever their outliers, but at least 1."""
    return max(1.0, _MAD_TO_SIGMA * float(np.median(np.abs(misfits))))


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
    """Fit a model to ``data`` in at most ``most`` iterations, and return it.

    With no ``smoothing``, λ is the largest that brings χ² to 1, or at which χ² stops falling.
    Data with an infinite error are predicted, but not fitted. An earlier result as ``start`` is carried on.
    """
    if not isinstance(start, Inverted):
        start = Inverted(start, [Iteration(np.nan, np.nan)], *forward(start))
    descent = _Descent(forward, data, errors, start, roughness, smoothing, tuning or Tuning())
    last_fitting: Inverted | None = None
    for _ in range(most):
        proposal = descent.propose()
        if descent.is_not_worth_trying(proposal):
            break
        step = descent.take_step(proposal)
        if step is None:
            break
        log.progress(1 - _PROGRESS_LEFT ** (len(descent.result.iterations) - 1))
        fits = descent.fits(proposal, step)
        if fits:
            last_fitting = descent.result
        descent.correct_aim(proposal, step)
        if descent.has_ended(proposal, step, fits):
            break
    return last_fitting or descent.result


class _Proposal(NamedTuple):
    """The problem linearised about the current model, and its solution. Each χ² is a weighted one."""

    linear: Linearised
    rule: SmoothingRule
    weights: Floats
    gross: Floats
    """1 for each gross outlier, and 0 for the other data."""
    chi2: float
    """That of the current model."""
    gross_chi2: float
    """The gross outliers' part of it. No λ fits them, so they must neither drive λ down nor hide a gain."""
    smoothing: float
    last_smoothing: float
    """The λ of this iteration and that of the last, which is 0 at the start."""
    solution: Floats
    """The model that is proposed, less the reference."""
    linear_chi2: float
    """The χ² that the linearisation predicts for it."""
    objective: float
    """The current model's χ² plus its penalty for roughness."""

    @property
    def reducible(self) -> float:
        """The objective without the gross outliers. Gains are shares of this."""
        return self.objective - self.gross_chi2 + 1e-300


class _Step(NamedTuple):
    """A step that lowered the objective."""

    chi2: float
    """The new model's, with the proposal's weights."""
    gain: float
    damped: bool


class _Descent:
    """What one run of ``gauss_newton`` carries from iteration to iteration."""

    def __init__(
        self,
        forward: Forward,
        data: Floats,
        errors: Floats,
        start: Inverted,
        roughness: Roughness,
        smoothing: float | None,
        tuning: Tuning,
    ) -> None:
        self._forward = forward
        self._data = data
        self._errors = errors
        self._roughness = roughness
        self._fixed_smoothing = smoothing
        self._tuning = tuning
        self._used = np.isfinite(errors)
        self._count = int(self._used.sum())
        self._reference = start.model.mean()
        self._aim = 1.0
        self._damping = 0.0
        self._longest_share = 1.0
        self._stalls = 0
        # The errors may have changed since an earlier fit gave the start.
        latest = start.iterations[-1]._replace(chi2=self._chi2(start.predicted))
        self.result = start._replace(iterations=[*start.iterations[:-1], latest])

    def _chi2(self, predicted: Floats, weights: Floats | float = 1.0) -> float:
        return float(np.sum((weights * (self._data - predicted) / self._errors) ** 2)) / self._count

    def _penalty(self, smoothing: float, departure: Floats) -> float:
        """Return what the roughness of a model's ``departure`` from the reference adds to the objective."""
        return smoothing / self._count * self._roughness.of(departure)

    def propose(self) -> _Proposal:
        """Linearise the problem about the current model, choose λ, and solve."""
        model, iterations, predicted, jacobian = self.result
        departure = model - self._reference
        misfit = (self._data - predicted) / self._errors
        spread = scatter(misfit[self._used])
        weights, gross = _robust_weights(misfit, spread, self._tuning)
        chi2 = self._chi2(predicted, weights)
        gross_chi2 = self._chi2(predicted, gross * weights)
        last_smoothing = 0.0
        if len(iterations) > 1:
            self._roughness = self._roughness.for_model(departure)
            last_smoothing = iterations[-1].smoothing
        if self._fixed_smoothing:
            rule = SmoothingRule(self._fixed_smoothing)
        else:
            rule = _smoothing_rule(last_smoothing, chi2, self._aim, gross_chi2, spread, self._tuning)
        right = weights * (misfit + jacobian @ departure / self._errors)
        linear = Linearised(jacobian, weights / self._errors, right, self._roughness)
        smoothing, solution, linear_chi2 = linear.solve(rule)
        return _Proposal(
            linear=linear,
            rule=rule,
            weights=weights,
            gross=gross,
            chi2=chi2,
            gross_chi2=gross_chi2,
            smoothing=smoothing,
            last_smoothing=last_smoothing,
            solution=solution,
            linear_chi2=linear_chi2,
            objective=chi2 + self._penalty(smoothing, departure),
        )

    def is_not_worth_trying(self, proposal: _Proposal) -> bool:
        """Return whether λ is steady and the linearisation predicts too little gain.

        What the last step gained says little of what is left, since it may only have been a poor step.
        """
        if not self._tuning.usual:
            return False
        penalty = self._penalty(proposal.smoothing, proposal.solution)
        predicted_gain = (proposal.objective - proposal.linear_chi2 - penalty) / proposal.reducible
        last = proposal.last_smoothing
        if self._fixed_smoothing:
            steady = proposal.smoothing == last
        else:
            steady = _STEADY * last < proposal.smoothing < last / _STEADY
        # A slightly smaller λ gains next to nothing in all, but may be what brings χ² to its aim.
        chi2_before = proposal.chi2 - proposal.gross_chi2
        chi2_after = proposal.linear_chi2 - proposal.gross_chi2
        closing = chi2_after < _FITTING_CHI2 < _CLOSING * chi2_before
        return steady and predicted_gain < self._tuning.least_gain and not closing

    def take_step(self, proposal: _Proposal) -> _Step | None:
        """Move towards the proposal, by ever shorter or more damped steps. Return None if none gains."""
        model, iterations, predicted, jacobian = self.result
        if self._tuning.damped:
            shares: list[float] = [1] * _DAMPED_TRIES
        else:
            shares = [share for share in _SHARES if share <= self._longest_share]
        for share in shares:
            damped = bool(self._damping)
            target = proposal.solution
            if damped:
                target = proposal.linear.damped(proposal.smoothing, self._damping, model - self._reference)
            step = share * _shortened(self._reference + target - model, self._tuning.longest_step)
            new_predicted, new_jacobian = self._forward(model + step)
            chi2 = self._chi2(new_predicted, proposal.weights)
            linear_chi2 = self._chi2(predicted + jacobian @ step, proposal.weights)
            break_even = proposal.objective - self._penalty(
                proposal.smoothing, model + step - self._reference
            )
            gain = (break_even - chi2) / proposal.reducible
            predicted_gain = (break_even - linear_chi2) / proposal.reducible
            self._adjust_damping(gain, predicted_gain, proposal.smoothing)
            if gain > 0:
                break
        else:
            return None
        # After a shortened step that still fell short of its prediction, a whole one would fail again.
        self._longest_share = max(share, _SHARES[-2]) if gain < _SHORT_GAIN * predicted_gain else 1.0
        iteration = Iteration(proposal.smoothing, self._chi2(new_predicted))
        self.result = Inverted(model + step, [*iterations, iteration], new_predicted, new_jacobian)
        return _Step(chi2, gain, damped)

    def _adjust_damping(self, gain: float, predicted_gain: float, smoothing: float) -> None:
        """Apply Levenberg and Marquardt's rule. Merely shortening a step would also stop its smooth part."""
        if self._tuning.damped and gain < _POOR_GAIN * max(predicted_gain, 0):
            self._damping = max(_DAMPING_RISE * self._damping, _FIRST_DAMPING * smoothing)
        elif gain > _GOOD_GAIN * predicted_gain:
            self._damping = self._damping / _DAMPING_FALL if self._damping > smoothing / 2 else 0.0

    def fits(self, proposal: _Proposal, step: _Step) -> bool:
        """Return whether λ is free and the data now fit, apart from those that are still gross outliers."""
        if self._fixed_smoothing:
            return False
        predicted = self.result.predicted
        misfit = (self._data - predicted) / self._errors
        _, gross = _robust_weights(misfit, scatter(misfit[self._used]), self._tuning)
        still_gross = proposal.gross * gross
        return step.chi2 - self._chi2(predicted, still_gross * proposal.weights) < _FITTING_CHI2

    def correct_aim(self, proposal: _Proposal, step: _Step) -> None:
        """Near the end, aim below a χ² of 1, because the true χ² comes out above the linear one."""
        if proposal.chi2 - proposal.gross_chi2 < _NEAR_CHI2 and proposal.smoothing > proposal.rule.least:
            reached = max(step.chi2 - proposal.gross_chi2, 0.1)
            self._aim = float(np.clip(self._aim / reached**0.5, _LEAST_AIM, 1))

    def has_ended(self, proposal: _Proposal, step: _Step, fits: bool) -> bool:
        """Count a stalled step, and return whether the fit has settled or stalled for good."""
        tuning = self._tuning
        if tuning.usual and not self._fixed_smoothing:
            stalled = step.gain < tuning.least_gain / 2
            settled = fits and (stalled or tuning.rejecting or self._leaves_nothing(proposal, step))
        else:
            stalled = step.chi2 > _STALLED * proposal.chi2
            at_aim = fits and (step.chi2 > _CLOSE_CHI2 or self._aim == 1)
            settled = step.gain < _SETTLED_GAIN and bool(self._fixed_smoothing or at_aim)
        self._stalls = self._stalls + 1 if stalled and not fits else 0
        return self._stalls >= _MOST_STALLS or settled

    def _leaves_nothing(self, proposal: _Proposal, step: _Step) -> bool:
        """Return whether a small step went as predicted, which leaves nothing for the next one."""
        if step.damped or self._roughness.blocky:  # A blocky model's norm changes with each step.
            return False
        as_predicted = step.chi2 < _AS_PREDICTED * proposal.linear_chi2
        small = proposal.chi2 < _SMALL_FALL * step.chi2
        # What seemed an outlier may be a sharp body that the model is still taking up.
        outliers_settled = not proposal.gross_chi2 or step.gain < _OUTLIER_GAIN
        return as_predicted and small and outliers_settled


def _robust_weights(misfit: Floats, spread: float, tuning: Tuning) -> tuple[Floats, Floats]:
    """Return each datum's weight, and 1 where it is a gross outlier. Both arguments are in errors."""
    if not tuning.usual:
        excess = np.maximum(np.abs(misfit) / (tuning.outlier * spread), 1)
        return 1 / np.sqrt(excess), np.zeros(len(misfit))
    # A wider bound would let outliers shape the first models, from which they are hard to get out again.
    excess = np.maximum(np.abs(misfit) / (tuning.outlier * max(1.0, spread / 2)), 1)
    power = -1.0 if tuning.rejecting else -0.5
    return excess**power, (excess > _GROSS).astype(float)


def _shortened(step: Floats, longest: float) -> Floats:
    """Return ``step`` scaled to ``longest``.

    It is clipped first, so that a few wild cells do not stop the rest.
    """
    step = np.clip(step, -2 * longest, 2 * longest)
    return step / max(1.0, float(np.abs(step).max()) / longest)


def _smoothing_rule(
    last_smoothing: float, chi2: float, aim: float, gross_chi2: float, spread: float, tuning: Tuning
) -> SmoothingRule:
    """Return the rule for the next λ. Small changes of χ² and λ keep the linearisation true."""
    usual = tuning.usual
    if usual is None:
        return SmoothingRule(last_smoothing / _MOST_FALL, max(aim, chi2 / _MOST_FALL))
    # Data that scatter far beyond their errors would drown the usual λ.
    stiffest = usual * max(1.0, spread / 2) ** 2
    rough = stiffest / _ROUGH
    inlier_chi2 = chi2 - gross_chi2
    least = min(last_smoothing / _MOST_FALL, usual)
    # χ² also falls steeply while a rough model takes up outliers, which is no reason for a rough model.
    if gross_chi2 > min(1.0, inlier_chi2 / _GROSS_SHARE):
        least = max(least, rough)
    most_chi2 = max(aim, inlier_chi2 / _MOST_FALL) + gross_chi2
    least_chi2 = max(tuning.closest * aim, inlier_chi2 / _MOST_FALL_AT_USUAL) + gross_chi2
    return SmoothingRule(least, most_chi2, usual, least_chi2, rough, stiffest)
