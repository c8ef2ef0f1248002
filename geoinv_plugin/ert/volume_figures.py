"""Figures of a 3D inversion."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from ..common.figures import colour_bar, draw_section, log_scale, panel_shape, stacked_panels
from ..common.legend import OHM_M
from ..common.map_layers import depth_stops
from ..common.placing import along_path
from ..common.sections.cutting import cut
from ..core import ert
from ..core.arrays import Floats
from ..formats.slices import SliceMaps
from .fit_figures import draw_iterations


def plan_and_sections(result: ert.Inversion3d, maps: SliceMaps, courses: list[Floats]) -> Figure:
    """The slice with the most contrast, and a section each way through its strongest place."""
    mesh, survey, scale = result.mesh, result.survey, log_scale(depth_stops(maps))
    logs = np.log(maps.values)
    logs = np.abs(logs - np.nanmedian(logs, axis=(1, 2), keepdims=True))
    level = int(
        np.argmax(
            np.nanmean(logs**2, axis=(1, 2)) * np.minimum(np.array(maps.levels) / survey.spacing, 1) ** 2
        )
    )
    row, column = np.unravel_index(np.nanargmax(logs[level]), logs[level].shape)
    corner = np.array([maps.west, maps.north - maps.cell * logs.shape[1]])
    x, y = mesh.to_own(
        np.array([maps.west + maps.cell * (column + 0.5), maps.north - maps.cell * (row + 0.5)])
    )
    own = mesh.to_own(survey.electrodes[~survey.remote, :2])
    (left, near), (right, far) = own.min(axis=0) - maps.cell, own.max(axis=0) + maps.cell
    x, y = np.clip([x, y], np.percentile(own, 20, axis=0), np.percentile(own, 80, axis=0))
    paths = {
        "A": mesh.to_map(np.array([[left, y], [right, y]])),
        "B": mesh.to_map(np.array([[x, near], [x, far]])),
    }
    sections = [cut(maps, along_path(path, "", 0.0, "")) for path in paths.values()]
    shape = float(np.clip(logs.shape[1] / logs.shape[2], 0.2, 0.8))
    figure, (plan, *panels) = stacked_panels([shape, *(min(panel_shape(one), 0.4) for one in sections)])
    extent = (0, maps.cell * logs.shape[2], 0, maps.cell * logs.shape[1])
    colour_bar(plan, plan.imshow(maps.values[level], extent=extent, norm=scale), OHM_M)
    plan.plot(*(survey.electrodes[~survey.remote, :2] - corner).T, "k.", markersize=2)
    for course in courses:
        plan.plot(*(course[:, :2] - corner).T, color="#d55e00", linewidth=2)
    for (name, path), section, axes in zip(paths.items(), sections, panels):
        plan.plot(*(path - corner).T, color="white", linestyle="dashed", linewidth=1)
        plan.annotate(name, path[0] - corner, ha="center", va="center", bbox={"color": "white", "pad": 1})
        draw_section(axes, section, section.bands[0].values, f"From {name}", OHM_M, norm=scale)
        axes.lines[0].set_marker("")
        if panel_shape(section) > 0.4:
            axes.set_aspect(1.0)
            axes.set_title(f"From {name}", loc="left")
    plan.set(xlabel="East (m)", ylabel="North (m)")
    plan.set_title(f"{maps.names[level]} below the ground", loc="left")
    return figure


def fit_figure(result: ert.Inversion3d) -> Figure:
    fit, figure = result.fit, Figure(figsize=(9, 3.2), layout="constrained")
    against, steps = figure.subplots(1, 2)
    for chosen, colour, label in ((fit.kept, "#3b528b", "Kept"), (~fit.kept, "#d55e00", "Left out")):
        against.loglog(
            fit.measured[chosen], np.abs(fit.calculated[chosen]), ".", color=colour, markersize=2, label=label
        )
    against.axline((1, 1), (10, 10), color="grey", linewidth=0.6)
    limits = np.array([0.7, 1.4]) * np.percentile(fit.measured[fit.kept], [0, 100])
    against.set(xlabel=f"Measured ({OHM_M})", ylabel=f"Calculated ({OHM_M})", xlim=limits, ylim=limits)
    against.tick_params(which="minor", labelbottom=False, labelleft=False)
    against.legend(markerscale=4, fontsize="small")
    draw_iterations(steps, result.iterations)
    return figure
