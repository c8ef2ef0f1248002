"""The reports of the seismic algorithms."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..common.report import ReportTable, results_table, settings_table, write_report
from ..common.section import Section
from ..core.messages import Log
from ..core.seismic import Boundary, Training
from ..settings.declaration import Algorithm
from ..settings.seismic import SeismicLayers, SeismicPick, SeismicTomography, SeismicTrain
from .bedrock import LayeredGround
from .figures import SHOTS_PER_FIGURE, shots_figure, training_figure, traveltime_figure
from .fit import FittedPicks
from .layer_figures import layers_figure, times_figure
from .picking import SurveyBreaks
from .survey import PlacedPicks
from .tomogram import Tomogram
from .tomogram_figures import fit_figure, velocity_figure
from .training import Examples


def picks_report(request: SeismicPick, breaks: SurveyBreaks, log: Log) -> None:
    picks = breaks.arrivals()
    positions = "the field book" if request.shots.has_positions else "the headers"
    survey: ReportTable = {
        "Shots": len(breaks),
        "Picks": f"{len(picks.times)} of {sum(len(shot.times) for shot in breaks)} traces",
        "Median error": f"{1000 * np.median(picks.errors):.2g} ms",
        "Picker": Path(request.model).name or "untrained",
        "Geometry": Path(request.shots.geometry).name or positions,
    }
    figures = [traveltime_figure(breaks.shots, breaks)]
    for first in range(0, len(breaks), SHOTS_PER_FIGURE):
        shown = slice(first, first + SHOTS_PER_FIGURE)
        figures.append(shots_figure(breaks.shots[shown], breaks[shown]))
    write_report(request.report.path, "First breaks", figures, {"Survey": survey}, log)


def training_report(request: SeismicTrain, examples: Examples, training: Training, log: Log) -> None:
    rows = {
        "Files": ", ".join(examples.files),
        "Picks": examples.n_picks,
        "NODES": request.nodes,
        "SEED": request.seed,
    }
    tables = {"Training": settings_table(request, rows)}
    write_report(request.report.path, "Trained picker", [training_figure(training)], tables, log)


def tomography_report(
    request: SeismicTomography, picks: PlacedPicks, tomogram: Tomogram, section: Section, log: Log
) -> None:
    fit = _fit_table(request, picks, tomogram)
    if angles := section.properties.get("missing_angles"):
        fit["Missing angles"] = f"{angles[0]:.0f}° to {angles[1]:.0f}° from the level"
    tables = {"Fit": fit, "Settings": settings_table(request, section.history[-1]["parameters"])}
    figures = [velocity_figure(tomogram), fit_figure(tomogram)]
    write_report(request.report.path, f"Velocity section of {picks.name}", figures, tables, log)


def layers_report(request: SeismicLayers, picks: PlacedPicks, ground: LayeredGround, log: Log) -> None:
    boundaries: ReportTable = {
        f"Boundary {number}": _boundary_cells(boundary)
        for number, boundary in enumerate(ground.boundaries, 1)
    }
    tables = {
        "Boundaries": boundaries,
        "Fit": _fit_table(request, picks, ground),
        "Settings": settings_table(request, ground.section.history[-1]["parameters"]),
    }
    figures = [layers_figure(ground.section, ground.boundaries), times_figure(ground)]
    write_report(request.report.path, f"Layers below {picks.name}", figures, tables, log)


def _fit_table(request: Algorithm, picks: PlacedPicks, fit: FittedPicks) -> ReportTable:
    used = f"{fit.used.sum()} of {len(fit.used)}"
    return {"Picks used": used, "Placed by": picks.placement.origin, **results_table(request)}


def _boundary_cells(boundary: Boundary) -> tuple[str, ...]:
    known = np.isfinite(boundary.depth)
    if not known.any():
        return ("No head wave fixes it.",)
    x, _, depth, depth_err, v_above, v_below = (values[known] for values in boundary)
    return (
        f"{depth.min():.1f} to {depth.max():.1f} m deep, typically ± {np.median(depth_err):.2g} m",
        f"{np.median(v_above):,.0f} over {np.median(v_below):,.0f} m/s",
        f"from {x[0]:.1f} to {x[-1]:.1f} m along the line",
    )
