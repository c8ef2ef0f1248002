"""Maps of one slice each, for any method."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from ..formats.slices import SlicesFile
from .figures import FIGURE_WIDTH, colour_bar, linear_scale, log_scale
from .legend import depth_slice_stops, strength_stops, unit_symbol

_MOST_SLICES = 30  # Ten rows of three already fill two pages.
_FLATTEST, _TALLEST = 0.25, 1.5  # A map's height over its width.
_LEAST_SHAPE_FOR_THREE = 0.6  # Flatter maps go two to a row.
# In inches.
_MAPS_WIDTH = 6.2
_ROOM_PER_ROW = 0.6
_ROOM_FOR_LABEL = 0.4


def plan_shape(maps: SlicesFile) -> float:
    """Return the height of a map's panel over its width."""
    _, rows, columns = maps.values.shape
    return float(np.clip(rows / columns, _FLATTEST, _TALLEST))


def maps_figure(maps: SlicesFile) -> tuple[Figure, str]:
    """Return the figure, and in words which slices it shows. Resistivities share a scale; echoes do not."""
    shared_scale = None
    if maps.kind == "depthslices":
        stops = depth_slice_stops(maps.values, maps.unit)
        shared_scale = log_scale(stops) if maps.unit == "ohm-m" else linear_scale(stops)
    count, rows, columns = maps.values.shape
    extent = (0, columns * maps.cell, 0, rows * maps.cell)
    shape = plan_shape(maps)
    shown = range(0, count, -(-count // _MOST_SLICES))
    across = 3 if shape > _LEAST_SHAPE_FOR_THREE else 2
    down = -(-len(shown) // across)
    height = down * (_MAPS_WIDTH / across * shape + _ROOM_PER_ROW) + _ROOM_FOR_LABEL
    figure = Figure(figsize=(FIGURE_WIDTH, height), layout="constrained")
    for place, band in enumerate(shown, 1):
        axes = figure.add_subplot(down, across, place)
        values = maps.values[band]
        drawn = axes.imshow(values, extent=extent, norm=shared_scale or linear_scale(strength_stops(values)))
        axes.set_title(maps.names[band], fontsize="small")
        axes.tick_params(labelsize="x-small")
        colour_bar(axes, drawn, unit_symbol(maps.unit), 0.04).tick_params(labelsize="x-small")
    figure.supxlabel("East (m)", fontsize="medium")
    figure.supylabel("North (m)", fontsize="medium")
    return figure, "The slices" if len(shown) == count else f"{len(shown)} of the {count} slices"
