"""Figures of seismic layers, and of how they fit the picks."""

from __future__ import annotations

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from ..common.figures import draw_section, log_scale, panel_shape, stacked_panels
from ..common.map_layers import section_stops
from ..core import seismic

_COLOURS = "#0072b2", "#d55e00", "#009e73"


def layers_figure(result: seismic.LayeredGround) -> tuple[Figure, str]:
    section, halo = result.section, [withStroke(linewidth=2.2, foreground="white")]
    figure, (above, below) = stacked_panels([panel_shape(section), 0.28])
    title, scale = f"{result.n_layers} layers", log_scale(section_stops(section))
    draw_section(above, section, section.band("velocity"), title, "m/s", norm=scale)
    for number, (one, colour) in enumerate(zip(result.boundaries, _COLOURS), 1):
        if np.isnan(one.depth).all():
            continue
        least, most = np.maximum(one.depth - one.depth_err, 0), one.depth + one.depth_err
        above.fill_between(
            one.x, one.ground - least, one.ground - most, color="white", alpha=0.35, linewidth=0
        )
        above.plot(one.x, one.ground - one.depth, color="black", linewidth=1, path_effects=halo)
        below.fill_between(one.x, least, most, color=colour, alpha=0.25, linewidth=0)
        label = f"{number}: {np.nanmedian(one.v_above):,.0f} over\n{np.nanmedian(one.v_below):,.0f} m/s"
        below.plot(one.x, one.depth, ".-", color=colour, markersize=3, linewidth=1, label=label)
    below.set(xlim=above.get_xlim(), ylim=(below.get_ylim()[1], 0), xlabel="Distance (m)", ylabel="Depth (m)")
    below.set_title("Depth below the ground", loc="left")
    below.grid(linewidth=0.3)
    below.legend(fontsize="x-small", loc="upper left", bbox_to_anchor=(1, 1), frameon=False, handlelength=1)
    return figure, "The layers. The bands are 95 % intervals, and what no head wave fixes is blank."


def times_figure(result: seismic.LayeredGround) -> tuple[Figure, str]:
    picks, used = result.picks, result.used
    figure, (times, misfits) = stacked_panels([0.45, 0.2])
    for shot in range(0, len(picks.shots), -(-len(picks.shots) // 30)):
        rows, colour = picks.shots[shot], colormaps["turbo"]((0.618 * shot + 0.1) % 1)
        x = np.append(picks.receivers[rows, 0], picks.sources[rows[0], 0])
        times.plot(x[:-1], 1000 * picks.times[rows], ".", color=colour, markersize=3)
        calculated = 1000 * np.append(result.predicted[rows], 0)
        # From a shot beyond the spread, a straight line to the first geophone would be no calculated time.
        order = np.argsort(x if x[:-1].min() < x[-1] < x[:-1].max() else x[:-1])
        times.plot(x[order], calculated[order], color=colour, linewidth=0.6)
    misfits.plot(picks.offsets[used], 1000 * result.residuals[used], ".", color="#3b528b", markersize=2)
    if not used.all():
        times.plot(picks.receivers[~used, 0], 1000 * picks.times[~used], "kx", markersize=4, label="Left out")
        times.legend(fontsize="small", loc="lower right")
    times.set(xlabel="Receiver's distance (m)", ylabel="Time (ms)", ylim=(0, None))
    misfits.axhline(0, color="black", linewidth=0.6)
    misfits.set(xlabel="Offset (m)", ylabel="Picked less\ncalculated (ms)")
    return figure, (
        "The picks as dots and the layers' times as lines, with a colour for each of up to 30 shots. Misfits "
        "that step or wave with offset point to a layer that is missing, or to a slow one."
    )
