"""Whether two paths are one course. A path has rows of east, north and depth."""

from __future__ import annotations

from itertools import product

import numpy as np

from ..arrays import Bools, Floats
from ._contrast import normals_of

_PARALLEL = 0.9  # The cosine of 26°.


def runs_along(path: Floats, course: Floats, reach: float) -> Bools:
    """Which places of a path are within ``reach`` of a course in plan, and head the same way."""
    ours, theirs = path[:, 0] + 1j * path[:, 1], course[:, 0] + 1j * course[:, 1]
    apart = np.abs(ours[:, None] - theirs)
    near = apart.min(axis=1) < np.hypot(reach, np.abs(np.diff(theirs)).max() / 2)
    if not near.any():
        return near
    return near & (np.abs((normals_of(ours) / normals_of(theirs)[apart.argmin(axis=1)]).real) > _PARALLEL)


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
