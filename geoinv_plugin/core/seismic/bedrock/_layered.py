"""Layers below a line as a vector of coefficients: their times, and what is expected of them beforehand."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from .._pick_arrays import SENSOR_DECIMALS
from .._picks import Picks
from ._line import cosine_basis, integrals, nodes_along
from ._paths import Strata, StrataDerivatives, first_arrivals, list_legs, trace_back
from ._posterior import Prior, VaryingPart

# The shortest wavelengths, in receiver spacings. A boundary's relief shows below each geophone, but a
# velocity only as a slope over several.
_SHORTEST_RELIEF = 3
_SHORTEST_LATERAL = 8

_RELIEF = 0.15, 0.7  # A boundary's usual σ over its depth, and σ of the logarithm of that.
_LATERAL = 0.06, 0.6  # The same for a layer's velocity along the line.
# σ of the logarithms of a mean depth and of a mean slowness about the start. They are wide, so that the picks
# decide. Wider ones would count more against each further layer in the evidence.
_DEPTH_SIGMA = 1.0
_SLOWNESS_SIGMA = 0.6
# By how much of the terrain's height a boundary's depth grows, and σ of that. At 0 it follows the terrain, as
# weathering does, and at 1 it is level, as a water table is.
_TERRAIN = 0.3, 0.5
# By how much of itself a layer's velocity rises from its top to its bottom, and σ of that. First arrivals
# hardly show it, so it is what most often limits a depth.
_RISE = 0.05, 0.1
_SOIL = 300.0, 600.0  # m/s: what a top layer is taken to have, as far as no first arrival shows it.
_DIVING_DEPTH = 0.2  # Of the longest offset: about how far rays dive into the last layer.

_PINCH_OUT = 0.02  # Receiver spacings over which a layer thins to nothing, so that times keep their slopes.
_LEAST_BURIAL = 0.01  # Receiver spacings. A shallower source stands on the ground.
_LEGS_PER_NODE = 40  # The room that is first set aside for legs. It grows if they need more.
_LOG_SLOWNESS_LIMITS = -30, 5  # They only keep the exponential of a wild trial step finite.


class LayerRays(NamedTuple):
    """The picks' rays through layers."""

    times: Floats
    """In s."""
    jacobian: Floats
    """By the boundaries' coefficients in metres, and then by the rest of the model."""
    deepest: Ints
    """For each pick, the deepest layer that its ray reaches, from 0."""
    crossings: Floats
    """By level and node, the number of rays that pass it."""


class _SensorNodes(NamedTuple):
    """Where the picks' sensors lie among the nodes."""

    shots: Ints
    """Each shot's node."""
    charge_depths: Floats
    """Each shot's depth below the ground, in m."""
    pairs: Ints
    """Each pick's shot and its receiver's node."""


class LayerSimulation:
    """The times through layers. A model holds each boundary's depth, each layer's log slowness, and rises.

    A boundary has the logarithm of its mean depth, its relief in shares of that, and last its share of the
    terrain. In metres, a slower top layer would need less relief for the same times, and the fit would lean
    to shallow depths.
    """

    def __init__(self, picks: Picks, tops: Floats, velocities: Floats, line: Picks) -> None:
        """Start with boundaries at the depths ``tops`` in m, and the layers' ``velocities`` in m/s.

        The ``picks`` to be fitted are among those of the whole ``line``.
        """
        self.line = line
        self.n_layers = len(velocities)
        self.x = x = nodes_along(line)
        self.ground = np.interp(x, *line.ground.T)
        self._datums = np.append(0.0, tops)
        self._has_sensor = np.isin(x.round(SENSOR_DECIMALS), line.sensors[:, 0].round(SENSOR_DECIMALS))
        self._ground_integrals = integrals(x, self.ground[None])[0]
        self._longest_offset = float(line.offsets.max())
        self._room_for_legs = _LEGS_PER_NODE * self.n_layers * len(x)
        self._sensor_nodes = self._on_nodes(picks)

        self._relief = cosine_basis(x, _SHORTEST_RELIEF * line.spacing)
        self._lateral = cosine_basis(x, _SHORTEST_LATERAL * line.spacing)
        self.depth_terms = np.column_stack([self._relief.values, self.ground - self.ground.mean()])
        self.slowness_terms = self._lateral.values
        per_boundary = self.depth_terms.shape[1]
        self.boundaries = _slices(0, per_boundary, len(tops))
        self.layers = _slices(per_boundary * len(tops), self.slowness_terms.shape[1], self.n_layers)
        self._rises = slice(-self.n_layers, None)

        self.start = np.zeros(self.layers[-1].stop + self.n_layers)
        constant_terms = [part.start for part in (*self.boundaries, *self.layers)]
        self.start[constant_terms] = np.log(np.append(tops, 1 / velocities))

    def _on_nodes(self, picks: Picks) -> _SensorNodes:
        sources = picks.sources[[rows[0] for rows in picks.shots]]
        shots = self._nearest_nodes(sources)
        depths = self.ground[shots] - sources[:, 1]
        charge_depths = np.where(depths > _LEAST_BURIAL * self.line.spacing, depths, 0.0)
        pairs = np.column_stack([picks.shot_of, self._nearest_nodes(picks.receivers)]).astype(np.int64)
        return _SensorNodes(shots, charge_depths, pairs)

    def _nearest_nodes(self, places: Floats) -> Ints:
        return np.rint(np.interp(places[:, 0], self.x, np.arange(len(self.x)))).astype(np.int64)

    def in_metres(self, boundary: Floats) -> tuple[Floats, Floats]:
        """Return a boundary's part of a model as coefficients of ``depth_terms``, and their Jacobian."""
        mean_depth = np.exp(min(boundary[0], np.log(self._longest_offset)))
        coefficients = np.array([mean_depth, *mean_depth * boundary[1:-1], boundary[-1]])
        jacobian = mean_depth * np.eye(len(boundary))
        jacobian[-1, -1] = 1.0
        jacobian[:-1, 0] = coefficients[:-1]
        return coefficients, jacobian

    def with_boundaries(self, boundaries: list[Floats]) -> Floats:
        """Return the start model with these boundaries, each as coefficients of ``depth_terms``."""
        model = self.start.copy()
        for part, coefficients in zip(self.boundaries, boundaries):
            mean_depth = coefficients[0]
            model[part] = np.log(mean_depth), *coefficients[1:-1] / mean_depth, coefficients[-1]
        return model

    def depths(self, model: Floats) -> tuple[Floats, Floats]:
        """Return each level's depth in m at each node, and its freedom there.

        Levels never cross. The freedom is 1 where a level follows its coefficients, and 0 where it has met
        the level above.
        """
        softness = _PINCH_OUT * self.line.spacing
        depths, freedom = np.zeros((2, self.n_layers, len(self.x)))
        for level, part in enumerate(self.boundaries, 1):
            unhindered = self.depth_terms @ self.in_metres(model[part])[0]
            thickness = (unhindered - depths[level - 1]) / softness
            depths[level] = depths[level - 1] + softness * np.logaddexp(0, thickness)
            freedom[level] = (1 + np.tanh(thickness / 2)) / 2
        return depths, freedom

    def strata(self, model: Floats) -> Strata:
        """Return a model's values at the nodes."""
        log_slowness = np.array([self.slowness_terms @ model[part] for part in self.layers])
        slowness = np.exp(np.clip(log_slowness, *_LOG_SLOWNESS_LIMITS))
        return Strata(
            x=self.x,
            has_sensor=self._has_sensor,
            ground=self.ground,
            ground_integrals=self._ground_integrals,
            depths=self.depths(model)[0],
            slowness=slowness,
            slowness_integrals=integrals(self.x, slowness),
            rises=model[self._rises].copy(),
            datums=self._datums,
        )

    def _legs(self, strata: Strata) -> tuple[Ints, Floats]:
        """Return the two nodes and the time in s of every leg that a ray may take."""
        while True:
            ends = np.empty((self._room_for_legs, 2), np.int64)
            times = np.empty(self._room_for_legs)
            count = list_legs(strata, self._longest_offset, ends, times)
            if count <= self._room_for_legs:
                return ends[:count], times[:count]
            self._room_for_legs = 2 * count

    def _arrivals(self, strata: Strata, sensors: _SensorNodes) -> tuple[Floats, Ints, Floats]:
        """Return the picks' times, the node before each node, and the charges' depths in the top layer."""
        top_layer = strata.depths[1, sensors.shots] if self.n_layers > 1 else np.inf
        charge_depths = np.minimum(sensors.charge_depths, top_layer)
        arrivals, previous = first_arrivals(strata, *self._legs(strata), sensors.shots, charge_depths)
        shots, receivers = sensors.pairs.T
        return arrivals[receivers, shots], previous, charge_depths

    def times(self, model: Floats, picks: Picks) -> Floats:
        """Return the times in s of any picks along the line."""
        return self._arrivals(self.strata(model), self._on_nodes(picks))[0]

    def rays(self, model: Floats) -> LayerRays:
        """Return the rays of the picks that are being fitted."""
        strata = self.strata(model)
        sensors = self._sensor_nodes
        times, previous, charge_depths = self._arrivals(strata, sensors)
        by_term = strata.slowness[:, :, None] * self.slowness_terms
        freedom = self.depths(model)[1]
        derivatives = StrataDerivatives(self.depth_terms, freedom, by_term, integrals(self.x, by_term))
        traced = trace_back(strata, derivatives, previous, sensors.shots, charge_depths, sensors.pairs)
        return LayerRays(times, *traced)

    def forward(self, model: Floats) -> tuple[Floats, Floats]:
        """Return the times in s, and their Jacobian."""
        times, jacobian, _, _ = self.rays(model)
        for part in self.boundaries:
            jacobian[:, part] = jacobian[:, part] @ self.in_metres(model[part])[1]
        return times, jacobian

    def prior(self, model: Floats) -> Prior:
        """Return what is expected of a model before the picks are seen. Rises scale with its thicknesses."""
        means = self.start.copy()
        variances = np.zeros(len(model))
        varying = []
        for part in self.boundaries:
            terrain = part.stop - 1
            variances[part.start] = _DEPTH_SIGMA**2
            means[terrain] = _TERRAIN[0]
            variances[terrain] = _TERRAIN[1] ** 2
            varying.append(VaryingPart(slice(part.start + 1, terrain), self._relief.spectra, *_RELIEF))

        top_layer = self.layers[0].start
        slowest, fastest = np.log(_SOIL)
        means[top_layer] = np.clip(means[top_layer], -fastest, -slowest)
        for part in self.layers:
            variances[part.start] = _SLOWNESS_SIGMA**2
            varying.append(VaryingPart(slice(part.start + 1, part.stop), self._lateral.spectra, *_LATERAL))

        tops = self.depths(model)[0].mean(axis=1)
        thickness = np.append(np.diff(tops), _DIVING_DEPTH * self._longest_offset)
        thickness = np.maximum(thickness, self.line.spacing / 2)
        means[self._rises] = _RISE[0] / thickness
        variances[self._rises] = (_RISE[1] / thickness) ** 2
        return Prior(means, variances, varying)


def _slices(first: int, length: int, count: int) -> list[slice]:
    """Return ``count`` slices of one ``length`` that follow one another from ``first``."""
    return [slice(first + index * length, first + (index + 1) * length) for index in range(count)]
