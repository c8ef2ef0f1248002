"""Layers of targets, of any method, as crossings in one CRS of true metres."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ..common.crs import WGS84, as_qgis_draws, metric_crs, reproject
from ..common.fields import numbers_of
from ..core.geometry import chainage
from ..core.linking import Crossings
from ..core.messages import InputError, Log, about
from ..settings.values import Layer

NUMBERS = {field.name: field.name for field in fields(Crossings)[3:]} | {"spacing": "line_spacing"}
"""The numbers of ``Crossings``, and the fields of a layer of targets that hold them."""


def open_targets(layers: Sequence[Layer], log: Log) -> tuple[Crossings, str]:
    """The targets of all layers, in a CRS of true metres."""
    filled = [_in_true_units(_as_points(layer), log) for layer in layers if layer.shapes]
    if len({bool(layer.crs) for layer in filled}) > 1:
        lost = next(layer.name for layer in filled if not layer.crs)
        raise InputError(
            f"{lost} has no CRS and the other targets have one; place its survey, or leave it out."
        )
    crs = (filled or layers)[0].crs
    crs = metric_crs(crs, np.array(filled[0].shapes[0], dtype=float)) if crs and filled else crs
    parts: list[dict[str, Any]] = [
        {
            "points": np.zeros((0, 3)),
            **{name: np.zeros(0, str) for name in ("line", "method")},
            **{name: np.zeros(0) for name in NUMBERS},
        }
    ]
    for layer in filled:
        with about(layer.name):
            part: dict[str, Any] = {name: numbers_of(layer, field) for name, field in NUMBERS.items()}
            names = layer.column("line")
            if np.isnan(part["depth"]).all() or all(name is None for name in names):
                raise InputError("It has no line or no depth; give targets, such as those of gprhyperbolas.")
            points, shifted = np.array(layer.shapes, float), np.array(layer.in_wgs84, float)
            points = as_qgis_draws(points, layer.crs, shifted, crs, log)
        if np.isnan(points[:, 2]).any():
            log.warn(f"{layer.name} has no elevations, so its ground is taken to be level at 0 m.")
        points[:, 2] = np.where(np.isnan(points[:, 2]), -np.nan_to_num(part["depth"]), points[:, 2])
        part["radius"] = np.where(part["radius"] > 0, part["radius"], np.nan)
        methods = [str(method or "gpr").strip().lower() for method in layer.column("method")]
        parts.append(
            {**part, "points": points, "line": np.array(names, dtype=str), "method": np.array(methods)}
        )
    return Crossings(**{name: np.concatenate([part[name] for part in parts]) for name in parts[0]}), crs


def _as_points(layer: Layer) -> Layer:
    """An axis counts as a row of targets, as if lines had crossed it twice as far apart as it is deep."""
    if layer.geometry.startswith("Point"):
        return layer
    rows: list[dict[str, Any]] = []
    points, shifted, depths = [], [], numbers_of(layer, "depth")
    for number, parts in enumerate(layer.shapes):
        path = np.vstack(layer.parts(parts))
        plan = reproject(path[:, :2], layer.crs, layer.crs and metric_crs(layer.crs, path[0]))
        along = chainage(plan)
        at, step = np.linspace(
            0, along[-1], max(3, round(along[-1] / np.fmax(2 * depths[number], 1)) + 1), retstep=True
        )
        places = [np.column_stack([np.interp(at, along, one) for one in own.T]) for own in (plan, path)]
        points += places[1].tolist()
        if layer.in_wgs84:
            shifted += np.column_stack(
                [np.interp(at, along, one) for one in np.vstack(layer.parts(layer.in_wgs84[number])).T]
            ).tolist()
        own = {name: layer.column(name)[number] for name in ("depth", "depth_err", "radius", "radius_err")}
        own.update(
            method=str(layer.column("methods")[number] or "").partition(",")[0],
            line_spacing=step,
            score=layer.column("confidence")[number],
        )
        for east, north in np.gradient(places[0], axis=0):
            bearing = float(np.degrees(np.arctan2(north, -east)) % 180)
            rows.append({**own, "line": f"{layer.name} {number + 1}.{len(rows) + 1}", "bearing": bearing})
    return Layer(
        layer.name,
        crs=layer.crs,
        geometry="PointZ",
        shapes=points,
        fields={name: [row[name] for row in rows] for name in rows[0]},
        in_wgs84=shifted,
    )


def _in_true_units(layer: Layer, log: Log) -> Layer:
    """GeoJSON, and QGIS by one of its settings, take a layer without a CRS to be in degrees."""
    if layer.crs != WGS84 or np.ptp(np.array(layer.shapes, dtype=float)[:, :2], axis=0).max() < 0.3:
        return layer
    log.warn(f"{layer.name} is said to be in degrees but spans far too many, so they are taken as metres.")
    return replace(layer, crs="")
