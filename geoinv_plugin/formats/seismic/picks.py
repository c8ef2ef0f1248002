"""Files of first-break picks: pyGIMLi's .sgt, SeisImager's .vs, and tables. The content decides."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.messages import Log, ScriptLog
from .. import unified
from ..positions import HEADER_WITHIN, check_positions, metres_per_column_unit
from ..table import TextTable, plain_name
from ..text import Cursor, Text, TextRow, as_array

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9}
_POSITION_HEADINGS = r"(source|receiver)[\s_-]?x"
_GEOMETRY_HEADINGS = r"|first[\s_-]?receiver|receiver[\s_-]?(z|spacing)"
_VS_VERSION = 1996  # The number with which a .vs file starts.


class PickTable(NamedTuple):
    """Every row of a file that is not marked as invalid."""

    sources: Floats
    receivers: Floats
    """Rows of x, y and elevation in m; NaN where a table has none."""
    times: Floats
    errors: Floats
    """Both are in s, and NaN where the file has none."""


def read_picks(path: Path | str, log: Log | None = None) -> PickTable:
    """Read first-break picks from a .sgt file, a .vs file or a table."""
    log = log or ScriptLog()
    text = Text.read(Path(path))
    table = _table(text)
    if table is not None:
        return _read_table(table)
    if unified.recognises(text):
        return _read_sgt(text, log)
    first = unified.after_title(text).peek()
    if first is not None and first.numbers[:1] == [_VS_VERSION] and len(first.numbers) == 3:
        return _read_vs(text)
    raise text.error(
        1,
        "these are no picks that GeoInv knows",
        "give a .sgt or .vs file, or a table with source_x, receiver_x and time_s",
    )


def read_frequencies(path: Path | str) -> Floats | None:
    """Return a table's frequency_hz for each row of ``read_picks``, if it has that column."""
    table = _table(Text.read(Path(path)))
    name = plain_name("frequency_hz")
    return None if table is None or name not in table.names else _numbers(table, name)


def _take_picks(cursor: Cursor, names: list[str]) -> list[TextRow]:
    """Take the rows up to the next count, each of which must have a number for each of ``names``."""
    rows = []
    while (row := cursor.peek()) is not None and len(row.values) > 1:
        rows.append(cursor.take("a pick"))
        if len(row.numbers) != len(names) or len(row.values) != len(names):
            raise cursor.unexpected(row, f"a pick with the {len(names)} values {' '.join(names)}")
    return rows


def _read_sgt(text: Text, log: Log) -> PickTable:
    cursor = unified.after_title(text)
    sensors = unified.read_sensors(cursor, "sensor")[0]
    count, declared, first = unified.take_count(cursor, "picks")
    headings = unified.headings_of(text, count, first, {"s", "g", "t"}, {"a", "m"})
    if not headings:
        headings = ["s", "g", "t", "err"][: max(3, len(first.values))]
    names = [heading.partition("/")[0] for heading in headings]
    if "t" not in names or "s" not in names:
        raise text.error(
            count.line + 1, "these are resistivity readings, not picks", "give a file of traveltimes"
        )
    rows = _take_picks(cursor, names)
    if len(rows) < declared:
        raise text.too_few(len(rows), declared, "picks", count.line)
    if len(rows) > declared:
        log.warn(f"{text.name} declares {declared} picks but holds {len(rows)}; all were read.")
    table = as_array([row.numbers for row in rows], len(names))
    factors = [_SECONDS.get(heading.partition("/")[2], 1.0) for heading in headings]
    columns = dict(zip(names, (table * factors).T))
    ends = np.column_stack([columns["s"], columns["g"]])
    wrong = np.any((ends < 1) | (ends > len(sensors)) | (ends % 1 != 0), axis=1)
    if wrong.any():
        cause = f"s and g must be sensors from 1 to {len(sensors)}"
        raise text.error(rows[wrong.argmax()].line, cause, "correct that row")
    valid = columns.get("valid", np.ones(len(rows))) != 0
    source, receiver = ends[valid].astype(int).T - 1
    return PickTable(
        sensors[source],
        sensors[receiver],
        columns["t"][valid],
        columns.get("err", np.full(len(rows), np.nan))[valid],
    )


def _read_vs(text: Text) -> PickTable:
    cursor = unified.after_title(text)
    rows = []
    lines = []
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
    """Return the columns of a table of geometry by name: ``file``, and the positions that it has, in m.

    There is also ``trace`` if its rows are traces, and not shots.
    """
    text = Text.read(Path(path))
    table = _table(text, _GEOMETRY_HEADINGS)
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
    columns: dict[str, Any] = {"file": table.cells(column)}
    if "trace" in table.names or any(f"receiver_{axis}" in places for axis in "xyz"):
        columns["trace"] = table.required("trace")
    return {**columns, **places}


def kind_of_table(text: Text) -> Literal["picks", "geometry"] | None:
    """Tell a table of picks from one of geometry by its header alone."""
    header = text.find(_POSITION_HEADINGS + _GEOMETRY_HEADINGS, within=HEADER_WITHIN)
    if header is None:
        return None
    names = [plain_name(cell.strip('#"')) for cell in re.split(r"[\t,; ]", text.lines[header - 1])]
    if any(re.fullmatch(rf"time({'|'.join(_SECONDS)})?", name) for name in names):
        return "picks"
    return "geometry" if "file" in names else None


def _table(text: Text, other_headings: str = "") -> TextTable | None:
    """Return the table whose header has a source's or receiver's x, or matches ``other_headings``."""
    header = text.find(_POSITION_HEADINGS + other_headings, within=HEADER_WITHIN)
    if header is None:
        return None
    text.lines[header - 1] = text.lines[header - 1].lstrip("# ")
    return TextTable(text, header)


def _numbers(table: TextTable, name: str) -> Floats:
    """Return a column's numbers, with NaN for an empty cell or a missing column. Other text is refused."""
    values = table.optional(name)
    column = table.index(name)
    if values is None or column is None:
        return np.full(len(table.rows), np.nan)
    filled = [cell.lower() not in ("", "nan", "null") for cell in table.cells(column)]
    wrong = np.isnan(values) & filled
    if wrong.any():
        raise table.text.error(
            table.lines[wrong.argmax()],
            f"{table.headings[column]} is no number",
            "correct or remove that row",
        )
    return values


def _metres(table: TextTable, name: str) -> Floats:
    values = _numbers(table, name) * metres_per_column_unit(table, name)
    check_positions(table.text, values, table.lines)
    return values


def _seconds(table: TextTable, word: str) -> Floats | None:
    """Return the column that is named like ``word_s``, ``word_ms`` or ``word (ms)``, in s."""
    for name in table.names:
        if match := re.fullmatch(rf"{word}({'|'.join(_SECONDS)})?", name):
            unit = match[1] or table.unit(name).lower()
            return _numbers(table, name) * _SECONDS.get(unit, 1.0)
    return None


def _read_table(table: TextTable) -> PickTable:
    times = _seconds(table, "time")
    errors = _seconds(table, "error")
    if times is None:
        raise table.text.error(table.header, "there is no column time_s", "export the picks with their times")
    sources, receivers = (
        np.column_stack([_metres(table, end + axis) for axis in "xyz"]) for end in ("source", "receiver")
    )
    return PickTable(sources, receivers, times, times * np.nan if errors is None else errors)


def write_sgt(path: Path | str, picks: PickTable) -> None:
    """Write the picks that have positions. A line along x gets two columns, and any other survey three."""
    placed = np.isfinite(picks.sources[:, 0] + picks.receivers[:, 0])
    picks = PickTable(*(values[placed] for values in picks))
    ends = np.nan_to_num(np.vstack([picks.sources, picks.receivers]))
    sensors, index = np.unique(ends, axis=0, return_inverse=True)
    sources, receivers = index.reshape(2, -1) + 1
    axes = "x y z"
    if not sensors[:, 1].any():
        # On a 2D mesh pyGIMLi takes y as the elevation, and would ignore a z.
        axes = "x y"
        sensors = sensors[:, ::2]
    lines = [f"{len(sensors)} # sensors", f"# {axes}"]
    for sensor in sensors:
        lines.append(" ".join(f"{value:.12g}" for value in sensor))
    lines += [f"{len(picks.times)} # picks", "# s g t err"]
    for source, receiver, time, error in zip(sources, receivers, picks.times, np.nan_to_num(picks.errors)):
        lines.append(f"{source} {receiver} {time:.7g} {error:.4g}")
    Path(path).write_text("\n".join(lines) + "\n", encoding="ascii")
