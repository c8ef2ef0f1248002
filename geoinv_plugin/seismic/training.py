"""A user's layer of picks, as the examples from which ``train_picker`` learns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..core.messages import Log
from ..core.seismic import Gather
from ..settings.values import Layer
from .geometry import by_trace, columns_of, per_trace

_SAME_OFFSETS = 0.05  # A share. Within it, the picks' positions are the headers' but for rounding and slope.


class Examples(NamedTuple):
    """Shot records with the user's picks."""

    gathers: list[Gather]
    times: list[Floats]
    """Each trace's pick in s, or NaN."""

    @property
    def files(self) -> list[str]:
        """The names of the records that have picks."""
        names = (gather.name for gather, times in zip(self.gathers, self.times) if np.isfinite(times).any())
        return list(dict.fromkeys(names))

    @property
    def n_picks(self) -> int:
        return int(np.isfinite(np.concatenate(self.times)).sum())


def examples_of(gathers: Sequence[Gather], picks: Layer, has_positions: bool) -> Examples:
    """Match picks to their traces. Their positions serve, unless the user has given the shots some."""
    table = columns_of(picks)
    times = per_trace(gathers, table, table["time_s"])
    picked = [index for index, shot_times in enumerate(times) if np.isfinite(shot_times).any()]
    if not picked or has_positions or not np.isfinite(table["receiver_x"]).any():
        return Examples(list(gathers), times)
    moved = by_trace(gathers, table, Log())
    if all(np.allclose(gathers[index].offsets, moved[index].offsets, rtol=_SAME_OFFSETS) for index in picked):
        return Examples(moved, times)
    # Where the picks' positions are not the headers', those of the other shots cannot be trusted.
    return Examples([moved[index] for index in picked], [times[index] for index in picked])
