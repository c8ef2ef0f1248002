"""Time slices: the echoes' strength in windows of time, gridded in plan."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..geometry import chainage
from ..messages import InputError
from ._attributes import envelope
from ._radargram import running_mean

_MOST_VALUES = 200_000_000  # 800 MB of float32.
FILLED = 0.75  # Of the line spacing: enough for lines that wander, and too little to bridge a missing one.

_LEVELLING_WINDOWS = 5  # Their median ignores an object that shows in one or two of them.
_PATH_POINTS = 50  # About so many points stand for a line, since distances to all would be slow.
_PARALLEL = 0.5  # The sine of the angle (30°) within which two lines run the same way.
_PROBES = np.linspace(0.1, 0.9, 5)  # Shares of a line's length at which it is measured, clear of its ends.
_SPACING_PERCENTILE = 75  # Wandering lines come closer than their spacing more often than not.
_ROUNDING = 0.01  # Of a cell, so that a rounding error adds no row or column.


class SliceGrid(NamedTuple):
    """Time slices on the map. ``west`` and ``north`` are its edges, and ``cell`` a cell's side, in m."""

    west: float
    north: float
    cell: float
    values: Floats
    """Shape (windows, rows, columns), north up, NaN where no line is near."""


def window_means(traces: Floats, dt: float, edges: Floats) -> Floats:
    """Return the mean envelope between ``edges`` in ns, shape (traces, windows).

    A window that lies mostly beyond the traces' end is NaN.
    """
    strength = envelope(traces)
    cuts = np.rint(edges / dt).astype(np.int64)
    means = np.full((len(traces), len(edges) - 1), np.nan, dtype=np.float32)
    for window, (first, last) in enumerate(zip(cuts, np.maximum(cuts[1:], cuts[:-1] + 1))):
        if first + last < 2 * traces.shape[1]:
            means[:, window] = strength[:, first:last].mean(axis=1)
    return means


def level_lines(lines: Sequence[Floats]) -> list[Floats]:
    """Scale each line's window means to the level of the others, to take out stripes.

    A change of coupling or battery alters a line at all times, and a buried object only at its depth.
    So a line's factor is the median over five windows, which spares a wall that runs along it.

    >>> plain, louder, over_wall = np.ones((1, 5)), np.full((1, 5), 2.0), np.array([[1.0, 1, 4, 1, 1]])
    >>> [line[0].round(3).tolist() for line in level_lines([plain, plain, plain, louder, over_wall])[3:]]
    [[1.0, 1.0, 1.0, 1.0, 1.0], [1.0, 1.0, 4.0, 1.0, 1.0]]
    """
    with np.errstate(divide="ignore"):
        levels = np.ma.masked_invalid(np.log([np.median(line, axis=0) for line in lines]))
    excess = levels - np.ma.median(levels, axis=0)
    windows = excess.shape[1]
    starts = np.clip(np.arange(windows) - _LEVELLING_WINDOWS // 2, 0, max(0, windows - _LEVELLING_WINDOWS))
    medians = [np.ma.median(excess[:, start : start + _LEVELLING_WINDOWS], axis=1) for start in starts]
    steady = np.ma.column_stack(medians)
    return [line * factor for line, factor in zip(lines, np.exp(-steady.filled(0.0)))]


def line_spacing(paths: Sequence[Floats]) -> float:
    """Return the usual distance in m from a line to its nearest neighbour that runs the same way."""
    import shapely

    chords = np.array([complex(*(path[-1] - path[0])) for path in paths])
    shapes = np.array(
        [shapely.LineString([*path[:: max(1, len(path) // _PATH_POINTS)], path[-1]]) for path in paths]
    )
    nearest = []
    for index, shape in enumerate(shapes):
        parallel = np.abs(np.sin(np.angle(chords) - np.angle(chords[index]))) < _PARALLEL
        probes = shapely.line_interpolate_point(shape, _PROBES, normalized=True)
        distance = np.median(shapely.distance(shapes[parallel, None], probes), axis=1)
        # A line that was walked twice is not a neighbour of itself.
        distance = distance[distance > shape.length / len(paths[index]) / 2]
        if len(distance):
            nearest.append(distance.min())
    if not nearest:
        raise InputError("No two of the lines run side by side; check their places, or give LINE_SPACING.")
    return float(np.percentile(nearest, _SPACING_PERCENTILE))


def neighbour_agreement(paths: Sequence[Floats], lines: Sequence[Floats]) -> float:
    """Return the mean correlation of each line's window means with the nearest ones of the next line."""
    from scipy.spatial import cKDTree

    correlations = []
    for path, line, next_path, next_line in zip(paths, lines, paths[1:], lines[1:]):
        beside = next_line[cKDTree(next_path).query(path)[1]]
        centred, centred_beside = (np.nan_to_num(values - values.mean(axis=0)) for values in (line, beside))
        correlations.append(
            np.sum(centred * centred_beside) / (np.linalg.norm(centred) * np.linalg.norm(centred_beside) or 1)
        )
    return float(np.mean(correlations))


def cells_beside(pixels: Floats, shape: tuple[int, int], reach: float) -> tuple[Ints, Ints, Floats]:
    """Return the flat indices of the cells near a line, their nearest traces, and their distances.

    ``pixels`` has each trace's row and column. ``reach`` is in cells, and the distances are shares of it.
    """
    from scipy.spatial import cKDTree

    low = np.clip(np.floor(pixels.min(axis=0) - reach), 0, shape).astype(int)
    high = np.clip(np.ceil(pixels.max(axis=0) + reach) + 1, 0, shape).astype(int)
    row, column = (index.ravel() for index in np.mgrid[low[0] : high[0], low[1] : high[1]])
    distance, trace = cKDTree(pixels).query(np.column_stack([row, column]), distance_upper_bound=reach)
    hit = np.isfinite(distance)
    return (row * shape[1] + column)[hit], trace[hit], distance[hit] / reach


def grid_slices(paths: Sequence[Floats], lines: Sequence[Floats], spacing: float, cell: float) -> SliceGrid:
    """Return time slices in cells of ``cell`` m, interpolated between lines ``spacing`` m apart.

    ``paths`` has each trace's east and north in m, and ``lines`` each line's ``window_means``. A cell is the
    mean of the nearest trace of each line, weighted by 1 − distance / spacing. That is linear interpolation
    between parallel lines. Cells further than 0.75 spacings from every line are NaN.

    From a line of strength 3 southwards to one of strength 1:

    >>> paths = [np.column_stack([np.linspace(0, 2, 9), np.full(9, north)]) for north in (0.0, 1.0)]
    >>> grid = grid_slices(paths, [np.full((9, 1), 1.0), np.full((9, 1), 3.0)], spacing=1.0, cell=0.25)
    >>> grid.values[0, :, 4].round(3).tolist()
    [3.0, 2.5, 2.0, 1.5, 1.0]
    """
    everywhere = np.vstack(paths)
    windows = lines[0].shape[1]
    west, south = everywhere.min(axis=0) - cell / 2
    east, north = everywhere.max(axis=0) + cell / 2
    size = np.ceil(np.array([north - south, east - west]) / cell - _ROUNDING)
    if size.prod() * windows > _MOST_VALUES:
        raise InputError(
            f"{windows} slices of {east - west:.4g} × {north - south:.4g} m in "
            f"cells of {cell:.3g} m would not fit "
            "in memory; use larger cells or longer windows, and check that all lines are of one site."
        )
    rows, columns = size.astype(int)
    total, weight = np.zeros((2, rows * columns, windows), dtype=np.float32)
    near = np.zeros(rows * columns, dtype=bool)
    for path, line in zip(paths, lines):
        pixels = ((path - [west, north]) / [cell, -cell] - 0.5)[:, ::-1]
        cells, trace, share = cells_beside(pixels, (rows, columns), spacing / cell)
        # Weights that fall to 0 at the next line interpolate linearly between the two.
        present = np.isfinite(line[0]) * (1 - share[:, None])
        traces_per_cell = cell * len(path) / max(chainage(path)[-1], cell)
        smoothed = running_mean(np.nan_to_num(line), traces_per_cell, axis=0)
        total[cells] += present * smoothed[trace]
        weight[cells] += present
        near[cells[share <= FILLED]] = True
    weight[~near] = 0
    total /= np.where(weight > 0, weight, np.nan)
    return SliceGrid(float(west), float(north), cell, total.T.reshape(windows, rows, columns))
