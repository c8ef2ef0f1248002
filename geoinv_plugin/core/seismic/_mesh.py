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
_DEPTH_PER_OFFSET = 0.35  # Of the longest offset. Rays seldom dive deeper than a third of it.
# The default cell follows the sensors' spacing within these counts, which trade detail against time.
_FEWEST_CELLS_ALONG_LINE = 50
_MOST_CELLS_ALONG_LINE = 250
_FEWEST_CELLS_BETWEEN_HOLES = 12
_MOST_CELLS_BETWEEN_HOLES = 120  # Across or down, whichever is the longer.
# The gradients that are tried, as the velocity's rise over a depth of the longest offset, in surface
# velocities: from nearly uniform ground to thin soil on rock.
_TRIAL_RISES = np.geomspace(0.3, 300, 60)
# Between boreholes, a ray's weight at a depth falls as this power of its ends' squared distance from it,
# so that the level rays there decide.
_LEVEL_RAY_POWER = -3.0


@dataclass(frozen=True)
class NodeMesh:
    """Columns of nodes that hang from the ground. A model lists one column after another."""

    x: Floats
    """Of the columns in m, evenly spaced."""
    depth: Floats
    """Of the rows below the ground, in m."""
    ground: Floats
    """Rows of x and elevation."""

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.x), len(self.depth)

    @property
    def cell(self) -> float:
        """The distance between columns, in m."""
        return float(self.x[1] - self.x[0])

    @property
    def areas(self) -> Floats:
        """The area of the cell around each node, in m²."""
        return np.outer(np.gradient(self.x), np.gradient(self.depth)).ravel()

    @property
    def nodes(self) -> Floats:
        """Rows of x and elevation."""
        z = np.interp(self.x, *self.ground.T)[:, None] - self.depth
        return np.column_stack([np.repeat(self.x, len(self.depth)), z.ravel()])

    def depth_at(self, x: Floats, z: Floats) -> Floats:
        """Return how far points lie below the ground, in m."""
        return np.interp(x, *self.ground.T) - z

    def sampler(self, x: Floats, z: Floats) -> Any:
        """Return the sparse matrix that interpolates a model at points. Beyond the mesh, its edge holds."""
        from scipy import sparse

        column, across = _interval_and_share(x, self.x)
        row, down = _interval_and_share(self.depth_at(x, z), self.depth)
        n_rows = len(self.depth)
        corners = (column * n_rows + row).astype(int)[:, None] + [0, 1, n_rows, n_rows + 1]
        shares = np.column_stack(
            [(1 - across) * (1 - down), (1 - across) * down, across * (1 - down), across * down]
        )
        starts = 4 * np.arange(len(corners) + 1)
        shape = len(corners), np.prod(self.shape)
        return sparse.csr_array((shares.ravel(), corners.ravel(), starts), shape)


def _interval_and_share(values: Floats, nodes: Floats) -> tuple[Floats, Floats]:
    """Return the index of the node before each value, and the share of the way from there to the next."""
    place = np.interp(values.ravel(), nodes, np.arange(len(nodes)))
    return np.divmod(np.minimum(place, len(nodes) - 1 - 1e-9), 1)


def _fit_gradient(picks: Picks) -> tuple[float, float]:
    """Return the velocity at the surface in m/s, and its rise per m of depth, that fit the picks best."""
    # With a rise of r·v per m, t = (2 / r v) asinh(r x / 2). So each pick gives a v for each r.
    rises = _TRIAL_RISES / picks.offsets.max()
    log_velocities = np.log(2 / rises[:, None] * np.arcsinh(np.outer(rises, picks.offsets) / 2) / picks.times)
    medians = np.median(log_velocities, axis=1)
    best = np.argmin(np.abs(log_velocities - medians[:, None]).mean(axis=1))
    velocity = np.exp(medians[best])
    return float(velocity), float(rises[best] * velocity)


def start_model(picks: Picks, mesh: NodeMesh) -> Floats:
    """Return a slowness in s/m that changes only with depth: by level rays in boreholes, or as a gradient."""
    if picks.in_boreholes:
        from_source = mesh.depth_at(*picks.sources.T) - mesh.depth[:, None]
        from_receiver = mesh.depth_at(*picks.receivers.T) - mesh.depth[:, None]
        weights = (from_source**2 + from_receiver**2 + 4 * picks.spacing**2) ** _LEVEL_RAY_POWER
        column = np.exp(weights @ np.log(picks.times / picks.offsets) / np.sum(weights, axis=1))
    else:
        velocity, rise = _fit_gradient(picks)
        column = 1 / (velocity + rise * mesh.depth)
    return np.tile(column, len(mesh.x))


def mesh_for(picks: Picks, cell: float | None, depth: float | None) -> NodeMesh:
    """Return a mesh with columns ``cell`` m apart, down to ``depth`` m. None means from the sensors."""
    ground = picks.ground
    x, z = picks.sensors.T
    width = float(np.ptp(ground[:, 0]))
    deepest_sensor = float(np.max(np.interp(x, *ground.T) - z))
    if picks.in_boreholes:
        finest = max(width, deepest_sensor) / _MOST_CELLS_BETWEEN_HOLES
        cell = cell or max(min(picks.spacing, width / _FEWEST_CELLS_BETWEEN_HOLES), finest)
        # Rays may bend a little beyond the sensors.
        first, last = x[0] - cell, x[-1] + cell
        cells_down = max(deepest_sensor + 2 * cell, depth or 0) / cell
    else:
        finest = width / _MOST_CELLS_ALONG_LINE
        cell = cell or float(np.clip(picks.spacing / 2, finest, width / _FEWEST_CELLS_ALONG_LINE))
        depth = max(depth or _DEPTH_PER_OFFSET * float(picks.offsets.max()), deepest_sensor + cell)
        first, last = x[0], x[-1]
        # The rows' heights are a geometric series that begins with half a cell.
        cells_down = np.log1p(depth / (cell / 2) * (_GROWTH - 1)) / np.log(_GROWTH)
    columns = max(2, round((last - first) / cell)) + 1
    rows = max(2, int(np.ceil(cells_down))) + 1
    if columns * rows > MOST_NODES:
        raise InputError(
            f"Cells of {cell:g} m would number {columns * rows:,}, over {MOST_NODES:,}; use larger ones."
        )
    heights = np.full(rows - 1, cell) if picks.in_boreholes else cell / 2 * _GROWTH ** np.arange(rows - 1)
    return NodeMesh(np.linspace(first, last, columns), np.append(0.0, np.cumsum(heights)), ground)
