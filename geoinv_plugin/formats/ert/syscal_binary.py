"""IRIS Syscal: the .bin file that Prosys downloads from the instrument."""

from __future__ import annotations

import struct
from pathlib import Path

import numpy as np

from ...core.ert import Record
from ...core.messages import InputError, Log
from ..files import damaged
from ..text import COPY_AGAIN, Text, read_bytes
from ._rows import from_milli, ip_windows, note_runs, present, ratio, record_from_positions
from .syscal import without_remotes

_VERSION = 0x80000002
_OTHER_LAYOUTS = (1, 2, 6, 7, 10)  # Instruments' codes.
_HEADER_BYTES = 1029
_LENGTHS = {0: 248, 2: 296, 3: 304}  # Of a record, by its second word.
_SURVEY_NAME = slice(252, 264)  # Within a record.
_FARTHEST = 1e8  # m. This lies beyond the mark for a remote electrode, so a larger position is junk.
_RECORD = np.dtype(
    [
        ("array_and_timing", "V16"),
        ("positions", "<f4", (3, 4)),
        *((name, "<f4") for name in ("sp", "voltage", "current", "rhoa", "ip", "deviation")),
        ("widths", "<f4", 20),
        ("windows", "<f4", 20),
    ]
)


def recognises(path: Path) -> bool:
    start = read_bytes(path, 5)
    return len(start) == 5 and start[1:4] == b"\0\0\x80"


def _records(path: Path) -> list[bytes]:
    """Return the bytes of each reading."""
    data = read_bytes(path)
    version, instrument = struct.unpack_from("<IB", data)
    if version != _VERSION or instrument in _OTHER_LAYOUTS:
        raise InputError(
            f"{path.name} is a Syscal file of version {version & 0xFF} and instrument {instrument}, whose "
            "layout GeoInv does not know; export it as text from Prosys."
        )
    records: list[bytes] = []
    start = _HEADER_BYTES
    while start < len(data) or not records:
        length = _LENGTHS.get(int.from_bytes(data[start + 2 : start + 4], "little"))
        if length is None:
            raise damaged(path, f"reading {len(records) + 1} has no known length")
        if start + length > len(data):
            raise InputError(f"{path.name} is cut off in reading {len(records) + 1}; {COPY_AGAIN}.")
        records.append(data[start : start + length])
        start += length
    return records


def read(path: Path, log: Log) -> Record:
    records = _records(path)
    table = np.frombuffer(b"".join(record[: _RECORD.itemsize] for record in records), _RECORD)
    with np.errstate(invalid="ignore"):
        columns = {name: table[name].astype(float) for name in (_RECORD.names or ())[1:]}
    for values in columns.values():
        values[np.isinf(values)] = np.nan
    # Rounding undoes single precision, in which 0.1 m is 0.100000001.
    positions = columns["positions"].transpose(0, 2, 1).round(4)
    has_positions = (np.abs(positions) < _FARTHEST).all(axis=(1, 2))
    if not has_positions.all():
        raise damaged(path, f"reading {has_positions.argmin() + 1} has no positions")
    names = [record[_SURVEY_NAME].partition(b"\0")[0] for record in records]
    starts = [0, *(row for row in range(1, len(names)) if names[row] != names[row - 1])]
    note_runs(path.name, np.diff([*starts, len(names)]).tolist(), log)
    # A survey without IP holds zeros, which beside another survey's IP would count as measured.
    for ip in np.split(columns["ip"], starts[1:]):
        if not ip.any():
            ip[:] = np.nan
    ip_values = present(columns["ip"])
    return record_from_positions(
        Text(path.name, ""),
        "IRIS Syscal binary",
        without_remotes(positions),
        np.arange(1, len(records) + 1),
        rhoa=columns["rhoa"],
        resistance=ratio(columns["voltage"], columns["current"]),
        voltage=from_milli(columns["voltage"]),
        error=columns["deviation"] / 100,
        ip=ip_values,
        ip_windows=None if ip_values is None else ip_windows(list(columns["windows"].T)),
        ip_unit="mV/V",
    )
