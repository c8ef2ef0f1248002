"""The reports of the algorithms that give axes."""

from __future__ import annotations

from dataclasses import replace

from ..common.axes import listed
from ..common.axes_figures import axes_figures, volume_figure, with_error
from ..common.report import settings_table, write_report
from ..core.geometry import chainage
from ..core.linking import Axis, Crossings
from ..core.messages import Log
from ..gpr.axes import SearchedGrid, Traced
from ..settings.gpr import GprAxes
from ..settings.site import LinkTargets


def _axes_table(axes: list[Axis], in_volume: bool = False) -> dict[str, dict[str, object]]:
    seen = "In the volume" if in_volume else "Methods"
    table: dict[str, object] = {
        "Axis": ("Length (m)", "Depth (m)", "Radius (m)", "Gradient", "Targets", seen, "Confidence")
    }
    for number, axis in enumerate(axes, 1):
        ridge = f"{axis.ridge.score:.1f} σ" if axis.ridge else "no"
        table[str(number)] = (
            f"{chainage(axis.path)[-1]:.4g}",
            with_error(axis.depth, axis.depth_err),
            with_error(axis.radius, axis.radius_err),
            f"{axis.gradient:.1%}",
            len(axis.rows),
            ridge if in_volume else listed(axis, "method"),
            f"{axis.confidence:.2f}",
        )
    return {"Axes, with 95 % intervals": table if axes else {}}


def link_report(given: LinkTargets, crossings: Crossings, axes: list[Axis], log: Log) -> None:
    used = {name: value or "automatic" for name, value in given.recorded().items()}
    tables = {**_axes_table(axes), "Settings": settings_table(given, used)}
    write_report(given.report.path, "Linked targets", axes_figures(crossings, axes), tables, log)


def tracing_report(
    given: GprAxes, grid: SearchedGrid, crossings: Crossings, traced: Traced, log: Log
) -> None:
    lines, first = grid.lines, grid.lines[0].line.placement
    survey = {"Lines": len(lines), "Placed by": first.origin, "CRS": first.crs[:60] or "none"}
    parallel = replace(given.grid.parallel, line_spacing=grid.spacing if grid.spacing > 0 else None)
    settings = settings_table(given, {"VELOCITY": traced.velocity, **parallel.recorded()})
    tracks = [one.places(one.line.radargram.x, first.crs) for one in lines]
    figures = axes_figures(crossings, traced.axes, tracks, traced.ground)
    figures[1:1] = [] if traced.volume is None else [volume_figure(traced.volume, traced.axes, tracks)]
    tables = {**_axes_table(traced.axes, True), "Grid": survey, "Settings": settings}
    write_report(given.report.path, f"Axes below {len(lines)} radar lines", figures, tables, log)
