"""A section's cells as upright polygons, for the 3D view."""

from __future__ import annotations

import numpy as np

from ...core.messages import Log
from ..fence import fence_of, merge_cells
from ..legend import band_stops
from ..map_layers import layer_name
from ..section import Section
from ..table import Table, vector_layer

_RING = ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))  # Steps down and along, round a cell.


def walls_layer(section: Section, velocity: float | None, most_cells: int, log: Log) -> Table:
    """Return a wall for each cell of the first band. A radargram's ``velocity`` is in m/ns."""
    fence = fence_of(section, velocity, log)
    band = section.bands[0]
    is_radargram = section.kind == "radargram"
    values, row_edges, column_edges = merge_cells(band.values, most_cells, is_radargram)
    if values.size < band.values.size:
        block = f"{int(column_edges[1])} × {int(row_edges[1])}"
        log.note(f"Each wall stands for {block} cells, to stay within {most_cells:,}.")
    corners = fence.corners(row_edges, column_edges)
    row, column = np.nonzero(np.isfinite(values))
    rings = np.stack([corners[row + down, column + along] for down, along in _RING], 1)
    x = section.grid.x0 + section.grid.dx * ((column_edges[column] + column_edges[column + 1]) / 2 - 0.5)
    elevation = rings[:, :4, 2].mean(axis=1)
    depth = np.interp(x, *section.ground.T) - elevation
    kept = depth > 0 if is_radargram else np.ones(len(x), dtype=bool)
    fields = {
        "distance": x[kept],
        "elevation": elevation[kept],
        "depth": depth[kept],
        "value": values[row, column][kept],
    }
    style = {"kind": "walls", "stops": band_stops(section.kind, band.name, band.unit, values)}
    name = layer_name(section.line_name, f"{band.name} walls")
    return vector_layer(name, section.crs, "PolygonZ", [[ring] for ring in rings[kept]], fields, style)
