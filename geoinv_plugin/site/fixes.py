"""A survey's line from GPS fixes at a few of its sensors."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..common.crs import WGS84, in_metres
from ..core.arrays import Floats, Ints
from ..core.geometry import SurveyLine, chainage
from ..core.messages import InputError
from ..formats.fixes import SensorFixes, read_fixes
from ..settings.names import file_key, plain
from ..settings.site_settings import SETTINGS
from ..settings.values import Layer
from .inventory import FIXES, Found

_FIX_ERROR = 10.0  # m between two fixes of a handheld receiver, at worst in the open.
_LENGTH_ERROR = 0.15  # Of the distance between two fixes: slopes, and a line that winds between them.


class LineFixes(NamedTuple):
    """The fixes that a table has for one line."""

    table: Found
    label: str
    fixes: SensorFixes

    def path(self, sensors: Sequence[float], crs: str, remedy: str) -> Layer:
        """Return the line from the first to the last of the ``sensors``, which are distances in m.

        The tape is more exact than the fixes, so the line follows them without being stretched, and is slid
        along to where they fit best. ``remedy`` is the setting that corrects the sensors' spacing.
        """
        numbers, places, in_degrees = self.fixes
        name = f"{self.label} in {self.table.name}"
        if len(numbers) < 2:
            raise InputError(f"{name} has one fix, which gives no direction; add another, or draw its line.")
        if numbers[-1] > len(sensors):
            raise InputError(
                f"{name} has a fix at sensor {numbers[-1]}, of only {len(sensors)}; correct that row."
            )
        if in_degrees or crs:
            places, crs = in_metres(places, WGS84 if in_degrees else crs)
        taped = np.array(sensors)[numbers - 1]
        by_gps = chainage(places)
        _check_spacing(name, numbers, taped, by_gps, remedy)
        start = float(np.mean(by_gps - taped))
        end = start + max(sensors)
        vertices = [start, *by_gps[1:-1][(by_gps[1:-1] > start) & (by_gps[1:-1] < end)], end]
        points = SurveyLine.through(places, by_gps).locate(np.array(vertices))
        return Layer(self.table.name, crs=crs, geometry="LineString", shapes=[points.tolist()])


def _check_spacing(name: str, numbers: Ints, taped: Floats, by_gps: Floats, remedy: str) -> None:
    for index, (tape, gps) in enumerate(zip(np.diff(taped), np.diff(by_gps))):
        if not gps or abs(gps - tape) > _FIX_ERROR + _LENGTH_ERROR * tape:
            first, last = numbers[index : index + 2]
            step = plain(gps / (last - first), 2)
            raise InputError(
                f"{name} puts sensors {first} and {last} {plain(gps)} m apart, or {step} "
                f"m for each step, but the survey has {plain(tape)} m; give its {remedy} in {SETTINGS}, or "
                "correct the fixes."
            )


class SiteFixes:
    """All the tables of fixes in a site."""

    def __init__(self, inventory: Sequence[Found]) -> None:
        self._tables = [found for found in inventory if found.kind == FIXES and not found.skipped]
        self._lines = [
            LineFixes(table, label, fixes)
            for table in self._tables
            if not table.fault
            for label, fixes in read_fixes(table.path).items()
        ]

    def of(self, found: Found, by_folder: bool) -> LineFixes | None:
        """Return the fixes of the line whose name begins the file's or its folder's. Shots go ``by_folder``.

        The nearest table counts, and then the longest name. A faulty table is refused for all below it.
        """

        def nearness(table: Found) -> int:
            return len(table.folder) if f"{found.folder}/".startswith(f"{table.folder}/".lstrip("/")) else -1

        folder = found.folder.rpartition("/")[2]
        for name in (folder, found.name) if by_folder else (found.name, folder):
            # A shot's number is no line's name.
            if name == found.name and by_folder and found.path.stem.isdigit():
                continue
            lines = [line for line in self._lines if _begins_with(name, line.label)]
            if lines:
                return max(lines, key=lambda line: (nearness(line.table), len(line.label)))
        for table in self._tables:
            if table.fault and nearness(table) >= 0:
                raise InputError(table.fault)
        return None


def _begins_with(name: str, label: str) -> bool:
    """L1 begins L1-DD.bin, but not L10.bin or L1b.bin."""
    return bool(label) and re.match(rf"{re.escape(file_key(label))}($|[\s._-])", file_key(name)) is not None
