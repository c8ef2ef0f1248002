"""Outputs are written out of sight, and take their places together or not at all."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path

from . import files
from .errors import JobError
from .files import any_length, new_folder, patiently, remove_folder, wait_a_moment

# Statistics, overviews, journals, indexes and projections of an earlier file would be applied to the new one.
_STALE = {
    ".tif": (".tif.aux.xml", ".tif.ovr"),
    ".tiff": (".tiff.aux.xml", ".tiff.ovr"),
    ".gpkg": (".gpkg-wal", ".gpkg-shm"),
    ".sqlite": (".sqlite-wal", ".sqlite-shm"),
    ".shp": (".dbf", ".shx", ".qix", ".prj", ".qpj"),
}
_SCRATCH = (".aux.xml", "-wal", "-shm")


class Staging:
    """A context in which each output has a hidden folder beside its destination.

    ``pause`` is called while a file is in use, before the next try.
    """

    def __init__(self, inputs: Iterable[str] = (), pause: Callable[[], None] = wait_a_moment) -> None:
        self._inputs, self._pause = list(inputs), pause
        self._files: dict[Path, Path] = {}
        self._trees: dict[Path, Path] = {}
        """Both give the hidden folder of each destination."""
        self._hidden: list[Path] = []
        self._outdated: list[Path] = []

    def __enter__(self) -> Staging:
        return self

    def __exit__(self, *_: object) -> None:
        for folder in self._hidden:
            remove_folder(folder, self._pause)

    @property
    def targets(self) -> list[Path]:
        return list(self._files)

    def stage(self, destination: str) -> Path:
        """Where to write ``destination``. Files put beside that path go along with it."""
        target = Path(any_length(Path(destination).absolute()))
        with suppress(OSError):  # Windows cannot follow links on some RAM disks and virtual drives.
            target = Path(any_length(target.resolve()))
        if target in self._files:
            raise JobError(f"Two outputs are both to be {target.name}; give each a name of its own.")
        try:
            _refuse_folder(target)
            _refuse_input(target, self._inputs)
            self._files[target] = self._room_for(target, target.parent)
        except OSError as error:
            raise JobError(
                f"{destination} cannot be written ({error.strerror}); choose another folder."
            ) from None
        return self._files[target] / target.name

    def stage_folder(self, destination: Path) -> Path:
        """Where to write files and folders that are to join those in ``destination``."""
        target = Path(any_length(destination))
        self._trees[target] = self._room_for(target, target)
        return self._trees[target]

    def discard(self, outdated: Iterable[Path]) -> None:
        """These go when the others arrive."""
        self._outdated += (Path(any_length(path)) for path in outdated)

    def _hide_in(self, parent: Path) -> Path:
        self._hidden.append(new_folder(parent))
        return self._hidden[-1]

    def _room_for(self, target: Path, parent: Path) -> Path:
        beside = self._hide_in(parent)
        # Not every library can write to a long path.
        return (
            beside if len(str(target)) <= files.LONGEST_PATH else self._hide_in(Path(tempfile.gettempdir()))
        )

    def spare(self, inputs: list[str]) -> None:
        """Refuse to replace any of these further inputs."""
        for target in self._files:
            _refuse_input(target, inputs)

    def commit(self) -> None:
        """Move everything into place, or leave all as it was."""
        arriving = self._arrivals()
        places = *arriving, *self._outdated
        leaving = dict.fromkeys(old for place in places for old in _with_stale(place) if old.exists())
        for place in leaving:
            _refuse_folder(place)
        aside = {parent: self._hide_in(parent) for parent in {place.parent for place in leaving}}
        moves = [(place, aside[place.parent] / place.name, place) for place in leaving]
        moves += [(new, place, place) for place, new in arriving.items()]
        for done, (source, target, place) in enumerate(moves):
            try:
                patiently(partial(source.replace, target), self._pause)
            except OSError as error:
                self._undo(moves[:done])
                raise _in_use(place, error) from None

    def _arrivals(self) -> dict[Path, Path]:
        """Each new file by its place. Where two outputs have a side file of one name, the first wins."""
        arriving = {}
        parents = [(target.parent, folder) for target, folder in reversed(self._files.items())]
        for parent, folder in (*self._trees.items(), *parents):
            if folder.parent != parent:  # Perhaps on another disk, from where no file arrives in one step.
                folder = Path(shutil.copytree(folder, self._hide_in(parent), dirs_exist_ok=True))
            for file in sorted(folder.rglob("*")):
                place = parent / file.relative_to(folder)
                if file.is_dir():
                    place.mkdir(exist_ok=True)
                elif not file.name.endswith(_SCRATCH):
                    arriving[place] = file
        for target in self._files.keys() - arriving.keys():
            raise JobError(f"{target.name} was not written; check the disk, or choose another format.")
        return arriving

    def _undo(self, moves: list[tuple[Path, Path, Path]]) -> None:
        try:
            for source, target, _ in reversed(moves):
                patiently(partial(target.replace, source), self._pause)
        except OSError as error:
            kept = sorted({str(target.parent) for source, target, place in moves if source == place})
            self._hidden = [folder for folder in self._hidden if str(folder) not in kept]
            raise JobError(
                f"The outputs could neither be replaced nor put back ({error.strerror}); "
                f"the earlier files are in {', '.join(kept) or 'their places'}."
            ) from None


def refuse_held(targets: Iterable[Path], pause: Callable[[], None] = wait_a_moment) -> None:
    """Before any computing: refuse to replace a file that some program holds open."""
    for place in (place for target in targets if target.name for place in _with_stale(target)):
        try:
            if place.is_file():
                # This changes nothing, and needs the same rights as a real move.
                patiently(partial(place.replace, place), pause, 0.2)
        except PermissionError as error:
            raise _in_use(place, error) from None
        except OSError:  # Some network drives refuse only the move that goes nowhere.
            continue


def _with_stale(target: Path) -> list[Path]:
    return [target, *map(target.with_suffix, _STALE.get(target.suffix.lower(), ()))]


def _in_use(place: Path, error: OSError) -> JobError:
    return JobError(
        f"{place} cannot be replaced ({error.strerror}), and nothing was changed; close it in the program "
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
