"""GPS side files: NMEA sentences by trace, and .cor tables."""

from __future__ import annotations

import operator
import re
from functools import reduce
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.messages import Log
from ..text import Text, number

_GGA = re.compile(r"\$(?P<sentence>\w\wGGA,[^*\"]*)(?:\*(?P<checksum>[0-9A-F]{2}))?", re.IGNORECASE)
_COR = re.compile(
    r"\s*(?P<trace>\d+)[\s,;]+\S+?[\s,;]+(?P<time>\d+:\S+?)"
    r"[\s,;]+(?P<latitude>\d+[.,]?\d*)[\s,;]+(?P<north_south>[NS])"
    r"[\s,;]+(?P<longitude>\d+[.,]?\d*)[\s,;]+(?P<east_west>[EW])"
    r"(?:[\s,;]+(?P<altitude>-?\d+(?:[.,]\d+(?=[\s;M]|,M))?))?",
    re.IGNORECASE,
)


class GpsFix(NamedTuple):
    """The antenna's place at a trace, in WGS 84 degrees and m."""

    trace: int
    time: str
    longitude: float
    latitude: float
    altitude: float


def _signed(degrees: float, hemisphere: str) -> float:
    return -degrees if hemisphere.upper() in "SW" else degrees


def _nmea_degrees(cell: str) -> float:
    """Return the degrees of an angle that is written as dddmm.mmm."""
    value = number(cell)
    return value // 100 + value % 100 / 60


def _parse_gga(trace: int, sentence: str, checksum: str | None) -> GpsFix | None:
    """Return the fix of a GGA sentence, or None if it is garbled or the receiver had no fix."""
    if checksum and reduce(operator.xor, sentence.encode(errors="replace")) != int(checksum, 16):
        return None
    cells = sentence.split(",")
    if len(cells) < 10:
        return None
    time, latitude, north_south, longitude, east_west, quality, _, _, altitude = cells[1:10]
    if not number(quality) > 0 or not north_south or not east_west:
        return None
    return GpsFix(
        trace,
        time,
        _signed(_nmea_degrees(longitude), east_west),
        _signed(_nmea_degrees(latitude), north_south),
        number(altitude),
    )


def nmea_fixes(text: Text | None, trace_pattern: str, first_trace: int, log: Log) -> Floats | None:
    """Return the fixes that follow each match of ``trace_pattern``, as ``distinct_fixes`` does.

    The pattern's group is the trace's number, counted from ``first_trace``.
    """
    if text is None:
        return None
    trace = None
    fixes = []
    for line in map(str.upper, text.lines):
        if "GGA;" in line:  # A spreadsheet has saved it, perhaps with decimal commas.
            line = line.replace(",", ".").replace(";", ",")
        if match := re.match(trace_pattern, line.strip(), re.IGNORECASE):
            trace = int(match[1]) - first_trace
        gga = _GGA.search(line)
        if trace is None or gga is None:
            continue
        if fix := _parse_gga(trace, gga["sentence"], gga["checksum"]):
            fixes.append(fix)
    return distinct_fixes(fixes, text.name, log)


def cor_fixes(text: Text | None, log: Log) -> Floats | None:
    """Return the fixes of a .cor table, as ``distinct_fixes`` does."""
    if text is None or not any(line.strip() for line in text.lines):
        return None
    fixes = []
    for match in filter(None, map(_COR.match, text.lines)):
        longitude = _signed(number(match["longitude"].replace(",", ".")), match["east_west"])
        latitude = _signed(number(match["latitude"].replace(",", ".")), match["north_south"])
        altitude = number((match["altitude"] or "").replace(",", "."))
        fixes.append(GpsFix(int(match["trace"]) - 1, match["time"], longitude, latitude, altitude))
    return distinct_fixes(fixes, text.name, log)


def _is_on_earth(fix: GpsFix) -> bool:
    """Return whether a fix is a place. A receiver that has none writes zeros."""
    return abs(fix.longitude) <= 180 and abs(fix.latitude) <= 90 and bool(fix.longitude or fix.latitude)


def _is_repeat(fix: GpsFix, previous: GpsFix) -> bool:
    """Return whether a receiver has repeated a fix, as it does until it has the next."""
    return (fix.time, fix.longitude, fix.latitude) == (previous.time, previous.longitude, previous.latitude)


def distinct_fixes(fixes: list[GpsFix], name: str, log: Log) -> Floats | None:
    """Return rows of trace, longitude, latitude and altitude, without repeats; None if they make no track."""
    kept: list[GpsFix] = []
    last_skipped = None
    for fix in filter(_is_on_earth, fixes):
        if not kept or (fix.trace > kept[-1].trace and not _is_repeat(fix, kept[-1])):
            kept.append(fix)
        elif fix.trace >= kept[-1].trace:
            last_skipped = fix
    # The last fix holds at the line's end, where the antenna may well have stood still.
    if last_skipped and last_skipped.trace >= kept[-1].trace:
        kept[-1] = last_skipped
    if len({(fix.longitude, fix.latitude) for fix in kept}) < 2:
        log.warn(f"{name} does not have two different valid fixes, so it is not used.")
        return None
    return np.array([(fix.trace, fix.longitude, fix.latitude, fix.altitude) for fix in kept])
