"""Figures of shot records, of their picks, and of a picker's training."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ..common.figures import BLUE, FIGURE_WIDTH, ORANGE, Captioned, stacked_panels
from ..core.seismic import FirstBreaks, Gather, Training

SHOTS_PER_FIGURE = 6
"""Three rows of two fill a page."""
_ROW_HEIGHT = 3  # Inches.
# A record is shown from a little before the shot to a swing or two after its latest pick.
_BEFORE_SHOT = 0.05
_PAST_LATEST_PICK = 1.35
_SAMPLES_PAST = 20
_POINTS_PER_WIGGLE = 300
_BASELINE_POINTS = 10
# In trace spacings. Clipping the strong swings lets the weak first one be seen.
_WIGGLE_PEAK = 2
_WIGGLE_CLIP = 0.7


def shots_figure(gathers: Sequence[Gather], breaks: Sequence[FirstBreaks]) -> Captioned:
    """Draw a few shot records with their picks, two to a row."""
    n_rows = -(-len(gathers) // 2)
    figure = Figure(figsize=(FIGURE_WIDTH, _ROW_HEIGHT * n_rows))
    figure.subplots_adjust(
        left=0.08, bottom=0.17 / n_rows, right=0.98, top=1 - 0.1 / n_rows, wspace=0.22, hspace=0.38
    )
    for place, (gather, picks) in enumerate(zip(gathers, breaks), 1):
        _draw_shot(figure.add_subplot(n_rows, 2, place), gather, picks)
    return figure, "Shot records with their picks and errors. Each trace has a scale of its own."


def _draw_shot(axes: Axes, gather: Gather, picks: FirstBreaks) -> None:
    recorded = gather.dt * np.arange(gather.traces.shape[1])
    end = _PAST_LATEST_PICK * float(np.fmax.reduce(picks.times)) + _SAMPLES_PAST * gather.dt
    if not end > 0:  # It has no picks.
        end = float(gather.starts.max() + recorded[-1])
    times = np.linspace(max(float(gather.starts.min()), -_BEFORE_SHOT * end), end, _POINTS_PER_WIGGLE)
    traces = np.array(
        [np.interp(times - start, recorded, trace) for start, trace in zip(gather.starts, gather.traces)]
    )
    traces -= np.median(traces[:, :_BASELINE_POINTS], axis=1, keepdims=True)
    peaks = np.abs(traces).max(axis=1, keepdims=True) + 1e-300
    traces = np.clip(_WIGGLE_PEAK * traces / peaks, -_WIGGLE_CLIP, _WIGGLE_CLIP)
    wiggles = [
        np.column_stack([number + trace, 1000 * times]) for number, trace in zip(gather.numbers, traces)
    ]
    axes.add_collection(LineCollection(wiggles, color="black", linewidth=0.35))
    picks_ms, errors_ms = 1000 * picks.times, 1000 * picks.errors
    axes.errorbar(gather.numbers, picks_ms, errors_ms, fmt=".", color=ORANGE, markersize=3, linewidth=0.7)
    axes.set(xlim=gather.numbers[[0, -1]] + [-1, 1], ylim=1000 * times[[-1, 0]])
    axes.set(xlabel="Trace", ylabel="Time (ms)")
    axes.set_title(gather.name, loc="left", fontsize="small", parse_math=False)


def traveltime_figure(gathers: Sequence[Gather], breaks: Sequence[FirstBreaks]) -> Captioned:
    """Draw each shot's picks along the axis on which its receivers spread most, or else by trace."""
    figure, (axes,) = stacked_panels([0.45])
    extents = np.median([np.ptp(np.nan_to_num(gather.receivers), axis=0) for gather in gathers], axis=0)
    along = int(np.argmax(extents))
    for gather, picks in zip(gathers, breaks):
        places = gather.receivers[:, along] if extents.any() else gather.numbers
        axes.plot(places, 1000 * picks.times, ".-", markersize=3, linewidth=0.7)
    axes.set(xlabel=f"Receiver {'xyz'[along]} (m)" if extents.any() else "Trace", ylabel="Time (ms)")
    return figure, "The traveltime curves, one for each shot."


def training_figure(training: Training) -> Captioned:
    """Draw how the loss fell, and the errors on the test picks."""
    figure, (losses, errors) = stacked_panels([0.3, 0.3])
    for values, label in zip(zip(*training.losses), ("Training", "Validation")):
        losses.semilogy(range(1, len(values) + 1), values, label=label)
    losses.set(xlabel="Step", ylabel="Mean squared error of the score")
    losses.legend(fontsize="small")
    errors.hist(1000 * training.errors, bins=30, color=BLUE)
    errors.set(xlabel="The network's pick less yours (ms)", ylabel="Test picks")
    return figure, "The training, and the errors on picks that were kept out."
