"""The files of a surveyor's folder, with those in its linked folders and its archives."""

from __future__ import annotations

import hashlib
import json
import re
import shutil
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from ..core.messages import InputError
from ..engine.files import remove_folder
from ..formats.files import natural_order
from ..settings import suffixes
from ..settings.site_record import holds_results
from ..settings.site_settings import SETTINGS

CONTENT_DIGITS = 12
"""Hexadecimal digits of a file's checksum: two of 100,000 files share them once in 50,000 sites."""
_UNPACKED = ".unpacked"
_HIDDEN = (".", "__MACOSX")
_SURVEY_SUFFIXES = (*suffixes.INSTRUMENTS, *suffixes.AMBIGUOUS, *suffixes.RESISTIVITY, *suffixes.PICKS)
_BLOCK = 1 << 20  # Bytes that are read at a time.


@dataclass
class FieldFile:
    """One of the surveyor's files."""

    file: str
    """Its path from the surveyor's folder, with forward slashes. An archive counts as a folder."""
    path: Path
    stamp: str
    content: str = ""
    """Its checksum. Empty if it cannot be read."""
    fault: str = ""
    owner: str = ""
    """The name of the folder that holds the user's work on it."""


class SurveyFolder:
    """Lists the folder or the archive ``source``. Archives are unpacked among the results, in ``place``."""

    def __init__(self, source: Path, place: Path) -> None:
        self._place = place
        self._visited = {place.resolve()}
        self._unpacked: set[Path] = set()
        self._unpacked_before = set((place / _UNPACKED).glob("*"))
        if source.is_dir():
            self.root = source
        elif source.suffix.lower() == ".zip" and source.is_file():
            self.root = _sole_folder(self._unpack(source))
        else:
            raise InputError(f"{source} is no folder; give the one that holds the survey's files, or a .zip.")
        self.files: list[FieldFile] = []
        self._add_folder(self.root, "")

    def read_contents(self, known: dict[str, list[str]]) -> dict[str, list[str]]:
        """Give each file its checksum, unless its stamp is as ``known``. Return both for the next run."""
        for file in self.files:
            stamp, content = known.get(file.file, ["", ""])
            file.content = content if content and stamp == file.stamp else content_of(file.path)
        return {file.file: [file.stamp, file.content] for file in self.files}

    def tidy(self, refused: bool = False) -> None:
        """Remove what earlier runs unpacked, or what this one did if it is ``refused``."""
        kept = self._unpacked_before if refused else self._unpacked
        for folder in set((self._place / _UNPACKED).glob("*")) - kept:
            remove_folder(folder)

    def _add_folder(self, folder: Path, prefix: str) -> None:
        self._visited.add(folder.resolve())
        try:
            names = sorted((path.name for path in folder.iterdir()), key=natural_order)
        except OSError as error:
            fault = f"{folder.name} cannot be opened ({error.strerror}); check your rights to it."
            self.files.append(FieldFile(prefix.rstrip("/"), folder, "", fault=fault))
            return
        paths = [folder / name for name in names if not name.startswith(_HIDDEN)]
        archives = [path for path in paths if _is_archive_of_surveys(path)]
        for path in paths:
            if not path.is_dir() and path not in archives and prefix + path.name != SETTINGS:
                self.files.append(FieldFile(prefix + path.name, path, stamp_of(path)))
        for path in filter(Path.is_dir, paths):
            # A link may lead back to a folder above it.
            if path.resolve() not in self._visited and not holds_results(path):
                self._add_folder(path, f"{prefix}{path.name}/")
        for path in archives:
            try:
                self._add_folder(self._unpack(path), f"{prefix}{path.name}/")
            except InputError as error:
                self.files.append(FieldFile(prefix + path.name, path, stamp_of(path), fault=str(error)))

    def _unpack(self, archive: Path) -> Path:
        folder = self._place / _UNPACKED / checksum(archive.name, stamp_of(archive))[:8]
        self._unpacked.add(folder)
        if (folder / _UNPACKED).exists():
            return folder
        folder.mkdir(parents=True, exist_ok=True)
        try:
            with zipfile.ZipFile(archive) as opened:
                if sum(member.file_size for member in opened.infolist()) > shutil.disk_usage(folder).free:
                    raise InputError(f"{archive.name} is too large to unpack; free some of the disk.")
                opened.extractall(folder)  # It keeps every name inside the folder.
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, NotImplementedError) as error:
            raise InputError(
                f"{archive.name} cannot be unpacked ({error}); copy it again, or unpack it yourself."
            ) from None
        (folder / _UNPACKED).touch()
        return folder


def _is_archive_of_surveys(path: Path) -> bool:
    """A damaged archive counts too, so that the table of files says what is wrong with it."""
    if path.suffix.lower() != ".zip" or not path.is_file():
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return any(PurePosixPath(name).suffix.lower() in _SURVEY_SUFFIXES for name in archive.namelist())
    except (zipfile.BadZipFile, OSError):
        return True


def _sole_folder(folder: Path) -> Path:
    """Return the folder that was zipped whole, so that paths are the same as before it was."""
    paths = [path for path in folder.iterdir() if not path.name.startswith(_HIDDEN)]
    return paths[0] if len(paths) == 1 and paths[0].is_dir() else folder


def stamp_of(path: Path) -> str:
    """Return a file's size and time, or empty text if there is no such file."""
    try:
        status = path.stat()
    except OSError:
        return ""
    return f"{status.st_size}/{status.st_mtime_ns}"


def content_of(path: Path, skipped: int = 0) -> str:
    """Return the checksum of a file after its first ``skipped`` bytes, or empty text if it cannot be read."""
    if not path.is_file():
        return ""
    digest = hashlib.sha256()
    try:
        with path.open("rb") as file:
            file.seek(skipped)
            while block := file.read(_BLOCK):
                digest.update(block)
    except OSError:
        return ""
    return digest.hexdigest()[:CONTENT_DIGITS]


def checksum(*values: object) -> str:
    """Return a checksum of plain values and dataclasses."""
    text = json.dumps(values, default=vars).encode()
    return f"{zlib.crc32(text):08x}{zlib.adler32(text):08x}"


def folder_name(text: str) -> str:
    """Replace what Windows forbids in a name."""
    return re.sub(r'[<>:"|?*\\/\x00-\x1f]|[. ]$', "_", text)


def result_name(name: str) -> str:
    """Return the name that the results of a field file bear."""
    return folder_name(name.replace(".", "_"))
