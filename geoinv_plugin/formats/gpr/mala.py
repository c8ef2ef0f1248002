"""MALA (.rd3 or .rd7 with .rad) and its offshoot ImpulseRadar (.iprb with .iprh), each with .cor."""

from __future__ import annotations

import re
from pathlib import Path

from ...core.gpr import LIGHT
from ...core.messages import Log
from ..files import as_amplitudes
from ._files import MOST_SAMPLES, Header, Recording, read_records, side_text
from .gps import cor_fixes


def read(path: Path, log: Log) -> Recording:
    kind = path.suffix.lower()[1:]
    header = Header(path, ".iprh" if kind == "iprb" else ".rad", ":")
    if kind == "iprb":
        bits = header.positive("DATA VERSION")
        if bits not in (16, 32):
            raise header.text.error(
                header.text.find("data version") or 1, "it is neither 16 nor 32", "correct it"
            )
        by_distance = header.words("TRIG SOURCE").lower() in ("wheel", "")
    else:
        bits = 16 if kind == "rd3" else 32
        by_distance = header.optional("DISTANCE FLAG") is not None or header.optional("TIME FLAG") is None
    samples = max(1, int(header.positive("SAMPLES", MOST_SAMPLES)))
    record = [("samples", f"<i{int(bits) // 8}", (samples,))]
    records = read_records(path, 0, record, header.optional("LAST TRACE"), log)
    antenna = "ANTENNA" if kind == "iprb" else "ANTENNAS"
    frequency = (header.optional(antenna) or 0) * (1000 if "ghz" in header.words(antenna).lower() else 1)
    velocity = (header.optional("SOIL VELOCITY") or 0) / 1000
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
        antenna_frequency=frequency if frequency >= 10 else None,
        antenna_offset=header.optional("ANTENNA SEPARATION"),
        velocity=velocity if 0.01 < velocity < LIGHT else None,
        fixes=cor_fixes(track, log),
        in_borehole=bool(re.search(r"\bbh(?![a-z])|borehole", header.words(antenna), re.I)),
    )
    # A negative interval alone is a wheel that was mounted the other way round.
    start, stop = (header.optional(key) or 0.0 for key in ("START POSITION", "STOP POSITION"))
    return recording.reversed() if by_distance and interval < 0 <= stop < start else recording
