"""The figures and the table by which a report shows axes, of any method."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import shapely
from matplotlib.collections import LineCollection

from ..core.arrays import Floats
from ..core.geometry import chainage
from ..core.linking import Axis, Crossings
from .axes import listed
from .figures import BLUE, ORANGE, Captioned, colour_bar, outline_patch, stacked_panels
from .report import ReportTable, with_error

_MOST_PROFILES = 6  # They fill a page.
_TRACK_VERTICES = 100  # Enough for a line's bends.
_TRACK_COLOUR = "#c5cad0"


def plan_frame(places: Floats) -> tuple[Floats, Floats]:
    """Return the whole metres from which a plan of these places counts, and its width and height."""
    return np.floor(places.min(axis=0) + 1e-6), np.ptp(places, axis=0) + 1e-6


def axes_tables(axes: list[Axis], in_volume: bool = False) -> dict[str, ReportTable]:
    """List the axes, with the methods that saw each, or with its strength ``in_volume``."""
    evidence_heading = "In the volume" if in_volume else "Methods"
    table: ReportTable = {
        "Axis": (
            "Length (m)",
            "Depth (m)",
            "Radius (m)",
            "Gradient",
            "Targets",
            evidence_heading,
            "Confidence",
        )
    }
    for number, axis in enumerate(axes, 1):
        strength = f"{axis.ridge.score:.1f} σ" if axis.ridge else "no"
        table[str(number)] = (
            f"{chainage(axis.path)[-1]:.4g}",
            with_error(axis.depth, axis.depth_err),
            with_error(axis.radius, axis.radius_err),
            f"{axis.gradient:.1%}",
            len(axis.rows),
            strength if in_volume else listed(axis.crossings.method),
            f"{axis.confidence:.2f}",
        )
    return {"Axes, with 95 % intervals": table if axes else {}}


def axes_figures(
    crossings: Crossings,
    axes: Sequence[Axis],
    tracks: Sequence[Floats] = (),
    ground: Callable[[Floats], Floats] | None = None,
) -> list[Captioned]:
    """Draw a plan and profiles. ``tracks`` are the survey's lines, and ``ground`` gives elevations."""
    if not len(crossings.points) and not tracks:
        return []
    plan = _plan(crossings, axes, tracks)
    return [plan, _profiles(axes[:_MOST_PROFILES], ground)] if axes else [plan]


def _plan(crossings: Crossings, axes: Sequence[Axis], tracks: Sequence[Floats]) -> Captioned:
    origin, (width, height) = plan_frame(np.vstack([crossings.places, *tracks]))
    figure, (panel,) = stacked_panels([float(np.clip(height / width, 0.3, 0.9))])
    thinned = [
        np.vstack([track[:: 1 + len(track) // _TRACK_VERTICES], track[-1]]) - origin for track in tracks
    ]
    panel.add_collection(LineCollection(thinned, colors=_TRACK_COLOUR, linewidths=0.5, zorder=0))
    for number, axis in enumerate(axes, 1):
        footprint = shapely.transform(axis.footprint(), lambda points: points - origin)
        panel.add_patch(outline_patch(footprint, color=ORANGE, alpha=0.3, linewidth=0))
        course = axis.path[:, :2] - origin
        panel.plot(*course.T, color=ORANGE, linewidth=1)
        panel.annotate(str(number), tuple(course[0]), (5, 5), textcoords="offset points")
    east, north = (crossings.places - origin).T
    dots = panel.scatter(east, north, 18, crossings.depth, cmap="viridis_r", zorder=3)
    panel.set(xlabel="East (m)", ylabel="North (m)")
    panel.set_aspect("equal", "datalim")
    if len(east):
        colour_bar(panel, dots, "Depth as found (m)")
    return figure, f"The targets, axes and footprints. Metres count from {origin[0]:.0f}, {origin[1]:.0f}."


def _profiles(axes: Sequence[Axis], ground: Callable[[Floats], Floats] | None) -> Captioned:
    figure, panels = stacked_panels([0.22] * len(axes))
    for number, (panel, axis) in enumerate(zip(panels, axes), 1):
        targets = axis.crossings
        along = chainage(axis.path)
        elevation = axis.path[:, 2]
        radius = np.nan_to_num(axis.radius)
        course = shapely.LineString(axis.path[:, :2])
        targets_along = shapely.line_locate_point(course, shapely.points(targets.places))
        tops = targets.points[:, 2]
        panel.fill_between(along, elevation - radius, elevation + radius, color=ORANGE, alpha=0.3)
        panel.plot(along, elevation, color=ORANGE, linewidth=1)
        surface = (along, ground(axis.path[:, :2])) if ground else (targets_along, tops + targets.depth)
        panel.plot(*surface, color="black", linewidth=0.8)
        panel.errorbar(targets_along, tops, np.nan_to_num(targets.depth_err), fmt=".", color=BLUE)
        panel.set(xlabel="Distance along the axis (m)", ylabel="Elevation (m)")
        panel.set_title(f"Axis {number}", loc="left")
    return figure, "The surest axes below the ground, with the top that each target gives."
