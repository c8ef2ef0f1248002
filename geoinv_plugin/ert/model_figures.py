"""Figures of resistivity models that change in time, or are drawn for a simulation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from ..common.figures import (
    colour_bar,
    draw_section,
    log_scale,
    opacity_of,
    outline_patch,
    panel_shape,
    stacked_panels,
)
from ..common.legend import OHM_M, Stop, logarithmic_stops
from ..core import ert
from ..core.geometry import Section
from .figures import PSEUDOSECTION_SHAPE, draw_pseudosection

_MOST_EPOCHS = 12


def timelapse_figures(first: Section, ratios: Section, stops: Sequence[Stop]) -> list[tuple[Figure, str]]:
    shown = ratios.bands[:: -(-len(ratios.bands) // _MOST_EPOCHS)]
    figure, (top, *panels) = stacked_panels([panel_shape(first)] * (1 + len(shown)))
    values, faded = first.band("resistivity"), opacity_of(first)
    draw_section(
        top,
        first,
        values,
        "The first survey",
        OHM_M,
        norm=log_scale(logarithmic_stops(values, "")),
        alpha=faded,
    )
    for axes, band in zip(panels, shown):
        draw_section(
            axes,
            ratios,
            band.values,
            band.name,
            "Ratio to the first",
            cmap="RdBu_r",
            norm=log_scale(stops),
            alpha=faded,
        )
    return [
        (
            figure,
            f"The first survey and {len(shown)} later ones. Blue has become less resistive, and red more.",
        )
    ]


def simulation_figures(
    background: float, bodies: Sequence[ert.Body], surveys: Mapping[str, ert.Survey]
) -> list[tuple[Figure, str]]:
    ground = next(iter(surveys.values())).ground
    figure, (model, *panels) = stacked_panels([PSEUDOSECTION_SHAPE] * (1 + len(surveys)))
    values = [background, *(body.resistivity for body in bodies)]
    colours = ScalarMappable(log_scale(logarithmic_stops(np.repeat(values, 100), "")))
    length = max(float(np.ptp(ground[:, 0])), 1.0)
    bottom = min(
        [
            ground[:, 1].min() - length / 5,
            *(max(body.outline.bounds[1], ground[:, 1].min() - length) for body in bodies),
        ]
    )
    model.fill_between(ground[:, 0], ground[:, 1], bottom, color=colours.to_rgba(np.array(background)))
    for outline, resistivity in bodies:
        model.add_patch(
            outline_patch(outline, facecolor=colours.to_rgba(np.array(resistivity)), linewidth=0.5)
        )
    model.plot(*ground.T, ".-", color="black", markersize=3, linewidth=0.8)
    model.set(xlim=(ground[0, 0], ground[0, 0] + length), ylim=(bottom, ground[:, 1].max() + length / 100))
    model.set(xlabel="Distance (m)", ylabel="Elevation (m)")
    colour_bar(model, colours, OHM_M)
    for axes, (name, survey) in zip(panels, surveys.items()):
        draw_pseudosection(axes, survey, name)
        axes.set_xlim(model.get_xlim())
    return [
        (figure, "The model, and what each array would read over it. Each has a colour scale of its own.")
    ]
