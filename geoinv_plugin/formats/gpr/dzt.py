"""GSSI: .DZT, with .DZG."""

from __future__ import annotations

import re
import struct
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Ints
from ...core.gpr import LIGHT
from ...core.messages import InputError, Log
from ...settings.gpr_groups import Spacing
from ..files import as_amplitudes, damaged
from ._files import Recording, read_records, side_text
from .gps import nmea_fixes

_BLOCK = 1024  # Bytes. Each channel has a header of this size.
_MOST_CHANNELS = 16  # A header that gives more is taken to be damaged.
_TYPE_AND_ZERO = {8: ("u1", 128), 16: ("<u2", 32768), 32: ("<i4", 0)}  # By the bits of a sample.

# Offsets in a channel's header.
_SIZES = 2
_TRACES_PER_METRE = 14
_TIME_WINDOW = 26
_CHANNELS = 52
_PERMITTIVITY = 54
_ANTENNA = slice(98, 112)

# Beyond these bounds, which no survey comes near, a header's value is junk or was never set.
_LONGEST_WINDOW = 1e7  # ns
_FEWEST_TRACES_PER_METRE = 1e-3
_MOST_TRACES_PER_METRE = 1e5
_HIGHEST_PERMITTIVITY = 90  # A little above that of cold water.

# MHz, by the digits of the antenna's model.
_MODELS = {
    "3207": 100,
    "5106": 200,
    "50270": 270,
    "50300": 300,
    "350": 350,
    "5103": 400,
    "50400": 400,
    "3102": 500,
    "50800": 800,
    "3101": 900,
    "51600": 1600,
    "62000": 2000,
    "52600": 2600,
}


def _antenna_frequency(name: str) -> float | None:
    """Return the frequency in MHz that an antenna's name states, or that its model has."""
    if match := re.search(r"(\d+\.?\d*)\s*([MG])HZ", name.upper()):
        return float(match[1]) * (1000 if match[2] == "G" else 1) or None
    if re.match(r"\d+/\d+D", name):  # Which channel has which is not recorded.
        return None
    return _MODELS.get(re.sub(r"\D", "", name))


def _decimal(header: bytes, offset: int) -> float:
    """Return a float32 to its seven digits, so that it is again the decimal that was typed."""
    return float(f"{struct.unpack_from('<f', header, offset)[0]:.7g}")


def _marks(flags: NDArray[Any]) -> Ints:
    """Return the traces whose flag, the second sample of the first channel, is not the usual one."""
    values, counts = np.unique(flags, return_counts=True)
    marks = np.flatnonzero(flags != values[counts.argmax()])
    # Software that rewrites a file may put signal there.
    return marks if len(marks) < len(flags) / 2 else marks[:0]


def read(path: Path, log: Log, channel: int = Spacing.channel) -> Recording:
    with path.open("rb") as file:
        headers = file.read(_BLOCK * _MOST_CHANNELS)
    if len(headers) < _BLOCK:
        raise damaged(path, "it ends within its header")
    blocks, samples, bits = struct.unpack_from("<3H", headers, _SIZES)
    channels = struct.unpack_from("<H", headers, _CHANNELS)[0] or 1
    if (
        bits not in _TYPE_AND_ZERO
        or samples < 3
        or channels > _MOST_CHANNELS
        or len(headers) < channels * _BLOCK
    ):
        raise damaged(path, f"its header gives {channels} channels of {samples} samples of {bits} bits")
    if not 1 <= channel <= channels:
        raise InputError(f"{path.name} has {channels} channel(s); set CHANNEL to one of 1 to {channels}.")
    if channels > 1:
        log.note(f"{path.name} has {channels} channels, and CHANNEL picks number {channel}.")
    channel_header = headers[_BLOCK * (channel - 1) :]
    per_metre = _decimal(headers, _TRACES_PER_METRE)
    window = _decimal(channel_header, _TIME_WINDOW)
    permittivity = _decimal(channel_header, _PERMITTIVITY)
    if not 0 < window < _LONGEST_WINDOW:
        raise damaged(path, f"its header gives a time window of {window:g} ns")

    sample_type, zero = _TYPE_AND_ZERO[bits]
    start = _BLOCK * (max(blocks, channels) if blocks < _BLOCK else channels)
    scans = read_records(path, start, [("scan", sample_type, (channels, samples))], None, log)["scan"]
    traces = as_amplitudes(scans[:, channel - 1], path, log, zero)
    traces[:, :2] = traces[:, 2:3]  # A counter and the mark's flag, not signal.
    return Recording(
        path.name,
        "GSSI DZT",
        traces,
        window / samples,
        dx=1 / per_metre if _FEWEST_TRACES_PER_METRE < per_metre < _MOST_TRACES_PER_METRE else None,
        antenna_frequency=_antenna_frequency(channel_header[_ANTENNA].partition(b"\0")[0].decode("latin-1")),
        velocity=LIGHT / permittivity**0.5 if 1 < permittivity <= _HIGHEST_PERMITTIVITY else None,
        marks=_marks(scans[:, 0, 1]),
        fixes=nmea_fixes(side_text(path, ".DZG"), r"\$GSSIS,(\d+)", 0, log),
    )
