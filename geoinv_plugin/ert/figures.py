"""Figures of resistivity surveys."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..common.figures import colour_bar, draw_section, log_scale, panel_shape, stacked_panels
from ..common.legend import OHM_M, Stop, logarithmic_stops
from ..core.arrays import Floats
from ..core.ert import Survey
from ..core.geometry import Section

PSEUDOSECTION_SHAPE = 0.26
_PSEUDOSECTION = (
    "Each reading is drawn midway between its electrode pairs, at its median depth of investigation."
)


def draw_pseudosection(
    axes: Axes,
    survey: Survey,
    title: str = "Pseudosection",
    values: Floats | None = None,
    label: str = f"Apparent resistivity ({OHM_M})",
    **colours: Any,
) -> None:
    """One of ``values`` for each valid reading; by default its apparent resistivity."""
    x, _, depth = survey.pseudo_positions.T
    valid = survey.valid
    size = (
        float(np.clip(420 * survey.spacing / max(float(np.ptp(survey.ground[:, 0])), survey.spacing), 2, 9))
        ** 2
    )
    if valid.any():
        values = survey.rhoa[valid] if values is None else values
        colours = colours or {"norm": log_scale(logarithmic_stops(values, OHM_M))}
        colour_bar(
            axes,
            axes.scatter(x[valid], depth[valid], size, values, marker="s", linewidths=0, **colours),
            label,
        )
    if not valid.all():
        axes.scatter(x[~valid], depth[~valid], 12, "#d55e00", marker="x", linewidths=0.8, label="Left out")
        axes.legend(loc="lower right", fontsize="small")
    axes.set(
        ylim=(1.08 * float(np.nanmax(depth, initial=0.0)) or 1.0, 0),
        xlabel="Distance (m)",
        ylabel="Pseudodepth (m)",
    )
    axes.set_title(title, loc="left", parse_math=False)
    axes.ticklabel_format(useOffset=False, style="plain")


def import_figures(survey: Survey) -> list[tuple[Figure, str]]:
    figure, (layout, pseudosection) = stacked_panels([0.2, PSEUDOSECTION_SHAPE])
    x, y, z = survey.electrodes[~survey.remote].T
    layout.plot(x, y if y.any() else z, ".", color="black")
    layout.set(xlabel="Distance (m)", ylabel="Across (m)" if y.any() else "Elevation (m)")
    layout.set_title("Electrodes", loc="left")
    layout.ticklabel_format(useOffset=False, style="plain")
    draw_pseudosection(pseudosection, survey)
    pseudosection.set_xlim(layout.get_xlim())
    return [(figure, f"The electrodes and the pseudosection. {_PSEUDOSECTION}")]


def perti_figures(survey: Survey, section: Section, stops: Sequence[Stop]) -> list[tuple[Figure, str]]:
    shape = panel_shape(section)
    main, (pseudosection, image) = stacked_panels([PSEUDOSECTION_SHAPE, shape])
    draw_pseudosection(pseudosection, survey)
    resistivity = section.band("resistivity")
    # A logarithmic scale would drop negative cells; the map gives them the lowest colour too.
    shown = np.where(resistivity <= 0, stops[0].value / 2, resistivity)
    draw_section(image, section, shown, "PERTI section", f"Resistivity ({OHM_M})", norm=log_scale(stops))
    pseudosection.set_xlim(image.get_xlim())

    others, (sign, reach) = stacked_panels([shape, shape])
    probability, coverage = section.band("probability"), section.bands[2]
    limit = max(float(np.nanmax(np.abs(probability))), 0.05)
    draw_section(
        sign,
        section,
        probability,
        "Probability",
        "Probability",
        cmap=colormaps["RdBu_r"],
        vmin=-limit,
        vmax=limit,
    )
    scale = log_scale(logarithmic_stops(coverage.values, ""))
    unit = coverage.unit.replace("m2", "m²").replace("m3", "m³")
    draw_section(
        reach, section, coverage.values, "Coverage", f"Σ|J| ({unit})", cmap=colormaps["cividis"], norm=scale
    )
    return [
        (
            main,
            "The readings above, and their PERTI section below. "
            f"{_PSEUDOSECTION} PERTI shows where the ground "
            "changes, but its contrasts are too small, its conductors too large, and its top half electrode "
            "spacing is noise. It does not fit the readings, so it has no misfit.",
        ),
        (
            others,
            "Probability and coverage. "
            f"Red is more resistive than {section.properties['reference']:.4g} {OHM_M} "
            "and blue is less. Coverage is the summed sensitivity: where it is low, the section only carries "
            "on what the readings saw elsewhere.",
        ),
    ]
