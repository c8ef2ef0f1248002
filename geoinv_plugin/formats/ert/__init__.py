"""Resistivity files. Each text format's module has ``recognises(text)`` and ``read(text, log)``."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from ...core.ert import Record
from ...core.messages import InputError, Log, ScriptLog
from ..text import Cursor, Text, quoted
from . import (
    ares,
    das1,
    lippmann,
    lund,
    ohmpi,
    prime,
    r2,
    res2dinv,
    res3dinv,
    sting,
    syscal,
    syscal_binary,
    terrameter,
    unified,
)

# Formats that name themselves come first, then those known only by the shape of their numbers.
_READERS = (
    sting,
    lippmann,
    ares,
    lund,
    das1,
    prime,
    syscal,
    terrameter,
    ohmpi,
    res3dinv,
    unified,
    r2,
    res2dinv,
)


def is_ert_file(path: Path) -> bool:
    """Return whether a file begins as a resistivity file does, so that it is damaged if it cannot be read."""
    if syscal_binary.recognises(path):
        return True
    with suppress(InputError):
        text = Text.read(path)
        return any(reader.recognises(text) for reader in _READERS)
    return False


def read_ert(path: Path | str, log: Log | None = None) -> Record:
    """Read a resistivity file of any known format, which its content decides."""
    path = Path(path)
    log = log or ScriptLog()
    if syscal_binary.recognises(path):
        return syscal_binary.read(path, log)
    text = Text.read(path)
    for reader in _READERS:
        if reader.recognises(text):
            record: Record = reader.read(text, log)
            return record
    first = Cursor(text).take("its first value")
    raise text.error(
        first.line,
        f"{quoted(first.text)} starts no resistivity format that GeoInv knows, or the file is cut off",
        "export the survey again as RES2DINV, RES3DINV, unified (pyGIMLi) or R2 data, "
        "or as the file of a "
        "Syscal, SuperSting, Terrameter, Lippmann, ARES, DAS-1, PRIME or OhmPi instrument",
    )
