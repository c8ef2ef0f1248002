"""The user's work. Each field file has a folder for it, which is tied to that file's content."""

from __future__ import annotations

import json
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from ..core.messages import InputError
from ..formats.geopackage import read_geopackage
from ..settings.interpretation import SUFFIX
from ..settings.site_record import KEPT, LEDGER, WORK, SiteFile, SiteRecord, leaves_folder
from ..settings.values import Layer
from .folder import CONTENT_DIGITS, FieldFile, result_name
from .results import write_json

YOUR_WORK = "your work"
"""The kind of its rows in the table of files."""
_LEDGER_FORMAT = 1
_OWNER = re.compile(rf"(?P<name>.*)-(?P<content>[0-9a-f]{{{CONTENT_DIGITS}}})(-\d+)?")
_LONGEST_NAME = 32  # Letters of a file's name in its owner. Paths on Windows are short.


@dataclass
class Ledger:
    """What a run must know even if the record of the results is lost."""

    source: str = ""
    """The surveyor's folder, as in the record."""
    owners: dict[str, str] = field(default_factory=dict)
    """The field file that each folder of work belongs to."""
    stamp: str = ""
    results: list[str] = field(default_factory=list)
    """The files that the run with this stamp wrote, or was about to replace."""

    @classmethod
    def read(cls, place: Path) -> Ledger:
        """One that is missing or damaged is empty. The names of the folders of work then serve."""
        with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            content = json.loads((place / LEDGER).read_bytes())
            content.pop("geoinv")
            ledger = cls(**content)
            if all(map(_OWNER.fullmatch, ledger.owners)) and not any(
                map(leaves_folder, [*ledger.results, *ledger.owners])
            ):
                return ledger
        return cls()

    def write(self, place: Path) -> None:
        write_json(place / LEDGER, {"geoinv": _LEDGER_FORMAT, **vars(self)})


def source_from(place: Path, source: Path) -> str:
    """Return the surveyor's folder as the ledger and the record name it."""
    try:
        return Path(os.path.relpath(source, place)).as_posix()
    except ValueError:  # On another drive.
        return source.as_posix()


def assign_owners(files: Sequence[FieldFile], ledger: Ledger, place: Path) -> dict[str, str]:
    """Give each file its ``owner``. Return the new path of each file that has moved, by its old path.

    A file keeps its owner for as long as its content lasts. Of equal files, each keeps its own.
    """
    folders = sorted(path.name for path in (place / WORK).glob("*") if _OWNER.fullmatch(path.name))
    known = {**dict.fromkeys(folders, ""), **ledger.owners}
    free = defaultdict(list)
    for owner in known:
        free[_part_of(owner, "content")].append(owner)
    moves = {}
    for is_match in (
        lambda owner, file: known[owner] == file.file,
        lambda owner, file: _part_of(owner, "name") == _short_name(file),
        lambda owner, file: True,
    ):
        for file in (file for file in files if not file.owner):
            file.owner = next((owner for owner in free[file.content] if is_match(owner, file)), "")
            if file.owner:
                free[file.content].remove(file.owner)
                if known[file.owner] not in ("", file.file):
                    moves[known[file.owner]] = file.file
    taken = {owner.casefold() for owner in known}
    for file in (file for file in files if file.content and not file.owner):
        file.owner = first = f"{_short_name(file)}-{file.content}"
        number = 1
        while file.owner.casefold() in taken:
            number += 1
            file.owner = f"{first}-{number}"
        taken.add(file.owner.casefold())
    ledger.owners = {owner: known[owner] for owner in folders}
    ledger.owners.update((file.owner, file.file) for file in files if file.owner)
    return moves


def n_known_files(files: Sequence[FieldFile], ledger: Ledger) -> int:
    """Return how many of the ledger's field files are among these, under any name."""
    contents = {file.content for file in files}
    return sum(_part_of(owner, "content") in contents for owner in ledger.owners)


def _part_of(owner: str, part: str) -> str:
    match = _OWNER.fullmatch(owner)
    return match[part] if match else ""


def _short_name(file: FieldFile) -> str:
    return result_name(PurePosixPath(file.file).name)[:_LONGEST_NAME]


def drawings_file(place: Path, owners: Sequence[str], name: str) -> str:
    """Return the file of what is drawn on the section ``name``: with the first of the owners that has one."""
    files = [f"{WORK}/{owner}/{name}{SUFFIX}" for owner in owners]
    return next((file for file in files if (place / file).exists()), files[0])


def move_drawings(path: Path, target: Path) -> None:
    """Move a file of drawings with its journal. If it would replace another, it stays and is listed."""
    if path.exists() and not target.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
        with suppress(OSError):  # It is open in some program, or has no journal.
            path.replace(target)
            for suffix in (".gpkg-wal", ".gpkg-shm"):
                path.with_suffix(suffix).replace(target.with_suffix(suffix))


def read_drawings(place: Path, file: str) -> dict[str, Layer]:
    """Return the tables of decisions and drawings. A file that is damaged has none, and is listed."""
    with suppress(InputError):
        return read_geopackage(place / file)
    return {}


def loose_work(place: Path, record: SiteRecord, ledger: Ledger, in_use: set[str]) -> list[SiteFile]:
    """Return a row for each file of the user's work that no result shows.

    ``in_use`` has the files that are in effect, besides the drawings on the record's sections.
    """
    drawings = {layer.work for layer in record.layers()}
    rows = []
    for file in _work_files(place):
        owner = PurePosixPath(file).parent.name
        field_file = ledger.owners.get(owner) or _part_of(owner, "name")
        if file in in_use:
            continue
        if file in drawings:
            try:
                read_geopackage(place / file)
                continue
            except InputError as error:
                message = str(error)
        elif file.startswith(KEPT):
            message = f"{file} is a file of yours that a result replaced; move it away or delete it."
        elif not file.startswith(WORK):
            message = f"{file} was drawn on a section that the site no longer has; it is kept."
        elif any(owner in survey.owners for survey in record.surveys):
            message = f"{file} is your work on {field_file}, but no result shows it now; it is kept."
        else:
            message = (
                f"{file} is your work on {field_file}, which is skipped, has changed or is gone; it is kept, "
                "and counts again when that file is back."
            )
        rows.append(SiteFile(file, YOUR_WORK, "skipped", message))
    return rows


def _work_files(place: Path) -> Iterator[str]:
    folders = [path for path in (place / WORK).glob("*") if _OWNER.fullmatch(path.name)]
    paths = [path for folder in (*folders, place / KEPT) for path in folder.glob("[!.]*")]
    paths += (place / "surveys").rglob(f"*{SUFFIX}")
    for path in sorted(paths):
        if not path.name.endswith(("-wal", "-shm", "-journal", ".qml")):
            yield path.relative_to(place).as_posix()
