"""Figures of shot records, picks, training and velocity sections."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ..common.figures import colour_bar, draw_section, log_scale, opacity_of, panel_shape, stacked_panels
from ..common.legend import Stop
from ..core import seismic

_MARK, _CALM = "#d55e00", "#3b528b"
_PER_FIGURE = 6


def gathers_figures(
    gathers: Sequence[seismic.Gather], found: Sequence[seismic.FirstBreaks]
) -> list[tuple[Figure, str]]:
    figures = []
    for first in range(0, len(gathers), _PER_FIGURE):
        shown = list(zip(gathers, found))[first : first + _PER_FIGURE]
        down = -(-len(shown) // 2)
        figure = Figure(figsize=(9, 3 * down))
        figure.subplots_adjust(0.08, 0.17 / down, 0.98, 1 - 0.1 / down, 0.22, 0.38)
        for place, (gather, picks) in enumerate(shown, 1):
            axes, times = figure.add_subplot(down, 2, place), gather.dt * np.arange(gather.traces.shape[1])
            end = 1.35 * float(np.fmax.reduce(picks.times)) + 20 * gather.dt
            end = end if end > 0 else float(gather.starts.max() + times[-1])
            at = np.linspace(max(float(gather.starts.min()), -0.05 * end), end, 300)
            traces = np.array(
                [np.interp(at - start, times, trace) for start, trace in zip(gather.starts, gather.traces)]
            )
            traces -= np.median(traces[:, :10], axis=1, keepdims=True)
            traces = np.clip(2 * traces / (np.abs(traces).max(axis=1, keepdims=True) + 1e-300), -0.7, 0.7)
            wiggles = [
                np.column_stack([number + trace, 1000 * at]) for number, trace in zip(gather.numbers, traces)
            ]
            axes.add_collection(LineCollection(wiggles, color="black", linewidth=0.35))
            axes.errorbar(
                gather.numbers,
                1000 * picks.times,
                1000 * picks.errors,
                fmt=".",
                color=_MARK,
                markersize=3,
                linewidth=0.7,
            )
            axes.set(
                xlim=gather.numbers[[0, -1]] + [-1, 1],
                ylim=1000 * at[[-1, 0]],
                xlabel="Trace",
                ylabel="Time (ms)",
            )
            axes.set_title(gather.name, loc="left", fontsize="small", parse_math=False)
        figures.append(
            (figure, "Shot records with their picks and errors. Each trace has a scale of its own.")
        )
    return figures


def traveltime_figure(
    gathers: Sequence[seismic.Gather], found: Sequence[seismic.FirstBreaks]
) -> tuple[Figure, str]:
    figure, (axes,) = stacked_panels([0.45])
    spread = np.median([np.ptp(np.nan_to_num(gather.receivers), axis=0) for gather in gathers], axis=0)
    along = int(np.argmax(spread))
    for gather, picks in zip(gathers, found):
        axes.plot(
            gather.receivers[:, along] if spread.any() else gather.numbers,
            1000 * picks.times,
            ".-",
            markersize=3,
            linewidth=0.7,
        )
    axes.set(xlabel=f"Receiver {'xyz'[along]} (m)" if spread.any() else "Trace", ylabel="Time (ms)")
    return figure, "The traveltime curves, one for each shot."


def training_figure(training: seismic.Training) -> tuple[Figure, str]:
    figure, (losses, errors) = stacked_panels([0.3, 0.3])
    for values, label in zip(zip(*training.losses), ("Training", "Validation")):
        losses.semilogy(range(1, len(values) + 1), values, label=label)
    losses.set(xlabel="Step", ylabel="Mean squared error of the score")
    losses.legend(fontsize="small")
    errors.hist(1000 * training.errors, 30, color=_CALM)
    errors.set(xlabel="The network's pick less yours (ms)", ylabel="Test picks")
    return figure, "The training, and the errors on picks that were kept out."


def tomography_figures(result: seismic.Tomogram, stops: Sequence[Stop]) -> list[tuple[Figure, str]]:
    section, picks = result.section, result.picks
    figure, (velocity, coverage) = stacked_panels([panel_shape(section)] * 2)
    faded, scale = opacity_of(section), log_scale(stops)
    draw_section(velocity, section, section.band("velocity"), "Velocity", "m/s", norm=scale, alpha=faded)
    most = float(np.nanpercentile(section.band("coverage"), 97))
    draw_section(
        coverage,
        section,
        section.band("coverage"),
        "Coverage and rays",
        "m of ray per m²",
        cmap="Blues",
        vmin=0,
        vmax=most,
        alpha=faded,
    )
    rays = result.ray_paths(np.arange(0, len(picks.times), -(-len(picks.times) // 250)))
    coverage.add_collection(LineCollection(rays, color=_MARK, linewidth=0.25), autolim=False)

    fit, (times, residuals, steps) = stacked_panels([0.35, 0.35, 0.2])
    along = int(picks.in_boreholes)
    word = ("distance", "elevation")[along]
    times.plot(
        picks.receivers[:, along], 1000 * picks.times, ".", color="black", markersize=2, label="Picked"
    )
    if not result.used.all():
        out = picks[~result.used]
        times.plot(
            out.receivers[:, along], 1000 * out.times, "x", color=_CALM, markersize=4, label="Left out"
        )
    order = np.lexsort((picks.receivers[:, along], *picks.sources.T))
    shots = np.split(order, 1 + np.flatnonzero(np.diff(picks.sources[order], axis=0).any(axis=1)))
    curves = [
        np.column_stack([picks.receivers[rows, along], 1000 * result.predicted[rows]]) for rows in shots
    ]
    times.add_collection(LineCollection(curves, color=_MARK, linewidth=0.6, label="Calculated"))
    times.set(xlabel=f"Receiver's {word} (m)", ylabel="Time (ms)")
    times.legend(fontsize="small", loc="lower right")
    limit = 3000 * result.rms
    dots = residuals.scatter(
        picks.receivers[:, along],
        picks.sources[:, along],
        10,
        1000 * result.residuals,
        marker="s",
        cmap="RdBu_r",
        vmin=-limit,
        vmax=limit,
    )
    residuals.set(xlabel=f"Receiver's {word} (m)", ylabel=f"Source's {word} (m)")
    colour_bar(residuals, dots, "Picked less calculated (ms)")
    steps.semilogy([max(iteration.chi2, 1e-3) for iteration in result.iterations], ".-", color=_CALM)
    steps.set(xlabel="Iteration", ylabel="χ²")
    return [
        (figure, "The section, blank where no ray comes near, and some of its rays."),
        (fit, "The fit. A whole row or column of one colour points to a bad trigger or a misplaced sensor."),
    ]
