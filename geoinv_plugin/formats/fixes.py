"""Tables of GPS fixes that were taken at a few numbered sensors of each line."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints
from .positions import HEADER_WITHIN, check_positions
from .table import TextTable, plain_name
from .text import Text

_COLUMNS = {
    "line": r".*(line|profile|spread)(name|id|no)?",
    "sensor": r"(electrode|elec|elc|geophone|sensor|receiver|channel|station)(no|nr|number|id)?|no|nr|number",
    "longitude": r"longitude|long?",
    "latitude": r"latitude|lat",
    "east": r"east(ing)?",
    "north": r"north(ing)?",
}


class SensorFixes(NamedTuple):
    """The fixes of one line, in the order of its sensors."""

    numbers: Ints
    """Of the sensors, from 1."""
    places: Floats
    """Longitude and latitude in WGS 84, or else east and north."""
    in_degrees: bool


def fixes_header(text: Text) -> int | None:
    """Return the line that heads a table of fixes, or None if the text is no such table."""
    for line, content in enumerate(text.lines[:HEADER_WITHIN], 1):
        names = set(map(_column_name, re.split(r"[\t,;]", content)))
        if {"line", "sensor"} <= names and ({"longitude", "latitude"} <= names or {"east", "north"} <= names):
            return line
    return None


def read_fixes(path: Path) -> dict[str, SensorFixes]:
    """Read a table with a line's name, a sensor's number and its place in each row. Return them by line."""
    text = Text.read(path)
    header = fixes_header(text)
    if header is None:
        raise text.error(1, "this is no table of fixes", "give it line, sensor, latitude and longitude")
    table = TextTable(text, header, _column_name)
    table.fill_down("line")
    in_degrees = {"longitude", "latitude"} <= set(table.names)
    axes = ("longitude", "latitude") if in_degrees else ("east", "north")
    places = np.column_stack([table.required(axis) for axis in axes])
    check_positions(text, places, table.lines)
    numbers = table.required("sensor")
    labels = np.array(table.cells(table.names.index("line")))
    is_repeated = np.ones(len(labels), dtype=bool)
    is_repeated[np.unique(np.char.add(labels, [f" {n:g}" for n in numbers]), return_index=True)[1]] = False
    for wrong, cause, remedy in (
        (
            in_degrees & np.any(np.abs(places) > [180, 90], axis=1),
            "no place on Earth",
            "give decimal degrees",
        ),
        ((numbers < 1) | (numbers % 1 != 0), "no sensor's number", "count the sensors from 1"),
        (is_repeated, "a second fix of the same sensor", "remove one of the two"),
    ):
        if wrong.any():
            raise text.error(table.lines[wrong.argmax()], f"this is {cause}", remedy)
    fixes = {}
    for label in dict.fromkeys(labels.tolist()):
        rows = np.flatnonzero(labels == label)
        rows = rows[np.argsort(numbers[rows])]
        fixes[label] = SensorFixes(numbers[rows].astype(np.int64), places[rows], in_degrees)
    return fixes


def _column_name(heading: str) -> str:
    name = re.sub(r'[.#"]', "", plain_name(heading))
    return next((column for column, pattern in _COLUMNS.items() if re.fullmatch(pattern, name)), name)
