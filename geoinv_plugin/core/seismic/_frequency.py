"""The frequency of the first arrivals, which sets the width of their Fresnel zones."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ._gather import Gather, ResampledGather, period_and_end
from ._onsets import Onsets, first_period

_MOST_SHOTS = 12  # Evenly along the line. More take longer, and only one period is wanted of them all.
_SHORTEST_PERIOD = 6  # Samples. Fewer do not show the shape of a swing.
_PASSES = 3  # Each measures the period on traces that are resampled to the last one.
_PERIODS_AFTER = 3  # Kept after the latest pick, so that its first swings are whole.


def dominant_frequency(gathers: Sequence[Gather], times: Sequence[Floats]) -> float:
    """Return the frequency in Hz of the first swings after the picks, as the picker measures it.

    ``times`` holds each gather's picks in s, with NaN for a trace that has none.
    """
    picked = [
        (replace(gather, seismic=gather.seismic & np.isfinite(picks)), picks)
        for gather, picks in zip(gathers, times)
        if np.any(gather.live & np.isfinite(picks))
    ]
    if not picked:
        return np.nan
    picked = picked[:: math.ceil(len(picked) / _MOST_SHOTS)]
    sample = [gather for gather, _ in picked]
    onsets = [
        Onsets(picks[gather.live], picks[gather.live], np.ones(gather.live.sum())) for gather, picks in picked
    ]
    latest = max(shot_onsets.times.max() for shot_onsets in onsets)
    shortest = _SHORTEST_PERIOD * max(gather.dt for gather in sample)
    # The first guess is often the ground roll's, which is longer.
    period = max(period_and_end(sample)[0] / 2, shortest)
    for _ in range(_PASSES):
        panels = [ResampledGather.of(gather, period, latest + _PERIODS_AFTER * period) for gather in sample]
        period = max(first_period(panels, onsets), shortest)
    return 1 / period
