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

_MOST_BYTES = 2_000_000_000  # Of one file in the zip, which is unzipped in memory.
_MOST_GROWTH = 100  # Radar data shrinks to a half or a third, so a zip that grows far more is no project.
_HARMLESS_BYTES = 20_000_000  # A small project may grow by any factor, as one of blank traces does.


@contextmanager
def _archive(path: Path) -> Iterator[zipfile.ZipFile]:
    """Open a project, and refuse one that is damaged or would fill the memory."""
    try:
        with zipfile.ZipFile(path) as archive:
            # zipfile stops at the size that a member declares.
            sizes = [member.file_size for member in archive.infolist()]
            if sum(sizes) > _MOST_GROWTH * path.stat().st_size + _HARMLESS_BYTES:
                raise damaged(path, f"it would unzip to over {_MOST_GROWTH} times its size")
            if max(sizes, default=0) > _MOST_BYTES:
                raise InputError(f"{path.name} holds a file of over 2 GB; export its lines as DT1 files.")
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise damaged(path, "it cannot be unzipped") from error


def lines(path: Path) -> dict[str, Callable[[Log], Recording]]:
    """Return a reader for each line, by its name."""
    with _archive(path) as archive:
        members = [PurePosixPath(name.replace("\\", "/")) for name in archive.namelist()]
        grids = {
            member.parent: _line_ends(decode(archive.read(name)))
            for name, member in zip(archive.namelist(), members)
            if member.suffix.lower() == ".gfp"
        }
    data_files = [member for member in members if member.suffix.lower() == ".dt1"]
    if not data_files:
        raise damaged(path, "it holds no DT1 line")
    names_differ = len({member.name for member in data_files}) == len(data_files)
    readers: dict[str, Callable[[Log], Recording]] = {}
    for member in data_files:
        nearest_grid = next((grids[folder] for folder in member.parents if folder in grids), {})
        name = member.name if names_differ else str(member)
        readers[name] = partial(_read, path, member, nearest_grid.get(member.stem.lower()))
    return readers


def _attributes(tag: str) -> dict[str, str]:
    return dict(re.findall(r'(\w+)="([^"]*)"', tag))


def _point(position: dict[str, str]) -> list[float]:
    """Return the x and y of a Position tag, in m."""
    metres = FOOT if position.get("units") == "ft" else 1
    return [number(position.get(axis, "")) * metres for axis in "XY"]


def _line_ends(project: str) -> dict[str, Floats]:
    """Return each line's start and end in m, from the XML of a .gfp file.

    Patterns suffice, and unlike an XML parser they expand no entities.
    """
    ends = {}
    for element in project.split("<DataFile")[1:]:
        file = _attributes(element.partition(">")[0])
        tags = re.findall(r"<Position\b([^>]*)>", element.partition("</DataFile>")[0])
        positions = [_attributes(tag) for tag in tags]
        positions.sort(key=lambda position: number(position.get("normalized_file_pos", "")))
        points = np.array([_point(position) for position in positions])
        if len(points) > 1 and np.isfinite(points).all() and np.any(points[0] != points[-1]):
            ends[unescape(file.get("name", "")).lower()] = points[[0, -1]]
    return ends


def _read(path: Path, member: PurePosixPath, ends: Floats | None, log: Log) -> Recording:
    """Unzip one line with its side files and read it. Its ``ends`` on the grid replace any GPS track."""
    with _archive(path) as archive, tempfile.TemporaryDirectory() as folder:
        for name in archive.namelist():
            other = PurePosixPath(name.replace("\\", "/"))
            if (other.parent, other.stem) == (member.parent, member.stem) and other.suffix:
                Path(folder, other.name).write_bytes(archive.read(name))
        recording = dt1.read(Path(folder, member.name), log)
    if ends is None:
        return recording
    if recording.turned:
        ends = ends[::-1]
    share = np.linspace(0, 1, len(recording.traces))[:, None]
    return replace(recording, coordinates=ends[0] + share * (ends[1] - ends[0]), fixes=None)
