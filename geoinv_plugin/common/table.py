"""Vector layers: making one from arrays, and reading the numbers of one that a user gave."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.arrays import Floats
from ..core.messages import InputError
from ..formats.vectors import as_geojson, write_layer
from ..settings.values import NO_GEOMETRY, Layer
from .results import File, Pictured, for_notebook, new_dataset, staged_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from xarray import Dataset

_FIELD_KINDS = {"f": "real", "i": "integer", "b": "integer", "U": "text"}  # By numpy's letter for the type.
_ROWS_IN_NOTEBOOK = 20


class Table(Layer):
    """A vector layer that a job made. ``table["depth"]`` is a field's array, with NaN or "" for NULL."""

    def __bool__(self) -> bool:
        """In a script, a table without rows is false, as a list is."""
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
        """Draw its features in plan."""
        from .figures import plan_figure

        return for_notebook(plan_figure(self))

    def save(self, path: File) -> None:
        """Write a GeoPackage or GeoJSON, or its fields alone as CSV."""
        with staged_file(path) as staged:
            write_layer(staged, self)

    def to_xarray(self) -> Dataset:
        """Return a variable for each field."""
        return new_dataset({name: ("feature", self[name]) for name in self.fields}, {}, crs=self.crs)

    def _repr_html_(self) -> str:
        first_rows = zip(*(cells[:_ROWS_IN_NOTEBOOK] for cells in self.fields.values()))
        body = "".join(_html_row("td", cells) for cells in first_rows)
        caption = f"<caption>{escape(self.name)}: {len(self)} rows</caption>"
        return f"<table>{caption}{_html_row('th', self.fields)}{body}</table>"


def _html_row(tag: str, cells: Iterable[Any]) -> str:
    def text_of(cell: Any) -> str:
        if isinstance(cell, float):
            return f"{cell:.6g}"
        return "" if cell is None else str(cell)

    return "<tr>" + "".join(f"<{tag}>{escape(text_of(cell))}</{tag}>" for cell in cells) + "</tr>"


class WithTable(Pictured):
    """A result that saves as its ``table`` does."""

    @property
    def table(self) -> Table:
        raise NotImplementedError

    def save(self, path: File) -> None:
        self.table.save(path)

    def to_xarray(self) -> Dataset:
        return self.table.to_xarray()


def vector_layer(
    name: str,
    crs: str,
    geometry: str,
    shapes: Sequence[Floats | list[Floats]] | Floats,
    fields: Mapping[str, Any],
    style: dict[str, Any],
    whole: Sequence[str] = (),
) -> Table:
    """Make a layer of the WKB type ``geometry``. A shape is an array of x, y, z, or a polygon's rings.

    A field is an array, or one value for all rows. NaN and empty text become NULL. The fields named in
    ``whole`` are integers that may be NaN.
    """
    columns, kinds = {}, {}
    for field, values in fields.items():
        array = np.broadcast_to(values, len(shapes))
        kinds[field] = "integer" if field in whole else _FIELD_KINDS[array.dtype.kind]
        cells = [None if cell != cell or cell == "" else cell for cell in array.tolist()]
        if kinds[field] == "integer":
            cells = [None if cell is None else int(cell) for cell in cells]
        columns[field] = cells
    return Table(name, style, crs, geometry, [_plain_shape(shape) for shape in shapes], columns, kinds)


def _plain_shape(shape: Floats | list[Floats]) -> list[Any] | None:
    if isinstance(shape, list):
        return [ring.tolist() for ring in shape]
    return shape.tolist() if np.isfinite(shape).all() else None


def table_layer(name: str, fields: Mapping[str, Any], whole: Sequence[str] = ()) -> Table:
    """Make rows without geometry, and so without a style. The first field gives their number."""
    n_rows = len(next(iter(fields.values())))
    return vector_layer(name, "", NO_GEOMETRY, np.full((n_rows, 1), np.nan), fields, {}, whole)


def numbers_of(layer: Layer, name: str) -> Floats:
    """Return a field of a user's layer as numbers. NULL, empty text and a missing field are NaN."""
    try:
        return np.array([None if cell == "" else cell for cell in layer.column(name)], dtype=float)
    except ValueError as error:
        raise InputError(f"The field {name} holds text; give it numbers only.") from error
