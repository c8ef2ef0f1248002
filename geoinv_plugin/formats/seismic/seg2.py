"""SEG-2, in all five sample formats and both byte orders."""

from __future__ import annotations

import struct
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats
from ...core.messages import InputError, Log
from ...core.seismic import Gather
from ..files import as_amplitudes, check_size, damaged, warn_of_cut
from ..positions import FOOT
from ..text import number

_TYPES = {1: "i2", 2: "i4", 4: "f4", 5: "f8"}
_METRES = {"FEET": FOOT, "FOOT": FOOT, "INCH": 0.0254, "CENT": 0.01}


def byte_order(path: Path) -> str | None:
    with path.open("rb") as file:
        return {b"\x55\x3a": "<", b"\x3a\x55": ">"}.get(file.read(2))


def _strings(data: bytes, start: int, stop: int, order: str) -> dict[str, str]:
    terminator, found = data[9 : 9 + min(max(data[8], 1), 2)], {}
    while (
        start + 2 <= min(stop, len(data)) and (length := struct.unpack_from(order + "H", data, start)[0]) > 1
    ):
        words = (
            data[start + 2 : min(start + length, stop)]
            .partition(terminator)[0]
            .decode("latin-1")
            .split(None, 1)
        )
        found.update({words[0].upper(): words[1].strip(" \t\r\n\0")} if len(words) == 2 else {})
        start += length
    return found


def _samples(data: bytes, start: int, count: int, code: int, order: str) -> NDArray[Any]:
    if code != 3:
        return np.frombuffer(data, order + _TYPES[code], count, start)
    # Four exponents share a word, and the mantissas are in one's complement.
    words = np.frombuffer(data, order + "i2", -(-count // 4) * 5, start).reshape(-1, 5).astype(np.int64)
    return ((words[:, 1:] + (words[:, 1:] < 0)) << (words[:, :1] >> np.arange(0, 16, 4) & 15)).ravel()[:count]


def _place(text: str) -> Floats:
    values = [number(word.replace(",", ".")) for word in text.split()][:3] or [np.nan]
    return np.pad(values, (0, 3 - len(values)))


def read(path: Path, log: Log) -> Gather:
    check_size(path)
    data, order = path.read_bytes(), byte_order(path) or "<"
    room, declared = struct.unpack_from(order + "2H", data.ljust(8, b"\0"), 4)
    if not 0 < 4 * declared <= room <= len(data) - 32:
        raise damaged(path, "it lists no traces")
    pointers = struct.unpack_from(f"{order}{declared}I", data, 32)
    common, headers = _strings(data, 32 + room, min(pointers), order), []
    traces: list[NDArray[Any]] = []
    used = 0
    for pointer in pointers:
        mark, size, _, count, code = struct.unpack(
            order + "2H2IB", data[pointer : pointer + 13].ljust(13, b"\0")
        )
        if pointer + 32 <= len(data) and (
            mark != 0x4422 or code not in (3, *_TYPES) or size < 32 or not count
        ):
            raise damaged(path, f"trace {len(traces) + 1} has no valid header")
        length = -(-count // 4) * 10 if code == 3 else count * np.dtype(_TYPES.get(code, "i2")).itemsize
        if pointer + max(size, 32) + length > len(data):
            if not traces:
                raise damaged(path, "it ends before its first whole trace")
            warn_of_cut(path, len(traces), 1, declared, log)
            break
        # Traces that overlap could make gigabytes of a small file.
        if (used := used + length) > len(data):
            raise damaged(path, "its traces overlap")
        traces.append(_samples(data, pointer + size, count, code, order))
        headers.append({**common, **_strings(data, pointer + 32, pointer + size, order)})

    def column(key: str, default: float) -> Floats:
        values = np.array(
            [number(header.get(key, "").partition(" ")[0].replace(",", ".")) for header in headers]
        )
        return np.where(np.isfinite(values), values, default)

    intervals, delays, longest = column("SAMPLE_INTERVAL", 0), column("DELAY", 0), max(map(len, traces))
    if longest * len(traces) > 10 * len(data):
        raise damaged(path, "its traces differ too much in length")
    if np.ptp(intervals) > 1e-6 * intervals[0]:
        raise InputError(f"{path.name} mixes sample intervals; export its seismic channels alone.")
    if "SUMMIT X" in common.get("INSTRUMENT", "").upper() and delays.max() > 0:
        log.note("A Summit X writes its pre-trigger as a positive DELAY, so recording began before the shot.")
        delays = -delays
    samples = as_amplitudes(
        np.array([np.pad(trace, (0, longest - len(trace))) for trace in traces]), path, log
    )
    unit = _METRES.get(common.get("UNITS", "").upper()[:4], 1.0)
    ends = (
        unit * np.array([_place(header.get(f"{end}_LOCATION", "")) for header in headers])
        for end in ("SOURCE", "RECEIVER")
    )
    kinds = np.array(
        [header.get("TRACE_TYPE", "SEISMIC").upper().startswith("SEISMIC") for header in headers]
    )
    return Gather(
        path.name,
        np.arange(1, len(traces) + 1),
        samples,
        float(intervals[0]),
        delays,
        next(ends),
        next(ends),
        kinds,
    )
