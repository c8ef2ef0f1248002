"""The job of geoinv:ertinvert3d."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...common.axes import axes_layers
from ...common.map_layers import depth_layer
from ...core import ert
from ...core.messages import Log, about
from ...core.workers import Workers
from ...ert.grid import open_grid
from ...ert.map_layers import grid_residuals_layer
from ...ert.volume import cell_table, long_bodies, volume_maps
from ...formats.exports import write_cells
from ...formats.slices import write_slices
from ...settings.ert import ErtInvert3d
from . import give_fit


def run(given: ErtInvert3d, log: Log) -> None:
    grid = open_grid(given.input, given.reading, given.parallel, log)
    with Workers(given.scheduler, log) as workers, about(grid.name):
        result = ert.invert3d(grid.joined(ert.join_surveys, log), given.inverting, log, workers)
        sources, crs, more = grid.sources, grid.base.crs, given.parallel.recorded()
        maps, ip = volume_maps(result, given.inverting, given.thickness, sources, crs, more, log)
    write_slices(given.output.path, maps)
    given.output.value = depth_layer(grid.name, maps, result.survey.spacing)
    if given.ip_slices:
        if ip is None:  # A batch of grids, of which only some have IP, must still run.
            log.warn("No IP was inverted, so the IP slices are empty.")
        shown = ip or replace(maps, values=np.nan * maps.values, unit="mV/V")
        write_slices(given.ip_slices.path, shown)
        given.ip_slices.value = depth_layer(grid.name, shown, result.survey.spacing)
    if given.cells:
        write_cells(Path(given.cells.path), *cell_table(result), log)
    bodies = long_bodies(result, maps)
    log.note(f"Long bodies: {len(bodies)}.")
    contrasts = np.array([body.contrast for body in bodies])
    given.axes.value = axes_layers([body.axis for body in bodies], crs, "ert", contrast=contrasts)[0]
    if given.residuals:
        given.residuals.value = grid_residuals_layer(grid, result)
    give_fit(given, result.fit, len(result.iterations) - 1, result.ip.fit if result.ip else None)
    given.n_axes.value = len(bodies)
    if given.report:
        from ...ert.reports import volume_report

        volume_report(given, grid, result, (maps, ip), bodies, log)
