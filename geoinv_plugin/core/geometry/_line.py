"""Where each distance along a survey lies on the map."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..messages import InputError

_SAME_POINT = 1e-6  # m


def chainage(points: Floats) -> Floats:
    """Return the horizontal distance along a path of (east, north, ...) points, from 0."""
    steps = np.hypot(*np.diff(points[:, :2], axis=0).T)
    return np.concatenate([[0.0], np.cumsum(steps)])


@dataclass(frozen=True)
class SurveyLine:
    """A path on the map, in m. It runs on straight beyond its ends."""

    x: Floats
    """The survey's own x at each vertex, rising."""
    points: Floats
    """East and north of each vertex."""

    @classmethod
    def local(cls, north: float = 0.0) -> SurveyLine:
        """Return the line on which east is x."""
        return cls(np.array([0.0, 1.0]), np.array([[0.0, north], [1.0, north]]))

    @classmethod
    def through(cls, points: Floats, x: Floats | None = None) -> SurveyLine:
        """Return the line through ``points``, with ``x`` at each; by default the distance from the first."""
        x = chainage(points) if x is None else x
        moved = (np.diff(x) > _SAME_POINT) & (np.diff(chainage(points)) > _SAME_POINT)
        keep = np.concatenate([[True], moved])
        if keep.sum() < 2:
            raise InputError("The survey line has no length; give a line with two different vertices.")
        return cls(x[keep], points[keep, :2])

    def locate(self, x: ArrayLike, left: ArrayLike = 0.0) -> Floats:
        """Return east and north, shape (n, 2), of points at ``x`` and ``left`` m to the left of the line."""
        x = np.atleast_1d(np.asarray(x, dtype=float))
        leg = np.clip(np.searchsorted(self.x, x) - 1, 0, len(self.x) - 2)
        step = self.points[leg + 1] - self.points[leg]
        share = (x - self.x[leg]) / (self.x[leg + 1] - self.x[leg])
        normal = step[:, ::-1] * [-1, 1] / np.maximum(np.hypot(*step.T), _SAME_POINT)[:, None]
        return self.points[leg] + share[:, None] * step + np.reshape(left, (-1, 1)) * normal

    def between(self, first: float, last: float) -> SurveyLine:
        """Return the part from x = ``first`` to ``last``, with the bends inside it."""
        inside = self.x[(self.x > first + _SAME_POINT) & (self.x < last - _SAME_POINT)]
        x = np.concatenate([[first], inside, [last]])
        return SurveyLine(x, self.locate(x))


def join_parts(parts: Sequence[Floats]) -> tuple[Floats, float]:
    """Return a single path from the parts of a line, and the widest gap that it bridges.

    The first part keeps its direction. The others may be stored in any order and direction: the nearest
    loose end is joined on each time.
    """
    path = parts[0]
    loose = list(parts[1:])
    widest = 0.0
    while loose:
        joins = []
        for index, part in enumerate(loose):
            for backwards, turned in ((False, part), (True, part[::-1])):
                joins.append((_gap(turned[0], path[-1]), False, backwards, index))
                joins.append((_gap(turned[-1], path[0]), True, backwards, index))
        # Ties go to the stored order and direction.
        gap, at_start, backwards, index = min(joins)
        part = loose.pop(index)
        if backwards:
            part = part[::-1]
        path = np.vstack([part, path] if at_start else [path, part])
        widest = max(widest, gap)
    return path, widest


def _gap(first: Floats, second: Floats) -> float:
    """Return the distance on the map between two points, in whole millimetres so that near ties are ties."""
    return round(float(np.hypot(*(first[:2] - second[:2]))), 3)
