"""The reports of the seismic algorithms."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..common.map_layers import section_stops
from ..common.report import results_table, settings_table, write_report
from ..core import seismic
from ..core.geometry import Section
from ..core.messages import Log
from ..settings.seismic import SeismicPick, SeismicTomography, SeismicTrain
from .figures import gathers_figures, tomography_figures, training_figure, traveltime_figure
from .picking import Arrivals
from .survey import PlacedPicks


def picks_report(given: SeismicPick, found: Arrivals, log: Log) -> None:
    gathers, breaks, picks, _ = found
    survey = {
        "Shots": len(gathers),
        "Picks": f"{len(picks.times)} of {sum(len(one.times) for one in breaks)} traces",
        "Median error": f"{1000 * np.median(picks.errors):.2g} ms",
        "Picker": Path(given.model).name or "untrained",
        "Geometry": Path(given.shots.geometry).name
        or ("the field book" if given.shots.has_positions else "the headers"),
    }
    figures = [traveltime_figure(gathers, breaks), *gathers_figures(gathers, breaks)]
    write_report(given.report.path, "First breaks", figures, {"Survey": survey}, log)


def training_report(
    given: SeismicTrain, training: seismic.Training, names: list[str], picks: int, log: Log
) -> None:
    facts = {"Files": ", ".join(names), "Picks": picks, "NODES": given.nodes, "SEED": given.seed}
    tables = {"Training": settings_table(given, facts)}
    write_report(given.report.path, "Trained picker", [training_figure(training)], tables, log)


def tomography_report(
    given: SeismicTomography, picks: PlacedPicks, result: seismic.Tomogram, section: Section, log: Log
) -> None:
    used = f"{result.used.sum()} of {len(result.used)}"
    fit = {"Picks used": used, "Placed by": picks.placement.origin, **results_table(given)}
    if angles := section.properties.get("missing_angles"):
        fit["Missing angles"] = f"{angles[0]:.0f}° to {angles[1]:.0f}° from the level"
    tables = {"Fit": fit, "Settings": settings_table(given, section.history[-1]["parameters"])}
    figures = tomography_figures(result, section_stops(section))
    write_report(given.report.path, f"Velocity section of {picks.name}", figures, tables, log)
