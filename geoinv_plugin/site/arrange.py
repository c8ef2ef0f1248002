"""A survey's results are put in their place on the map, and written."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..common.section import Section, read_header
from ..core.arrays import Floats
from ..core.gpr import USUAL_VELOCITY
from ..formats.geotiff import crs_text, opened, retag
from ..formats.section import move_section, stored_pixels_to_map
from ..formats.vectors import write_layer
from ..settings.site_record import SiteLayer, SiteSurvey, joined_extent
from ..settings.values import Layer
from .chain import Chain, Made

_FLATTEST = 1 / 12  # A radargram's height over its length, below which its depth is stretched.
_GAP = 0.35  # Of a survey's height: room for its ticks and its name.
_SHARED = ("resistivity", "chargeability", "phase", "velocity")


def settle(chain: Chain, earlier: SiteSurvey | None, others: Sequence[SiteSurvey]) -> None:
    """One with no position goes where it was ``earlier`` if it fits, or else south of the ``others``."""
    survey, root = chain.survey, Path(chain.site.output.path, chain.survey.folder)
    rasters = [one for one in chain.made if not one.layer.geometry]
    for one in rasters:
        if one.role == "section" and (header := read_header(root / one.file)).kind == "radargram":
            _fold_by_depth(root / one.file, header, one.velocity)
    extent = joined_extent([_extent(root, one) for one in chain.made if one.role != "residuals"])
    shift: Floats = np.zeros(2)
    if extent and not survey.placed:
        shift = (
            np.array(earlier.shift)
            if chain.picks is not None and earlier and earlier.shift
            else _room(extent, earlier, others)
        )
        survey.shift = shift.tolist()
    for one in chain.made:
        if one.layer.geometry:
            one = one._replace(layer=moved(one.layer, shift))
            write_layer(Path(chain.path(one.file)), one.layer)
            survey.crs = survey.crs or one.layer.crs
        elif shift.any():
            _move_raster(root / one.file, one.role, shift)
        layer = SiteLayer(
            f"{survey.folder}/{one.file}",
            one.layer.name,
            one.role,
            one.layer.style,
            _extent(root, one),
            one.line,
        )
        if not one.layer.geometry:
            with opened(root / one.file) as file:
                survey.crs = crs_text(file.crs)
                layer.quantity = [] if chain.unfit else _quantity(file, one.layer.style)
        survey.layers.append(layer)


def _fold_by_depth(path: Path, header: Section, velocity: float | None) -> None:
    """True to scale, or stretched by a round factor that makes it legible."""
    grid, velocity = header.grid, velocity or header.properties.get("velocity") or USUAL_VELOCITY
    sample = velocity * grid.dy / 2
    wanted = _FLATTEST * grid.columns * grid.dx / (grid.rows * sample)
    stretch = next((factor for factor in (1, 2, 5, 10, 20, 50) if factor >= wanted), 100)
    exaggeration = stretch * sample / grid.dx
    move_section(path, np.zeros(2), exaggeration, {"velocity": velocity, "exaggeration": exaggeration})


def _move_raster(path: Path, role: str, shift: Floats) -> None:
    if role == "section":
        move_section(path, shift, read_header(path).properties.get("exaggeration", 1.0), {})
    else:
        retag(path, stored_pixels_to_map(path) + np.outer(shift, [0, 0, 1]), {})


def _quantity(file: Any, style: dict[str, Any]) -> list[Any]:
    kind, name, unit = file.tags()["GEOINV_KIND"], file.descriptions[0], file.units[0]
    shares = kind in ("resistivity", "velocity") and name in _SHARED
    # Between boreholes, contrasts are far smaller than from the soil to the rock.
    holes = shares and json.loads(file.tags()["GEOINV_PROPERTIES"]).get("boreholes", False)
    return [kind, name, unit, holes, style["stops"][0][0], style["stops"][-1][0]] if shares else []


def _extent(root: Path, made: Made) -> list[float]:
    if made.layer.geometry:
        return extent_of(made.layer)
    with opened(root / made.file) as file:
        corners = np.array([[0, 0, 1], [file.width, 0, 1], [0, file.height, 1], [file.width, file.height, 1]])
        points = corners @ np.reshape(file.transform[:6], (2, 3)).T
    return [*points.min(axis=0).tolist(), *points.max(axis=0).tolist()]


def _points(shape: list[Any]) -> list[list[float]]:
    return [point for part in shape for point in _points(part)] if isinstance(shape[0], list) else [shape]


def extent_of(layer: Layer) -> list[float]:
    points = np.array([point[:2] for shape in layer.shapes if shape for point in _points(shape)])
    return [*points.min(axis=0).tolist(), *points.max(axis=0).tolist()] if len(points) else []


def moved(layer: Layer, shift: Floats) -> Layer:
    east, north = shift.tolist()

    def move(shape: list[Any]) -> list[Any]:
        return (
            [move(part) for part in shape]
            if isinstance(shape[0], list)
            else [shape[0] + east, shape[1] + north, *shape[2:]]
        )

    return replace(layer, shapes=[shape and move(shape) for shape in layer.shapes]) if shift.any() else layer


def _room(extent: list[float], earlier: SiteSurvey | None, others: Sequence[SiteSurvey]) -> Floats:
    taken = [one.extent for one in others if not one.crs and one.extent and abs(one.extent[1]) < 1e5]
    if earlier and earlier.shift:
        south, north = extent[1] + earlier.shift[1], extent[3] + earlier.shift[1]
        if not any(one[1] < north and south < one[3] for one in taken):
            return np.array(earlier.shift)
    if not taken:
        return np.zeros(2)
    lowest = min(taken, key=lambda one: one[1])
    gap = _GAP * max(lowest[3] - lowest[1], extent[3] - extent[1], (extent[2] - extent[0]) / 6)
    return np.array([0.0, float(np.floor(lowest[1] - gap - extent[3]))])
