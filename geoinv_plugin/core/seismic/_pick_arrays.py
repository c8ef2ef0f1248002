"""The arrays of first-break picks along one line, and what their geometry says."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Floats, Ints

SENSOR_DECIMALS = 4  # Places that agree to 0.1 mm are those of one sensor.
_STEEPEST_GROUND = 2.5  # Rise over run, or 68°. No geophones are planted on a steeper slope.
_BOREHOLE_SHARE = 0.3  # Of the steps between sensors. A few steep ones may be a wall on a surface line.
_ACROSS_RING = 5  # Sensor spacings. A larger step in elevation leads to the far side of a ring.
_BURIED = 0.25  # Sensor spacings below the receivers' ground, from which a source counts as being in a hole.


@dataclass(frozen=True)
class PickArrays:
    """The fields and the geometry of ``Picks``, which are all that is needed to estimate their errors."""

    sources: Floats
    receivers: Floats
    """Rows of x along the line and elevation, in m, one for each pick. The checks also take x, y and z."""
    times: Floats
    """s after the shot."""
    errors: Floats | None = None
    """s; NaN where unknown."""
    files: Any = None
    """Each pick's shot record by name. It tells shots at one place apart, and names them in messages."""
    frequencies: Floats | None = None
    """The first arrivals' dominant frequency in Hz; NaN where unknown."""

    @cached_property
    def offsets(self) -> Floats:
        """Each pick's distance from source to receiver, in m."""
        return np.linalg.norm(self.receivers - self.sources, axis=1)

    @cached_property
    def shot_of(self) -> Ints:
        """Each pick's index among the ``shots``."""
        if self.files is None:
            return distinct_rows(self.sources)[1]
        file_numbers = np.unique(self.files, return_inverse=True)[1]
        return distinct_rows(np.column_stack([self.sources, file_numbers]))[1]

    @cached_property
    def shots(self) -> list[Ints]:
        """The rows of each shot, by rising x and then z of the sources."""
        return rows_by_group(self.shot_of)

    def shot_name(self, shot: int) -> str:
        """Return the words by which a message names a shot: its file and its place."""
        row = self.shots[shot][0]
        place = f"elevation {self.sources[row, -1]:g}" if self.in_boreholes else f"{self.sources[row, 0]:g}"
        file = "" if self.files is None else self.files[row]
        return f"{file} at {place} m" if file else f"The shot at {place} m"

    @cached_property
    def sensors(self) -> Floats:
        """Every place of a source or a receiver, by rising x and then z."""
        return distinct_rows(np.vstack([self.sources, self.receivers]).round(SENSOR_DECIMALS))[0]

    @cached_property
    def spacing(self) -> float:
        """The usual distance in m between neighbouring receivers, or sources if there are more of those."""
        places = max(distinct_rows(self.receivers)[0], distinct_rows(self.sources)[0], key=len)
        if len(places) < 2:
            places = self.sensors
        if len(places) < 2:
            return 0.0
        return float(np.median(np.linalg.norm(_steps_to_nearest(places), axis=1)))

    @cached_property
    def in_boreholes(self) -> bool:
        """Whether many sensors lie above one another, more steeply than any ground."""
        return _are_stacked(self.receivers) or _are_stacked(self.sources)

    @cached_property
    def ground(self) -> Floats:
        """Rows of x and elevation. Above boreholes the ground is taken to be level with the top sensor."""
        x, z = self.sensors.T
        if self.in_boreholes:
            end = max(x[-1], x[0] + self.spacing)
            return np.array([[x[0], z.max()], [end, z.max()]])
        tops = self.sensors[np.append(np.diff(x) > 0, True)]
        receivers = distinct_rows(self.receivers)[0]
        # A charge in a hole is no dip in the ground.
        within_spread = (tops[:, 0] > receivers[0, 0]) & (tops[:, 0] < receivers[-1, 0])
        buried = tops[:, 1] < np.interp(tops[:, 0], *receivers.T) - _BURIED * self.spacing
        return tops[~(within_spread & buried)]


def distinct_rows(rows: Floats) -> tuple[Floats, Ints]:
    """Return the different rows, sorted, and each row's index among them. ``np.unique`` is slower."""
    order = np.lexsort(rows.T[::-1])
    is_new = np.ones(len(rows), bool)
    is_new[1:] = np.any(rows[order[1:]] != rows[order[:-1]], axis=1)
    index = np.empty(len(rows), int)
    index[order] = np.cumsum(is_new) - 1
    return rows[order[is_new]], index


def rows_by_group(groups: Ints) -> list[Ints]:
    """Return the rows of each group, given each row's group number from 0."""
    return np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])


def _are_stacked(sensors: Floats) -> bool:
    """Return whether many of the sensors lie steeply above one another."""
    places = distinct_rows(sensors)[0]
    if len(places) < 3:
        return False
    to_nearest = np.abs(_steps_to_nearest(places))
    # Around a ring, a sensor's nearest neighbour lies beside it, but the next in x is across from it.
    to_next = np.abs(np.diff(places, axis=0))
    across = to_next[:, -1:] > _ACROSS_RING * np.median(np.linalg.norm(to_nearest, axis=1))
    for steps in (to_nearest, to_next * across):
        steep = steps[:, -1] > _STEEPEST_GROUND * np.linalg.norm(steps[:, :-1], axis=1)
        if np.mean(steep) > _BOREHOLE_SHARE:
            return True
    return False


def _steps_to_nearest(places: Floats) -> Floats:
    """Return the vector from each place to its nearest neighbour."""
    from scipy.spatial import KDTree

    nearest = KDTree(places).query(places, 2)[1][:, 1]
    return places[nearest] - places
