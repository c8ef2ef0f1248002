"""The best ground of each number of layers, from several starts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from ...arrays import Floats
from .._picks import Picks
from ._layered import Layered, Rays
from ._posterior import Posterior, most_probable

FEWEST_PICKS = 5
"""With fewer first arrivals of its own, a layer counts as unseen."""
TRIAL_STEPS = 5  # After so many, only the two best starts go on.
_LEAST_CONTRAST = 1.15  # A smaller step is within what one layer's velocity varies by.


@dataclass(frozen=True)
class Candidate:
    ground: Layered
    fit: Posterior

    @cached_property
    def rays(self) -> Rays:
        return self.ground.rays(self.fit.model)

    @cached_property
    def depths(self) -> Floats:
        """Of each layer's top at each node, in m."""
        return self.ground.depths(self.fit.model)[0]

    def velocities(self, layer: int, depths: Floats) -> Floats:
        """In m/s, at one depth for each node."""
        strata = self.ground.strata(self.fit.model)
        return (
            np.maximum(1 + strata.rises[layer] * (depths - strata.datums[layer]), 0.3)
            / strata.slowness[layer]
        )

    @cached_property
    def usual(self) -> Floats:
        """Each layer's median velocity at its top, in m/s."""
        return np.array([np.median(self.velocities(layer, top)) for layer, top in enumerate(self.depths)])

    @property
    def arrivals(self) -> Floats:
        """How many picks each layer gives."""
        return np.bincount(self.rays.deepest, minlength=self.ground.count) * 1.0

    @property
    def distinct(self) -> bool:
        """Whether each refractor is clearly faster than the layer above, and gives first arrivals."""
        return bool(
            np.all(self.usual[1:] > _LEAST_CONTRAST * self.usual[:-1])
            and np.all(self.arrivals[1:] >= FEWEST_PICKS)
        )


def level_layers(picks: Picks, count: int) -> tuple[Floats, Floats]:
    """The boundaries' depths and the velocities, from straight lines through time against offset."""
    edges = np.unique(np.quantile(picks.offsets, np.linspace(0, 1, 41) ** 1.5))
    bins = np.searchsorted(edges, picks.offsets)
    x, t, weights = np.array(
        [
            (np.median(picks.offsets[bins == at]), np.median(picks.times[bins == at]), np.sum(bins == at))
            for at in np.unique(bins)
        ]
    ).T
    weights = np.sqrt(weights / t)
    knees = np.array(list(combinations(np.geomspace(x[0], 0.8 * x[-1], 16), count - 1)))
    ends = np.column_stack([np.zeros(len(knees)), knees, np.full(len(knees), np.inf)])[:, None]
    runs = np.clip(x[:, None] - ends[:, :, :-1], 0, np.diff(ends))
    slowness = np.linalg.pinv(runs * weights[:, None]) @ (t * weights)
    slowness[:, 0] = np.maximum(slowness[:, 0], np.median(t / x))
    for layer in range(1, count):
        slowness[:, layer] = np.clip(
            slowness[:, layer], slowness[:, layer - 1] / 10, slowness[:, layer - 1] / 1.3
        )
    best = np.argmin(np.sum(((np.einsum("kil,kl->ki", runs, slowness) - t) * weights) ** 2, axis=1))
    return _depths(slowness[best], knees[best]), 1 / slowness[best]


def _depths(slowness: Floats, crossovers: Floats) -> Floats:
    """Of level boundaries whose head waves come first beyond these offsets, by the intercept times."""
    intercepts, thickness = np.cumsum(-np.diff(slowness) * crossovers), np.zeros(len(crossovers))
    for at, intercept in enumerate(intercepts):
        delays = 2 * np.sqrt(slowness[: at + 1] ** 2 - slowness[at + 1] ** 2)
        thickness[at] = max((intercept - delays[:at] @ thickness[:at]) / delays[at], 0.05 * crossovers[at])
    return np.cumsum(thickness)


def _with_one_more(picks: Picks, line: Picks, fewer: Candidate) -> Iterator[tuple[Layered, Floats]]:
    """Starts that keep the shapes which were found, and have a new layer in each place that it can take."""
    old, tops, speeds = fewer.ground, fewer.depths.mean(axis=1)[1:], fewer.usual
    shapes = [old.in_metres(fewer.fit.model[part])[0] for part in old.boundaries]
    # A new layer between two others splits their boundary. Or it lies on top of them all, or below.
    options = [
        (
            at + 1,
            np.sqrt(speeds[at] * speeds[at + 1]),
            [
                *shapes[:at],
                (0.75 * shapes[at] + 0.25 * shapes[at - 1] if at else 0.7 * shapes[0]),
                1.35 * shapes[at],
                *shapes[at + 1 :],
            ],
        )
        for at in range(len(tops))
    ]
    deep = shapes[-1].copy()
    deep[0] += 0.08 * picks.offsets.max()
    options += [
        (0, 0.6 * speeds[0], [0.2 * shapes[0], *shapes]),
        (len(speeds), 1.4 * speeds[-1], [*shapes, deep]),
    ]
    for place, speed, boundaries in options:
        depths = np.maximum.accumulate([one[0] for one in boundaries])
        velocities = np.insert(speeds, place, speed)
        velocities[-2] *= 0.93 if place == len(speeds) else 1
        ground = Layered(picks, depths, velocities, line)
        yield ground, ground.with_boundaries(boundaries)


def candidates(
    picks: Picks, line: Picks, count: int, fewer: Candidate | None, least: float
) -> list[Candidate]:
    """Grounds of ``count`` layers, the most probable first. ``least`` bounds the factor on the errors."""
    tops, velocities = level_layers(picks, count)
    ground = Layered(picks, tops, velocities, line)
    starts = [
        (ground, ground.start),
        *([] if fewer is None or count < 3 else _with_one_more(picks, line, fewer)),
    ]
    found = [
        Candidate(ground, most_probable(ground, picks, start, least, steps=TRIAL_STEPS))
        for ground, start in starts
    ]
    ahead = sorted(found, key=lambda one: -one.fit.evidence)[:2]
    found = [Candidate(one.ground, most_probable(one.ground, picks, one.fit, least)) for one in ahead]
    return sorted(found, key=lambda one: -one.fit.evidence)
