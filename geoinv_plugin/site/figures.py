"""A site's plan."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from ..common.figures import stacked_panels
from ..core.arrays import Floats
from ..settings.sheets import AXIS, DRAWN, LIKELY_AXIS, TARGETS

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
            dashed = (row.get("confidence") or 1) < LIKELY_AXIS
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
