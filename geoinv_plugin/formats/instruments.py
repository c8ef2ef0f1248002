"""Writing simulated surveys as instruments would, each file marked as simulated."""

from __future__ import annotations

import struct
from pathlib import Path

import numpy as np

from ..core.ert import Survey
from ..core.gpr import Radargram
from ..core.seismic import Gather

_MARK = "SIMULATED by GeoInv"


def write_mala(path: Path, line: Radargram) -> None:
    """A .rd3 with its .rad."""
    count, samples = line.traces.shape
    np.rint(line.traces * (30000 / np.abs(line.traces).max())).astype("<i2").tofile(path)
    header = {
        "SAMPLES": samples,
        "FREQUENCY": 1000 / line.dt,
        "DISTANCE FLAG": 1,
        "TIME FLAG": 0,
        "DISTANCE INTERVAL": line.dx,
        "ANTENNAS": f"{line.antenna_frequency:g} MHz",
        "ANTENNA SEPARATION": line.antenna_offset,
        "COMMENT": _MARK,
        "TIMEWINDOW": samples * line.dt,
        "LAST TRACE": count,
    }
    path.with_suffix(".rad").write_bytes(
        "".join(f"{key}:{value}\r\n" for key, value in header.items()).encode()
    )


def write_syscal(path: Path, survey: Survey) -> None:
    """The export of Prosys III, for a level line and a current of 20 mA."""
    rows = ["El-array,xA (m),xB (m),xM (m),xN (m),Rho (Ohm.m),VMN (mV),IAB (mA),Name"]
    for x, rhoa, resistance in zip(survey.electrodes[survey.abmn, 0], survey.rhoa, survey.resistance):
        places = ",".join(f"{place:.2f}" for place in x)
        rows.append(f"Dipole Dipole,{places},{rhoa:.2f},{20 * resistance:.4f},20.000,{_MARK}")
    path.write_bytes("".join(f"{row}\r\n" for row in rows).encode())


def _strings(**values: object) -> bytes:
    texts = [f"{key} {value}\0".encode() for key, value in values.items()]
    block = b"".join(struct.pack("<H", len(text) + 2) + text for text in texts) + b"\0\0"
    return block + b"\0" * (-len(block) % 4)


def write_seg2(path: Path, shot: Gather) -> None:
    blocks = []
    for number, trace, *ends in zip(shot.numbers, shot.traces.astype("<f4"), shot.sources, shot.receivers):
        source, receiver = (" ".join(f"{value:.2f}" for value in end) for end in ends)
        text = _strings(
            CHANNEL_NUMBER=number,
            DELAY=0,
            RECEIVER_LOCATION=receiver,
            SAMPLE_INTERVAL=f"{shot.dt:.7f}",
            SOURCE_LOCATION=source,
        )
        blocks.append(
            struct.pack("<2H2IB19x", 0x4422, 32 + len(text), trace.nbytes, len(trace), 4)
            + text
            + trace.tobytes()
        )
    header, count = _strings(UNITS="METERS", NOTE=_MARK), len(blocks)
    pointers = 32 + 4 * count + len(header) + np.cumsum([0, *map(len, blocks[:-1])])
    start = struct.pack("<4H6B18x", 0x3A55, 1, 4 * count, count, 1, 0, 0, 1, 10, 0)
    path.write_bytes(b"".join([start, pointers.astype("<u4").tobytes(), header, *blocks]))
