"""What the RES2DINV and RES3DINV formats share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.messages import Log
from ..text import Cursor, Text, TextRow, as_array
from ._rows import present, ratio, warn_of_count, window_mean

GENERAL = 11
"""The code of a general array, whose rows give each electrode's position."""
_ELECTRODES_IN_ROW = {4: [0, 1, 2, 3], 3: [0, 2, 3], 2: [0, 2]}  # Which of A, B, M and N, by their count.
_MOST_TITLE_LINES = 7  # With more, numbers further down in any text could pass for a header.
_LONGEST_INTEGRATION = 30  # s. The format asks for seconds, but no pulse lasts longer, so more are ms.


def header_start(text: Text, fits: Callable[[Cursor], bool]) -> int | None:
    """Return the first line after the title at which a header ``fits``, or None.

    The title may be empty, a number, or have further lines above it.
    """
    for line in range(2, _MOST_TITLE_LINES + 2):
        if fits(Cursor(text, line)):
            return line
        if 2 < line <= len(text.lines) and text.row(line).numbers and text.row(line - 1).numbers:
            break
    return None


def holds_resistances(cursor: Cursor) -> bool:
    """Read the caption and the flag of the type of values."""
    cursor.take("the caption of the type of values")
    return bool(cursor.whole("0 for apparent resistivities or 1 for resistances", (0, 1)))


def read_general_header(cursor: Cursor) -> tuple[bool, bool]:
    """Read on from a general array's code. Return whether values are resistances, and k ignores heights."""
    cursor.whole("the array's sub-type")
    resistances = holds_resistances(cursor)
    if not cursor.starts("type of geometric"):
        return resistances, False
    cursor.take("the caption of the geometric factor")
    return resistances, cursor.whole("the type of geometric factor (0, 1 or 2)", (0, 1, 2)) == 0


class Count(NamedTuple):
    """The number of readings that a header declares, and the line on which it does."""

    readings: int
    line: int


def read_count(cursor: Cursor) -> Count:
    row = cursor.peek()
    return Count(cursor.whole("the number of readings"), row.line if row else 0)


def read_rows(
    cursor: Cursor, count: Count, leading: Callable[[TextRow], int | None], log: Log
) -> list[TextRow]:
    """Take the readings, however many are declared. ``leading`` counts the numbers before a row's value."""
    text = cursor.text
    rows = []
    while (row := cursor.peek()) is not None:
        before = leading(row)
        if before is None or len(row.values) <= before or len(row.numbers) < before or not any(row.numbers):
            break
        rows.append(cursor.take("a reading"))
    if len(rows) < count.readings:
        if row is None or (row.line == len(text.lines) and (row.text != "0" or not text.ends_with_newline)):
            raise text.too_few(len(rows), count.readings, "readings", count.line)
        # Only a flag or the topography's caption ends the readings. Anything else is a damaged one.
        is_flag = row.values in ([1], [2]) or not any(row.values)
        if not (is_flag or row.starts("topography")):
            raise cursor.unexpected(row, f"reading {len(rows) + 1} of {count.readings}")
    if not rows:
        raise text.error(count.line, "no readings follow the header", "export the survey again")
    if row is None and not text.ends_with_newline:
        values_in_first = len(rows[0].values) - (leading(rows[0]) or 0)
        values_in_last = len(rows[-1].values) - (leading(rows[-1]) or 0)
        if values_in_last < values_in_first:
            raise text.cut_off("the end of its last reading")
    if len(rows) != count.readings:
        warn_of_count(text, len(rows), count.readings, count.line, log)
    return rows


def before_general_value(row: TextRow) -> int | None:
    """Return how many numbers precede the value in a general array's row, or None if it is no reading."""
    return 1 + 2 * int(row.values[0]) if row.values[0] in _ELECTRODES_IN_ROW else None


def general_positions(rows: list[TextRow], second_axis: int) -> tuple[Floats, list[list[float]]]:
    """Return positions of shape (n, 4, 3), and the rest of each row.

    A row starts with its number of electrodes, and then gives each one's x and ``second_axis``.
    """
    positions = np.full((len(rows), 4, 3), np.nan)
    rest = []
    for index, row in enumerate(rows):
        used = _ELECTRODES_IN_ROW[int(row.values[0])]
        end = 1 + 2 * len(used)
        positions[index, used] = 0.0
        positions[index, used, 0] = row.values[1:end:2]
        positions[index, used, second_axis] = row.values[2:end:2]
        rest.append(row.values[end:])
    return positions, rest


class Extras(NamedTuple):
    """The columns that follow a reading's value."""

    ip_unit: str = ""
    ip_widths: tuple[float, ...] = ()
    """The width of each IP column's window."""
    errors: bool = False
    ip_duration: float = 0.0
    """The time that IP was integrated over, in s; 0 if it is not given."""

    def fields(self, rest: list[list[float]], resistances: bool) -> dict[str, Any]:
        """Return a record's fields, from each row's value and the numbers after it."""
        windows = len(self.ip_widths)
        values = as_array(rest, 3 + 2 * windows)
        fields: dict[str, Any] = {"resistance" if resistances else "rhoa": values[:, 0]}
        if self.errors:
            fields["error"] = ratio(values[:, 1], np.abs(values[:, 0]))
        if windows:
            first_window = 2 if self.errors else 1
            ip = values[:, first_window : first_window + windows]
            fields.update(ip=window_mean(ip, self.ip_widths), ip_unit=self.ip_unit)
            if self.ip_duration > 0:
                fields["ip_duration"] = np.full(len(ip), self.ip_duration)
            if windows > 1:
                fields["ip_windows"] = ip
            elif self.errors:
                fields["ip_error"] = present(values[:, 3])
        return fields


def _read_ip_block(cursor: Cursor, has_windows: bool) -> Extras:
    cursor.take("the name of the IP values")
    unit = cursor.take("the unit of the IP values").text
    timing = cursor.take("the timing of the IP values")
    widths = [1.0]
    if has_windows and len(timing.numbers) > 2:
        count = int(timing.numbers[0])
        widths = timing.numbers[2 : 2 + max(count, 0)]
        if len(widths) != count or not widths or min(widths) <= 0:
            raise cursor.unexpected(timing, "the number of IP windows, the delay and each window's width")
    if len(widths) > 1:
        # Each window holds a separate integral, so their mean belongs to the mean width.
        duration = float(np.mean(widths))
    else:
        duration = timing.numbers[1] if len(timing.numbers) > 1 else 0
    if duration > _LONGEST_INTEGRATION:
        duration /= 1000
    return Extras(unit, tuple(widths), ip_duration=duration)


def read_extras(cursor: Cursor, ip_flag: int) -> Extras:
    """Read the header's optional blocks on IP and on errors."""
    extras = _read_ip_block(cursor, has_windows=ip_flag > 1) if ip_flag else Extras()
    if cursor.starts("error estimate"):
        cursor.take("the errors' heading")
        cursor.take("the errors' caption")
        cursor.whole("0, for errors in the unit of the values", (0,))
        extras = extras._replace(errors=True)
    return extras
