"""The folder of results: which files are GeoInv's, which are intact, and how new ones take their place."""

from __future__ import annotations

import json
import shutil
import time
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..core.messages import InputError
from ..engine.files import remove_folder, retry_while_in_use
from ..formats.geopackage import read_geopackage
from ..settings.site_record import KEPT, PROJECT, WORK, SiteRecord, SiteSurvey
from .folder import content_of, stamp_of

_UNFINISHED = ".unfinished"
_SURVEY_RECORD = ".survey.json"
_SQLITE_HEADER = 100  # Bytes. Merely opening a GeoPackage can change them.
_ABANDONED = 86400  # s. A hidden folder of this age belongs to no run that is still going.
_ENDINGS = {".html": b"</html>", ".dxf": b"EOF", ".svg": b"</svg>"}  # Of a text file that is whole.


class Folders:
    """Where a run writes, and where its results will lie.

    It writes to ``workshop``, which outlasts a cancelled run. At the end all moves to ``staged``, from where
    the caller puts it in ``place`` once no layer holds the old files.
    """

    def __init__(self, staged: Path, place: Path) -> None:
        self.staged = staged
        self.place = place
        # A caller stages elsewhere only if the paths in ``place`` are too long to write to.
        self.workshop = (place if staged.parent.resolve() == place.resolve() else staged) / _UNFINISHED
        self.ours: set[str] = set()
        """The files in ``place`` that an earlier run wrote."""
        self.damaged: set[str] = set()
        """Those of them that are missing, or are not as it wrote them."""

    def find(self, file: str) -> Path:
        """Return a result of this run, or else of an earlier one."""
        return self.workshop / file if (self.workshop / file).exists() else self.place / file

    def has(self, file: str) -> bool:
        """Tell whether a result need not be made again."""
        return (self.workshop / file).exists() or (file not in self.damaged and (self.place / file).exists())

    def new(self, file: str) -> Path:
        """Return where to write a result."""
        path = self.workshop / file
        path.parent.mkdir(parents=True, exist_ok=True)
        path.unlink(missing_ok=True)
        return path

    def free_name(self, file: str) -> str:
        """Return a result's name, with a number if a file of the user's has it."""
        stem, _, suffix = file.rpartition(".")
        number = 1
        while file not in self.ours and (self.place / file).exists():
            number += 1
            file = f"{stem}_{number}.{suffix}"
        return file

    def check(self, earlier: SiteRecord, editable: Iterable[str]) -> None:
        """Find the damaged results. One that the user has changed is kept, unless it is ``editable``."""
        editable = set(editable)
        for file in earlier.results():
            path = self.place / file
            stamp, content = earlier.fingerprints.get(file, ["", ""])
            if not path.is_file():
                self.damaged.add(file)
            elif stamp and stamp != stamp_of(path) and content != _content_of_result(path):
                is_whole = _is_whole(path)
                if file not in editable or not is_whole:
                    self.damaged.add(file)
                    if is_whole or file.startswith(f"{WORK}/"):
                        self.keep_copy(file)

    def keep_copy(self, file: str) -> None:
        """Copy a file that holds the user's work to where no run touches it."""
        path = self.place / file
        copy = self.place / KEPT / f"{path.stem}-{content_of(path)}{path.suffix}"
        if not copy.exists():
            copy.parent.mkdir(parents=True, exist_ok=True)
            unfinished = copy.with_name(".copying")
            shutil.copy(path, unfinished)
            unfinished.replace(copy)

    def finish(self, survey: SiteSurvey) -> None:
        """Mark a survey's results as complete, for the run after a cancelled one."""
        write_json(self.workshop / survey.folder / _SURVEY_RECORD, asdict(survey))

    def resume(self, stamps: set[str]) -> list[SiteSurvey]:
        """Return the surveys with these stamps that a cancelled run finished, and remove all else of it."""
        finished = []
        for path in self.workshop.rglob(_SURVEY_RECORD):
            with suppress(ValueError, KeyError, TypeError):
                survey = SiteSurvey.from_json(json.loads(path.read_bytes()))
                if survey.stamp in stamps and all(
                    (self.workshop / file).exists() for file in survey.results()
                ):
                    finished.append(survey)
        wanted = {f"{survey.folder}/{_SURVEY_RECORD}" for survey in finished}
        wanted.update(file for survey in finished for file in survey.results())
        for path in self.workshop.rglob("*"):
            if path.is_file() and path.relative_to(self.workshop).as_posix() not in wanted:
                path.unlink()
        return finished

    def hand_over(self, record: SiteRecord, earlier: SiteRecord) -> None:
        """Move the new results to ``staged``, with their record."""
        record.removed = sorted(self.ours - record.results())
        for file in sorted(record.results()):
            path = self.find(file)
            if (self.workshop / file).exists():
                if file not in self.ours and (self.place / file).is_file():
                    self.keep_copy(file)
                record.fingerprints[file] = [stamp_of(path), _content_of_result(path)]
            elif file in earlier.fingerprints:
                record.fingerprints[file] = earlier.fingerprints[file]
        for file in record.results():
            if (self.workshop / file).exists():
                (self.staged / file).parent.mkdir(parents=True, exist_ok=True)
                shutil.move(self.workshop / file, self.staged / file)
        record.write(self.staged)
        shutil.rmtree(self.workshop, ignore_errors=True)

    def tidy(self) -> None:
        """Put back a project that a killed run had moved aside, and remove what else it left."""
        if not (self.place / PROJECT).exists():
            projects = filter(zipfile.is_zipfile, self.place.glob(f".geoinv-*/{PROJECT}"))
            for project in sorted(projects, key=lambda path: path.stat().st_mtime)[-1:]:
                project.replace(self.place / PROJECT)
        for folder in self.place.rglob(".geoinv-*"):
            with suppress(OSError):
                if folder.is_dir() and time.time() - folder.stat().st_mtime > _ABANDONED:
                    remove_folder(folder)
        for folder_name in ("surveys", WORK):
            for path in sorted((self.place / folder_name).rglob("*"), reverse=True):
                if path.is_dir() and not any(path.iterdir()):
                    with suppress(OSError):
                        path.rmdir()


def write_json(path: Path, content: Any) -> None:
    """Write a file in one step, so that a killed run leaves it as it was or as it is to be."""
    text = json.dumps(content, indent=1)
    with suppress(OSError):
        if path.read_bytes() == text.encode():
            return
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(".writing")
    unfinished.write_bytes(text.encode())
    retry_while_in_use(lambda: unfinished.replace(path))


def _content_of_result(path: Path) -> str:
    return content_of(path, _SQLITE_HEADER if path.suffix == ".gpkg" else 0)


def _is_whole(path: Path) -> bool:
    """Tell a file that someone has edited from one that is damaged."""
    if path.suffix in _ENDINGS:
        return path.read_bytes().rstrip().endswith(_ENDINGS[path.suffix])
    with suppress(InputError):
        return path.suffix == ".gpkg" and bool(read_geopackage(path))
    return False
