"""Results that plot, save and show themselves. matplotlib and xarray load only when they are needed."""

from __future__ import annotations

import io
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields
from functools import partial
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, Union

import numpy as np

from ..core import geometry
from ..core.geometry import Band
from ..core.messages import InputError, ScriptLog
from ..engine import JobError, Staging
from ..formats.slices import SliceMaps, write_slices
from ..formats.vectors import as_geojson, write_layer
from ..gpr.survey import is_section_file
from ..settings.gpr_groups import RadarFoldOut
from ..settings.shared import FoldOut
from ..settings.values import Layer
from .export import export_section
from .section import line_name, save_section

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from xarray import Dataset

T = TypeVar("T")
File = Union[str, "os.PathLike[str]"]
_SHOWN_ROWS = 20


def recast(kind: type[T], value: Any, **changes: Any) -> T:
    """A dataclass as an instance of a related one."""
    names = {one.name for one in fields(value)} & {one.name for one in fields(kind)}  # type: ignore[arg-type]
    return kind(**{**{name: getattr(value, name) for name in names}, **changes})


@contextmanager
def staging_for(inputs: Iterable[str] = ()) -> Iterator[Staging]:
    """Its files take their places at the end, if all went well."""
    try:
        with Staging(inputs) as staging:
            yield staging
            staging.commit()
    except JobError as error:
        raise InputError(str(error)) from None


def _png(figure: Figure) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=100)
    return picture.getvalue()


def shown(figure: Figure) -> Figure:
    """A notebook draws a figure by itself only once pyplot is loaded, and these are made without it."""
    vars(figure)["_repr_png_"] = partial(_png, figure)
    return figure


def _dataset(variables: Mapping[str, Any], coordinates: Mapping[str, Any], **attributes: str) -> Dataset:
    try:
        from xarray import Dataset
    except ImportError:
        raise ImportError("to_xarray needs the package xarray; add it with: pip install xarray") from None
    return Dataset(variables, coordinates, attributes)


class Pictured:
    def plot(self) -> Figure:
        raise NotImplementedError

    def _repr_png_(self) -> bytes:
        return _png(self.plot())


@dataclass(frozen=True)
class Section(geometry.Section, Pictured):
    """A result below a survey line. The first band is the value."""

    def plot(self, band: str | None = None) -> Figure:
        """One band, by default the first, in the colours of its layer."""
        from .figures import band_figure

        return shown(band_figure(self, self._band(band), line_name(self))[0])

    def save(self, path: File, offset: float | None = None, exaggeration: float | None = None) -> None:
        """As a section file (.tif), or its first band in any format of sectionexport, such as .csv or .dxf.

        On the map it lies ``offset`` m to the right of its line, with its depth times ``exaggeration``. One
        that was read from a file keeps that file's.
        """
        last = self.history[-1].get("parameters", {}) if self.history else {}
        own = {name: self.properties.get(name.lower(), last.get(name)) for name in ("OFFSET", "EXAGGERATION")}
        given = RadarFoldOut(offset, exaggeration).recorded()
        fold_out = FoldOut.from_public(
            {name: own[name] if given[name] is None else given[name] for name in own}
        )
        with staging_for() as staging:
            if is_section_file(staged := staging.stage(os.fspath(path))):
                save_section(staged, self, fold_out)
            else:
                export_section(staged, self, None, ScriptLog())

    def to_xarray(self) -> Dataset:
        """A variable for each band, by elevation or time and by distance, with each column's place."""
        down, unit = ("time", "ns") if self.kind == "radargram" else ("elevation", "m")
        x = self.grid.x
        along = {
            "distance": x,
            "ground": np.interp(x, *self.ground.T),
            **dict(zip(("east", "north"), self.line.locate(x).T)),
        }
        return _dataset(
            {band.name: ((down, "distance"), band.values, {"units": band.unit}) for band in self.bands},
            {
                down: (down, self.grid.y, {"units": unit}),
                **{name: ("distance", values, {"units": "m"}) for name, values in along.items()},
            },
            kind=self.kind,
            crs=self.crs,
            history=json.dumps(self.history),
        )

    def _band(self, name: str | None) -> Band:
        for band in self.bands:
            if name in (None, band.name):
                return band
        raise InputError(
            f"There is no band {name}; give one of {', '.join(band.name for band in self.bands)}."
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


@dataclass(frozen=True)
class Maps(SliceMaps, Pictured):
    """Slices by depth or by time."""

    def plot(self) -> Figure:
        from .slices_figure import slices_figure

        return shown(slices_figure(self)[0])

    def save(self, path: File) -> None:
        """As a north-up GeoTIFF with one band for each slice."""
        if not is_section_file(Path(path)):
            raise InputError(f"{Path(path).name} must be a GeoTIFF; end its name in .tif.")
        with staging_for() as staging:
            write_slices(staging.stage(os.fspath(path)), self)

    def to_xarray(self) -> Dataset:
        """Resistivity by depth, or echo strength by the middle of each window of time."""
        levels, (_, rows, columns) = np.array(self.levels), self.values.shape
        name, down, unit = (
            ("resistivity", "depth", "m") if self.kind == "depthslices" else ("envelope", "time", "ns")
        )
        coordinates = {
            down: (down, levels if down == "depth" else (levels[1:] + levels[:-1]) / 2, {"units": unit}),
            "north": self.north - self.cell * (np.arange(rows) + 0.5),
            "east": self.west + self.cell * (np.arange(columns) + 0.5),
        }
        variable = ((down, "north", "east"), self.values, {"units": self.unit})
        return _dataset({name: variable}, coordinates, crs=self.crs, history=json.dumps(self.history))


class Table(Layer):
    """A vector layer. ``table["depth"]`` is a field's array, with NaN or empty text for NULL."""

    def __bool__(self) -> bool:
        return len(self) > 0

    def __getitem__(self, name: str) -> Any:
        cells = self.fields[name]
        if self.kinds[name] == "text":
            return np.array([cell or "" for cell in cells], dtype=str)
        return np.array(cells, dtype=int if self.kinds[name] == "integer" and None not in cells else float)

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        return as_geojson(self)

    def plot(self) -> Figure:
        """Its features in plan."""
        from .plan_figure import plan_figure

        return shown(plan_figure(self))

    def save(self, path: File) -> None:
        """As GeoPackage or GeoJSON, or its fields alone as CSV."""
        with staging_for() as staging:
            write_layer(staging.stage(os.fspath(path)), self)

    def to_xarray(self) -> Dataset:
        return _dataset({name: ("feature", self[name]) for name in self.fields}, {}, crs=self.crs)

    def _repr_html_(self) -> str:
        def row(tag: str, cells: Iterable[Any]) -> str:
            texts = (
                f"{cell:.6g}" if isinstance(cell, float) else "" if cell is None else str(cell)
                for cell in cells
            )
            return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"

        rows = (row("td", cells) for cells in zip(*(cells[:_SHOWN_ROWS] for cells in self.fields.values())))
        caption = f"<caption>{escape(self.name)}: {len(self)} rows</caption>"
        return f"<table>{caption}{row('th', self.fields)}{''.join(rows)}</table>"


class WithTable(Pictured):
    """A result that saves as its ``table`` does."""

    @property
    def table(self) -> Table:
        raise NotImplementedError

    def save(self, path: File) -> None:
        self.table.save(path)

    def to_xarray(self) -> Dataset:
        return self.table.to_xarray()
