"""BGS PRIME .dat files. They number their electrodes and give no positions."""

from __future__ import annotations

import re

import numpy as np

from ...core.ert import Record
from ...core.messages import Log
from ..table import TextTable, plain_name
from ..text import Text, number
from ._rows import (
    MARK_WITHIN,
    TABLE_WITHIN,
    check_count,
    from_milli,
    note_runs,
    numbered_record,
    present,
    warn_of_failed,
)

_HEADER = r"^(?=.*\bpt_c1_no\b).*\bpt_p1_no\b"
_ELECTRODES = ("pt_c1_no", "pt_c2_no", "pt_p1_no", "pt_p2_no")


def recognises(text: Text) -> bool:
    return bool(text.find(r"^\W*prime:", MARK_WITHIN) or text.find(_HEADER, TABLE_WITHIN))


def _name(heading: str) -> str:
    return "_".join(map(plain_name, re.split(r"[\s_-]+", heading.strip(" :"))))


def _holds_message(row: list[str]) -> bool:
    """Return whether a message stands after a row's serial number, in place of all its values."""
    return bool(np.isfinite([number(cell) for cell in row[1:7]]).sum() < 2)


def read(text: Text, log: Log) -> Record:
    header = text.find(_HEADER)
    if header is None:
        raise text.cut_off("its table of readings")
    table = TextTable(text, header, _name)
    _check_runs(table, log)
    failed = np.array([_holds_message(row) for row in table.rows])
    warn_of_failed(text, table.lines[failed].tolist(), int(np.sum(~failed)), log)
    table.keep(~failed)
    for name in _ELECTRODES[:2]:
        table.fill_down(name)

    phase = present(table.optional("pt_calc_phase_mag"))
    phase_error = table.optional("pt_calc_phase_error")
    column = table.index("pt_error_code")
    codes = [""] * len(table.rows) if column is None else table.cells(column)
    return numbered_record(
        table,
        "BGS PRIME",
        _ELECTRODES,
        resistance=table.measured("pt_calc_res"),
        error=from_milli(table.optional("pt_calc_res_error")),
        voltage=from_milli(table.optional("pt_meas_voltage_mean")),
        ip=phase,
        ip_error=None if phase is None or phase_error is None else np.abs(phase * phase_error) / 1000,
        ip_unit="degree",
        rejected=np.array([bool(code.lower().strip("0x.,")) for code in codes]),
    )


def _check_runs(table: TextTable, log: Log) -> None:
    """Compare the rows with the header's count of one run. Reciprocals may follow, numbered from 1 again."""
    text = table.text
    numbers = table.optional("pt_line_number")
    line = text.find(r"^\W*set_no_of_meas\W+\d", table.header)
    if numbers is None or line is None:
        return
    declared = int(re.findall(r"\d{1,9}", text.lines[line - 1])[0])
    numbers = numbers[np.isfinite(numbers)]
    runs = int(np.sum(numbers == 1))
    if len(numbers) < declared:
        check_count(text, len(numbers), declared, line, log, numbers.max(initial=0))
    elif runs > 1:
        sizes = np.diff([0, *np.flatnonzero(numbers == 1)[1:], len(numbers)]).tolist()
        note_runs(text.name, sizes, log)
        if len(numbers) < runs * declared and numbers[-1] < declared:
            log.warn(f"{text.name} ends at reading {numbers[-1]:g} of {declared}, and may be cut off.")
