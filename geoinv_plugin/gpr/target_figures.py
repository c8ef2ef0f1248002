"""Figures of buried objects: as modelled, as fitted on a radargram, and in a grid's volume."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from ..common.axes_figures import plan_frame
from ..common.figures import FIGURE_WIDTH, ORANGE, Captioned, colour_bar, outline_patch, stacked_panels
from ..core import gpr
from ..core.arrays import Floats
from ..core.linking import Axis, Volume
from .figures import draw_radargram
from .search import SearchedLine

_PERMITTIVITIES = (1, 81)  # From air to water.
_CANDIDATE_COLOUR = "#009e73"
_MOST_DEPTH_LABELS = 6  # More targets get only their numbers, or the labels would overlap.
_MOST_PLANS = 6  # Two rows of three.
_USUAL_LEVELS = (0.1, 0.2, 0.3, 0.4, 0.55, 0.7)  # Shares of the volume's depth. Most pipes are shallow.
_MOST_CELLS = 400  # Along a plan's side, which has fewer pixels than that.
_BLACK_PERCENTILE = 99.5  # A single bright spot must not bleach a plan.


def model_figure(host: gpr.Material, bodies: Sequence[gpr.DielectricBody], line: gpr.Radargram) -> Captioned:
    length = max(line.x[-1], line.dx)
    depth = host.velocity * line.times[-1] / 2 or line.dx
    figure, (axes,) = stacked_panels([float(np.clip(depth / length, 0.15, 0.7))])
    colours = ScalarMappable(LogNorm(*_PERMITTIVITIES), "YlGnBu")
    axes.set_facecolor(tuple(colours.to_rgba(np.array(host.permittivity))))
    for outline, material in bodies:
        is_metal = np.isinf(material.conductivity)
        colour = "black" if is_metal else colours.to_rgba(np.array(material.permittivity))
        axes.add_patch(outline_patch(outline, facecolor=colour, linewidth=0.5))
    axes.set(xlim=(0, length), ylim=(-depth, 0), xlabel="Distance (m)", ylabel="Height (m)")
    colour_bar(axes, colours, "Relative permittivity")
    return figure, "The model, as deep as the time window reaches. Metal is black."


def hyperbolas_figure(
    searched: SearchedLine,
    picture: gpr.Radargram,
    targets: Sequence[gpr.Target],
    candidates: Sequence[gpr.Target],
) -> Captioned:
    """Draw each target's hyperbola over a line's picture, and a mark at each candidate's apex."""
    figure, (axes,) = stacked_panels([0.5])
    draw_radargram(axes, picture, picture.traces, "")
    axes.set_autoscale_on(False)
    for candidate in candidates:
        marker = "^" if candidate.through_air else "o"
        apex = candidate.distance, searched.time(candidate)
        axes.plot(*apex, marker, color=_CANDIDATE_COLOUR, fillstyle="none", markersize=5)
    for number, target in enumerate(targets, 1):
        curve = searched.curve(target)
        axes.plot(*curve.T, color=ORANGE, linewidth=1.1)
        axes.annotate(
            f"{number}: {target.depth:.2f} m" if len(targets) <= _MOST_DEPTH_LABELS else str(number),
            curve[np.argmin(curve[:, 1])],
            (0, 9),
            textcoords="offset points",
            ha="center",
            fontsize="x-small",
            bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1},
        )
    content = "the fitted hyperbolas, as far as they were followed" if targets else "no target"
    caption = f"{searched.line.name}: {content}."
    if candidates:
        caption += " Rings are weaker candidates, and triangles echoes through the air."
    return figure, caption


def volume_figure(volume: Volume, axes: Sequence[Axis], tracks: Sequence[Floats]) -> Captioned:
    """Draw plans at the depths of the surest ridges, and at others if those are few."""
    ridge_levels = {
        number: int(np.abs(volume.depths - np.median(axis.ridge.path[:, 2])).argmin())
        for number, axis in enumerate(axes, 1)
        if axis.ridge
    }
    levels: list[int] = []
    usual_levels = np.rint(np.array(_USUAL_LEVELS) * (len(volume.depths) - 1)).astype(int)
    for level in [*ridge_levels.values(), *usual_levels]:
        if len(levels) < _MOST_PLANS and all(abs(level - other) > 1 for other in levels):
            levels.append(level)

    origin, (width, height) = plan_frame(np.vstack(tracks))
    stride = 1 + max(volume.values.shape[:2]) // _MOST_CELLS
    values = volume.values[::stride, ::stride]
    corners = np.indices([size + 1 for size in values.shape[:2]]) - 0.5
    east, north = np.moveaxis(volume.to_map(stride * np.moveaxis(corners, 0, -1)) - origin, -1, 0)
    n_rows = -(-len(levels) // 3)
    row_height = 2.6 * np.clip(height / width, 0.3, 1.5) + 0.4  # Inches.
    figure = Figure(figsize=(FIGURE_WIDTH, n_rows * row_height + 0.4), layout="constrained")
    for place, level in enumerate(sorted(levels), 1):
        panel = figure.add_subplot(n_rows, 3, place, aspect="equal")
        strength = values[:, :, max(level - 1, 0) : level + 2].mean(axis=2)
        known = strength[np.isfinite(strength)]
        black = np.percentile(known, _BLACK_PERCENTILE) if known.size else 1.0
        panel.pcolormesh(east, north, strength, cmap="gray_r", vmin=0, vmax=black or 1.0)
        for number, ridge_level in ridge_levels.items():
            if abs(ridge_level - level) <= 1:
                course = axes[number - 1].path[:, :2] - origin
                panel.plot(*course.T, color=ORANGE, linewidth=0.8, linestyle=(0, (4, 4)))
                middle = tuple(course[len(course) // 2])
                panel.annotate(str(number), middle, (6, 6), textcoords="offset points", color=ORANGE)
        panel.set_title(f"{volume.depths[level]:.2f} m deep", fontsize="small")
        panel.tick_params(labelsize="x-small")
    figure.supxlabel("East (m)", fontsize="medium")
    figure.supylabel("North (m)", fontsize="medium")
    return figure, "The migrated volume, dark where it is strong, with the axes that it shows at each depth."
