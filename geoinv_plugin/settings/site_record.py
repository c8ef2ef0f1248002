"""What ``processsite`` made of a folder. QGIS builds the project from it, and the next run reuses it."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

from .values import InputError

# The files at the top of the folder of results.
RECORD = "site.json"
PROJECT = "site.qgz"
REPORT = "report.html"
SHEETS = "sheets.pdf"
WORK = "work"
"""The folder of the user's own work, which no run deletes."""
KEPT = f"{WORK}/kept"
"""The folder for files of the user's that a result had to replace."""
LEDGER = f"{WORK}/ledger.json"
"""The job's note of whose results a folder holds, which outlasts their record."""

FORMAT = 2
"""The version of the record's format. The fields' names below are its keys."""

State = Literal["done", "failed", "skipped"]


@dataclass
class SiteFile:
    """One row of the table of files."""

    file: str
    """Its path from the surveyor's folder, with forward slashes."""
    kind: str
    state: State
    message: str


@dataclass
class SiteLayer:
    """One file of results that can be loaded as a layer."""

    file: str
    """Its path from the folder of results, with forward slashes."""
    name: str
    role: str
    """What it holds, such as section, slices, targets, axes, lines or picks."""
    style: dict[str, Any]
    extent: list[float]
    """West, south, east and north; empty if it has no place."""
    line: str = ""
    """The file that a section lies below."""
    quantity: list[Any] = field(default_factory=list)
    """For a raster that shares its colours: kind, band, unit, if in boreholes, and its own scale's ends."""
    key: str = ""
    """What it is known by from run to run, even if its field file is renamed or its area changes."""
    work: str = ""
    """For a section, the path of the file with what the user has decided and drawn on it."""


@dataclass
class SiteSurvey:
    """Files that are worked on together, and what came of them."""

    folder: str
    title: str
    method: str
    stamp: str
    """It changes when anything does that the results depend on. Empty if they must be made again."""
    placed: bool = False
    crs: str = ""
    shift: list[float] = field(default_factory=list)
    """East and north by which a survey with no position was moved beside the others, in m."""
    layers: list[SiteLayer] = field(default_factory=list)
    reports: list[str] = field(default_factory=list)
    summary: str = ""
    warnings: list[str] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)
    """Why a file gave no result, by its name. The empty name stands for them all."""
    picks: list[str] = field(default_factory=list)
    """In format 1, the checksum of its automatic picks."""
    repeats: bool = False
    """Whether it measures an earlier survey's line again."""
    files: list[str] = field(default_factory=list)
    """Its field files, from the surveyor's folder."""
    owners: list[str] = field(default_factory=list)
    """The folders in ``work`` of those files. New drawings on a section of them all go to the first."""
    algorithms: list[str] = field(default_factory=list)
    """The ids of the algorithms whose settings it takes, the chief one first."""
    line: list[list[float]] = field(default_factory=list)
    """East and north along its line, if it is placed but gave no section."""
    velocity: float | None = None
    """For radar, the one velocity of all its depths, in m/ns."""
    velocity_given: bool = False
    findings: str = ""
    """A sentence on its targets and axes, as the user has left them."""

    @property
    def state(self) -> State:
        return "failed" if "" in self.failures else "done"

    @property
    def outcome(self) -> str:
        """What came of it, in a few sentences."""
        return self.failures.get("") or f"{self.summary} {self.findings}".strip()

    def results(self) -> list[str]:
        return [*(layer.file for layer in self.layers), *self.reports]

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> SiteSurvey:
        return cls(**{**content, "layers": [SiteLayer(**layer) for layer in content["layers"]]})

    def of_role(self, *roles: str) -> list[SiteLayer]:
        """Return the survey's layers that have any of these roles."""
        return [layer for layer in self.layers if layer.role in roles]

    @property
    def extent(self) -> list[float]:
        """The survey's west, south, east and north."""
        # Corrected picks stay where they were picked, so the rasters count if there are any.
        layers = self.of_role("section", "slices") or self.layers
        return joined_extent([layer.extent for layer in layers])


@dataclass
class SiteArea:
    """Surveys that go on one plan, with the layers that gather theirs."""

    name: str
    folder: str
    placed: bool
    crs: str
    surveys: list[str]
    """The folder of each of its surveys."""
    layers: list[SiteLayer] = field(default_factory=list)


@dataclass
class SiteRecord:
    """All that one run made of a site."""

    title: str = ""
    stamp: str = ""
    files: list[SiteFile] = field(default_factory=list)
    surveys: list[SiteSurvey] = field(default_factory=list)
    areas: list[SiteArea] = field(default_factory=list)
    others: list[str] = field(default_factory=list)
    """Further results, which are no layers."""
    n_axes: int = 0
    inventory: dict[str, Any] = field(default_factory=dict)
    """What each folder's files were found to be, so that they are not read again."""
    contents: dict[str, list[str]] = field(default_factory=dict)
    """The size and time of each field file, and its checksum."""
    source: str = ""
    """The surveyor's folder or archive, from the folder of results if both are on one drive."""
    loose: list[SiteFile] = field(default_factory=list)
    """The user's work that is kept but is not in effect, each with the reason."""
    fingerprints: dict[str, list[str]] = field(default_factory=dict)
    """The size and time of each result, and a checksum of its content."""
    removed: list[str] = field(default_factory=list)
    """The earlier results that these replace."""

    def surveys_of(self, area: SiteArea) -> list[SiteSurvey]:
        return [survey for survey in self.surveys if survey.folder in area.surveys]

    def layers(self) -> Iterator[SiteLayer]:
        """Yield the layers of all the areas, and then those of all the surveys."""
        for area in self.areas:
            yield from area.layers
        for survey in self.surveys:
            yield from survey.layers

    def results(self) -> set[str]:
        """Return the path of every file that the job wrote. What the user drew is not among them."""
        reports = (report for survey in self.surveys for report in survey.reports)
        return {*(layer.file for layer in self.layers()), *reports, *self.others}

    def source_path(self, folder: Path) -> Path:
        """Return the surveyor's folder or archive, for results in ``folder``. Format 1 does not name it."""
        return Path(os.path.normpath(folder / (self.source or "..")))

    def write(self, folder: Path) -> None:
        (folder / RECORD).write_text(json.dumps({"geoinv": FORMAT, **asdict(self)}), encoding="ascii")

    @classmethod
    def read(cls, folder: Path) -> SiteRecord:
        """Read the record in a folder of results. One that is missing or damaged is empty."""
        path = folder / RECORD
        try:
            content = json.loads(path.read_bytes())
            version = content.pop("geoinv")
            if version <= FORMAT:
                return cls._from_json(content)
        except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError, AttributeError):
            return cls()
        raise InputError(f"{path} has format {version}, from a newer GeoInv; update the plugin.")

    @classmethod
    def _from_json(cls, content: dict[str, Any]) -> SiteRecord:
        for area in content["areas"]:
            area["layers"] = [SiteLayer(**layer) for layer in area["layers"]]
        for table in ("files", "loose"):
            content[table] = [SiteFile(**file) for file in content.get(table, [])]
        content["surveys"] = [SiteSurvey.from_json(survey) for survey in content["surveys"]]
        content["areas"] = [SiteArea(**area) for area in content["areas"]]
        record = cls(**content)
        # A run removes and writes the files that the record names.
        paths = [*record.results(), *record.removed, *(layer.work for layer in record.layers())]
        if any(map(leaves_folder, paths)):
            raise ValueError("A result lies outside the folder.")
        return record


def leaves_folder(file: str) -> bool:
    """Tell whether a path could lead out of its folder, on any system."""
    parts = file.replace("\\", "/").split("/")
    has_root = len(parts) > 1 and not parts[0]
    return has_root or file[1:2] == ":" or ".." in parts


def joined_extent(extents: list[list[float]]) -> list[float]:
    """Return the west, south, east and north that enclose these extents. It is empty if they all are."""
    extents = [extent for extent in extents if extent]
    if not extents:
        return []
    wests, souths, easts, norths = zip(*extents)
    return [min(wests), min(souths), max(easts), max(norths)]


def outdated(staged: Path, place: Path) -> list[Path]:
    """Return the earlier results in ``place`` that the new run in ``staged`` lacks."""
    return [place / file for file in SiteRecord.read(staged).removed]


def holds_results(folder: Path) -> bool:
    """Tell whether a folder is a site's, even if its record is lost."""
    return (folder / RECORD).exists() or (folder / LEDGER).exists()


def site_of(result: Path) -> Path | None:
    """Return the folder of results that a survey's result lies in, or None if it is of no site."""
    folders = (folder.parent for folder in result.absolute().parents if folder.name == "surveys")
    return next((folder for folder in folders if (folder / RECORD).is_file()), None)
