"""The rival of layers: ground whose velocity rises smoothly with depth.

It is v₀(x) + c(x) · u / (1 + b·u), where u is a power p of depth. With p under 1 it bends only one way, so it
has no step.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Floats
from .._mesh import mesh_for, start_model
from .._picks import Picks
from .._rays import Rays
from ._line import waves
from ._posterior import Prior, Varying


class Graded:
    """A model holds ln v₀, ln c, ln b and the logit of p."""

    def __init__(self, picks: Picks) -> None:
        mesh = mesh_for(picks, None, None)
        self._tracer, self._waves = Rays(picks, mesh), waves(mesh.x, 6 * picks.spacing)
        middle = len(mesh.depth) // 2
        self._logs = np.log(np.maximum(mesh.depth / mesh.depth[middle], 1e-30))
        top, deep = 1 / start_model(picks, mesh)[[0, middle]]
        self._terms = terms = self._waves.values.shape[1]
        self.start = np.zeros(2 * terms + 2)
        self.start[[0, terms, -2, -1]] = np.log([top, 1.1 * (deep - top), 0.1, 6])

    def forward(self, model: Floats) -> tuple[Floats, Floats]:
        values, (level, odds) = self._waves.values, np.exp(np.clip(model[-2:], -20, 20))
        top, gain = (np.exp(np.clip(values @ part, -5, 25))[:, None] for part in np.split(model[:-2], 2))
        power = odds / (1 + odds)
        grown = np.exp(power * self._logs)
        rise, left = gain * grown / (1 + level * grown), 1 / (1 + level * grown)
        slowness = 1 / (top + rise)
        by_field = [(part * slowness**2)[:, :, None] * values[:, None] for part in (top, rise)]
        by_shape = [rise * slowness**2 * part for part in (left - 1, left * self._logs * power * (1 - power))]
        by_model = np.dstack([*by_field, *by_shape]).reshape(slowness.size, -1)
        lengths = self._tracer.lengths(slowness.ravel())
        return lengths @ slowness.ravel(), -(lengths @ by_model)

    def prior(self, model: Floats) -> Prior:
        parts = [slice(at + 1, at + self._terms) for at in (0, self._terms)]
        varying = [Varying(part, self._waves.spectra, 0.1, 0.7) for part in parts]
        return Prior(self.start, np.append(np.full(len(model) - 2, 0.6**2), [1.5**2] * 2), varying)
