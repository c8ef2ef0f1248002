"""Files of first-break picks: pyGIMLi's .sgt, SeisImager's .vs, and tables. The content decides."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.messages import Log, ScriptLog
from .. import unified
from ..positions import FOOT, check_positions
from ..table import Table, plain_name
from ..text import Cursor, Text, as_array, line_numbers

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9}


class PickTable(NamedTuple):
    """Every row of a file that is not marked as invalid."""

    sources: Floats
    receivers: Floats
    """Rows of x, y and elevation in m; NaN where a table has none."""
    times: Floats
    errors: Floats
    """s; NaN for none."""


def read_picks(path: Path | str, log: Log | None = None) -> PickTable:
    log, text = log or ScriptLog(), Text.read(Path(path))
    if (table := _table(text)) is not None:
        return _read_table(table)
    if unified.recognises(text):
        return _read_sgt(text, log)
    first = unified.after_title(text).peek()
    if first is not None and first.numbers[:1] == [1996] and len(first.numbers) == 3:
        return _read_vs(text)
    raise text.error(
        1,
        "these are no picks that GeoInv knows",
        "give a .sgt or .vs file, or a table with source_x, receiver_x and time_s",
    )


def read_frequencies(path: Path | str) -> Floats | None:
    """A table's frequency_hz for each row of ``read_picks``, if it has that column."""
    table, name = _table(Text.read(Path(path))), plain_name("frequency_hz")
    return None if table is None or name not in table.names else _numbers(table, name)


def _read_sgt(text: Text, log: Log) -> PickTable:
    cursor = unified.after_title(text)
    sensors = unified.read_sensors(cursor, "sensor")[0]
    count, declared, first = unified.take_count(cursor, "picks")
    headings = (
        unified.headings_of(text, count, first, {"s", "g", "t"}, {"a", "m"})
        or ["s", "g", "t", "err"][: max(3, len(first.values))]
    )
    names = [heading.partition("/")[0] for heading in headings]
    if "t" not in names or "s" not in names:
        raise text.error(
            count.line + 1, "these are resistivity readings, not picks", "give a file of traveltimes"
        )
    rows = []
    while (row := cursor.peek()) is not None and len(row.values) > 1:
        rows.append(cursor.take("a pick"))
        if len(row.numbers) != len(names) or len(row.values) != len(names):
            raise cursor.unexpected(row, f"a pick with the {len(names)} values {' '.join(names)}")
    if len(rows) < declared:
        raise text.too_few(len(rows), declared, "picks", count.line)
    if len(rows) > declared:
        log.warn(f"{text.name} declares {declared} picks but holds {len(rows)}; all were read.")
    table = as_array([row.numbers for row in rows], len(names))
    columns = dict(
        zip(names, (table * [_SECONDS.get(heading.partition("/")[2], 1.0) for heading in headings]).T)
    )
    ends = np.column_stack([columns["s"], columns["g"]])
    for wrong in np.flatnonzero(np.any((ends < 1) | (ends > len(sensors)) | (ends % 1 != 0), axis=1))[:1]:
        raise text.error(
            line_numbers(rows)[wrong], f"s and g must be sensors from 1 to {len(sensors)}", "correct that row"
        )
    valid = columns.get("valid", np.ones(len(rows))) != 0
    source, receiver = ends[valid].astype(int).T - 1
    return PickTable(
        sensors[source],
        sensors[receiver],
        columns["t"][valid],
        columns.get("err", np.full(len(rows), np.nan))[valid],
    )


def _read_vs(text: Text) -> PickTable:
    cursor, rows, lines = unified.after_title(text), [], []
    cursor.take("the version")
    for shot in range(int(cursor.numbers("the number of shots", 2)[1])):
        source, count = cursor.numbers(f"the place and the number of picks of shot {shot + 1}", 2)[:2]
        for _ in range(int(count)):
            lines.append(_next_line(cursor))
            rows.append([source, *cursor.numbers(f"a pick of shot {shot + 1}", 3)[:2]])
    if not rows:
        raise text.cut_off("its first pick")
    source, receiver, milliseconds = np.array(rows).T
    check_positions(text, np.column_stack([source, receiver]), np.array(lines))
    return PickTable(
        np.outer(source, [1, 0, 0]),
        np.outer(receiver, [1, 0, 0]),
        milliseconds / 1000,
        np.full(len(rows), np.nan),
    )


def _next_line(cursor: Cursor) -> int:
    row = cursor.peek()
    return len(cursor.text.lines) if row is None else row.line


def read_geometry(path: Path | str) -> dict[str, Any]:
    """A table's ``file``, and those of its positions that it has, by their names.

    It has ``trace`` if its rows are traces, and not shots.
    """
    text = Text.read(Path(path))
    table = _table(text, r"|first[\s_-]?receiver|receiver[\s_-]?(z|spacing)")
    column = None if table is None else table.index("file")
    if table is None or column is None:
        raise text.error(
            1,
            "this is no table of geometry",
            "give it the columns file, source_x, first_receiver and receiver_spacing",
        )
    names = [f"{end}_{axis}" for end in ("source", "receiver") for axis in "xyz"]
    places = {
        name: _metres(table, plain_name(name))
        for name in (*names, "first_receiver", "receiver_spacing")
        if plain_name(name) in table.names
    }
    by_trace = "trace" in table.names or any(name in places for name in names[3:])
    return {"file": table.cells(column), **({"trace": table.required("trace")} if by_trace else {}), **places}


def _table(text: Text, other_headings: str = "") -> Table | None:
    header = text.find(r"(source|receiver)[\s_-]?x" + other_headings, within=20)
    if header is None:
        return None
    text.lines[header - 1] = text.lines[header - 1].lstrip("# ")
    return Table(text, header)


def _numbers(table: Table, name: str) -> Floats:
    """NaN for an empty cell or a missing column."""
    values, column = table.optional(name), table.index(name)
    if values is None or column is None:
        return np.full(len(table.rows), np.nan)
    filled = [cell.lower() not in ("", "nan", "null") for cell in table.cells(column)]
    for row in np.flatnonzero(np.isnan(values) & filled)[:1]:
        raise table.text.error(
            table.lines[row], f"{table.headings[column]} is no number", "correct or remove that row"
        )
    return values


def _metres(table: Table, name: str) -> Floats:
    values = _numbers(table, name) * (FOOT if table.unit(name).lower() in ("ft", "feet") else 1.0)
    check_positions(table.text, values, table.lines)
    return values


def _read_table(table: Table) -> PickTable:
    def seconds(word: str) -> Floats | None:
        """The column named like time_s, time_ms or time (ms)."""
        for name in table.names:
            if match := re.fullmatch(rf"{word}({'|'.join(_SECONDS)})?", name):
                return _numbers(table, name) * _SECONDS.get(match[1] or table.unit(name).lower(), 1.0)
        return None

    times, errors = seconds("time"), seconds("error")
    if times is None:
        raise table.text.error(table.header, "there is no column time_s", "export the picks with their times")
    sources, receivers = (
        np.column_stack([_metres(table, end + axis) for axis in "xyz"]) for end in ("source", "receiver")
    )
    return PickTable(sources, receivers, times, times * np.nan if errors is None else errors)


def write_sgt(path: Path | str, picks: PickTable) -> None:
    """A line along x has two columns, and any other survey x, y and z. Picks without a place are left out."""
    picks = PickTable(*(values[np.isfinite(picks.sources[:, 0] + picks.receivers[:, 0])] for values in picks))
    sensors, index = np.unique(
        np.nan_to_num(np.vstack([picks.sources, picks.receivers])), axis=0, return_inverse=True
    )
    # On a 2D mesh pyGIMLi takes y as the elevation, and would ignore a z.
    names, sensors = ("x y z", sensors) if sensors[:, 1].any() else ("x y", sensors[:, ::2])
    lines = [
        f"{len(sensors)} # sensors",
        f"# {names}",
        *(" ".join(f"{value:.12g}" for value in row) for row in sensors),
    ]
    lines += [f"{len(picks.times)} # picks", "# s g t err"]
    lines += [
        f"{s} {g} {t:.7g} {error:.4g}"
        for s, g, t, error in zip(*index.reshape(2, -1) + 1, picks.times, np.nan_to_num(picks.errors))
    ]
    Path(path).write_text("\n".join(lines) + "\n", encoding="ascii")
