"""Maps of one slice each, for any method."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..core.arrays import Floats
from .section import colour_bar

_MOST_SLICES = 30


def slices_figure(
    slices: Floats,
    names: Sequence[str],
    cell: float,
    colours: Callable[[Floats], dict[str, Any]],
    unit: str = "",
) -> tuple[Figure, str]:
    """The figure, and which slices it shows, in words. ``cell`` is in m."""
    count, rows, columns = slices.shape
    extent, shape = (0, columns * cell, 0, rows * cell), float(np.clip(rows / columns, 0.25, 1.5))
    shown = range(0, count, -(-count // _MOST_SLICES))
    across = 3 if shape > 0.6 else 2
    down = -(-len(shown) // across)
    figure = Figure(figsize=(9, down * (6.2 / across * shape + 0.6) + 0.4), layout="constrained")
    for place, band in enumerate(shown, 1):
        axes = figure.add_subplot(down, across, place)
        image = axes.imshow(slices[band], extent=extent, **colours(slices[band]))
        axes.set_title(names[band], fontsize="small")
        axes.tick_params(labelsize="x-small")
        colour_bar(axes, image, unit, 0.04).tick_params(labelsize="x-small")
    figure.supxlabel("East (m)", fontsize="medium")
    figure.supylabel("North (m)", fontsize="medium")
    return figure, "The slices" if len(shown) == count else f"{len(shown)} of the {count} slices"
