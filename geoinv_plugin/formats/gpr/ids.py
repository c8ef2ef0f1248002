"""IDS: .dt files of tagged records."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from ...core.messages import Log
from ..files import as_amplitudes, damaged
from ..text import number
from ._files import Recording, read_records

_MARKS, _INVALID = (8, 9), 1


def _text_number(record: bytes, at: int, width: int = 16) -> float:
    return number(record[at : at + width].decode("latin-1").strip("\0"))


def read(path: Path, log: Log) -> Recording:
    headers: dict[bytes, bytes] = {}
    with path.open("rb") as file:
        opening = file.read(6)
        length = int.from_bytes(opening[4:], "little")
        if opening[:1] != b"V" or length < 8 or length % 2:
            raise damaged(path, "it does not start as an IDS file does")
        start = file.seek(length)
        while (record := file.read(length)) and record[:1] != b"R":
            headers.setdefault(record[:3] if record[:1] == b"A" else record[:1], record)
            start += length
    main = headers.get(b"H", b"")
    window, spacing = (_text_number(main, 48 + 16 * index) for index in (3, 6))
    if not 0 < window < 1e-2:
        raise damaged(path, "its header gives no time window")
    integers = np.frombuffer(main, "<i4", 11, 4)
    samples = (length - 4) // 2
    records = read_records(
        path, start, [("tag", "u1", 4), ("samples", "<i2", (samples,))], int(integers[3]), log
    )
    records = records[records["tag"][:, 0] == ord("R")]
    if not len(records):
        raise damaged(path, "it ends before its first whole trace")
    if invalid := np.sum(records["tag"][:, 1] == _INVALID):
        log.warn(f"{path.name} flags {invalid} traces as not valid; they are kept as recorded.")
    sender, receiver = (headers.get(tag, b"") for tag in (b"ATX", b"ARX"))
    offset = math.hypot(*(_text_number(sender, at) - _text_number(receiver, at) for at in (4, 20)))
    frequency = _text_number(sender, 52, 5)
    return Recording(
        path.name,
        "IDS dt",
        as_amplitudes(records["samples"], path, log, int(integers[10])),
        window * 1e9 / samples,
        dx=spacing if spacing > 0 else None,
        antenna_frequency=frequency if frequency > 0 else None,
        antenna_offset=offset if offset > 0 else None,
        marks=np.flatnonzero(np.isin(records["tag"][:, 1], _MARKS)),
    )
