"""The job of geoinv:perti3d."""

from __future__ import annotations

from ...common.map_layers import depth_layer
from ...core import ert
from ...core.messages import Log, about
from ...ert.grid import open_grid
from ...ert.inversion import depth_maps
from ...formats.slices import write_slices
from ...settings.ert import Perti3d


def run(given: Perti3d, log: Log) -> None:
    grid = open_grid(given.input, given.reading, given.parallel, log)
    with about(grid.name):
        joined = grid.joined(ert.join_lines, log)
        slices = ert.perti3d(joined, given.slicing, log)
    maps = depth_maps(slices, grid.sources, grid.base.crs, given.slicing, given.parallel)
    write_slices(given.output.path, maps)
    given.output.value = depth_layer(grid.name, maps, joined.spacing)
    given.n_lines.value = len(grid.surveys)
    given.n_slices.value = len(maps.names)
    if given.report:
        from ...ert.reports import depth_slices_report

        depth_slices_report(given, grid, maps, len(joined.k), log)
