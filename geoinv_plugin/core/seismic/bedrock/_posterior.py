"""The most probable model and its covariance, with the data choosing how much each part of it may vary.

MacKay (1992), Bayesian interpolation, Neural Computation.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ...arrays import Floats
from .._picks import Picks
from .._reciprocity import spread

_TAILS = 6.0  # Degrees of freedom of Student's t, under which a pick on the wrong cycle pulls at nothing.
_SIZES = np.linspace(-3, 3.5, 14)  # The amplitudes that are weighed, in σ of their logarithm.
_MOST_ALIKE = 0.85


class Varying(NamedTuple):
    """Coefficients whose variances are one of the ``spectra`` times an unknown amplitude squared."""

    columns: slice
    spectra: Floats
    usual: float
    """The amplitude that is expected."""
    doubt: float
    """σ of its logarithm."""


class Prior(NamedTuple):
    means: Floats
    variances: Floats
    """Not read for the coefficients that are ``varying``."""
    varying: list[Varying]


class Ground(Protocol):
    def prior(self, model: Floats) -> Prior: ...

    def forward(self, model: Floats) -> tuple[Floats, Floats]:
        """The times in s, and their Jacobian."""


@dataclass(frozen=True)
class Posterior:
    model: Floats
    delays: Floats
    """Of each shot, in s. No trigger is perfect."""
    covariance: Floats
    """Of the model."""
    variances: Floats
    """The prior's, of the model and then of the delays."""
    predicted: Floats
    """Without the delays."""
    noise: float
    """What the errors were multiplied by."""
    evidence: float
    """The logarithm of the picks' probability under this kind of model, less a constant."""


def _misfit(residuals: Floats) -> float:
    return (_TAILS + 1) / 2 * float(np.sum(np.log1p(residuals**2 / _TAILS)))


def _variances(part: Varying, covariance: Floats, shift: Floats, before: Floats) -> Floats:
    """The mean over spectra and amplitudes, each weighed by how probable it makes the picks."""
    scale = np.sqrt(before)
    precision = np.linalg.inv(covariance / np.outer(scale, scale))
    pull, precision = precision @ (shift / scale), precision - np.eye(len(scale))
    roots = np.sqrt(part.spectra) / scale
    values, vectors = np.linalg.eigh(precision * roots[:, :, None] * roots[:, None, :])
    pulls = np.einsum("sij,si->sj", vectors, roots * pull)
    squares = (part.usual * np.exp(part.doubt * _SIZES))[:, None, None] ** 2
    gains = 1 + squares * np.maximum(values, 0)
    logs = (np.sum(squares * pulls**2 / gains - np.log(gains), axis=2) - _SIZES[:, None] ** 2) / 2
    weights = np.exp(logs - logs.max())
    return np.exp(np.einsum("as,asj->j", weights, np.log(squares * part.spectra)) / weights.sum())


def _clipped(residuals: Floats) -> Floats:
    most = 3 * spread(residuals) + 1e-9
    return np.clip(residuals, -most, most) + 1e-12


def redundancy(picks: Picks, fit: Posterior) -> float:
    """How many picks say as much as one whose error is its own. Neighbours along a shot often err alike."""
    residuals = (picks.times - fit.predicted - fit.delays[picks.shot_of]) / np.asarray(picks.errors)
    ordered = _clipped(residuals)[np.lexsort((picks.receivers[:, 0], picks.shot_of))]
    alike = float(np.clip(np.mean(ordered[1:] * ordered[:-1]) / np.mean(ordered**2), 0, _MOST_ALIKE))
    return (1 + alike) / (1 - alike)


def most_probable(
    ground: Ground,
    picks: Picks,
    start: Floats | Posterior,
    least: float,
    most: float = np.inf,
    steps: int = 20,
) -> Posterior:
    """By Gauss-Newton steps. The errors are scaled to the misfit, by from ``least`` to ``most``."""
    from scipy.linalg import cho_factor, cho_solve

    errors, shots = np.asarray(picks.errors), picks.shot_of
    size, count = len(start.model if isinstance(start, Posterior) else start), len(picks.shots)
    triggers = Varying(slice(size, None), np.ones((1, count)), 0.2 * float(np.median(errors)), 1.0)
    if isinstance(start, Posterior):
        unknowns, learnt = np.append(start.model, start.delays), start.variances
    else:
        unknowns, learnt = np.append(start, np.zeros(count)), np.zeros(0)
    (times, slopes), fitted, idle, step = ground.forward(unknowns[:size]), 0.0, 0, 1.0
    design = np.empty((len(times), size + count))
    for done in range(steps + 1):
        prior = ground.prior(unknowns[:size])
        means, variances = (np.append(values, np.zeros(count)) for values in prior[:2])
        for part in (*prior.varying, triggers):
            usual = part.usual**2 * part.spectra[len(part.spectra) // 2]
            variances[part.columns] = learnt[part.columns] if len(learnt) else usual
        off = picks.times - times - unknowns[size:][shots]
        power = np.mean(_clipped(off / errors) ** 2) / max(1 - fitted / len(off), 0.2)
        noise = float(np.clip(np.sqrt(power), least, most))
        sigmas = noise * errors
        roots = np.sqrt((_TAILS + 1) / (_TAILS + (off / sigmas) ** 2)) / sigmas
        # In units of the prior's σ, in which the matrix is well conditioned.
        scale = np.sqrt(variances)
        np.multiply(slopes, roots[:, None], out=design[:, :size])
        design[:, size:] = 0
        design[np.arange(len(times)), size + shots] = roots
        factor = cho_factor(
            design.T @ design * np.outer(scale, scale) + np.eye(len(scale)), check_finite=False
        )
        inverse = cho_solve(factor, np.eye(len(scale)), check_finite=False)
        covariance, fitted = inverse * np.outer(scale, scale), len(scale) - float(np.trace(inverse))
        cost = _misfit(off / sigmas) + np.sum((unknowns - means) ** 2 / variances) / 2
        if done == steps or idle == 2:
            break
        change = covariance @ (design.T @ (roots * off) - (unknowns - means) / variances)
        learnt = variances.copy()
        for part in (*prior.varying, triggers):
            own = part.columns
            wanted = _variances(part, covariance[own, own], (unknowns + change - means)[own], variances[own])
            # Parts that can stand in for each other would take turns, if each went the whole way.
            learnt[own] = variances[own] ** 0.3 * wanted**0.7
        gain, step = 0.0, min(1.0, 2 * step)
        for _ in range(4):
            trial = unknowns + step * change
            tried = ground.forward(trial[:size])
            new = _misfit((picks.times - tried[0] - trial[size:][shots]) / sigmas)
            if (gain := cost - new - np.sum((trial - means) ** 2 / variances) / 2) > 0:
                unknowns, (times, slopes) = trial, tried
                break
            step /= 2.5
        idle = 0 if gain > 0.3 else idle + 1
    evidence = -cost - np.sum(np.log(np.diag(factor[0]))) - len(times) * np.log(noise)
    return Posterior(
        unknowns[:size], unknowns[size:], covariance[:size, :size], variances, times, noise, float(evidence)
    )
