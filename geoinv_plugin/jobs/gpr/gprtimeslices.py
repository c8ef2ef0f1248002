"""The job of geoinv:gprtimeslices."""

from __future__ import annotations

from ...common.grid import Layout
from ...core.messages import Log
from ...formats.slices import write_slices
from ...gpr.grid import list_grid
from ...gpr.map_layers import time_slices_layer
from ...gpr.slices import time_slices
from ...settings.gpr import GprTimeSlices


def run(given: GprTimeSlices, log: Log) -> None:
    layout = Layout.of(given.grid.placing, given.grid.parallel, log)
    entries = list_grid(given.input, given.grid.cross_input, given.spacing, layout.of_files, log)
    maps, tracks, base = time_slices(entries, layout, given.slicing, given.scheduler, log)
    write_slices(given.output.path, maps)
    given.output.value = time_slices_layer(maps)
    given.n_lines.value = len(tracks)
    given.n_slices.value = len(maps.names)
    if given.report:
        from ...gpr.reports import time_slices_report

        time_slices_report(given, maps, tracks, base, log)
