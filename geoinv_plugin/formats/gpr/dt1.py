"""Sensors & Software: .DT1 with .HD, and .GPS or .GP2."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats
from ...core.messages import Log
from ..files import as_amplitudes, damaged
from ..positions import FOOT
from ._files import MOST_SAMPLES, Recording, SideHeader, read_records, side_text
from .gps import GpsFix, distinct_fixes, nmea_fixes

# By the first three letters of the unit.
_METRES_PER_UNIT = {
    "": 1.0,
    "m": 1.0,
    "met": 1.0,
    "ft": FOOT,
    "fee": FOOT,
    "foo": FOOT,
    "cm": 0.01,
    "in": 0.0254,
    "inc": 0.0254,
}

# A trace's header is 32 floats. These are their indices.
_HEADER_WORDS = 32
_TRACE_NUMBER = 0
_POSITION = 1
_ELEVATION = 3
_BYTES_PER_SAMPLE = 5
_GPS = slice(8, 14)  # Longitude, latitude and altitude, as three doubles.
_MARK = 24

# Larger numbers are no trace numbers, positions or elevations, but other bytes that were read as floats.
_LARGEST_POSITION = 1e8
_LARGEST_ELEVATION = 1e5
_STEP_TOLERANCE = 0.25  # Of a step. Positions this near to even steps are taken as rounded ones.


def read(path: Path, log: Log) -> Recording:
    header = SideHeader(path, ".HD", "=")
    samples = int(header.positive("NUMBER OF PTS/TRC", MOST_SAMPLES))
    dt = header.positive("TOTAL TIME WINDOW") / max(samples, 1)
    metres = _metres_per_unit(header)
    records = _read_traces(path, header, samples, log)
    words = records["words"]
    positions = _column(words, _POSITION)
    elevation = _column(words, _ELEVATION)

    dx, distance = _spacing(header, positions, log)
    fixes = _fixes(path, header, words, log)
    has_elevation = fixes is None and np.all(np.abs(elevation) < _LARGEST_ELEVATION) and elevation.any()
    offset = header.optional("ANTENNA SEPARATION")
    ends = [header.optional(key) or 0.0 for key in ("STARTING POSITION", "FINAL POSITION")]
    recording = Recording(
        path.name,
        "Sensors & Software DT1",
        as_amplitudes(records["samples"], path, log),
        dt,
        dx=None if dx is None else dx * metres,
        distance=None if distance is None else distance * metres,
        antenna_frequency=header.optional("NOMINAL FREQUENCY"),
        antenna_offset=None if offset is None else offset * metres,
        marks=np.flatnonzero(words[:, _MARK] != 0),
        fixes=fixes,
        elevation=elevation * metres if has_elevation else None,
        says_gather=re.search("CMP|WARR", header.words("SURVEY MODE").upper()) is not None,
        starts=(float(min(positions[0], positions[-1])) * metres, min(ends) * metres),
    )
    # The header decides only where the traces have no positions.
    rise = positions[-1] - positions[0] or max(ends[1] - ends[0], header.optional("STEP SIZE USED") or 0.0)
    return recording.reversed() if rise < 0 else recording


def _metres_per_unit(header: SideHeader) -> float:
    metres = _METRES_PER_UNIT.get(header.words("POSITION UNITS").lower()[:3])
    if metres is None:
        line = header.text.find("position units") or 1
        raise header.text.error(line, "the unit is unknown", "it must be m or ft")
    return metres


def _column(words: NDArray[Any], index: int) -> Floats:
    with np.errstate(invalid="ignore"):
        return words[:, index].astype(float)


def _read_traces(path: Path, header: SideHeader, samples: int, log: Log) -> NDArray[Any]:
    """Return a record for each trace, with its header's ``words`` and its ``samples``."""
    declared = header.optional("NUMBER OF TRACES")
    first_words = np.fromfile(path, "<f4", _BYTES_PER_SAMPLE + 1)
    says_floats = len(first_words) > _BYTES_PER_SAMPLE and first_words[_BYTES_PER_SAMPLE] == 4
    # Some writers leave the sample size out, and then the file's size tells.
    fits_floats = declared is not None and path.stat().st_size == declared * (4 * (_HEADER_WORDS + samples))
    sample_type = "<f4" if says_floats or fits_floats else "<i2"
    record = [("words", "<f4", _HEADER_WORDS), ("samples", sample_type, (samples,))]
    records = read_records(path, 0, record, declared, log)

    # With a wrong trace length, samples stand where the trace numbers should.
    numbers = _column(records["words"], _TRACE_NUMBER)
    positions = _column(records["words"], _POSITION)
    is_count = (np.abs(numbers) < _LARGEST_POSITION) & (numbers == np.round(numbers))
    if not np.all(is_count & (np.abs(positions) < _LARGEST_POSITION)):
        raise damaged(path, f"its traces do not have the {samples} samples that {header.text.name} gives")
    return records


def _spacing(header: SideHeader, positions: Floats, log: Log) -> tuple[float | None, Floats | None]:
    """Return the step, or else each trace's distance. The traces' positions come before the header."""
    step = abs(header.optional("STEP SIZE USED") or 0.0)
    if positions[-1] == positions[0]:
        return step or None, None
    distance = (positions - positions[0]) * np.sign(positions[-1] - positions[0])
    if np.abs(distance - step * np.arange(len(distance))).max() <= _STEP_TOLERANCE * step:
        return step, None
    if np.any(np.diff(distance) < 0):
        log.warn("The traces' positions run backwards in places, and those traces were left out.")
    return None, np.maximum.accumulate(distance)


def _fixes(path: Path, header: SideHeader, words: NDArray[Any], log: Log) -> Floats | None:
    """Return the GPS track from a side file, or else from the trace headers."""
    for suffix, pattern in ((".GPS", r"trace\s*#\s*(\d+)"), (".GP2", r"(\d+)[,;]")):
        fixes = nmea_fixes(side_text(path, suffix), pattern, 1, log)
        if fixes is not None:
            return fixes
    if header.text.find("positions added.*latlong") is None:
        return None
    places = np.ascontiguousarray(words[:, _GPS]).view("<f8").tolist()
    return distinct_fixes(
        [GpsFix(trace, "", x, y, z) for trace, (x, y, z) in enumerate(places)], path.name, log
    )
