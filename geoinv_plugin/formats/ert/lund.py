"""ABEM Lund (ERIC) .ohm files."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.ert import Record
from ...core.messages import Log
from ..text import Cursor, Text, TextRow, as_array, line_numbers, number
from ._rows import MARK_WITHIN, along_x, check_count, electrode_indices, present, record_from_positions

_MARK = r"\{\s*first\W+station\W+coordinate"
_REMOTE = 1e30  # A position at least this far off marks a remote electrode.
_THREE_D = 12  # The array code of a grid, whose rows give electrode numbers in place of positions.


class _StationReadings(NamedTuple):
    """The readings of all the stations. Each list has an item for each reading."""

    rows: list[TextRow]
    stations: list[float]
    """The coordinate from which the row's positions count, in m."""
    is_rhoa: list[bool]
    """Whether the row's value is an apparent resistivity, and not a resistance."""


def recognises(text: Text) -> bool:
    return text.find(_MARK, MARK_WITHIN) is not None


def read(text: Text, log: Log) -> Record:
    cursor = Cursor(text, text.find(_MARK) or 2, comment="{")
    cursor.numbers("the first station's coordinate", 1)
    cursor.take("the date")
    spacing = cursor.numbers("the take-out spacing", 1)[0]
    grid = None
    for _ in range(cursor.whole("the number of protocol files")):
        protocol = cursor.take("a protocol's name and array code")
        if protocol.values[-1] == _THREE_D:
            grid = protocol

    rows, stations, is_rhoa = _read_stations(cursor, log)
    table = as_array([row.values for row in rows], 6)
    lines = line_numbers(rows)
    is_placed = np.abs(table[:, :4]) < _REMOTE
    if grid is None:
        positions = along_x(np.where(is_placed, table[:, :4] + np.array(stations)[:, None], np.nan))
    else:
        positions = _on_grid(text, grid, np.where(is_placed, table[:, :4], 0), lines, spacing, log)
    return record_from_positions(
        text,
        "ABEM Lund" if grid is None else "ABEM Lund 3D",
        positions,
        lines,
        rhoa=present(np.where(is_rhoa, table[:, 4], np.nan)),
        resistance=present(np.where(is_rhoa, np.nan, table[:, 4])),
        error=table[:, 5] / 100,
    )


def _read_stations(cursor: Cursor, log: Log) -> _StationReadings:
    """Read the block of readings, which a roll-along survey repeats for each station."""
    text = cursor.text
    rows: list[TextRow] = []
    stations: list[float] = []
    is_rhoa: list[bool] = []
    declared = 0
    count_line = 0
    while not rows or cursor.peek() is not None:
        name = cursor.take("the name of a protocol file")
        if name.numbers and len(name.numbers) == len(name.values):
            raise cursor.unexpected(name, "a reading, or the name of a protocol file")
        count_line = (cursor.peek() or name).line
        count, *flag = cursor.numbers("the number of readings", 1)
        declared += int(count)
        station = cursor.numbers("the station's coordinate", 1)[0]
        cursor.take("the date")
        while (row := cursor.peek()) is not None and len(row.numbers) >= 4 and len(row.values) >= 5:
            rows.append(cursor.take("a reading"))
            stations.append(station)
            is_rhoa.append(flag[:1] == [0])
        if row is not None and row.line == len(text.lines) and len(rows) < declared:
            break
    check_count(text, len(rows), declared, count_line, log)
    return _StationReadings(rows, stations, is_rhoa)


def _on_grid(text: Text, protocol: TextRow, numbers: Floats, lines: Ints, spacing: float, log: Log) -> Floats:
    """Return positions from electrode numbers, on the grid that the protocol's name gives."""
    size = re.search(r"([1-9]\d{0,3})x([1-9]\d{0,3})", protocol.text, re.IGNORECASE)
    if size is None or int(size[1]) < 2:
        raise text.error(
            protocol.line,
            "array code 12 is a 3D layout, but the protocol's name does not give its grid",
            "name it as 3D21X12 for 12 lines of 21 electrodes",
        )
    per_line = int(size[1])
    line_count = int(size[2])
    index = electrode_indices(text, numbers, lines, per_line * line_count)
    index_or_gap = np.where(index < 0, np.nan, index)
    grid_line, station = np.divmod(index_or_gap, per_line)
    candidates = [np.stack([station, grid_line], axis=2)]
    if index.max() <= (per_line - 1) * line_count:
        candidates.append(_with_shared_ends(index_or_gap, per_line - 1, line_count))
    title = re.search(r"b\s*dist\s*=\s*(\d*[.,]?\d+)", "|".join(text.lines[: protocol.line]), re.IGNORECASE)
    apart = number(title[1].replace(",", ".")) if title else spacing
    if not title:
        log.warn(
            f"{text.name} does not say how far apart its lines are, so {apart:g} m was taken; to change "
            'that, write "b dist=" and the distance in its title.'
        )
    plan = max(candidates, key=_count_straight) * [spacing, apart]
    return np.pad(plan, ((0, 0), (0, 0), (0, 1)))


def _with_shared_ends(index: Floats, stride: int, count: int) -> Floats:
    """Return each electrode's station and line, where one line's last number is also the next one's first."""
    lowest = np.fmin.reduce(index, axis=1)[:, None]
    highest = np.fmax.reduce(index, axis=1)[:, None]
    first_line = np.minimum(lowest // stride, count - 1)
    on_first_line = highest <= (first_line + 1) * stride
    # The number after the last line can only be that line's end, and so are those in its reading.
    is_line_end = (highest >= stride * count) & (index % stride == 0) & (index > 0)
    line = np.where(on_first_line, first_line, index // stride - is_line_end)
    return np.stack([index - stride * line, np.where(np.isnan(index), np.nan, line)], axis=2)


def _count_straight(places: Floats) -> int:
    """Return how many readings have their electrodes in a row."""
    arms = np.nan_to_num(places - places[:, :1])
    return int(np.sum(np.linalg.matrix_rank(arms) < 2))
