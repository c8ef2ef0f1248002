"""The section through a stack of slices, along a line."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.arrays import Floats
from ...core.ert import IP_BANDS
from ...core.geometry import Band, Image, SurveyLine, grid_below
from ...core.messages import InputError, Log
from ...settings.sections import VolumeSection
from ...settings.shared import Placing
from ..maps import Maps
from ..placing import along_path, drape, line_path
from ..section import Section, place_image

_MOST_STATIONS = 500  # At which the ground is taken. They all go into the file's tags.
_ROWS_PER_WINDOW = 4  # So that the windows of time blend, and do not show as stripes.
_LEAST_KNOWN_WEIGHT = 0.5  # With less of its four cells known, a place lies outside the slice.


def section_along(maps: Maps, name: str, placing: Placing, log: Log) -> Section:
    """Cut the section below the single line of ``placing``. ``name`` is that of the slices' file."""
    if placing.line and len(placing.line) > 1:
        raise InputError(f"The line layer has {len(placing.line)} lines; select the one for this section.")
    if placing.line and maps.crs and not placing.line.crs:
        log.warn("The line has no CRS, so it is taken to be in that of the slices.")
    # Slices in local metres are drawn in the project's CRS, and so is a line over them.
    path, _ = line_path(placing, name, log, maps.crs)
    placement = along_path(path, maps.crs, 0.0, "the line layer")
    ground = None
    if placing.dem or maps.ground is None:
        x = _stations(maps, placement.line)
        if draped := drape(placing, placement, x, np.zeros(len(x)), False, log):
            ground = np.column_stack(draped)
    image = cut(maps, placement.line, ground)
    if not np.isfinite(image.bands[0].values).any():
        raise InputError(
            "The line runs nowhere over the slices' values; draw it across them, and check its CRS."
        )
    source, *steps = maps.history
    history = [{**source, "line": name}, *steps, VolumeSection.step({"DEM": Path(placing.dem.path).name})]
    return place_image(image, placement, history, log)


def cut(maps: Maps, line: SurveyLine, ground: Floats | None = None) -> Image:
    """Cut the slices along a line. ``ground`` is rows of x and elevation; by default the slices' own."""
    if ground is None:
        ground = _ground_along(maps, line)
    return (
        _cut_in_time(maps, line, ground) if maps.kind == "timeslices" else _cut_in_depth(maps, line, ground)
    )


def _stations(maps: Maps, line: SurveyLine) -> Floats:
    length = float(line.x[-1])
    return np.linspace(0, length, int(np.clip(length / maps.cell, 2, _MOST_STATIONS)) + 1)


def _ground_along(maps: Maps, line: SurveyLine) -> Floats:
    """Return rows of x and the slices' own ground, which is level at 0 if they have none."""
    x = _stations(maps, line)
    elevations = np.zeros(len(x))
    if maps.ground is not None:
        sampled = _sample(maps, maps.ground[None], line.locate(x))[0]
        known = np.isfinite(sampled)
        if known.any():
            elevations = np.interp(x, x[known], sampled[known])
    return np.column_stack([x, elevations])


def _cut_in_time(maps: Maps, line: SurveyLine, ground: Floats) -> Image:
    edges = np.array(maps.levels, dtype=float)
    middles = (edges[1:] + edges[:-1]) / 2
    length = float(ground[-1, 0])
    cell = length / max(1, round(length / maps.cell))
    row_height = float(edges[1] - edges[0]) / _ROWS_PER_WINDOW
    grid = replace(
        grid_below(ground, cell, cell),
        y0=edges[0] + row_height / 2,
        dy=row_height,
        rows=_ROWS_PER_WINDOW * len(maps.values),
    )
    columns = _sample(maps, maps.values, line.locate(grid.x)).T
    values = np.column_stack([np.interp(grid.y, middles, column) for column in columns])
    properties = {
        "time_zero": 0.0,
        "velocity": maps.history[-1]["parameters"].get("VELOCITY"),
        "has_elevations": bool(ground[:, 1].any()),
    }
    return Image("radargram", grid, [Band("envelope", maps.unit, values)], ground, line, properties)


def _cut_in_depth(maps: Maps, line: SurveyLine, ground: Floats) -> Image:
    levels = np.array(maps.levels, dtype=float)
    name = IP_BANDS.get(maps.unit, "resistivity")
    grid = grid_below(ground, levels[-1], min(maps.cell, levels[0] / 2))
    depths = np.interp(grid.x, *ground.T) - grid.y[:, None]
    depths = np.where((depths > 0) & (depths <= levels[-1]), depths, np.nan)
    columns = _sample(maps, maps.values, line.locate(grid.x)).T
    # Resistivities are interpolated by their logarithms.
    in_logs = name == "resistivity" and not np.any(columns <= 0)
    if in_logs:
        columns = np.log(columns)
    values = np.column_stack([np.interp(down, levels, column) for down, column in zip(depths.T, columns)])
    band = Band(name, maps.unit, np.exp(values) if in_logs else values)
    # By default the first slice lies half an electrode spacing down.
    properties = {"electrode_spacing": 2 * levels[0], "depth": levels[-1], "boreholes": False}
    return Image("resistivity", grid, [band], ground, line, properties)


def _sample(maps: Maps, stack: Floats, points: Floats) -> Floats:
    """Interpolate each slice of ``stack`` between its known cells, at rows of east and north."""
    places = (points - [maps.west, maps.north]) * [1, -1] / maps.cell - 0.5
    first_cell = np.floor(places).astype(int)
    size = np.array(stack.shape[:0:-1])
    total, weight = np.zeros((2, len(stack), len(places)))
    for corner in ((0, 0), (0, 1), (1, 0), (1, 1)):
        column, row = np.clip(first_cell + corner, 0, size - 1).T
        values = stack[:, row, column]
        share = np.prod(1 - np.abs(places - first_cell - corner), axis=1) * np.isfinite(values)
        total += share * np.nan_to_num(values)
        weight += share
    inside = np.all(np.abs(places - (size - 1) / 2) <= size / 2, axis=1)
    known = inside & (weight >= _LEAST_KNOWN_WEIGHT)
    return np.where(known, total / np.maximum(weight, _LEAST_KNOWN_WEIGHT), np.nan)
