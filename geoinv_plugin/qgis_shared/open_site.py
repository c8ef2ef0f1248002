"""A site as the desktop sees it: its record, its settings, and which surveys lag behind those."""

from __future__ import annotations

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..settings.declaration import Algorithm
from ..settings.site_record import LEDGER, SiteRecord, SiteSurvey
from ..settings.site_settings import SITE_ALGORITHMS, SKIP, SiteSettings, parameters_of

_APPLIED = ".applied_settings.json"  # The settings that each survey's results were made with.


class OpenSite:
    """The site whose results are in ``folder``. Raises InputError if its settings have a fault."""

    def __init__(self, folder: Path, source: Path | None = None) -> None:
        """``source`` is the surveyor's folder or archive, which by default the record names."""
        self.folder = folder
        self.record = SiteRecord.read(folder)
        self.source = source or self._find_source()
        self.root = self._find_root()
        """The folder from which the paths of the field files and of the settings start."""
        self.settings = SiteSettings(self.source, folder, self.root)
        self._applied = self._read_applied()

    def _find_source(self) -> Path:
        record = self.record
        if not record.source:  # The record may be lost.
            with suppress(OSError, ValueError, KeyError, TypeError):
                record = SiteRecord(source=str(json.loads((self.folder / LEDGER).read_bytes())["source"]))
        return record.source_path(self.folder)

    @property
    def has_source(self) -> bool:
        """Whether the field files are where the site takes them to be."""
        if self.record.files and not self.record.source:  # Format 1 does not name their folder.
            return any((self.root / row.file).exists() for row in self.record.files)
        return self.source.exists() and (bool(self.record.source) or (self.folder / LEDGER).exists())

    def _find_root(self) -> Path:
        if not self.source.is_file():
            return self.source
        candidates = [*self.folder.glob(".unpacked/*"), *self.folder.glob(".unpacked/*/*")]
        for candidate in candidates:
            if any((candidate / row.file).exists() for row in self.record.files):
                return candidate
        return self.source

    def values(self, files: Sequence[str], declaration: type[Algorithm]) -> dict[str, Any]:
        """Return what the user has said for these files and one algorithm, or else for the whole site."""
        parameters = parameters_of(declaration)
        for_site = {name: value for name, value in self.settings.site.items() if name in parameters}
        return {**for_site, **self.settings.for_files(files).of(declaration)}

    def is_skipped(self, files: Sequence[str]) -> bool:
        if not any(choice.name == SKIP for choice in self.settings.choices):
            return False
        return bool(files) and all(self.settings.for_files([file]).get(SKIP) for file in files)

    def absolute(self, written: str) -> str:
        """Return a path of the settings as QGIS opens it. A layer's name stays at its end."""
        file, bar, table = written.partition("|")
        return (self.root / file.replace("\\", "/")).as_posix() + bar + table

    def written(self, source: str) -> str:
        """Return a path as the settings hold it: relative if it is in the surveyor's folder."""
        file, bar, table = source.partition("|")
        path = Path(file)
        if path.is_relative_to(self.root):
            path = path.relative_to(self.root)
        return path.as_posix() + bar + table

    def needs_update(self, survey: SiteSurvey) -> bool:
        """Tell whether a survey's settings have changed since its results were made."""
        applied = self._applied.get(_version_of(survey))
        return applied is not None and applied != self._settings_of(survey)

    def was_skipped(self, file: str) -> bool:
        """Tell whether the last run left a file out because the user said so."""
        return file in self._applied[SKIP] if SKIP in self._applied else self.is_skipped([file])

    def note_applied(self, keep_known: bool = False) -> None:
        """Note that the results were made with the present settings.

        With ``keep_known`` that holds only for surveys of which nothing is noted, such as a script's.
        """
        applied: dict[str, Any] = {_version_of(each): self._settings_of(each) for each in self.record.surveys}
        applied[SKIP] = [row.file for row in self.record.files if self.is_skipped([row.file])]
        if keep_known:
            applied.update(self._applied)
        if applied != self._applied:
            self._applied = applied
            with suppress(OSError):  # The panel then only lacks a hint.
                (self.folder / _APPLIED).write_text(json.dumps(applied), encoding="ascii")

    def _read_applied(self) -> dict[str, Any]:
        with suppress(OSError, ValueError, TypeError):
            return dict(json.loads((self.folder / _APPLIED).read_bytes()))
        return {}

    def _settings_of(self, survey: SiteSurvey) -> dict[str, Any]:
        by_algorithm = {
            declaration.about.id: self.values(survey.files, declaration)
            for declaration in declarations_of(survey)
        }
        skipped = [file for file in survey.files if self.is_skipped([file])]
        return {**by_algorithm, SKIP: skipped}


def declarations_of(survey: SiteSurvey) -> list[type[Algorithm]]:
    """Return the algorithms whose settings a survey takes, the chief one first."""
    by_id = {declaration.about.id: declaration for declaration in SITE_ALGORITHMS}
    return [by_id[name] for name in survey.algorithms if name in by_id]


def _version_of(survey: SiteSurvey) -> str:
    return f"{survey.folder} {survey.stamp}"
