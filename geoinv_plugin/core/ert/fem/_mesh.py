"""A mesh of parallelograms that hang from the ground, fine at the electrodes and ever coarser away."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Floats, Ints
from .._record import Water
from .._survey import Survey

# Larger cells are faster and less exact. Sizes without a unit are in cell widths at the electrodes.
_GROWTH = 0.2  # Of the distance to the nearest electrode, added to a cell's size.
_COLUMN_GROWTH = 1.5  # Times that, for the columns.
_WATER_GROWTH = 2  # Times that, for the rows of water, which is uniform.
_TOP_ROW = 0.42  # The thin top row follows the steep fall of potential into a resistive cover.
_MARGIN = 2  # Fine cells beyond the outer electrodes, and below the deepest.
_CLOSEST_EDGES = 0.6  # An electrode that is closer to the last edge gets none, which would leave a sliver.
_LEAST_BURIAL = 0.3  # A shallower electrode lies in the top row.
_CLOSEST_LINE = 20  # A model's boundary gets no edge within a cell's size over this from another.
_SHORE_EDGES = (0, 0.1, 0.4)  # From the shore into the water, where its depth tapers.
_SHALLOWEST_WATER = 100  # The water's rows are laid out for a depth of at least a cell's width over this.
_GRADING_SAMPLES = 65  # Points at which the wanted cell size is taken between two fixed edges.
_OVERSIZE = 0.15  # Share of a cell that is spread over the others, and does not become a further cell.

_PADDING = 2.7  # From each cell to the next, outside the part of interest.
_PADDING_START = 0.75  # Times that, for the first step.
_MERGING = 1.5  # From each column to the next, beside a segment of a long line.
_MOST_PADDING = 40  # Steps of growth, which reach farther than any mesh.
_MOST_MERGINGS = 30
_REACH = 20  # Of the survey's size. No current crosses the boundary, so it must be far.


class WaterRows(NamedTuple):
    """Rows of elements above the ground, which thin out towards the shore. They are no part of a model."""

    level: float
    resistivity: float
    shares: Floats
    """Of the water's depth: the rows' edges, from 0 at the surface to 1 at the bed."""


@dataclass(frozen=True)
class Mesh:
    """Cells run column by column, each from the top. All lengths are in m."""

    x_edges: Floats
    depth_edges: Floats
    ground: Floats
    """Rows of x and elevation. Beyond its ends the ground is level."""
    water: WaterRows | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.x_edges) - 1, len(self.depth_edges) - 1

    @property
    def x(self) -> Floats:
        return (self.x_edges[1:] + self.x_edges[:-1]) / 2

    @property
    def depth(self) -> Floats:
        return (self.depth_edges[1:] + self.depth_edges[:-1]) / 2

    @property
    def areas(self) -> Floats:
        return np.outer(np.diff(self.x_edges), np.diff(self.depth_edges)).ravel()

    def elevation(self, x: Floats) -> Floats:
        """Return the ground's elevation at ``x``."""
        return np.interp(x, *self.ground.T)

    def water_depth(self, x: Floats) -> Floats:
        """Return the water's depth at ``x``, which is 0 on land."""
        return np.maximum(self.water.level - self.elevation(x), 0) if self.water else np.zeros(np.shape(x))

    def levelled(self) -> Mesh:
        """Return the mesh with a level top, be that land or water."""
        ground = np.column_stack([self.x_edges, -self.water_depth(self.x_edges)])
        return replace(self, ground=ground, water=self.water and self.water._replace(level=0.0))

    def around(self, first: float, last: float, span: float) -> Mesh:
        """Return a mesh with the same columns from x = ``first`` to ``last``, and ever wider ones beyond.

        It ends where the current of readings that are ``span`` m long has died away.
        """
        edges = self.x_edges
        low, high = np.clip(np.searchsorted(edges, [first, last]), 1, len(edges) - 2)
        steps = np.cumsum(np.round(_MERGING ** np.arange(_MOST_MERGINGS))).astype(int)
        kept = np.concatenate([low - steps, np.arange(low, high + 1), high + steps])
        # The outer columns are wide already.
        wide = np.flatnonzero(np.diff(edges) > last - first)
        edges = edges[np.unique(np.clip([*kept, *wide], 0, len(edges) - 1))]

        reach = _REACH * span
        low, high = np.searchsorted(edges, [first - reach, last + reach])
        rows = np.searchsorted(self.depth_edges, reach)
        return replace(
            self, x_edges=edges[max(low - 1, 0) : high + 1], depth_edges=self.depth_edges[: rows + 1]
        )

    def sample(self, values: Floats, x: Floats, depth: Floats) -> Floats:
        """Return the cells' ``values`` at these places, interpolated between the cells' centres."""
        grid = values.reshape(self.shape)
        column, across = _between(self.x, x)
        row, down = _between(self.depth, depth)
        left = grid[column, row] * (1 - down) + grid[column, row + 1] * down
        right = grid[column + 1, row] * (1 - down) + grid[column + 1, row + 1] * down
        return left * (1 - across) + right * across


def _between(nodes: Floats, points: Floats) -> tuple[Ints, Floats]:
    """Return the node before each point, and the point's share of the way to the next."""
    place = np.interp(points, nodes, np.arange(len(nodes)))
    index = np.minimum(place.astype(int), len(nodes) - 2)
    return index, place - index


def mesh_for(
    survey: Survey,
    depth: float,
    width: float | None = None,
    growth: float = _GROWTH,
    x_lines: ArrayLike = (),
    depth_lines: ArrayLike = (),
) -> Mesh:
    """Return a mesh whose cells are ``width`` m wide at the electrodes, and fine down to ``depth`` m.

    The default width is half the electrode spacing. The lines are further places for the cells' edges, such
    as a model's boundaries.
    """
    width = width or survey.spacing / 2
    electrodes = survey.electrodes[~survey.remote]
    ground = survey.ground
    burial = survey.burial[~survey.remote]
    water = _water_rows(survey.water, width, growth)
    if water and survey.water and survey.water.bed is not None:
        ground = survey.water.bed
        burial = np.maximum(np.interp(electrodes[:, 0], *ground.T) - electrodes[:, 2], 0)
        x_lines = np.append(x_lines, _shore_edges(ground, water.level, width))
    x = np.unique(electrodes[:, 0])
    burial = np.unique(burial)
    columns = _column_edges(x, burial, width, growth, x_lines)
    rows = _row_edges(burial, depth, width, growth, depth_lines)

    reach = _REACH * max(float(np.ptp(x)), depth)
    left = columns[0] - _padding(columns[1] - columns[0], reach)[::-1]
    right = columns[-1] + _padding(columns[-1] - columns[-2], reach)
    below = rows[-1] + _padding(rows[-1] - rows[-2], reach)
    return Mesh(np.concatenate([left, columns, right]), np.concatenate([rows, below]), ground, water)


def _column_edges(x: Floats, burial: Floats, width: float, growth: float, lines: ArrayLike) -> Floats:
    """Return the edges of the fine columns, given the electrodes' rising ``x`` and rising ``burial``."""
    # Boreholes also see the ground beside them.
    margin = max(_MARGIN * width, (burial[-1] - burial[0]) / 2)
    stations = _thinned(x, _CLOSEST_EDGES * width)
    fixed = _with_lines(stations, [x[0] - margin, x[-1] + margin], lines, width)
    return graded(fixed, x, width, _COLUMN_GROWTH * growth)


def _row_edges(burial: Floats, depth: float, width: float, growth: float, lines: ArrayLike) -> Floats:
    """Return the edges of the fine rows, given the electrodes' rising ``burial``."""
    levels = _thinned(np.append(0.0, burial[burial > _LEAST_BURIAL * width]), _CLOSEST_EDGES * width)
    heights = np.where(levels > 0, width, _TOP_ROW * width)
    bottom = max(depth, levels[-1] + _MARGIN * width)
    return graded(_with_lines(levels, [bottom], lines, width / 2), levels, heights, growth)


def _water_rows(water: Water | None, width: float, growth: float) -> WaterRows | None:
    """Return the rows of any water, which are thinnest on the side of the electrodes."""
    if water is None or water.bed is None or water.level is None or not water.resistivity:
        return None
    deepest = max(water.level - water.bed[:, 1].min(), width / _SHALLOWEST_WATER)
    edges = graded(np.array([0, deepest]), np.zeros(1), _TOP_ROW * width, _WATER_GROWTH * growth) / deepest
    return WaterRows(water.level, water.resistivity, edges if water.floating else 1 - edges[::-1])


def _shore_edges(bed: Floats, level: float, width: float) -> Floats:
    """Return the x of each shore, and of narrow columns where the water tapers towards it."""
    x = bed[:, 0]
    depth = level - bed[:, 1]
    before_shore = np.flatnonzero(np.diff(depth > 0))
    deepening = np.diff(depth)[before_shore]
    shores = x[before_shore] - depth[before_shore] * np.diff(x)[before_shore] / deepening
    return shores + np.outer(_SHORE_EDGES, width * np.sign(deepening))


def _thinned(points: Floats, least: float) -> Floats:
    """Return the rising points, less those that are closer than ``least`` to the last that was kept."""
    kept = [points[0]]
    for point in points[1:]:
        if point - kept[-1] >= least:
            kept.append(point)
    return np.array(kept)


def _with_lines(stations: Floats, ends: list[float], lines: ArrayLike, size: float) -> Floats:
    """Return the stations and the ends, with those ``lines`` between them that leave no sliver."""
    fixed = np.union1d(stations, ends)
    for line in np.unique(lines):
        if fixed[0] < line < fixed[-1] and np.abs(fixed - line).min() > size / _CLOSEST_LINE:
            fixed = np.union1d(fixed, [line])
    return fixed


def graded(fixed: Floats, electrodes: Floats, sizes: Floats | float, growth: float) -> Floats:
    """Return edges at ``fixed`` and between, for cells of ``sizes`` at the electrodes that grow away."""
    samples = fixed[:-1, None] + np.diff(fixed)[:, None] * np.linspace(0, 1, _GRADING_SAMPLES)
    size_at_electrode = np.broadcast_to(sizes, len(electrodes))

    def size_from(electrode: Ints) -> Floats:
        electrode = np.clip(electrode, 0, len(electrodes) - 1)
        return size_at_electrode[electrode] + growth * np.abs(samples - electrodes[electrode])

    following = np.searchsorted(electrodes, samples)
    cells_per_metre = 1 / np.minimum(size_from(following - 1), size_from(following))
    counts = np.cumsum((cells_per_metre[:, 1:] + cells_per_metre[:, :-1]) / 2 * np.diff(samples), axis=1)
    edges = [fixed[:1]]
    for places, count in zip(samples, counts):
        cells = max(1, int(np.ceil(count[-1] - _OVERSIZE)))
        edges.append(np.interp(np.arange(1, cells + 1) / cells, np.append(0, count / count[-1]), places))
    return np.concatenate(edges)


def _padding(size: float, reach: float) -> Floats:
    """Return the distances of ever wider cells' edges from a last cell of this ``size``, out to ``reach``."""
    distances = np.cumsum(_PADDING_START * size * _PADDING ** np.arange(1, _MOST_PADDING))
    return distances[: np.searchsorted(distances, reach) + 1]
