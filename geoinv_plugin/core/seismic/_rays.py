"""Rays from sources to receivers, and the length of each at every node of the model.

The time is the slowness summed along the ray. By Fermat's principle, an error in the ray's course changes
that only in second order, so a coarse grid of times serves.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..compiled import helper, kernel, run_in_parts
from ..messages import InputError
from ._eikonal import BORDER, march
from ._mesh import Mesh
from ._picks import Picks, distinct

_STEP = 0.7  # Cells.
_CLEAR = BORDER + 2  # Rows between a ray and the floor, for the floor not to have bent it.
_MOST_CELLS = 20_000_000


class Rays:
    def __init__(self, picks: Picks, mesh: Mesh, curved: bool = True) -> None:
        self._mesh, self._curved = mesh, curved
        self._cell = cell = min(float(mesh.x[1] - mesh.x[0]) / 2, float(mesh.depth[1]))
        # Level ground lies a hair below a row. Rounding might else put it in the air, where no ray dives.
        self._corner = np.array(
            [mesh.x[0] - BORDER * cell - cell, mesh.ground[:, 1].max() + (BORDER + 1 + 1e-5) * cell]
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
            np.minimum.reduce([self._surface, np.roll(self._surface, 1), np.roll(self._surface, -1)])
        )
        self._open = np.pad((np.arange(rows) >= top[:, None])[BORDER:-BORDER, BORDER:-BORDER], BORDER)
        # Times are reciprocal, so the fewer of the two kinds serve as sources.
        ends = sorted((picks.sources, picks.receivers), key=lambda places: len(distinct(places)[0]))
        self._shots, shot = distinct(self._in_cells(ends[0]))
        self._rows = np.split(np.argsort(shot, kind="stable"), np.cumsum(np.bincount(shot))[:-1])
        self._ends = [self._in_cells(ends[1][rows]) for rows in self._rows]

    def _in_cells(self, places: Floats) -> Floats:
        return (places - self._corner) * [1, -1] / self._cell

    def _trace(self, slowness: Floats, shot: int, floor: int) -> tuple[Floats, Ints, int]:
        """The points of a shot's rays in cells, the number that each ray has, and their lowest row.

        Waves are followed down to the row ``floor``, and further only if a ray comes near it.
        """
        source, ends, rows = self._shots[shot], self._ends[shot], slowness.shape[1]
        ratio, first = np.zeros((0, 0)), 0
        if self._curved:
            # Waves that have passed the last receiver do not come back.
            first = max(0, int(min(source[0], ends[:, 0].min())) - 8)
            floor = min(rows, max(floor, int(max(source[1], ends[:, 1].max())) + 2 * _CLEAR))
            part = slowness[first : int(max(source[0], ends[:, 0].max())) + 10, :floor].copy()
            part[:BORDER] = part[-BORDER:] = part[:, -BORDER:] = np.inf
            ratio = np.ascontiguousarray(march(part, source[0] - first, source[1])[:, :, 1])
        points, counts, lowest = _follow(ratio, first, self._surface, source, ends, self._curved)
        if self._curved and lowest > floor - _CLEAR and floor < rows:
            return self._trace(slowness, shot, rows)
        return points, counts, lowest

    def _on_grid(self, slowness: Floats) -> Floats:
        return np.where(self._open, (self._sampler @ slowness).reshape(self._open.shape), np.inf)

    def lengths(self, slowness: Floats, weights: Floats | None = None) -> Any:
        """The sparse matrix, in m, whose product with ``slowness`` gives the picks' times.

        ``weights`` multiply its columns.
        """
        grid, mesh, cell, count = self._on_grid(slowness), self._mesh, self._cell, len(self._shots)
        parts: list[Any] = [None] * count
        lowest = np.zeros(count)
        columns = (self._corner[0] - mesh.x[0]) / (mesh.x[1] - mesh.x[0]), cell / (mesh.x[1] - mesh.x[0])
        scales = cell * (np.ones(len(slowness)) if weights is None else weights)

        def trace(shots: Ints, floor: int) -> None:
            def work(start: int, stop: int) -> None:
                for shot in shots[start:stop]:
                    points, counts, lowest[shot] = self._trace(grid, shot, floor)
                    parts[shot] = _spread(points, counts, self._surface, *columns, mesh.depth / cell, scales)

            run_in_parts(work, len(shots), 8)

        # Most of the grid lies below every ray. A few shots find out how much, and the others are spared it.
        scouts = np.unique(np.linspace(0, count - 1, max(4, count // 16)).round().astype(int))
        trace(scouts, grid.shape[1])
        trace(np.setdiff1d(np.arange(count), scouts), int(1.15 * lowest.max()) + 2 * _CLEAR)
        return matrix_of(parts, self._rows, len(slowness))

    def times_from(self, sensors: Floats, slowness: Floats) -> Floats:
        """The first arrival in s from each of the ``sensors`` at each node. Shape (sensors, nodes)."""
        from scipy.ndimage import map_coordinates

        grid, times = self._on_grid(slowness), np.empty((len(sensors), len(slowness)))
        sources, nodes = self._in_cells(sensors), self._in_cells(self._mesh.nodes)

        def work(start: int, stop: int) -> None:
            for source, out in zip(sources[start:stop], times[start:stop]):
                ratios = map_coordinates(march(grid, *source)[:, :, 1], nodes.T, order=1)
                out[:] = ratios * self._cell * np.linalg.norm(nodes - source, axis=1)

        run_in_parts(work, len(sensors), 8)
        return np.where(np.isnan(times), np.inf, times)

    def paths(self, slowness: Floats, wanted: Ints) -> list[Floats]:
        """The rays of the ``wanted`` picks, as rows of x and elevation."""
        grid, found = self._on_grid(slowness), dict.fromkeys(wanted.tolist(), np.zeros((0, 2)))
        for shot, rows in enumerate(self._rows):
            points, counts, _ = self._trace(grid, shot, grid.shape[1])
            for path, count, pick in zip(points.swapaxes(0, 1), counts, rows.tolist()):
                if pick in found:
                    found[pick] = self._corner + path[:count] * [self._cell, -self._cell]
        return list(found.values())


def matrix_of(parts: list[Any], rows: Sequence[Ints], columns: int) -> Any:
    """The sparse matrix of ``parts``: the values, the nodes and each row's count of them, for those ``rows``.

    The list is emptied on the way, so that a large matrix is not held twice.
    """
    from scipy import sparse

    starts = np.zeros(sum(map(len, rows)) + 1, np.int32)
    starts[1 + np.concatenate(rows)] = np.concatenate([part[2] for part in parts])
    starts = np.cumsum(starts, dtype=np.int32)
    values, nodes = np.empty(starts[-1]), np.empty(starts[-1], np.int32)
    for own in reversed(rows):
        _place(*parts.pop(), starts[own], values, nodes)
    return sparse.csr_array((values, nodes, starts), (len(starts) - 1, columns))


def scaled(matrix: Any, weights: Floats) -> Any:
    """A CSR matrix with its columns multiplied. It shares the indices of the old one."""
    values = weights[matrix.indices]
    values *= matrix.data
    return type(matrix)((values, matrix.indices, matrix.indptr), matrix.shape)


@kernel
def _place(
    values: Floats, nodes: Ints, counts: Ints, starts: Ints, all_values: Floats, all_nodes: Ints
) -> None:
    at = 0
    for row in range(len(counts)):
        for to in range(starts[row], starts[row] + counts[row]):
            all_values[np.uint64(to)], all_nodes[np.uint64(to)] = values[np.uint64(at)], nodes[np.uint64(at)]
            at += 1


@helper
def _ground(surface: Floats, i: float) -> float:
    left, right = surface[np.uint64(int(i))], surface[np.uint64(int(i) + 1)]
    return left + (i - int(i)) * (right - left)


@helper
def _downhill(ratio: Floats, i: float, j: float, di: float, dj: float) -> tuple[float, float]:
    """The step in which the time falls fastest, at ``di`` and ``dj`` from the source. Or straight to it."""
    if 0 <= i < ratio.shape[0] - 1 and 0 <= j < ratio.shape[1] - 1:
        # Unsigned indices spare numba its test for negative ones.
        m, n, below, beside = (
            np.uint64(int(i)),
            np.uint64(int(j)),
            np.uint64(int(j) + 1),
            np.uint64(int(i) + 1),
        )
        a, b = i - int(i), j - int(j)
        p, q, r, s = ratio[m, n], ratio[m, below], ratio[beside, n], ratio[beside, below]
        if p + q + r + s < np.inf:
            here, squared = (1 - a) * (p + b * (q - p)) + a * (r + b * (s - r)), di * di + dj * dj
            di = here * di + squared * ((1 - b) * (r - p) + b * (s - q))
            dj = here * dj + squared * ((1 - a) * (q - p) + a * (s - r))
    size = -_STEP / (np.sqrt(di * di + dj * dj) + 1e-30)
    return di * size, dj * size


@kernel
def _follow(
    ratio: Floats, first: int, surface: Floats, source: Floats, ends: Floats, curved: bool
) -> tuple[Floats, Ints, int]:
    """``ratio`` begins at the column ``first``. The points have the shape (steps, rays, 2)."""
    si, sj, rays = source[0], source[1], len(ends)
    reach = np.max(np.abs(ends[:, 0] - si) + np.abs(ends[:, 1] - sj))
    lost = int(4 * reach / _STEP) + 50
    points, counts = np.empty((lost + 2, rays, 2)), np.zeros(rays, np.int64)
    places, halfway, going = ends.copy(), np.empty((rays, 2)), np.arange(rays).astype(np.uint64)
    left, lowest = rays, 0.0
    # The rays take turns, so that the processor need not wait for one step's result to begin the next.
    for step in range(lost + 1):
        still = 0
        for ray in going[:left]:
            i, j = places[ray, 0], places[ray, 1]
            points[step, ray, 0], points[step, ray, 1], lowest = i, j, max(lowest, j)
            if (i - si) ** 2 + (j - sj) ** 2 < 1.2 or step == lost:
                last = step
                # A ray that has lost its way goes straight home, from where it began to circle.
                while (
                    step == lost and last and np.hypot(points[last, ray, 0] - i, points[last, ray, 1] - j) < 3
                ):
                    last -= 1
                points[last + 1, ray, 0], points[last + 1, ray, 1], counts[ray] = si, sj, last + 2
            else:
                di, dj = _downhill(ratio, i - first, j, i - si, j - sj)
                halfway[ray, 0], halfway[ray, 1], going[still], still = i + di / 2, j + dj / 2, ray, still + 1
        left = still
        if not left:
            break
        for ray in going[:left]:
            i, j = halfway[ray, 0], halfway[ray, 1]
            di, dj = _downhill(ratio, i - first, j, i - si, j - sj)
            i, j = min(max(places[ray, 0] + di, 0.0), len(surface) - 1.001), places[ray, 1] + dj
            places[ray, 0], places[ray, 1] = i, max(j, _ground(surface, i)) if curved else j
    return points, counts, int(lowest)


@kernel
def _spread(
    points: Floats, steps: Ints, surface: Floats, first: float, scale: float, depths: Floats, weights: Floats
) -> tuple[Floats, Ints, Ints]:
    """Share each step's length among the four nodes around its middle. Gives the parts of a CSR matrix."""
    rows, columns, total, count = len(depths), len(weights) // len(depths), np.zeros(len(weights)), 0
    values, nodes = np.empty(4 * steps.sum()), np.empty(4 * steps.sum(), np.int32)
    counts = np.zeros(len(steps), np.int64)
    for ray in range(len(counts)):
        begun, row, path = count, 0, points[:, ray]
        for at in range(steps[ray] - 1):
            di, dj = path[at + 1, 0] - path[at, 0], path[at + 1, 1] - path[at, 1]
            i, length = path[at, 0] + di / 2, np.sqrt(di * di + dj * dj)
            column = min(max(first + scale * i, 0.0), columns - 1.000001)
            depth = min(max(path[at, 1] + dj / 2 - _ground(surface, i), 0.0), depths[-1])
            while depth > depths[row + 1]:
                row += 1
            while depth < depths[row]:
                row -= 1
            a, b, node = (
                column - int(column),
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
                    corner = np.uint64(node + shift)
                    nodes[np.uint64(count)] = corner
                    count += total[corner] == 0
                    total[corner] += share * length
        for at in range(begun, count):
            values[at], total[nodes[at]] = total[nodes[at]] * weights[nodes[at]], 0.0
        counts[ray] = count - begun
    return values[:count].copy(), nodes[:count].copy(), counts
