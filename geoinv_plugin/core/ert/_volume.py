"""PERTI in three dimensions: depth slices below a grid of electrodes or a set of lines."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...settings.ert_groups import DepthSlicing
from ..arrays import Floats
from ..geometry import SurveyLine
from ..messages import InputError, Log, ScriptLog
from ._arrays import REMOTE, at_electrodes, median_depth
from ._layout import refuse_ring
from ._perti import damped_mean
from ._sensitivity import sensitivity_sums
from ._survey import Survey
from ._terrain import without_terrain_effect

MOST_CELLS = 100_000_000
_USUAL_CELLS = 2_000_000
_REACH = 1.5  # Of a reading's own size, or the deepest slice. Its sensitivity is negligible beyond.


class DepthGrid(NamedTuple):
    values: Floats
    """Ohm-m, shape (depths, rows from the north, columns). NaN away from the electrodes."""
    depths: Floats
    """Below the ground, m."""
    west: float
    north: float
    cell: float

    def places(self) -> tuple[Floats, Floats]:
        """East and north of each cell's centre, as maps."""
        rows, columns = np.indices(self.values.shape[-2:]) + 0.5
        return self.west + self.cell * columns, self.north - self.cell * rows


def join_lines(surveys: Sequence[Survey], lines: Sequence[SurveyLine], log: Log | None = None) -> Survey:
    """One survey with x as east and y as north. The terrain's effect is removed and the ground made level."""
    electrodes, tables, rhoa, count = [], [], [], 0
    for survey in surveys:
        refuse_ring(survey.electrodes[~survey.remote])
    surveys = [survey.usable() for survey in surveys]
    for survey, line in zip(surveys, lines):
        electrodes.append(np.column_stack([line.locate(*survey.electrodes[:, :2].T), -survey.burial]))
        tables.append(np.where(survey.abmn == REMOTE, REMOTE, survey.abmn + count))
        rhoa.append(without_terrain_effect(survey, log or ScriptLog()))
        count += len(survey.electrodes)
    joined = Survey.from_arrays(np.vstack(electrodes), np.vstack(tables), np.concatenate(rhoa))
    return replace(
        joined, burial=-joined.electrodes[:, 2], remote=np.concatenate([s.remote for s in surveys])
    )


def perti3d(survey: Survey, settings: DepthSlicing, log: Log) -> DepthGrid:
    """Maps of resistivity at even depths below level ground. ``geoinv.ert.perti3d`` explains it."""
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
    """Its usable part, unless that can give no volume."""
    if survey.valid.sum() < 3:
        raise InputError("Under 3 readings can be used; import them with ertimport to see their faults.")
    if _is_connected(survey):  # Separate lines may well go round a building.
        refuse_ring(survey.electrodes[~survey.remote])
    return survey.usable()


def slice_grid(
    survey: Survey, depth: float | None, thickness: float | None, cell: float | None, log: Log
) -> DepthGrid:
    """Where the slices lie. Its ``values`` are one map of the cells that the survey covers. All is in m."""
    plan, spacing = survey.electrodes[~survey.remote, :2], survey.spacing
    (west, south), (east, north) = plan.min(axis=0) - spacing / 2, plan.max(axis=0) + spacing / 2
    if depth is None:
        deepest = np.nanmax(median_depth(survey.electrodes, survey.abmn[:: len(survey.k) // 20_000 + 1]))
        depth = float(min(np.hypot(east - west, north - south) / 4, 1.5 * deepest))
    thickness = thickness or spacing / 2 * float(np.ceil(depth / spacing / 15))
    slices, area = max(1.0, np.floor(depth / thickness + 1e-6)), (east - west) * (north - south)
    cell = cell or max(spacing / 4, float(np.sqrt(area * slices / _USUAL_CELLS)))
    if area / cell**2 * slices > MOST_CELLS or slices > 1000:
        raise InputError(
            f"{slices:.0f} slices with cells of {cell:g} m are over the limit of 1,000 slices and "
            f"{MOST_CELLS:,} cells; use larger cells or thicker slices."
        )
    shape = [int(np.ceil(size / cell - 1e-6)) for size in (north - south, east - west)]
    grid = DepthGrid(
        np.empty(shape), thickness * np.arange(1, slices + 1), float(west), float(north), float(cell)
    )
    return grid._replace(values=_covered(plan, *grid.places(), max(spacing, cell), depth, log))


def stabilised_volume(
    survey: Survey, logs: Floats, x: Floats, y: Floats, depths: Floats, cell: float
) -> Floats:
    """The image of one logarithm per reading, below a grid of places on level ground."""
    survey = replace(survey, resistance=np.exp(logs) / survey.k)
    image = _image(survey, "stabilised", x, y, np.ones(x.shape, dtype=bool), depths, cell, Log())
    return np.nan_to_num(np.log(image, dtype=float), nan=float(np.median(logs)))


def _is_connected(survey: Survey) -> bool:
    """Whether readings link all the electrodes."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    abmn = np.where(survey.abmn == REMOTE, survey.abmn.max(axis=1, keepdims=True), survey.abmn)
    ends, count = (abmn[:, :-1].ravel(), abmn[:, 1:].ravel()), len(survey.electrodes)
    links = coo_matrix((np.ones(len(ends[0])), ends), shape=(count, count))
    return len(np.unique(connected_components(links, directed=False)[1][abmn])) == 1


def _covered(plan: Floats, x: Floats, y: Floats, spacing: float, depth: float, log: Log) -> Any:
    """The cells between the lines, less those in gaps that are far wider than usual."""
    import shapely
    from scipy.spatial import cKDTree

    hull = shapely.MultiPoint(plan).convex_hull
    if hull.area < spacing * hull.length / 20:
        log.warn(
            "The electrodes lie on one line, so the slices are narrow strips that show nothing across it."
        )
    inside = shapely.contains_xy(hull.buffer(0.75 * spacing), x, y)
    away = cKDTree(plan).query(np.column_stack([x[inside], y[inside]]))[0]
    inside[inside] = away <= max(spacing, min(2.5 * float(np.median(away)), 1.5 * depth))
    return inside


def _image(
    survey: Survey, method: str, x: Floats, y: Floats, covered: Any, depths: Floats, cell: float, log: Log
) -> Floats:
    """Tile by tile, each from the readings near it, so that time grows with the area and not its square."""
    data = np.log(survey.rhoa) if method == "stabilised" else survey.rhoa
    median = float(np.median(data))
    places = at_electrodes(np.where(survey.remote[:, None], np.nan, survey.electrodes[:, :2]), survey.abmn)
    low, high = np.nanmin(places, axis=1), np.nanmax(places, axis=1)
    # Each missing pole lets the sensitivity fall off more slowly.
    reach = (
        _REACH
        * np.maximum(np.hypot(*(high - low).T), depths[-1])
        * (1 + np.isnan(places[:, :, 0]).sum(axis=1))
    )
    size = int(np.clip(np.median(reach) / cell / 2, 24, max(24, np.sqrt(200_000 / len(depths)))))
    tiles = [
        np.s_[i : i + size, j : j + size] for i in range(0, len(x), size) for j in range(0, x.shape[1], size)
    ]
    values = np.full((len(depths), *x.shape), np.nan, dtype=np.float32)
    for done, tile in enumerate(tiles, 1):
        cells = np.column_stack([x[tile][covered[tile]], y[tile][covered[tile]]])
        if not len(cells):
            continue
        gap = np.maximum(np.maximum(low - cells.max(axis=0), cells.min(axis=0) - high), 0)
        near = np.hypot(*gap.T) <= reach
        if near.any():
            points = np.column_stack([np.tile(cells, (len(depths), 1)), -np.repeat(depths, len(cells))])
            sums = sensitivity_sums(survey.part(near), data[near] - median, points)
            with np.errstate(divide="ignore", invalid="ignore"):
                image = (
                    np.exp(damped_mean(sums, data))
                    if method == "stabilised"
                    else median + sums.weighted / sums.total
                )
            values[:, tile[0], tile[1]][:, covered[tile]] = np.where(
                np.isfinite(image), image, np.nan
            ).reshape(len(depths), -1)
        log.progress(done / len(tiles))
    return values
