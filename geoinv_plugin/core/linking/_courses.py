"""Whether two paths are one course. A path has rows of east, north and depth."""

from __future__ import annotations

from itertools import product

import numpy as np

from ..arrays import Bools, Complexes, Floats, Ints
from ._contrast import normals_of

_PARALLEL = 0.9  # The cosine of 26°.
_MOST_PAIRS = 100_000  # Of places, whose distances are all worked out. For more, a tree is worth building.


def nearest_on(course: Complexes, places: Complexes) -> tuple[Ints, Floats]:
    """Return which point of a course is nearest to each of the ``places``, and how far away it is."""
    from scipy.spatial import KDTree

    if places.size * len(course) <= _MOST_PAIRS:
        nearest = np.abs(places[..., None] - course).argmin(axis=-1)
    else:
        tree = KDTree(np.column_stack([course.real, course.imag]))
        _, nearest = tree.query(np.stack([places.real, places.imag], axis=-1))
    return nearest, np.abs(places - course[nearest])


def runs_along(path: Floats, course: Floats, reach: float) -> Bools:
    """Which places of a path are within ``reach`` of a course in plan, and head the same way."""
    ours, theirs = path[:, 0] + 1j * path[:, 1], course[:, 0] + 1j * course[:, 1]
    nearest, apart = nearest_on(theirs, ours)
    near = apart < np.hypot(reach, np.abs(np.diff(theirs)).max() / 2)
    if not near.any():
        return near
    return near & (np.abs((normals_of(ours) / normals_of(theirs)[nearest]).real) > _PARALLEL)


def spliced(path: Floats, other: Floats, width: float, gap: float) -> Floats | None:
    """``path`` with the part of ``other`` that carries on from one of its ends, if there is one."""
    # An end is the least sure part, above all where something crosses.
    for cut, other_cut, way, other_way in product((0, 3, 6), (0, 3), (1, -1), (1, -1)):
        ours, theirs = path[::way][: max(len(path) - cut, 0)], other[::other_way][other_cut:]
        if min(len(ours), len(theirs)) < 4:
            continue
        # Its nearest place may lie beside the end, and would make a kink.
        first = int(np.argmin(np.hypot(*(theirs - ours[-1])[:, :2].T))) + 1
        rest = theirs[first:]
        if len(rest) < 3 + cut or (first > 3 and runs_along(theirs[:first], path, 1.5 * width).mean() < 0.6):
            continue
        out, on = _heading(ours[-4:]), _heading(rest[:4])
        step = (rest[0] - ours[-1])[:2] @ [1, 1j] / np.exp(1j * np.angle(out + on))
        slack = width + 0.1 * abs(step)
        if (
            (on / out).real > 0.7
            and 0 < step.real < gap
            and max(abs(step.imag), abs(rest[0, 2] - ours[-1, 2])) < slack
        ):
            return np.vstack([ours, np.linspace(ours[-1], rest[0], int(abs(step) / width) + 2)[1:-1], rest])
    return None


def _heading(path: Floats) -> complex:
    return np.exp(1j * np.angle((path[-1] - path[0])[:2] @ [1, 1j]))
