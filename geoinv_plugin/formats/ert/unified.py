"""The unified data format of BERT and pyGIMLi."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...core.arrays import Floats
from ...core.ert import Record, Survey
from ...core.messages import Log
from ..text import Cursor, Text, TextRow, as_array, line_numbers
from ..unified import after_title, headings_of, read_sensors, recognises, take_count
from ._rows import check_count, electrode_indices, note_removed, present, ratio

__all__ = ["read", "recognises", "write"]

_ALIASES = {
    **dict(zip(("c1", "c2", "p1", "p2"), "abmn")),
    **dict.fromkeys(("ra", "rho_a", "rhos"), "rhoa"),
    **dict.fromkeys(("rho", "z"), "r"),
    "v": "u",
    "error": "err",
}
_UNITS = {"ma": 1e-3, "mv": 1e-3, "ua": 1e-6, "uv": 1e-6, "µa": 1e-6, "µv": 1e-6, "%": 1e-2, "kohm": 1e3}
# An error with a unit is absolute, and belongs to the column in that unit.
_ERROR_OF = {
    **dict.fromkeys(("ohm", "kohm", "ω"), "r"),
    **dict.fromkeys(("ohmm", "ohm-m", "ohm.m", "ohm*m", "ωm"), "rhoa"),
    **dict.fromkeys(("v", "mv", "uv", "µv"), "u"),
}


def read(text: Text, log: Log) -> Record:
    cursor = after_title(text)
    electrodes, elevation_from_y = read_sensors(cursor, "electrode")
    count, _, first = take_count(cursor, "readings")
    headings = headings_of(text, count, first, {"a", "m"}, {"c1", "p1"}, {"s", "g"})
    if not headings:
        headings = ["a", "b", "m", "n", "rhoa", "err"][: max(5, len(first.values))]
    written_names = [heading.partition("/")[0] for heading in headings]
    names = [_ALIASES.get(name, name) for name in written_names]
    if "a" not in names:
        raise text.error(
            count.line + 1, "these are traveltimes, not resistivity readings", "give an ERT file"
        )

    rows = _take_readings(cursor, names, count, first, log)

    table = as_array([row.values for row in rows], len(names))
    units = {name: heading.partition("/")[2] for name, heading in zip(names, headings)}
    for column, name in enumerate(names):
        if not name.startswith("ip"):  # IP keeps its unit, which the record names.
            table[:, column] *= _UNITS.get(units[name], 1.0)
    columns = dict(zip(names, table.T))
    lines = line_numbers(rows)
    numbers = np.column_stack([columns.get(name, np.zeros(len(rows))) for name in "abmn"])
    rhoa = present(columns.get("rhoa"))
    resistance = present(columns.get("r"))
    error = present(columns.get("err"))
    if resistance is None:
        resistance = ratio(columns.get("u"), columns.get("i"))
    if resistance is None and rhoa is None:
        raise text.error(
            first.line, "the readings have no rhoa, r, or u and i", "give the file of measurements"
        )
    if error is not None and units["err"] not in ("", "%"):
        measured = {"r": resistance, "rhoa": rhoa, "u": columns.get("u")}
        error = _relative_error(text, error, units["err"], measured, log)
    return Record(
        "unified (BERT, pyGIMLi)",
        electrodes,
        electrode_indices(text, numbers, lines, len(electrodes)),
        lines,
        tape=False,
        rhoa=rhoa,
        resistance=resistance,
        k=present(columns.get("k")),
        error=error,
        voltage=present(columns.get("u")),
        ip=present(columns.get("ip")),
        ip_error=present(columns.get("iperr")),
        ip_unit=units.get("ip", ""),
        rejected=None if present(columns.get("valid")) is None else columns["valid"] == 0,
        elevation_from_y=elevation_from_y,
        may_allow_for_terrain=True,
    )


def _take_readings(
    cursor: Cursor, names: list[str], count: TextRow, first: TextRow, log: Log
) -> list[TextRow]:
    """Take the rows of readings from the ``first`` on, and compare their number with the ``count``."""
    text = cursor.text
    declared = count.whole or 0
    rows: list[TextRow] = []
    while (row := cursor.peek()) is not None and (len(rows) < declared or len(row.values) >= len(names)):
        if row.whole is not None and len(rows) < declared:
            is_end_mark = row.text == "0" and row.line == len(text.lines) and text.ends_with_newline
            if rows and is_end_mark:
                note_removed(text, len(rows), declared, log)
                return rows
            cause = f"only {len(rows)} of the {declared} readings come before this line"
            raise text.error(
                row.line, cause, f"copy the file again, or correct the count on line {count.line}"
            )
        rows.append(cursor.take("a reading"))
        # Rows may have further columns without a name, if the first has them too.
        if len(row.values) < len(names) or len(row.values) not in (len(names), len(first.values)):
            raise cursor.unexpected(row, f"a reading with the {len(names)} values {' '.join(names)}")
    check_count(text, len(rows), declared, count.line, log)
    return rows


def _relative_error(
    text: Text, error: Floats, unit: str, columns: dict[str, Floats | None], log: Log
) -> Floats | None:
    """Return an absolute error as a share of the column that has its ``unit``, or None if none has."""
    values = columns.get(_ERROR_OF.get(unit, ""))
    if values is None:
        log.warn(f"{text.name} has errors in {unit} but no values in that unit, so they are not used.")
        return None
    return ratio(error, np.abs(values))


def write(path: Path | str, survey: Survey) -> None:
    """Write horizontal positions, and each reading's resistance, k, apparent resistivity, error and IP."""
    axes = [0, 1, 2] if survey.electrodes[:, 1].any() else [0, 2]
    columns = {"r": survey.resistance, "k": survey.k, "rhoa": survey.rhoa}
    if survey.error is not None:
        columns["err"] = survey.error
    if survey.ip is not None:
        columns["ip" if survey.ip_unit == "mrad" else f"ip/{survey.ip_unit}"] = survey.ip
    if survey.ip_error is not None:
        columns["iperr"] = survey.ip_error
    with Path(path).open("w", encoding="ascii") as file:
        file.write(f"{len(survey.electrodes)}\n# {' '.join('xyz'[axis] for axis in axes)}\n")
        np.savetxt(file, survey.electrodes[:, axes] + 0.0, "%.10g", "\t")
        file.write(f"{len(survey.abmn)}\n# a b m n {' '.join(columns)}\n")
        np.savetxt(file, np.column_stack([survey.abmn + 1, *columns.values()]), "%.8g", "\t")
        file.write("0\n")
