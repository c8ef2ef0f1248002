"""Axes, their footprints, and the targets on them."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from ..core.geometry import chainage
from ..core.linking import Axis
from ..settings.values import Layer
from .map_layers import vector_layer

MEASURES = ("depth", "depth_err", "radius", "radius_err")


def listed(axis: Axis, name: str) -> str:
    return ", ".join(dict.fromkeys(getattr(axis.crossings, name)))


def axes_layers(axes: list[Axis], crs: str, method: str = "", **more: Any) -> tuple[Layer, Layer]:
    """The axes and their footprints. ``method`` is that of the axes that have no targets."""
    facts: dict[str, Any] = {
        "axis": np.arange(1, len(axes) + 1),
        **{
            name: np.array([getattr(axis, name) for axis in axes], dtype=float)
            for name in (*MEASURES, "gradient", "confidence")
        },
        "length": np.array([chainage(axis.path)[-1] for axis in axes], dtype=float),
        "n_targets": np.array([len(axis.rows) for axis in axes], dtype=int),
        "methods": np.array([listed(axis, "method") or method for axis in axes], dtype=str),
        "lines": np.array([listed(axis, "line") for axis in axes], dtype=str),
        **more,
    }
    outlines = [shapely.get_rings(axis.footprint()) for axis in axes]
    rings = [[shapely.get_coordinates(ring) for ring in outline] for outline in outlines]
    return (
        vector_layer("Axes", crs, "LineStringZ", [axis.path for axis in axes], facts, {"kind": "axes"}),
        vector_layer("Footprints", crs, "Polygon", rings, facts, {"kind": "footprints"}),
    )


def crossings_layer(axes: list[Axis], crs: str) -> Layer:
    def joined(name: str, kind: type) -> Any:
        return np.array([value for axis in axes for value in getattr(axis.crossings, name)], dtype=kind)

    columns = {
        "axis": np.repeat(np.arange(1, len(axes) + 1), [len(axis.rows) for axis in axes]),
        **{name: joined(name, str) for name in ("line", "method")},
        "angle": np.array([angle for axis in axes for angle in axis.angles], dtype=float),
        **{name: joined(name, float) for name in (*MEASURES, "velocity", "score")},
    }
    return vector_layer("Crossings", crs, "PointZ", joined("points", float), columns, {"kind": "targets"})
