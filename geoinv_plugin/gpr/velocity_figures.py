"""Figures of the ground's velocity."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..common.figures import FIGURE_WIDTH, ORANGE, Captioned, set_title
from ..core import gpr

_COLOURS = {"air wave": "#56b4e9", "ground wave": "#009e73", "reflection": ORANGE, "hyperbolas": ORANGE}
_PAST_LATEST_WAVE = 1.6  # Times its time. Below that, a gather is mostly noise.
_FASTEST_SHOWN = 0.32  # m/ns: a little beyond light.
_FASTEST_GROUND = 0.2  # m/ns, of dry sand and ice. The panel of layers reaches at least so far.


def sounding_figure(sounding: gpr.Sounding, name: str) -> Captioned:
    """Draw a gather with its fitted waves, its semblance, and its layers."""
    figure = Figure(figsize=(FIGURE_WIDTH, 5), layout="constrained")
    waves, semblance, layers = figure.subplots(1, 3, width_ratios=[5, 4, 3])
    _draw_gather(waves, sounding)
    set_title(waves, name)
    panel = sounding.panel
    semblance.pcolormesh(panel.velocities, panel.times, panel.semblance, cmap="Blues", vmin=0, vmax=1)
    _draw_rms(semblance, sounding.levels)
    semblance.set(
        xlabel="RMS velocity (m/ns)", ylim=waves.get_ylim(), xlim=(panel.velocities[0], _FASTEST_SHOWN)
    )
    set_title(semblance, "Semblance")
    _draw_layers(layers, sounding.levels)
    return figure, (
        "The gather with the fitted waves, its semblance from 0 (white) to 1, and the layers' velocities. "
        "Bars and bands are 95 % intervals."
    )


def _draw_gather(axes: Axes, sounding: gpr.Sounding) -> None:
    picture = sounding.picture
    left, right = sounding.first_offset + np.array([-picture.dx / 2, picture.x[-1] + picture.dx / 2])
    top = -picture.dt / 2 - sounding.time_zero
    bottom = picture.times[-1] + picture.dt / 2 - sounding.time_zero
    axes.imshow(picture.traces.T, "gray", extent=(left, right, bottom, top), aspect="auto", vmin=-2, vmax=2)
    for kind, curve in sounding.curves:
        _, labelled = axes.get_legend_handles_labels()
        axes.plot(*curve.T, color=_COLOURS[kind], linewidth=1.3, label=None if kind in labelled else kind)
    if sounding.curves:
        axes.legend(fontsize="small", loc="lower left")
        bottom = min(bottom, _PAST_LATEST_WAVE * max(curve[:, 1].max() for _, curve in sounding.curves))
    axes.set(xlabel="Offset (m)", ylabel="Time after time zero (ns)", ylim=(bottom, max(top, -bottom / 20)))


def hyperbola_velocities_figure(levels: Sequence[gpr.Level], targets: Sequence[gpr.Target]) -> Captioned:
    """Draw each hyperbola's velocity against its time, and the layers that they give."""
    figure = Figure(figsize=(FIGURE_WIDTH, 4.5), layout="constrained")
    points, layers = figure.subplots(1, 2, width_ratios=[3, 1])
    velocities = [target.own_velocity for target in targets]
    errors = [target.own_velocity_err for target in targets]
    times = np.array([2 * target.depth / target.velocity for target in targets])
    points.errorbar(velocities, times, xerr=errors, fmt=".", color="#777f87", elinewidth=0.5)
    _draw_rms(points, levels)
    points.set(xlabel="RMS velocity (m/ns)", ylabel="Time after time zero (ns)", ylim=(1.1 * times.max(), 0))
    set_title(points, "Hyperbolas")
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
        velocity, error = level.v_interval, level.v_interval_err
        colour = _COLOURS[level.source]
        if level.depth:
            axes.fill_betweenx(
                [top, level.depth], velocity - error, velocity + error, color=colour, alpha=0.2, lw=0
            )
            axes.plot([velocity, velocity], [top, level.depth], color=colour)
        else:
            axes.errorbar(velocity, 0, xerr=error, fmt="o", markersize=4, color=colour, clip_on=False)
        top = level.depth
    axes.set(xlabel="Interval velocity (m/ns)", ylabel="Depth (m)", ylim=(1.05 * top or 1, 0))
    axes.set_xlim(0, max(_FASTEST_GROUND, axes.get_xlim()[1]) if levels else _FASTEST_GROUND)
    set_title(axes, "Layers")
