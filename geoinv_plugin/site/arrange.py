"""A survey's results are put in their place on the map, and written."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..common.placing import has_map_coordinates
from ..common.section import Section, read_header
from ..core.arrays import Floats
from ..core.gpr import USUAL_VELOCITY
from ..formats.geotiff import crs_text, opened, retag
from ..formats.section import move_section, stored_pixels_to_map
from ..formats.vectors import write_layer
from ..settings.shared import FoldOut
from ..settings.site_record import SiteLayer, SiteSurvey, joined_extent
from ..settings.site_settings import QUANTITIES, Choices
from ..settings.values import Layer
from .chain import Chain, Made
from .corrections import EDITABLE, deliver_editable

_FLATTEST = 1 / 12  # A radargram's height over its length, below which its depth is stretched.
_GAP = 0.35  # Of a survey's height: room for its ticks and its name.
_AT_DEPTH = ("residuals", "readings")  # They lie below the line, and take no room beside it.


def settle(chain: Chain, earlier: SiteSurvey | None, others: Sequence[SiteSurvey]) -> None:
    """Write a survey's layers. One with no position goes where it was, or else south of the ``others``."""
    survey = chain.survey
    workshop = chain.folders.workshop
    for made in chain.made:
        if made.role == "section" and (header := read_header(workshop / made.file)).kind == "radargram":
            _fold_by_depth(workshop / made.file, header, survey.velocity, chain.planned.choices)
    extent = joined_extent([_extent(workshop, made) for made in chain.made if made.role not in _AT_DEPTH])
    shift: Floats = np.zeros(2)
    if extent and not survey.placed:
        shift = _room(extent, earlier, others)
        survey.shift = shift.tolist()
    owners = {found.name: found.owner for found in chain.planned.files}
    for made in chain.made:
        path = workshop / made.file
        quantity = []
        if made.layer.geometry:
            made = made._replace(layer=moved(made.layer, shift))
            if path.stem in EDITABLE:
                deliver_editable(chain.folders.new(made.file), made.layer, owners)
            else:
                write_layer(chain.folders.new(made.file), made.layer)
            survey.crs = survey.crs or made.layer.crs
        else:
            if shift.any():
                _move_raster(path, made.role, shift)
            with opened(path) as file:
                survey.crs = crs_text(file.crs)
                quantity = [] if chain.unfit else _quantity(file, made.layer.style)
        layer = SiteLayer(made.file, made.layer.name, made.role, made.layer.style, _extent(workshop, made))
        survey.layers.append(replace(layer, line=made.line, quantity=quantity, key=made.key, work=made.work))


def _fold_by_depth(path: Path, header: Section, velocity: float | None, choices: Choices) -> None:
    """Fold a radargram out true to scale, or stretched by a round factor that makes it legible."""
    grid = header.grid
    velocity = velocity or header.properties.get("velocity") or USUAL_VELOCITY
    sample = velocity * grid.dy / 2
    wanted = _FLATTEST * grid.columns * grid.dx / (grid.rows * sample)
    stretch = next((factor for factor in (1, 2, 5, 10, 20, 50) if factor >= wanted), 100)
    exaggeration = choices.get("EXAGGERATION") or stretch * sample / grid.dx
    fold_out = FoldOut(choices.get("OFFSET") or 0.0, exaggeration)
    move_section(path, np.zeros(2), fold_out, {"velocity": velocity, "exaggeration": exaggeration})


def _move_raster(path: Path, role: str, shift: Floats) -> None:
    if role == "section":
        move_section(path, shift, None, {})
    else:
        retag(path, stored_pixels_to_map(path) + np.outer(shift, [0, 0, 1]), {})


def _quantity(file: Any, style: dict[str, Any]) -> list[Any]:
    kind, name, unit = file.tags()["GEOINV_KIND"], file.descriptions[0], file.units[0]
    shares = kind in ("resistivity", "velocity") and name in QUANTITIES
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
    """Return the shift east and north that keeps an extent clear of the other surveys in local metres."""
    taken = [other.extent for other in others if not other.crs and other.extent]
    taken = [room for room in taken if not has_map_coordinates(np.array(room[1]))]
    if earlier and earlier.shift:
        south, north = extent[1] + earlier.shift[1], extent[3] + earlier.shift[1]
        if not any(room[1] < north and south < room[3] for room in taken):
            return np.array(earlier.shift)
    if not taken:
        return np.zeros(2)
    lowest = min(taken, key=lambda room: room[1])
    gap = _GAP * max(lowest[3] - lowest[1], extent[3] - extent[1], (extent[2] - extent[0]) / 6)
    return np.array([0.0, float(np.floor(lowest[1] - gap - extent[3]))])
