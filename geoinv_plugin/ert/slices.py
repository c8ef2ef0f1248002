"""A first look at a grid: its PERTI depth slices."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..common.maps import Maps, WithMaps
from ..core import ert
from ..core.messages import Log, ScriptLog, about
from ..settings.ert import Perti3d
from ..settings.ert_groups import DepthSlicing, PertiMethod
from ..settings.names import plain
from .grid import PlacedGrid


class Slices(ert.DepthGrid, WithMaps):
    """Resistivity at even depths. It plots and saves itself as its ``maps``."""

    maps: Maps
    survey: ert.Survey
    """The readings that were imaged, in east and north."""


def perti3d(
    survey: ert.Survey | PlacedGrid,
    method: PertiMethod = DepthSlicing.method,
    *,
    cell_size: float | None = DepthSlicing.cell_size,
    thickness: float | None = DepthSlicing.thickness,
    depth: float | None = DepthSlicing.depth,
    log: Log | None = None,
) -> Slices:
    """Image a slice every ``thickness`` m down to ``depth``, with cells of ``cell_size`` m, on level ground.

    Each cell is the weighted mean of ``perti``, in ohm-m, with the 3D sensitivity for either ``method``. It
    uses only the readings near it. ``open_grid`` or ``join_lines`` makes one survey of many lines.

    Of two lines 2 m apart, the northern one reads higher, and so does the ground below it:

    >>> import numpy as np
    >>> from geoinv import ert
    >>> electrodes, line = [(x, y, 0) for y in (0, 2) for x in range(12)], ert.sequence("wenner", 12)
    >>> rhoa = np.repeat([50.0, 200.0], len(line))
    >>> slices = ert.perti3d(ert.Survey.from_arrays(electrodes, np.vstack([line, line + 12]), rhoa))
    >>> north, south = np.nanmedian(slices.values[0, [1, -2]], axis=1)
    >>> bool(north > 100 > south)
    True
    """
    log = log or ScriptLog()
    grid = PlacedGrid.of(survey)
    settings = DepthSlicing(method, thickness, depth, cell_size)
    with about(grid.name):
        joined = grid.joined(ert.join_lines, log)
        slices = Slices(*ert.perti3d(joined, settings, log))
    depths = slices.depths.tolist()
    used = replace(settings, cell_size=slices.cell, thickness=depths[0], depth=depths[-1])
    slices.maps = depth_maps(slices, grid, Perti3d.step({**used.recorded(), **grid.parallel.recorded()}))
    slices.survey = joined
    return slices


def depth_maps(slices: ert.DepthGrid, grid: PlacedGrid, step: dict[str, Any]) -> Maps:
    """Give slices of resistivity the grid's CRS, and a history that ends with the ``step`` that made them."""
    depths = slices.depths.tolist()
    return Maps(
        "depthslices",
        slices.values,
        names=[f"{plain(depth, 4)} m" for depth in depths],
        unit="ohm-m",
        levels=depths,
        west=slices.west,
        north=slices.north,
        cell=slices.cell,
        crs=grid.base.crs,
        history=[{"source": grid.sources}, step],
    )
