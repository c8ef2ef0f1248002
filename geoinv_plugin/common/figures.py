"""Panels for sections of any method."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import NullLocator

from ..core.arrays import Floats
from ..core.geometry import Band, Section
from ..settings.names import plain
from .legend import UNFADED, Stop, band_stops, band_title, is_logarithmic

# Inches. Fixed margins draw twice as fast as a fitted layout.
_WIDTH, _LEFT, _PANEL, _ABOVE, _BELOW = 9.0, 0.85, 6.85, 0.35, 0.55
_FLATTEST = 0.12  # Height over width. A longer section is drawn with its depth stretched.


def panel_shape(section: Section) -> float:
    """The height of the section's panel over its width."""
    left, right, bottom, top = section.grid.edges
    return float(np.clip(1.05 * (top - bottom) / (right - left), _FLATTEST, 1.0))


def stacked_panels(shapes: Sequence[float]) -> tuple[Figure, list[Axes]]:
    """Panels above one another, each with the given height over width."""
    heights = [_PANEL * shape for shape in shapes]
    top = total = sum(heights) + len(shapes) * (_ABOVE + _BELOW)
    figure, panels = Figure(figsize=(_WIDTH, total)), []
    for height in heights:
        top -= _ABOVE + height + _BELOW
        panels.append(
            figure.add_axes((_LEFT / _WIDTH, (top + _BELOW) / total, _PANEL / _WIDTH, height / total))
        )
    return figure, panels


def log_scale(stops: Sequence[Stop]) -> Normalize:
    return LogNorm(stops[0].value, stops[-1].value)


def colour_bar(axes: Axes, colours: ScalarMappable, label: str, width: float = 0.02) -> Axes:
    logarithmic = isinstance(colours.norm, LogNorm)
    bar = axes.figure.colorbar(
        colours,
        cax=axes.inset_axes((1 + 0.75 * width, 0, width, 1)),
        extend="both" if logarithmic else "neither",
    )
    bar.set_label(label, fontsize="small", parse_math=False)
    if not logarithmic:
        bar.ax.ticklabel_format(scilimits=(-3, 5))
    else:
        low, high = colours.get_clim()
        labels = [plain(tick, 2 if high > 3 * low else 3) for tick in np.geomspace(low, high, 5)]
        bar.set_ticks(np.clip([float(text) for text in labels], low, high).tolist(), labels=labels)
        bar.ax.yaxis.set_minor_locator(NullLocator())
    return bar.ax


def draw_section(
    axes: Axes, section: Section, values: Floats, title: str, label: str, **colours: Any
) -> None:
    """One band against distance and elevation, below the ground's profile."""
    left, right, bottom, top = section.grid.edges
    image = axes.imshow(
        values, extent=(left, right, bottom, top), aspect="auto", interpolation="nearest", **colours
    )
    axes.plot(*section.ground.T, color="black", linewidth=0.8, marker=".", markersize=3)
    if (level := section.properties.get("water_level")) is not None:
        x, bed = section.ground.T
        axes.fill_between(x, bed, np.maximum(bed, level), color="#cfe8f5", linewidth=0)
        top = max(top, level)
    stretch = panel_shape(section) * (right - left) / (1.05 * (top - bottom))
    if abs(stretch - 1) > 0.02:
        title += f" (vertical scale × {stretch:.2g})"
    axes.set(xlim=(left, right), ylim=(bottom, top + 0.05 * (top - bottom)))
    axes.set(xlabel="Distance (m)", ylabel="Elevation (m)")
    axes.set_title(title, loc="left", parse_math=False)
    axes.ticklabel_format(useOffset=False, style="plain")
    colour_bar(axes, image, label)


def opacity_of(section: Section) -> Floats | None:
    """From 0 to 1 for each cell, if the section says how far its data constrain it."""
    return next(
        (np.clip(np.nan_to_num(one.values) / 255, 0, 1) for one in section.bands if one.name == "opacity"),
        None,
    )


def band_figure(section: Section, band: Band, title: str) -> tuple[Figure, Axes]:
    """Any band of any section, on the scale of its layer."""
    stops, label = band_stops(section.kind, *band), band_title(band.name, band.unit)
    colours: dict[str, Any] = {
        "cmap": LinearSegmentedColormap.from_list("", [stop.colour for stop in stops]),
        "norm": log_scale(stops) if is_logarithmic(stops) else Normalize(stops[0].value, stops[-1].value),
    }
    radar = section.kind == "radargram"
    figure, (axes,) = stacked_panels([0.45 if radar else panel_shape(section)])
    if radar:
        shown = band.values[:, :: -(-section.grid.columns // 3000)]
        colour_bar(axes, axes.imshow(shown, extent=section.grid.edges, aspect="auto", **colours), label)
        axes.set(xlabel="Distance (m)", ylabel="Time (ns)")
        axes.set_title(title, loc="left", parse_math=False)
    else:
        faded = None if band.name in UNFADED else opacity_of(section)
        draw_section(axes, section, band.values, title, label, alpha=faded, **colours)
    return figure, axes


def outline_patch(outline: shapely.Geometry, **style: object) -> PathPatch:
    rings = shapely.get_rings(shapely.get_parts(shapely.normalize(outline)))
    return PathPatch(
        Path.make_compound_path(*(Path(shapely.get_coordinates(ring), closed=True) for ring in rings)),
        **style,
    )
