"""The most probable model and its covariance, with the data choosing how much each part of it may vary.

MacKay (1992), Bayesian interpolation, Neural Computation.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ...arrays import Floats
from .._errors import median_error
from .._picks import Picks
from .._robust import robust_sigma

_TAILS = 6.0  # Degrees of freedom of Student's t, under which a pick on the wrong cycle pulls at nothing.
_AMPLITUDES = np.linspace(-3, 3.5, 14)  # Those that are weighed, in σ of their logarithm.
_CLIP = 3  # σ. A wild pick counts as no larger in the noise and in the correlation.
_MOST_CORRELATION = 0.85  # Of neighbours' residuals, so that at most about 12 picks count as one.
_LEAST_FREE_SHARE = 0.2  # Of the picks, which are taken to be left over for measuring the noise.
_USUAL_DELAY = 0.2  # Median errors: the σ that is expected of the shots' triggers.
_DELAY_LOG_SIGMA = 1.0  # σ of the logarithm of that. It is wide, since some triggers are far worse.
# The powers of the old variances and of the new in each update. Parts that can stand in for each other
# would take turns, if each went the whole way.
_KEEP = 0.3
_UPDATE = 0.7
_STEP_TRIALS = 4  # Each costs a simulation, and the last is a sixteenth of the first.
_STEP_DIVISOR = 2.5
_LEAST_GAIN = 0.3  # Of the log probability. A model within one σ of the best is worse by ½.
_MOST_IDLE_STEPS = 2  # With a smaller gain in a row. After the first, new variances may still move the fit.
_MOST_STEPS = 20


class VaryingPart(NamedTuple):
    """Coefficients whose variances are one of the ``spectra`` times an unknown amplitude squared."""

    columns: slice
    spectra: Floats
    amplitude: float
    """What is expected."""
    log_sigma: float
    """σ of the amplitude's logarithm."""


class Prior(NamedTuple):
    """What is expected of each coefficient before the picks are seen."""

    means: Floats
    variances: Floats
    """Not read for the coefficients that are ``varying``."""
    varying: list[VaryingPart]


class GroundSimulation(Protocol):
    """A kind of ground that can be fitted to picks."""

    def prior(self, model: Floats) -> Prior:
        """Return what is expected of a model before the picks are seen."""

    def forward(self, model: Floats) -> tuple[Floats, Floats]:
        """Return the times in s, and their Jacobian."""


@dataclass(frozen=True)
class Posterior:
    """What is known of a model once the picks are seen."""

    model: Floats
    delays: Floats
    """Of each shot, in s. No trigger is perfect."""
    covariance: Floats
    """Of the model."""
    variances: Floats
    """The prior's, of the model and then of the delays."""
    predicted: Floats
    """The times in s, without the delays."""
    noise: float
    """What the errors were multiplied by."""
    evidence: float
    """The logarithm of the picks' probability under this kind of model, less a constant."""


def redundancy(picks: Picks, fit: Posterior) -> float:
    """Return how many picks say as much as an independent pick. Neighbours along a shot often err alike."""
    misfits = (picks.times - fit.predicted - fit.delays[picks.shot_of]) / np.asarray(picks.errors)
    ordered = _clipped(misfits)[np.lexsort((picks.receivers[:, 0], picks.shot_of))]
    measured = np.mean(ordered[1:] * ordered[:-1]) / np.mean(ordered**2)
    correlation = float(np.clip(measured, 0, _MOST_CORRELATION))
    return (1 + correlation) / (1 - correlation)


def most_probable(
    simulation: GroundSimulation,
    picks: Picks,
    start: Floats | Posterior,
    least_noise: float,
    most_noise: float = np.inf,
    steps: int = _MOST_STEPS,
) -> Posterior:
    """Fit a model and each shot's delay by Gauss-Newton steps, from a model or from an earlier fit.

    The errors are scaled to the misfit, by a factor from ``least_noise`` to ``most_noise``.
    """
    errors = np.asarray(picks.errors)
    n_shots = len(picks.shots)
    # The unknowns are the model, and then the delays.
    learnt: Floats | None = None
    if isinstance(start, Posterior):
        unknowns = np.append(start.model, start.delays)
        learnt = start.variances
    else:
        unknowns = np.append(start, np.zeros(n_shots))
    size = len(unknowns) - n_shots
    triggers = VaryingPart(
        slice(size, None), np.ones((1, n_shots)), _USUAL_DELAY * median_error(picks), _DELAY_LOG_SIGMA
    )

    times, jacobian = simulation.forward(unknowns[:size])
    design = np.empty((len(times), len(unknowns)))
    n_resolved = 0.0
    idle_steps = 0
    step = 1.0
    for done in range(steps + 1):
        means, variances, varying = _with_triggers(simulation.prior(unknowns[:size]), triggers, learnt)
        residuals = picks.times - times - unknowns[size:][picks.shot_of]
        noise = float(np.clip(_noise_factor(residuals / errors, n_resolved), least_noise, most_noise))
        sigmas = noise * errors
        # Least squares with these weights has the slope of Student's t.
        weights = np.sqrt((_TAILS + 1) / (_TAILS + (residuals / sigmas) ** 2)) / sigmas
        np.multiply(jacobian, weights[:, None], out=design[:, :size])
        design[:, size:] = 0
        design[np.arange(len(times)), size + picks.shot_of] = weights
        covariance, n_resolved, log_narrowing = _linearised_posterior(design, variances)
        cost = _data_cost(residuals / sigmas) + _prior_cost(unknowns - means, variances)
        if done == steps or idle_steps == _MOST_IDLE_STEPS:
            break

        change = covariance @ (design.T @ (weights * residuals) - (unknowns - means) / variances)
        learnt = _updated_variances(varying, covariance, unknowns + change - means, variances)
        gain = 0.0
        step = min(1.0, 2 * step)
        for _ in range(_STEP_TRIALS):
            trial = unknowns + step * change
            trial_times, trial_jacobian = simulation.forward(trial[:size])
            trial_residuals = picks.times - trial_times - trial[size:][picks.shot_of]
            gain = cost - _data_cost(trial_residuals / sigmas) - _prior_cost(trial - means, variances)
            if gain > 0:
                unknowns = trial
                times, jacobian = trial_times, trial_jacobian
                break
            step /= _STEP_DIVISOR
        idle_steps = 0 if gain > _LEAST_GAIN else idle_steps + 1
    evidence = -cost - log_narrowing - len(times) * np.log(noise)
    return Posterior(
        unknowns[:size], unknowns[size:], covariance[:size, :size], variances, times, noise, float(evidence)
    )


def _with_triggers(prior: Prior, triggers: VaryingPart, learnt: Floats | None) -> Prior:
    """Return the prior of model and delays. Its varying parts have the ``learnt`` variances, if any."""
    zeros = np.zeros(triggers.spectra.shape[1])
    variances = np.append(prior.variances, zeros)
    varying = [*prior.varying, triggers]
    for part in varying:
        if learnt is None:
            variances[part.columns] = part.amplitude**2 * part.spectra[len(part.spectra) // 2]
        else:
            variances[part.columns] = learnt[part.columns]
    return Prior(np.append(prior.means, zeros), variances, varying)


def _clipped(misfits: Floats) -> Floats:
    """Return the misfits with the wild ones cut down. They are never all 0."""
    limit = _CLIP * robust_sigma(misfits) + 1e-9
    return np.clip(misfits, -limit, limit) + 1e-12


def _noise_factor(misfits: Floats, n_resolved: float) -> float:
    """Return the RMS of the misfits, allowing for the part of the noise that the model has fitted."""
    free_share = max(1 - n_resolved / len(misfits), _LEAST_FREE_SHARE)
    return float(np.sqrt(np.mean(_clipped(misfits) ** 2) / free_share))


def _data_cost(misfits: Floats) -> float:
    """Return minus the log probability of misfits in σ under Student's t, less a constant."""
    return (_TAILS + 1) / 2 * float(np.sum(np.log1p(misfits**2 / _TAILS)))


def _prior_cost(departures: Floats, variances: Floats) -> float:
    """Return minus the log probability of departures from the prior's means, less a constant."""
    return float(np.sum(departures**2 / variances) / 2)


def _linearised_posterior(design: Floats, variances: Floats) -> tuple[Floats, float, float]:
    """Return the covariance, the number of unknowns that the picks resolve, and how much they narrow them.

    The last is the logarithm of the prior's volume over the posterior's. ``design`` is the weighted Jacobian.
    """
    from scipy.linalg import cho_factor, cho_solve

    # In units of the prior's σ, the matrix is well conditioned.
    sigmas = np.sqrt(variances)
    scales = np.outer(sigmas, sigmas)
    identity = np.eye(len(sigmas))
    factor = cho_factor(design.T @ design * scales + identity, check_finite=False)
    inverse = cho_solve(factor, identity, check_finite=False)
    n_resolved = len(sigmas) - float(np.trace(inverse))
    return inverse * scales, n_resolved, float(np.sum(np.log(np.diag(factor[0]))))


def _updated_variances(
    varying: list[VaryingPart], covariance: Floats, departures: Floats, variances: Floats
) -> Floats:
    """Return the prior's variances, with each varying part's moved towards those that the picks favour."""
    updated = variances.copy()
    for part in varying:
        columns = part.columns
        favoured = _favoured_variances(
            part, covariance[columns, columns], departures[columns], variances[columns]
        )
        updated[columns] = variances[columns] ** _KEEP * favoured**_UPDATE
    return updated


def _favoured_variances(
    part: VaryingPart, covariance: Floats, departures: Floats, variances: Floats
) -> Floats:
    """Return the geometric mean over spectra and amplitudes, each weighed by how probable it makes the picks.

    The ``covariance`` and the ``departures`` from the prior's means were found under these ``variances``.
    """
    # Take the present prior out of the posterior, which leaves what the picks alone say.
    sigmas = np.sqrt(variances)
    precision = np.linalg.inv(covariance / np.outer(sigmas, sigmas))
    gradient = precision @ (departures / sigmas)
    data_precision = precision - np.eye(len(sigmas))
    # In each spectrum's eigenvectors, the evidence for any amplitude is a plain sum.
    roots = np.sqrt(part.spectra) / sigmas
    eigenvalues, eigenvectors = np.linalg.eigh(data_precision * roots[:, :, None] * roots[:, None, :])
    projected = np.einsum("sij,si->sj", eigenvectors, roots * gradient)
    squares = (part.amplitude * np.exp(part.log_sigma * _AMPLITUDES))[:, None, None] ** 2
    gains = 1 + squares * np.maximum(eigenvalues, 0)
    twice_evidence = np.sum(squares * projected**2 / gains - np.log(gains), axis=2)
    log_weights = (twice_evidence - _AMPLITUDES[:, None] ** 2) / 2
    weights = np.exp(log_weights - log_weights.max())
    return np.exp(np.einsum("as,asj->j", weights, np.log(squares * part.spectra)) / weights.sum())
