"""Layers of targets, of any method, as crossings in one CRS of true metres."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..common.axes import CROSSING_FIELDS, MEASURES
from ..common.crs import WGS84, as_qgis_draws, metric_crs, reproject
from ..common.table import numbers_of
from ..core.arrays import Floats
from ..core.geometry import chainage
from ..core.linking import Crossings
from ..core.messages import InputError, Log, about
from ..settings.values import Layer

_WIDEST_SITE = 0.3  # Degrees, or some 30 km. Wider coordinates are metres that were given the wrong CRS.
_FEWEST_POINTS = 3  # That stand for an axis: as many as the linking needs by default.


def open_targets(layers: Sequence[Layer], log: Log) -> tuple[Crossings, str]:
    """Return the targets of all layers in a CRS of true metres, and that CRS."""
    filled = [_in_true_units(_as_points(layer), log) for layer in layers if layer.shapes]
    if len({bool(layer.crs) for layer in filled}) > 1:
        unplaced = next(layer.name for layer in filled if not layer.crs)
        raise InputError(
            f"{unplaced} has no CRS and the other targets have one; place its survey, or leave it out."
        )
    crs = (filled or layers)[0].crs
    if crs and filled:
        crs = metric_crs(crs, np.array(filled[0].shapes[0], dtype=float))
    empty = {
        "points": np.zeros((0, 3)),
        **{name: np.zeros(0, str) for name in ("line", "method")},
        **{name: np.zeros(0) for name in CROSSING_FIELDS},
    }
    parts = [empty, *(_columns(layer, crs, log) for layer in filled)]
    return Crossings(**{name: np.concatenate([part[name] for part in parts]) for name in empty}), crs


def _columns(layer: Layer, crs: str, log: Log) -> dict[str, Any]:
    """Return one layer's share of each field of ``Crossings``."""
    with about(layer.name):
        numbers = {name: numbers_of(layer, field) for name, field in CROSSING_FIELDS.items()}
        lines = layer.column("line")
        if np.isnan(numbers["depth"]).all() or all(line is None for line in lines):
            raise InputError("It has no line or no depth; give targets, such as those of gprhyperbolas.")
        points = as_qgis_draws(
            np.array(layer.shapes, float), layer.crs, np.array(layer.in_wgs84, float), crs, log
        )
    if np.isnan(points[:, 2]).any():
        log.warn(f"{layer.name} has no elevations, so its ground is taken to be level at 0 m.")
    points[:, 2] = np.where(np.isnan(points[:, 2]), -np.nan_to_num(numbers["depth"]), points[:, 2])
    numbers["radius"] = np.where(numbers["radius"] > 0, numbers["radius"], np.nan)
    methods = [str(method or "gpr").strip().lower() for method in layer.column("method")]
    return {**numbers, "points": points, "line": np.array(lines, dtype=str), "method": np.array(methods)}


def _as_points(layer: Layer) -> Layer:
    """An axis counts as a row of targets, as if lines had crossed it twice as far apart as it is deep."""
    if layer.geometry.startswith("Point"):
        return layer
    rows: list[dict[str, Any]] = []
    points, in_wgs84 = [], []
    for index, (shape, depth) in enumerate(zip(layer.shapes, numbers_of(layer, "depth"))):
        path = np.vstack(layer.parts(shape))
        plan = reproject(path[:, :2], layer.crs, layer.crs and metric_crs(layer.crs, path[0]))
        along = chainage(plan)
        count = max(_FEWEST_POINTS, round(along[-1] / np.fmax(2 * depth, 1)) + 1)
        stations, step = np.linspace(0, along[-1], count, retstep=True)
        points += _interpolated(stations, along, path).tolist()
        if layer.in_wgs84:
            in_wgs84 += _interpolated(stations, along, np.vstack(layer.parts(layer.in_wgs84[index]))).tolist()
        shared = {name: layer.column(name)[index] for name in MEASURES}
        shared.update(
            method=str(layer.column("methods")[index] or "").partition(",")[0],
            line_spacing=step,
            score=layer.column("confidence")[index],
        )
        for east, north in np.asarray(np.gradient(_interpolated(stations, along, plan), axis=0)):
            across = float(np.degrees(np.arctan2(north, -east)) % 180)
            rows.append({**shared, "line": f"{layer.name} {index + 1}.{len(rows) + 1}", "bearing": across})
    fields = {name: [row[name] for row in rows] for name in rows[0]}
    return Layer(
        layer.name, crs=layer.crs, geometry="PointZ", shapes=points, fields=fields, in_wgs84=in_wgs84
    )


def _interpolated(stations: Floats, along: Floats, path: Floats) -> Floats:
    return np.column_stack([np.interp(stations, along, coordinate) for coordinate in path.T])


def _in_true_units(layer: Layer, log: Log) -> Layer:
    """GeoJSON, and QGIS by one of its settings, take a layer without a CRS to be in degrees."""
    if layer.crs != WGS84 or np.ptp(np.array(layer.shapes, dtype=float)[:, :2], axis=0).max() < _WIDEST_SITE:
        return layer
    log.warn(f"{layer.name} is said to be in degrees but spans far too many, so they are taken as metres.")
    return replace(layer, crs="")
