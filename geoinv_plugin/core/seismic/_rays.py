"""Rays from sources to receivers, and the length of each at every node of the model.

The time is the slowness summed along the ray. By Fermat's principle, an error in the ray's course changes
that only in second order, so a coarse grid of times serves.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..compiled import helper, kernel, run_in_parts
from ..messages import InputError
from ._eikonal import BORDER, march
from ._mesh import NodeMesh
from ._pick_arrays import distinct_rows, rows_by_group
from ._picks import Picks
from ._sparse import assemble_rows

_MOST_CELLS = 20_000_000  # Marching needs about 50 bytes for each, on every thread.
_HAIR = 1e-5  # Cells that level ground lies below a row. Rounding might else put it in the air.
_SIDE_MARGIN = 8  # Columns beyond a shot's sensors. Waves that have passed those do not come back.
_CLEARANCE = BORDER + 2  # Rows between a ray and the floor, for the floor not to have bent it.
_SHOTS_PER_TASK = 8  # At most. Small tasks keep the threads evenly busy.
# Most of the grid lies below every ray. A few shots find out how much, and the others are spared it.
_FEWEST_PROBES = 4
_SHOTS_PER_PROBE = 16
_DEPTH_MARGIN = 1.15  # Times the probes' lowest row. A shot that dives deeper still is traced twice.

_STEP = 0.7  # Cells. A ray steps less than a cell, so as to skip none.
_ARRIVED = 1.2  # Cells². From so near, a ray goes straight to the source.
# A ray has lost its way after so many times its distance along the axes, and so many steps more.
_LONGEST_DETOUR = 4
_SPARE_STEPS = 50
_CIRCLING = 3  # Cells. A lost ray's last points within this distance of its end are dropped.


class Rays:
    """Traces the picks' rays through any model on a mesh, by way of a finer square grid.

    On that grid, i counts cells along the line and j cells down from its upper left corner.
    """

    def __init__(self, picks: Picks, mesh: NodeMesh, curved: bool = True) -> None:
        self._mesh = mesh
        self._curved = curved
        self._cell = cell = min(mesh.cell / 2, float(mesh.depth[1]))
        left = mesh.x[0] - BORDER * cell - cell
        top = mesh.ground[:, 1].max() + (BORDER + 1 + _HAIR) * cell
        self._corner = np.array([left, top])
        extent = np.array([np.ptp(mesh.x), np.ptp(mesh.ground[:, 1]) + mesh.depth[-1]]) / cell
        columns, rows = (extent + 2 * BORDER + 4).astype(int)
        if columns * rows > _MOST_CELLS:
            raise InputError(
                f"The rays would need {columns * rows:,} cells; check the elevations, or use larger cells."
            )
        x, z = np.meshgrid(left + cell * np.arange(columns), top - cell * np.arange(rows), indexing="ij")
        self._sampler = mesh.sampler(x, z)
        self._surface = (top - np.interp(x[:, 0], *mesh.ground.T)) / cell  # The ground's j in each column.
        self._in_ground = _nodes_in_ground(self._surface, rows)

        # Times are reciprocal, so the fewer of the two kinds of sensor serve as sources.
        starts, ends = sorted(
            (picks.sources, picks.receivers), key=lambda places: len(distinct_rows(places)[0])
        )
        self._shots, shot_of = distinct_rows(self._in_cells(starts))
        self._shot_rows = rows_by_group(shot_of)
        self._ends = [self._in_cells(ends[shot_rows]) for shot_rows in self._shot_rows]

    def _in_cells(self, places: Floats) -> Floats:
        """Return rows of i and j, for rows of x and elevation."""
        return (places - self._corner) * [1, -1] / self._cell

    def _on_grid(self, slowness: Floats) -> Floats:
        """Return a model's slowness on the grid. It is infinite in the air."""
        return np.where(self._in_ground, (self._sampler @ slowness).reshape(self._in_ground.shape), np.inf)

    def _trace(self, grid: Floats, shot: int, floor: int) -> tuple[Floats, Ints, int]:
        """Return the points of a shot's rays in cells, the number that each ray has, and their lowest row.

        Waves are followed down to the row ``floor``, and further only if a ray comes near it.
        """
        source = self._shots[shot]
        ends = self._ends[shot]
        if not self._curved:
            return _follow_rays(np.zeros((0, 0)), 0, self._surface, source, ends, False)
        rows = grid.shape[1]
        first = max(0, int(min(source[0], ends[:, 0].min())) - _SIDE_MARGIN)
        stop = int(max(source[0], ends[:, 0].max())) + _SIDE_MARGIN + 2
        lowest_sensor = int(max(source[1], ends[:, 1].max()))
        floor = min(rows, max(floor, lowest_sensor + 2 * _CLEARANCE))
        part = grid[first:stop, :floor].copy()
        part[:BORDER] = part[-BORDER:] = part[:, -BORDER:] = np.inf
        tau = np.ascontiguousarray(march(part, source[0] - first, source[1])[:, :, 1])
        points, counts, lowest = _follow_rays(tau, first, self._surface, source, ends, True)
        if lowest > floor - _CLEARANCE and floor < rows:
            return self._trace(grid, shot, rows)
        return points, counts, lowest

    def lengths(self, slowness: Floats, weights: Floats | None = None) -> Any:
        """Return the sparse matrix, in m, whose product with ``slowness`` gives the picks' times.

        ``weights`` multiply its columns.
        """
        grid = self._on_grid(slowness)
        mesh = self._mesh
        first_column = (self._corner[0] - mesh.x[0]) / mesh.cell
        columns_per_cell = self._cell / mesh.cell
        depths = mesh.depth / self._cell
        scales = self._cell * (np.ones(len(slowness)) if weights is None else weights)
        n_shots = len(self._shots)
        parts: list[Any] = [None] * n_shots
        lowest = np.zeros(n_shots)

        def trace(shots: Ints, floor: int) -> None:
            def work(start: int, stop: int) -> None:
                for shot in shots[start:stop]:
                    points, counts, lowest[shot] = self._trace(grid, shot, floor)
                    parts[shot] = _lengths_at_nodes(
                        points, counts, self._surface, first_column, columns_per_cell, depths, scales
                    )

            run_in_parts(work, len(shots), _SHOTS_PER_TASK)

        n_probes = max(_FEWEST_PROBES, n_shots // _SHOTS_PER_PROBE)
        probes = np.unique(np.linspace(0, n_shots - 1, n_probes).round().astype(int))
        trace(probes, grid.shape[1])
        trace(np.setdiff1d(np.arange(n_shots), probes), int(_DEPTH_MARGIN * lowest.max()) + 2 * _CLEARANCE)
        return assemble_rows(parts, self._shot_rows, len(slowness))

    def times_from(self, sensors: Floats, slowness: Floats) -> Floats:
        """Return the first arrival in s from each of the ``sensors`` at each node. Shape (sensors, nodes)."""
        from scipy.ndimage import map_coordinates

        grid = self._on_grid(slowness)
        sources = self._in_cells(sensors)
        nodes = self._in_cells(self._mesh.nodes)
        times = np.empty((len(sensors), len(slowness)))

        def work(start: int, stop: int) -> None:
            for source, out in zip(sources[start:stop], times[start:stop]):
                tau = map_coordinates(march(grid, *source)[:, :, 1], nodes.T, order=1)
                out[:] = tau * self._cell * np.linalg.norm(nodes - source, axis=1)

        run_in_parts(work, len(sensors), _SHOTS_PER_TASK)
        return np.where(np.isnan(times), np.inf, times)

    def paths(self, slowness: Floats, wanted: Ints) -> list[Floats]:
        """Return the rays of the ``wanted`` picks, as rows of x and elevation."""
        grid = self._on_grid(slowness)
        paths = dict.fromkeys(wanted.tolist(), np.zeros((0, 2)))
        for shot, rows in enumerate(self._shot_rows):
            points, counts, _ = self._trace(grid, shot, grid.shape[1])
            for path, count, pick in zip(points.swapaxes(0, 1), counts, rows.tolist()):
                if pick in paths:
                    paths[pick] = self._corner + path[:count] * [self._cell, -self._cell]
        return list(paths.values())


def _nodes_in_ground(surface: Floats, rows: int) -> Bools:
    """Return which of the grid's nodes carry waves: those that touch the ground, within the border."""
    top = np.floor(np.minimum.reduce([surface, np.roll(surface, 1), np.roll(surface, -1)]))
    in_ground = np.arange(rows) >= top[:, None]
    return np.pad(in_ground[BORDER:-BORDER, BORDER:-BORDER], BORDER)


# In the kernels, unsigned indices spare numba its test for negative ones.


@helper
def _surface_at(surface: Floats, i: float) -> float:
    """Return the ground's j at any i."""
    left = surface[np.uint64(int(i))]
    right = surface[np.uint64(int(i) + 1)]
    return left + (i - int(i)) * (right - left)


@helper
def _step_down_time(tau: Floats, i: float, j: float, di: float, dj: float) -> tuple[float, float]:
    """Return the step in which the time falls fastest, at ``di`` and ``dj`` from the source.

    Where the time is unknown, the step leads straight to the source.
    """
    if 0 <= i < tau.shape[0] - 1 and 0 <= j < tau.shape[1] - 1:
        left, right = np.uint64(int(i)), np.uint64(int(i) + 1)
        upper, lower = np.uint64(int(j)), np.uint64(int(j) + 1)
        across, down = i - int(i), j - int(j)
        upper_left, lower_left = tau[left, upper], tau[left, lower]
        upper_right, lower_right = tau[right, upper], tau[right, lower]
        if upper_left + lower_left + upper_right + lower_right < np.inf:
            on_left = upper_left + down * (lower_left - upper_left)
            on_right = upper_right + down * (lower_right - upper_right)
            here = (1 - across) * on_left + across * on_right
            # With t = τ·r, the gradient of t runs along τ·(di, dj) + r²·∇τ.
            squared = di * di + dj * dj
            slope_i = (1 - down) * (upper_right - upper_left) + down * (lower_right - lower_left)
            di = here * di + squared * slope_i
            slope_j = (1 - across) * (lower_left - upper_left) + across * (lower_right - upper_right)
            dj = here * dj + squared * slope_j
    scale = -_STEP / (np.sqrt(di * di + dj * dj) + 1e-30)
    return di * scale, dj * scale


@kernel
def _follow_rays(
    tau: Floats, first: int, surface: Floats, source: Floats, ends: Floats, curved: bool
) -> tuple[Floats, Ints, int]:
    """Follow rays from their ``ends`` to the source by the midpoint rule. ``tau`` begins at i = ``first``.

    Return their points with the shape (steps, rays, 2), each ray's number of points, and their lowest row.
    """
    source_i, source_j = source[0], source[1]
    n_rays = len(ends)
    furthest = np.max(np.abs(ends[:, 0] - source_i) + np.abs(ends[:, 1] - source_j))
    last_step = int(_LONGEST_DETOUR * furthest / _STEP) + _SPARE_STEPS
    points = np.empty((last_step + 2, n_rays, 2))
    counts = np.zeros(n_rays, np.int64)
    places = ends.copy()
    halfway = np.empty((n_rays, 2))
    active = np.arange(n_rays).astype(np.uint64)
    n_active = n_rays
    lowest = 0.0
    # The rays take turns, so that the processor need not wait for one step's result to begin the next.
    for step in range(last_step + 1):
        n_going_on = 0
        for ray in active[:n_active]:
            i, j = places[ray, 0], places[ray, 1]
            points[step, ray, 0], points[step, ray, 1] = i, j
            lowest = max(lowest, j)
            if (i - source_i) ** 2 + (j - source_j) ** 2 < _ARRIVED or step == last_step:
                last = step
                if step == last_step:  # A lost ray goes straight to the source from where it began to circle.
                    while last and np.hypot(points[last, ray, 0] - i, points[last, ray, 1] - j) < _CIRCLING:
                        last -= 1
                points[last + 1, ray, 0], points[last + 1, ray, 1] = source_i, source_j
                counts[ray] = last + 2
            else:
                di, dj = _step_down_time(tau, i - first, j, i - source_i, j - source_j)
                halfway[ray, 0], halfway[ray, 1] = i + di / 2, j + dj / 2
                active[n_going_on] = ray
                n_going_on += 1
        n_active = n_going_on
        if not n_active:
            break
        for ray in active[:n_active]:
            i, j = halfway[ray, 0], halfway[ray, 1]
            di, dj = _step_down_time(tau, i - first, j, i - source_i, j - source_j)
            i = min(max(places[ray, 0] + di, 0.0), len(surface) - 1.001)
            j = places[ray, 1] + dj
            if curved:
                j = max(j, _surface_at(surface, i))
            places[ray, 0], places[ray, 1] = i, j
    return points, counts, int(lowest)


@kernel
def _lengths_at_nodes(
    points: Floats,
    n_points: Ints,
    surface: Floats,
    first_column: float,
    columns_per_cell: float,
    depths: Floats,
    weights: Floats,
) -> tuple[Floats, Ints, Ints]:
    """Share each step's length among the mesh's four nodes around its middle, times their ``weights``.

    The grid begins at the mesh's ``first_column``, and the mesh's ``depths`` are in the grid's cells.
    Return a part for ``assemble_rows``.
    """
    rows = len(depths)
    columns = len(weights) // rows
    totals = np.zeros(len(weights))
    values = np.empty(4 * n_points.sum())
    nodes = np.empty(4 * n_points.sum(), np.int32)
    counts = np.zeros(len(n_points), np.int64)
    count = 0
    for ray in range(len(counts)):
        path = points[:, ray]
        ray_start = count
        row = 0
        for step in range(n_points[ray] - 1):
            di, dj = path[step + 1, 0] - path[step, 0], path[step + 1, 1] - path[step, 1]
            i = path[step, 0] + di / 2
            length = np.sqrt(di * di + dj * dj)
            column = min(max(first_column + columns_per_cell * i, 0.0), columns - 1.000001)
            depth = min(max(path[step, 1] + dj / 2 - _surface_at(surface, i), 0.0), depths[-1])
            while depth > depths[row + 1]:
                row += 1
            while depth < depths[row]:
                row -= 1
            across = column - int(column)
            down = (depth - depths[row]) / (depths[row + 1] - depths[row])
            node = int(column) * rows + row
            for shift, share in (
                (0, (1 - across) * (1 - down)),
                (1, (1 - across) * down),
                (rows, across * (1 - down)),
                (rows + 1, across * down),
            ):
                if share * length > 0:
                    # The node is always written, and kept only if it is new to the ray. That spares a branch.
                    corner = np.uint64(node + shift)
                    nodes[np.uint64(count)] = corner
                    count += totals[corner] == 0
                    totals[corner] += share * length
        for entry in range(ray_start, count):
            values[entry] = totals[nodes[entry]] * weights[nodes[entry]]
            totals[nodes[entry]] = 0.0
        counts[ray] = count - ray_start
    return values[:count].copy(), nodes[:count].copy(), counts
