"""What ``processsite`` made of a folder. QGIS builds the project from it, and the next run reuses it."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any, Literal

from .values import InputError

# The files at the top of the folder of results.
RECORD = "site.json"
PROJECT = "site.qgz"
REPORT = "report.html"
SHEETS = "sheets.pdf"

FORMAT = 1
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
    """The checksum of its automatic picks, and then that of the user's if those gave its section."""
    repeats: bool = False
    """Whether it measures an earlier survey's line again."""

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

    def write(self, folder: Path) -> None:
        (folder / RECORD).write_text(json.dumps({"geoinv": FORMAT, **asdict(self)}), encoding="ascii")

    @classmethod
    def read(cls, folder: Path) -> SiteRecord:
        """Read the record in a folder of results, or return an empty record if there is none."""
        path = folder / RECORD
        if not path.is_file():
            return cls()
        try:
            content = json.loads(path.read_bytes())
            version = content.pop("geoinv")
            if version <= FORMAT:
                return cls._from_json(content)
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(
                f"{path} is damaged or not GeoInv's; choose an empty folder for the results."
            ) from None
        raise InputError(f"{path} has format {version}, from a newer GeoInv; update the plugin.")

    @classmethod
    def _from_json(cls, content: dict[str, Any]) -> SiteRecord:
        for survey_or_area in (*content["surveys"], *content["areas"]):
            survey_or_area["layers"] = [SiteLayer(**layer) for layer in survey_or_area["layers"]]
        content["files"] = [SiteFile(**file) for file in content["files"]]
        content["surveys"] = [SiteSurvey(**survey) for survey in content["surveys"]]
        content["areas"] = [SiteArea(**area) for area in content["areas"]]
        record = cls(**content)
        # A later run removes the files that the record names.
        if any(_leaves_folder(file) for file in record.results()):
            raise ValueError("A result lies outside the folder.")
        return record


def _leaves_folder(file: str) -> bool:
    """Tell whether a path could lead out of its folder, on any system."""
    on_windows = PureWindowsPath(file)
    return bool(on_windows.anchor) or ".." in on_windows.parts or ".." in PurePosixPath(file).parts


def joined_extent(extents: list[list[float]]) -> list[float]:
    """Return the west, south, east and north that enclose these extents. It is empty if they all are."""
    extents = [extent for extent in extents if extent]
    if not extents:
        return []
    wests, souths, easts, norths = zip(*extents)
    return [min(wests), min(souths), max(easts), max(norths)]


def outdated(staged: Path, place: Path) -> list[Path]:
    """Return the earlier results in ``place`` that the new run in ``staged`` lacks, with their styles."""
    if not (staged / RECORD).exists():
        return []
    files = SiteRecord.read(place).results() - SiteRecord.read(staged).results()
    paths = []
    for file in sorted(files):
        paths += [place / file, (place / file).with_suffix(".qml")]
    return paths
