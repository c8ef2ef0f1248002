"""The rival of layers: ground whose velocity rises smoothly with depth, as v₀(x) + c(x) · depthᵖ."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats
from .._mesh import mesh_for, start_model
from .._picks import Picks
from .._rays import Rays
from ._line import waves
from ._posterior import Prior, Varying


class Graded:
    """A model holds ln v₀, the logarithm of the rise to a middling depth, and ln p."""

    def __init__(self, picks: Picks) -> None:
        mesh = mesh_for(picks, None, None)
        self._tracer, self._waves = Rays(picks, mesh), waves(mesh.x, 6 * picks.spacing)
        middle = len(mesh.depth) // 2
        self._logs = np.log(np.maximum(mesh.depth / mesh.depth[middle], 1e-30))
        top, deep = 1 / start_model(picks, mesh)[[0, middle]]
        self._terms = terms = self._waves.values.shape[1]
        self.start = np.zeros(2 * terms + 1)
        self.start[[0, terms]] = np.log([top, deep - top])

    def forward(self, model: Floats) -> tuple[Floats, Floats]:
        values, power = self._waves.values, np.exp(np.clip(model[-1], -2, 1))
        top, rise = (np.exp(np.clip(values @ part, -5, 25))[:, None] for part in np.split(model[:-1], 2))
        rise = rise * np.exp(power * self._logs)
        slowness = 1 / (top + rise)
        by_part = [(part * slowness**2)[:, :, None] * values[:, None] for part in (top, rise)]
        by_model = np.dstack([*by_part, power * self._logs * rise * slowness**2]).reshape(slowness.size, -1)
        lengths = self._tracer.lengths(slowness.ravel())
        return lengths @ slowness.ravel(), -(lengths @ by_model)

    def prior(self, model: Floats) -> Prior:
        parts = [slice(at + 1, at + self._terms) for at in (0, self._terms)]
        varying = [Varying(part, self._waves.spectra, 0.1, 0.7) for part in parts]
        return Prior(self.start, np.full(len(model), 0.5**2), varying)
