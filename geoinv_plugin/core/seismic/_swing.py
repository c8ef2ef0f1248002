"""The first swing of an arrival: which way it goes, and where it begins."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ._gather import SAMPLES, aic

_STEP = 0.25
LAGS = np.arange(-SAMPLES, 1.5 * SAMPLES, _STEP)
"""The samples about a rough pick at which these functions take their waves."""


def directions(traces: Floats) -> Floats:
    """For each sample, from 1 if the trace only rises above it for nearly half a period, to -1."""
    count, length = traces.shape[1], 13
    padded = np.pad(traces, ((0, 0), (5, length)), mode="edge")
    level = sum(padded[:, lag : lag + count] for lag in range(5)) / 5
    total, squares = np.zeros((2, *traces.shape))
    for lag in range(6, 5 + length):
        change = padded[:, lag : lag + count] - level
        total += change
        squares += change**2
    return total / np.sqrt((length - 1) * squares + 1e-30)


def first_motion(waves: Floats) -> float:
    """From 1 if all of a shot's clear traces first move up, to -1. ``waves`` are at ``LAGS``."""
    noise = waves[:, LAGS < -SAMPLES / 2]
    waves = (waves - noise[:, -int(4 / _STEP) :].mean(axis=1, keepdims=True))[:, LAGS >= -SAMPLES / 2]
    height, noise = np.abs(waves[:, : int(1.25 * SAMPLES / _STEP)]).max(axis=1), np.ptp(noise, axis=1) + 1e-12
    first = np.argmax(np.abs(waves) > np.maximum(2 * noise, height / 10)[:, None], axis=1)
    weights = np.clip(np.log(height / noise / 4 + 1e-12), 1e-6, 2)
    return float(np.sign(waves[np.arange(len(waves)), first]) @ weights / (weights.sum() + 2))


def polarities(motions: Sequence[float]) -> Floats:
    """1 or -1 for each shot, from its ``first_motion``.

    One kind of blow moves every geophone the same way first, so the survey outvotes a shot in doubt. One
    that is plainly reversed, as a shear blow from the other side, keeps its own.
    """
    shot_motions = np.array(motions)
    return np.where(np.abs(shot_motions) > 0.5, np.sign(shot_motions), 1 if shot_motions.sum() >= 0 else -1)


def change_of_variance(waves: Floats) -> Floats:
    """The lag near 0 at which Akaike's criterion puts each onset. It errs otherwise than the ``foot``."""
    part = (LAGS >= -20) & (LAGS < 12)
    values = np.where(np.abs(LAGS[part]) <= 6, aic(waves[:, part]), np.inf)
    # The smoothing that resampling needs lets an onset show early, by about its own width.
    return LAGS[part][np.argmin(values, axis=1)] + 0.8


def foot(wave: Floats) -> float:
    """The lag at which the swing that rises near lag 0 begins.

    That is where it leaves the noise, but within bounds set by its height. The noise alone would put faint
    arrivals late, and so make the deep ground slow.
    """
    slope = np.gradient(wave)
    steepest = int(np.argmax(np.where((LAGS >= -3) & (LAGS <= 4), slope, -np.inf)))
    top = steepest + int(np.argmax(np.append(slope[steepest:-1] <= 0, True)))
    before = wave[steepest - int(18 / _STEP) : steepest - int(10 / _STEP)]
    wave = wave - before.mean()
    height = np.abs(wave[steepest : steepest + int(SAMPLES / _STEP)]).max()
    level = min(max(0.02 * height, 10 * before.std()), 0.3 * wave[top])
    first = steepest - int(12 / _STEP)
    return float(LAGS[first + np.flatnonzero(np.append(True, wave[first + 1 : steepest + 1] < level))[-1]])
