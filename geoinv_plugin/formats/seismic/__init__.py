"""Seismic files: shot records, their geometry, picks, and trained pickers."""

from __future__ import annotations

from pathlib import Path

from ...core.messages import InputError, Log, ScriptLog
from ...core.seismic import Gather
from . import seg2, segy
from .picker import read_picker, write_picker
from .picks import PickTable, read_geometry, read_picks, write_sgt

_SEGY = (".sgy", ".segy", ".su")

__all__ = [
    "PickTable",
    "is_record",
    "read_geometry",
    "read_picker",
    "read_picks",
    "read_shots",
    "write_picker",
    "write_sgt",
]


def is_record(path: Path) -> bool:
    """Return whether a file is SEG-Y or SU by its extension, or SEG-2 by its content."""
    return path.is_file() and (path.suffix.lower() in _SEGY or seg2.byte_order(path) is not None)


def read_shots(path: Path | str, log: Log | None = None) -> list[Gather]:
    """Read the shots of a SEG-2, SEG-Y or SU file, with samples as stored and the headers' positions in m."""
    path = Path(path)
    log = log or ScriptLog()
    if not path.is_file():
        raise InputError(f"{path} is no file; check the path.")
    if not is_record(path):
        raise InputError(f"{path.name} is no shot record; give SEG-2, SEG-Y (.sgy) or SU (.su).")
    if seg2.byte_order(path) is None:
        return segy.read(path, log)
    return [seg2.read(path, log)]
