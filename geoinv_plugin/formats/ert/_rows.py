"""What the resistivity readers share in turning rows into a record."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Floats, Ints
from ...core.ert import Record, index_positions
from ...core.messages import Log
from ..positions import check_positions
from ..table import TextTable
from ..text import Text

# How many lines are searched for what tells a format. The fewer, the less likely is a match by chance.
MARK_WITHIN = 10
"""For an instrument's name, which opens the file unless a title was put above it."""
TABLE_WITHIN = 200
"""For the headings of a table that follows the instrument's settings."""
LONG_HEADER_WITHIN = 1000
"""For what follows a header that may run to hundreds of lines."""

_MOST_ELECTRODES = 10**6  # A larger number is a coordinate or junk.
_MOST_LISTED_RUNS = 10  # More would swamp the message.


def present(values: Floats | None) -> Floats | None:
    """Return a column, or None if it holds nothing but zeros and gaps."""
    return values if values is not None and np.nan_to_num(values).any() else None


def ratio(numerator: Floats | None, denominator: Floats | None) -> Floats | None:
    """Return the quotient of two columns, with NaN where it is not finite, or None if it has no values."""
    if numerator is None or denominator is None:
        return None
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        quotient = numerator / denominator
    return present(np.where(np.isfinite(quotient), quotient, np.nan))


def from_percent(values: Floats | None) -> Floats | None:
    return None if values is None else values / 100


def from_milli(values: Floats | None) -> Floats | None:
    return present(None if values is None else values / 1000)


def ip_windows(columns: Sequence[Floats | None]) -> Floats | None:
    """Return the IP windows that hold values, side by side."""
    filled = [column for column in map(present, columns) if column is not None]
    return np.column_stack(filled) if filled else None


def window_mean(windows: Floats, widths: ArrayLike) -> Floats:
    """Return each reading's chargeability: the mean of its windows, weighted by their widths."""
    weights = np.broadcast_to(np.asarray(widths, dtype=float), windows.shape)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(weights > 0, windows * weights, 0).sum(axis=1) / weights.sum(axis=1)


def ip_from_windows(
    table: TextTable, pattern: str, widths: Sequence[float], unit: str, log: Log
) -> dict[str, Any]:
    """Return a record's IP fields, from the columns whose names match and the header's window widths.

    ``unit`` holds where the headings name none.
    """
    names = [name for name in table.names if re.fullmatch(pattern, name)]
    columns = [table.measured(name) for name in names]
    used = [index for index, column in enumerate(columns) if present(column) is not None]
    if not used:
        return {}
    if len(widths) <= used[-1] or min(widths) < 0:
        if len(used) > 1:
            log.warn(f"{table.text.name} does not give each IP window's width, so they count alike.")
        widths = [1.0] * len(names)
    windows = np.column_stack(columns)[:, used]
    ip = window_mean(windows, np.array(widths)[used])
    return {"ip": ip, "ip_windows": windows, "ip_unit": table.unit(names[used[0]]) or unit}


def numbered_record(table: TextTable, name: str, columns: Sequence[str], **fields: Any) -> Record:
    """Return a record from an instrument that knows its electrodes only by their numbers on the cable."""
    numbers = np.column_stack([table.required(column) for column in columns])
    abmn = electrode_indices(table.text, numbers, table.lines)
    return Record(name, np.empty((0, 3)), abmn, table.lines, tape=True, along_cable=True, **fields)


def record_from_positions(text: Text, name: str, positions: Floats, lines: Ints, **fields: Any) -> Record:
    """Return a record from each reading's four x, y, z, with NaN for a remote electrode.

    Unless ``tape`` is given, x is along the tape on a level line, and horizontal where the rows give heights.
    """
    check_positions(text, positions, lines)
    electrodes, abmn = index_positions(positions)
    if not len(electrodes):
        raise text.error(lines[0], "every electrode is marked as remote", "check the columns of positions")
    fields.setdefault("tape", bool(np.ptp(electrodes[:, 2]) == 0))
    return Record(name, electrodes, abmn, lines, **fields)


def along_x(x: Floats) -> Floats:
    """Return positions of shape (n, 4, 3) on the x axis."""
    return x[:, :, None] * np.array([1.0, 0.0, 0.0])


def electrode_indices(text: Text, numbers: Floats, lines: Ints, count: int | None = None) -> Ints:
    """Return indices from electrode numbers that start at 1, with 0 for a remote electrode."""
    wrong = (numbers != np.round(numbers)) | (numbers < 0) | (numbers > (count or _MOST_ELECTRODES))
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        which = f"one of the {count} electrodes" if count else "an electrode"
        raise text.error(
            lines[row],
            f"{numbers[row, column]:g} is not the number of {which}",
            "give electrode numbers there, counted from 1, and not positions",
        )
    return numbers.astype(np.int64) - 1


def check_count(text: Text, count: int, declared: int, line: int, log: Log, last: float = 0) -> None:
    """Compare the rows of a file that has no end mark with the count in its header.

    ``last`` is the highest of the rows' serial numbers. If it reaches the count, the file has its end.
    """
    if not count or max(count, last) < declared:
        raise text.too_few(count, declared, "readings", line)
    if count < declared:
        note_removed(text, count, declared, log)
    if count > declared:
        warn_of_count(text, count, declared, line, log)


def note_removed(text: Text, count: int, declared: int, log: Log) -> None:
    log.note(f"{text.name} has {count} of its {declared} readings and its end, so rows were removed.")


def note_runs(name: str, sizes: Sequence[int], log: Log) -> None:
    if len(sizes) > 1:
        counts = ", ".join(map(str, sizes[:_MOST_LISTED_RUNS]))
        if len(sizes) > _MOST_LISTED_RUNS:
            counts += "…"
        log.note(f"{name} holds {len(sizes)} runs ({counts} readings), which were read as one survey.")


def warn_of_failed(text: Text, lines: Sequence[int], measured: int, log: Log) -> None:
    """Warn of the ``lines`` that hold a message and no values. Refuse a file with no ``measured`` rows."""
    if not measured:
        raise text.error(lines[0], "every row holds a message in place of its values", "measure it again")
    if lines:
        log.warn(
            f"{text.name}: {len(lines)} rows, the first on line {lines[0]}, hold a message in place of "
            "values and are left out."
        )


def warn_of_count(text: Text, count: int, declared: int, line: int, log: Log) -> None:
    log.warn(f"{text.name}, line {line}: {declared} readings are declared but {count} follow; all were read.")
