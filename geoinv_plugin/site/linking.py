"""Linking the targets of any methods into axes."""

from __future__ import annotations

from ..common.axes import axes_layers, crossings_layer
from ..core.linking import Axis, Crossings, link_targets
from ..core.messages import Log
from ..settings.site import LinkTargets
from .targets import open_targets


def run_linking(request: LinkTargets, log: Log) -> None:
    crossings, crs = open_targets(request.targets, log)
    axes = link_targets(crossings, request.max_gap, request.min_targets, log)
    n_linked = sum(len(axis.rows) for axis in axes)
    noun = "axis" if len(axes) == 1 else "axes"
    log.note(f"{n_linked} of {len(crossings.points)} targets lie on {len(axes)} {noun}.")
    request.output.value, request.footprints.value = axes_layers(axes, crs)
    request.crossings.value = crossings_layer(axes, crs)
    request.n_axes.value = len(axes)
    if request.report:
        _write_report(request, crossings, axes, log)


def _write_report(request: LinkTargets, crossings: Crossings, axes: list[Axis], log: Log) -> None:
    from ..common.axes_figures import axes_figures, axes_tables
    from ..common.report import settings_table, write_report

    used = {name: value or "automatic" for name, value in request.recorded().items()}
    tables = {**axes_tables(axes), "Settings": settings_table(request, used)}
    write_report(request.report.path, "Linked targets", axes_figures(crossings, axes), tables, log)
