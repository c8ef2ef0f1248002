"""Figures of radar lines, of their modes and attributes, and of a grid's time slices."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..common.figures import BLUE, ORANGE, Captioned, colour_bar, set_title, stacked_panels
from ..common.legend import Stop, amplitude_stops, strength_stops
from ..common.maps import Maps
from ..common.maps_figure import maps_figure, plan_shape
from ..core import gpr
from ..core.arrays import Floats
from .search import PICTURE_TRACES

_SPECTRUM_REACH = 6  # Times the dominant frequency, which shows the noise beyond the band.
_SPECTRUM_DECIBELS = (-60, 3)
_FREQUENCY_REACH = 3  # Times the median instantaneous frequency, whose spikes would take the whole scale.


def _limits(stops: Sequence[Stop]) -> dict[str, Any]:
    return {"vmin": stops[0].value, "vmax": stops[-1].value}


def draw_radargram(
    axes: Axes, line: gpr.Radargram, traces: Floats, title: str, label: str = "Amplitude", **colours: Any
) -> None:
    """Draw ``traces`` on the axes of ``line``. They may be every so many of its own."""
    shown = gpr.some_traces(traces, PICTURE_TRACES).T
    extent = (-line.dx / 2, line.x[-1] + line.dx / 2, line.times[-1] + line.dt / 2, -line.dt / 2)
    colours = colours or {"cmap": "gray", **_limits(amplitude_stops(shown))}
    drawn = axes.imshow(shown, extent=extent, aspect="auto", **colours)
    axes.set(xlabel="Distance (m)", ylabel="Time (ns)")
    set_title(axes, title)
    colour_bar(axes, drawn, label)


def radargram_figure(lines: Mapping[str, gpr.Radargram], caption: str) -> Captioned:
    """Draw radargrams under their titles, and their spectra below."""
    figure, (*panels, spectra) = stacked_panels([0.42] * len(lines) + [0.2])
    highest_frequency = 0.0
    for axes, (title, line) in zip(panels, lines.items()):
        draw_radargram(axes, line, line.traces, title)
        sample = np.nan_to_num(gpr.some_traces(line.traces, PICTURE_TRACES))
        frequencies, power = gpr.mean_spectrum(sample, line.dt)
        spectra.plot(frequencies, 10 * np.log10(power / (power.max() or 1) + 1e-9), label=title)
        dominant = gpr.dominant_frequency(gpr.Radargram(sample, line.dt, line.dx))
        highest_frequency = max(highest_frequency, min(frequencies[-1], _SPECTRUM_REACH * dominant))
    spectra.set(xlim=(0, highest_frequency or None), ylim=_SPECTRUM_DECIBELS)
    spectra.set(xlabel="Frequency (MHz)", ylabel="Power (dB)")
    set_title(spectra, "Mean spectrum")
    spectra.legend(fontsize="small")
    return figure, caption


def modes_figure(line: gpr.Radargram, modes: Floats, titles: Sequence[str]) -> Captioned:
    figure, panels = stacked_panels([0.26] * len(modes))
    for axes, mode, title in zip(panels, modes, titles):
        draw_radargram(axes, line, mode, title)
    return figure, "The modes, from the highest frequency down. Each has a grey scale of its own."


def attributes_figure(line: gpr.Radargram, attributes: Sequence[Floats]) -> Captioned:
    figure, (upper, middle, lower) = stacked_panels([0.35] * 3)
    envelope, phase, frequency = attributes
    draw_radargram(upper, line, envelope, "Envelope", **_limits(strength_stops(envelope)))
    draw_radargram(
        middle, line, phase, "Instantaneous phase", "Radians", cmap="twilight", vmin=-np.pi, vmax=np.pi
    )
    highest = _FREQUENCY_REACH * abs(float(np.nanmedian(gpr.some_traces(frequency, PICTURE_TRACES)))) or 1.0
    draw_radargram(
        lower, line, frequency, "Instantaneous frequency", "MHz", cmap="cividis", vmin=0, vmax=highest
    )
    return (
        figure,
        "The attributes of the analytic signal. Phase and frequency mean little where the envelope is low.",
    )


def slices_figures(maps: Maps, tracks: Sequence[Floats]) -> list[Captioned]:
    """Draw the lines in plan, and the slices."""
    origin = np.array([maps.west, maps.north - maps.values.shape[1] * maps.cell])
    plan, (axes,) = stacked_panels([min(plan_shape(maps), 0.5)])
    for track in tracks:
        axes.plot(*(track - origin).T, color=BLUE, linewidth=0.8)
        axes.plot(*(track[0] - origin), "o", color=ORANGE, markersize=3)
    axes.set(xlabel="East (m)", ylabel="North (m)", aspect="equal")
    slices, which = maps_figure(maps)
    return [
        (plan, f"The lines, with a dot at each start. Metres count from {origin[0]:.2f}, {origin[1]:.2f}."),
        (slices, f"{which}: the mean envelope after gain, each on a colour scale of its own."),
    ]
