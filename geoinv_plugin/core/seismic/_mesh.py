"""The model's nodes, which follow the ground, and a start model on them. Slowness is linear between nodes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats
from ..messages import InputError
from ._picks import Picks

MOST_NODES = 100_000
_GROWTH = 1.08  # From row to row below a surface line, as its resolution falls.


@dataclass(frozen=True)
class Mesh:
    """A model has one column of nodes after another."""

    x: Floats
    """Evenly spaced."""
    depth: Floats
    ground: Floats
    """Rows of x and elevation."""

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.x), len(self.depth)

    @property
    def areas(self) -> Floats:
        """In m², of the cell around each node."""
        return np.outer(np.gradient(self.x), np.gradient(self.depth)).ravel()

    @property
    def nodes(self) -> Floats:
        """Rows of x and elevation."""
        z = np.interp(self.x, *self.ground.T)[:, None] - self.depth
        return np.column_stack([np.repeat(self.x, len(self.depth)), z.ravel()])

    def depth_at(self, x: Floats, z: Floats) -> Floats:
        return np.interp(x, *self.ground.T) - z

    def sampler(self, x: Floats, z: Floats) -> Any:
        """The sparse matrix that takes a model to its values at points. Beyond the mesh, its edge's hold."""
        from scipy import sparse

        places = [
            np.interp(at.ravel(), nodes, np.arange(len(nodes)))
            for at, nodes in ((x, self.x), (self.depth_at(x, z), self.depth))
        ]
        (i, a), (j, b) = (
            np.divmod(np.minimum(place, size - 1 - 1e-9), 1) for place, size in zip(places, self.shape)
        )
        nodes = (i * len(self.depth) + j).astype(int)[:, None] + [0, 1, len(self.depth), len(self.depth) + 1]
        shares = np.column_stack([(1 - a) * (1 - b), (1 - a) * b, a * (1 - b), a * b])
        return sparse.csr_array(
            (shares.ravel(), nodes.ravel(), 4 * np.arange(len(nodes) + 1)), (len(nodes), np.prod(self.shape))
        )


def _fit_gradient(picks: Picks) -> tuple[float, float]:
    """The velocity at the surface, and its rise per m of depth, that fit the picks best."""
    offsets = picks.offsets
    # With a rise of r·v per m, t = (2 / r v) asinh(r x / 2).
    rises = np.geomspace(0.3, 300, 60) / offsets.max()
    logs = np.log(2 / rises[:, None] * np.arcsinh(np.outer(rises, offsets) / 2) / picks.times)
    middles = np.median(logs, axis=1)
    best = np.argmin(np.abs(logs - middles[:, None]).mean(axis=1))
    return float(np.exp(middles[best])), float(rises[best] * np.exp(middles[best]))


def start_model(picks: Picks, mesh: Mesh) -> Floats:
    """Slowness that changes only with depth: by the level rays between boreholes, or else as a gradient."""
    if not picks.in_boreholes:
        velocity, rise = _fit_gradient(picks)
        return np.tile(1 / (velocity + rise * mesh.depth), len(mesh.x))
    depths = [mesh.depth_at(*ends.T) for ends in (picks.sources, picks.receivers)]
    weights = (sum((depth - mesh.depth[:, None]) ** 2 for depth in depths) + 4 * picks.spacing**2) ** -3.0
    return np.tile(
        np.exp(weights @ np.log(picks.times / picks.offsets) / np.sum(weights, axis=1)), len(mesh.x)
    )


def mesh_for(picks: Picks, cell: float | None, depth: float | None) -> Mesh:
    ground, (x, z) = picks.ground, picks.sensors.T
    width, buried = float(np.ptp(ground[:, 0])), float(np.max(np.interp(x, *ground.T) - z))
    if picks.in_boreholes:
        cell = cell or max(min(picks.spacing, width / 12), max(width, buried) / 120)
        # Rays may bend a little beyond the sensors.
        first, last, rows = x[0] - cell, x[-1] + cell, max(buried + 2 * cell, depth or 0) / cell
    else:
        cell = cell or float(np.clip(picks.spacing / 2, width / 250, width / 50))
        depth = max(depth or 0.35 * float(picks.offsets.max()), buried + cell)
        first, last, rows = x[0], x[-1], np.log1p(depth / (cell / 2) * (_GROWTH - 1)) / np.log(_GROWTH)
    columns, rows = max(2, round((last - first) / cell)) + 1, max(2, int(np.ceil(rows))) + 1
    if columns * rows > MOST_NODES:
        raise InputError(
            f"Cells of {cell:g} m would number {columns * rows:,}, over {MOST_NODES:,}; use larger ones."
        )
    steps = np.full(rows - 1, cell) if picks.in_boreholes else cell / 2 * _GROWTH ** np.arange(rows - 1)
    return Mesh(np.linspace(first, last, columns), np.append(0.0, np.cumsum(steps)), ground)
