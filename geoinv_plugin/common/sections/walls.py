"""A section's cells as upright polygons, for the 3D view."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats
from ...core.geometry import Fence
from ...core.messages import Log
from ...settings.values import Layer
from ..legend import band_stops
from ..map_layers import layer_name, vector_layer
from ..section import line_name


def walls_layer(fence: Fence, most_cells: int, log: Log) -> Layer:
    section, (name, unit, values) = fence.section, fence.section.bands[0]
    merged, edges = merged_cells(values, most_cells, section.kind == "radargram")
    if merged.size < values.size:
        high, wide = (int(own[1]) for own in edges)
        log.note(f"Each wall stands for {wide} × {high} cells, to stay within {most_cells:,}.")
    corners = fence.corners(*edges)
    row, column = np.nonzero(np.isfinite(merged))
    rings = np.stack(
        [corners[row + down, column + on] for down, on in ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))], 1
    )
    x = section.grid.x0 + section.grid.dx * ((edges[1][column] + edges[1][column + 1]) / 2 - 0.5)
    z = rings[:, :4, 2].mean(axis=1)
    depth = np.interp(x, *section.ground.T) - z
    kept = depth > 0 if section.kind == "radargram" else np.ones(len(x), dtype=bool)
    fields = {
        "distance": x[kept],
        "elevation": z[kept],
        "depth": depth[kept],
        "value": merged[row, column][kept],
    }
    style = {"kind": "walls", "stops": band_stops(section.kind, name, unit, merged)}
    title = layer_name(line_name(section), f"{name} walls")
    return vector_layer(title, section.crs, "PolygonZ", [[ring] for ring in rings[kept]], fields, style)


def merged_cells(values: Floats, most: int, waves: bool) -> tuple[Floats, list[Floats]]:
    """At ``most`` so many, and the edges of their rows and columns among the cells that they stand for."""
    high, wide = _block(values.shape, most)
    merged = _merged(values, high, wide, waves)
    return merged, [
        np.minimum(np.arange(count + 1) * size, whole) * 1.0
        for count, size, whole in zip(merged.shape, (high, wide), values.shape)
    ]


def _block(shape: tuple[int, ...], most: int) -> tuple[int, int]:
    """The rows and columns to merge. A long line gives up columns first."""
    high = wide = 1
    while (rows := -(-shape[0] // high)) * (columns := -(-shape[1] // wide)) > most:
        high, wide = (high, wide + 1) if columns > 4 * rows or rows == 1 else (high + 1, wide)
    return high, wide


def _merged(values: Floats, high: int, wide: int, waves: bool) -> Floats:
    """Each block's mean; of waves, whose mean is 0, its strongest sample."""
    padded = np.pad(values, [(0, -len(values) % high), (0, -values.shape[1] % wide)], constant_values=np.nan)
    blocks = (
        padded.reshape(len(padded) // high, high, -1, wide)
        .swapaxes(1, 2)
        .reshape(len(padded) // high, -1, high * wide)
    )
    known = np.isfinite(blocks)
    if waves:
        return np.take_along_axis(blocks, np.where(known, np.abs(blocks), -1).argmax(axis=2)[..., None], 2)[
            ..., 0
        ]
    return np.where(known.any(axis=2), np.nansum(blocks, axis=2) / np.maximum(known.sum(axis=2), 1), np.nan)
