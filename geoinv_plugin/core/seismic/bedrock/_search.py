"""The best ground of each number of layers, from several starts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from ...arrays import Floats
from .._picks import Picks
from ._layered import LayerRays, LayerSimulation
from ._paths import SLOWEST
from ._posterior import Posterior, most_probable

FEWEST_PICKS = 5
"""With fewer first arrivals of its own, a layer counts as unseen."""
TRIAL_STEPS = 5  # After so many, only the best starts go on.
_BEST_STARTS = 2
_LEAST_CONTRAST = 1.15  # A smaller step is within what one layer's velocity varies by.

# The start from straight lines. These need only lead the fit to the right minimum.
_OFFSET_QUANTILES = np.linspace(0, 1, 41) ** 1.5  # Bins are finest near the shot, where branches are short.
_N_CROSSOVERS = 16  # Offsets that are tried. The work grows with their number to the power of the boundaries.
_LAST_CROSSOVER = 0.8  # Of the longest offset, so that the last branch has some length.
_START_CONTRASTS = 1.3, 10  # The least and the most. Each layer must be faster to give a head wave.
_THINNEST_START = 0.05  # Of a layer's crossover offset. Noisy intercepts can give a negative thickness.

# The starts with one more layer, which lies near enough to the old ground to keep most of its fit.
_SPLIT_UP = 0.25  # Of the way to the boundary above, by which the upper half of a split boundary rises.
_SPLIT_FIRST = 0.7  # Times its depth, for the upper half of the first boundary.
_SPLIT_DOWN = 1.35  # Times its depth, for the lower half.
_NEW_TOP_DEPTH = 0.2  # Times that of the first boundary.
_NEW_TOP_VELOCITY = 0.6  # Times that of the old top layer.
_NEW_BOTTOM_DEPTH = 0.08  # Of the longest offset, below the last boundary, from where head waves come first.
_NEW_BOTTOM_VELOCITY = 1.4  # Times that of the old last layer.
_OLD_BOTTOM_VELOCITY = 0.93  # Times what it was, since the faster layer's arrivals had raised it.


@dataclass(frozen=True)
class LayerFit:
    """Layers that were fitted to the picks."""

    simulation: LayerSimulation
    posterior: Posterior

    @property
    def n_layers(self) -> int:
        return self.simulation.n_layers

    @property
    def evidence(self) -> float:
        return self.posterior.evidence

    @cached_property
    def rays(self) -> LayerRays:
        return self.simulation.rays(self.posterior.model)

    @cached_property
    def depths(self) -> Floats:
        """The depth of each layer's top at each node, in m."""
        return self.simulation.depths(self.posterior.model)[0]

    def times(self, picks: Picks) -> Floats:
        """Return the times in s of any picks along the line."""
        return self.simulation.times(self.posterior.model, picks)

    def velocities_at(self, layer: int, depths: Floats) -> Floats:
        """Return a layer's velocity in m/s, at one depth for each node."""
        strata = self.simulation.strata(self.posterior.model)
        factor = np.maximum(1 + strata.rises[layer] * (depths - strata.datums[layer]), SLOWEST)
        return factor / strata.slowness[layer]

    @cached_property
    def velocities(self) -> Floats:
        """Each layer's median velocity at its top, in m/s."""
        return np.array([np.median(self.velocities_at(layer, top)) for layer, top in enumerate(self.depths)])

    @property
    def n_arrivals(self) -> Floats:
        """The number of picks that each layer gives."""
        return np.bincount(self.rays.deepest, minlength=self.n_layers).astype(float)

    @property
    def distinct(self) -> bool:
        """Whether each refractor is clearly faster than the layer above, and gives first arrivals."""
        return bool(
            np.all(self.velocities[1:] > _LEAST_CONTRAST * self.velocities[:-1])
            and np.all(self.n_arrivals[1:] >= FEWEST_PICKS)
        )


def fit_layers(
    picks: Picks, line: Picks, n_layers: int, simpler: LayerFit | None, least_noise: float
) -> list[LayerFit]:
    """Return fits of ``n_layers`` to some ``picks`` of a ``line``, the most probable first.

    ``simpler`` is the best fit with a layer less, and ``least_noise`` bounds the factor on the errors.
    """
    level_ground = LayerSimulation(picks, *_level_layers(picks, n_layers), line)
    starts = [(level_ground, level_ground.start)]
    if simpler is not None and simpler.n_layers > 1:
        starts += _starts_with_new_layer(picks, line, simpler)
    trials = [
        LayerFit(simulation, most_probable(simulation, picks, start, least_noise, steps=TRIAL_STEPS))
        for simulation, start in starts
    ]
    fits = [
        LayerFit(trial.simulation, most_probable(trial.simulation, picks, trial.posterior, least_noise))
        for trial in _by_evidence(trials)[:_BEST_STARTS]
    ]
    return _by_evidence(fits)


def _by_evidence(fits: list[LayerFit]) -> list[LayerFit]:
    return sorted(fits, key=lambda fit: -fit.evidence)


def _level_layers(picks: Picks, n_layers: int) -> tuple[Floats, Floats]:
    """Return the boundaries' depths in m and the velocities in m/s, from straight branches of the times."""
    offsets, times, counts = _binned_by_offset(picks)
    weights = np.sqrt(counts / times)
    # Each choice of crossover offsets is a trial, in which each branch's slowness is fitted.
    places = np.geomspace(offsets[0], _LAST_CROSSOVER * offsets[-1], _N_CROSSOVERS)
    crossovers = np.array(list(combinations(places, n_layers - 1)))
    n_trials = len(crossovers)
    ends = np.column_stack([np.zeros(n_trials), crossovers, np.full(n_trials, np.inf)])[:, None]
    runs = np.clip(offsets[:, None] - ends[:, :, :-1], 0, np.diff(ends))  # By trial, bin and branch.
    slowness = np.linalg.pinv(runs * weights[:, None]) @ (times * weights)
    slowness[:, 0] = np.maximum(slowness[:, 0], np.median(times / offsets))
    least_contrast, most_contrast = _START_CONTRASTS
    for layer in range(1, n_layers):
        above = slowness[:, layer - 1]
        slowness[:, layer] = np.clip(slowness[:, layer], above / most_contrast, above / least_contrast)
    residuals = np.einsum("kil,kl->ki", runs, slowness) - times
    best = np.argmin(np.sum((residuals * weights) ** 2, axis=1))
    return _intercept_depths(slowness[best], crossovers[best]), 1 / slowness[best]


def _binned_by_offset(picks: Picks) -> Floats:
    """Return rows of each bin's median offset in m, its median time in s, and its number of picks."""
    edges = np.unique(np.quantile(picks.offsets, _OFFSET_QUANTILES))
    bin_of = np.searchsorted(edges, picks.offsets)
    bins = (bin_of == index for index in np.unique(bin_of))
    return np.array(
        [(np.median(picks.offsets[rows]), np.median(picks.times[rows]), rows.sum()) for rows in bins]
    ).T


def _intercept_depths(slowness: Floats, crossovers: Floats) -> Floats:
    """Return the depths in m of level boundaries whose head waves come first beyond these offsets."""
    intercepts = np.cumsum(-np.diff(slowness) * crossovers)
    thickness = np.zeros(len(crossovers))
    for layer, intercept in enumerate(intercepts):
        delays_per_metre = 2 * np.sqrt(slowness[: layer + 1] ** 2 - slowness[layer + 1] ** 2)
        delay = intercept - delays_per_metre[:layer] @ thickness[:layer]
        thickness[layer] = max(delay / delays_per_metre[layer], _THINNEST_START * crossovers[layer])
    return np.cumsum(thickness)


def _starts_with_new_layer(
    picks: Picks, line: Picks, simpler: LayerFit
) -> Iterator[tuple[LayerSimulation, Floats]]:
    """Yield starts that keep the shapes of a fit, and have a new layer in each place that it can take."""
    old = simpler.simulation
    shapes = [old.in_metres(simpler.posterior.model[part])[0] for part in old.boundaries]
    velocities = simpler.velocities

    def start(boundaries: list[Floats], new_velocities: Floats) -> tuple[LayerSimulation, Floats]:
        tops = np.maximum.accumulate([shape[0] for shape in boundaries])
        simulation = LayerSimulation(picks, tops, new_velocities, line)
        return simulation, simulation.with_boundaries(boundaries)

    # A new layer between two others splits their boundary.
    for index, shape in enumerate(shapes):
        upper = (1 - _SPLIT_UP) * shape + _SPLIT_UP * shapes[index - 1] if index else _SPLIT_FIRST * shape
        split = [*shapes[:index], upper, _SPLIT_DOWN * shape, *shapes[index + 1 :]]
        between = np.sqrt(velocities[index] * velocities[index + 1])
        yield start(split, np.insert(velocities, index + 1, between))

    # Or it lies on top of them all.
    with_top = np.insert(velocities, 0, _NEW_TOP_VELOCITY * velocities[0])
    yield start([_NEW_TOP_DEPTH * shapes[0], *shapes], with_top)

    # Or it lies below them all.
    bottom = shapes[-1].copy()
    bottom[0] += _NEW_BOTTOM_DEPTH * picks.offsets.max()
    with_bottom = np.append(velocities, _NEW_BOTTOM_VELOCITY * velocities[-1])
    with_bottom[-2] *= _OLD_BOTTOM_VELOCITY
    yield start([*shapes, bottom], with_bottom)
