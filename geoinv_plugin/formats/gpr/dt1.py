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
from ._files import MOST_SAMPLES, Header, Recording, read_records, side_text
from .gps import distinct_fixes, nmea_fixes

_UNITS = {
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


def read(path: Path, log: Log) -> Recording:
    header = Header(path, ".HD", "=")
    samples = int(header.positive("NUMBER OF PTS/TRC", MOST_SAMPLES))
    dt = header.positive("TOTAL TIME WINDOW") / max(samples, 1)
    metres = _UNITS.get(header.words("POSITION UNITS").lower()[:3])
    if metres is None:
        raise header.text.error(
            header.text.find("position units") or 1, "the unit is unknown", "it must be m or ft"
        )
    first = np.fromfile(path, "<f4", 6)
    declared = header.optional("NUMBER OF TRACES")
    # Some writers leave the sample size out, and then the file's size tells.
    floats = (len(first) == 6 and first[5] == 4) or path.stat().st_size == (declared or -1) * (
        128 + 4 * samples
    )
    record = [("words", "<f4", 32), ("samples", "<f4" if floats else "<i2", (samples,))]
    records = read_records(path, 0, record, declared, log)
    words = records["words"]
    with np.errstate(invalid="ignore"):
        numbers, positions, elevation = (words[:, at].astype(float) for at in (0, 1, 3))
    # With a wrong trace length, samples stand where the trace numbers should.
    if not np.all((np.abs(numbers) < 1e8) & (numbers == np.round(numbers)) & (np.abs(positions) < 1e8)):
        raise damaged(path, f"its traces do not have the {samples} samples that {header.text.name} gives")

    dx, distance = _spacing(header, positions, log)
    fixes = _fixes(path, header, words, log)
    has_elevation = fixes is None and np.all(np.abs(elevation) < 1e5) and elevation.any()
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
        marks=np.flatnonzero(words[:, 24] != 0),
        fixes=fixes,
        elevation=elevation * metres if has_elevation else None,
        says_gather=re.search("CMP|WARR", header.words("SURVEY MODE").upper()) is not None,
        starts=(float(min(positions[0], positions[-1])) * metres, min(ends) * metres),
    )
    # The header speaks only where the traces have no positions.
    rise = positions[-1] - positions[0] or max(ends[1] - ends[0], header.optional("STEP SIZE USED") or 0.0)
    return recording.reversed() if rise < 0 else recording


def _spacing(header: Header, positions: Floats, log: Log) -> tuple[float | None, Floats | None]:
    """The step, or else each trace's distance. The traces' own positions come before the header."""
    step = abs(header.optional("STEP SIZE USED") or 0.0)
    if positions[-1] == positions[0]:
        return step or None, None
    distance = (positions - positions[0]) * np.sign(positions[-1] - positions[0])
    if np.abs(distance - step * np.arange(len(distance))).max() <= 0.25 * step:
        return step, None
    if np.any(np.diff(distance) < 0):
        log.warn("The traces' positions run backwards in places, and those traces were left out.")
    return None, np.maximum.accumulate(distance)


def _fixes(path: Path, header: Header, words: NDArray[Any], log: Log) -> Floats | None:
    for suffix, pattern in ((".GPS", r"trace\s*#\s*(\d+)"), (".GP2", r"(\d+)[,;]")):
        if (fixes := nmea_fixes(side_text(path, suffix), pattern, 1, log)) is not None:
            return fixes
    if header.text.find("positions added.*latlong") is None:
        return None
    places = np.ascontiguousarray(words[:, 8:14]).view("<f8").tolist()
    return distinct_fixes([(trace, "", x, y, z) for trace, (x, y, z) in enumerate(places)], path.name, log)
