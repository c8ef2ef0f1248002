"""Whether two paths are one course. A path has rows of east, north and depth."""

from __future__ import annotations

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
    for ours in (path, path[::-1]):
        for theirs in (other, other[::-1]):
            rest = theirs[np.argmin(np.hypot(*(theirs - ours[-1])[:, :2].T)) :]
            overlap = theirs[: len(theirs) - len(rest) + 1]
            if len(rest) < 3 or (len(overlap) > 3 and runs_along(overlap, path, 1.5 * width).mean() < 0.6):
                continue
            # Its first place may lie beside the end, and would make a kink.
            rest = rest[1:]
            out, on = (
                np.exp(1j * np.angle(way[:2] @ [1, 1j]))
                for way in (ours[-1] - ours[-5:][0], rest[:5][-1] - rest[0])
            )
            step, fall = (rest[0] - ours[-1])[:2] @ [1, 1j], abs(rest[0, 2] - ours[-1, 2])
            seen = step / np.exp(1j * np.angle(out + on))
            slack = width + 0.1 * abs(step)
            if (on / out).real > 0.8 and 0 < seen.real < gap and abs(seen.imag) < slack and fall < slack:
                return np.vstack([ours, rest])
    return None
