"""First-break picks along one line, and what their geometry says."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Bools, Floats, Ints
from ._errors import usual_error


@dataclass(frozen=True)
class Picks:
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

    def __getitem__(self, rows: Bools | Ints) -> Picks:
        optional = (self.errors, self.files, self.frequencies)
        errors, files, frequencies = (None if values is None else values[rows] for values in optional)
        return Picks(self.sources[rows], self.receivers[rows], self.times[rows], errors, files, frequencies)

    @cached_property
    def offsets(self) -> Floats:
        return np.linalg.norm(self.receivers - self.sources, axis=1)

    @cached_property
    def shot_of(self) -> Ints:
        """Each pick's index among the ``shots``."""
        files = (
            np.zeros(len(self.times)) if self.files is None else np.unique(self.files, return_inverse=True)[1]
        )
        return distinct(np.column_stack([self.sources, files]))[1]

    @cached_property
    def shots(self) -> list[Ints]:
        """The rows of each shot, by rising x and then z of the sources."""
        return np.split(np.argsort(self.shot_of, kind="stable"), np.cumsum(np.bincount(self.shot_of))[:-1])

    def shot_name(self, shot: int) -> str:
        row = self.shots[shot][0]
        place = f"elevation {self.sources[row, -1]:g}" if self.in_boreholes else f"{self.sources[row, 0]:g}"
        file = "" if self.files is None else self.files[row]
        return f"{file} at {place} m" if file else f"The shot at {place} m"

    @cached_property
    def sensors(self) -> Floats:
        """Every place of a source or a receiver, by rising x and then z."""
        return distinct(np.vstack([self.sources, self.receivers]).round(4))[0]

    @cached_property
    def spacing(self) -> float:
        """The usual distance between neighbours, of the receivers or of the sources if they are more."""
        places = max((distinct(ends)[0] for ends in (self.receivers, self.sources)), key=len)
        places = places if len(places) > 1 else self.sensors
        return float(np.median(np.linalg.norm(_to_nearest(places), axis=1))) if len(places) > 1 else 0.0

    @cached_property
    def in_boreholes(self) -> bool:
        """Whether many sensors lie above one another, more steeply than any ground."""
        for ends in (self.receivers, self.sources):
            places = distinct(ends)[0]
            if len(places) > 2:
                # Around a ring, the nearest sensor lies beside one, but the next in x is across from it.
                nearest, following = np.abs(_to_nearest(places)), np.abs(np.diff(places, axis=0))
                across = following[:, -1:] > 5 * np.median(np.linalg.norm(nearest, axis=1))
                for steps in (nearest, following * across):
                    if np.mean(steps[:, -1] > 2.5 * np.linalg.norm(steps[:, :-1], axis=1)) > 0.3:
                        return True
        return False

    @cached_property
    def ground(self) -> Floats:
        """Rows of x and elevation. Above boreholes it is taken to be level with the highest sensor."""
        x, z = self.sensors.T
        if self.in_boreholes:
            return np.array([[x[0], z.max()], [max(x[-1], x[0] + self.spacing), z.max()]])
        tops = self.sensors[np.append(np.diff(x) > 0, True)]
        receivers = distinct(self.receivers)[0]
        # A charge in a hole is no dip in the ground.
        among = (tops[:, 0] > receivers[0, 0]) & (tops[:, 0] < receivers[-1, 0])
        return tops[~(among & (tops[:, 1] < np.interp(tops[:, 0], *receivers.T) - 0.25 * self.spacing))]

    def usual_error(self) -> float:
        """For picks that have none, in s: from their scatter along each shot, and from their reciprocals."""
        return usual_error(self)


def distinct(rows: Floats) -> tuple[Floats, Ints]:
    """Those that differ, sorted, and each row's index among them. It is faster than ``np.unique``."""
    order, new = np.lexsort(rows.T[::-1]), np.ones(len(rows), bool)
    new[1:] = np.any(rows[order[1:]] != rows[order[:-1]], axis=1)
    index = np.empty(len(rows), int)
    index[order] = np.cumsum(new) - 1
    return rows[order[new]], index


def _to_nearest(places: Floats) -> Floats:
    from scipy.spatial import KDTree

    return places[KDTree(places).query(places, 2)[1][:, 1]] - places
