"""A site's plan, and its sections with what was found and drawn on them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from ..core.arrays import Floats
from ..core.geometry import Section
from ..layers.legend import Stop
from ..settings.sheets import AXIS, DRAWN, TARGETS
from .section import band_figure, stacked_panels

Rows = Sequence[Mapping[str, Any]]
"""Features, each with its geometry as ``shape``."""
_HALO = [withStroke(linewidth=2.5, foreground="white")]
_MARKERS = {"circle": "o", "diamond": "D", "square": "s"}
_MOST_NAMED = 25  # Lines, axes or targets. More names would cover one another.


def _write(axes: Axes, text: str, place: Sequence[float], offset: tuple[float, float], **style: Any) -> None:
    style = {"fontsize": "x-small", "path_effects": _HALO, "parse_math": False, **style}
    axes.annotate(text, (place[0], place[1]), offset, textcoords="offset points", **style)


def _mark(axes: Axes, method: str, points: Floats, size: float) -> None:
    marker, colour, label = TARGETS[method]
    if len(points):
        axes.plot(
            *points.T[:2],
            _MARKERS[marker],
            color=colour,
            mec="black",
            mew=0.6,
            ms=size,
            label=label,
            zorder=4,
        )


def area_figure(extent: Sequence[float], lines: Rows, targets: Rows, found: Rows, horizons: Rows) -> Figure:
    """The survey lines, the targets, the axes that were ``found`` and the horizons, seen from above."""
    west, south, east, north = extent
    figure, (axes,) = stacked_panels([float(np.clip((north - south) / (east - west + 1e-9), 0.4, 0.9))])
    for rows, label, colour, width in (
        (lines, "Survey line", "#8a9099", 0.8),
        (horizons, "Horizon", DRAWN, 1.6),
        (found, "Axis", AXIS, 2.0),
    ):
        for number, row in enumerate(rows):
            dashed = (row.get("confidence") or 1) < 0.6
            path = np.array(row["shape"])[:, :2]
            axes.plot(
                *path.T, "--" if dashed else "-", label="_" if number else label, color=colour, lw=width
            )
            if len(rows) <= _MOST_NAMED and rows is lines:
                _write(axes, row["file"], path[0], (2, 2), color="#555e66")
            elif number < _MOST_NAMED and rows is found:
                _write(axes, str(row["axis"]), path[-1], (4, 2), color=AXIS, fontsize="medium", weight="bold")
    for method in TARGETS:
        points = [row["shape"][:2] for row in targets if row["method"] == method]
        _mark(axes, method, np.array(points), 6 if len(targets) < 100 else 3)
    axes.set(xlabel="East (m)", ylabel="North (m)")
    axes.set_aspect("equal", "datalim")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.tick_params(labelsize="x-small")
    if axes.lines:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="x-small", frameon=False, borderpad=0)
    return figure


def interpreted_figure(
    section: Section, stops: Sequence[Stop], title: str, targets: Rows, drawn: Sequence[tuple[str, Floats]]
) -> Figure:
    """``drawn`` are names, and rows of distance and depth in m."""
    figure, axes = band_figure(section, section.bands[0], title, stops)
    facts, limits = section.properties, axes.axis()

    def on_section(places: Floats) -> Floats:
        x, depth = places.T
        if section.kind == "radargram":
            return np.column_stack([x, (facts.get("time_zero") or 0.0) + 2 * depth / facts["velocity"]])
        return np.column_stack([x, np.interp(x, *section.ground.T) - depth])

    if section.kind == "radargram":
        zero, half = facts.get("time_zero") or 0.0, facts["velocity"] / 2
        axes.set(yticks=[], ylabel="")
        depths = axes.secondary_yaxis(
            "left",
            functions=(lambda time: np.subtract(time, zero) * half, lambda depth: zero + depth / half),
        )
        depths.set_ylabel(f"Depth (m) at {facts['velocity']:.3f} m/ns")
    for name, places in drawn:
        axes.plot(*(path := on_section(places)).T, color=DRAWN, lw=1.6, path_effects=_HALO)
        _write(axes, name, path[0], (2, 4), color=DRAWN)
    targets = [row for row in targets if row["depth"] is not None]
    points = on_section(np.reshape([(row["distance"], row["depth"]) for row in targets], (-1, 2)))
    for method in TARGETS:
        _mark(axes, method, points[[row["method"] == method for row in targets]], 6)
    for row, point in zip(targets, points) if len(targets) <= _MOST_NAMED / 2 else ():
        _write(axes, f"{row['depth']:.{2 if row['depth'] < 10 else 1}f} m", point, (0, 6), ha="center")
    axes.axis(limits)
    return figure
