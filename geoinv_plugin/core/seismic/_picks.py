"""First-break picks along one line, and what their geometry says."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints

_RELATIVE_ERROR = 0.03


@dataclass(frozen=True)
class Picks:
    sources: Floats
    receivers: Floats
    """Rows of x along the line and elevation, in m, one for each pick."""
    times: Floats
    """s after the shot."""
    errors: Floats | None = None
    """s; NaN where unknown."""

    def __getitem__(self, rows: Bools | Ints) -> Picks:
        errors = None if self.errors is None else self.errors[rows]
        return Picks(self.sources[rows], self.receivers[rows], self.times[rows], errors)

    @property
    def offsets(self) -> Floats:
        return np.hypot(*(self.receivers - self.sources).T)

    @cached_property
    def sensors(self) -> Floats:
        """Every place of a source or a receiver, by rising x and then z."""
        return np.unique(np.vstack([self.sources, self.receivers]).round(4), axis=0)

    @cached_property
    def spacing(self) -> float:
        """The usual distance between neighbours, of the receivers or of the sources if they are more."""
        places = max((np.unique(ends, axis=0) for ends in (self.receivers, self.sources)), key=len)
        return float(np.median(np.hypot(*_to_nearest(places if len(places) > 1 else self.sensors).T)))

    @cached_property
    def in_boreholes(self) -> bool:
        """Whether many sensors lie above one another, more steeply than any ground."""
        for ends in (self.receivers, self.sources):
            places = np.unique(ends, axis=0)
            if len(places) > 2:
                across, up = np.abs(_to_nearest(places)).T
                if np.mean(up > 2.5 * across) > 0.3:
                    return True
        return False

    @cached_property
    def ground(self) -> Floats:
        """Rows of x and elevation. Above boreholes it is taken to be level with the highest sensor."""
        x, z = self.sensors.T
        if self.in_boreholes:
            return np.array([[x[0], z.max()], [max(x[-1], x[0] + self.spacing), z.max()]])
        tops = self.sensors[np.append(np.diff(x) > 0, True)]
        receivers = np.unique(self.receivers, axis=0)
        # A charge in a hole is no dip in the ground.
        among = (tops[:, 0] > receivers[0, 0]) & (tops[:, 0] < receivers[-1, 0])
        return tops[~(among & (tops[:, 1] < np.interp(tops[:, 0], *receivers.T) - 0.25 * self.spacing))]

    def usual_error(self) -> float:
        """For picks that have none: 3 % of the median time, or their scatter along each shot if that is more.

        Between boreholes, where no ray passes the uneven surface, it is 0.5 %.
        """
        order = np.lexsort((*self.receivers.T[::-1], *self.sources.T))
        shots, places, times = self.sources[order], self.receivers[order], self.times[order]
        steps = np.hypot(*np.diff(places, axis=0).T) + 1e-9
        share = steps[:-1] / (steps[:-1] + steps[1:])
        kinks = times[1:-1] - (1 - share) * times[:-2] - share * times[2:]
        kinks = kinks[np.all(shots[:-2] == shots[2:], axis=1)]
        scatter = 1.48 * float(np.median(np.abs(kinks))) / 1.5**0.5 if len(kinks) else 0.0
        return max(scatter, (0.005 if self.in_boreholes else _RELATIVE_ERROR) * float(np.median(self.times)))


def _to_nearest(places: Floats) -> Floats:
    from scipy.spatial import KDTree

    return places[KDTree(places).query(places, 2)[1][:, 1]] - places
