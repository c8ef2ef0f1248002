"""Figures of the ground's velocity."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..core import gpr

_COLOURS = {"air wave": "#56b4e9", "ground wave": "#009e73", "reflection": "#d55e00", "hyperbolas": "#d55e00"}


def sounding_figure(sounding: gpr.Sounding, name: str) -> tuple[Figure, str]:
    figure = Figure(figsize=(9, 5), layout="constrained")
    waves, semblance, layers = figure.subplots(1, 3, width_ratios=[5, 4, 3])
    picture, panel, zero = sounding.picture, sounding.panel, sounding.time_zero
    left, right = sounding.first_offset + np.array([-picture.dx / 2, picture.x[-1] + picture.dx / 2])
    top, bottom = -picture.dt / 2 - zero, picture.times[-1] + picture.dt / 2 - zero
    waves.imshow(picture.traces.T, "gray", extent=(left, right, bottom, top), aspect="auto", vmin=-2, vmax=2)
    for kind, curve in sounding.curves:
        label = None if kind in waves.get_legend_handles_labels()[1] else kind
        waves.plot(*curve.T, color=_COLOURS[kind], linewidth=1.3, label=label)
    if sounding.curves:
        waves.legend(fontsize="small", loc="lower left")
        bottom = min(bottom, 1.6 * max(curve[:, 1].max() for _, curve in sounding.curves))
    waves.set(xlabel="Offset (m)", ylabel="Time after time zero (ns)", ylim=(bottom, max(top, -bottom / 20)))
    waves.set_title(name, loc="left", parse_math=False)

    semblance.pcolormesh(panel.velocities, panel.times, panel.semblance, cmap="Blues", vmin=0, vmax=1)
    _draw_rms(semblance, sounding.levels)
    semblance.set(xlabel="RMS velocity (m/ns)", ylim=waves.get_ylim(), xlim=(panel.velocities[0], 0.32))
    semblance.set_title("Semblance", loc="left")
    _draw_layers(layers, sounding.levels)
    return figure, (
        "The gather with the fitted waves, its semblance from 0 (white) to 1, and the layers' velocities. "
        "Bars and bands are 95 % intervals."
    )


def hyperbola_figure(levels: Sequence[gpr.Level], targets: Sequence[gpr.Target]) -> tuple[Figure, str]:
    figure = Figure(figsize=(9, 4.5), layout="constrained")
    points, layers = figure.subplots(1, 2, width_ratios=[3, 1])
    speeds, errors, times = np.array(
        [(one.own_velocity, one.own_velocity_err, 2 * one.depth / one.velocity) for one in targets]
    ).T
    points.errorbar(speeds, times, xerr=errors, fmt=".", color="#777f87", elinewidth=0.5)
    _draw_rms(points, levels)
    points.set(xlabel="RMS velocity (m/ns)", ylabel="Time after time zero (ns)", ylim=(1.1 * times.max(), 0))
    points.set_title("Hyperbolas", loc="left")
    _draw_layers(layers, levels)
    return figure, (
        "Each hyperbola's own velocity in grey, and what they give together. "
        "A pipe that is crossed obliquely looks too fast. Bars and bands are 95 % intervals."
    )


def _draw_rms(axes: Axes, levels: Sequence[gpr.Level]) -> None:
    for level in levels:
        colour = _COLOURS[level.source]
        axes.errorbar(level.v_rms, level.time_ns, xerr=level.v_rms_err, fmt="o", markersize=4, color=colour)


def _draw_layers(axes: Axes, levels: Sequence[gpr.Level]) -> None:
    top = 0.0
    for level in levels:
        speed, error, colour = level.v_interval, level.v_interval_err, _COLOURS[level.source]
        if level.depth:
            axes.fill_betweenx(
                [top, level.depth], speed - error, speed + error, color=colour, alpha=0.2, lw=0
            )
            axes.plot([speed, speed], [top, level.depth], color=colour)
        else:
            axes.errorbar(speed, 0, xerr=error, fmt="o", markersize=4, color=colour, clip_on=False)
        top = level.depth
    axes.set(xlabel="Interval velocity (m/ns)", ylabel="Depth (m)", ylim=(1.05 * top or 1, 0))
    axes.set_xlim(0, max(0.2, axes.get_xlim()[1]) if levels else 0.2)
    axes.set_title("Layers", loc="left")
