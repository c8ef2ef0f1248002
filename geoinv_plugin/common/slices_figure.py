"""Maps of one slice each, for any method."""

from __future__ import annotations

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ..formats.slices import SliceMaps
from .figures import colour_bar, log_scale
from .legend import strength_stops, unit_symbol
from .map_layers import depth_stops

_MOST_SLICES = 30


def slices_figure(maps: SliceMaps) -> tuple[Figure, str]:
    """The figure, and which slices it shows, in words. Resistivities share a scale, and echoes do not."""
    slices, names, cell = maps.values, maps.names, maps.cell
    shared = None
    if maps.kind == "depthslices":
        stops = depth_stops(maps)
        shared = log_scale(stops) if maps.unit == "ohm-m" else Normalize(stops[0].value, stops[-1].value)
    count, rows, columns = slices.shape
    extent, shape = (0, columns * cell, 0, rows * cell), float(np.clip(rows / columns, 0.25, 1.5))
    shown = range(0, count, -(-count // _MOST_SLICES))
    across = 3 if shape > 0.6 else 2
    down = -(-len(shown) // across)
    figure = Figure(figsize=(9, down * (6.2 / across * shape + 0.6) + 0.4), layout="constrained")
    for place, band in enumerate(shown, 1):
        axes = figure.add_subplot(down, across, place)
        own = strength_stops(slices[band])
        image = axes.imshow(
            slices[band], extent=extent, norm=shared or Normalize(own[0].value, own[-1].value)
        )
        axes.set_title(names[band], fontsize="small")
        axes.tick_params(labelsize="x-small")
        colour_bar(axes, image, unit_symbol(maps.unit), 0.04).tick_params(labelsize="x-small")
    figure.supxlabel("East (m)", fontsize="medium")
    figure.supylabel("North (m)", fontsize="medium")
    return figure, "The slices" if len(shown) == count else f"{len(shown)} of the {count} slices"
