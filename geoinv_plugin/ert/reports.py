"""The reports of the resistivity algorithms."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from ..common.figures import Captioned
from ..common.legend import OHM_M
from ..common.maps import Maps
from ..common.maps_figure import maps_figure
from ..common.report import ReportTable, crs_cell, results_table, settings_table, with_error, write_report
from ..common.section import Section
from ..core import ert
from ..core.geometry import chainage
from ..core.messages import Log
from ..settings.declaration import Algorithm
from ..settings.ert import ErtForward, ErtImport, ErtInvert, ErtInvert3d, ErtTimeLapse, Perti, Perti3d
from .figures import perti_figure, probability_figure, simulation_figure, survey_figure, time_lapse_figure
from .fit_figures import electrodes_figure, inversion_figures
from .grid import PlacedGrid
from .inversion import Inversion
from .simulation import greatest_anomaly, other_arrays
from .slices import Slices
from .survey import PlacedSurvey
from .volume import LongBody, VolumeInversion
from .volume_figures import overview_figure, volume_fit_figure

_WORST_LISTED = 10  # Readings: enough to show an electrode that they share.


def import_report(request: ErtImport, survey: PlacedSurvey, log: Log) -> None:
    title = f"Resistivity readings of {survey.name}"
    write_report(
        request.report.path, title, [survey_figure(survey)], _survey_tables(request, survey, {}), log
    )


def perti_report(request: Perti, survey: PlacedSurvey, fit: ert.Fit, section: Section, log: Log) -> None:
    figures = [perti_figure(fit.applied_to(survey), section), probability_figure(section)]
    if np.isfinite(fit.misfits).any():
        figures.append(electrodes_figure(survey, fit))
    tables = {
        "Readings left out": _left_out_table(fit),
        **_survey_tables(request, survey, section.history[-1]["parameters"]),
    }
    write_report(request.report.path, f"PERTI section of {survey.name}", figures, tables, log)


def inversion_report(
    request: ErtInvert, survey: PlacedSurvey, inversion: Inversion, section: Section, log: Log
) -> None:
    tables = {
        "Fit": results_table(request),
        "Readings left out": _left_out_table(inversion.fit),
        "IP values left out": _left_out_table(inversion.ip) if inversion.ip else {},
        "The readings kept that fit least": _worst_table(survey, inversion.fit),
        **_survey_tables(request, survey, section.history[-1]["parameters"]),
    }
    figures = inversion_figures(survey, inversion)
    write_report(request.report.path, f"Resistivity section of {survey.name}", figures, tables, log)


def time_lapse_report(
    request: ErtTimeLapse,
    first: PlacedSurvey,
    first_section: Section,
    ratios: Section,
    changes: dict[str, ert.Change],
    log: Log,
) -> None:
    epochs: ReportTable = {"Survey": ("Readings matched", "χ²", "Least ratio", "Greatest ratio")}
    for name, change in changes.items():
        chi2 = "none" if np.isnan(change.chi2) else f"{change.chi2:.3g}"
        epochs[name] = (
            change.matched,
            chi2,
            f"{np.nanmin(change.ratio):.3g}",
            f"{np.nanmax(change.ratio):.3g}",
        )
    settings = settings_table(request, {**ratios.history[-1]["parameters"], "EPOCHS": None})
    tables = {"Later surveys": epochs, "First survey": first.summary(), "Settings": settings}
    figures = [time_lapse_figure(first_section, ratios)]
    write_report(request.report.path, f"Changes since {first.name}", figures, tables, log)


def depth_slices_report(request: Perti3d, grid: PlacedGrid, slices: Slices, log: Log) -> None:
    figures = [_slices_figure(slices.maps, "Contrasts come out too small.")]
    tables = _grid_tables(request, grid, slices.maps, slices.survey)
    write_report(request.report.path, f"Depth slices of {grid.name}", figures, tables, log)


def volume_report(
    request: ErtInvert3d, grid: PlacedGrid, volume: VolumeInversion, bodies: list[LongBody], log: Log
) -> None:
    figures = [overview_figure(volume, bodies), _slices_figure(volume.maps)]
    if volume.ip_maps:
        figures.append(_slices_figure(volume.ip_maps, "These show the IP."))
    figures += [volume_fit_figure(volume), electrodes_figure(volume.survey, volume.fit)]
    tables = {
        "Fit": results_table(request),
        "Long bodies": _bodies_table(bodies) if bodies else {},
        "Readings left out": _left_out_table(volume.fit),
        "The readings kept that fit least": _worst_table(volume.survey, volume.fit),
        "The electrodes' numbers": _numbering_table(grid) if len(grid.surveys) > 1 else {},
        **_grid_tables(request, grid, volume.maps, volume.survey),
    }
    write_report(request.report.path, f"Resistivity below {grid.name}", figures, tables, log)


def simulation_report(request: ErtForward, noise_free: ert.Survey, bodies: list[ert.Body], log: Log) -> None:
    if request.survey:
        surveys = {Path(request.survey).name: noise_free}
    else:
        surveys = {request.line.array: noise_free, **other_arrays(request.line, request.background, bodies)}
    arrays: ReportTable = {"Array": ("Readings", "Greatest anomaly", "Least signal (mV per A)")}
    for name, survey in surveys.items():
        anomaly = greatest_anomaly(survey, request.background)
        least_signal = 1000 * np.abs(survey.resistance).min()
        arrays[name] = (len(survey.k), f"{anomaly:.3g} %", f"{least_signal:.3g}")
    used = {
        "BACKGROUND": request.background,
        "NOISE": request.noise,
        "SEED": request.seed,
        "SPACING": noise_free.spacing,
        "ELECTRODES": len(noise_free.electrodes),
    }
    tables = {"Arrays": arrays, "Settings": settings_table(request, used)}
    noisy = {
        name: ert.with_noise(survey, request.noise / 100, request.seed) for name, survey in surveys.items()
    }
    figures = [simulation_figure(request.background, bodies, noisy)]
    write_report(request.report.path, f"Simulated readings over {request.input.name}", figures, tables, log)


def _survey_tables(request: Algorithm, survey: PlacedSurvey, used: dict[str, Any]) -> dict[str, ReportTable]:
    """List the survey, and the settings ``used`` followed by those with which it was read."""
    settings = settings_table(request, {**used, **survey.history[-1]["parameters"]})
    settings["CRS of the results"] = crs_cell(survey.placement.crs)
    return {"Survey": survey.summary(), "Settings": settings}


def _grid_tables(
    request: Algorithm, grid: PlacedGrid, maps: Maps, joined: ert.Survey
) -> dict[str, ReportTable]:
    survey: ReportTable = {
        "Files": len(grid.surveys),
        "Readings": len(joined.k),
        "Placed by": grid.base.origin,
        "CRS": crs_cell(grid.base.crs),
    }
    return {"Survey": survey, "Settings": settings_table(request, maps.history[-1]["parameters"])}


def _left_out_table(fit: ert.Fit) -> ReportTable:
    counts = Counter(filter(None, fit.reasons))
    return {reason[0].upper() + reason[1:]: count for reason, count in counts.most_common()}


def _worst_table(survey: ert.Survey, fit: ert.Fit) -> ReportTable:
    table: ReportTable = {"Reading": ("A, B, M, N", f"Measured ({OHM_M})", "Calculated", "Misfit, in errors")}
    for reading in fit.worst(_WORST_LISTED):
        table[str(reading + 1)] = (
            ", ".join(str(number or "∞") for number in survey.abmn[reading] + 1),
            f"{fit.measured[reading]:.4g}",
            f"{fit.calculated[reading]:.4g}",
            f"{fit.misfits[reading]:+.1f}",
        )
    return table


def _bodies_table(bodies: list[LongBody]) -> ReportTable:
    table: ReportTable = {"Axis": ("Length (m)", "Depth to its top (m)", "Times its layer's resistivity")}
    for number, (axis, contrast) in enumerate(bodies, 1):
        length = chainage(axis.path)[-1]
        table[str(number)] = (f"{length:.3g}", with_error(axis.depth, axis.depth_err), f"{contrast:.2g}")
    return table


def _numbering_table(grid: PlacedGrid) -> ReportTable:
    """List which numbers each file's electrodes have in the joined survey."""
    ends = np.cumsum([0, *(len(survey.electrodes) for survey in grid.surveys)])
    return {f"{before + 1} to {last}": name for name, before, last in zip(grid.sources, ends, ends[1:])}


def _slices_figure(maps: Maps, remark: str = "") -> Captioned:
    figure, which = maps_figure(maps)
    south = maps.north - maps.cell * maps.values.shape[1]
    caption = f"{which}, by depth below the ground. Metres count from {maps.west:.2f}, {south:.2f}. {remark}"
    return figure, caption.strip()
