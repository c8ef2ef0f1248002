"""A wave takes as long from A to B as from B to A, whatever the ground. That shows bad triggers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..messages import Log
from ._pick_arrays import PickArrays
from ._robust import robust_sigma

_FURTHEST_RECEIVER = 1.1  # Spacings from another shot's source: one, with room for uneven planting.
# Times that distance, which the offset must exceed. Next to the source the curve bends too much to
# interpolate.
_LEAST_OFFSET = 5
_AGREEING = 0.7  # The share of a shot's partners that must show its delay, since some may be bad themselves.
_CLEAR_DELAY = 3  # σ of the differences that remain. A smaller delay may be chance.


class Reciprocals(NamedTuple):
    """One value for each shot and each partner: two shots of which each has receivers at the other."""

    shots: Ints
    partners: Ints
    """Indices of ``Picks.shots``."""
    rows: Ints
    """The shot's pick that is nearest to the partner's source."""
    differences: Floats
    """The shot's time there less the partner's at this source, in s."""

    def without_delays(self, delays: Floats) -> Floats:
        """Return the differences in s once each shot's delay is taken off."""
        return self.differences - delays[self.shots] + delays[self.partners]


def reciprocals(picks: PickArrays) -> Reciprocals:
    """Return the pairs of times with source and receiver exchanged.

    Shots seldom stand just on a geophone, so times are interpolated between the nearest two.
    """
    from scipy.spatial import KDTree

    sources = picks.sources[[rows[0] for rows in picks.shots]]
    shape = len(sources), len(sources)
    times = np.full(shape, np.nan)
    nearest_rows = np.zeros(shape, dtype=np.int64)
    for shot, rows in enumerate(picks.shots):
        if len(rows) < 2:
            continue
        distances, neighbours = KDTree(picks.receivers[rows]).query(sources, 2)
        near_offset, next_offset = picks.offsets[rows[neighbours]].T
        near_time, next_time = picks.times[rows[neighbours]].T
        offsets = np.linalg.norm(sources - sources[shot], axis=1)
        step = np.where(next_offset == near_offset, np.inf, next_offset - near_offset)
        share = np.clip((offsets - near_offset) / step, -1, 1)
        has_receiver = distances[:, 0] < _FURTHEST_RECEIVER * picks.spacing
        far_enough = offsets > np.maximum(_LEAST_OFFSET * distances[:, 0], picks.spacing)
        times[shot] = np.where(has_receiver & far_enough, near_time + share * (next_time - near_time), np.nan)
        nearest_rows[shot] = rows[neighbours[:, 0]]
    pairs = np.nonzero(np.isfinite(times + times.T))
    return Reciprocals(pairs[0], pairs[1], nearest_rows[pairs], (times - times.T)[pairs])


def trigger_delays(picks: PickArrays, least: float) -> Floats:
    """Return for each of ``picks.shots`` how much later than their reciprocals all its picks are, in s.

    It is 0 unless two or more other shots agree on it, and it exceeds ``least`` and the others' scatter.
    """
    pairs = reciprocals(picks)
    delays = np.zeros(len(picks.shots))
    pairs_by_shot = [np.flatnonzero(pairs.shots == shot) for shot in range(len(delays))]
    # One shot is corrected at a time, which clears its partners. Most shots must be right.
    most_delayed = (len(np.unique(pairs.shots)) - 1) // 2
    for _ in range(most_delayed):
        differences = pairs.without_delays(delays)
        proposed, gains = np.array([_common_delay(differences[rows], least) for rows in pairs_by_shot]).T
        if not gains.any():
            break
        worst = np.argmax(gains)
        delays[worst] += proposed[worst]
    if delays.any():
        remaining = robust_sigma(pairs.without_delays(delays))
        delays[np.abs(delays) < max(least, _CLEAR_DELAY * remaining)] = 0
    return delays


def _common_delay(differences: Floats, least: float) -> tuple[float, float]:
    """Return the delay that a shot's differences agree on, and how much of their sum it explains, in s."""
    delay = float(np.median(differences)) if len(differences) > 1 else 0.0
    remaining = np.abs(differences - delay)
    if abs(delay) > least and np.mean(remaining < abs(delay) / 2) > _AGREEING:
        return delay, float(np.sum(np.abs(differences) - remaining))
    return 0.0, 0.0


def warn_of_shift(shot_name: str, delay: float, reference: str, log: Log) -> None:
    """Warn that a shot was shifted, because it was ``delay`` s later than the ``reference``."""
    direction = "later" if delay > 0 else "earlier"
    log.warn(
        f"{shot_name}: its picks were {1000 * abs(delay):.3g} ms {direction} than "
        f"{reference}, as after a bad trigger, and were shifted by that; check its position too."
    )
