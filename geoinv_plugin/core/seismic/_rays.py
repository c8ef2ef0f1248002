"""Rays from sources to receivers, and the length of each at every node of the model.

The time is the slowness summed along the ray. By Fermat's principle, an error in the ray's course changes
that only in second order, so a coarse grid of times serves.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..compiled import helper, kernel, run_in_parts
from ..messages import InputError
from ._eikonal import BORDER, march
from ._mesh import Mesh
from ._picks import Picks

_STEP = 0.7  # Cells.
_MOST_CELLS = 20_000_000


class Rays:
    def __init__(self, picks: Picks, mesh: Mesh, curved: bool = True) -> None:
        self._mesh, self._curved = mesh, curved
        self._cell = cell = min(float(mesh.x[1] - mesh.x[0]) / 2, float(mesh.depth[1]))
        self._corner = np.array(
            [mesh.x[0] - BORDER * cell - cell, mesh.ground[:, 1].max() + (BORDER + 1) * cell]
        )
        extent = np.array([np.ptp(mesh.x), np.ptp(mesh.ground[:, 1]) + mesh.depth[-1]]) / cell
        columns, rows = (extent + 2 * BORDER + 4).astype(int)
        if columns * rows > _MOST_CELLS:
            raise InputError(
                f"The rays would need {columns * rows:,} cells; check the elevations, or use larger cells."
            )
        x, z = np.meshgrid(
            self._corner[0] + cell * np.arange(columns),
            self._corner[1] - cell * np.arange(rows),
            indexing="ij",
        )
        self._sampler = mesh.sampler(x, z)
        # The ground's row in each column. Nodes that touch the ground carry waves, and higher ones are air.
        self._surface = (self._corner[1] - np.interp(x[:, 0], *mesh.ground.T)) / cell
        top = np.floor(
            np.minimum.reduce([self._surface, np.roll(self._surface, 1), np.roll(self._surface, -1)]) + 1e-6
        )
        self._open = np.pad((np.arange(rows) >= top[:, None])[BORDER:-BORDER, BORDER:-BORDER], BORDER)
        # Times are reciprocal, so the fewer of the two kinds serve as sources.
        ends = sorted((picks.sources, picks.receivers), key=lambda places: len(np.unique(places, axis=0)))
        self._shots, shot = np.unique((ends[0] - self._corner) * [1, -1] / cell, axis=0, return_inverse=True)
        self._order = np.argsort(shot.ravel(), kind="stable")
        self._ends = np.split(
            ((ends[1] - self._corner) * [1, -1] / cell)[self._order],
            np.cumsum(np.bincount(shot.ravel()))[:-1],
        )

    def _trace(self, slowness: Floats, shot: int) -> tuple[Floats, Ints]:
        """The points of a shot's rays in cells, and where each ray's begin."""
        source, ends = self._shots[shot], self._ends[shot]
        if not self._curved:
            return _follow(np.zeros((0, 0)), self._surface, source, ends, False)
        # Waves that have passed the last receiver do not come back.
        first = max(0, int(min(source[0], ends[:, 0].min())) - 8)
        part = slowness[first : int(max(source[0], ends[:, 0].max())) + 10].copy()
        part[:BORDER] = part[-BORDER:] = np.inf
        ratio, shift = march(part, source[0] - first, source[1])[:, :, 1], np.array([first, 0])
        points, starts = _follow(
            np.ascontiguousarray(ratio), self._surface[first:], source - shift, ends - shift, True
        )
        return points + shift, starts

    def _on_grid(self, slowness: Floats) -> Floats:
        return np.where(self._open, (self._sampler @ slowness).reshape(self._open.shape), np.inf)

    def lengths(self, slowness: Floats) -> Any:
        """The sparse matrix, in m, whose product with ``slowness`` gives the picks' times."""
        from scipy import sparse

        grid, mesh, cell = self._on_grid(slowness), self._mesh, self._cell
        parts: list[Any] = [None] * len(self._shots)
        columns = (self._corner[0] - mesh.x[0]) / (mesh.x[1] - mesh.x[0]), cell / (mesh.x[1] - mesh.x[0])

        def work(start: int, stop: int) -> None:
            for shot in range(start, stop):
                parts[shot] = _spread(
                    *self._trace(grid, shot), self._surface, *columns, len(mesh.x), mesh.depth / cell
                )

        run_in_parts(work, len(parts), 8)
        values, nodes, counts = (np.concatenate(kind) for kind in zip(*parts))
        parts.clear()
        values *= cell
        matrix = sparse.csr_array(
            (values, nodes, np.append(0, np.cumsum(counts)).astype(np.int32)), (len(counts), len(slowness))
        )
        return matrix[np.argsort(self._order)]

    def paths(self, slowness: Floats, wanted: Ints) -> list[Floats]:
        """The rays of the ``wanted`` picks, as rows of x and elevation."""
        grid, found, picks = (
            self._on_grid(slowness),
            dict.fromkeys(wanted.tolist(), np.zeros((0, 2))),
            iter(self._order.tolist()),
        )
        for shot in range(len(self._shots)):
            points, starts = self._trace(grid, shot)
            for path, pick in zip(np.split(points, starts[1:-1]), picks):
                if pick in found:
                    found[pick] = self._corner + path * [self._cell, -self._cell]
        return list(found.values())


@helper
def _ground(surface: Floats, i: float) -> float:
    return surface[int(i)] + (i - int(i)) * (surface[int(i) + 1] - surface[int(i)])


@helper
def _downhill(ratio: Floats, i: float, j: float, source: Floats) -> tuple[float, float]:
    """The direction in which the time falls fastest; straight to the source where it is unknown."""
    di, dj = i - source[0], j - source[1]
    if 0 <= i < ratio.shape[0] - 1 and 0 <= j < ratio.shape[1] - 1:
        m, n, a, b = int(i), int(j), i - int(i), j - int(j)
        p, q, r, s = ratio[m, n], ratio[m, n + 1], ratio[m + 1, n], ratio[m + 1, n + 1]
        if p + q + r + s < np.inf:
            here, squared = (1 - a) * (p + b * (q - p)) + a * (r + b * (s - r)), di * di + dj * dj
            di = here * di + squared * ((1 - b) * (r - p) + b * (s - q))
            dj = here * dj + squared * ((1 - a) * (q - p) + a * (s - r))
    size = -_STEP / (np.sqrt(di * di + dj * dj) + 1e-30)
    return di * size, dj * size


@kernel
def _follow(
    ratio: Floats, surface: Floats, source: Floats, ends: Floats, curved: bool
) -> tuple[Floats, Ints]:
    limits = 4 * (np.abs(ends[:, 0] - source[0]) + np.abs(ends[:, 1] - source[1])) / _STEP + 50
    points, starts, count = (
        np.empty((int(2 * limits.sum()) + 4 * len(ends), 2)),
        np.zeros(len(ends) + 1, np.int64),
        0,
    )
    nowhere = np.zeros((0, 0))
    for ray in range(len(ends)):
        i, j = ends[ray, 0], ends[ray, 1]
        for step in range(int(2 * limits[ray])):
            points[count, 0], points[count, 1], count = i, j, count + 1
            if (i - source[0]) ** 2 + (j - source[1]) ** 2 < 1.2:
                break
            # A ray that has lost its way goes straight home.
            field = ratio if step < limits[ray] else nowhere
            di, dj = _downhill(field, i, j, source)
            di, dj = _downhill(field, i + di / 2, j + dj / 2, source)
            i, j = min(max(i + di, 0.0), len(surface) - 1.001), j + dj
            if curved:
                j = max(j, _ground(surface, i))
        points[count, 0], points[count, 1], count = source[0], source[1], count + 1
        starts[ray + 1] = count
    return points[:count], starts


@kernel
def _spread(
    points: Floats, starts: Ints, surface: Floats, first: float, scale: float, columns: int, depths: Floats
) -> tuple[Floats, Ints, Ints]:
    """Share each step's length among the four nodes around its middle. Gives the parts of a CSR matrix."""
    rows, total, count = len(depths), np.zeros(columns * len(depths)), 0
    values, nodes = np.empty(4 * len(points)), np.empty(4 * len(points), np.int32)
    counts = np.zeros(len(starts) - 1, np.int64)
    for ray in range(len(counts)):
        begun, row = count, 0
        for at in range(starts[ray], starts[ray + 1] - 1):
            di, dj = points[at + 1, 0] - points[at, 0], points[at + 1, 1] - points[at, 1]
            i, length = points[at, 0] + di / 2, np.sqrt(di * di + dj * dj)
            column = min(max(first + scale * i, 0.0), columns - 1.000001)
            depth = min(max(points[at, 1] + dj / 2 - _ground(surface, i), 0.0), depths[-1])
            while depth > depths[row + 1]:
                row += 1
            while depth < depths[row]:
                row -= 1
            a, b, node = (
                column % 1,
                (depth - depths[row]) / (depths[row + 1] - depths[row]),
                int(column) * rows + row,
            )
            for shift, share in (
                (0, (1 - a) * (1 - b)),
                (1, (1 - a) * b),
                (rows, a * (1 - b)),
                (rows + 1, a * b),
            ):
                if share * length > 0:
                    if total[node + shift] == 0:
                        nodes[count], count = node + shift, count + 1
                    total[node + shift] += share * length
        for at in range(begun, count):
            values[at], total[nodes[at]] = total[nodes[at]], 0.0
        counts[ray] = count - begun
    return values[:count].copy(), nodes[:count].copy(), counts
