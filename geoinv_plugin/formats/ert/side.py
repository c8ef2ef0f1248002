"""Side files of a resistivity survey: electrode positions, terrain, or a GPS track."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.ert import ElectrodeTable, Terrain
from ...core.geometry import chainage
from ...core.messages import Log
from ..table import Table, plain_name
from ..text import Cursor, Row, Text, quoted
from ._rows import as_array, check_positions, line_numbers

_BESIDE = r"(\.trn|[_\-. ](elec|electrodes|topo|topography|gps)\.(csv|txt))"
_X = ("x", "easting", "east", "distance", "position")
_Y = ("y", "northing", "north")
_Z = ("z", "elevation", "elev", "height", "altitude", "alt")
_LONGITUDE, _LATITUDE = ("longitude", "lon", "long"), ("latitude", "lat")
_FOOT = 0.3048


class GpsTable(NamedTuple):
    positions: Floats
    """Rows of WGS 84 longitude, latitude and altitude (0 if there is none)."""


def side_files(path: Path, numbered: bool) -> list[Path]:
    """The side files that lie beside a data file and share its name.

    A ``numbered`` file has no positions of its own, and also takes ResIPy's elec.csv.
    """
    try:
        files = sorted(file for file in path.parent.iterdir() if file.name != path.name)
    except OSError:
        return []
    own = [file for file in files if re.fullmatch(re.escape(path.stem) + _BESIDE, file.name, re.IGNORECASE)]
    if own or not numbered:
        return own
    return [file for file in files if file.name.lower() in ("elec.csv", "electrodes.csv")][:1]


def metres_per_unit(text: Text, line: int) -> float:
    """The length of the unit that a line such as ``Unit: feet`` names."""
    unit = re.split("[:=]", text.lines[line - 1])[-1].strip(' \t,;"').lower()
    if unit in ("m", "meter", "meters", "metre", "metres"):
        return 1.0
    if unit in ("ft", "feet", "foot"):
        return _FOOT
    raise text.error(line, f"the unit {quoted(unit)} is unknown", "it must be meter or feet")


def read_side_file(path: Path, log: Log) -> ElectrodeTable | Terrain | GpsTable:
    text = Text.read(path)
    if unit_line := text.find(r"^\W*units?\s*=", 50):
        return _read_trn(text, unit_line)
    for line, content in enumerate(text.lines[:20], 1):
        names = {plain_name(cell.strip(' #"')) for cell in re.split(r"[\t,;]|(?<=\S) +(?=\w)", content)}
        if names & {*_X, *_LONGITUDE} and names & {*_Y, *_Z, *_LATITUDE}:
            text.lines[line - 1] = content.lstrip("# ")
            table = Table(text, line)
            if table.index(*_Z) is None:
                log.warn(f"{text.name} has no column named z or elevation, so it gives no elevations.")
            return _read_named(table)
    return _read_bare(text)


def _read_trn(text: Text, unit_line: int) -> Terrain:
    metres = metres_per_unit(text, unit_line)
    text.lines = [re.sub(r"^\s*;.*", "", line) for line in text.lines]
    cursor = Cursor(text, unit_line + 1)
    tape = cursor.whole("1 for horizontal or 2 for tape distances", (1, 2)) == 2
    points: list[list[float]] = []
    while len(points) < 2 or cursor.peek() is not None:
        points.append(cursor.numbers("a distance and an elevation", 2)[:2])
    return Terrain(np.array(points) * metres, tape)


def _read_named(table: Table) -> ElectrodeTable | GpsTable:
    count = len(table.rows)

    def in_metres(values: Floats, names: tuple[str, ...]) -> Floats:
        return values * (_FOOT if table.unit(*names).lower() in ("ft", "feet") else 1.0)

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
        return GpsTable(_filled(plan, z))
    y = np.zeros(count) if table.index(*_Y) is None else in_metres(table.required(*_Y), _Y)
    positions = _filled(np.column_stack([in_metres(table.required(*_X), _X), y]), z)
    check_positions(table.text, positions, table.lines)
    column = table.index("buried")
    flags = [""] * count if column is None else table.cells(column)
    return ElectrodeTable(
        positions, np.array([flag.lower() in ("1", "1.0", "true", "yes") for flag in flags])
    )


def _filled(plan: Floats, z: Floats) -> Floats:
    """Positions with the missing elevations interpolated along the line."""
    known, distance = np.isfinite(z), chainage(plan)
    between = np.interp(distance, distance[known], z[known]) if known.any() else 0.0
    return np.column_stack([plan, np.where(known, z, between)])


def _read_bare(text: Text) -> ElectrodeTable:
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
    return ElectrodeTable(_filled(table[:, :2], table[:, 2]), table[:, 3] == 1)
