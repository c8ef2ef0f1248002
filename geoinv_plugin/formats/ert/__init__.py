"""Resistivity files. Each module has ``recognises(text)`` and ``read(text, log)``."""

from __future__ import annotations

from pathlib import Path

from ...core.ert import Record
from ...core.messages import Log, ScriptLog
from ..text import Cursor, Text, quoted
from . import ares, lippmann, lund, r2, res2dinv, res3dinv, sting, syscal, terrameter, unified

# Formats that name themselves come first, then those known only by the shape of their numbers.
_READERS = (sting, lippmann, ares, lund, syscal, terrameter, res3dinv, unified, r2, res2dinv)


def read_ert(path: Path | str, log: Log | None = None) -> Record:
    """Read a resistivity file of any known format, which its content decides."""
    text = Text.read(Path(path))
    for reader in _READERS:
        if reader.recognises(text):
            record: Record = reader.read(text, log or ScriptLog())
            return record
    first = Cursor(text).take("its first value")
    raise text.error(
        first.line,
        f"{quoted(first.text)} starts no resistivity format that GeoInv knows, or the file is cut off",
        "export the survey again as RES2DINV, RES3DINV, unified (pyGIMLi) or R2 data, "
        "or as the text file of a "
        "Syscal, SuperSting, Terrameter, Lippmann or ARES instrument",
    )
