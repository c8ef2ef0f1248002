"""GF Instruments ARES II .2dm files."""

from __future__ import annotations

import re

import numpy as np

from ...core.ert import Record
from ...core.messages import Log
from ..table import TextTable
from ..text import Text, number, quoted
from ._rows import (
    MARK_WITHIN,
    TABLE_WITHIN,
    along_x,
    from_milli,
    from_percent,
    ip_from_windows,
    ratio,
    record_from_positions,
)

_HEADER = r"^\W*c1\s*\[el\]"


def recognises(text: Text) -> bool:
    return bool(text.find(r"^\W*device:\W*ares", MARK_WITHIN) or text.find(_HEADER, TABLE_WITHIN))


def _electrode(table: TextTable, name: str) -> list[float]:
    """Return a column of electrode numbers from 0, with NaN for a remote one."""
    column = table.index(name)
    if column is None:
        raise table.text.error(table.header, f"there is no column {name.upper()}", "download the file again")
    numbers = []
    for cell, line in zip(table.cells(column), table.lines):
        numbers.append(number(cell.partition("*")[0]))  # 14*1 is a group of electrodes centred on 14.
        if np.isnan(numbers[-1]) and not (name in ("c2", "p2") and cell.lower() in ("inf", "-")):
            cause = f"{name.upper()} is {quoted(cell)}, which is no electrode number"
            raise table.text.error(line, cause, "correct or remove that row")
    return numbers


def _spacing(text: Text, header: int) -> float:
    """Return the distance between electrodes in m, which is stated above line ``header``."""
    line = text.find(r"^\W*electrode distance", header)
    match = re.search(r":\W*?([\d.,]*\d)", text.lines[line - 1]) if line else None
    spacing = number(match[1].replace(",", ".")) if match else np.nan
    if not spacing > 0:
        raise text.error(line or header, "the electrode distance is missing", 'add "Electrode distance: 1 m"')
    return spacing


def read(text: Text, log: Log) -> Record:
    header = text.find(_HEADER)
    if header is None:
        raise text.cut_off("its table of measured data")
    spacing = _spacing(text, header)
    table = TextTable(text, header)
    numbers = np.column_stack([_electrode(table, name) for name in ("c1", "c2", "p1", "p2")])
    line = text.find(r"^\W*ip windows", header)
    widths = text.numbers_in(line) if line else []
    return record_from_positions(
        text,
        "GF Instruments ARES",
        along_x(numbers * spacing),
        table.lines,
        rhoa=table.optional("appres"),
        resistance=ratio(table.optional("u"), table.optional("i")),
        voltage=from_milli(table.optional("u")),
        error=from_percent(table.optional("stdev")),
        **ip_from_windows(table, r"ip\d*", widths, "%", log),
    )
