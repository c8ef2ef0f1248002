"""SEG-2, in all five sample formats and both byte orders."""

from __future__ import annotations

import math
import struct
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats
from ...core.messages import InputError, Log
from ...core.seismic import Gather
from ..files import MOST_PADDED_SAMPLES_PER_BYTE, as_amplitudes, check_size, damaged, warn_of_cut
from ..positions import FOOT
from ..text import number

_TYPES = {1: "i2", 2: "i4", 4: "f4", 5: "f8"}  # By the code of the sample format.
_PACKED = 3  # The code of floats of 20 bits, of which four fill five words of two bytes.
_METRES = {"FEET": FOOT, "FOOT": FOOT, "INCH": 0.0254, "CENT": 0.01}  # By the unit's first four letters.
_FIXED_BYTES = 32  # The part of the file's and of each trace's header before its pointers or strings.
_TRACE_MARK = 0x4422
_INTERVAL_TOLERANCE = 1e-6  # Relative. Intervals are text, and may be rounded differently.


class _Seg2Trace(NamedTuple):
    samples: NDArray[Any]
    strings: dict[str, str]
    """The trace's keywords and values, and the file's where the trace has none."""


def byte_order(path: Path) -> str | None:
    """Return ``<`` or ``>`` for a SEG-2 file, and None for any other."""
    with path.open("rb") as file:
        return {b"\x55\x3a": "<", b"\x3a\x55": ">"}.get(file.read(2))


def _strings(data: bytes, start: int, stop: int, order: str) -> dict[str, str]:
    """Return the keywords and values between two offsets. Each string starts with its length."""
    terminator_bytes = min(max(data[8], 1), 2)
    terminator = data[9 : 9 + terminator_bytes]
    strings = {}
    while start + 2 <= min(stop, len(data)):
        (length,) = struct.unpack_from(order + "H", data, start)
        if length <= 1:
            break
        string = data[start + 2 : min(start + length, stop)].partition(terminator)[0]
        words = string.decode("latin-1").split(None, 1)
        if len(words) == 2:
            strings[words[0].upper()] = words[1].strip(" \t\r\n\0")
        start += length
    return strings


def _stored_bytes(count: int, code: int) -> int:
    if code == _PACKED:
        return 10 * math.ceil(count / 4)
    return count * np.dtype(_TYPES.get(code, "i2")).itemsize


def _samples(data: bytes, start: int, count: int, code: int, order: str) -> NDArray[Any]:
    if code != _PACKED:
        return np.frombuffer(data, order + _TYPES[code], count, start)
    words = np.frombuffer(data, order + "i2", _stored_bytes(count, code) // 2, start)
    groups = words.reshape(-1, 5).astype(np.int64)
    # Four exponents share the first word, and the mantissas are in one's complement.
    exponents = (groups[:, :1] >> np.arange(0, 16, 4)) & 15
    mantissas = groups[:, 1:] + (groups[:, 1:] < 0)
    return (mantissas << exponents).ravel()[:count]


def _read_traces(path: Path, log: Log) -> tuple[dict[str, str], list[_Seg2Trace], int]:
    """Return the file's keywords and values, its whole traces, and its size in bytes."""
    data = path.read_bytes()
    order = byte_order(path) or "<"
    pointer_bytes, declared = struct.unpack_from(order + "2H", data.ljust(8, b"\0"), 4)
    if not 0 < 4 * declared <= pointer_bytes <= len(data) - _FIXED_BYTES:
        raise damaged(path, "it lists no traces")
    pointers = struct.unpack_from(f"{order}{declared}I", data, _FIXED_BYTES)
    file_strings = _strings(data, _FIXED_BYTES + pointer_bytes, min(pointers), order)
    traces: list[_Seg2Trace] = []
    used_bytes = 0
    for pointer in pointers:
        fixed_part = data[pointer : pointer + _FIXED_BYTES].ljust(_FIXED_BYTES, b"\0")
        mark, header_bytes, _, count, code = struct.unpack_from(order + "2H2IB", fixed_part)
        is_valid = (
            mark == _TRACE_MARK and code in (_PACKED, *_TYPES) and header_bytes >= _FIXED_BYTES and count
        )
        if pointer + _FIXED_BYTES <= len(data) and not is_valid:
            raise damaged(path, f"trace {len(traces) + 1} has no valid header")
        sample_bytes = _stored_bytes(count, code)
        if pointer + max(header_bytes, _FIXED_BYTES) + sample_bytes > len(data):
            if not traces:
                raise damaged(path, "it ends before its first whole trace")
            warn_of_cut(path, len(traces), 1, declared, log)
            break
        # Traces that overlap could make gigabytes of a small file.
        used_bytes += sample_bytes
        if used_bytes > len(data):
            raise damaged(path, "its traces overlap")
        samples = _samples(data, pointer + header_bytes, count, code, order)
        strings = _strings(data, pointer + _FIXED_BYTES, pointer + header_bytes, order)
        traces.append(_Seg2Trace(samples, {**file_strings, **strings}))
    return file_strings, traces, len(data)


def _numbers(traces: list[_Seg2Trace], keyword: str) -> Floats:
    """Return the first number of a keyword for each trace, or 0 where there is none."""
    words = [trace.strings.get(keyword, "").partition(" ")[0] for trace in traces]
    values = np.array([number(word.replace(",", ".")) for word in words])
    return np.where(np.isfinite(values), values, 0)


def _locations(traces: list[_Seg2Trace], keyword: str) -> Floats:
    """Return rows of x, y and z in the file's unit. A missing x is NaN, and a missing y or z is 0."""
    rows = []
    for trace in traces:
        words = trace.strings.get(keyword, "").split()[:3]
        values = [number(word.replace(",", ".")) for word in words] or [np.nan]
        rows.append(np.pad(values, (0, 3 - len(values))))
    return np.array(rows)


def read(path: Path, log: Log) -> Gather:
    """Return a file's one shot. Traces that are shorter than the longest are padded with zeros."""
    check_size(path)
    file_strings, traces, file_bytes = _read_traces(path, log)
    longest = max(len(trace.samples) for trace in traces)
    if longest * len(traces) > MOST_PADDED_SAMPLES_PER_BYTE * file_bytes:
        raise damaged(path, "its traces differ too much in length")
    intervals = _numbers(traces, "SAMPLE_INTERVAL")
    if np.ptp(intervals) > _INTERVAL_TOLERANCE * intervals[0]:
        raise InputError(f"{path.name} mixes sample intervals; export its seismic channels alone.")
    delays = _numbers(traces, "DELAY")
    if "SUMMIT X" in file_strings.get("INSTRUMENT", "").upper() and delays.max() > 0:
        log.note("A Summit X writes its pre-trigger as a positive DELAY, so recording began before the shot.")
        delays = -delays
    padded = np.array([np.pad(trace.samples, (0, longest - len(trace.samples))) for trace in traces])
    metres = _METRES.get(file_strings.get("UNITS", "").upper()[:4], 1.0)
    trace_types = [trace.strings.get("TRACE_TYPE", "SEISMIC").upper() for trace in traces]
    return Gather(
        name=path.name,
        numbers=np.arange(1, len(traces) + 1),
        traces=as_amplitudes(padded, path, log),
        dt=float(intervals[0]),
        starts=delays,
        sources=metres * _locations(traces, "SOURCE_LOCATION"),
        receivers=metres * _locations(traces, "RECEIVER_LOCATION"),
        seismic=np.array([trace_type.startswith("SEISMIC") for trace_type in trace_types]),
    )
