"""A resistivity survey as its files give it, before any correction."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from ._arrays import REMOTE

_SAME_ELECTRODE = 1.001e-3  # m. Positions that were rounded to millimetres can differ by that much.


class Terrain(NamedTuple):
    """A profile of the ground along the line."""

    points: Floats
    """Rows of x and elevation, in m."""
    tape: bool | None
    """Whether x runs along the ground; None if it is measured as the survey's x is."""


class Water(NamedTuple):
    """A lake or a river on the line. What is not known is None."""

    level: float | None
    """The elevation of its surface, m."""
    resistivity: float | None
    """Ohm-m."""
    bed: Floats | None = None
    """Rows of rising x and the elevation of the bed and the banks, in m."""
    floating: bool = False
    """Whether the electrodes float at ``level``. If not they lie on the bed, ``Survey.burial`` below it."""


class ElectrodeTable(NamedTuple):
    """Surveyed positions, one row per electrode."""

    positions: Floats
    """x, y and elevation, in m."""
    buried: Bools
    """Below the surface or under water."""


@dataclass(frozen=True)
class Record:
    """One entry per row of the file. A quantity that the file lacks is None, a missing value NaN."""

    format: str
    electrodes: Floats
    """Rows of x, y, z in m. Empty if the file numbers its electrodes and gives no positions."""
    abmn: Ints
    """Rows of four indices into ``electrodes``, -1 for remote."""
    file_line: Ints
    tape: bool
    """Whether x runs along the ground."""
    rhoa: Floats | None = None
    resistance: Floats | None = None
    k: Floats | None = None
    error: Floats | None = None
    """Relative: 0.03 is 3 %."""
    ip: Floats | None = None
    ip_error: Floats | None = None
    ip_windows: Floats | None = None
    ip_unit: str = ""
    rejected: Bools | None = None
    terrain: Terrain | None = None
    track: Floats | None = None
    """Rows of the file's x, easting and northing."""
    remotes: dict[int, Floats] = field(default_factory=dict)
    """Where the remote electrodes stood, by their column of ``abmn``."""
    remotes_in_k: bool = False
    """Whether ``rhoa`` was computed with ``remotes`` and not with infinity."""
    elevation_from_y: bool = False
    """Whether the file's y column was taken as the elevation."""
    may_allow_for_terrain: bool = False
    """Whether the format's ``rhoa`` can come from a numerical k."""
    voltage: Floats | None = None
    """V."""
    ip_duration: Floats | None = None
    """For IP in ms or s: the time that it was integrated over, in s."""
    water: Water | None = None
    water_in_k: bool = False
    """Whether ``rhoa`` was computed for electrodes below the water's surface, and not on it."""
    stated_tape: bool | None = None
    """Whether the file says that the rows' x runs along the ground. If None, ``terrain`` speaks for both."""
    along_cable: bool = False
    """Whether electrodes without positions are numbered along a cable, which may have lain in a line."""


def index_positions(positions: Floats, tolerance: float = 0.0) -> tuple[Floats, Ints]:
    """Return the distinct electrodes, sorted by x, and ``abmn``, from positions in m of shape (n, 4, 3).

    NaN is a remote electrode. Coordinates within ``tolerance`` m of each other count as the same.
    """
    real = ~np.isnan(positions).any(axis=2)
    points = positions[real]
    labels = np.zeros(len(points), dtype=np.int64)
    for values in points.T:
        levels, level = np.unique(values, return_inverse=True)
        cluster = np.cumsum(np.diff(levels, prepend=levels[:1]) > tolerance)
        _, labels = np.unique(labels * len(levels) + cluster[level], return_inverse=True)
    abmn = np.full(positions.shape[:2], REMOTE)
    abmn[real] = labels
    return points[np.unique(labels, return_index=True)[1]], abmn


def merge_electrodes(electrodes: Floats, abmn: Ints) -> tuple[Ints, Ints]:
    """Return the rows of ``electrodes`` in use, once per position and in order, and ``abmn`` to match."""
    used = np.unique(abmn[abmn != REMOTE])
    labels = index_positions(electrodes[used, None], _SAME_ELECTRODE)[1][:, 0]
    first = np.unique(labels, return_index=True)[1]
    renumber = np.full(len(electrodes) + 1, REMOTE)
    renumber[used] = np.argsort(np.argsort(first))[labels]
    return used[np.sort(first)], renumber[abmn]
