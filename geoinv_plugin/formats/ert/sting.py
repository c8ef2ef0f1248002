"""AGI SuperSting .stg files."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.ert import Record
from ...core.messages import Log
from ..text import Text, as_array, number, quoted
from ._rows import MARK_WITHIN, check_count, ip_windows, note_runs, present, record_from_positions
from .side import metres_per_unit

_MARK = r"^\W*advanced geosciences"
_UNIT_WITHIN = 20  # Lines after the mark. A header has only a few.

# The fields of a row, from 0.
_SERIAL_NUMBER = 0
_RESISTANCE = 4
_ERROR = 5  # In tenths of a percent.
_CURRENT = 6  # mA
_RHOA = 7
_LEADING = 9  # Fields before the positions.

_IP_FIELDS = 9  # After "IP:" come the slot's length, the time constant, six slots and their sum.
_SLOT_SHARE = 0.13  # Of the time constant: the length of an IP slot, where the file gives 0.


class _Run(NamedTuple):
    """The readings under one header. Each field has a row for each of them."""

    lines: list[int]
    leading: Floats
    positions: Floats
    ip: Floats


def recognises(text: Text) -> bool:
    return text.find(_MARK, MARK_WITHIN) is not None


def _cells(line: str) -> list[str]:
    """Split a row. Semicolons or tabs that part a whole reading come before commas, which may be decimal."""
    fewest_separators = _LEADING + 4 * 2 - 1

    def rank(mark: str) -> tuple[bool, int]:
        count = line.count(mark)
        return mark != "," and count >= fewest_separators, count

    separator = max(",;\t", key=rank)
    return [cell.strip(' "') for cell in line.split(separator)]


def _read_run(text: Text, start: int, end: int, log: Log) -> _Run:
    """Read one header and its rows, from line ``start`` to before ``end``."""
    unit_line = text.find(r"^\W*unit\s*:", min(start + _UNIT_WITHIN, end - 1), start)
    if unit_line is None:
        raise text.cut_off("the line that gives its unit")
    metres = metres_per_unit(text, unit_line)
    cells = {}
    for line in range(unit_line + 1, end):
        row = _cells(text.lines[line - 1])
        if any(row):
            cells[line] = row
    rows = [[number(cell, text.decimal_comma) for cell in row] for row in cells.values()]
    lines = list(cells)
    table = as_array(rows, _LEADING + 4 * 3)
    # Older command files give x and y alone.
    axes = 3 if np.isfinite(table[:, _LEADING + 4 * 2]).any() else 2
    width = _LEADING + 4 * axes
    if lines[-1:] == [len(text.lines)] and not text.ends_with_newline:
        needed = len(rows[-2]) if len(rows) > 1 else width
        if len(rows[-1]) < needed or np.isnan(table[-1, _LEADING:width]).any():
            raise text.cut_off("the end of its last reading")
    unplaced = np.isnan(table[:, _LEADING:width]).any(axis=1)
    if unplaced.any():
        line = lines[unplaced.argmax()]
        cause = f"{quoted(text.lines[line - 1])} has no positions of four electrodes from field 10 on"
        raise text.error(line, cause, "correct or remove that row, or export the file with coordinates")

    count_line = text.find(r"records\s*:\s*\d", unit_line, start) or unit_line
    count = re.search(r"records\s*:\s*(\d{1,9})", text.lines[count_line - 1], re.IGNORECASE)
    last = np.nan_to_num(table[:, _SERIAL_NUMBER]).max(initial=0)
    check_count(text, len(rows), int(count[1]) if count else len(rows), count_line, log, last)
    table[:, _RHOA] *= metres  # In feet, the apparent resistivity is in ohm-feet.
    positions = np.pad(table[:, _LEADING:width].reshape(-1, 4, axes), ((0, 0), (0, 0), (0, 3 - axes)))
    ip = []
    for row, values in zip(cells.values(), rows):
        has_ip = len(row) > width and row[width].upper() == "IP:"
        ip.append(values[width + 1 :] if has_ip else [])
    return _Run(lines, table[:, :_LEADING], positions * metres, as_array(ip, _IP_FIELDS))


def read(text: Text, log: Log) -> Record:
    starts = [line for line, row in enumerate(text.lines, 1) if re.match(_MARK, row, re.IGNORECASE)]
    ends = [*starts[1:], len(text.lines) + 1]
    runs = [_read_run(text, start, end, log) for start, end in zip(starts, ends)]
    note_runs(text.name, [len(run.lines) for run in runs], log)
    lines, table, positions, ip = map(np.concatenate, zip(*runs))
    slot, time_constant, *slots, total = ip.T
    duration = len(slots) * np.where(slot > 0, slot, _SLOT_SHARE * time_constant) / 1000
    return record_from_positions(
        text,
        "AGI SuperSting",
        positions,
        lines,
        resistance=table[:, _RESISTANCE],
        error=table[:, _ERROR] / 1000,
        rhoa=table[:, _RHOA],
        voltage=present(table[:, _RESISTANCE] * table[:, _CURRENT] / 1000),
        ip=present(total),
        # Each slot's integral, as if it had lasted as long as all of them.
        ip_windows=ip_windows([len(slots) * values for values in slots]),
        ip_unit="s",
        ip_duration=present(np.where(duration > 0, duration, np.nan)),
    )
