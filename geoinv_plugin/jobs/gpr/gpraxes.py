"""The job of geoinv:gpraxes."""

from __future__ import annotations

from ...common.axes import axes_layers
from ...core.messages import Log
from ...gpr.axes import search_grid, trace_axes
from ...gpr.map_layers import as_crossings, targets_layer
from ...gpr.targets import site_targets
from ...settings.gpr import GprAxes
from ...settings.gpr_groups import Search


def run(given: GprAxes, log: Log) -> None:
    grid = search_grid(given, log)
    targets = targets_layer(
        grid.lines, site_targets(grid.lines, Search(given.velocity), log)[0], grid.spacing
    )
    crossings = as_crossings(targets)
    traced = trace_axes(grid, crossings, given.velocity, log)
    bare = sum(not len(axis.rows) for axis in traced.axes)
    log.note(f"Axes: {len(traced.axes)}. Of those, without any target: {bare}.")
    axes, footprints = axes_layers(traced.axes, targets.crs, "gpr")
    given.output.value = axes
    given.footprints.value = footprints
    given.targets.value = targets
    given.n_axes.value = len(traced.axes)
    given.n_targets.value = len(crossings.points)
    given.n_lines.value = len(grid.lines)
    if given.report:
        from ...site.axes_report import tracing_report

        tracing_report(given, grid, crossings, traced, log)
