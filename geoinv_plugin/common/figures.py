"""The panels that the figures of every method are made of."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import NullLocator

from ..core.arrays import Floats
from ..core.geometry import Band, Image
from ..core.messages import InputError
from ..settings.names import plain
from ..settings.values import NO_GEOMETRY, Layer
from .legend import UNFADED, Stop, band_stops, band_title, is_logarithmic

Captioned = tuple[Figure, str]
"""A figure and its caption."""

# Two colours that the colour-blind can tell apart: one for what must be noticed, and one for the rest.
ORANGE = "#d55e00"
BLUE = "#3b528b"
_WATER = "#cfe8f5"
_PLAN_LINES = "#882255"

# In inches. Fixed margins draw twice as fast as a fitted layout.
FIGURE_WIDTH = 9.0
_LEFT_MARGIN = 0.85
_PANEL_WIDTH = 6.85
_ROOM_ABOVE = 0.35
_ROOM_BELOW = 0.55

_SKY = 0.05  # Of a section's height: room above the ground for the sensors' dots.
_FLATTEST = 0.12  # Height over width. A longer section is drawn with its depth stretched.
_UNNOTICED_STRETCH = 0.02  # A vertical scale so near to 1 is not stated.
_MOST_COLUMNS = 3000  # Of a radargram. No picture has the pixels for more.
_LEAST_CHI2 = 1e-3  # Drawn in place of a perfect fit, which has no logarithm.


def panel_shape(image: Image) -> float:
    """Return the height of a section's panel over its width."""
    left, right, bottom, top = image.grid.edges
    return float(np.clip((1 + _SKY) * (top - bottom) / (right - left), _FLATTEST, 1.0))


def stacked_panels(shapes: Sequence[float]) -> tuple[Figure, list[Axes]]:
    """Make a figure of panels above one another, each with the given height over width."""
    heights = [_PANEL_WIDTH * shape for shape in shapes]
    total = sum(heights) + len(shapes) * (_ROOM_ABOVE + _ROOM_BELOW)
    figure = Figure(figsize=(FIGURE_WIDTH, total))
    left, width = _LEFT_MARGIN / FIGURE_WIDTH, _PANEL_WIDTH / FIGURE_WIDTH
    panels = []
    top = total
    for height in heights:
        top -= _ROOM_ABOVE + height + _ROOM_BELOW
        panels.append(figure.add_axes((left, (top + _ROOM_BELOW) / total, width, height / total)))
    return figure, panels


def set_title(axes: Axes, title: str) -> None:
    """Put a title at the left. It may hold a user's file name, so a $ in it starts no mathematics."""
    axes.set_title(title, loc="left", parse_math=False)


def log_scale(stops: Sequence[Stop]) -> Normalize:
    return LogNorm(stops[0].value, stops[-1].value)


def linear_scale(stops: Sequence[Stop]) -> Normalize:
    return Normalize(stops[0].value, stops[-1].value)


def colour_bar(axes: Axes, colours: ScalarMappable, label: str, width: float = 0.02) -> Axes:
    """Add a colour bar to the right of a panel. ``width`` is a share of the panel's."""
    logarithmic = isinstance(colours.norm, LogNorm)
    bar = axes.figure.colorbar(
        colours,
        cax=axes.inset_axes((1 + 0.75 * width, 0, width, 1)),
        extend="both" if logarithmic else "neither",
    )
    bar.set_label(label, fontsize="small", parse_math=False)
    if logarithmic:
        low, high = colours.get_clim()
        digits = 2 if high > 3 * low else 3
        labels = [plain(tick, digits) for tick in np.geomspace(low, high, 5)]
        bar.set_ticks(np.clip([float(text) for text in labels], low, high).tolist(), labels=labels)
        bar.ax.yaxis.set_minor_locator(NullLocator())
    else:
        bar.ax.ticklabel_format(scilimits=(-3, 5))
    return bar.ax


def draw_section(axes: Axes, image: Image, values: Floats, title: str, label: str, **colours: Any) -> None:
    """Draw one band against distance and elevation, below the ground's profile."""
    left, right, bottom, top = image.grid.edges
    drawn = axes.imshow(values, extent=image.grid.edges, aspect="auto", interpolation="nearest", **colours)
    axes.plot(*image.ground.T, color="black", linewidth=0.8, marker=".", markersize=3)
    water_level = image.properties.get("water_level")
    if water_level is not None:
        x, bed = image.ground.T
        axes.fill_between(x, bed, np.maximum(bed, water_level), color=_WATER, linewidth=0)
        top = max(top, water_level)
    stretch = panel_shape(image) * (right - left) / ((1 + _SKY) * (top - bottom))
    if abs(stretch - 1) > _UNNOTICED_STRETCH:
        title += f" (vertical scale × {stretch:.2g})"
    axes.set(xlim=(left, right), ylim=(bottom, top + _SKY * (top - bottom)))
    axes.set(xlabel="Distance (m)", ylabel="Elevation (m)")
    set_title(axes, title)
    axes.ticklabel_format(useOffset=False, style="plain")
    colour_bar(axes, drawn, label)


def opacity_of(image: Image) -> Floats | None:
    """Return each cell's opacity from 0 to 1, if the section says how far its data constrain it."""
    for band in image.bands:
        if band.name == "opacity":
            return np.clip(np.nan_to_num(band.values) / 255, 0, 1)
    return None


def band_figure(image: Image, band: Band, title: str) -> tuple[Figure, Axes]:
    """Draw any band of any section, on the scale of its layer."""
    stops = band_stops(image.kind, *band)
    label = band_title(band.name, band.unit)
    colours: dict[str, Any] = {
        "cmap": LinearSegmentedColormap.from_list("", [stop.colour for stop in stops]),
        "norm": log_scale(stops) if is_logarithmic(stops) else linear_scale(stops),
    }
    if image.kind == "radargram":
        figure, (axes,) = stacked_panels([0.45])
        stride = -(-image.grid.columns // _MOST_COLUMNS)
        drawn = axes.imshow(band.values[:, ::stride], extent=image.grid.edges, aspect="auto", **colours)
        colour_bar(axes, drawn, label)
        axes.set(xlabel="Distance (m)", ylabel="Time (ns)")
        set_title(axes, title)
    else:
        figure, (axes,) = stacked_panels([panel_shape(image)])
        opacity = None if band.name in UNFADED else opacity_of(image)
        draw_section(axes, image, band.values, title, label, alpha=opacity, **colours)
    return figure, axes


def draw_chi2(axes: Axes, chi2: Sequence[float], **style: Any) -> None:
    """Draw how χ² fell from one iteration to the next."""
    axes.semilogy([max(value, _LEAST_CHI2) for value in chi2], ".-", **style)
    axes.set(xlabel="Iteration", ylabel="χ²")


def outline_patch(outline: shapely.Geometry, **style: object) -> PathPatch:
    """Turn polygons, with their holes, into one patch."""
    rings = shapely.get_rings(shapely.get_parts(shapely.normalize(outline)))
    paths = [Path(shapely.get_coordinates(ring), closed=True) for ring in rings]
    return PathPatch(Path.make_compound_path(*paths), **style)


def plan_figure(layer: Layer) -> Figure:
    """Draw any vector layer as seen from above."""
    if layer.geometry == NO_GEOMETRY:
        raise InputError(f"{layer.name} is a table without places, so it has no plan; plot its fields.")
    figure, (axes,) = stacked_panels([0.6])
    parts = [part for shape in layer.shapes if shape is not None for part in layer.parts(shape)]
    if "Point" in layer.geometry:
        east = [point[0] for point in parts]
        north = [point[1] for point in parts]
        axes.plot(east, north, "o", color=ORANGE, markersize=4)
    else:
        paths = [ring for rings in parts for ring in rings] if "Polygon" in layer.geometry else parts
        axes.add_collection(LineCollection([np.array(path)[:, :2] for path in paths], colors=_PLAN_LINES))
        axes.autoscale_view()
    axes.set(xlabel="East (m)", ylabel="North (m)")
    axes.set_aspect("equal", "datalim")
    axes.ticklabel_format(useOffset=False, style="plain")
    set_title(axes, layer.name)
    return figure
