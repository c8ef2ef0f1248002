"""Tables of surveyed positions, for any method."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..core.geometry import chainage
from ..core.messages import Log
from .table import Table, plain_name
from .text import Cursor, Row, Text, as_array, line_numbers, quoted

FOOT = 0.3048
_FARTHEST = 1e9  # m
_X = ("x", "easting", "east", "e", "distance", "position")
_Y = ("y", "northing", "north", "n")
_Z = ("z", "elevation", "elev", "height", "altitude", "alt")
_LONGITUDE, _LATITUDE = ("longitude", "lon", "long"), ("latitude", "lat")


class Positions(NamedTuple):
    points: Floats
    """Rows of x, y and elevation in m. A missing y or elevation is 0."""
    buried: Bools
    in_degrees: bool = False
    """Whether x and y are WGS 84 longitude and latitude."""


def check_positions(text: Text, positions: Floats, lines: Ints) -> None:
    for row in np.flatnonzero((np.abs(positions) > _FARTHEST).reshape(len(lines), -1).any(axis=1))[:1]:
        raise text.error(lines[row], "a position lies beyond the Earth", "correct or remove that row")


def read_positions(text: Text, log: Log) -> Positions:
    for line, content in enumerate(text.lines[:20], 1):
        names = {plain_name(cell.strip(' #"')) for cell in re.split(r"[\t,;]|(?<=\S) +(?=\w)", content)}
        if names & {*_X, *_LONGITUDE} and names & {*_Y, *_Z, *_LATITUDE}:
            text.lines[line - 1] = content.lstrip("# ")
            table = Table(text, line)
            if (column := table.index(*_Z)) is None or not any(table.cells(column)):
                log.warn(f"{text.name} has no values in a column named z or elevation, so it gives none.")
            return _read_named(table)
    return _read_bare(text)


def _read_named(table: Table) -> Positions:
    count = len(table.rows)

    def in_metres(values: Floats, names: tuple[str, ...]) -> Floats:
        return values * (FOOT if table.unit(*names).lower() in ("ft", "feet") else 1.0)

    z = np.zeros(count)
    if (column := table.index(*_Z)) is not None:
        blank = np.array([cell.lower() in ("", "nan", "na") for cell in table.cells(column)])
        for row in np.flatnonzero(blank):
            table.rows[row] += [""] * (column + 1 - len(table.rows[row]))
            table.rows[row][column] = "0"
        z = np.where(blank, np.nan, in_metres(table.required(*_Z), _Z))
    if table.index(*_X) is None:
        plan = np.column_stack([table.required(*_LONGITUDE), table.required(*_LATITUDE)])
        for row in np.flatnonzero(np.any(np.abs(plan) > [180, 90], axis=1))[:1]:
            raise table.text.error(table.lines[row], "this is no place on Earth", "give decimal degrees")
        return Positions(_filled(plan, z), np.zeros(count, dtype=bool), in_degrees=True)
    y = np.zeros(count) if table.index(*_Y) is None else in_metres(table.required(*_Y), _Y)
    positions = _filled(np.column_stack([in_metres(table.required(*_X), _X), y]), z)
    check_positions(table.text, positions, table.lines)
    column = table.index("buried")
    flags = [""] * count if column is None else table.cells(column)
    return Positions(positions, np.array([flag.lower() in ("1", "1.0", "true", "yes") for flag in flags]))


def _filled(plan: Floats, z: Floats) -> Floats:
    """Positions with the missing elevations interpolated along the line."""
    known, distance = np.isfinite(z), chainage(plan)
    between = np.interp(distance, distance[known], z[known]) if known.any() else 0.0
    return np.column_stack([plan, np.where(known, z, between)])


def _read_bare(text: Text) -> Positions:
    """Rows of x z, x y z or x y z buried, with no header."""
    cursor = Cursor(text, comment="#")
    rows: list[Row] = []
    while not rows or cursor.peek() is not None:
        row = cursor.take("its first position")
        if not rows and not row.numbers and row.line < 5:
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
    return Positions(_filled(table[:, :2], table[:, 2]), table[:, 3] == 1)
