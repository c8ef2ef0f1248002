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
from ._line import cosine_basis
from ._posterior import Prior, VaryingPart

_SHORTEST_WAVE = 6  # Receiver spacings. Diving rays average over anything shorter.
# The start is nearly the straight gradient that fits the picks: b is small, and p is 6/7.
_START_BEND = 0.1
_START_GAIN = 1.1  # 1 + b, which makes up for the bend at the middle row, where u is 1.
_START_ODDS = 6
# These priors are wide, so that the picks decide. Wider ones would count against a gradient in the evidence.
_FIELD_SIGMA = 0.6  # Of the means of ln v₀ and ln c.
_SHAPE_SIGMA = 1.5  # Of ln b and the logit of p.
_LATERAL = 0.1, 0.7  # The usual σ of ln v₀ and ln c along the line, and σ of the logarithm of that.
# These only keep the exponentials of a wild trial step finite.
_SHAPE_LIMITS = -20, 20
_FIELD_LIMITS = -5, 25


class GradientSimulation:
    """The times through such ground. A model holds the terms of ln v₀ and of ln c, ln b, and p's logit."""

    def __init__(self, picks: Picks) -> None:
        mesh = mesh_for(picks, None, None)
        self._rays = Rays(picks, mesh)
        self._basis = cosine_basis(mesh.x, _SHORTEST_WAVE * picks.spacing)
        self._n_terms = self._basis.values.shape[1]
        middle = len(mesh.depth) // 2
        self._log_depths = np.log(np.maximum(mesh.depth / mesh.depth[middle], 1e-30))
        at_top, at_middle = 1 / start_model(picks, mesh)[[0, middle]]
        self.start = np.zeros(2 * self._n_terms + 2)
        self.start[[0, self._n_terms, -2, -1]] = np.log(
            [at_top, _START_GAIN * (at_middle - at_top), _START_BEND, _START_ODDS]
        )

    def forward(self, model: Floats) -> tuple[Floats, Floats]:
        """Return the times in s, and their Jacobian."""
        terms = self._basis.values
        v0, c = (np.exp(np.clip(terms @ part, *_FIELD_LIMITS))[:, None] for part in np.split(model[:-2], 2))
        b, odds = np.exp(np.clip(model[-2:], *_SHAPE_LIMITS))
        p = odds / (1 + odds)
        u = np.exp(p * self._log_depths)
        rise = c * u / (1 + b * u)
        slowness = 1 / (v0 + rise)

        # How fast the slowness at each node falls with each unknown.
        damping = 1 / (1 + b * u)
        by_v0 = (v0 * slowness**2)[:, :, None] * terms[:, None]
        by_c = (rise * slowness**2)[:, :, None] * terms[:, None]
        by_b = rise * slowness**2 * (damping - 1)
        by_p = rise * slowness**2 * (damping * self._log_depths * p * (1 - p))
        by_model = np.dstack([by_v0, by_c, by_b, by_p]).reshape(slowness.size, -1)
        lengths = self._rays.lengths(slowness.ravel())
        return lengths @ slowness.ravel(), -(lengths @ by_model)

    def prior(self, model: Floats) -> Prior:
        """Return what is expected of a model before the picks are seen."""
        cosines = [slice(first + 1, first + self._n_terms) for first in (0, self._n_terms)]
        varying = [VaryingPart(part, self._basis.spectra, *_LATERAL) for part in cosines]
        variances = np.full(len(model), _FIELD_SIGMA**2)
        variances[-2:] = _SHAPE_SIGMA**2
        return Prior(self.start, variances, varying)
