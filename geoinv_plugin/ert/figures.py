"""Figures of a survey's readings, of its PERTI section, of its changes and of a simulation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable

from ..common.figures import (
    ORANGE,
    Captioned,
    colour_bar,
    draw_section,
    log_scale,
    opacity_of,
    outline_patch,
    panel_shape,
    set_title,
    stacked_panels,
)
from ..common.legend import OHM_M, image_stops, logarithmic_stops
from ..core.arrays import Floats
from ..core.ert import Body, Survey
from ..core.geometry import Image

PSEUDOSECTION_SHAPE = 0.26
"""A pseudosection's height over its width."""
_PSEUDOSECTION = (
    "Each reading is drawn midway between its electrode pairs, at its median depth of investigation."
)
# In points. A reading's square is nearly an electrode spacing wide, as far as it stays legible.
_LINE_LENGTH = 420
_SMALLEST_SQUARE, _LARGEST_SQUARE = 2, 9
_LEAST_PROBABILITY = 0.05  # The end of its scale, so that uniform ground stays white.
_MOST_EPOCHS = 12  # That are drawn: a year of monthly surveys.


def draw_pseudosection(
    axes: Axes,
    survey: Survey,
    title: str = "Pseudosection",
    values: Floats | None = None,
    label: str = f"Apparent resistivity ({OHM_M})",
    **colours: Any,
) -> None:
    """Draw a square for each valid reading, coloured by ``values`` or else by its apparent resistivity."""
    x, _, depth = survey.pseudo_positions.T
    valid = survey.valid
    length = max(float(np.ptp(survey.ground[:, 0])), survey.spacing)
    side = float(np.clip(_LINE_LENGTH * survey.spacing / length, _SMALLEST_SQUARE, _LARGEST_SQUARE))
    if valid.any():
        values = survey.rhoa[valid] if values is None else values
        colours = colours or {"norm": log_scale(logarithmic_stops(values, OHM_M))}
        squares = axes.scatter(x[valid], depth[valid], side**2, values, marker="s", linewidths=0, **colours)
        colour_bar(axes, squares, label)
    if not valid.all():
        axes.scatter(x[~valid], depth[~valid], 12, ORANGE, marker="x", linewidths=0.8, label="Left out")
        axes.legend(loc="lower right", fontsize="small")
    bottom = 1.08 * float(np.nanmax(depth, initial=0.0)) or 1.0
    axes.set(ylim=(bottom, 0), xlabel="Distance (m)", ylabel="Pseudodepth (m)")
    set_title(axes, title)
    axes.ticklabel_format(useOffset=False, style="plain")


def survey_figure(survey: Survey) -> Captioned:
    """Draw the electrodes from the side, or a grid's from above, over the pseudosection."""
    figure, (layout, pseudosection) = stacked_panels([0.2, PSEUDOSECTION_SHAPE])
    x, y, z = survey.electrodes[~survey.remote].T
    layout.plot(x, y if y.any() else z, ".", color="black")
    layout.set(xlabel="Distance (m)", ylabel="Across (m)" if y.any() else "Elevation (m)")
    set_title(layout, "Electrodes")
    layout.ticklabel_format(useOffset=False, style="plain")
    draw_pseudosection(pseudosection, survey)
    pseudosection.set_xlim(layout.get_xlim())
    return figure, f"The electrodes and the pseudosection. {_PSEUDOSECTION}"


def perti_figure(survey: Survey, image: Image) -> Captioned:
    """Draw the readings over their PERTI section."""
    figure, (pseudosection, section) = stacked_panels([PSEUDOSECTION_SHAPE, panel_shape(image)])
    draw_pseudosection(pseudosection, survey)
    stops = image_stops(image)
    resistivity = image.band("resistivity")
    # A logarithmic scale would drop negative cells. The map gives them the lowest colour too.
    shown = np.where(resistivity <= 0, stops[0].value / 2, resistivity)
    draw_section(section, image, shown, "PERTI section", f"Resistivity ({OHM_M})", norm=log_scale(stops))
    pseudosection.set_xlim(section.get_xlim())
    return figure, (
        f"The readings above, and their PERTI section below. {_PSEUDOSECTION} PERTI shows where the ground "
        "changes, but its contrasts are too small, its conductors too large, and its top half electrode "
        "spacing is noise. It does not fit the readings, so it has no misfit."
    )


def probability_figure(image: Image) -> Captioned:
    """Draw the further bands of a PERTI section."""
    figure, (upper, lower) = stacked_panels([panel_shape(image)] * 2)
    _, probability, coverage = image.bands
    limit = max(float(np.nanmax(np.abs(probability.values))), _LEAST_PROBABILITY)
    colours = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit}
    draw_section(upper, image, probability.values, "Probability", "Probability", **colours)
    scale = log_scale(logarithmic_stops(coverage.values, ""))
    unit = coverage.unit.replace("m2", "m²").replace("m3", "m³")
    draw_section(lower, image, coverage.values, "Coverage", f"Σ|J| ({unit})", cmap="cividis", norm=scale)
    return figure, (
        f"Probability and coverage. Red is more resistive than {image.properties['reference']:.4g} {OHM_M} "
        "and blue is less. Coverage is the summed sensitivity: where it is low, the section only carries "
        "on what the readings saw elsewhere."
    )


def time_lapse_figure(first: Image, ratios: Image) -> Captioned:
    """Draw the first survey's section over the ratios of the later ones."""
    epochs = ratios.bands[:: -(-len(ratios.bands) // _MOST_EPOCHS)]
    figure, (top, *panels) = stacked_panels([panel_shape(first)] * (1 + len(epochs)))
    resistivity = first.band("resistivity")
    opacity = opacity_of(first)
    scale = log_scale(logarithmic_stops(resistivity, ""))
    draw_section(top, first, resistivity, "The first survey", OHM_M, norm=scale, alpha=opacity)
    stops = image_stops(ratios)
    for axes, epoch in zip(panels, epochs):
        colours = {"cmap": "RdBu_r", "norm": log_scale(stops), "alpha": opacity}
        draw_section(axes, ratios, epoch.values, epoch.name, "Ratio to the first", **colours)
    return (
        figure,
        f"The first survey and {len(epochs)} later ones. Blue has become less resistive, and red more.",
    )


def simulation_figure(background: float, bodies: Sequence[Body], surveys: Mapping[str, Survey]) -> Captioned:
    """Draw a model over the pseudosection of each array."""
    figure, (model, *panels) = stacked_panels([PSEUDOSECTION_SHAPE] * (1 + len(surveys)))
    _draw_model(model, next(iter(surveys.values())).ground, background, bodies)
    for axes, (name, survey) in zip(panels, surveys.items()):
        draw_pseudosection(axes, survey, name)
        axes.set_xlim(model.get_xlim())
    return figure, "The model, and what each array would read over it. Each has a colour scale of its own."


def _draw_model(axes: Axes, ground: Floats, background: float, bodies: Sequence[Body]) -> None:
    resistivities = [background, *(body.resistivity for body in bodies)]
    # Repeated, so that the outer 1 % that a scale leaves out holds none of them whole.
    colours = ScalarMappable(log_scale(logarithmic_stops(np.repeat(resistivities, 100), "")))
    x, elevation = ground.T
    length = max(float(np.ptp(x)), 1.0)
    # It reaches as deep as a line sees, or to the deepest body, but never deeper than the line is long.
    body_bottoms = [max(body.outline.bounds[1], elevation.min() - length) for body in bodies]
    bottom = min([elevation.min() - length / 5, *body_bottoms])
    axes.fill_between(x, elevation, bottom, color=colours.to_rgba(np.array(background)))
    for outline, resistivity in bodies:
        axes.add_patch(
            outline_patch(outline, facecolor=colours.to_rgba(np.array(resistivity)), linewidth=0.5)
        )
    axes.plot(x, elevation, ".-", color="black", markersize=3, linewidth=0.8)
    axes.set(xlim=(x[0], x[0] + length), ylim=(bottom, elevation.max() + length / 100))
    axes.set(xlabel="Distance (m)", ylabel="Elevation (m)")
    colour_bar(axes, colours, OHM_M)
