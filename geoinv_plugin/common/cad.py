"""A section for CAD: coloured faces and contours at their true place."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Floats
from ..core.geometry import Fence
from ..formats.dxf import Drawing, colour_numbers
from ..settings.names import plain
from .legend import OHM_M, Stop, colour_shares
from .sections.walls import merged_cells
from .upright import Upright

MOST_CELLS = 20000


def draw_fence(drawing: Drawing, fence: Fence, stops: list[Stop], title: str, most_cells: int) -> None:
    """On layers of its own, with a key to its colours. Cells that the data hardly fix are left out."""
    section, upright = fence.section, Upright(fence.section)
    merged, edges = merged_cells(upright.sure_values(), most_cells, section.kind == "radargram")
    corners, layer = fence.corners(*edges), drawing.layer(f"section {title}")
    classes = np.rint(colour_shares(merged, stops) * (len(stops) - 1))
    size, colours = upright.size[0] / 100, colour_numbers([stop.colour for stop in stops])
    # The key stands beyond the line's end.
    left, (*_, top) = section.grid.edges[1] + 2 * size, corners[0, -1]

    def beside(along: list[float], down: list[float]) -> Floats:
        return np.column_stack(
            [section.line.locate(left + size * np.array(along)), top - size * np.array(down)]
        )

    for number in range(len(stops)):
        # A run of one colour down a column is one face, which still follows the line's bends.
        change = np.diff((classes == number).T.astype(int), prepend=0, append=0)
        (column, first), last = np.nonzero(change > 0), np.nonzero(change < 0)[1]
        rings = [corners[row, column + on] for row, on in ((first, 0), (last, 0), (last, 1), (first, 1))]
        drawing.faces(layer, np.stack(rings, axis=1), colours[number])
    key = drawing.layer(f"key {title}")
    for number, stop in enumerate(stops):
        down = 1.5 * number
        square = beside([0, 0, 1.5, 1.5], [down, down + 1.5, down + 1.5, down])
        drawing.faces(key, square[None], colours[number])
        drawing.text(
            key, beside([2], [down + 1.2])[0], stop.label.replace(OHM_M, "ohm-m"), size, square[3] - square[0]
        )
    layer, unit = drawing.layer(f"contours {title}", 8), section.bands[0].unit
    for level, path in upright.contours():
        points = fence.points(*_through_bends(path, section.line.x).T)
        drawing.line(layer, points)
        if np.ptp(path[:, 0]) > 10 * size:
            x, y = path[len(path) // 2]
            here, ahead = fence.points(np.array([x, x + size]), np.array(y))
            drawing.text(layer, here, f"{plain(level, 6)} {unit}".strip(), 0.6 * size, ahead - here)


def _through_bends(path: Floats, bends: Floats) -> Floats:
    """With a vertex wherever it passes one of these x."""
    steps = [np.arange(len(path), dtype=float)]
    for at, (first, last) in enumerate(zip(path[:-1, 0], path[1:, 0])):
        passed = bends[(bends > min(first, last)) & (bends < max(first, last))]
        steps.append(at + (passed - first) / (last - first or 1.0))
    return np.column_stack([np.interp(np.sort(np.concatenate(steps)), steps[0], own) for own in path.T])
