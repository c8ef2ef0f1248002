"""The report of geoinv:seismiclayers."""

from __future__ import annotations

import numpy as np

from ..common.report import results_table, settings_table, write_report
from ..core import seismic
from ..core.messages import Log
from ..settings.seismic import SeismicLayers
from .bedrock_figures import layers_figure, times_figure
from .survey import PlacedPicks


def _summary(one: seismic.Boundary) -> tuple[str, ...]:
    if not (known := np.isfinite(one.depth)).any():
        return ("No head wave fixes it.",)
    x, _, depth, error, above, below = (values[known] for values in one)
    return (
        f"{depth.min():.1f} to {depth.max():.1f} m deep, typically ± {np.median(error):.2g} m",
        f"{np.median(above):,.0f} over {np.median(below):,.0f} m/s",
        f"from {x[0]:.1f} to {x[-1]:.1f} m along the line",
    )


def layers_report(given: SeismicLayers, picks: PlacedPicks, result: seismic.LayeredGround, log: Log) -> None:
    survey = {"Picks used": f"{result.used.sum()} of {len(result.used)}", "Placed by": picks.placement.origin}
    tables: dict[str, dict[str, object]] = {
        "Boundaries": {f"Boundary {at}": _summary(one) for at, one in enumerate(result.boundaries, 1)},
        "Fit": survey | results_table(given),
        "Settings": settings_table(given, result.section.history[-1]["parameters"]),
    }
    figures = [layers_figure(result), times_figure(result)]
    write_report(given.report.path, f"Layers below {picks.name}", figures, tables, log)
