"""One radar trace by finite differences in time: Yee's grid in 2D, with the electric field along strike."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..compiled import helper, kernel

EDGE = 10
"""Cells of the absorbing layer (a convolutional PML) on each side."""
COURANT = 0.7
"""Light's way in one step, in cells. The limit is 1/√2."""
_AHEAD = 12  # Cells by which the grid's waves may run ahead of true ones.
# Far below the signal's rounding. It keeps the waves' forerunners from becoming denormal, which is slow.
_FLOOR = 1e-16


def absorption(index: float) -> Floats:
    """What the edge keeps of its memory per step, every half cell from the outside in."""
    depth = 1 - np.arange(2 * EDGE + 1) / (2 * EDGE)
    return np.exp(-3.2 * COURANT / index * depth**3).astype(np.float32)


@helper
def _absorb(field: Floats, memory: Floats, scale: Floats, high: Floats, low: Floats, keep: float) -> None:
    """Stretch one row's difference ``high - low`` in the edge above or below."""
    lose = keep - np.float32(1)
    for i in range(len(field)):
        memory[i] = keep * memory[i] + lose * (high[i] - low[i])
        field[i] += scale[i] * memory[i]


@helper
def _absorb_side(field: Floats, memory: Floats, scale: Floats, other: Floats, keep: Floats) -> None:
    for i in range(len(keep)):
        memory[i] = keep[i] * memory[i] + (keep[i] - np.float32(1)) * (other[i + 1] - other[i])
        field[i] += scale[i] * memory[i]


@helper
def _magnetic_row(hx: Floats, hz: Floats, e: Floats, below: Floats) -> None:
    for i in range(len(e) - 1):
        hx[i] += below[i] - e[i]
        hz[i] += e[i + 1] - e[i]


@helper
def _electric_row(e: Floats, decay: Floats, drive: Floats, hx: Floats, above: Floats, hz: Floats) -> None:
    for i in range(len(e)):
        e[i] = decay[i] * e[i] + drive[i] * (hx[i] - above[i] + hz[i + 1] - hz[i])


@kernel
def shoot(
    decay: Floats,
    drive: Floats,
    keeps: Floats,
    surface: int,
    source: float,
    receiver: float,
    current: Floats,
    speed: float,
    trace: Floats,
) -> None:
    """Fill ``trace`` with the field at column ``receiver`` of row ``surface``, one value per step.

    ``decay`` and ``drive`` update each node's field. ``keeps`` holds ``absorption`` for the air, the sides
    and the bottom. ``speed`` is the ground's highest, in cells per step: rows that the pulse has not reached,
    or whose echoes would come too late, are skipped.
    """
    rows, columns = decay.shape
    e = np.full((rows, columns), _FLOOR, np.float32)
    hx, hz = np.zeros((rows, columns), np.float32), np.zeros((rows, columns), np.float32)
    across = np.zeros((2, 2 * EDGE, columns), np.float32)
    along = np.zeros((rows, 4, EDGE), np.float32)
    ones = np.ones(columns, np.float32)
    left_h, left_e = keeps[1, 1::2].copy(), keeps[1, 2::2].copy()
    right_h, right_e = left_h[::-1].copy(), left_e[::-1].copy()
    far = columns - 1 - EDGE
    for step in range(len(trace)):
        reach = surface + _AHEAD + int(1.05 * speed * min(step, len(trace) - step))
        for j in range(min(rows - 1, reach)):
            _magnetic_row(hx[j], hz[j], e[j], e[j + 1])
            _absorb_side(hz[j], along[j, 0], ones, e[j], left_h)
            _absorb_side(hz[j, far:], along[j, 1], ones, e[j, far:], right_h)
            low = rows - 1 - j
            if j < EDGE:
                _absorb(hx[j], across[0, j], ones, e[j + 1], e[j], keeps[0, 2 * j + 1])
            elif low <= EDGE:
                _absorb(hx[j], across[0, -low], ones, e[j + 1], e[j], keeps[2, 2 * low - 1])
            if j == 0:
                continue
            _electric_row(e[j, 1:-1], decay[j, 1:], drive[j, 1:], hx[j, 1:], hx[j - 1, 1:], hz[j])
            _absorb_side(e[j, 1:], along[j, 2], drive[j, 1:], hz[j], left_e)
            _absorb_side(e[j, far:], along[j, 3], drive[j, far:], hz[j, far - 1 :], right_e)
            if j < EDGE or low < EDGE:
                slot, keep = (j, keeps[0, 2 * j]) if j < EDGE else (-low, keeps[2, 2 * low])
                _absorb(e[j, 1:-1], across[1, slot], drive[j, 1:], hx[j, 1:], hx[j - 1, 1:], keep)
        at, share = int(source), source % 1
        e[surface, at] -= (1 - share) * drive[surface, at] * current[step]
        e[surface, at + 1] -= share * drive[surface, at + 1] * current[step]
        at, share = int(receiver), receiver % 1
        trace[step] = (1 - share) * e[surface, at] + share * e[surface, at + 1]
