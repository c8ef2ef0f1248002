"""The readings that the common arrays take on a row of electrodes."""

from __future__ import annotations

from typing import get_args

import numpy as np

from ...settings.ert_groups import Array, PlannedLine
from ..arrays import Ints
from ..messages import InputError
from ._arrays import REMOTE

ARRAYS: tuple[str, ...] = get_args(Array)
_MOST_READINGS = 1_000_000  # Far beyond any survey, so more is a slip of the keyboard.


def _patterns(array: str, levels: int, lengths: int) -> list[tuple[int, int, int, int]]:
    """Return A, B, M and N of each shape of the array, in spacings from the first of the four."""
    spacings = range(1, levels * lengths + 1)
    dipoles = [(a, n) for a in range(1, lengths + 1) for n in range(1, levels + 1)]
    forward = [(0, REMOTE, n * a, (n + 1) * a) for a, n in dipoles]
    return {
        "dipole-dipole": [(a, 0, (n + 1) * a, (n + 2) * a) for a, n in dipoles],
        "wenner": [(0, 3 * a, a, 2 * a) for a in spacings],
        "schlumberger": [(0, (2 * n + 1) * a, n * a, (n + 1) * a) for a, n in dipoles],
        # Both ways round, or bodies come out lopsided.
        "pole-dipole": forward + [((n + 1) * a, REMOTE, a, 0) for a, n in dipoles],
        "pole-pole": [(0, REMOTE, a, REMOTE) for a in spacings],
        "gradient": [(0, (levels + 2) * a, n * a, (n + 1) * a) for a, n in dipoles],
    }[array]


def sequence(
    array: str, count: int, levels: int = PlannedLine.levels, lengths: int = PlannedLine.lengths
) -> Ints:
    """Return rows of A, B, M, N from 0, for dipoles of 1 to ``lengths`` spacings at n = 1 to ``levels``.

    ``array`` is one of ``ARRAYS``, on ``count`` electrodes; -1 is a remote one. Wenner and pole-pole have no
    n, and take spacings up to the product of the two.

    >>> from geoinv import ert
    >>> ert.sequence("wenner", 5).tolist()
    [[0, 3, 1, 2], [1, 4, 2, 3]]
    >>> ert.sequence("dipole-dipole", 5).tolist()
    [[1, 0, 2, 3], [2, 1, 3, 4], [1, 0, 3, 4]]
    """
    if array not in ARRAYS:
        raise InputError(f"There is no array called {array}; choose one of {', '.join(ARRAYS)}.")
    patterns = np.array(_patterns(array, min(levels, count), min(lengths, count)))
    total = int(np.maximum(count - patterns.max(axis=1), 0).sum())
    if not 0 < total <= _MOST_READINGS:
        raise InputError(
            f"The {array} array takes {total:,} readings on {count} electrodes, and 1 to 1,000,000 are "
            "possible; change the numbers of electrodes and levels."
        )
    readings = []
    for pattern in patterns:
        shifts = np.arange(count - pattern.max())[:, None]
        readings.append(np.where(pattern == REMOTE, REMOTE, pattern + shifts))
    return np.vstack(readings)
