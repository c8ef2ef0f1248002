"""Side files of a resistivity survey: electrode positions, terrain, or a GPS track."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.ert import ElectrodeTable, Terrain
from ...core.messages import Log
from ..positions import FOOT, read_positions
from ..text import Cursor, Text, quoted

_BESIDE = r"(\.trn|[_\-. ](elec|electrodes|topo|topography|gps)\.(csv|txt))"
_UNIT_WITHIN = 50  # Lines. A .trn file names its unit after its opening remarks.


class GpsTable(NamedTuple):
    positions: Floats
    """Rows of WGS 84 longitude, latitude and altitude (0 if there is none)."""


def side_files(path: Path, numbered: bool) -> list[Path]:
    """Return the side files that lie beside a data file and share its name.

    A ``numbered`` file has no positions, and also takes ResIPy's elec.csv.
    """
    try:
        files = sorted(file for file in path.parent.iterdir() if file.name != path.name)
    except OSError:
        return []
    pattern = re.compile(re.escape(path.stem) + _BESIDE, re.IGNORECASE)
    same_name = [file for file in files if pattern.fullmatch(file.name)]
    if same_name or not numbered:
        return same_name
    return [file for file in files if file.name.lower() in ("elec.csv", "electrodes.csv")][:1]


def metres_per_unit(text: Text, line: int) -> float:
    """Return the length in m of the unit that a line such as ``Unit: feet`` names."""
    unit = re.split("[:=]", text.lines[line - 1])[-1].strip(' \t,;"').lower()
    if unit in ("m", "meter", "meters", "metre", "metres"):
        return 1.0
    if unit in ("ft", "feet", "foot"):
        return FOOT
    raise text.error(line, f"the unit {quoted(unit)} is unknown", "it must be meter or feet")


def read_side_file(path: Path, log: Log) -> ElectrodeTable | Terrain | GpsTable:
    text = Text.read(path)
    if unit_line := text.find(r"^\W*units?\s*=", _UNIT_WITHIN):
        return _read_trn(text, unit_line)
    points, buried, in_degrees = read_positions(text, log)
    return GpsTable(points) if in_degrees else ElectrodeTable(points, buried)


def _read_trn(text: Text, unit_line: int) -> Terrain:
    """Read AGI's terrain file, whose remarks start with a semicolon."""
    metres = metres_per_unit(text, unit_line)
    text.lines = [re.sub(r"^\s*;.*", "", line) for line in text.lines]
    cursor = Cursor(text, unit_line + 1)
    tape = cursor.whole("1 for horizontal or 2 for tape distances", (1, 2)) == 2
    points: list[list[float]] = []
    while len(points) < 2 or cursor.peek() is not None:
        points.append(cursor.numbers("a distance and an elevation", 2)[:2])
    return Terrain(np.array(points) * metres, tape)
