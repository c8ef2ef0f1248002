"""Tables of borehole logs."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from .positions import HEADER_WITHIN, check_positions, metres_per_column_unit
from .table import TextTable, plain_name
from .text import Text

_NAME = ("borehole", "boreholeid", "hole", "holeid", "well")
_EAST = ("east", "easting", "x", "e")
_NORTH = ("north", "northing", "y", "n")
_TOP = ("top", "from", "depthfrom")
_BOTTOM = ("bottom", "base", "to", "depthto")


class BoreholeLogs(NamedTuple):
    """A row for each stratum of each borehole."""

    names: list[str]
    places: Floats
    """East and north."""
    depths: Floats
    """Top and bottom, in m below the ground."""


def borehole_header(text: Text) -> int | None:
    """Return the line that heads a table of boreholes, or None if the text is no such table."""
    for line, content in enumerate(text.lines[:HEADER_WITHIN], 1):
        names = {plain_name(cell.strip(' #"')) for cell in re.split(r"[\t,;]", content)}
        if names & {*_NAME} and names & {*_TOP} and names & {*_BOTTOM}:
            return line
    return None


def read_boreholes(path: Path) -> BoreholeLogs:
    """Read a table with the columns borehole, east, north, top and bottom."""
    text = Text.read(path)
    header = borehole_header(text)
    if header is None:
        raise text.error(1, "this is no table of boreholes", "give it borehole, east, north, top and bottom")
    table = TextTable(text, header)
    east, north, top, bottom = (
        table.required(*names) * metres_per_column_unit(table, *names)
        for names in (_EAST, _NORTH, _TOP, _BOTTOM)
    )
    places = np.column_stack([east, north])
    check_positions(text, places, table.lines)
    if (bottom < top).any():
        line = table.lines[(bottom < top).argmax()]
        raise text.error(line, "the bottom lies above the top", "give both as depths below the ground")
    return BoreholeLogs(table.cells(table.index(*_NAME) or 0), places, np.column_stack([top, bottom]))
