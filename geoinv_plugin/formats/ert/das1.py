"""MPT DAS-1 .Data files, as ERTLab reads them. Keywords in the header number the columns."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.ert import Record
from ...core.messages import Log
from ..text import Text, TextRow, as_array, line_numbers, number, quoted
from ._rows import LONG_HEADER_WITHIN, present, ratio, record_from_positions, warn_of_failed, window_mean

_MOST_COLUMNS = 10_000  # A larger number names no column.
_Electrodes = dict[tuple[float, float], list[float]]


def recognises(text: Text) -> bool:
    return text.find(r'^[\s"]*(#elec_start|!.*written by ertlab)', LONG_HEADER_WITHIN) is not None


class _Keywords:
    """The numbers that follow each ``#keyword``."""

    def __init__(self, text: Text) -> None:
        self.text = text
        self.numbers: dict[str, list[float]] = {}
        for line in text.lines:
            if match := re.match(r'[\s"]*#(\w+)([^!]*)', line):
                values = (number(word, text.decimal_comma) for word in _words(match[2], text))
                self.numbers[match[1].lower()] = [value for value in values if np.isfinite(value)]

    def first(self, name: str, default: float) -> float:
        return (self.numbers.get(name) or [default])[0]

    def column(self, name: str) -> int | None:
        """Return a column's index from 0. Of a list with a column for each frequency, the last counts."""
        column = (self.numbers.get(f"{name}_col") or [0])[-1]
        return int(column) - 1 if 1 <= column < _MOST_COLUMNS else None

    def required(self, name: str) -> int:
        column = self.column(name)
        if column is None:
            raise self.text.error(
                self.text.find(rf"#{name}_col|#data_start") or 1,
                f"#{name}_col does not name a column",
                "download the file again with its header",
            )
        return column


def _words(line: str, text: Text) -> list[str]:
    return re.findall(r'[^\s;="]+' if text.decimal_comma else r'[^\s;,="]+', line)


def _section(text: Text, name: str) -> list[TextRow]:
    """Return the rows between ``#name_start`` and ``#name_end``, wherever those occur."""
    rows = []
    inside = False
    for line, content in enumerate(text.lines, 1):
        if mark := re.match(rf'[\s"]*#{name}_(start|end)', content, re.IGNORECASE):
            inside = mark[1].lower() == "start"
        elif inside:
            row = text.row(line, "!")
            if row.values and not row.text.startswith("#"):
                rows.append(row)
    if inside or not rows:
        raise text.cut_off(f"#{name}_end" if inside else f"the rows after #{name}_start")
    return rows


def _electrodes(text: Text, rows: list[TextRow], keywords: _Keywords) -> _Electrodes:
    """Return each electrode's x, y and z, by its cable and its number on the cable."""
    columns = [keywords.required(f"elec_{name}") for name in ("cable", "id", "x", "y", "z")]
    scale = keywords.first("sxcale", 1.0) or 1.0
    positions: _Electrodes = {}
    for row in rows:
        if len(row.numbers) <= max(columns):
            raise text.error(row.line, f"{quoted(row.text)} is no electrode", "correct or remove that row")
        cable, electrode, *unscaled = (row.numbers[column] for column in columns)
        position = [scale * value for value in unscaled]
        if positions.setdefault((cable, electrode), position) != position:
            cause = f"electrode {cable:g},{electrode:g} has a second position"
            raise text.error(row.line, cause, "keep each layout in a file of its own")
    return positions


def _positions(
    text: Text,
    rows: list[TextRow],
    electrodes: _Electrodes,
    id_columns: list[tuple[int, int]],
    resistance_column: int,
) -> Floats:
    """Return each reading's four positions, and refuse a row that is not whole.

    ``id_columns`` holds the columns of the cable and of the number on it, for A, B, M and N.
    """
    usual_width = np.median([len(row.values) for row in rows])
    positions = []
    for row in rows:
        if len(row.numbers) <= np.max(id_columns) or len(row.values) <= max(
            resistance_column, usual_width / 2
        ):
            raise text.error(row.line, f"{quoted(row.text)} is no whole reading", "correct or remove it")
        for cable_column, number_column in id_columns:
            cable = row.numbers[cable_column]
            electrode = row.numbers[number_column]
            if (cable, electrode) not in electrodes:
                cause = f"electrode {cable:g},{electrode:g} has no position"
                raise text.error(row.line, cause, "add it to the list after #elec_start")
            positions.append(electrodes[cable, electrode])
    return np.reshape(positions, (-1, 4, 3))


def read(text: Text, log: Log) -> Record:
    # The comma between a cable and its electrode looks like a decimal mark.
    text.decimal_comma = text.decimal_comma and text.find(r'^[\s"]*\d+,\d+[\s;"]') is None
    keywords = _Keywords(text)
    electrode_rows = _section(text, "elec")
    rows = _section(text, "data")
    electrodes = _electrodes(text, electrode_rows, keywords)
    id_columns = [
        (keywords.required(f"data_{name}_cable"), keywords.required(f"data_{name}_elec")) for name in "abmn"
    ]
    resistance_column = keywords.required("data_res")

    def has_failed(row: TextRow) -> bool:
        return "*" in row.text and len(row.numbers) <= resistance_column

    failed_lines = [row.line for row in rows if has_failed(row)]
    rows = [row for row in rows if not has_failed(row)]
    warn_of_failed(text, failed_lines, len(rows), log)
    positions = _positions(text, rows, electrodes, id_columns, resistance_column)
    table = as_array([row.values for row in rows], max(len(row.values) for row in rows))
    spectral = "sj" in keywords.numbers
    resistance = _values(table, resistance_column)
    current = _values(table, keywords.column("data_i_curr"))
    deviation = _values(table, resistance_column + 1 if spectral else keywords.column("data_std_res"))
    if spectral:
        log.note(f"{text.name} holds a spectrum, of which the lowest frequency is used.")
    return record_from_positions(
        text,
        "MPT DAS-1",
        positions,
        line_numbers(rows),
        resistance=resistance,
        error=ratio(np.abs(deviation), np.abs(resistance)),
        voltage=present(resistance * current / 1000),
        **_ip(table, resistance, keywords),
    )


def _values(table: Floats, column: int | None) -> Floats:
    """Return a column, or NaN if the table does not have it."""
    if column is None or column >= table.shape[1]:
        return np.full(len(table), np.nan)
    return table[:, column]


def _ip(table: Floats, resistance: Floats, keywords: _Keywords) -> dict[str, Any]:
    """Return a record's IP fields: a phase in the frequency domain, and windows in the time domain."""
    first = keywords.column("data_ip_wind")
    if first is None:
        return {}
    if keywords.numbers.keys() & {"sf", "sj"}:
        error = first + 1 if "sj" in keywords.numbers else keywords.column("data_std_ip")
        phase = present(_values(table, first))
        return {"ip": phase, "ip_error": present(_values(table, error)), "ip_unit": "mrad"}
    names = sorted(name for name in keywords.numbers if re.fullmatch(r"tw\d\d", name))
    stated_widths = [keywords.first(name, 0.0) for name in names]
    widths = np.array([width for width in stated_widths if width > 0] or [1.0])
    # Each window is followed by its deviation.
    pairs = np.column_stack([_values(table, first + column) for column in range(2 * len(widths))])
    if "tchrg" not in keywords.numbers:  # They are in ohms.
        pairs = 1000 * pairs / np.where(resistance == 0, np.nan, resistance)[:, None]
    return {
        "ip": present(window_mean(pairs[:, ::2], widths)),
        "ip_error": present(np.hypot.reduce(pairs[:, 1::2] * widths, axis=1, initial=0) / widths.sum()),
        "ip_windows": present(pairs[:, ::2]),
        "ip_unit": "mV/V",
    }
