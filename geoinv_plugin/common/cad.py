"""A section for CAD: coloured faces and contours at their true place."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Floats
from ..core.geometry import Fence
from ..formats.dxf import CadDrawing, colour_numbers
from ..settings.names import plain
from .contours import contours, sure_values
from .fence import merge_cells
from .legend import OHM_M, Stop, colour_shares

MOST_CELLS = 20000
"""Of one section, so that the drawing stays light enough to turn in CAD."""
_LETTERS_PER_LINE = 100  # The section's length over the height of its lettering.
_GREY = 8  # CAD's number of the contours' colour.
# The sizes below are in letter heights.
_KEY_GAP = 2  # From the section's end to its key, and from a square to its label.
_KEY_SQUARE = 1.5
_KEY_BASELINE = 1.2
_SHORTEST_LABELLED_CONTOUR = 10
_CONTOUR_LABEL = 0.6


def draw_fence(drawing: CadDrawing, fence: Fence, stops: list[Stop], title: str, most_cells: int) -> None:
    """Draw a section on layers of its own, with a key. Cells that the data hardly fix are left out."""
    image = fence.section
    merged = merge_cells(sure_values(image), most_cells, image.kind == "radargram")
    corners = fence.corners(merged.row_edges, merged.column_edges)
    colours = colour_numbers([stop.colour for stop in stops])
    classes = np.rint(colour_shares(merged.values, stops) * (len(stops) - 1))
    layer = drawing.layer(f"section {title}")
    for number, colour in enumerate(colours):
        # A run of one colour down a column is one face, which still follows the line's bends.
        change = np.diff((classes == number).T.astype(int), prepend=0, append=0)
        column, top = np.nonzero(change > 0)
        bottom = np.nonzero(change < 0)[1]
        rings = [
            corners[row, column + right] for row, right in ((top, 0), (bottom, 0), (bottom, 1), (top, 1))
        ]
        drawing.faces(layer, np.stack(rings, axis=1), colour)

    left, right = image.grid.edges[:2]
    letter = (right - left) / _LETTERS_PER_LINE
    _draw_key(drawing, fence, stops, colours, title, letter, top=corners[0, -1, 2])
    _draw_contours(drawing, fence, title, letter)


def _draw_key(
    drawing: CadDrawing,
    fence: Fence,
    stops: list[Stop],
    colours: list[int],
    title: str,
    letter: float,
    top: float,
) -> None:
    """Stand the key beyond the line's end, from the elevation ``top`` down. ``letter`` is in m."""
    left = fence.section.grid.edges[1] + _KEY_GAP * letter

    def points(along: list[float], down: list[float]) -> Floats:
        plan = fence.section.line.locate(left + letter * np.array(along))
        return np.column_stack([plan, top - letter * np.array(down)])

    layer = drawing.layer(f"key {title}")
    for number, (stop, colour) in enumerate(zip(stops, colours)):
        upper = _KEY_SQUARE * number
        lower = upper + _KEY_SQUARE
        square = points([0, 0, _KEY_SQUARE, _KEY_SQUARE], [upper, lower, lower, upper])
        drawing.faces(layer, square[None], colour)
        label_place = points([_KEY_GAP], [upper + _KEY_BASELINE])[0]
        drawing.text(layer, label_place, stop.label.replace(OHM_M, "ohm-m"), letter, square[3] - square[0])


def _draw_contours(drawing: CadDrawing, fence: Fence, title: str, letter: float) -> None:
    image = fence.section
    layer = drawing.layer(f"contours {title}", _GREY)
    for level, path in contours(image):
        drawing.line(layer, fence.points(*_through_bends(path, image.line.x).T))
        if np.ptp(path[:, 0]) > _SHORTEST_LABELLED_CONTOUR * letter:
            x, y = path[len(path) // 2]
            here, ahead = fence.points(np.array([x, x + letter]), np.array(y))
            label = f"{plain(level, 6)} {image.bands[0].unit}".strip()
            drawing.text(layer, here, label, _CONTOUR_LABEL * letter, ahead - here)


def _through_bends(path: Floats, bends: Floats) -> Floats:
    """Return the path with a further vertex wherever it passes the x of a bend in the line."""
    vertices = np.arange(len(path), dtype=float)
    places = [vertices]
    for index, (first, last) in enumerate(zip(path[:-1, 0], path[1:, 0])):
        passed = bends[(bends > min(first, last)) & (bends < max(first, last))]
        places.append(index + (passed - first) / (last - first or 1.0))
    along = np.sort(np.concatenate(places))
    return np.column_stack([np.interp(along, vertices, column) for column in path.T])
