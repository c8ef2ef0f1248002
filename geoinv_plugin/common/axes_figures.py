"""Figures of buried things: as modelled, as fitted on a radargram, and as linked across a site."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import shapely
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from ..core import gpr
from ..core.arrays import Floats
from ..core.geometry import chainage
from ..core.linking import Axis, Crossings, Volume
from ..gpr.figures import draw_radargram
from .figures import colour_bar, outline_patch, stacked_panels

_MARK = "#d55e00"
_MOST_PROFILES = 6


def with_error(value: float, error: float) -> str:
    """To the error's second digit."""
    if not error > 0:
        return "unknown" if np.isnan(value) else f"{value:.3g}"
    digits = max(0, 1 - int(np.floor(np.log10(error))))
    return f"{value:.{digits}f} ± {error:.{digits}f}"


def model_figure(host: gpr.Material, bodies: Sequence[gpr.Body], line: gpr.Radargram) -> tuple[Figure, str]:
    length, depth = max(line.x[-1], line.dx), host.velocity * line.times[-1] / 2 or line.dx
    figure, (axes,) = stacked_panels([float(np.clip(depth / length, 0.15, 0.7))])
    colours = ScalarMappable(LogNorm(1, 81), "YlGnBu")
    axes.set_facecolor(tuple(colours.to_rgba(np.array(host.permittivity))))
    for outline, material in bodies:
        colour = (
            "black" if np.isinf(material.conductivity) else colours.to_rgba(np.array(material.permittivity))
        )
        axes.add_patch(outline_patch(outline, facecolor=colour, linewidth=0.5))
    axes.set(xlim=(0, length), ylim=(-depth, 0), xlabel="Distance (m)", ylabel="Height (m)")
    colour_bar(axes, colours, "Relative permittivity")
    return figure, "The model, as deep as the time window reaches. Metal is black."


def hyperbolas_figure(
    line: gpr.Radargram,
    name: str,
    curves: Sequence[Floats],
    targets: Sequence[gpr.Target],
    weaker: Sequence[tuple[float, float, bool]],
) -> tuple[Figure, str]:
    """``weaker`` has each candidate's distance and time, and whether it came through the air."""
    figure, (axes,) = stacked_panels([0.5])
    draw_radargram(axes, line, line.traces, "")
    axes.set_autoscale_on(False)
    for x, time, in_air in weaker:
        axes.plot(x, time, "^" if in_air else "o", color="#009e73", fillstyle="none", markersize=5)
    for number, (curve, target) in enumerate(zip(curves, targets), 1):
        axes.plot(*curve.T, color=_MARK, linewidth=1.1)
        axes.annotate(
            f"{number}: {target.depth:.2f} m" if len(targets) <= 6 else str(number),
            curve[np.argmin(curve[:, 1])],
            (0, 9),
            textcoords="offset points",
            ha="center",
            fontsize="x-small",
            bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1},
        )
    return (
        figure,
        f"{name}: {'the fitted hyperbolas, as far as they were followed' if targets else 'no target'}."
        + (" Rings are weaker candidates, and triangles echoes through the air." if weaker else ""),
    )


def volume_figure(volume: Volume, found: Sequence[Axis], tracks: Sequence[Floats]) -> tuple[Figure, str]:
    """Plans at the depths of the surest ridges, and at others if those are few."""
    count, ridges = len(volume.depths), [axis.ridge for axis in found]
    nearest = [
        int(np.abs(volume.depths - np.median(ridge.path[:, 2])).argmin()) if ridge else -9 for ridge in ridges
    ]
    levels: list[int] = []
    for level in [*nearest, *np.rint(np.array([0.1, 0.2, 0.3, 0.4, 0.55, 0.7]) * (count - 1)).astype(int)]:
        if level >= 0 and len(levels) < _MOST_PROFILES and all(abs(level - other) > 1 for other in levels):
            levels.append(level)
    origin, size = _frame(np.vstack(tracks))
    stride = 1 + max(volume.values.shape[:2]) // 400
    corners = np.indices([size + 1 for size in volume.values[::stride, ::stride].shape[:2]]) - 0.5
    east, north = np.moveaxis(volume.to_map(stride * np.moveaxis(corners, 0, -1)) - origin, -1, 0)
    down = -(-len(levels) // 3)
    figure = Figure(
        figsize=(9, down * (2.6 * np.clip(size[1] / size[0], 0.3, 1.5) + 0.4) + 0.4), layout="constrained"
    )
    for place, level in enumerate(sorted(levels), 1):
        axes = figure.add_subplot(down, 3, place, aspect="equal")
        image = volume.values[::stride, ::stride, max(level - 1, 0) : level + 2].mean(axis=2)
        top = np.percentile(image[np.isfinite(image)], 99.5) if np.isfinite(image).any() else 1.0
        axes.pcolormesh(east, north, image, cmap="gray_r", vmin=0, vmax=top or 1.0)
        for number, (axis, own) in enumerate(zip(found, nearest), 1):
            if abs(own - level) <= 1:
                axes.plot(*(axis.path[:, :2] - origin).T, color=_MARK, linewidth=0.8, linestyle=(0, (4, 4)))
                axes.annotate(
                    str(number),
                    tuple(axis.path[len(axis.path) // 2, :2] - origin),
                    (6, 6),
                    textcoords="offset points",
                    color=_MARK,
                )
        axes.set_title(f"{volume.depths[level]:.2f} m deep", fontsize="small")
        axes.tick_params(labelsize="x-small")
    figure.supxlabel("East (m)", fontsize="medium")
    figure.supylabel("North (m)", fontsize="medium")
    return figure, "The migrated volume, dark where it is strong, with the axes that it shows at each depth."


def _frame(places: Floats) -> tuple[Floats, Floats]:
    return np.floor(places.min(axis=0) + 1e-6), np.ptp(places, axis=0) + 1e-6


def axes_figures(
    crossings: Crossings,
    found: Sequence[Axis],
    tracks: Sequence[Floats] = (),
    ground: Callable[[Floats], Floats] | None = None,
) -> list[tuple[Figure, str]]:
    """``tracks`` are the survey's lines, and ``ground`` gives the elevations of places."""
    if not len(crossings.points) and not tracks:
        return []
    origin, size = _frame(np.vstack([crossings.places, *tracks]))
    plan, (axes,) = stacked_panels([float(np.clip(size[1] / size[0], 0.3, 0.9))])
    shown = [np.vstack([track[:: 1 + len(track) // 100], track[-1]]) - origin for track in tracks]
    axes.add_collection(LineCollection(shown, colors="#c5cad0", linewidths=0.5, zorder=0))
    for number, axis in enumerate(found, 1):
        axes.add_patch(
            outline_patch(
                shapely.transform(axis.footprint(), lambda xy: xy - origin),
                color=_MARK,
                alpha=0.3,
                linewidth=0,
            )
        )
        axes.plot(*(axis.path[:, :2] - origin).T, color=_MARK, linewidth=1)
        axes.annotate(str(number), tuple(axis.path[0, :2] - origin), (5, 5), textcoords="offset points")
    east, north = (crossings.places - origin).T
    dots = axes.scatter(east, north, 18, crossings.depth, cmap="viridis_r", zorder=3)
    axes.set(xlabel="East (m)", ylabel="North (m)")
    axes.set_aspect("equal", "datalim")
    if len(east):
        colour_bar(axes, dots, "Depth as found (m)")
    figures = [
        (plan, f"The targets, axes and footprints. Metres count from {origin[0]:.0f}, {origin[1]:.0f}.")
    ]
    if found:
        profiles, panels = stacked_panels([0.22] * min(len(found), _MOST_PROFILES))
        for number, (axes, axis) in enumerate(zip(panels, found), 1):
            seen, along, radius = axis.crossings, chainage(axis.path), np.nan_to_num(axis.radius)
            at = shapely.line_locate_point(shapely.LineString(axis.path[:, :2]), shapely.points(seen.places))
            axes.fill_between(
                along, axis.path[:, 2] - radius, axis.path[:, 2] + radius, color=_MARK, alpha=0.3
            )
            axes.plot(along, axis.path[:, 2], color=_MARK, linewidth=1)
            surface = (along, ground(axis.path[:, :2])) if ground else (at, seen.points[:, 2] + seen.depth)
            axes.plot(*surface, color="black", linewidth=0.8)
            axes.errorbar(at, seen.points[:, 2], np.nan_to_num(seen.depth_err), fmt=".", color="#3b528b")
            axes.set(xlabel="Distance along the axis (m)", ylabel="Elevation (m)")
            axes.set_title(f"Axis {number}", loc="left")
        figures.append((profiles, "The surest axes below the ground, with the top that each target gives."))
    return figures
