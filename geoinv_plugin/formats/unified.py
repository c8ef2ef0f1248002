"""What pyGIMLi's unified format has in common for every method: counts, headings and the sensors."""

from __future__ import annotations

import re

import numpy as np

from ..core.arrays import Floats
from .positions import HIGHEST_GROUND, check_positions
from .text import Cursor, Text, TextRow, as_array

_MOST_TITLE_LINES = 4  # With more, any text that has a number further down would pass for this format.
_DISTINCT_X_OF_A_LINE = 0.9  # The least share of a line's sensors. A few may stand at the same x.


def after_title(text: Text) -> Cursor:
    """Return a cursor on the first number, past comments and a few lines of title."""
    cursor = Cursor(text, comment="#")
    for _ in range(_MOST_TITLE_LINES):
        row = cursor.peek()
        if row is not None and not row.numbers:
            cursor.take("a title")
    return cursor


def recognises(text: Text) -> bool:
    """Return whether a text starts with a count and then a sensor's position."""
    cursor = after_title(text)
    if cursor.peek() is None:
        return False
    count = cursor.take("a count")
    first = cursor.peek()
    if not count.whole or first is None:
        return False
    is_position = len(first.values) == len(first.numbers) and len(first.numbers) in (2, 3)
    return is_position or bool(headings_of(text, count, first, {"x"}))


def headings_of(text: Text, count: TextRow, first: TextRow, *wanted: set[str]) -> list[str]:
    """Return the headings in the comment between a count and its first row that has a ``wanted`` set."""
    for line in reversed(text.lines[count.line : first.line - 1]):
        headings = re.findall(r'[^\s,;#"]+', line.lower())
        if any(names <= {heading.partition("/")[0] for heading in headings} for names in wanted):
            return headings
    return []


def take_count(cursor: Cursor, what: str) -> tuple[TextRow, int, TextRow]:
    """Take the count of a block. Return its row, its value, and the block's first row, which is not taken."""
    count = cursor.take(f"the number of {what}")
    if not count.whole or count.whole < 0:
        raise cursor.text.error(
            count.line, f"expected the number of {what} here", "correct it, or the count of the rows above"
        )
    first = cursor.peek()
    if first is None:
        raise cursor.text.too_few(0, count.whole, what, count.line)
    return count, count.whole, first


def read_sensors(cursor: Cursor, what: str) -> tuple[Floats, bool]:
    """Return rows of x, y and elevation, and whether the file had the elevation as its y."""
    count, declared, first = take_count(cursor, f"{what}s")
    names = [heading.partition("/")[0] for heading in headings_of(cursor.text, count, first, {"x"})]
    if not names or len(names) > len(first.numbers):
        names = ["x", "z"] if len(first.numbers) == 2 else ["x", "y", "z"]
    rows = [cursor.numbers(f"{what} {row + 1} of {declared}", len(names)) for row in range(declared)]
    columns = dict(zip(names, as_array(rows, len(names)).T))
    x, y, z = (columns.get(name, np.zeros(declared)) for name in "xyz")
    check_positions(cursor.text, np.column_stack([x, y, z]), first.line + np.arange(declared))
    swapped = _elevation_in_y(x, y, z)
    return np.column_stack([x, z, y] if swapped else [x, y, z]), swapped


def _elevation_in_y(x: Floats, y: Floats, z: Floats) -> bool:
    """Return whether y is the elevation, as in pyGIMLi's 2D lines. A grid or a line on a map has a true y."""
    if z.any() or not y.any() or np.abs(y).max() > HIGHEST_GROUND:
        return False
    if len(np.unique(x)) < len(x) * _DISTINCT_X_OF_A_LINE:
        # Columns of sensors are boreholes if they hang below 0, and else a grid.
        return bool(y.max() <= 0)
    return bool(np.ptp(y) < np.ptp(x))
