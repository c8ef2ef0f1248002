"""Outputs are written out of sight, and take their places together or not at all."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from . import files
from .errors import JobError
from .files import long_path, new_folder, remove_folder, retry_while_in_use, wait_a_moment

# Statistics, overviews, journals, indexes and projections of an earlier file would be applied to the new one.
_SIDE_FILES = {
    ".tif": (".tif.aux.xml", ".tif.ovr"),
    ".tiff": (".tiff.aux.xml", ".tiff.ovr"),
    ".gpkg": (".gpkg-wal", ".gpkg-shm"),
    ".sqlite": (".sqlite-wal", ".sqlite-shm"),
    ".shp": (".dbf", ".shx", ".qix", ".prj", ".qpj"),
}
_SCRATCH_ENDINGS = (".aux.xml", "-wal", "-shm")  # What GDAL and SQLite leave behind is no output.
_EARLY_CHECK_SHARE = 0.2  # Of the timeout for a file in use. A refusal before the job loses no work.


class _FileMove(NamedTuple):
    """One step of a commit."""

    source: Path
    target: Path
    destination: Path
    """The user's path: the source of an old file's move, or the target of a new file's."""


class Staging:
    """A context in which each output has a hidden folder beside its destination.

    ``pause`` is called while a file is in use, before the next try.
    """

    def __init__(self, inputs: Iterable[str] = (), pause: Callable[[], None] = wait_a_moment) -> None:
        self._inputs = list(inputs)
        self._pause = pause
        self._files: dict[Path, Path] = {}
        """The hidden folder of each output file, by its destination."""
        self._folders: dict[Path, Path] = {}
        """The hidden folder of each output folder, by its destination."""
        self._hidden: list[Path] = []
        """All the hidden folders, which are removed at the end."""
        self._outdated: list[Path] = []

    def __enter__(self) -> Staging:
        return self

    def __exit__(self, *_: object) -> None:
        for folder in self._hidden:
            remove_folder(folder, self._pause)

    @property
    def targets(self) -> list[Path]:
        """The destinations of the staged files, in the order of staging."""
        return list(self._files)

    def stage(self, destination: str) -> Path:
        """Return where to write ``destination``. Files put beside that path go along with it."""
        target = Path(long_path(Path(destination).absolute()))
        with suppress(OSError):  # Windows cannot follow links on some RAM disks and virtual drives.
            target = Path(long_path(target.resolve()))
        if target in self._files:
            raise JobError(f"Two outputs are both to be {target.name}; give each a name of its own.")
        try:
            _refuse_folder(target)
            _refuse_input(target, self._inputs)
            self._files[target] = self._folder_to_write_in(target, target.parent)
        except OSError as error:
            raise JobError(
                f"{destination} cannot be written ({error.strerror}); choose another folder."
            ) from None
        return self._files[target] / target.name

    def stage_folder(self, destination: Path) -> Path:
        """Return where to write files and folders that are to join those in ``destination``."""
        target = Path(long_path(destination))
        self._folders[target] = self._folder_to_write_in(target, target)
        return self._folders[target]

    def discard(self, outdated: Iterable[Path]) -> None:
        """Have these files removed when the outputs are committed."""
        self._outdated += (Path(long_path(path)) for path in outdated)

    def _new_hidden_folder(self, parent: Path) -> Path:
        folder = new_folder(parent)
        self._hidden.append(folder)
        return folder

    def _folder_to_write_in(self, target: Path, parent: Path) -> Path:
        # It is made in either case, so that a parent which cannot be written is refused early.
        beside = self._new_hidden_folder(parent)
        if len(str(target)) > files.LONGEST_PATH:  # Not every library can write to a long path.
            return self._new_hidden_folder(Path(tempfile.gettempdir()))
        return beside

    def spare(self, inputs: list[str]) -> None:
        """Refuse to replace any of these further inputs."""
        for target in self._files:
            _refuse_input(target, inputs)

    def commit(self) -> None:
        """Move everything into place, or leave all as it was."""
        new_files = self._new_files()
        moves = self._moves_aside([*new_files, *self._outdated])
        moves += [_FileMove(file, destination, destination) for destination, file in new_files.items()]
        for n_done, move in enumerate(moves):
            try:
                retry_while_in_use(partial(move.source.replace, move.target), self._pause)
            except OSError as error:
                self._undo(moves[:n_done])
                raise _in_use_error(move.destination, error) from None

    def _new_files(self) -> dict[Path, Path]:
        """Return each staged file by its destination. Of two side files with one name, the first wins."""
        new_files = {}
        parents = [(target.parent, folder) for target, folder in reversed(self._files.items())]
        for parent, folder in (*self._folders.items(), *parents):
            if folder.parent != parent:  # Perhaps on another disk, from where no file arrives in one step.
                folder = Path(shutil.copytree(folder, self._new_hidden_folder(parent), dirs_exist_ok=True))
            for file in sorted(folder.rglob("*")):
                destination = parent / file.relative_to(folder)
                if file.is_dir():
                    destination.mkdir(exist_ok=True)
                elif not file.name.endswith(_SCRATCH_ENDINGS):
                    new_files[destination] = file
        for target in self._files:
            if target not in new_files:
                raise JobError(f"{target.name} was not written; check the disk, or choose another format.")
        return new_files

    def _moves_aside(self, destinations: list[Path]) -> list[_FileMove]:
        """Return the moves that take the old files at these destinations into hidden folders."""
        candidates = (file for destination in destinations for file in _with_side_files(destination))
        old_files = [file for file in dict.fromkeys(candidates) if file.exists()]
        for file in old_files:
            _refuse_folder(file)
        parents = {file.parent for file in old_files}
        hidden = {parent: self._new_hidden_folder(parent) for parent in parents}
        return [_FileMove(file, hidden[file.parent] / file.name, file) for file in old_files]

    def _undo(self, moves: list[_FileMove]) -> None:
        """Reverse these moves. If that fails too, keep the hidden folders that hold the old files."""
        try:
            for move in reversed(moves):
                retry_while_in_use(partial(move.target.replace, move.source), self._pause)
        except OSError as error:
            kept = sorted({str(move.target.parent) for move in moves if move.source == move.destination})
            self._hidden = [folder for folder in self._hidden if str(folder) not in kept]
            raise JobError(
                f"The outputs could neither be replaced nor put back ({error.strerror}); "
                f"the earlier files are in {', '.join(kept) or 'their places'}."
            ) from None


def refuse_held(targets: Iterable[Path], pause: Callable[[], None] = wait_a_moment) -> None:
    """Refuse to replace a file that some program holds open. This is for use before any computing."""
    for target in targets:
        if target.name:
            for file in _with_side_files(target):
                _refuse_held_file(file, pause)


def _refuse_held_file(file: Path, pause: Callable[[], None]) -> None:
    try:
        if file.is_file():
            # This changes nothing, and needs the same rights as a real move.
            retry_while_in_use(partial(file.replace, file), pause, _EARLY_CHECK_SHARE)
    except PermissionError as error:
        raise _in_use_error(file, error) from None
    except OSError:  # Some network drives refuse only the move that goes nowhere.
        pass


def _with_side_files(target: Path) -> list[Path]:
    suffixes = _SIDE_FILES.get(target.suffix.lower(), ())
    return [target, *(target.with_suffix(suffix) for suffix in suffixes)]


def _in_use_error(file: Path, error: OSError) -> JobError:
    return JobError(
        f"{file} cannot be replaced ({error.strerror}), and nothing was changed; close it in the program "
        "that has it open, or choose another name."
    )


def _refuse_folder(target: Path) -> None:
    if target.is_dir():
        raise JobError(f"The output {target} is a folder; give a file's name.")


def _refuse_input(target: Path, inputs: Iterable[str]) -> None:
    if target.exists() and any(Path(path).exists() and target.samefile(path) for path in inputs):
        raise JobError(
            f"The output {target.name} is also an input, which would be lost; choose another name."
        )
