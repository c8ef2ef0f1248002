"""Figures of an inversion, and of how it fits the readings."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..common.figures import (
    BLUE,
    ORANGE,
    Captioned,
    band_figure,
    draw_chi2,
    log_scale,
    set_title,
    stacked_panels,
)
from ..common.legend import OHM_M, band_title, logarithmic_stops
from ..core import ert
from ..core.anomalies import DOI_LIMIT
from ..core.geometry import Band, Image
from ..core.inversion import Iteration
from .figures import PSEUDOSECTION_SHAPE, draw_pseudosection
from .inversion import Inversion

FIT_CAPTION = "The fit, with the terrain's effect removed. χ² is of the readings in use at each step."
_LEAST_MISFIT_SHOWN = 3.0  # Errors, at the ends of the scale. A good fit must look pale.
_MISFIT_PERCENTILE = 98  # The few worst readings must not bleach the others.
_LINEAR_MISFITS = (
    2  # Errors. Beyond that the axis is logarithmic, since a dead electrode misfits by hundreds.
)


def inversion_figures(survey: ert.Survey, inversion: Inversion) -> list[Captioned]:
    """Draw the section and its fit, and the same for any IP."""
    section = inversion.section
    fit_figure, (*panels, steps) = stacked_panels([PSEUDOSECTION_SHAPE] * 3 + [0.18])
    scale = log_scale(logarithmic_stops(inversion.measured, OHM_M))
    _draw_fit(panels, survey, inversion.fit, f"Apparent resistivity ({OHM_M})", norm=scale)
    draw_iterations(steps, inversion.iterations)
    figures = [
        (
            _section_figure(section, section.bands[0]),
            "The section. The dashed line is the depth of investigation. Beyond it the section fades, "
            "and only carries on its neighbours.",
        ),
        (fit_figure, FIT_CAPTION),
        electrodes_figure(survey, inversion.fit),
    ]
    if inversion.ip:
        figures += _ip_figures(survey, section, inversion.ip)
    return figures


def draw_iterations(axes: Axes, iterations: list[Iteration]) -> None:
    """Draw χ² at each step, with the line of 1 at which the readings fit their errors."""
    draw_chi2(axes, [iteration.chi2 for iteration in iterations])
    axes.axhline(1, color="grey", linewidth=0.6)
    axes.locator_params("x", integer=True)


def electrodes_figure(survey: ert.Survey, fit: ert.Fit) -> Captioned:
    """Draw each electrode's median misfit, and the share of its readings that were left out."""
    numbers = np.flatnonzero(~survey.remote) + 1
    median_misfits, dropped_percent = np.full((2, len(numbers)), np.nan)
    uses_bad_electrode = np.isin(survey.abmn + 1, fit.bad_electrodes).any(axis=1)
    for index, number in enumerate(numbers):
        readings = (survey.abmn == number - 1).any(axis=1)
        if number not in fit.bad_electrodes:
            readings &= ~uses_bad_electrode
        misfits = np.abs(fit.misfits[readings])
        if np.isfinite(misfits).any():
            median_misfits[index] = np.nanmedian(misfits)
        dropped_percent[index] = 100 * np.sum(~fit.kept[readings]) / max(readings.sum(), 1)

    figure, (upper, lower) = stacked_panels([0.16, 0.16])
    colours = np.where(np.isin(numbers, fit.bad_electrodes), ORANGE, BLUE)
    upper.bar(numbers, median_misfits, color=colours)
    upper.set_yscale("symlog", linthresh=_LINEAR_MISFITS)
    upper.set(ylabel="In errors", ylim=(0, 1.5 * np.nanmax(median_misfits, initial=_LINEAR_MISFITS)))
    upper.yaxis.set_major_formatter("{x:g}")
    set_title(upper, "Median misfit by electrode")
    lower.bar(numbers, dropped_percent, color=colours)
    lower.set(xlabel="Electrode", ylabel="%", ylim=(0, 100), xlim=upper.get_xlim())
    set_title(lower, "Readings left out")
    return figure, (
        "The misfit by electrode, with dropped readings too. A sound one lies near 0.7. "
        "Those in orange were left out, and their readings do not count against the others."
    )


def _section_figure(image: Image, band: Band) -> Figure:
    """Draw one band, with the depth of investigation dashed."""
    figure, axes = band_figure(image, band, band_title(band.name, ""))
    doi = image.band("doi")
    if min(doi.shape) > 1 and np.nanmin(doi) < DOI_LIMIT < np.nanmax(doi):
        grid = image.grid
        axes.contour(grid.x, grid.y, doi, [DOI_LIMIT], colors="grey", linestyles="dashed", linewidths=0.8)
    return figure


def _draw_fit(panels: list[Axes], survey: ert.Survey, fit: ert.Fit, label: str, **colours: Any) -> None:
    """Draw three pseudosections: measured, calculated, and their difference."""
    measured, calculated, difference = panels
    survey = fit.applied_to(survey)
    draw_pseudosection(measured, survey, "Measured", fit.measured[fit.kept], label, **colours)
    draw_pseudosection(calculated, survey, "Calculated", fit.calculated[fit.kept], label, **colours)
    misfits = fit.misfits[fit.kept]
    limit = max(_LEAST_MISFIT_SHOWN, float(np.percentile(np.abs(misfits), _MISFIT_PERCENTILE)))
    title = "Measured less calculated"
    draw_pseudosection(
        difference, survey, title, misfits, "In errors", cmap="RdBu_r", vmin=-limit, vmax=limit
    )


def _ip_figures(survey: ert.Survey, image: Image, fit: ert.Fit) -> list[Captioned]:
    band = image.bands[2]
    fit_figure, panels = stacked_panels([PSEUDOSECTION_SHAPE] * 3)
    low, high = np.percentile(fit.measured[fit.kept], [1, 99])
    _draw_fit(panels, survey, fit, f"Apparent {band.name} ({band.unit})", cmap="magma", vmin=low, vmax=high)
    return [
        (_section_figure(image, band), f"The {band.name}. It fades as the resistivity does."),
        (fit_figure, "The fit of the IP values. Negative ones can be real, beside a chargeable body."),
    ]
