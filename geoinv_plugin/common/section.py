"""A section: an image of the ground at its place on the map, with its history."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.arrays import Floats
from ..core.geometry import Band, Grid, Image, SurveyLine
from ..core.messages import InputError, Log, ScriptLog
from ..formats.kinds import is_geotiff
from ..formats.section import SectionFile, read_blocks, read_section_tags, read_values, write_section_file
from ..settings.sections import SectionBand
from ..settings.shared import FoldOut
from .export import export_image
from .history import History
from .legend import UNFADED
from .placing import LOCAL, Placement
from .results import File, Pictured, for_notebook, new_dataset, staged_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from xarray import Dataset

_SHORTEST_SILENT_CHORD = 0.98  # Of a line's length. Below it, the map's straight section visibly shrinks.


@dataclass(frozen=True, init=False)
class Section(Image, Pictured):
    """A result below a survey line. The first band is the value."""

    crs: str = ""
    """The line's CRS as WKT or an authority code; empty for local metres."""
    history: History = field(default_factory=list)

    def __init__(
        self,
        kind: str,
        grid: Grid,
        bands: list[Band],
        ground: Floats,
        line: SurveyLine = LOCAL.line,
        crs: str = "",
        history: History | None = None,
        properties: dict[str, Any] | None = None,
    ) -> None:
        super().__init__(kind, grid, bands, ground, line, {} if properties is None else properties)
        vars(self).update(crs=crs, history=[] if history is None else history)

    @classmethod
    def of(cls, image: Image, line: SurveyLine, crs: str, history: History) -> Section:
        """Put an image below a line."""
        return cls(image.kind, image.grid, image.bands, image.ground, line, crs, history, image.properties)

    @property
    def line_name(self) -> str:
        """The name of the file that it lies below."""
        source = self.history[0] if self.history else {}
        name = source.get("line") or source.get("source") or "section"
        return str(name[0] if isinstance(name, list) else name)

    def __call__(self, bands: Sequence[Band] | None = None) -> Section:
        """Return it with other bands. ``RadarLine.section`` was released both as a value and as a method."""
        return self if bands is None else replace(self, bands=list(bands))

    def plot(self, band: str | None = None) -> Figure:
        """Draw one band, by default the first, in the colours of its layer."""
        from .figures import band_figure

        names = [candidate.name for candidate in self.bands]
        if band is not None and band not in names:
            raise InputError(f"There is no band {band}; give one of {', '.join(names)}.")
        chosen = self.bands[0 if band is None else names.index(band)]
        figure, _ = band_figure(self, chosen, self.line_name)
        return for_notebook(figure)

    def save(self, path: File, offset: float | None = None, exaggeration: float | None = None) -> None:
        """Write a section file (.tif), or the first band in any format of sectionexport, such as .csv.

        On the map it lies ``offset`` m to the right of its line, with its depth times ``exaggeration``. A
        section that was read from a file keeps that file's.
        """
        last_step = self.history[-1].get("parameters", {}) if self.history else {}
        values = {"OFFSET": offset, "EXAGGERATION": exaggeration}
        for name, value in values.items():
            if value is None:
                values[name] = self.properties.get(name.lower(), last_step.get(name))
        fold_out = FoldOut.from_public(values)
        with staged_file(path) as staged:
            if is_geotiff(staged):
                save_section(staged, self, fold_out)
            else:
                export_image(staged, self, self.line_name, self.crs, None, ScriptLog())

    def to_xarray(self) -> Dataset:
        """Return a variable for each band, by elevation or time and by distance, with each column's place."""
        down, unit = ("time", "ns") if self.kind == "radargram" else ("elevation", "m")
        x = self.grid.x
        east, north = self.line.locate(x).T
        along = {"distance": x, "ground": np.interp(x, *self.ground.T), "east": east, "north": north}
        coordinates = {down: (down, self.grid.y, {"units": unit})}
        coordinates.update({name: ("distance", values, {"units": "m"}) for name, values in along.items()})
        variables = {
            band.name: ((down, "distance"), band.values, {"units": band.unit}) for band in self.bands
        }
        return new_dataset(
            variables, coordinates, kind=self.kind, crs=self.crs, history=json.dumps(self.history)
        )


class WithSection(Pictured):
    """A result that plots and saves as its ``section`` does."""

    if TYPE_CHECKING:

        @property
        def section(self) -> Section: ...

    def plot(self, band: str | None = None) -> Figure:
        return self.section.plot(band)

    def save(self, path: File, offset: float | None = None, exaggeration: float | None = None) -> None:
        self.section.save(path, offset, exaggeration)

    def to_xarray(self) -> Dataset:
        return self.section.to_xarray()


def place_image(image: Image, placement: Placement, history: History, log: Log) -> Section:
    """Make a section of the core's image, and say so if the map cannot follow its line's bends."""
    first, last = image.ground[[0, -1], 0]
    start, end = placement.line.locate([first, last])
    chord = float(np.hypot(*(end - start)))
    if chord < _SHORTEST_SILENT_CHORD * (last - first):
        log.note(
            f"The line bends, so the map draws its {last - first:.1f} m along a straight line between its "
            f"ends, which are {chord:.1f} m apart."
        )
    return Section.of(image, placement.line, placement.crs, history)


def write_section(
    path: Path | str,
    section: Section,
    offset: float = FoldOut.offset,
    exaggeration: float = FoldOut.exaggeration,
) -> None:
    """Write a section file, ``offset`` m to the right of its line and with its depth stretched."""
    content = SectionFile(section, section.crs, section.history)
    write_section_file(path, content, FoldOut(offset, exaggeration))


def save_section(path: Path | str, section: Section, fold_out: FoldOut) -> Section:
    """Write a section file that records how it lies on the map. Return the section with that record."""
    if section.kind == "radargram":
        section = replace(section, properties={**section.properties, **vars(fold_out)})
    elif section.history and "parameters" in section.history[-1]:
        *earlier, last = section.history
        last = {**last, "parameters": {**last["parameters"], **fold_out.recorded()}}
        section = replace(section, history=[*earlier, last])
    write_section(path, section, fold_out.offset, fold_out.exaggeration)
    return section


def read_header(path: Path | str) -> Section:
    """Read a section whose bands have no values yet."""
    image, crs, history = read_section_tags(path)
    return Section.of(image, image.line, crs, history)


def read_section(path: Path | str) -> Section:
    """Read a section file whole."""
    header = read_header(path)
    bands = [band._replace(values=values) for band, values in zip(header.bands, read_values(path))]
    return replace(header, bands=bands)


def read_band(path: Path | str, band: int) -> Section:
    """Read a section with one band alone, which counts from 1."""
    header = read_header(path)
    check_band(path, header, band)
    values = np.hstack([block[0] for _, block in read_blocks(path, [band])])
    if not np.isfinite(values).any():
        raise InputError(f"Band {band} of {Path(path).name} has no values; choose another.")
    return replace(header, bands=[header.bands[band - 1]._replace(values=values)])


def read_faded_band(path: Path | str, band: int = SectionBand.band) -> Section:
    """Read one band of a section file, followed by the opacity that fades it, if there is one."""
    section = read_band(path, band)
    names = [stored.name for stored in read_header(path).bands]
    if "opacity" in names and section.bands[0].name not in UNFADED:
        section.bands.extend(read_band(path, names.index("opacity") + 1).bands)
    return section


def check_band(path: Path | str, section: Section, band: int) -> None:
    """Refuse a band's number that the section from ``path`` does not have."""
    if not 1 <= band <= len(section.bands):
        raise InputError(f"{Path(path).name} has no band {band}; give 1 to {len(section.bands)}.")
