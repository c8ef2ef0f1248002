"""IDS: .dt files of tagged records."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from ...core.messages import Log
from ..files import as_amplitudes, damaged
from ..text import number
from ._files import Recording, read_records

# The second byte of a trace's tag.
_MARKS = (8, 9)
_INVALID = 1

# The H record holds 11 integers after its tag, and then numbers as text. These are their indices.
_TRACE_COUNT = 3
_ZERO_LEVEL = 10
_TIME_WINDOW = 3
_TRACE_SPACING = 6

_TAG_BYTES = 4
_NUMBER_BYTES = 16
_FIRST_TEXT_NUMBER = 48
_LONGEST_WINDOW = 1e-2  # s. No radar listens nearly as long, so a larger value is junk.

# Offsets in the records of the transmitter and the receiver.
_ANTENNA_X_AND_Y = (4, 20)
_FREQUENCY = 52


def _text_number(record: bytes, offset: int, width: int = _NUMBER_BYTES) -> float:
    return number(record[offset : offset + width].decode("latin-1").strip("\0"))


def _read_headers(path: Path) -> tuple[dict[bytes, bytes], int, int]:
    """Return the header records by their tag, the length of every record, and the first trace's offset."""
    headers: dict[bytes, bytes] = {}
    with path.open("rb") as file:
        opening = file.read(_TAG_BYTES + 2)
        length = int.from_bytes(opening[_TAG_BYTES:], "little")
        if opening[:1] != b"V" or length < 8 or length % 2:
            raise damaged(path, "it does not start as an IDS file does")
        start = file.seek(length)
        while (record := file.read(length)) and record[:1] != b"R":
            tag = record[:3] if record[:1] == b"A" else record[:1]
            headers.setdefault(tag, record)
            start += length
    return headers, length, start


def read(path: Path, log: Log) -> Recording:
    headers, length, start = _read_headers(path)
    main = headers.get(b"H", b"")
    window = _text_number(main, _FIRST_TEXT_NUMBER + _NUMBER_BYTES * _TIME_WINDOW)
    spacing = _text_number(main, _FIRST_TEXT_NUMBER + _NUMBER_BYTES * _TRACE_SPACING)
    if not 0 < window < _LONGEST_WINDOW:
        raise damaged(path, "its header gives no time window")
    integers = np.frombuffer(main, "<i4", count=11, offset=_TAG_BYTES)
    samples = (length - _TAG_BYTES) // 2
    record = [("tag", "u1", _TAG_BYTES), ("samples", "<i2", (samples,))]
    records = read_records(path, start, record, int(integers[_TRACE_COUNT]), log)
    records = records[records["tag"][:, 0] == ord("R")]
    if not len(records):
        raise damaged(path, "it ends before its first whole trace")
    if invalid := np.sum(records["tag"][:, 1] == _INVALID):
        log.warn(f"{path.name} flags {invalid} traces as not valid; they are kept as recorded.")
    transmitter = headers.get(b"ATX", b"")
    receiver = headers.get(b"ARX", b"")
    dx, dy = (_text_number(transmitter, axis) - _text_number(receiver, axis) for axis in _ANTENNA_X_AND_Y)
    offset = math.hypot(dx, dy)
    frequency = _text_number(transmitter, _FREQUENCY, width=5)
    return Recording(
        path.name,
        "IDS dt",
        as_amplitudes(records["samples"], path, log, int(integers[_ZERO_LEVEL])),
        window * 1e9 / samples,
        dx=spacing if spacing > 0 else None,
        antenna_frequency=frequency if frequency > 0 else None,
        antenna_offset=offset if offset > 0 else None,
        marks=np.flatnonzero(np.isin(records["tag"][:, 1], _MARKS)),
    )
