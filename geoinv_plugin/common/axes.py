"""The layers of axes, of their footprints, and of the targets on them."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

import numpy as np
import shapely

from ..core.geometry import chainage
from ..core.linking import Axis, Crossings
from .table import Table, vector_layer

MEASURES = ("depth", "depth_err", "radius", "radius_err")
CROSSING_FIELDS = {field.name: field.name for field in fields(Crossings)[3:]} | {"spacing": "line_spacing"}
"""The numbers of ``Crossings``, and the fields of a layer of targets that hold them."""


def listed(names: Any) -> str:
    """Join names with commas, each once."""
    return ", ".join(dict.fromkeys(names))


def axes_layers(axes: list[Axis], crs: str, method: str = "", **more_fields: Any) -> tuple[Table, Table]:
    """Return the axes and their footprints. ``method`` is that of the axes that have no targets."""
    columns: dict[str, Any] = {"axis": np.arange(1, len(axes) + 1)}
    for name in (*MEASURES, "gradient", "confidence"):
        columns[name] = np.array([getattr(axis, name) for axis in axes], dtype=float)
    columns.update(
        length=np.array([chainage(axis.path)[-1] for axis in axes], dtype=float),
        n_targets=np.array([len(axis.rows) for axis in axes], dtype=int),
        methods=np.array([listed(axis.crossings.method) or method for axis in axes], dtype=str),
        lines=np.array([listed(axis.crossings.line) for axis in axes], dtype=str),
        **more_fields,
    )
    paths = [axis.path for axis in axes]
    outlines = [
        [shapely.get_coordinates(ring) for ring in shapely.get_rings(axis.footprint())] for axis in axes
    ]
    return (
        vector_layer("Axes", crs, "LineStringZ", paths, columns, {"kind": "axes"}),
        vector_layer("Footprints", crs, "Polygon", outlines, columns, {"kind": "footprints"}),
    )


def crossings_layer(axes: list[Axis], crs: str) -> Table:
    """Return the targets that lie on the axes, with the measures that their crossing angles correct."""

    def of_all_axes(name: str, kind: type) -> Any:
        return np.array([value for axis in axes for value in getattr(axis.crossings, name)], dtype=kind)

    columns = {
        "axis": np.repeat(np.arange(1, len(axes) + 1), [len(axis.rows) for axis in axes]),
        "line": of_all_axes("line", str),
        "method": of_all_axes("method", str),
        "angle": np.array([angle for axis in axes for angle in axis.angles], dtype=float),
        **{name: of_all_axes(name, float) for name in (*MEASURES, "velocity", "score")},
    }
    return vector_layer(
        "Crossings", crs, "PointZ", of_all_axes("points", float), columns, {"kind": "targets"}
    )
