"""Writing simulated surveys as instruments would, each file marked as simulated."""

from __future__ import annotations

import struct
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ..core.ert import Survey
from ..core.gpr import Radargram
from ..core.seismic import Gather

_SIMULATED_NOTE = "SIMULATED by GeoInv"
_MALA_PEAK = 30000  # Counts. The largest amplitude is scaled to this, a little below the 32767 of 16 bits.
_SYSCAL_CURRENT = 20  # mA. A simulation gives only resistances, and any current would do.

_SEG2_FILE_ID = 0x3A55
_SEG2_TRACE_ID = 0x4422
_SEG2_REVISION = 1
_SEG2_FLOAT32 = 4  # The code of the samples' format.
_SEG2_FIXED_BYTES = 32  # The part of the file's header, and of each trace's, that comes before any list.
_SEG2_STRING_END = (1, 0, 0)  # Its length, and two bytes for it: a NUL.
_SEG2_LINE_END = (1, 10, 0)  # Likewise: a line feed.


def _write_lines(path: Path, lines: list[str]) -> None:
    """Write text with Windows' line ends, on any system."""
    path.write_bytes("".join(f"{line}\r\n" for line in lines).encode())


def write_mala(path: Path, line: Radargram) -> None:
    """Write a radargram as a MALÅ .rd3 file, with its .rad header beside it."""
    trace_count, sample_count = line.traces.shape
    scale = _MALA_PEAK / np.abs(line.traces).max()
    np.rint(line.traces * scale).astype("<i2").tofile(path)
    header = {
        "SAMPLES": sample_count,
        "FREQUENCY": 1000 / line.dt,  # The sampling frequency in MHz, from ns.
        "DISTANCE FLAG": 1,
        "TIME FLAG": 0,
        "DISTANCE INTERVAL": line.dx,
        "ANTENNAS": f"{line.antenna_frequency:g} MHz",
        "ANTENNA SEPARATION": line.antenna_offset,
        "COMMENT": _SIMULATED_NOTE,
        "TIMEWINDOW": sample_count * line.dt,
        "LAST TRACE": trace_count,
    }
    _write_lines(path.with_suffix(".rad"), [f"{key}:{value}" for key, value in header.items()])


def write_syscal(path: Path, survey: Survey) -> None:
    """Write a level dipole-dipole line as Prosys III exports it from a Syscal."""
    rows = ["El-array,xA (m),xB (m),xM (m),xN (m),Rho (Ohm.m),VMN (mV),IAB (mA),Name"]
    for abmn_x, rhoa, resistance in zip(survey.electrodes[survey.abmn, 0], survey.rhoa, survey.resistance):
        positions = ",".join(f"{x:.2f}" for x in abmn_x)
        voltage = _SYSCAL_CURRENT * resistance
        rows.append(
            f"Dipole Dipole,{positions},{rhoa:.2f},{voltage:.4f},{_SYSCAL_CURRENT:.3f},{_SIMULATED_NOTE}"
        )
    _write_lines(path, rows)


def write_seg2(path: Path, shot: Gather) -> None:
    """Write a shot as a SEG-2 file of 32-bit floats."""
    trace_blocks = []
    traces = shot.traces.astype("<f4")
    for number, trace, source, receiver in zip(shot.numbers, traces, shot.sources, shot.receivers):
        strings = _seg2_strings(
            CHANNEL_NUMBER=number,
            DELAY=0,
            RECEIVER_LOCATION=_seg2_location(receiver),
            SAMPLE_INTERVAL=f"{shot.dt:.7f}",
            SOURCE_LOCATION=_seg2_location(source),
        )
        header_bytes = _SEG2_FIXED_BYTES + len(strings)
        fixed = struct.pack(
            "<2H2IB19x", _SEG2_TRACE_ID, header_bytes, trace.nbytes, len(trace), _SEG2_FLOAT32
        )
        trace_blocks.append(fixed + strings + trace.tobytes())
    path.write_bytes(_seg2_file_header(trace_blocks) + b"".join(trace_blocks))


def _seg2_file_header(trace_blocks: list[bytes]) -> bytes:
    """Return what precedes the traces: the fixed part, a pointer to each trace, and the file's strings."""
    trace_count = len(trace_blocks)
    pointer_bytes = 4 * trace_count
    fixed = struct.pack(
        "<4H6B18x",
        _SEG2_FILE_ID,
        _SEG2_REVISION,
        pointer_bytes,
        trace_count,
        *_SEG2_STRING_END,
        *_SEG2_LINE_END,
    )
    strings = _seg2_strings(UNITS="METERS", NOTE=_SIMULATED_NOTE)
    first_trace = _SEG2_FIXED_BYTES + pointer_bytes + len(strings)
    pointers = first_trace + np.cumsum([0, *map(len, trace_blocks[:-1])])
    return fixed + pointers.astype("<u4").tobytes() + strings


def _seg2_location(coordinates: Iterable[float]) -> str:
    return " ".join(f"{coordinate:.2f}" for coordinate in coordinates)


def _seg2_strings(**values: object) -> bytes:
    """Return a list of keywords and their values, padded to a multiple of four bytes.

    Each string follows two bytes that give the distance to the next one, and a distance of 0 ends the list.
    """
    texts = [f"{key} {value}\0".encode() for key, value in values.items()]
    block = b"".join(struct.pack("<H", len(text) + 2) + text for text in texts) + b"\0\0"
    padding = -len(block) % 4
    return block + b"\0" * padding
