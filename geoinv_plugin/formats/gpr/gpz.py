"""Sensors & Software projects: a zip of DT1 lines, with the grid's geometry in a .gfp file."""

from __future__ import annotations

import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from html import unescape
from pathlib import Path, PurePosixPath

import numpy as np

from ...core.arrays import Floats
from ...core.messages import InputError, Log
from ..files import damaged
from ..positions import FOOT
from ..text import decode, number
from . import dt1
from ._files import Recording

_MOST_BYTES = 2_000_000_000
_MOST_GROWTH, _SMALL = 100, 20_000_000  # Radar data shrinks to a half or a third.


@contextmanager
def _archive(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            # zipfile stops at the size that a member declares.
            sizes = [member.file_size for member in archive.infolist()]
            if sum(sizes) > _MOST_GROWTH * path.stat().st_size + _SMALL:
                raise damaged(path, f"it would unzip to over {_MOST_GROWTH} times its size")
            if max(sizes, default=0) > _MOST_BYTES:
                raise InputError(f"{path.name} holds a file of over 2 GB; export its lines as DT1 files.")
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise damaged(path, "it cannot be unzipped") from error


def lines(path: Path) -> dict[str, Callable[[Log], Recording]]:
    """A reader for each line, by its name."""
    with _archive(path) as archive:
        members = [PurePosixPath(name.replace("\\", "/")) for name in archive.namelist()]
        grids = {
            member.parent: _line_ends(decode(archive.read(name)))
            for name, member in zip(archive.namelist(), members)
            if member.suffix.lower() == ".gfp"
        }
    data = [member for member in members if member.suffix.lower() == ".dt1"]
    if not data:
        raise damaged(path, "it holds no DT1 line")
    unique = len({member.name for member in data}) == len(data)
    readers: dict[str, Callable[[Log], Recording]] = {}
    for member in data:
        ends = next(
            (grids[folder].get(member.stem.lower()) for folder in member.parents if folder in grids), None
        )
        readers[member.name if unique else str(member)] = partial(_read, path, member, ends)
    return readers


def _line_ends(project: str) -> dict[str, Floats]:
    """Each line's start and end in m. Patterns suffice, and unlike an XML parser they expand no entities."""
    ends = {}
    for piece in project.split("<DataFile")[1:]:
        tags = [
            piece.partition(">")[0],
            *re.findall(r"<Position\b([^>]*)>", piece.partition("</DataFile>")[0]),
        ]
        file, *positions = (dict(re.findall(r'(\w+)="([^"]*)"', tag)) for tag in tags)
        positions.sort(key=lambda position: number(position.get("normalized_file_pos", "")))
        points = np.array(
            [
                [number(at.get(axis, "")) * (FOOT if at.get("units") == "ft" else 1) for axis in "XY"]
                for at in positions
            ]
        )
        if len(points) > 1 and np.isfinite(points).all() and np.any(points[0] != points[-1]):
            ends[unescape(file.get("name", "")).lower()] = points[[0, -1]]
    return ends


def _read(path: Path, member: PurePosixPath, ends: Floats | None, log: Log) -> Recording:
    with _archive(path) as archive, tempfile.TemporaryDirectory() as folder:
        for name in archive.namelist():
            other = PurePosixPath(name.replace("\\", "/"))
            if (other.parent, other.stem) == (member.parent, member.stem) and other.suffix:
                Path(folder, other.name).write_bytes(archive.read(name))
        recording = dt1.read(Path(folder, member.name), log)
    if ends is None:
        return recording
    ends = ends[::-1] if recording.turned else ends
    share = np.linspace(0, 1, len(recording.traces))[:, None]
    return replace(recording, coordinates=ends[0] + share * (ends[1] - ends[0]), fixes=None)
