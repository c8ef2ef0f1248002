"""Radar files. Few of them mark their format, so the extension decides and the header is checked."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ...core.messages import InputError, Log, ScriptLog
from ...settings.gpr_groups import Spacing
from ..files import natural_order
from . import dt1, dzt, gpz, ids, mala, segy
from ._files import Recording, beside

_READERS = {
    ".dt1": dt1.read,
    ".dzt": dzt.read,
    ".rd3": mala.read,
    ".rd7": mala.read,
    ".iprb": mala.read,
    ".dt": ids.read,
    ".sgy": segy.read,
    ".segy": segy.read,
}
_DATA_OF_HEADER = {".hd": (".dt1",), ".rad": (".rd7", ".rd3"), ".iprh": (".iprb",)}
_MOST_LISTED_LINES = 60  # More names would swamp the log.

__all__ = ["Recording", "UnreadLine", "is_radar_file", "list_lines", "natural_order", "read_gpr"]


class UnreadLine(NamedTuple):
    """A line that has not been read yet."""

    name: str
    read: Callable[[Log], Recording]


def is_radar_file(path: Path) -> bool:
    return path.suffix.lower() in (*_READERS, *_DATA_OF_HEADER, ".gpz")


def list_lines(path: Path, channel: int = Spacing.channel) -> list[UnreadLine]:
    """Return the lines of a project, or the one line of any other file. A header stands for its data."""
    if not path.is_file():
        raise InputError(f"{path} is no file; check the path.")
    if path.suffix.lower() == ".gpz":
        readers = gpz.lines(path)
        return [UnreadLine(name, readers[name]) for name in sorted(readers, key=natural_order)]
    if path.suffix.lower() in _DATA_OF_HEADER:
        path = _data_file(path)
    if path.suffix.lower() not in _READERS:
        raise InputError(
            f"{path.name} is no radar file that GeoInv knows; give one of {', '.join(_READERS)} or .gpz."
        )
    return [UnreadLine(path.name, partial(_read, path, channel))]


def _data_file(header: Path) -> Path:
    suffixes = _DATA_OF_HEADER[header.suffix.lower()]
    for suffix in suffixes:
        if data_file := beside(header, suffix):
            return data_file
    raise InputError(f"{header.name} is a header with no {suffixes[-1]} file; put both in one folder.")


def _read(path: Path, channel: int, log: Log) -> Recording:
    if path.suffix.lower() == ".dzt":
        return dzt.read(path, log, channel)
    if channel != 1:
        raise InputError(f"{path.name} has one channel; set CHANNEL to 1, or give the other channel's file.")
    return _READERS[path.suffix.lower()](path, log)


def read_gpr(path: Path | str, channel: int = Spacing.channel, log: Log | None = None) -> Recording:
    """Read one line. ``channel``, from 1, picks a channel of a GSSI file or a line of a .gpz project."""
    path = Path(path)
    log = log or ScriptLog()
    lines = list_lines(path, channel)
    if path.suffix.lower() != ".gpz":
        return lines[0].read(log)
    if not 1 <= channel <= len(lines):
        raise InputError(f"{path.name} has {len(lines)} lines; set CHANNEL to one of 1 to {len(lines)}.")
    if len(lines) > 1:
        names = ", ".join(
            f"{number}: {line.name}" for number, line in enumerate(lines[:_MOST_LISTED_LINES], 1)
        )
        log.note(f"{path.name} holds {len(lines)} lines, and CHANNEL picks number {channel} ({names}).")
    return lines[channel - 1].read(log)
