"""The reports of the resistivity algorithms."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..common.axes_figures import with_error
from ..common.legend import OHM_M
from ..common.map_layers import section_stops
from ..common.report import results_table, settings_table, write_report
from ..common.slices_figure import slices_figure
from ..core import ert
from ..core.geometry import Section, chainage
from ..core.messages import Log
from ..formats.slices import SliceMaps
from ..settings.declaration import Algorithm
from ..settings.ert import ErtForward, ErtImport, ErtInvert, ErtInvert3d, ErtTimeLapse, Perti, Perti3d
from .figures import import_figures, perti_figures
from .fit_figures import electrodes_figure, inversion_figures
from .grid import PlacedGrid
from .inversion import greatest_anomaly, other_arrays
from .model_figures import simulation_figures, timelapse_figures
from .survey import PlacedSurvey
from .volume import Body
from .volume_figures import fit_figure, plan_and_sections


def _survey_tables(
    given: Algorithm, survey: PlacedSurvey, *steps: dict[str, Any]
) -> dict[str, dict[str, object]]:
    used = {
        name: value for step in (*steps, survey.history[-1]) for name, value in step["parameters"].items()
    }
    settings = {**settings_table(given, used), "CRS of the results": survey.placement.crs[:60] or "none"}
    return {"Survey": survey.summary(), "Settings": settings}


def import_report(given: ErtImport, survey: PlacedSurvey, log: Log) -> None:
    title, figures = f"Resistivity readings of {survey.name}", import_figures(survey.survey)
    write_report(given.report.path, title, figures, _survey_tables(given, survey), log)


def perti_report(given: Perti, survey: PlacedSurvey, fit: ert.Fit, section: Section, log: Log) -> None:
    figures = perti_figures(fit.applied_to(survey.survey), section, section_stops(section))
    if np.isfinite(fit.misfits).any():
        figures.append(electrodes_figure(survey.survey, fit))
    tables = {"Readings left out": _left_out(fit), **_survey_tables(given, survey, section.history[-1])}
    write_report(given.report.path, f"PERTI section of {survey.name}", figures, tables, log)


def inversion_report(
    given: ErtInvert, survey: PlacedSurvey, result: ert.Inversion, section: Section, log: Log
) -> None:
    tables = {
        "Fit": results_table(given),
        "Readings left out": _left_out(result.fit),
        "IP values left out": _left_out(result.ip) if result.ip else {},
        "The readings kept that fit least": _worst(survey.survey, result.fit),
        **_survey_tables(given, survey, section.history[-1]),
    }
    figures = inversion_figures(survey.survey, result)
    write_report(given.report.path, f"Resistivity section of {survey.name}", figures, tables, log)


def _left_out(fit: ert.Fit) -> dict[str, object]:
    return {
        reason[0].upper() + reason[1:]: count
        for reason, count in Counter(fit.reasons).most_common()
        if reason
    }


def _worst(survey: ert.Survey, fit: ert.Fit) -> dict[str, object]:
    rows: dict[str, object] = {
        "Reading": ("A, B, M, N", f"Measured ({OHM_M})", "Calculated", "Misfit, in errors")
    }
    for reading in fit.worst(10):
        rows[str(reading + 1)] = (
            ", ".join(str(number or "∞") for number in survey.abmn[reading] + 1),
            f"{fit.measured[reading]:.4g}",
            f"{fit.calculated[reading]:.4g}",
            f"{fit.misfits[reading]:+.1f}",
        )
    return rows


def timelapse_report(
    given: ErtTimeLapse,
    first: PlacedSurvey,
    sections: tuple[Section, Section],
    changes: dict[str, ert.Change],
    log: Log,
) -> None:
    """``sections`` are the first survey's and the ratios."""
    epochs: dict[str, object] = {"Survey": ("Readings matched", "χ²", "Least ratio", "Greatest ratio")}
    for name, (ratio, matched, chi2) in changes.items():
        fit = "none" if np.isnan(chi2) else f"{chi2:.3g}"
        epochs[name] = (matched, fit, f"{np.nanmin(ratio):.3g}", f"{np.nanmax(ratio):.3g}")
    settings = settings_table(given, {**sections[1].history[-1]["parameters"], "EPOCHS": None})
    tables = {"Later surveys": epochs, "First survey": first.summary(), "Settings": settings}
    figures = timelapse_figures(*sections, section_stops(sections[1]))
    write_report(given.report.path, f"Changes since {first.name}", figures, tables, log)


def _slices(maps: SliceMaps, more: str = "") -> tuple[Figure, str]:
    figure, which = slices_figure(maps)
    corner = f"{maps.west:.2f}, {maps.north - maps.cell * maps.values.shape[1]:.2f}"
    return figure, f"{which}, by depth below the ground. Metres count from {corner}. {more}".strip()


def _grid_tables(
    given: Algorithm, grid: PlacedGrid, maps: SliceMaps, readings: int
) -> dict[str, dict[str, object]]:
    survey = {
        "Files": len(grid.surveys),
        "Readings": readings,
        "Placed by": grid.base.origin,
        "CRS": grid.base.crs[:60] or "none",
    }
    return {"Survey": survey, "Settings": settings_table(given, maps.history[-1]["parameters"])}


def depth_slices_report(given: Perti3d, grid: PlacedGrid, maps: SliceMaps, readings: int, log: Log) -> None:
    figures, tables = (
        [_slices(maps, "Contrasts come out too small.")],
        _grid_tables(given, grid, maps, readings),
    )
    write_report(given.report.path, f"Depth slices of {grid.name}", figures, tables, log)


def volume_report(
    given: ErtInvert3d,
    grid: PlacedGrid,
    result: ert.Inversion3d,
    maps: tuple[SliceMaps, SliceMaps | None],
    bodies: list[Body],
    log: Log,
) -> None:
    """``maps`` are the resistivity's and any IP's."""
    overview = plan_and_sections(result, maps[0], [body.axis.path for body in bodies])
    figures = [
        (
            overview,
            "The slice with the most contrast, with the electrodes and any long bodies; and two sections.",
        ),
        _slices(maps[0]),
        *([_slices(maps[1], "These show the IP.")] if maps[1] else []),
        (
            fit_figure(result),
            "The fit, with the terrain's effect removed. χ² is of the readings in use at each step.",
        ),
        electrodes_figure(result.survey, result.fit),
    ]
    long: dict[str, object] = {
        "Axis": ("Length (m)", "Depth to its top (m)", "Times its layer's resistivity")
    }
    for number, (axis, contrast) in enumerate(bodies, 1):
        long[str(number)] = (
            f"{chainage(axis.path)[-1]:.3g}",
            with_error(axis.depth, axis.depth_err),
            f"{contrast:.2g}",
        )
    firsts = np.cumsum([0, *(len(one.survey.electrodes) for one in grid.surveys)])
    numbers: dict[str, object] = {
        f"{low + 1} to {high}": name for name, low, high in zip(grid.sources, firsts, firsts[1:])
    }
    tables = {
        "Fit": results_table(given),
        "Long bodies": long if bodies else {},
        "Readings left out": _left_out(result.fit),
        "The readings kept that fit least": _worst(result.survey, result.fit),
        "The electrodes' numbers": numbers if len(numbers) > 1 else {},
        **_grid_tables(given, grid, maps[0], len(result.survey.k)),
    }
    write_report(given.report.path, f"Resistivity below {grid.name}", figures, tables, log)


def simulation_report(given: ErtForward, clean: ert.Survey, bodies: list[ert.Body], log: Log) -> None:
    surveys = {Path(given.survey).name or given.line.array: clean}
    surveys.update({} if given.survey else other_arrays(given.line, given.background, bodies))
    arrays: dict[str, object] = {"Array": ("Readings", "Greatest anomaly", "Least signal (mV per A)")}
    for array, one in surveys.items():
        anomaly, signal = greatest_anomaly(one, given.background), 1000 * np.abs(one.resistance).min()
        arrays[array] = (len(one.k), f"{anomaly:.3g} %", f"{signal:.3g}")
    noisy = {array: ert.with_noise(one, given.noise / 100, given.seed) for array, one in surveys.items()}
    used = {"BACKGROUND": given.background, "NOISE": given.noise, "SEED": given.seed}
    used.update(SPACING=clean.spacing, ELECTRODES=len(clean.electrodes))
    tables = {"Arrays": arrays, "Settings": settings_table(given, used)}
    figures = simulation_figures(given.background, bodies, noisy)
    write_report(given.report.path, f"Simulated readings over {given.input.name}", figures, tables, log)
