"""Figures of a 3D inversion."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from ..common.figures import (
    BLUE,
    FIGURE_WIDTH,
    ORANGE,
    Captioned,
    colour_bar,
    draw_section,
    log_scale,
    panel_shape,
    set_title,
    stacked_panels,
)
from ..common.legend import OHM_M, depth_slice_stops
from ..common.sections.cutting import cut
from ..core.arrays import Floats
from ..core.geometry import SurveyLine
from .fit_figures import FIT_CAPTION, draw_iterations
from .volume import LongBody, VolumeInversion

_TALLEST_SECTION = 0.4  # Height over width. A taller section is drawn narrower, to stay true to scale.
_INNER_ELECTRODES = (20, 80)  # Percentiles. The sections keep to the middle, where the grid sees well.


def overview_figure(volume: VolumeInversion, bodies: list[LongBody]) -> Captioned:
    """Draw the slice with the most contrast, and a section each way through its strongest place."""
    maps = volume.maps
    scale = log_scale(depth_slice_stops(maps.values, maps.unit))
    level, strongest = _strongest_place(volume)
    paths = _crossing_paths(volume, strongest)
    sections = [cut(maps, SurveyLine.through(path)) for path in paths.values()]

    _, rows, columns = maps.values.shape
    plan_shape = float(np.clip(rows / columns, 0.2, 0.8))
    section_shapes = [min(panel_shape(section), _TALLEST_SECTION) for section in sections]
    figure, (plan, *panels) = stacked_panels([plan_shape, *section_shapes])
    corner = np.array([maps.west, maps.north - maps.cell * rows])
    extent = (0, maps.cell * columns, 0, maps.cell * rows)
    colour_bar(plan, plan.imshow(maps.values[level], extent=extent, norm=scale), OHM_M)
    electrodes = volume.survey.electrodes[~volume.survey.remote, :2]
    plan.plot(*(electrodes - corner).T, "k.", markersize=2)
    for body in bodies:
        plan.plot(*(body.axis.path[:, :2] - corner).T, color=ORANGE, linewidth=2)
    for (name, path), section, axes in zip(paths.items(), sections, panels):
        plan.plot(*(path - corner).T, color="white", linestyle="dashed", linewidth=1)
        plan.annotate(name, path[0] - corner, ha="center", va="center", bbox={"color": "white", "pad": 1})
        draw_section(axes, section, section.bands[0].values, f"From {name}", OHM_M, norm=scale)
        axes.lines[0].set_marker("")  # The ground's points are no electrodes here.
        if panel_shape(section) > _TALLEST_SECTION:
            axes.set_aspect(1.0)
            set_title(axes, f"From {name}")
    plan.set(xlabel="East (m)", ylabel="North (m)")
    set_title(plan, f"{maps.names[level]} below the ground")
    return (
        figure,
        "The slice with the most contrast, with the electrodes and any long bodies; and two sections.",
    )


def _strongest_place(volume: VolumeInversion) -> tuple[int, Floats]:
    """Return the slice with the most contrast, and east and north of its strongest cell."""
    maps = volume.maps
    logs = np.log(maps.values)
    contrasts = np.abs(logs - np.nanmedian(logs, axis=(1, 2), keepdims=True))
    # Within an electrode spacing of the ground, contrast is partly noise.
    weights = np.minimum(np.array(maps.levels) / volume.survey.spacing, 1) ** 2
    level = int(np.argmax(np.nanmean(contrasts**2, axis=(1, 2)) * weights))
    row, column = np.unravel_index(np.nanargmax(contrasts[level]), contrasts[level].shape)
    return level, np.array([maps.west + maps.cell * (column + 0.5), maps.north - maps.cell * (row + 0.5)])


def _crossing_paths(volume: VolumeInversion, place: Floats) -> dict[str, Floats]:
    """Return the ends of two lines that cross near ``place``, along the mesh's own axes."""
    mesh = volume.mesh
    electrodes = mesh.to_own(volume.survey.electrodes[~volume.survey.remote, :2])
    left, near = electrodes.min(axis=0) - volume.maps.cell
    right, far = electrodes.max(axis=0) + volume.maps.cell
    x, y = np.clip(mesh.to_own(place), *np.percentile(electrodes, _INNER_ELECTRODES, axis=0))
    return {
        "A": mesh.to_map(np.array([[left, y], [right, y]])),
        "B": mesh.to_map(np.array([[x, near], [x, far]])),
    }


def volume_fit_figure(volume: VolumeInversion) -> Captioned:
    """Draw the calculated readings against the measured ones, since a grid has no pseudosection."""
    fit = volume.fit
    figure = Figure(figsize=(FIGURE_WIDTH, 3.2), layout="constrained")
    readings, steps = figure.subplots(1, 2)
    for rows, colour, label in ((fit.kept, BLUE, "Kept"), (~fit.kept, ORANGE, "Left out")):
        calculated = np.abs(fit.calculated[rows])
        readings.loglog(fit.measured[rows], calculated, ".", color=colour, markersize=2, label=label)
    readings.axline((1, 1), (10, 10), color="grey", linewidth=0.6)
    limits = np.array([0.7, 1.4]) * np.percentile(fit.measured[fit.kept], [0, 100])
    readings.set(xlabel=f"Measured ({OHM_M})", ylabel=f"Calculated ({OHM_M})", xlim=limits, ylim=limits)
    readings.tick_params(which="minor", labelbottom=False, labelleft=False)
    readings.legend(markerscale=4, fontsize="small")
    draw_iterations(steps, volume.iterations)
    return figure, FIT_CAPTION
