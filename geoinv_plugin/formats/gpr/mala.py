"""MALA (.rd3 or .rd7 with .rad) and its offshoot ImpulseRadar (.iprb with .iprh), each with .cor."""

from __future__ import annotations

import re
from pathlib import Path

from ...core.gpr import LIGHT
from ...core.messages import Log
from ..files import as_amplitudes
from ._files import MOST_SAMPLES, Recording, SideHeader, read_records, side_text
from .gps import cor_fixes

# A header's values below these are placeholders, or parts of a name.
_LOWEST_FREQUENCY = 10  # MHz
_LOWEST_VELOCITY = 0.01  # m/ns. This is a third of that in water.


def _sample_bits(header: SideHeader, kind: str) -> int:
    if kind != "iprb":
        return 16 if kind == "rd3" else 32
    bits = header.positive("DATA VERSION")
    if bits not in (16, 32):
        raise header.text.error(
            header.text.find("data version") or 1, "it is neither 16 nor 32", "correct it"
        )
    return int(bits)


def _is_triggered_by_distance(header: SideHeader, kind: str) -> bool:
    if kind == "iprb":
        return header.words("TRIG SOURCE").lower() in ("wheel", "")
    return header.optional("DISTANCE FLAG") is not None or header.optional("TIME FLAG") is None


def read(path: Path, log: Log) -> Recording:
    kind = path.suffix.lower()[1:]
    header = SideHeader(path, ".iprh" if kind == "iprb" else ".rad", ":")
    bits = _sample_bits(header, kind)
    by_distance = _is_triggered_by_distance(header, kind)
    samples = max(1, int(header.positive("SAMPLES", MOST_SAMPLES)))
    record = [("samples", f"<i{bits // 8}", (samples,))]
    records = read_records(path, 0, record, header.optional("LAST TRACE"), log)
    antenna = "ANTENNA" if kind == "iprb" else "ANTENNAS"
    frequency = header.optional(antenna) or 0
    if "ghz" in header.words(antenna).lower():
        frequency *= 1000
    velocity = (header.optional("SOIL VELOCITY") or 0) / 1000  # From m/µs.
    # A multi-channel instrument writes one .cor for NAME_0, NAME_1 and so on.
    track = side_text(path, ".cor")
    if track is None and kind == "iprb" and "_" in path.stem[1:]:
        track = side_text(path.with_stem(path.stem.rpartition("_")[0]), ".cor")
    interval = header.optional("DISTANCE INTERVAL") or 0.0
    recording = Recording(
        path.name,
        "ImpulseRadar iprb" if kind == "iprb" else f"MALA {kind}",
        as_amplitudes(records["samples"], path, log),
        1000 / header.positive("FREQUENCY"),  # Of sampling. TIMEWINDOW can be twice the truth.
        dx=(abs(interval) or None) if by_distance else None,
        antenna_frequency=frequency if frequency >= _LOWEST_FREQUENCY else None,
        antenna_offset=header.optional("ANTENNA SEPARATION"),
        velocity=velocity if _LOWEST_VELOCITY < velocity < LIGHT else None,
        fixes=cor_fixes(track, log),
        in_borehole=bool(re.search(r"\bbh(?![a-z])|borehole", header.words(antenna), re.I)),
    )
    # A negative interval alone is a wheel that was mounted the other way round.
    start, stop = (header.optional(key) or 0.0 for key in ("START POSITION", "STOP POSITION"))
    runs_backwards = by_distance and interval < 0 and 0 <= stop < start
    return recording.reversed() if runs_backwards else recording
