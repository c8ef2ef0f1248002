"""The unified data format of BERT and pyGIMLi."""

from __future__ import annotations

import re

import numpy as np

from ...core.arrays import Floats
from ...core.ert import Record
from ...core.messages import Log
from ..positions import check_positions
from ..text import Cursor, Row, Text, as_array, line_numbers
from ._rows import check_count, electrode_indices, present, ratio

_ALIASES = {
    **dict(zip(("c1", "c2", "p1", "p2"), "abmn")),
    **dict.fromkeys(("ra", "rho_a", "rhos"), "rhoa"),
    **dict.fromkeys(("rho", "z"), "r"),
    "v": "u",
    "error": "err",
}
_UNITS = {"ma": 1e-3, "mv": 1e-3, "ua": 1e-6, "uv": 1e-6, "µa": 1e-6, "µv": 1e-6, "%": 1e-2, "kohm": 1e3}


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
    return len(first.values) == len(first.numbers) in (2, 3) or bool(_headings(text, count, first, {"x"}))


def _headings(text: Text, count: Row, first: Row, *wanted: set[str]) -> list[str]:
    """The column names, from the comment between a count and its first row that has one of ``wanted``."""
    for line in reversed(text.lines[count.line : first.line - 1]):
        headings = re.findall(r'[^\s,;#"]+', line.lower())
        if any(names <= {heading.partition("/")[0] for heading in headings} for names in wanted):
            return headings
    return []


def _take_count(cursor: Cursor, what: str) -> tuple[Row, int, Row]:
    count = cursor.take(f"the number of {what}")
    if not count.whole or count.whole < 0:
        raise cursor.text.error(
            count.line, f"expected the number of {what} here", "correct it, or the count of the rows above"
        )
    if (first := cursor.peek()) is None:
        raise cursor.text.too_few(0, count.whole, what, count.line)
    return count, count.whole, first


def _read_electrodes(cursor: Cursor) -> tuple[Floats, bool]:
    count, declared, first = _take_count(cursor, "electrodes")
    names = [heading.partition("/")[0] for heading in _headings(cursor.text, count, first, {"x"})]
    if not names or len(names) > len(first.numbers):
        names = ["x", "z"] if len(first.numbers) == 2 else ["x", "y", "z"]
    rows = [cursor.numbers(f"electrode {row + 1} of {declared}", len(names)) for row in range(declared)]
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
    if distinct < len(x) * 0.9:  # Columns of electrodes: boreholes if they hang below 0, else a grid.
        return bool(y.max() <= 0)
    return bool(np.ptp(y) < np.ptp(x))


def read(text: Text, log: Log) -> Record:
    cursor = after_title(text)
    electrodes, elevation_from_y = _read_electrodes(cursor)
    count, declared, first = _take_count(cursor, "readings")
    headings = _headings(text, count, first, {"a", "m"}, {"c1", "p1"}, {"s", "g"})
    headings = headings or ["a", "b", "m", "n", "rhoa", "err"][: max(5, len(first.values))]
    names = [_ALIASES.get(name, name) for name in (heading.partition("/")[0] for heading in headings)]
    if "a" not in names:
        raise text.error(
            count.line + 1, "these are traveltimes, not resistivity readings", "give an ERT file"
        )

    rows: list[Row] = []
    while (row := cursor.peek()) is not None and (len(rows) < declared or len(row.values) >= len(names)):
        if row.whole is not None and len(rows) < declared:
            cause = f"only {len(rows)} of the {declared} readings come before this line"
            raise text.error(
                row.line, cause, f"copy the file again, or correct the count on line {count.line}"
            )
        rows.append(cursor.take("a reading"))
        if len(row.values) != len(names) and (
            len(row.values) < len(names) or len(row.values) != len(first.values)
        ):
            raise cursor.unexpected(row, f"a reading with the {len(names)} values {' '.join(names)}")
    check_count(text, len(rows), declared, count.line, log)

    table = as_array([row.values for row in rows], len(names))
    table *= [_UNITS.get(heading.partition("/")[2], 1.0) for heading in headings]
    columns, lines = dict(zip(names, table.T)), line_numbers(rows)
    numbers = np.column_stack([columns.get(name, np.zeros(len(rows))) for name in "abmn"])
    rhoa, resistance, k, error, ip, ip_error = (
        present(columns.get(name)) for name in ("rhoa", "r", "k", "err", "ip", "iperr")
    )
    if resistance is None:
        resistance = ratio(columns.get("u"), columns.get("i"))
    if resistance is None and rhoa is None:
        raise text.error(
            first.line, "the readings have no rhoa, r, or u and i", "give the file of measurements"
        )
    return Record(
        "unified (BERT, pyGIMLi)",
        electrodes,
        electrode_indices(text, numbers, lines, len(electrodes)),
        lines,
        tape=False,
        rhoa=rhoa,
        resistance=resistance,
        k=k,
        error=error,
        ip=ip,
        ip_error=ip_error,
        rejected=None if present(columns.get("valid")) is None else columns["valid"] == 0,
        elevation_from_y=elevation_from_y,
        may_allow_for_terrain=True,
    )
