"""What ``processsite`` made of a folder. QGIS builds the project from it, and the next run reuses it."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any, Literal

from .values import InputError

RECORD, PROJECT, REPORT, SHEETS = "site.json", "site.qgz", "report.html", "sheets.pdf"
FORMAT = 1

State = Literal["done", "failed", "skipped"]


@dataclass
class SiteFile:
    """One row of the table of files."""

    file: str
    """From the surveyor's folder, with forward slashes."""
    kind: str
    state: State
    message: str


@dataclass
class SiteLayer:
    file: str
    """From the folder of results, with forward slashes."""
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
        return [layer for layer in self.layers if layer.role in roles]

    @property
    def extent(self) -> list[float]:
        """Corrected picks stay where they were picked, so the rasters tell it if there are any."""
        return joined_extent([layer.extent for layer in self.of_role("section", "slices") or self.layers])


@dataclass
class SiteArea:
    """Surveys that go on one plan, with the layers that gather theirs."""

    name: str
    folder: str
    placed: bool
    crs: str
    surveys: list[str]
    """Their folders."""
    layers: list[SiteLayer] = field(default_factory=list)


@dataclass
class SiteRecord:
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
        for area in self.areas:
            yield from area.layers
        for survey in self.surveys:
            yield from survey.layers

    def results(self) -> set[str]:
        """Every file that the job wrote. What the user drew is none of them."""
        reports = (report for survey in self.surveys for report in survey.reports)
        return {*(layer.file for layer in self.layers()), *reports, *self.others}

    def write(self, folder: Path) -> None:
        (folder / RECORD).write_text(json.dumps({"geoinv": FORMAT, **asdict(self)}), encoding="ascii")

    @classmethod
    def read(cls, folder: Path) -> SiteRecord:
        """An empty one, if the folder has none."""
        if not (folder / RECORD).is_file():
            return cls()
        try:
            content = json.loads((folder / RECORD).read_bytes())
            if (version := content.pop("geoinv")) <= FORMAT:
                for owner in (*content["surveys"], *content["areas"]):
                    owner["layers"] = [SiteLayer(**layer) for layer in owner["layers"]]
                for name, kind in (("files", SiteFile), ("surveys", SiteSurvey), ("areas", SiteArea)):
                    content[name] = [kind(**one) for one in content[name]]
                record = cls(**content)
                # A later run removes what it names, so that must lie within the folder.
                if any(_leads_out(file) for file in record.results()):
                    raise ValueError
                return record
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(
                f"{folder / RECORD} is damaged or not GeoInv's; choose an empty folder for the results."
            ) from None
        raise InputError(f"{folder / RECORD} has format {version}, from a newer GeoInv; update the plugin.")


def _leads_out(file: str) -> bool:
    return bool(PureWindowsPath(file).anchor) or ".." in (
        *PureWindowsPath(file).parts,
        *PurePosixPath(file).parts,
    )


def joined_extent(extents: list[list[float]]) -> list[float]:
    edges = list(zip(*filter(None, extents)))
    return [pick(edge) for pick, edge in zip((min, min, max, max), edges)]


def outdated(staged: Path, place: Path) -> list[Path]:
    """The results in ``place``, with their styles, that a new run in ``staged`` has no more."""
    if not (staged / RECORD).exists():
        return []
    gone = sorted(SiteRecord.read(place).results() - SiteRecord.read(staged).results())
    return [path for file in gone for path in (place / file, (place / file).with_suffix(".qml"))]
