"""Figures of an inversion, and of how it fits the readings."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..common.figures import band_figure, log_scale, stacked_panels
from ..common.legend import OHM_M, band_title, logarithmic_stops
from ..core import ert
from ..core.anomalies import DOI_LIMIT
from ..core.geometry import Band, Section
from ..core.inversion import Iteration
from .figures import PSEUDOSECTION_SHAPE, draw_pseudosection

_BAD, _GOOD = "#d55e00", "#3b528b"


def inversion_figures(survey: ert.Survey, result: ert.Inversion) -> list[tuple[Figure, str]]:
    section, fit = result.section, result.fit
    fitted, (*panels, steps) = stacked_panels([PSEUDOSECTION_SHAPE] * 3 + [0.18])
    scale = log_scale(logarithmic_stops(result.measured, OHM_M))
    _draw_fit(panels, survey, fit, f"Apparent resistivity ({OHM_M})", norm=scale)
    draw_iterations(steps, result.iterations)
    figures = [
        (
            _section_figure(section, section.bands[0]),
            "The section. The dashed line is the depth of investigation. Beyond it the section fades, "
            "and only carries on its neighbours.",
        ),
        (fitted, "The fit, with the terrain's effect removed. χ² is of the readings in use at each step."),
        electrodes_figure(survey, fit),
    ]
    return figures + (_ip_figures(survey, section, result.ip) if result.ip else [])


def draw_iterations(axes: Axes, iterations: list[Iteration]) -> None:
    axes.semilogy([max(iteration.chi2, 1e-3) for iteration in iterations], ".-")
    axes.axhline(1, color="grey", linewidth=0.6)
    axes.set(xlabel="Iteration", ylabel="χ²")
    axes.locator_params("x", integer=True)


def electrodes_figure(survey: ert.Survey, fit: ert.Fit) -> tuple[Figure, str]:
    figure, (misfit, dropped) = stacked_panels([0.16, 0.16])
    numbers = np.flatnonzero(~survey.remote) + 1
    typical, shares = np.full((2, len(numbers)), np.nan)
    spoilt = np.isin(survey.abmn + 1, fit.bad_electrodes).any(axis=1)
    for at, number in enumerate(numbers):
        own = (survey.abmn == number - 1).any(axis=1) & (~spoilt | (number in fit.bad_electrodes))
        if np.isfinite(sizes := np.abs(fit.misfits[own])).any():
            typical[at] = np.nanmedian(sizes)
        shares[at] = 100 * np.sum(~fit.kept[own]) / max(own.sum(), 1)
    colours = np.where(np.isin(numbers, fit.bad_electrodes), _BAD, _GOOD)
    misfit.bar(numbers, typical, color=colours)
    misfit.set_yscale("symlog", linthresh=2)
    misfit.set(ylabel="In errors", ylim=(0, 1.5 * np.nanmax(typical, initial=2)))
    misfit.yaxis.set_major_formatter("{x:g}")
    misfit.set_title("Median misfit by electrode", loc="left")
    dropped.bar(numbers, shares, color=colours)
    dropped.set(xlabel="Electrode", ylabel="%", ylim=(0, 100), xlim=misfit.get_xlim())
    dropped.set_title("Readings left out", loc="left")
    return figure, (
        "The misfit by electrode, with dropped readings too. A sound one lies near 0.7. "
        "Those in orange were left out, and their readings do not count against the others."
    )


def _section_figure(section: Section, band: Band) -> Figure:
    figure, axes = band_figure(section, band, band_title(band.name, ""))
    doi = section.band("doi")
    if min(doi.shape) > 1 and np.nanmin(doi) < DOI_LIMIT < np.nanmax(doi):
        axes.contour(
            section.grid.x,
            section.grid.y,
            doi,
            [DOI_LIMIT],
            colors="grey",
            linestyles="dashed",
            linewidths=0.8,
        )
    return figure


def _draw_fit(panels: list[Axes], survey: ert.Survey, fit: ert.Fit, label: str, **colours: Any) -> None:
    """Measured, calculated and their difference."""
    survey, misfits = fit.applied_to(survey), fit.misfits[fit.kept]
    for axes, title, values in zip(panels, ("Measured", "Calculated"), (fit.measured, fit.calculated)):
        draw_pseudosection(axes, survey, title, values[fit.kept], label, **colours)
    limit = max(3.0, float(np.percentile(np.abs(misfits), 98)))
    title = "Measured less calculated"
    draw_pseudosection(panels[2], survey, title, misfits, "In errors", cmap="RdBu_r", vmin=-limit, vmax=limit)


def _ip_figures(survey: ert.Survey, section: Section, fit: ert.Fit) -> list[tuple[Figure, str]]:
    band = section.bands[2]
    fitted, panels = stacked_panels([PSEUDOSECTION_SHAPE] * 3)
    low, high = np.percentile(fit.measured[fit.kept], [1, 99])
    _draw_fit(panels, survey, fit, f"Apparent {band.name} ({band.unit})", cmap="magma", vmin=low, vmax=high)
    return [
        (_section_figure(section, band), f"The {band.name}. It fades as the resistivity does."),
        (fitted, "The fit of the IP values. Negative ones can be real, beside a chargeable body."),
    ]
