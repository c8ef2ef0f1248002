"""ABEM Lund (ERIC) .ohm files."""

from __future__ import annotations

import numpy as np

from ...core.ert import Record
from ...core.messages import Log
from ..text import Cursor, Row, Text, as_array, line_numbers
from ._rows import along_x, check_count, record_from_positions

_MARK = r"\{\s*first\W+station\W+coordinate"
_REMOTE = 1e30
_THREE_D = 12


def recognises(text: Text) -> bool:
    return text.find(_MARK, 10) is not None


def read(text: Text, log: Log) -> Record:
    cursor = Cursor(text, text.find(_MARK) or 2, comment="{")
    cursor.numbers("the first station's coordinate", 1)
    cursor.take("the date")
    cursor.numbers("the take-out spacing", 1)
    for _ in range(cursor.whole("the number of protocol files")):
        protocol = cursor.take("a protocol's name and array code")
        if protocol.values[-1] == _THREE_D:
            raise text.error(
                protocol.line,
                "array code 12 is a 3D layout, which GeoInv does not read",
                "export the survey in the RES3DINV format",
            )

    rows: list[Row] = []
    stations: list[float] = []
    declared = count_line = 0
    # A roll-along survey repeats the block for each station.
    while not rows or cursor.peek() is not None:
        name = cursor.take("the name of a protocol file")
        if name.numbers and len(name.numbers) == len(name.values):
            raise cursor.unexpected(name, "a reading, or the name of a protocol file")
        count_line = (cursor.peek() or name).line
        declared += int(cursor.numbers("the number of readings", 1)[0])
        station = cursor.numbers("the station's coordinate", 1)[0]
        cursor.take("the date")
        while (row := cursor.peek()) is not None and len(row.numbers) >= 4 and len(row.values) >= 5:
            rows.append(cursor.take("a reading"))
            stations.append(station)
        if row is not None and row.line == len(text.lines) and len(rows) < declared:
            break
    check_count(text, len(rows), declared, count_line, log)
    table = as_array([row.values for row in rows], 6)
    x = np.where(np.abs(table[:, :4]) < _REMOTE, table[:, :4] + np.array(stations)[:, None], np.nan)
    return record_from_positions(
        text, "ABEM Lund", along_x(x), line_numbers(rows), resistance=table[:, 4], error=table[:, 5] / 100
    )
