"""The protocol file of R2, cR2 and R3t (ResIPy). Its positions are in a side table."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.ert import Record
from ...core.messages import Log
from ..text import Text, TextRow, as_array, line_numbers
from ..unified import after_title
from ._rows import check_count, electrode_indices, ratio

_WIDTH_WITH_STRINGS = 10  # R3t's row has a serial number, four pairs of string and electrode, and a value.

# An error is positive and grows with the resistance, so it is seldom a large share of it. A phase is neither.
_LARGE_ERROR = 0.5  # Of the resistance.
_MOST_LARGE_ERRORS = 0.25  # Of the readings. More would allow for noisier surveys, but miss more phases.


def _is_reading(row: TextRow | None) -> bool:
    """Return whether a row has a serial number, four electrode numbers and a value."""
    return row is not None and len(row.numbers) >= 6 and all(value.is_integer() for value in row.numbers[:5])


def recognises(text: Text) -> bool:
    cursor = after_title(text)
    if cursor.peek() is None:
        return False
    count = cursor.take("a count")
    return bool(count.whole) and _is_reading(cursor.peek())


def _numbers_across_strings(text: Text, pairs: Floats, lines: Ints) -> Floats:
    """Return each electrode's number in the side table, from pairs of a string and a number."""
    strings = electrode_indices(text, pairs[:, 0::2], lines) + 1
    on_string = electrode_indices(text, pairs[:, 1::2], lines) + 1
    numbers = on_string.astype(float)
    distinct_pairs = len(np.unique(strings * (on_string.max() + 1) + on_string))
    # Where each string counts from 1 again, the side table lists one string after another.
    if distinct_pairs > len(np.unique(on_string)):
        for string in np.unique(strings):
            numbers[strings > string] += on_string[strings == string].max()
    return numbers


def _is_phase(column: Floats, resistance: Floats) -> bool:
    """Return whether the only column after the resistance is a phase, and not its error."""
    share_large = np.mean(column > _LARGE_ERROR * np.abs(resistance))
    return bool(np.any(column < 0) or share_large > _MOST_LARGE_ERRORS)


def read(text: Text, log: Log) -> Record:
    cursor = after_title(text)
    count = cursor.take("the number of readings")
    rows = [cursor.take("a reading")]
    width = len(rows[0].values)
    while cursor.peek() is not None:
        rows.append(cursor.take("a reading"))
        if len(rows[-1].values) != width:
            raise cursor.unexpected(rows[-1], f"a reading with {width} values")
    check_count(text, len(rows), count.whole or 0, count.line, log, rows[-1].values[0])
    table = as_array([row.values for row in rows], width)
    lines = line_numbers(rows)

    if width >= _WIDTH_WITH_STRINGS:
        numbers = _numbers_across_strings(text, table[:, 1:9], lines)
        resistance, *extras = table[:, 9:].T
    else:
        numbers = table[:, 1:5]
        resistance, *extras = table[:, 5:].T
    has_phase = len(extras) >= 2
    if len(extras) == 1:
        has_phase = _is_phase(extras[0], resistance)
        log.note(f"The column after the resistance was taken as {'a phase' if has_phase else 'its error'}.")
    ip = extras.pop(0) if has_phase else None
    return Record(
        "R2 protocol",
        np.empty((0, 3)),
        electrode_indices(text, numbers, lines)[:, [2, 3, 0, 1]],  # The file gives M and N first.
        lines,
        tape=False,
        resistance=resistance,
        error=ratio(extras[0], np.abs(resistance)) if extras else None,
        ip=ip,
        ip_error=extras[1] if len(extras) > 1 else None,
        ip_unit="mrad" if has_phase else "",
    )
