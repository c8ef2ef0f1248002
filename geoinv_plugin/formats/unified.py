"""What pyGIMLi's unified format has in common for every method: counts, headings and the sensors."""

from __future__ import annotations

import re

import numpy as np

from ..core.arrays import Floats
from .positions import check_positions
from .text import Cursor, Row, Text, as_array


def after_title(text: Text) -> Cursor:
    """A cursor on the first number, past comments and a few lines of title."""
    cursor = Cursor(text, comment="#")
    for _ in range(4):
        if (row := cursor.peek()) is not None and not row.numbers:
            cursor.take("a title")
    return cursor


def recognises(text: Text) -> bool:
    cursor = after_title(text)
    if (
        cursor.peek() is None
        or not (count := cursor.take("a count")).whole
        or (first := cursor.peek()) is None
    ):
        return False
    return len(first.values) == len(first.numbers) in (2, 3) or bool(headings_of(text, count, first, {"x"}))


def headings_of(text: Text, count: Row, first: Row, *wanted: set[str]) -> list[str]:
    """The column names, from the comment between a count and its first row that has one of ``wanted``."""
    for line in reversed(text.lines[count.line : first.line - 1]):
        headings = re.findall(r'[^\s,;#"]+', line.lower())
        if any(names <= {heading.partition("/")[0] for heading in headings} for names in wanted):
            return headings
    return []


def take_count(cursor: Cursor, what: str) -> tuple[Row, int, Row]:
    count = cursor.take(f"the number of {what}")
    if not count.whole or count.whole < 0:
        raise cursor.text.error(
            count.line, f"expected the number of {what} here", "correct it, or the count of the rows above"
        )
    if (first := cursor.peek()) is None:
        raise cursor.text.too_few(0, count.whole, what, count.line)
    return count, count.whole, first


def read_sensors(cursor: Cursor, what: str) -> tuple[Floats, bool]:
    """Rows of x, y and elevation, and whether the file had the elevation as its y."""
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
    """pyGIMLi keeps a 2D line in the x-y plane. A grid or a line on a map has a true y."""
    if z.any() or not y.any() or np.abs(y).max() > 9000:  # No ground is that high.
        return False
    distinct = len(np.unique(x))
    if distinct < len(x) * 0.9:  # Columns of sensors: boreholes if they hang below 0, else a grid.
        return bool(y.max() <= 0)
    return bool(np.ptp(y) < np.ptp(x))
