"""The blocks that follow the readings of a RES2DINV file: topography, water and map coordinates."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats
from ...core.ert import Terrain, Water
from ...core.messages import Log
from ..text import Cursor, Text

# The water flag, which says where the electrodes are.
_ON_THE_BED = 1
_FLOATING = 2


def read_topography(cursor: Cursor) -> Terrain | None:
    """Read the topography after the readings. Its flag is 0 for none, 1 for horizontal x and 2 for tape."""
    # The caption's wording varies between programs.
    caption = cursor.peek()
    if caption is not None and not caption.numbers and not caption.starts("global"):
        cursor.take("the topography's caption")
    flag = cursor.peek()
    if flag is None or flag.whole not in (0, 1, 2):
        return None
    cursor.take("the topography flag")
    if not flag.whole:
        return None
    count = cursor.whole("the number of topography points")
    points = [cursor.numbers(f"topography point {point + 1} of {count}", 2)[:2] for point in range(count)]
    row = cursor.peek()
    if row is None and not cursor.text.ends_with_newline:
        raise cursor.text.cut_off("the end of the topography")
    if row is not None and len(row.numbers) == 2 and any(row.numbers):
        raise cursor.text.error(
            row.line, f"more than {count} topography points follow", "correct their count"
        )
    if row is not None and row.whole is not None:
        cursor.take("the number of the first electrode's point")
    return Terrain(np.array(points), flag.whole == 2) if points else None


def read_water(cursor: Cursor, terrain: Terrain | None, log: Log) -> tuple[Water | None, bool]:
    """Return the water layer after the topography, and whether the values allow for the electrodes' depth."""
    regions = cursor.peek()
    if regions is None or regions.whole is None:
        return None, False
    cursor.take("the number of fixed regions")
    if regions.whole:
        shape = cursor.peek()
        if shape is not None and shape.text.lower() in ("r", "t"):
            log.warn(f"{cursor.text.name}: its fixed regions, and any water layer after them, are not used.")
        return None, False
    flag = cursor.peek()
    if flag is None or flag.whole not in (_ON_THE_BED, _FLOATING):
        return None, False
    cursor.take("the water flag")
    row = cursor.take("the water's resistivity")
    if not row.numbers or row.numbers[0] <= 0:
        raise cursor.unexpected(row, "the water's resistivity")
    resistivity = row.numbers[0]
    if flag.whole == _FLOATING:
        return _floating(cursor, resistivity, terrain), False
    while (caption := cursor.peek()) is not None and not caption.numbers:
        cursor.take("a caption")
    cursor.numbers("the water's left and right limits", 2)
    level = cursor.numbers("the elevation of the water's surface", 1)[0]
    factor = cursor.peek()
    return Water(level, resistivity), factor is not None and factor.whole == 0


def _floating(cursor: Cursor, resistivity: float, terrain: Terrain | None) -> Water:
    """Return the water below floating electrodes, with its surface at 0.

    The bed is the longest list of x and the water's depth, or else the topography.
    """
    runs: list[list[list[float]]] = [[]]
    while (row := cursor.peek()) is not None and not row.starts("global"):
        cursor.take("the water's depth")
        if len(row.numbers) == 2:
            runs[-1].append(row.numbers)
        else:
            runs.append([])
    longest = max(runs, key=len)
    depths = np.array(sorted(longest))
    if len(depths) > 1:  # A single pair is the water's left and right limits.
        return Water(0.0, resistivity, np.column_stack([depths[:, 0], -np.abs(depths[:, 1])]), floating=True)
    if terrain is None or terrain.points[:, 1].min() >= 0:
        raise cursor.text.error(
            len(cursor.text.lines),
            "the electrodes float, but the water's depth is not given",
            "list x and the depth below each electrode after the water's resistivity",
        )
    return Water(0.0, resistivity, terrain.points[np.argsort(terrain.points[:, 0])], floating=True)


def read_global_coordinates(text: Text, after: int) -> Floats | None:
    """Return rows of distance, easting and northing, if a block of them follows line ``after``."""
    start = text.find(r"^\W*global\W+coordinates")
    if start is None or start < after:
        return None
    cursor = Cursor(text, start)
    count = None
    while count is None:
        count = cursor.take("the number of global coordinates").whole
    while (row := cursor.peek()) is not None and len(row.numbers) < 3:
        cursor.take("a caption")
    points = [cursor.numbers("a distance, an easting and a northing", 3)[:3] for _ in range(count)]
    return np.array(sorted(points)) if count > 1 else None
