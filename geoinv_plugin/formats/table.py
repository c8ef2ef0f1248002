"""Tables whose columns are found by name."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Callable

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from .text import SPREADSHEET_ERROR, Text, number, quoted

_UNIT = re.compile(r"\s*[(\[][^)\]]*[)\]]")
_THOUSANDS_SEPARATOR = re.compile(r"(?<=\d)([ '\u202f](?=\d{3})|,(?=(\d{3},)*\d{3}\.))")
_RULE = re.compile(r'[\s"]*[-=_]{5}[-=_\s,;"]*')


def plain_name(heading: str) -> str:
    """Return a heading in lower case, without blanks, dashes and its bracketed unit."""
    return re.sub(r"[\s_-]", "", _UNIT.sub("", heading).lower())


def _is_remark(cells: list[str]) -> bool:
    first = next(cell for cell in cells if cell)
    return first.lower() in ("total", "sum") or (first.startswith("#") and not SPREADSHEET_ERROR.match(first))


def _cell_number(cell: str, decimal_comma: bool) -> float:
    """Return a cell's number, also as a spreadsheet formats it: 1,234.5 or 1 234,5, (1.5) or 1.5-."""
    value = number(cell, decimal_comma)
    if not math.isnan(value) or not cell:
        return value
    cell = re.sub(r"^\((.*)\)$|^(.*\d)-$", r"-\1\2", cell)
    return number(_THOUSANDS_SEPARATOR.sub("", cell), decimal_comma)


def _has_decimal_commas(cells: list[str]) -> bool:
    """Return whether a column has decimal commas, in a file that otherwise has decimal points."""
    with_comma = [cell for cell in cells if "," in cell]
    if len(with_comma) <= len(cells) / 2:
        return False
    # In such a file, 1,234 may mean a thousand and more.
    return not all(re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", cell) for cell in with_comma)


def _count_numbers(cells: list[str]) -> int:
    return int(np.isfinite([number(cell.replace(",", ".")) for cell in cells]).sum())


class TextTable:
    """The rows below a header, split at the header's separator. Empty cells keep their place."""

    def __init__(self, text: Text, header: int, name: Callable[[str], str] = plain_name) -> None:
        """``header`` is the header's line, from 1. ``name`` turns a heading into the name of its column."""
        self.text = text
        self.header = header
        top = text.lines[header - 1]
        self._separator = max("\t;,", key=top.count) if re.search("[\t;,]", top) else ""
        if not self._separator:
            top = re.sub(r"\s+(?=[(\[])", "", top)  # A unit stays with its heading.
        self.headings = self._split(top, header)
        self.names = [name(heading) for heading in self.headings]
        self.rows, self.lines = self._read_rows()
        if not self.rows:
            raise text.cut_off("its first row of values")
        self._check_widths()

    def _read_rows(self) -> tuple[list[list[str]], Ints]:
        """Return the cells of each row of values, and the rows' line numbers."""
        rows: list[list[str]] = []
        lines = []
        below_rule = False
        for line, content in enumerate(self.text.lines[self.header :], self.header + 1):
            cells = self._split(content, line)
            if _RULE.fullmatch(content):
                below_rule = bool(rows)
            elif below_rule and 2 * _count_numbers(cells) <= _count_numbers(rows[0]):
                continue  # Below a rule, a row with at most half as many numbers is a trailer.
            # Joined exports repeat their header.
            elif any(cells) and cells != self.headings and not _is_remark(cells):
                rows.append(cells)
                lines.append(line)
        return rows, np.array(lines, dtype=np.int64)

    def _split(self, content: str, line: int) -> list[str]:
        if not self._separator:
            return content.split()
        try:
            cells = next(csv.reader([content], delimiter=self._separator, skipinitialspace=True), [])
        except csv.Error as error:
            raise self.text.error(line, "this is no row of a table", "correct or remove it") from error
        return [cell.strip() for cell in cells]

    def _check_widths(self) -> None:
        """Refuse a last row that is cut off, and rows that decimal commas have split."""
        widths = [len(row) for row in self.rows]
        usual = min(len(self.headings), np.median(widths[:-1] or [len(self.headings)]))
        # An instrument's message may stand in place of a row's values.
        has_message = self.text.ends_with_newline and self.rows[-1][-1][:1].isalpha()
        if widths[-1] < usual and not has_message:
            raise self.text.cut_off("the end of its last row")
        if self._separator == ",":
            for row, line in zip(self.rows, self.lines):
                if any(row[len(self.headings) :]):
                    raise self.text.error(
                        line,
                        f"the row has {len(row)} cells but the header has {len(self.headings)}",
                        "if commas are decimal marks, save it with semicolons or tabs between the cells",
                    )

    def index(self, *names: str) -> int | None:
        """Return the column of the first of ``names`` that the table has, or None."""
        return next((self.names.index(name) for name in names if name in self.names), None)

    def unit(self, *names: str) -> str:
        """Return the unit in brackets in a column's heading, or an empty string."""
        column = self.index(*names)
        match = None if column is None else _UNIT.search(self.headings[column])
        return match.group().strip(" ()[]") if match else ""

    def cells(self, column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for row in self.rows]

    def keep(self, rows: Bools) -> None:
        self.rows = [row for row, kept in zip(self.rows, rows) if kept]
        self.lines = self.lines[rows]

    def fill_down(self, name: str) -> None:
        """Give a column's empty cells the value above them."""
        column = self.index(name)
        if column is None:
            return
        for above, row in zip(self.rows, self.rows[1:]):
            if column < min(len(row), len(above)) and not row[column]:
                row[column] = above[column]

    def optional(self, *names: str) -> Floats | None:
        """Return a column's numbers, with NaN where a cell holds none, or None if there is no such column."""
        column = self.index(*names)
        if column is None:
            return None
        cells = self.cells(column)
        decimal_comma = self.text.decimal_comma or _has_decimal_commas(cells)
        return np.array([_cell_number(cell, decimal_comma) for cell in cells])

    def measured(self, *names: str) -> Floats:
        """Return a column that must be there, with NaN where a cell holds no number."""
        values = self.optional(*names)
        if values is None:
            raise self.text.error(self.header, f"there is no column {names[0]}", "export it with that column")
        return values

    def required(self, *names: str) -> Floats:
        """Return a column that must have a number in every row."""
        values = self.measured(*names)
        column = self.index(*names) or 0
        if np.isnan(values).any():
            row = np.isnan(values).argmax()
            cause = f"{self.headings[column]} is {quoted(self.cells(column)[row])}, which is no number"
            raise self.text.error(self.lines[row], cause, "correct or remove that row")
        return values
