"""A section standing upright in 3D: its depths, and its cells merged to as many as a program can draw."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..core.geometry import Fence, Image
from ..core.messages import InputError, Log
from ..settings.gpr_groups import LIGHT, USUAL_VELOCITY

_COLUMNS_PER_ROW = 4  # A line is longer than it is deep, so it gives up columns down to this many.


class MergedCells(NamedTuple):
    """Blocks of a section's cells."""

    values: Floats
    row_edges: Floats
    """Where the blocks begin and end, counted in the section's own rows."""
    column_edges: Floats


def fence_of(image: Image, velocity: float | None, log: Log) -> Fence:
    """Stand a section up. ``velocity`` in m/ns turns a radargram's times into depths."""
    if image.kind != "radargram":
        return Fence(image)
    velocity = velocity or image.properties.get("velocity")
    if velocity is None:
        velocity = USUAL_VELOCITY
        log.warn(f"The radargram has no velocity, so depths assume {velocity} m/ns; give VELOCITY.")
    if velocity > LIGHT:
        raise InputError(f"A velocity of {velocity:g} m/ns is faster than light; give it in m/ns.")
    if image.properties.get("time_zero") is None:
        log.warn("The radargram has no time zero, so depths count from its first sample; process it first.")
    return Fence(image, velocity)


def merge_cells(values: Floats, most_cells: int, are_waves: bool) -> MergedCells:
    """Merge cells into at most so many blocks. Each has its mean, or of waves its strongest sample."""
    n_rows, n_columns = values.shape
    high, wide = _block_size(n_rows, n_columns, most_cells)
    padded = np.pad(values, [(0, -n_rows % high), (0, -n_columns % wide)], constant_values=np.nan)
    down = len(padded) // high
    blocks = padded.reshape(down, high, -1, wide).swapaxes(1, 2).reshape(down, -1, high * wide)
    known = np.isfinite(blocks)
    if are_waves:  # Their mean would be 0.
        strongest = np.where(known, np.abs(blocks), -1).argmax(axis=2)
        merged = np.take_along_axis(blocks, strongest[..., None], 2)[..., 0]
    else:
        means = np.nansum(blocks, axis=2) / np.maximum(known.sum(axis=2), 1)
        merged = np.where(known.any(axis=2), means, np.nan)
    row_edges = np.minimum(np.arange(merged.shape[0] + 1) * high, n_rows)
    column_edges = np.minimum(np.arange(merged.shape[1] + 1) * wide, n_columns)
    return MergedCells(merged, row_edges.astype(float), column_edges.astype(float))


def _block_size(n_rows: int, n_columns: int, most_cells: int) -> tuple[int, int]:
    """Return the rows and the columns of one block."""
    high = wide = 1
    while True:
        down = -(-n_rows // high)
        across = -(-n_columns // wide)
        if down * across <= most_cells:
            return high, wide
        if across > _COLUMNS_PER_ROW * down or down == 1:
            wide += 1
        else:
            high += 1
