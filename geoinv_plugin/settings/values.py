"""What passes between an algorithm and its job, besides numbers and text."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

T = TypeVar("T")

LOCAL_METRES = 'LOCAL_CS["Undefined Cartesian SRS",UNIT["metre",1]]'
"""For formats that take a layer without a CRS to be in degrees."""


class InputError(ValueError):
    """The input cannot be used. The message gives the cause and the remedy, and is shown as it is."""


@dataclass(frozen=True)
class Raster:
    """A raster file that the user gave. It is false if there is none."""

    path: str = ""
    crs: str = ""

    def __bool__(self) -> bool:
        return bool(self.path)


@dataclass(frozen=True)
class Features:
    """A vector layer that the user gave."""

    name: str
    fields: dict[str, list[Any]]
    """Each field's cells, with None for NULL."""
    shapes: list[Any] = field(default_factory=list)
    """A point is x, y, z, a line is a list of parts with rows of those, and a polygon is WKT."""
    crs: str = ""
    in_wgs84: list[Any] = field(default_factory=list)
    """The same points or lines, through QGIS's shift of datum. Empty where PROJ's own is to serve."""

    def __len__(self) -> int:
        return len(self.shapes or next(iter(self.fields.values()), []))

    def __bool__(self) -> bool:
        return True

    def column(self, name: str) -> list[Any]:
        """A field in any letter case, perhaps cut to a shapefile's ten letters. All NULL if there is none."""
        fields = {key.lower(): cells for key, cells in self.fields.items()}
        return fields.get(name.lower(), fields.get(name.lower()[:10], [None] * len(self)))

    def has(self, name: str) -> bool:
        return name.lower() in map(str.lower, self.fields)


@dataclass(frozen=True)
class Layer:
    """A layer that a job gives. A raster has only its name and style, since the job has written its file."""

    name: str
    style: dict[str, Any]
    crs: str = ""
    geometry: str = ""
    """The WKB type, such as PointZ."""
    shapes: list[Any] = field(default_factory=list)
    """A point is x, y, z, a line is rows of those, and a polygon is a list of rings. None is no geometry."""
    fields: dict[str, list[Any]] = field(default_factory=dict)
    kinds: dict[str, str] = field(default_factory=dict)
    """Each field's: real, integer or text."""


@dataclass
class Output(Generic[T]):
    """Where a job puts one result. It is false if nobody asked for it, so that the job can spare the work."""

    wanted: bool = False
    path: str = ""
    """For a file, which the job writes itself."""
    value: T | None = None
    place: str = ""
    """For a folder, where it will be once the job has ended. An earlier run's results may lie there."""

    def give(self, value: T) -> None:
        self.value = value

    def __bool__(self) -> bool:
        return self.wanted
