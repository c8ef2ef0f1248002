"""Figures of a velocity section, and of how it fits the picks."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from ..common.figures import (
    BLUE,
    ORANGE,
    Captioned,
    colour_bar,
    draw_chi2,
    draw_section,
    log_scale,
    opacity_of,
    panel_shape,
    stacked_panels,
)
from ..common.legend import image_stops
from .tomogram import Tomogram

_MOST_RAYS = 250  # More would hide the coverage below them.
_COVERAGE_PERCENTILE = 97  # The rays crowd at each sensor, which would leave all else pale.
_RESIDUALS_SHOWN = 3  # Times their RMS, at the ends of the scale.


def velocity_figure(tomogram: Tomogram) -> Captioned:
    """Draw the velocity over the coverage and some rays."""
    section = tomogram.section
    figure, (upper, lower) = stacked_panels([panel_shape(section)] * 2)
    opacity = opacity_of(section)
    scale = log_scale(image_stops(section))
    draw_section(upper, section, section.band("velocity"), "Velocity", "m/s", norm=scale, alpha=opacity)
    coverage = section.band("coverage")
    darkest = float(np.nanpercentile(coverage, _COVERAGE_PERCENTILE))
    colours = {"cmap": "Blues", "vmin": 0, "vmax": darkest, "alpha": opacity}
    draw_section(lower, section, coverage, "Coverage and rays", "m of ray per m²", **colours)
    n_picks = len(tomogram.picks.times)
    rays = tomogram.ray_paths(np.arange(0, n_picks, -(-n_picks // _MOST_RAYS)))
    lower.add_collection(LineCollection(rays, color=ORANGE, linewidth=0.25), autolim=False)
    return figure, "The section, blank where no ray comes near, and some of its rays."


def fit_figure(tomogram: Tomogram) -> Captioned:
    """Draw the times, the residuals by source and receiver, and χ² at each step."""
    picks = tomogram.picks
    figure, (times, residuals, steps) = stacked_panels([0.35, 0.35, 0.2])
    axis, axis_name = (1, "elevation") if picks.in_boreholes else (0, "distance")
    _draw_times(times, tomogram, axis)
    times.set(xlabel=f"Receiver's {axis_name} (m)", ylabel="Time (ms)")
    limit = _RESIDUALS_SHOWN * 1000 * tomogram.rms
    squares = residuals.scatter(
        picks.receivers[:, axis],
        picks.sources[:, axis],
        10,
        1000 * tomogram.residuals,
        marker="s",
        cmap="RdBu_r",
        vmin=-limit,
        vmax=limit,
    )
    residuals.set(xlabel=f"Receiver's {axis_name} (m)", ylabel=f"Source's {axis_name} (m)")
    colour_bar(residuals, squares, "Picked less calculated (ms)")
    draw_chi2(steps, [iteration.chi2 for iteration in tomogram.iterations], color=BLUE)
    return (
        figure,
        "The fit. A whole row or column of one colour points to a bad trigger or a misplaced sensor.",
    )


def _draw_times(axes: Axes, tomogram: Tomogram, axis: int) -> None:
    """Draw the picks as dots and each shot's calculated times as a line, against the receivers' ``axis``."""
    picks = tomogram.picks
    places = picks.receivers[:, axis]
    axes.plot(places, 1000 * picks.times, ".", color="black", markersize=2, label="Picked")
    left_out = ~tomogram.used
    if left_out.any():
        axes.plot(
            places[left_out], 1000 * picks.times[left_out], "x", color=BLUE, markersize=4, label="Left out"
        )
    order = np.lexsort((places, *picks.sources.T))
    shots = np.split(order, 1 + np.flatnonzero(np.diff(picks.sources[order], axis=0).any(axis=1)))
    curves = [np.column_stack([places[rows], 1000 * tomogram.predicted[rows]]) for rows in shots]
    axes.add_collection(LineCollection(curves, color=ORANGE, linewidth=0.6, label="Calculated"))
    axes.legend(fontsize="small", loc="lower right")
