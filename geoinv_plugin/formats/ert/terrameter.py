"""ABEM Terrameter LS: the text export."""

from __future__ import annotations

import re

import numpy as np

from ...core.arrays import Floats
from ...core.ert import Record
from ...core.messages import Log
from ..table import TextTable, plain_name
from ..text import Text
from ._rows import LONG_HEADER_WITHIN, from_percent, ip_from_windows, present, ratio, record_from_positions

_HEADER = r"^(?=.*\ba\(x\)).*\bm\(x\)"
_REMOTE = 1e9  # m. A position at least this far off marks a remote electrode.


def _name(heading: str) -> str:
    return plain_name(re.sub(r"\(([xyz])\)", r"\1", heading.lower()))


def recognises(text: Text) -> bool:
    return text.find(_HEADER, LONG_HEADER_WITHIN) is not None


def _positions(table: TextTable) -> Floats:
    """Return the x, y and z of each reading's A, B, M and N, with NaN for a remote electrode."""
    positions = np.zeros((len(table.rows), 4, 3))
    for column, electrode in enumerate("abmn"):
        for axis, letter in enumerate("xyz"):
            name = electrode + letter
            index = table.index(name)
            # A remote electrode has no position in any row.
            if electrode in "bn" and index is not None and set(table.cells(index)) <= {"", "inf", "Inf", "-"}:
                positions[:, column, axis] = np.nan if axis == 0 else 0.0
            elif axis == 0 or index is not None:
                positions[:, column, axis] = table.required(name)
    positions[np.any(np.abs(positions) >= _REMOTE, axis=2)] = np.nan
    return positions


def read(text: Text, log: Log) -> Record:
    table = TextTable(text, text.find(_HEADER) or 1, _name)
    positions = _positions(table)
    rhoa = table.optional("rhoa")
    resistance = table.optional("r")
    current = table.optional("i")
    if resistance is None and current is not None:
        resistance = ratio(table.optional("u"), current / 1000)
    if rhoa is None and resistance is None:
        raise text.error(table.header, "there is neither R nor Rho-a", "export it with those columns")
    line = text.find(r"^\W*ip_windowseclist")
    widths = text.numbers_in(line)[1:] if line else []  # The list starts with the delay.
    return record_from_positions(
        text,
        "ABEM Terrameter LS",
        positions,
        table.lines,
        rhoa=rhoa,
        resistance=resistance,
        voltage=present(table.optional("u")),
        error=from_percent(table.optional("var")),
        **ip_from_windows(table, r"ip#?\d.*", widths, "mV/V", log),
    )
