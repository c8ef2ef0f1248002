"""The job of geoinv:linktargets."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

import numpy as np
import shapely

from ..core.geometry import chainage
from ..core.linking import Axis, Crossings, link_targets
from ..core.messages import InputError, Log, about
from .crs import WGS84, as_qgis_draws, metric_crs
from .fields import as_numbers, column
from .layers import Layer, Outputs, vector_layer

_NUMBERS = [field.name for field in fields(Crossings)][3:]
_MEASURES = ("depth", "depth_err", "radius", "radius_err")


def run(
    log: Log,
    outputs: Outputs,
    targets: list[dict[str, Any]],
    max_gap: float | None = None,
    min_targets: int | None = None,
) -> dict[str, Any]:
    crossings, crs = _crossings(targets, log)
    axes = link_targets(crossings, max_gap, min_targets, log)
    linked = sum(len(axis.rows) for axis in axes)
    log.note(
        f"{linked} of {len(crossings.points)} targets lie on {len(axes)} "
        f"{'axis' if len(axes) == 1 else 'axes'}."
    )
    facts = _facts(axes)
    outlines = [shapely.get_rings(axis.footprint()) for axis in axes]
    rings = [[shapely.get_coordinates(ring) for ring in outline] for outline in outlines]
    layers = {
        "OUTPUT": vector_layer(
            "Axes", crs, "LineStringZ", [axis.path for axis in axes], facts, {"kind": "axes"}
        ),
        "FOOTPRINTS": vector_layer("Footprints", crs, "Polygon", rings, facts, {"kind": "footprints"}),
        "CROSSINGS": _crossings_layer(axes, crs),
    }
    if "REPORT" in outputs:
        _report(
            outputs["REPORT"], crossings, axes, facts, {"MAX_GAP": max_gap, "MIN_TARGETS": min_targets}, log
        )
    return {"layers": layers, "numbers": {"N_AXES": len(axes)}}


def _in_true_units(layer: dict[str, Any], log: Log) -> dict[str, Any]:
    """GeoJSON, and QGIS by one of its settings, take a layer without a CRS to be in degrees."""
    if layer["crs"] != WGS84 or np.ptp(np.array(layer["shapes"], dtype=float)[:, :2], axis=0).max() < 0.3:
        return layer
    log.warn(f"{layer['name']} is said to be in degrees but spans far too many, so they are taken as metres.")
    return {**layer, "crs": ""}


def _crossings(layers: list[dict[str, Any]], log: Log) -> tuple[Crossings, str]:
    """The targets of all layers, in a CRS of true metres."""
    filled = [_in_true_units(layer, log) for layer in layers if layer["shapes"]]
    if len({bool(layer["crs"]) for layer in filled}) > 1:
        lost = next(layer["name"] for layer in filled if not layer["crs"])
        raise InputError(
            f"{lost} has no CRS and the other targets have one; place its survey, or leave it out."
        )
    crs = (filled or layers)[0]["crs"]
    crs = metric_crs(crs, np.array(filled[0]["shapes"][0], dtype=float)) if crs and filled else crs
    parts: list[dict[str, Any]] = [
        {
            "points": np.zeros((0, 3)),
            **{name: np.zeros(0, str) for name in ("line", "method")},
            **{name: np.zeros(0) for name in _NUMBERS},
        }
    ]
    for layer in filled:
        with about(layer["name"]):
            part: dict[str, Any] = {name: as_numbers(name, column(layer, name)) for name in _NUMBERS}
            names = column(layer, "line")
            if np.isnan(part["depth"]).all() or all(name is None for name in names):
                raise InputError("It has no line or no depth; give targets, such as those of gprhyperbolas.")
            points, shifted = (np.array(layer.get(key, []), float) for key in ("shapes", "in_wgs84"))
            points = as_qgis_draws(points, layer["crs"], shifted, crs, log)
        if np.isnan(points[:, 2]).any():
            log.warn(f"{layer['name']} has no elevations, so its ground is taken to be level at 0 m.")
        points[:, 2] = np.where(np.isnan(points[:, 2]), -np.nan_to_num(part["depth"]), points[:, 2])
        part["radius"] = np.where(part["radius"] > 0, part["radius"], np.nan)
        methods = [str(method or "gpr").strip().lower() for method in column(layer, "method")]
        parts.append(
            {**part, "points": points, "line": np.array(names, dtype=str), "method": np.array(methods)}
        )
    return Crossings(**{name: np.concatenate([part[name] for part in parts]) for name in parts[0]}), crs


def _facts(axes: list[Axis]) -> dict[str, Any]:
    def listed(name: str) -> Any:
        return np.array([", ".join(dict.fromkeys(getattr(axis.crossings, name))) for axis in axes], dtype=str)

    return {
        "axis": np.arange(1, len(axes) + 1),
        **{
            name: np.array([getattr(axis, name) for axis in axes], dtype=float)
            for name in (*_MEASURES, "gradient", "confidence")
        },
        "length": np.array([chainage(axis.path)[-1] for axis in axes], dtype=float),
        "n_targets": np.array([len(axis.rows) for axis in axes], dtype=int),
        "methods": listed("method"),
        "lines": listed("line"),
    }


def _crossings_layer(axes: list[Axis], crs: str) -> Layer:
    def joined(name: str, kind: type) -> Any:
        return np.array([value for axis in axes for value in getattr(axis.crossings, name)], dtype=kind)

    columns = {
        "axis": np.repeat(np.arange(1, len(axes) + 1), [len(axis.rows) for axis in axes]),
        **{name: joined(name, str) for name in ("line", "method")},
        "angle": np.array([angle for axis in axes for angle in axis.angles], dtype=float),
        **{name: joined(name, float) for name in (*_MEASURES, "velocity", "score")},
    }
    return vector_layer("Crossings", crs, "PointZ", joined("points", float), columns, {"kind": "targets"})


def _report(
    path: str,
    crossings: Crossings,
    axes: list[Axis],
    facts: dict[str, Any],
    settings: dict[str, Any],
    log: Log,
) -> None:
    from ..figures.report import write_report
    from ..figures.targets import axes_figures, with_error

    table: dict[str, object] = {
        "Axis": ("Length (m)", "Depth (m)", "Radius (m)", "Gradient", "Targets", "Methods", "Confidence")
    }
    for row, axis in enumerate(axes):
        table[str(row + 1)] = (
            f"{facts['length'][row]:.4g}",
            with_error(axis.depth, axis.depth_err),
            with_error(axis.radius, axis.radius_err),
            f"{axis.gradient:.1%}",
            len(axis.rows),
            facts["methods"][row],
            f"{axis.confidence:.2f}",
        )
    tables = {
        "Axes, with 95 % intervals": table if axes else {},
        "Settings": {name: value or "automatic" for name, value in settings.items()},
    }
    write_report(path, "Linked targets", axes_figures(crossings, axes), tables, log)
