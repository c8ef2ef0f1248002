"""Targets in the same ground share their evidence for its velocity.

Each stretch of line has a separate velocity, which is usually near the site's. Each target usually has
its stretch's. It may also look faster, being crossed obliquely, or lie in other ground.
"Chances" are a probability distribution over ``VELOCITIES``.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import Bools, Floats
from .._radargram import LIGHT, USUAL_VELOCITY
from ._cylinder import FASTEST
from ._fit import VELOCITIES

_PRIOR_WIDTH = 0.5  # The σ of the log velocity about the usual one, which spans wet soil to dry sand.
_OBLIQUE_EXCESS = 0.3  # The mean excess of log velocity at an oblique crossing, which is that of about 40°.
_AIR_WIDTH = 0.08  # The σ of the log velocity about light's, for an echo through the air.
_AIR_ODDS = (0.01, 3)  # The bounds of the classifier's odds of air, so that the limbs can overrule it.
# Smaller values of these would let hyperbolas sharpen each other's velocity more, at the risk of forcing
# one velocity on different grounds.
_TARGET_SCATTER = 0.02  # The σ of a target's log velocity about its stretch's.
_TARGET_OBLIQUE = 0.15  # The share of targets that are crossed obliquely.
_TARGET_ELSEWHERE = 0.03  # The share of targets that lie in other ground than their stretch.
_STRETCH_SCATTER = 0.03  # The σ of a stretch's log velocity about the site's.
_STRETCH_ELSEWHERE = 0.3  # The share of stretches that lie in other ground than the site.

_RANGE_95 = 3.92  # The width in σ that holds 95 % of a normal distribution.

_LOG = np.log(VELOCITIES)
# The chances before any hyperbola is seen. They fall steeply beyond the fastest ground.
_PRIOR = np.exp(-(((_LOG - np.log(USUAL_VELOCITY)) / _PRIOR_WIDTH) ** 2) / 2) / (
    1 + (VELOCITIES / FASTEST) ** 16
)
_PRIOR /= _PRIOR.sum()


def _conditional_chances(scatter: float, oblique: float, elsewhere: float) -> Floats:
    """Return the chance of a member's velocity (columns), given its group's (rows)."""
    faster = _LOG - _LOG[:, None]
    parts = np.exp(-((faster / scatter) ** 2) / 2), (faster >= 0) * np.exp(-faster / _OBLIQUE_EXCESS)
    alike, wider = (part / part.sum(axis=1, keepdims=True) for part in parts)
    return (1 - oblique - elsewhere) * alike + oblique * wider + elsewhere * _PRIOR


_TARGET_GIVEN_STRETCH = _conditional_chances(_TARGET_SCATTER, _TARGET_OBLIQUE, _TARGET_ELSEWHERE)
_STRETCH_GIVEN_SITE = _conditional_chances(_STRETCH_SCATTER, 0.0, _STRETCH_ELSEWHERE)


def _from_logs(logs: Floats) -> Floats:
    """Return the chances that have these logarithms but for a constant, along the last axis."""
    values = np.exp(logs - logs.max(axis=-1, keepdims=True))
    return values / values.sum(axis=-1, keepdims=True)


def alone(likelihood: Floats) -> Floats:
    """Return the chances for one target by itself, whose crossing may be oblique."""
    return _from_logs(np.log(_PRIOR @ _TARGET_GIVEN_STRETCH * likelihood + 1e-300))


def from_others(likelihoods: Sequence[Floats]) -> Floats:
    """Return a row of chances for each target by all the others, and a last row by all of them."""
    logs = np.log(
        [*(_TARGET_GIVEN_STRETCH @ likelihood for likelihood in likelihoods), np.ones(len(VELOCITIES))]
    )
    return _from_logs(np.log(_PRIOR) + logs.sum(axis=0) - logs)


def chance_of_air(likelihood: Floats, odds: float) -> float:
    """Return the chance that an echo came through the air, from its limbs and the classifier's ``odds``."""
    in_air = np.exp(-(((_LOG - np.log(LIGHT)) / _AIR_WIDTH) ** 2) / 2)
    air = float(np.clip(odds, *_AIR_ODDS) * (in_air @ likelihood) / in_air.sum())
    return air / (air + float(_PRIOR @ _TARGET_GIVEN_STRETCH @ likelihood))


def blurred(chances: Floats, bias: float) -> Floats:
    """Return the chances after allowing for a relative ``bias`` of the velocity, given as one σ."""
    from scipy.ndimage import gaussian_filter1d

    return gaussian_filter1d(chances, bias / (_LOG[1] - _LOG[0])) if bias else chances


def shared(groups: Sequence[Floats], trusted: Sequence[Bools]) -> list[Floats]:
    """Return the chances for every target. Each group is a stretch, with a row of likelihoods per target.

    Targets that are not ``trusted`` take evidence from the others and give none.
    """
    # Evidence is passed up from the targets to the site, and down again without each receiver's part.
    from_targets = [
        np.log(group @ _TARGET_GIVEN_STRETCH.T) * is_trusted[:, None]
        for group, is_trusted in zip(groups, trusted)
    ]
    from_groups = np.log([_STRETCH_GIVEN_SITE @ _from_logs(logs.sum(axis=0)) for logs in from_targets])
    for_groups = _from_logs(np.log(_PRIOR) + from_groups.sum(axis=0) - from_groups) @ _STRETCH_GIVEN_SITE
    posteriors = []
    for group, logs, prior in zip(groups, from_targets, for_groups):
        for_targets = _from_logs(np.log(prior) + logs.sum(axis=0) - logs) @ _TARGET_GIVEN_STRETCH
        posteriors.append(_from_logs(np.log(for_targets * group + 1e-300)))
    return posteriors


def of_site(groups: Sequence[Floats]) -> Floats:
    """Return the chances for the ground that most of the groups lie in."""
    # A single stretch is the site, and cannot lie in other ground.
    elsewhere = _STRETCH_ELSEWHERE * (1 - 1 / len(groups)) ** 2
    stretch_given_site = _conditional_chances(_STRETCH_SCATTER, 0.0, elsewhere)
    stretches = [_from_logs(np.log(group @ _TARGET_GIVEN_STRETCH.T).sum(axis=0)) for group in groups]
    from_groups = np.log([stretch_given_site @ chances + 1e-300 for chances in stretches])
    return _from_logs(np.log(_PRIOR) + from_groups.sum(axis=0))


def estimate(chances: Floats, values: Floats) -> tuple[float, float]:
    """Return the median of a quantity that has ``values`` at the velocities, and its σ.

    That σ is the one of a normal distribution with the same 95 % range.
    """
    order = np.argsort(values)
    cumulative = np.cumsum(chances[order]) - chances[order] / 2
    low, middle, high = np.interp([0.025, 0.5, 0.975], cumulative, values[order])
    return float(middle), float(high - low) / _RANGE_95
