"""IRIS Syscal: the text export of Prosys II and III."""

from __future__ import annotations

import re

import numpy as np

from ...core.arrays import Floats
from ...core.ert import Record
from ...core.messages import Log
from ..positions import HEADER_WITHIN
from ..table import TextTable
from ..text import Text
from ._rows import from_milli, from_percent, ip_windows, present, ratio, record_from_positions, window_mean

_HEADER = r'(^|[\t,;"])\s*(spa\.1|x[ _]?a)\s*(\(\w+\))?\s*[\t,;"]|(^| )(spa\.1 +spa\.2|xa( *\(m\))? +xb)\b'
_REMOTE = 9_999_999  # The position that marks a remote electrode.
_WINDOWS = range(1, 21)  # The instrument has up to 20 IP windows.


def recognises(text: Text) -> bool:
    return text.find(_HEADER, HEADER_WITHIN) is not None


def without_remotes(positions: Floats) -> Floats:
    """Return positions of shape (n, 4, 3), with NaN in place of the mark for a remote electrode."""
    is_remote = np.any(np.abs(np.abs(positions) - _REMOTE) <= 1, axis=2, keepdims=True)
    return np.where(is_remote, np.nan, positions)


def _split_at_blanks(text: Text, header: int) -> TextTable:
    """Return the table of an export whose separator also occurs in the names of arrays and in dates."""
    for line in range(header, len(text.lines)):
        row = re.sub(r"^\s*[^\W\d][^\d]*?(?= +[-+]?[.,]?\d)", "array", text.lines[line])
        text.lines[line] = re.sub(r"(?<=\d) +(?=\d+:\d\d|[AP]M\b)", "_", row)
    table = TextTable(text, header)
    for cells, line in zip(table.rows, table.lines):
        if len(cells) != len(table.headings):
            cause = f"blanks split the row into {len(cells)} cells and the header into {len(table.headings)}"
            raise text.error(line, cause, "export it with tabs or commas between the cells")
    return table


def _chargeability(table: TextTable) -> Floats | None:
    """Return the chargeability that the instrument computed, or else the mean of the windows."""
    numbers = [window for window in _WINDOWS if table.index(f"m{window}") is not None]
    if table.index("m") is not None or not numbers:
        return present(table.optional("m"))
    windows = np.column_stack([table.measured(f"m{window}") for window in numbers])
    if any(table.index(f"tm{window}") is None for window in numbers):
        return present(window_mean(windows, windows.any(axis=0)))
    widths = np.column_stack([table.measured(f"tm{window}") for window in numbers])
    return present(window_mean(windows, widths))


def read(text: Text, log: Log) -> Record:
    header = text.find(_HEADER) or 1
    has_separator = re.search("[\t;,]", text.lines[header - 1])
    table = TextTable(text, header) if has_separator else _split_at_blanks(text, header)
    positions = np.zeros((len(table.rows), 4, 3))
    for axis, letter in enumerate("xyz"):
        for column, electrode in enumerate("abmn"):
            names = letter + electrode, f"spa.{4 * axis + column + 1}"
            if axis == 0 or table.index(*names) is not None:
                positions[:, column, axis] = table.required(*names)
    rhoa = table.optional("rho")
    resistance = ratio(table.optional("vp", "vmn"), table.optional("in", "iab"))
    if rhoa is None and resistance is None:
        raise text.error(table.header, "there is neither Rho nor Vp and In", "export it with those columns")
    return record_from_positions(
        text,
        "IRIS Syscal",
        without_remotes(positions),
        table.lines,
        rhoa=rhoa,
        resistance=resistance,
        voltage=from_milli(table.optional("vp", "vmn")),
        error=from_percent(table.optional("dev.", "dev.rho")),
        ip=_chargeability(table),
        ip_windows=ip_windows([table.optional(f"m{window}") for window in _WINDOWS]),
        ip_unit="mV/V",
    )
