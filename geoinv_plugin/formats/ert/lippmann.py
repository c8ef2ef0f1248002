"""Lippmann GeoTest .tx0 files."""

from __future__ import annotations

import re

import numpy as np

from ...core.ert import Record
from ...core.messages import Log
from ..text import Text, as_array, number, quoted
from ._rows import (
    MARK_WITHIN,
    check_count,
    electrode_indices,
    from_milli,
    from_percent,
    present,
    ratio,
    record_from_positions,
)

_ELECTRODE = re.compile(r"\*\s*electrode\s*\[\s*(\d{1,6})\s*\]\s*x\s*y\s*z[^=]*=(.*)", re.IGNORECASE)
_COLUMNS = ["num", "a", "b", "m", "n", "i", "u", "du", "u90", "du90", "rho", "phi"]


def recognises(text: Text) -> bool:
    return text.find(r"^\*\s*data file", MARK_WITHIN) is not None


def _numbers(line: str) -> list[float]:
    return [number(word.replace(",", ".")) for word in line.split()]


def _read_electrodes(text: Text, end: int) -> dict[int, list[float]]:
    """Return the x, y and z of each electrode above line ``end``, by its number."""
    electrodes = {}
    for line, content in enumerate(text.lines[:end], 1):
        if match := _ELECTRODE.match(content.strip()):
            position = _numbers(match[2])
            if len(position) != 3 or np.isnan(position).any():
                raise text.error(line, f"{quoted(match[2])} is no x, y and z", "correct that line")
            electrodes[int(match[1])] = position
    return electrodes


def _read_data(text: Text, start: int) -> tuple[list[str], list[int], list[list[float]]]:
    """Return the column names after line ``start``, and each reading's line number and values."""
    names = _COLUMNS
    lines = []
    rows = []
    for line, content in enumerate(text.lines[start:], start + 1):
        words = content.lower().strip("* \t").split()
        if content.lstrip().startswith("*"):
            if words[:5] == _COLUMNS[:5]:
                names = words
        elif words:
            if len(words) < min(len(names), len(_COLUMNS)):
                if line == len(text.lines):
                    raise text.cut_off("the end of its last reading")
                raise text.error(line, f"{quoted(content)} is no whole reading", "correct or remove it")
            lines.append(line)
            rows.append(_numbers(content))
    return names, lines, rows


def read(text: Text, log: Log) -> Record:
    start = text.find(r"^\s*\*\s*data\s*\*")
    if start is None:
        raise text.cut_off("its section * Data *")
    names, lines, rows = _read_data(text, start)
    count_line = text.find(r"^\s*\*\s*count\s*=\s*\d+\s*$", start)
    declared = int(text.lines[count_line - 1].partition("=")[2][:20]) if count_line else len(rows)
    check_count(text, len(rows), declared, count_line or start, log, rows[-1][0] if rows else 0)

    table = as_array(rows, len(names))
    file_lines = np.array(lines)
    columns = dict(zip(names, table.T))
    numbers = electrode_indices(text, table[:, 1:5], file_lines) + 1
    electrodes = {0: [np.nan] * 3, **_read_electrodes(text, start)}
    unknown = ~np.isin(numbers, list(electrodes))
    if unknown.any():
        row, column = np.argwhere(unknown)[0]
        cause = f"electrode {numbers[row, column]} has no position in the header"
        raise text.error(lines[row], cause, "save the file again from GeoTest")
    return record_from_positions(
        text,
        "Lippmann GeoTest",
        np.array([[electrodes[electrode] for electrode in row] for row in numbers.tolist()]),
        file_lines,
        rhoa=columns.get("rho"),
        resistance=ratio(columns.get("u"), columns.get("i")),
        voltage=from_milli(columns.get("u")),
        error=from_percent(columns.get("du")),
        ip=present(columns.get("phi")),
        ip_unit="mrad",
    )
