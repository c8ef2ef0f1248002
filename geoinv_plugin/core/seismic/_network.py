"""The learning picker: one hidden tanh layer scores each instant near the untrained pick."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ._gather import SAMPLES, ResampledGather
from ._onsets import Onsets, power, window
from ._path import best_path, from_neighbours, nearness

LAGS = np.arange(-SAMPLES, SAMPLES + SAMPLES // 4 + 1)
"""The samples after the untrained pick that are scored. Stored pickers depend on these and ``features``."""
_WAVE = np.array([-12, -8, -5, -3, -1, 1, 3, 5, 7, 10, 13, 17, 22])
_WINDOWS = ((-32, 0), (-16, 0), (-6, 0), (0, 4), (0, 8), (8, 16), (16, 32))
FEATURES = 2 * len(_WAVE) + len(_WINDOWS) + 5


class Picker(NamedTuple):
    hidden: Floats
    """Shape (features and a constant, nodes)."""
    output: Floats
    """One weight per node, and a constant."""
    curve: Floats
    """Rows of offset in m and the time that the user picked there, in s."""
    period: float
    """Of the training records, in s."""
    smoothing: float = 0.0
    """From 0 to 1: how much the user draws picks along a line, and not trace by trace."""
    error: float = 0.0
    """The median on picks that it was not trained on, in s."""

    def is_whole(self) -> bool:
        shaped = (
            self.output.ndim == 1
            and self.curve.shape[1:] == (2,)
            and self.hidden.shape == (FEATURES + 1, len(self.output) - 1)
        )
        return shaped and all(np.isfinite(part).all() for part in self) and self.period > 0

    def scores(self, inputs: Floats) -> Floats:
        return np.tanh(inputs @ self.hidden[:-1] + self.hidden[-1]) @ self.output[:-1] + self.output[-1]

    def pick(self, panel: ResampledGather, onsets: Onsets, inputs: Floats) -> tuple[Floats, Floats]:
        """Each trace's time, and the network's score for it."""
        scores, rows = np.clip(self.scores(inputs), 0, 1.2), np.arange(len(inputs))
        middles = (onsets.times - panel.times[0]) / panel.dt
        samples = np.arange(len(panel.times))
        whole = np.array(
            [np.interp(samples, middle + LAGS, row, -1, -1) for middle, row in zip(middles, scores)]
        )
        # Steps are held to those of the trend and of the untrained picks alike.
        guide = (onsets.trend + onsets.times) / 2
        path = best_path(panel, 4 * whole, guide, 1)
        near = np.maximum(whole, 0) ** 2 * np.exp(-(((samples - path[:, None]) / 5) ** 2) / 2) + 1e-9 * (
            samples == path[:, None]
        )
        times, sure = near @ panel.times / near.sum(axis=1), np.clip(whole[rows, path], 0.05, 1)
        width = 1.5 + 5 * self.smoothing
        support = nearness(panel, onsets.trend, width) @ sure
        trace_share = (
            (1 - self.smoothing) * sure / ((1 - self.smoothing) * sure + self.smoothing * support / 4)
        )
        return trace_share * times + (1 - trace_share) * from_neighbours(
            panel, times, onsets.trend, sure, width
        ), sure


def features(panel: ResampledGather, onsets: Onsets, curve: Floats) -> Floats:
    """Shape (traces, ``LAGS``, ``FEATURES``), each from -1 to 1 and free of the traces' scale."""
    lags = np.arange(LAGS[0] - SAMPLES, LAGS[-1] + SAMPLES + 1)
    aligned = window(panel.traces, (onsets.times - panel.times[0]) / panel.dt, lags)
    aligned -= aligned[:, SAMPLES : 2 * SAMPLES].mean(axis=1, keepdims=True)
    aligned /= np.sqrt(np.mean(aligned[:, 2 * SAMPLES : 3 * SAMPLES] ** 2, axis=1, keepdims=True)) + 1e-12
    # The stack of the neighbours shows an onset that noise hides in one trace.
    padded = np.pad(aligned, ((2, 2), (0, 0)), mode="edge")
    stack = sum(
        weight * padded[at : at + len(aligned)] for at, weight in enumerate(np.array([1, 2, 2, 2, 1]) / 8)
    )
    at, parts = SAMPLES + np.arange(len(LAGS)), []
    for traces in (aligned, np.asarray(stack)):
        wave = traces[:, at[:, None] + _WAVE] - traces[:, at, None]
        parts.append(np.tanh(wave / (np.sqrt(np.mean(wave**2, axis=2, keepdims=True)) + 0.02)))
    parts.append(
        np.stack([np.tanh(np.log(power(aligned, *span)[:, at]) / 6 + 0.4) for span in _WINDOWS], axis=2)
    )
    shape = len(aligned), len(LAGS)
    where: tuple[Floats, ...] = (
        LAGS / SAMPLES / 1.25,
        np.exp(-((LAGS / 6) ** 2) / 2),
        np.tanh(onsets.times / panel.period - 1)[:, None],
    )
    # Where the user's curve is not this site's, the survey's own trend stands in.
    usual = np.interp(panel.offsets, curve[:, 0], curve[:, 1], right=np.nan) if len(curve) else np.nan
    usual = np.where(np.abs(usual - onsets.trend) < panel.period / 2, usual, onsets.trend)
    late = np.nan_to_num((onsets.times - usual)[:, None] / panel.dt) + LAGS
    where = (*where, np.tanh(late / 16), np.exp(-((late / 5) ** 2) / 2))
    parts.append(np.stack([np.broadcast_to(values, shape) for values in where], axis=2))
    return np.concatenate(parts, axis=2)
