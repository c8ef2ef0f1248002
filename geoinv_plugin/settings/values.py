"""What passes between an algorithm and its job, besides numbers and text."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

T = TypeVar("T")
L = TypeVar("L", bound="Layer")

LOCAL_METRES = 'LOCAL_CS["Undefined Cartesian SRS",UNIT["metre",1]]'
"""For formats that take a layer without a CRS to be in degrees."""
NO_GEOMETRY = "NoGeometry"
"""The geometry type of a plain table."""
INPUT_TYPES = ("PointZ", "MultiLineStringZ", "MultiPolygon")
"""The geometry types that hold any of a user's points, lines or polygons, by their dimension."""
_SHAPEFILE_LETTERS = 10  # A shapefile cuts a field's name to so many.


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
class Layer:
    """A map layer as plain values, whether the user gave it or a job made it.

    A raster has only its name and style, since the job has written its file.
    """

    name: str
    style: dict[str, Any] = field(default_factory=dict)
    crs: str = ""
    geometry: str = ""
    """The WKB type, such as PointZ or MultiLineStringZ. Empty for a raster."""
    shapes: list[Any] = field(default_factory=list)
    """Each row's coordinates, nested as GeoJSON nests that type. None is no geometry."""
    fields: dict[str, list[Any]] = field(default_factory=dict)
    """Each field's cells, with None for NULL."""
    kinds: dict[str, str] = field(default_factory=dict)
    """Each field's type: real, integer or text. Only a layer that is to be written needs them."""
    in_wgs84: list[Any] = field(default_factory=list)
    """The same points or lines, through QGIS's shift of datum. Empty where PROJ's shift is to serve."""
    source: str = ""
    """The file of a user's layer that was given whole, perhaps followed by ``|layername=`` and its table."""

    def __len__(self) -> int:
        return len(self.shapes or next(iter(self.fields.values()), []))

    def __bool__(self) -> bool:
        """A raster, or a layer without rows, is a layer all the same."""
        return True

    def column(self, name: str) -> list[Any]:
        """Return a field's cells, or all NULL if there is none. Its name may be in any case, or cut short."""
        by_name = {key.lower(): cells for key, cells in self.fields.items()}
        for key in (name.lower(), name.lower()[:_SHAPEFILE_LETTERS]):
            if key in by_name:
                return by_name[key]
        return [None] * len(self)

    def has(self, name: str) -> bool:
        """Tell whether the layer has this field, in any letter case."""
        return name.lower() in map(str.lower, self.fields)

    def parts(self, shape: list[Any]) -> list[Any]:
        """Return the single lines or polygons that one of the layer's shapes consists of."""
        return shape if self.geometry.startswith("Multi") else [shape]

    def select(self: L, rows: Sequence[int]) -> L:
        """Return the layer with these rows alone."""
        return replace(
            self,
            shapes=[self.shapes[row] for row in rows],
            fields={name: [cells[row] for row in rows] for name, cells in self.fields.items()},
            in_wgs84=[self.in_wgs84[row] for row in rows] if self.in_wgs84 else [],
        )


@dataclass
class Output(Generic[T]):
    """Where a job puts one result. It is false if nobody asked for it, so that the job can spare the work."""

    wanted: bool = False
    path: str = ""
    """For a file, which the job writes itself."""
    value: T | None = None
    place: str = ""
    """For a folder, where it will be once the job has ended. An earlier run's results may lie there."""

    def __bool__(self) -> bool:
        return self.wanted

    @property
    def filled(self) -> T:
        """The value, for an output that the job is sure to have filled."""
        if self.value is None:
            raise LookupError("The job left an output empty.")
        return self.value
