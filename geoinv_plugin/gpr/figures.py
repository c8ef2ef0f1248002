"""Figures of radar lines and time slices."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..common.figures import colour_bar, stacked_panels
from ..common.legend import Stop, amplitude_stops, strength_stops
from ..common.slices_figure import slices_figure
from ..core import gpr
from ..core.arrays import Floats
from ..formats.slices import SliceMaps

_MOST_TRACES = 1200


def _limits(stops: Sequence[Stop]) -> dict[str, Any]:
    return {"vmin": stops[0].value, "vmax": stops[-1].value}


def draw_radargram(
    axes: Axes, line: gpr.Radargram, traces: Floats, title: str, label: str = "Amplitude", **colours: Any
) -> None:
    """``traces`` may be every so many of the line's."""
    shown = gpr.some_traces(traces, _MOST_TRACES).T
    extent = (-line.dx / 2, line.x[-1] + line.dx / 2, line.times[-1] + line.dt / 2, -line.dt / 2)
    colours = colours or {"cmap": "gray", **_limits(amplitude_stops(shown))}
    image = axes.imshow(shown, extent=extent, aspect="auto", **colours)
    axes.set(xlabel="Distance (m)", ylabel="Time (ns)")
    axes.set_title(title, loc="left", parse_math=False)
    colour_bar(axes, image, label)


def radargram_figure(lines: Mapping[str, gpr.Radargram], caption: str) -> tuple[Figure, str]:
    """Radargrams by their titles, and their spectra below."""
    figure, (*panels, spectra) = stacked_panels([0.42] * len(lines) + [0.2])
    widest = 0.0
    for axes, (title, line) in zip(panels, lines.items()):
        draw_radargram(axes, line, line.traces, title)
        sample = np.nan_to_num(gpr.some_traces(line.traces, _MOST_TRACES))
        frequency, power = gpr.mean_spectrum(sample, line.dt)
        spectra.plot(frequency, 10 * np.log10(power / (power.max() or 1) + 1e-9), label=title)
        widest = max(
            widest, min(frequency[-1], 6 * gpr.dominant_frequency(gpr.Radargram(sample, line.dt, line.dx)))
        )
    spectra.set(xlim=(0, widest or None), ylim=(-60, 3), xlabel="Frequency (MHz)", ylabel="Power (dB)")
    spectra.set_title("Mean spectrum", loc="left")
    spectra.legend(fontsize="small")
    return figure, caption


def modes_figure(line: gpr.Radargram, bands: Floats, titles: Sequence[str]) -> tuple[Figure, str]:
    figure, panels = stacked_panels([0.26] * len(bands))
    for axes, band, title in zip(panels, bands, titles):
        draw_radargram(axes, line, band, title)
    return figure, "The modes, from the highest frequency down. Each has a grey scale of its own."


def attributes_figure(line: gpr.Radargram, bands: Sequence[Floats]) -> tuple[Figure, str]:
    figure, panels = stacked_panels([0.35] * 3)
    envelope, phase, frequency = bands
    draw_radargram(panels[0], line, envelope, "Envelope", **_limits(strength_stops(envelope)))
    draw_radargram(
        panels[1], line, phase, "Instantaneous phase", "Radians", cmap="twilight", vmin=-np.pi, vmax=np.pi
    )
    top = 3 * abs(float(np.nanmedian(gpr.some_traces(frequency, _MOST_TRACES)))) or 1.0
    draw_radargram(
        panels[2], line, frequency, "Instantaneous frequency", "MHz", cmap="cividis", vmin=0, vmax=top
    )
    return (
        figure,
        "The attributes of the analytic signal. Phase and frequency mean little where the envelope is low.",
    )


def slices_figures(grid: SliceMaps, paths: Sequence[Floats]) -> list[tuple[Figure, str]]:
    _, rows, columns = grid.values.shape
    origin = np.array([grid.west, grid.north - rows * grid.cell])
    shape = float(np.clip(rows / columns, 0.25, 1.5))
    plan, (axes,) = stacked_panels([min(shape, 0.5)])
    for path in paths:
        axes.plot(*(path - origin).T, color="#3b528b", linewidth=0.8)
        axes.plot(*(path[0] - origin), "o", color="#d55e00", markersize=3)
    axes.set(xlabel="East (m)", ylabel="North (m)", aspect="equal")

    figure, which = slices_figure(grid)
    return [
        (plan, f"The lines, with a dot at each start. Metres count from {origin[0]:.2f}, {origin[1]:.2f}."),
        (figure, f"{which}: the mean envelope after gain, each on a colour scale of its own."),
    ]
