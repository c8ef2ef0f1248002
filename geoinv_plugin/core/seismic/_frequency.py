"""The frequency of the first arrivals, which sets the width of their Fresnel zones."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ._gather import Gather, ResampledGather, period_and_end
from ._onsets import Onsets, first_period

_MOST_SHOTS = 12


def dominant_frequency(gathers: Sequence[Gather], times: Sequence[Floats]) -> float:
    """In Hz, as the picker measures it on the first swings, after each gather's picks. NaN is no pick."""
    picked = [
        (replace(gather, seismic=gather.seismic & np.isfinite(own)), own)
        for gather, own in zip(gathers, times)
        if np.any(gather.live & np.isfinite(own))
    ]
    if not picked:
        return np.nan
    some, picks = zip(*picked[:: -(-len(picked) // _MOST_SHOTS)])
    onsets = [Onsets(own[one.live], own[one.live], np.ones(one.live.sum())) for one, own in zip(some, picks)]
    latest, shortest = max(one.times.max() for one in onsets), 6 * max(gather.dt for gather in some)
    # The first guess is often the ground roll's, which is longer.
    period = max(period_and_end(some)[0] / 2, shortest)
    for _ in range(3):
        panels = [ResampledGather.of(gather, period, latest + 3 * period) for gather in some]
        period = max(first_period(panels, onsets), shortest)
    return 1 / period
