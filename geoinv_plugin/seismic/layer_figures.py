"""Figures of seismic layers, and of how they fit the picks."""

from __future__ import annotations

import numpy as np
from matplotlib import colormaps
from matplotlib.patheffects import withStroke

from ..common.figures import (
    BLUE,
    ORANGE,
    Captioned,
    draw_section,
    log_scale,
    panel_shape,
    set_title,
    stacked_panels,
)
from ..common.legend import image_stops
from ..core.geometry import Image
from ..core.seismic import Boundary
from .fit import FittedPicks

_BOUNDARY_COLOURS = "#0072b2", ORANGE, "#009e73"
_MOST_SHOTS = 30  # More curves cannot be told apart.
_GOLDEN_STEP = 0.618  # Through the palette, so that neighbouring shots get unlike colours.


def layers_figure(image: Image, boundaries: list[Boundary]) -> Captioned:
    """Draw the layered section, and below it each boundary's depth with its interval."""
    figure, (section, depths) = stacked_panels([panel_shape(image), 0.28])
    title = f"{len(boundaries) + 1} layers"
    draw_section(section, image, image.band("velocity"), title, "m/s", norm=log_scale(image_stops(image)))
    halo = [withStroke(linewidth=2.2, foreground="white")]
    for number, (boundary, colour) in enumerate(zip(boundaries, _BOUNDARY_COLOURS), 1):
        x, ground, depth, depth_err, v_above, v_below = boundary
        if np.isnan(depth).all():
            continue
        least = np.maximum(depth - depth_err, 0)
        most = depth + depth_err
        section.fill_between(x, ground - least, ground - most, color="white", alpha=0.35, linewidth=0)
        section.plot(x, ground - depth, color="black", linewidth=1, path_effects=halo)
        depths.fill_between(x, least, most, color=colour, alpha=0.25, linewidth=0)
        label = f"{number}: {np.nanmedian(v_above):,.0f} over\n{np.nanmedian(v_below):,.0f} m/s"
        depths.plot(x, depth, ".-", color=colour, markersize=3, linewidth=1, label=label)
    depths.set(
        xlim=section.get_xlim(), ylim=(depths.get_ylim()[1], 0), xlabel="Distance (m)", ylabel="Depth (m)"
    )
    set_title(depths, "Depth below the ground")
    depths.grid(linewidth=0.3)
    depths.legend(fontsize="x-small", loc="upper left", bbox_to_anchor=(1, 1), frameon=False, handlelength=1)
    return figure, "The layers. The bands are 95 % intervals, and what no head wave fixes is blank."


def times_figure(fit: FittedPicks) -> Captioned:
    """Draw the picks with the layers' times, and the residuals by offset."""
    picks, used = fit.picks, fit.used
    figure, (times, residuals) = stacked_panels([0.45, 0.2])
    for shot in range(0, len(picks.shots), -(-len(picks.shots) // _MOST_SHOTS)):
        rows = picks.shots[shot]
        colour = colormaps["turbo"]((_GOLDEN_STEP * shot + 0.1) % 1)
        x = picks.receivers[rows, 0]
        calculated = 1000 * fit.predicted[rows]
        times.plot(x, 1000 * picks.times[rows], ".", color=colour, markersize=3)
        source_x = picks.sources[rows[0], 0]
        # From a shot beyond the spread, a straight line to the first geophone would be no calculated time.
        if x.min() < source_x < x.max():
            x = np.append(x, source_x)
            calculated = np.append(calculated, 0)
        order = np.argsort(x)
        times.plot(x[order], calculated[order], color=colour, linewidth=0.6)
    if not used.all():
        times.plot(picks.receivers[~used, 0], 1000 * picks.times[~used], "kx", markersize=4, label="Left out")
        times.legend(fontsize="small", loc="lower right")
    times.set(xlabel="Receiver's distance (m)", ylabel="Time (ms)", ylim=(0, None))
    residuals.plot(picks.offsets[used], 1000 * fit.residuals[used], ".", color=BLUE, markersize=2)
    residuals.axhline(0, color="black", linewidth=0.6)
    residuals.set(xlabel="Offset (m)", ylabel="Picked less\ncalculated (ms)")
    return figure, (
        f"The picks as dots and the layers' times as lines, with a colour for each of up to {_MOST_SHOTS} "
        "shots. Misfits that step or wave with offset point to a layer that is missing, or to a slow one."
    )
