"""GPS side files: NMEA sentences by trace, and .cor tables."""

from __future__ import annotations

import operator
import re
from functools import reduce

import numpy as np

from ...core.arrays import Floats
from ...core.messages import Log
from ..text import Text, number

_GGA = re.compile(r"\$(\w\wGGA,[^*\"]*)(?:\*([0-9A-F]{2}))?", re.IGNORECASE)
_COR = re.compile(
    r"\s*(\d+)[\s,;]+\S+?[\s,;]+(\d+:\S+?)[\s,;]+(\d+[.,]?\d*)[\s,;]+([NS])[\s,;]+(\d+[.,]?\d*)[\s,;]+([EW])"
    r"(?:[\s,;]+(-?\d+(?:[.,]\d+(?=[\s;M]|,M))?))?",
    re.IGNORECASE,
)


def _degrees(value: float, side: str) -> float:
    return -value if side.upper() in "SW" else value


def _parse_gga(sentence: str, checksum: str | None) -> tuple[str, float, float, float] | None:
    if checksum and reduce(operator.xor, sentence.encode(errors="replace")) != int(checksum, 16):
        return None
    cells = sentence.split(",")
    if len(cells) < 10 or not number(cells[6]) > 0 or not cells[3] or not cells[5]:
        return None
    latitude, longitude = (number(cells[at]) // 100 + number(cells[at]) % 100 / 60 for at in (2, 4))
    return cells[1], _degrees(longitude, cells[5]), _degrees(latitude, cells[3]), number(cells[9])


def nmea_fixes(text: Text | None, trace_pattern: str, first_trace: int, log: Log) -> Floats | None:
    """The fixes that follow each match of ``trace_pattern``, whose group is a number from ``first_trace``."""
    if text is None:
        return None
    trace, fixes = None, []
    for line in map(str.upper, text.lines):
        if "GGA;" in line:  # A spreadsheet has saved it, perhaps with decimal commas.
            line = line.replace(",", ".").replace(";", ",")
        if match := re.match(trace_pattern, line.strip(), re.IGNORECASE):
            trace = int(match[1]) - first_trace
        if trace is not None and (gga := _GGA.search(line)) and (fix := _parse_gga(gga[1], gga[2])):
            fixes.append((trace, *fix))
    return distinct_fixes(fixes, text.name, log)


def cor_fixes(text: Text | None, log: Log) -> Floats | None:
    if text is None or not any(line.strip() for line in text.lines):
        return None
    fixes = []
    for match in filter(None, map(_COR.match, text.lines)):
        latitude, longitude, altitude = (number((match[at] or "").replace(",", ".")) for at in (3, 5, 7))
        fixes.append(
            (
                int(match[1]) - 1,
                match[2],
                _degrees(longitude, match[6]),
                _degrees(latitude, match[4]),
                altitude,
            )
        )
    return distinct_fixes(fixes, text.name, log)


def distinct_fixes(fixes: list[tuple[int, str, float, float, float]], name: str, log: Log) -> Floats | None:
    """Rows of trace, longitude, latitude and altitude, from such rows with a time stamp after the trace."""
    kept: list[tuple[float, float, float, float]] = []
    last = newest = None
    for trace, stamp, longitude, latitude, altitude in fixes:
        on_earth = abs(longitude) <= 180 and abs(latitude) <= 90 and (longitude or latitude)
        # Receivers repeat a fix until they have the next.
        if on_earth and (stamp, longitude, latitude) != last and (not kept or trace > kept[-1][0]):
            kept.append((trace, longitude, latitude, altitude))
            last = stamp, longitude, latitude
        elif on_earth and kept and trace >= kept[-1][0]:
            newest = trace, longitude, latitude, altitude
    # The last word on the antenna's place holds at the line's end, where it may well have stood still.
    if newest and newest[0] >= kept[-1][0]:
        kept[-1] = newest
    if len({fix[1:3] for fix in kept}) < 2:
        log.warn(f"{name} does not have two different valid fixes, so it is not used.")
        return None
    return np.array(kept)
