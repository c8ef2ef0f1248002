"""Tables of surveyed positions, for any method."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..core.geometry import chainage
from ..core.messages import Log
from .table import TextTable, plain_name
from .text import Cursor, Text, TextRow, as_array, line_numbers, quoted

FOOT = 0.3048  # m
HIGHEST_GROUND = 9000  # m. No ground lies higher, so a larger number is no elevation.
_FARTHEST = 1e9  # m. No map's coordinates are as large.
HEADER_WITHIN = 20
"""The number of lines in which a table's header is looked for. A title and remarks may stand above it."""
_MOST_TITLE_LINES = 4  # Above a table with no header. Text further down is a damaged row.
_X = ("x", "easting", "east", "e", "distance", "position")
_Y = ("y", "northing", "north", "n")
_Z = ("z", "elevation", "elev", "height", "altitude", "alt")
_LONGITUDE = ("longitude", "lon", "long")
_LATITUDE = ("latitude", "lat")


class Positions(NamedTuple):
    points: Floats
    """Rows of x, y and elevation in m. A missing y or elevation is 0."""
    buried: Bools
    in_degrees: bool = False
    """Whether x and y are WGS 84 longitude and latitude."""


def check_positions(text: Text, positions: Floats, lines: Ints) -> None:
    """Refuse impossible positions. ``lines`` holds the line number of each of their rows."""
    too_far = (np.abs(positions) > _FARTHEST).reshape(len(lines), -1).any(axis=1)
    if too_far.any():
        raise text.error(
            lines[too_far.argmax()], "a position lies beyond the Earth", "correct or remove that row"
        )


def read_positions(text: Text, log: Log) -> Positions:
    """Read a table of positions, with named columns or without a header."""
    line = positions_header(text)
    if line is None:
        return _read_bare(text)
    text.lines[line - 1] = text.lines[line - 1].lstrip("# ")
    table = TextTable(text, line)
    column = table.index(*_Z)
    if column is None or not any(table.cells(column)):
        log.warn(f"{text.name} has no values in a column named z or elevation, so it gives none.")
    return _read_named(table)


def positions_header(text: Text) -> int | None:
    """Return the line that names the columns of a table of positions, or None if there is none."""
    for line, content in enumerate(text.lines[:HEADER_WITHIN], 1):
        names = {plain_name(cell.strip(' #"')) for cell in re.split(r"[\t,;]|(?<=\S) +(?=\w)", content)}
        if names & {*_X, *_LONGITUDE} and names & {*_Y, *_Z, *_LATITUDE}:
            return line
    return None


def metres_per_column_unit(table: TextTable, *names: str) -> float:
    """Return the length of the unit in a column's heading: a foot if it says so, or else a metre."""
    return FOOT if table.unit(*names).lower() in ("ft", "feet") else 1.0


def _metres(table: TextTable, names: tuple[str, ...]) -> Floats:
    return table.required(*names) * metres_per_column_unit(table, *names)


def _elevations(table: TextTable) -> Floats:
    """Return the elevations in m, with NaN for an empty cell, or zeros if there is no such column."""
    column = table.index(*_Z)
    if column is None:
        return np.zeros(len(table.rows))
    blank = np.array([cell.lower() in ("", "nan", "na") for cell in table.cells(column)])
    # An empty cell gets a number, so that only a cell with other text is refused.
    for row in np.flatnonzero(blank):
        table.rows[row] += [""] * (column + 1 - len(table.rows[row]))
        table.rows[row][column] = "0"
    return np.where(blank, np.nan, _metres(table, _Z))


def _read_named(table: TextTable) -> Positions:
    count = len(table.rows)
    z = _elevations(table)
    if table.index(*_X) is None:
        plan = np.column_stack([table.required(*_LONGITUDE), table.required(*_LATITUDE)])
        impossible = np.any(np.abs(plan) > [180, 90], axis=1)
        if impossible.any():
            line = table.lines[impossible.argmax()]
            raise table.text.error(line, "this is no place on Earth", "give decimal degrees")
        return Positions(_with_elevations(plan, z), np.zeros(count, dtype=bool), in_degrees=True)
    y = np.zeros(count) if table.index(*_Y) is None else _metres(table, _Y)
    positions = _with_elevations(np.column_stack([_metres(table, _X), y]), z)
    check_positions(table.text, positions, table.lines)
    column = table.index("buried")
    flags = [""] * count if column is None else table.cells(column)
    return Positions(positions, np.array([flag.lower() in ("1", "1.0", "true", "yes") for flag in flags]))


def _with_elevations(plan: Floats, z: Floats) -> Floats:
    """Return positions with the missing elevations interpolated along the line."""
    known = np.isfinite(z)
    distance = chainage(plan)
    between = np.interp(distance, distance[known], z[known]) if known.any() else 0.0
    return np.column_stack([plan, np.where(known, z, between)])


def _read_bare(text: Text) -> Positions:
    """Read rows of x z, x y z or x y z buried, with no header."""
    cursor = Cursor(text, comment="#")
    rows: list[TextRow] = []
    while not rows or cursor.peek() is not None:
        row = cursor.take("its first position")
        if not rows and not row.numbers and row.line <= _MOST_TITLE_LINES:
            continue
        if not 2 <= len(row.numbers) <= 4:
            raise text.error(
                row.line,
                f"{quoted(row.text)} is no position",
                "give a table with the columns x and z, x, y and z, or longitude and latitude",
            )
        rows.append(row)
    width = max(len(row.numbers) for row in rows)
    for row in rows:
        # Only "x,y," can lose its last value and leave no doubt about the others.
        if len(row.numbers) < width and width > 3:
            raise cursor.unexpected(row, f"{width} values")
    table = as_array([row.numbers for row in rows], 4)
    if width == 2:
        table[:, 1:3] = np.column_stack([np.zeros(len(rows)), table[:, 1]])
    check_positions(text, table, line_numbers(rows))
    return Positions(_with_elevations(table[:, :2], table[:, 2]), table[:, 3] == 1)
