"""A layer's features as rows, and back."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..common.crs import reproject
from ..settings.values import Layer

Row = dict[str, Any]
"""A feature's fields, perhaps with its geometry as ``shape``."""


def cells_of(layer: Layer) -> list[Row]:
    """Return each feature's fields."""
    return [dict(zip(layer.fields, cells)) for cells in zip(*layer.fields.values())]


def rows_of(layer: Layer | None, crs: str) -> list[Row]:
    """Return the features that have a geometry, in ``crs`` if both that and the layer's are known."""
    if layer is None:
        return []

    def in_crs(shape: list[Any]) -> Any:
        if not (layer.crs and crs) or layer.crs == crs:
            return shape
        if np.ndim(shape[0]) > 1:
            return [in_crs(ring) for ring in shape]
        return reproject(np.atleast_2d(shape), layer.crs, crs).reshape(np.shape(shape)).tolist()

    rows = zip(layer.shapes, *layer.fields.values())
    return [{"shape": in_crs(shape), **dict(zip(layer.fields, cells))} for shape, *cells in rows if shape]


def layer_of(name: str, crs: str, geometry: str, rows: Sequence[Row], least: dict[str, str]) -> Layer:
    """Return a layer with every field that any row has, and at ``least`` the fields of these kinds."""
    names = [key for key in {**least, **{key: None for row in rows for key in row}} if key != "shape"]
    fields = {key: [row.get(key) for row in rows] for key in names}
    kinds = {key: least.get(key) or _kind(cells) for key, cells in fields.items()}
    return Layer(name, {}, crs, geometry, [row["shape"] for row in rows], fields, kinds)


def _kind(cells: list[Any]) -> str:
    types = {type(cell) for cell in cells if cell is not None}
    if str in types:
        return "text"
    return "integer" if types == {int} else "real"
