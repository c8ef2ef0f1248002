"""Outputs are written out of sight, and take their places only once all of them are whole."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path

from .errors import JobError

# Statistics, overviews, indexes and projections of an earlier file would be applied to the new one.
_STALE = {
    ".tif": (".tif.aux.xml", ".tif.ovr"),
    ".tiff": (".tiff.aux.xml", ".tiff.ovr"),
    ".shp": (".qix", ".prj", ".qpj"),
}
_SCRATCH = (".aux.xml", "-wal", "-shm")


class Staging:
    """A context in which each output has a hidden folder beside its destination."""

    def __init__(self, inputs: Iterable[str] = ()) -> None:
        self._inputs = [Path(path) for path in inputs]
        self._folders: dict[Path, Path] = {}
        self._trees: list[tuple[Path, Path]] = []

    def __enter__(self) -> Staging:
        return self

    def __exit__(self, *_: object) -> None:
        for folder in (*self._folders.values(), *(tree[0] for tree in self._trees)):
            shutil.rmtree(folder, ignore_errors=True)

    def stage(self, destination: str) -> Path:
        """Where to write ``destination``. Files put beside that path go along with it."""
        target = Path(destination).resolve()
        if target in self._folders:
            raise JobError(f"Two outputs are both to be {target.name}; give each a name of its own.")
        try:
            if target.is_dir():
                raise JobError(f"The output {destination} is a folder; give a file's name.")
            _refuse_input(target, self._inputs)
            target.parent.mkdir(parents=True, exist_ok=True)
            self._folders[target] = Path(tempfile.mkdtemp(prefix=".geoinv-", dir=target.parent))
        except OSError as error:
            raise JobError(
                f"{destination} cannot be written ({error.strerror}); choose another folder."
            ) from None
        return self._folders[target] / target.name

    def spare(self, inputs: list[str]) -> None:
        """Refuse to replace any of these further inputs."""
        for target in self._folders:
            _refuse_input(target, map(Path, inputs))

    def stage_folder(self, target: Path) -> Path:
        """Where to write files and folders that are to join those in ``target``."""
        target.mkdir(parents=True, exist_ok=True)
        self._trees.append((Path(tempfile.mkdtemp(prefix=".geoinv-", dir=target)), target))
        return self._trees[-1][0]

    def commit(self) -> None:
        """Move everything into place. Where two outputs have a side file of one name, the first wins."""
        for tree in self._trees:
            _merge(*tree)
        for target, folder in reversed(self._folders.items()):
            try:
                (folder / target.name).replace(target)
                for suffix in _STALE.get(target.suffix, ()):
                    target.with_suffix(suffix).unlink(missing_ok=True)
                for file in list(folder.iterdir()):
                    if not file.name.endswith(_SCRATCH):
                        file.replace(target.with_name(file.name))
            except OSError as error:
                raise JobError(
                    f"{target} cannot be replaced ({error.strerror}); remove its layer from the project, or "
                    "choose another name."
                ) from None


def _refuse_input(target: Path, inputs: Iterable[Path]) -> None:
    if target.exists() and any(path.exists() and target.samefile(path) for path in inputs):
        raise JobError(
            f"The output {target.name} is also an input, which would be lost; choose another name."
        )


def _merge(staged: Path, target: Path) -> None:
    for file in sorted(staged.rglob("*")):
        place = target / file.relative_to(staged)
        if file.is_dir():
            place.mkdir(exist_ok=True)
        elif not file.name.endswith(_SCRATCH):
            file.replace(place)
