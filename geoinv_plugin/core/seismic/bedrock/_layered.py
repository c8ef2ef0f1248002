"""Layers below a line as a vector of coefficients: their times, and what is expected of them beforehand."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from .._picks import Picks
from ._line import nodes, sums, waves
from ._paths import Shapes, Strata, legs, spread_out, trace_back
from ._posterior import Prior, Varying

_RELIEF = 0.15, 0.7  # A boundary's usual σ over its depth, and σ of the logarithm of that.
_LATERAL = 0.06, 0.6  # The same for a layer's velocity along the line.
# By how much of itself a layer's velocity rises from its top to its bottom, and σ of that. First arrivals
# hardly show it, so it is what most often limits a depth.
_RISE = 0.05, 0.1
_SOIL = 300.0, 600.0  # m/s: what a top layer is taken to have, as far as no first arrival shows it.
_SEEN = 0.2  # Of the longest offset: about how far rays dive into the last layer.


class Rays(NamedTuple):
    times: Floats
    slopes: Floats
    """By the boundaries' coefficients in metres."""
    deepest: Ints
    """For each pick, the deepest layer that its ray reaches, from 0."""
    crossings: Floats
    """By level and node, the rays that pass it."""


class _Survey(NamedTuple):
    shots: Ints
    """Each one's node."""
    buried: Floats
    """Each charge's depth."""
    pairs: Ints
    """Each pick's shot and its receiver's node."""


class Layered:
    """A model holds each boundary's depth, each layer's log slowness, and then the layers' rises.

    A boundary has the logarithm of its mean depth, and its relief in shares of that. In metres, a slower top
    layer would need less relief for the same times, and the fit would lean to shallow depths.
    """

    def __init__(self, picks: Picks, tops: Floats, velocities: Floats, line: Picks) -> None:
        """It starts with boundaries at the depths ``tops``, in m. ``picks`` are among the ``line``'s."""
        self.line, self.count, self.datums = line, len(velocities), np.append(0.0, tops)
        self.x = x = nodes(line)
        self.ground = np.interp(x, *line.ground.T)
        self._sensors = np.isin(x.round(4), line.sensors[:, 0].round(4))
        self._ground_sums = sums(x, self.ground[None])[0]
        self._relief, self._lateral = waves(x, 3 * line.spacing), waves(x, 8 * line.spacing)
        # A boundary may follow the terrain, as weathering does, or ignore it, as a water table does.
        self.depth_terms = np.column_stack([self._relief.values, self.ground - self.ground.mean()])
        self.slowness_terms = self._lateral.values
        wide, narrow = self.depth_terms.shape[1], self.slowness_terms.shape[1]
        first = wide * len(tops)
        self.boundaries = [slice(at * wide, (at + 1) * wide) for at in range(len(tops))]
        self.layers = [slice(first + at * narrow, first + (at + 1) * narrow) for at in range(self.count)]
        self.start = np.zeros(first + self.count * (narrow + 1))
        self.start[[part.start for part in (*self.boundaries, *self.layers)]] = np.log(
            [*tops, *1 / velocities]
        )
        self._reach, self._room = float(line.offsets.max()), 40 * self.count * len(x)
        self._softness = 0.02 * line.spacing
        self._survey = self._on_nodes(picks)

    def _on_nodes(self, picks: Picks) -> _Survey:
        sources = picks.sources[[rows[0] for rows in picks.shots]]
        shots, receivers = (
            np.rint(np.interp(ends[:, 0], self.x, np.arange(len(self.x)))).astype(np.int64)
            for ends in (sources, picks.receivers)
        )
        buried = self.ground[shots] - sources[:, 1]
        pairs = np.column_stack([picks.shot_of, receivers]).astype(np.int64)
        return _Survey(shots, np.where(buried > 0.01 * self.line.spacing, buried, 0.0), pairs)

    def in_metres(self, own: Floats) -> tuple[Floats, Floats]:
        """A boundary's part of a model as coefficients of ``depth_terms``, and the Jacobian of that."""
        mean = np.exp(min(own[0], np.log(self._reach)))
        values = np.array([mean, *mean * own[1:-1], own[-1]])
        slopes = np.diag([*[mean] * (len(own) - 1), 1.0])
        slopes[:-1, 0] = values[:-1]
        return values, slopes

    def with_boundaries(self, coefficients: list[Floats]) -> Floats:
        """The start, with these coefficients of ``depth_terms``."""
        model = self.start.copy()
        for part, own in zip(self.boundaries, coefficients):
            model[part] = np.log(own[0]), *own[1:-1] / own[0], own[-1]
        return model

    def depths(self, model: Floats) -> tuple[Floats, Floats]:
        """Of each level at each node, and how far it follows its own coefficients. Levels never cross."""
        depths, own = np.zeros((2, self.count, len(self.x)))
        for level, part in enumerate(self.boundaries, 1):
            room = (self.depth_terms @ self.in_metres(model[part])[0] - depths[level - 1]) / self._softness
            depths[level] = depths[level - 1] + self._softness * np.logaddexp(0, room)
            own[level] = (1 + np.tanh(room / 2)) / 2
        return depths, own

    def strata(self, model: Floats) -> Strata:
        logs = np.array([self.slowness_terms @ model[part] for part in self.layers])
        slowness = np.exp(np.clip(logs, -30, 5))
        return Strata(
            self.x,
            self._sensors,
            self.ground,
            self._ground_sums,
            self.depths(model)[0],
            slowness,
            sums(self.x, slowness),
            model[-self.count :].copy(),
            self.datums,
        )

    def _arrivals(self, strata: Strata, survey: _Survey) -> tuple[Floats, Ints, Floats]:
        """The picks' times, the node before each node, and the charges' depths within the top layer."""
        while True:
            ends, times = np.empty((self._room, 2), np.int64), np.empty(self._room)
            if (count := legs(strata, self._reach, ends, times)) <= self._room:
                break
            self._room = 2 * count
        buried = np.minimum(survey.buried, strata.depths[1, survey.shots] if self.count > 1 else np.inf)
        arrivals, before = spread_out(strata, ends[:count], times[:count], survey.shots, buried)
        return arrivals[survey.pairs[:, 1], survey.pairs[:, 0]], before, buried

    def times(self, model: Floats, picks: Picks) -> Floats:
        """In s, for any picks along the line."""
        return self._arrivals(self.strata(model), self._on_nodes(picks))[0]

    def rays(self, model: Floats) -> Rays:
        strata, survey = self.strata(model), self._survey
        times, before, buried = self._arrivals(strata, survey)
        by_term = strata.slowness[:, :, None] * self.slowness_terms
        shapes = Shapes(self.depth_terms, self.depths(model)[1], by_term, sums(self.x, by_term))
        return Rays(times, *trace_back(strata, shapes, before, survey.shots, buried, survey.pairs))

    def forward(self, model: Floats) -> tuple[Floats, Floats]:
        times, slopes = self.rays(model)[:2]
        for part in self.boundaries:
            slopes[:, part] = slopes[:, part] @ self.in_metres(model[part])[1]
        return times, slopes

    def prior(self, model: Floats) -> Prior:
        means, variances, varying = self.start.copy(), np.zeros(len(model)), []
        tops = self.depths(model)[0].mean(axis=1)
        for part in self.boundaries:
            means[part.stop - 1], variances[[part.start, part.stop - 1]] = 0.3, (1.0, 0.5**2)
            varying.append(Varying(slice(part.start + 1, part.stop - 1), self._relief.spectra, *_RELIEF))
        means[self.layers[0].start] = np.clip(means[self.layers[0].start], *-np.log(_SOIL[::-1]))
        for part in self.layers:
            variances[part.start] = 0.6**2
            varying.append(Varying(slice(part.start + 1, part.stop), self._lateral.spectra, *_LATERAL))
        thickness = np.maximum(np.append(np.diff(tops), _SEEN * self._reach), self.line.spacing / 2)
        means[-self.count :], variances[-self.count :] = _RISE[0] / thickness, (_RISE[1] / thickness) ** 2
        return Prior(means, variances, varying)
