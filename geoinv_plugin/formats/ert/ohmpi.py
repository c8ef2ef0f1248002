"""OhmPi .csv files. They number their electrodes and give no positions."""

from __future__ import annotations

import numpy as np

from ...core.ert import Record
from ...core.messages import Log
from ..positions import HEADER_WITHIN
from ..table import TextTable
from ..text import Text
from ._rows import from_milli, from_percent, numbered_record, ratio

# A line with the words A, B, M and N in any order, and R or Vmn with a unit.
_HEADER = "^" + "".join(rf'(?=(.*[\s,;"|])?{name}([\s,;"|]|$))' for name in "abmn") + r".*\b(r|vmn)[_ ]*[\[(]"


def recognises(text: Text) -> bool:
    return text.find(_HEADER, HEADER_WITHIN) is not None


def read(text: Text, log: Log) -> Record:
    table = TextTable(text, text.find(_HEADER) or 1)
    voltage = table.optional("vmn")
    resistance = table.optional("r")
    if resistance is None:
        resistance = ratio(table.measured("vmn"), table.measured("iab", "i"))
    error = from_percent(table.optional("rstd"))
    return numbered_record(
        table,
        "OhmPi",
        tuple("abmn"),
        resistance=resistance,
        error=None if error is None else np.abs(error),
        voltage=from_milli(voltage),
    )
