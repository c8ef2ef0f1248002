"""One radar trace by finite differences in time: Yee's grid in 2D, with the electric field along strike."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..compiled import helper, kernel

EDGE = 10
"""Cells of the absorbing layer (a convolutional PML) on each side."""
COURANT = 0.7
"""The distance that light goes in one step, in cells. The limit is 1/√2."""
_AHEAD = 12  # Cells by which the grid's waves may run ahead of true ones.
# Far below the signal's rounding. It keeps the waves' forerunners from becoming denormal, which is slow.
_FLOOR = 1e-16

_PML_STRENGTH = 3.2  # The usual optimum 0.8·(m + 1) of a PML whose conductivity is graded by the power m = 3.
_SPEED_MARGIN = 1.05  # Times the true speed, as a further allowance for the grid's dispersion.


def absorption(index: float) -> Floats:
    """Return the share of its memory that the PML keeps per step, every half cell from the outside in.

    ``index`` is the refractive index of the medium beside it.
    """
    depth = 1 - np.arange(2 * EDGE + 1) / (2 * EDGE)
    return np.exp(-_PML_STRENGTH * COURANT / index * depth**3).astype(np.float32)


@helper
def _absorb(field: Floats, memory: Floats, scale: Floats, high: Floats, low: Floats, keep: float) -> None:
    """Add the PML's term for one row's vertical difference ``high - low``, in the top or bottom edge."""
    lose = keep - np.float32(1)
    for i in range(len(field)):
        memory[i] = keep * memory[i] + lose * (high[i] - low[i])
        field[i] += scale[i] * memory[i]


@helper
def _absorb_side(field: Floats, memory: Floats, scale: Floats, other: Floats, keep: Floats) -> None:
    """Add the PML's term for the horizontal differences of ``other``, in one row of a side edge."""
    for i in range(len(keep)):
        memory[i] = keep[i] * memory[i] + (keep[i] - np.float32(1)) * (other[i + 1] - other[i])
        field[i] += scale[i] * memory[i]


@helper
def _magnetic_row(hx: Floats, hz: Floats, e: Floats, below: Floats) -> None:
    """Advance one row of the magnetic field. ``e`` and ``below`` are this row and the next of E."""
    for i in range(len(e) - 1):
        hx[i] += below[i] - e[i]
        hz[i] += e[i + 1] - e[i]


@helper
def _electric_row(e: Floats, decay: Floats, drive: Floats, hx: Floats, above: Floats, hz: Floats) -> None:
    """Advance one row of the electric field. ``above`` is the row of ``hx`` above this one."""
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
    hx = np.zeros((rows, columns), np.float32)
    hz = np.zeros((rows, columns), np.float32)
    # The PML's memory: of H and E in the top and bottom rows, and of H and E at each row's two ends.
    row_memory = np.zeros((2, 2 * EDGE, columns), np.float32)
    side_memory = np.zeros((rows, 4, EDGE), np.float32)
    ones = np.ones(columns, np.float32)
    left_h = keeps[1, 1::2].copy()
    left_e = keeps[1, 2::2].copy()
    right_h = left_h[::-1].copy()
    right_e = left_e[::-1].copy()
    right_edge = columns - 1 - EDGE
    for step in range(len(trace)):
        active_rows = surface + _AHEAD + int(_SPEED_MARGIN * speed * min(step, len(trace) - step))
        for j in range(min(rows - 1, active_rows)):
            _magnetic_row(hx[j], hz[j], e[j], e[j + 1])
            _absorb_side(hz[j], side_memory[j, 0], ones, e[j], left_h)
            _absorb_side(hz[j, right_edge:], side_memory[j, 1], ones, e[j, right_edge:], right_h)
            from_bottom = rows - 1 - j
            if j < EDGE:
                _absorb(hx[j], row_memory[0, j], ones, e[j + 1], e[j], keeps[0, 2 * j + 1])
            elif from_bottom <= EDGE:
                _absorb(
                    hx[j], row_memory[0, -from_bottom], ones, e[j + 1], e[j], keeps[2, 2 * from_bottom - 1]
                )
            if j == 0:
                continue
            _electric_row(e[j, 1:-1], decay[j, 1:], drive[j, 1:], hx[j, 1:], hx[j - 1, 1:], hz[j])
            _absorb_side(e[j, 1:], side_memory[j, 2], drive[j, 1:], hz[j], left_e)
            _absorb_side(
                e[j, right_edge:], side_memory[j, 3], drive[j, right_edge:], hz[j, right_edge - 1 :], right_e
            )
            if j < EDGE or from_bottom < EDGE:
                slot = j if j < EDGE else -from_bottom
                keep = keeps[0, 2 * j] if j < EDGE else keeps[2, 2 * from_bottom]
                _absorb(e[j, 1:-1], row_memory[1, slot], drive[j, 1:], hx[j, 1:], hx[j - 1, 1:], keep)
        # Each antenna lies between two nodes.
        column = int(source)
        share = source % 1
        e[surface, column] -= (1 - share) * drive[surface, column] * current[step]
        e[surface, column + 1] -= share * drive[surface, column + 1] * current[step]
        column = int(receiver)
        share = receiver % 1
        trace[step] = (1 - share) * e[surface, column] + share * e[surface, column + 1]
