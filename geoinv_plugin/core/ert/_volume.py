"""PERTI in three dimensions: depth slices below a grid of electrodes or a set of lines."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...settings.ert_groups import DepthSlicing
from ..arrays import Bools, Floats
from ..geometry import SurveyLine
from ..messages import InputError, Log, ScriptLog
from ._arrays import REMOTE, at_electrodes, median_depth
from ._layout import refuse_ring
from ._perti import damped_mean
from ._sensitivity import sensitivity_sums
from ._survey import FEWEST_READINGS, Survey
from ._terrain import without_terrain_effect

# More than these would not fit in memory, or in a file that QGIS opens readily.
MOST_CELLS = 100_000_000
_MOST_SLICES = 1000

# The default grid trades detail against time.
_USUAL_CELLS = 2_000_000
_CELLS_PER_SPACING = 4
_USUAL_DEPTH_SPACINGS = 15  # Slices are half a spacing apart down to this depth, and further apart if deeper.
_TIMES_MEDIAN_DEPTH = 1.5  # Half of a reading's signal comes from below its median depth.
_DIAGONALS_PER_DEPTH = 4  # As on a line, the depth is at most a quarter of the survey's size.
_DEPTH_SAMPLE = 20_000  # Readings. More would only take longer to tell how deep a survey sees.

# The cells that are shown.
_HULL_MARGIN = 0.75  # Electrode spacings beyond the outer electrodes.
_THINNEST_HULL = 20  # Under a spacing times its perimeter over this, the hull's area is that of a line.
# A cell lies in a gap if it is this far from any electrode:
_GAP_OVER_USUAL = 2.5  # times as far as the median cell,
_GAP_OVER_DEPTH = 1.5  # or times the deepest slice.

_REACH = 1.5  # Of a reading's size, or the deepest slice. Its sensitivity is negligible beyond.
_SMALLEST_TILE = 24  # Cells along a side. Smaller tiles spend their time on choosing readings.
_MOST_TILE_POINTS = 200_000  # In all slices. This bounds the memory.


class DepthGrid(NamedTuple):
    """Maps at several depths, on square cells. Lengths are in m."""

    values: Floats
    """Ohm-m, shape (depths, rows from the north, columns). NaN away from the electrodes."""
    depths: Floats
    """Below the ground, m."""
    west: float
    north: float
    cell: float

    def places(self) -> tuple[Floats, Floats]:
        """Return the east and the north of each cell's centre, as maps."""
        rows, columns = np.indices(self.values.shape[-2:]) + 0.5
        return self.west + self.cell * columns, self.north - self.cell * rows


def join_lines(surveys: Sequence[Survey], lines: Sequence[SurveyLine], log: Log | None = None) -> Survey:
    """Join surveys with x as east and y as north. The terrain's effect is removed, and the ground level."""
    electrodes, tables, rhoa = [], [], []
    count = 0
    for survey in surveys:
        refuse_ring(survey.electrodes[~survey.remote])
    surveys = [survey.usable() for survey in surveys]
    for survey, line in zip(surveys, lines):
        electrodes.append(np.column_stack([line.locate(*survey.electrodes[:, :2].T), -survey.burial]))
        tables.append(np.where(survey.abmn == REMOTE, REMOTE, survey.abmn + count))
        rhoa.append(without_terrain_effect(survey, log or ScriptLog()))
        count += len(survey.electrodes)
    joined = Survey.from_arrays(np.vstack(electrodes), np.vstack(tables), np.concatenate(rhoa))
    remote = np.concatenate([survey.remote for survey in surveys])
    return replace(joined, burial=-joined.electrodes[:, 2], remote=remote)


def perti3d(survey: Survey, settings: DepthSlicing, log: Log) -> DepthGrid:
    """Return maps of resistivity at even depths below level ground. See ``geoinv.ert.perti3d``."""
    settings.check()
    survey = check_volume(survey)
    if survey.in_boreholes:
        raise InputError("It is a borehole survey, which PERTI cannot image; give it to ertinvert3d.")
    survey = replace(survey, electrodes=np.column_stack([survey.electrodes[:, :2], -survey.burial]))
    grid = slice_grid(survey, settings.depth, settings.thickness, settings.cell_size, log)
    values = _image(survey, settings.method, *grid.places(), grid.values, grid.depths, grid.cell, log)
    if np.any(values <= 0):
        log.warn(
            "Some cells are negative, because the classic formula's weights cancel there; use stabilised."
        )
    return grid._replace(values=values)


def check_volume(survey: Survey) -> Survey:
    """Return the survey's valid readings, and refuse a survey that can give no volume."""
    if survey.valid.sum() < FEWEST_READINGS:
        raise InputError("Under 3 readings can be used; import them with ertimport to see their faults.")
    if _is_connected(survey):  # Separate lines may well go round a building.
        refuse_ring(survey.electrodes[~survey.remote])
    return survey.usable()


def sampled_median_depths(survey: Survey) -> Floats:
    """Return the median depths in m of an even sample of the readings."""
    return median_depth(survey.electrodes, survey.abmn[:: len(survey.k) // _DEPTH_SAMPLE + 1])


def slice_grid(
    survey: Survey, depth: float | None, thickness: float | None, cell: float | None, log: Log
) -> DepthGrid:
    """Return where the slices lie, in m. Its ``values`` are a map of the cells that the survey covers."""
    plan = survey.electrodes[~survey.remote, :2]
    spacing = survey.spacing
    west, south = plan.min(axis=0) - spacing / 2
    east, north = plan.max(axis=0) + spacing / 2
    if depth is None:
        diagonal = np.hypot(east - west, north - south)
        deepest = np.nanmax(sampled_median_depths(survey))
        depth = float(min(diagonal / _DIAGONALS_PER_DEPTH, _TIMES_MEDIAN_DEPTH * deepest))
    thickness = thickness or spacing / 2 * float(np.ceil(depth / spacing / _USUAL_DEPTH_SPACINGS))
    slices = max(1.0, np.floor(depth / thickness + 1e-6))
    area = (east - west) * (north - south)
    cell = cell or max(spacing / _CELLS_PER_SPACING, float(np.sqrt(area * slices / _USUAL_CELLS)))
    if area / cell**2 * slices > MOST_CELLS or slices > _MOST_SLICES:
        raise InputError(
            f"{slices:.0f} slices with cells of {cell:g} m are over the limit of {_MOST_SLICES:,} slices and "
            f"{MOST_CELLS:,} cells; use larger cells or thicker slices."
        )
    shape = [int(np.ceil(size / cell - 1e-6)) for size in (north - south, east - west)]
    depths = thickness * np.arange(1, slices + 1)
    grid = DepthGrid(np.empty(shape), depths, float(west), float(north), float(cell))
    return grid._replace(values=_covered(plan, *grid.places(), max(spacing, cell), depth, log))


def stabilised_volume(
    survey: Survey, logs: Floats, x: Floats, y: Floats, depths: Floats, cell: float
) -> Floats:
    """Return the image of a logarithm per reading, below a grid of places on level ground."""
    survey = replace(survey, resistance=np.exp(logs) / survey.k)
    image = _image(survey, "stabilised", x, y, np.ones(x.shape, dtype=bool), depths, cell, Log())
    return np.nan_to_num(np.log(image, dtype=float), nan=float(np.median(logs)))


def _is_connected(survey: Survey) -> bool:
    """Return whether readings link all the electrodes."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    abmn = np.where(survey.abmn == REMOTE, survey.abmn.max(axis=1, keepdims=True), survey.abmn)
    ends = abmn[:, :-1].ravel(), abmn[:, 1:].ravel()
    count = len(survey.electrodes)
    links = coo_matrix((np.ones(len(ends[0])), ends), shape=(count, count))
    _, component = connected_components(links, directed=False)
    return len(np.unique(component[abmn])) == 1


def _covered(plan: Floats, x: Floats, y: Floats, spacing: float, depth: float, log: Log) -> Any:
    """Return which cells lie between the lines, less those in gaps that are far wider than usual."""
    import shapely
    from scipy.spatial import cKDTree

    hull = shapely.MultiPoint(plan).convex_hull
    if hull.area < spacing * hull.length / _THINNEST_HULL:
        log.warn(
            "The electrodes lie on one line, so the slices are narrow strips that show nothing across it."
        )
    inside = shapely.contains_xy(hull.buffer(_HULL_MARGIN * spacing), x, y)
    to_electrode, _ = cKDTree(plan).query(np.column_stack([x[inside], y[inside]]))
    farthest = min(_GAP_OVER_USUAL * float(np.median(to_electrode)), _GAP_OVER_DEPTH * depth)
    inside[inside] = to_electrode <= max(spacing, farthest)
    return inside


def _image(
    survey: Survey, method: str, x: Floats, y: Floats, covered: Any, depths: Floats, cell: float, log: Log
) -> Floats:
    """Return the resistivities in ohm-m at the ``depths`` below the ``covered`` places.

    Each tile is made from the readings near it, so that time grows with the area and not with its square.
    """
    stabilised = method == "stabilised"
    data = np.log(survey.rhoa) if stabilised else survey.rhoa
    median = float(np.median(data))
    places = at_electrodes(np.where(survey.remote[:, None], np.nan, survey.electrodes[:, :2]), survey.abmn)
    low = np.nanmin(places, axis=1)
    high = np.nanmax(places, axis=1)
    # Each missing pole lets the sensitivity fall off more slowly.
    remotes = np.isnan(places[:, :, 0]).sum(axis=1)
    reach = _REACH * np.maximum(np.hypot(*(high - low).T), depths[-1]) * (1 + remotes)

    def below(cells: Floats, readings: Bools) -> Floats:
        points = np.column_stack([np.tile(cells, (len(depths), 1)), -np.repeat(depths, len(cells))])
        sums = sensitivity_sums(survey.part(readings), data[readings] - median, points)
        with np.errstate(divide="ignore", invalid="ignore"):
            image = np.exp(damped_mean(sums, data)) if stabilised else median + sums.weighted / sums.total
        return np.where(np.isfinite(image), image, np.nan).reshape(len(depths), -1)

    largest_tile = max(_SMALLEST_TILE, np.sqrt(_MOST_TILE_POINTS / len(depths)))
    size = int(np.clip(np.median(reach) / cell / 2, _SMALLEST_TILE, largest_tile))
    tiles = [
        np.s_[i : i + size, j : j + size] for i in range(0, len(x), size) for j in range(0, x.shape[1], size)
    ]
    values = np.full((len(depths), *x.shape), np.nan, dtype=np.float32)
    for done, tile in enumerate(tiles, 1):
        shown = covered[tile]
        cells = np.column_stack([x[tile][shown], y[tile][shown]])
        if not len(cells):
            continue
        gap = np.maximum(np.maximum(low - cells.max(axis=0), cells.min(axis=0) - high), 0)
        near = np.hypot(*gap.T) <= reach
        if near.any():
            values[:, tile[0], tile[1]][:, shown] = below(cells, near)
        log.progress(done / len(tiles))
    return values
