"""A stack of slices, and the section through it along a line."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.arrays import Floats
from ...core.ert import IP_BANDS
from ...core.geometry import Band, Section, grid_below
from ...core.messages import InputError, Log
from ...formats.slices import SliceMaps, read_slices
from ...settings.sections import VolumeSection
from ...settings.shared import Placing
from ..placing import Placement, along_path, drape, line_path
from ..section import placed


def open_volume(path: str) -> SliceMaps:
    if (maps := read_slices(path)) is None:
        raise InputError(
            f"{Path(path).name} is a section; give the slices of ertinvert3d, perti3d or gprtimeslices."
        )
    return maps


def section_along(maps: SliceMaps, name: str, placing: Placing, log: Log) -> Section:
    """The section below the one line of ``placing``. ``name`` is the slices' file's."""
    if placing.line and len(placing.line) > 1:
        raise InputError(f"The line layer has {len(placing.line)} lines; select the one for this section.")
    if placing.line and maps.crs and not placing.line.crs:
        log.warn("The line has no CRS, so it is taken to be in that of the slices.")
    # Slices in local metres are drawn in the project's CRS, and so is a line over them.
    placement = along_path(line_path(placing, name, log, maps.crs)[0], maps.crs, 0.0, "the line layer")
    x = _stations(maps, placement)
    draped = drape(placing, placement, x, 0 * x, False, log) if placing.dem or maps.ground is None else None
    section = cut(maps, placement, draped and np.column_stack(draped))
    if not np.isfinite(section.bands[0].values).any():
        raise InputError(
            "The line runs nowhere over the slices' values; draw it across them, and check its CRS."
        )
    history = [
        {**maps.history[0], "line": name},
        *maps.history[1:],
        VolumeSection.step({"DEM": Path(placing.dem.path).name}),
    ]
    return placed(section, placement, history, log)


def cut(maps: SliceMaps, placement: Placement, ground: Floats | None = None) -> Section:
    """``ground`` is rows of x and elevation. By default it is the slices' own, or else level at 0."""

    def columns(stack: Floats, x: Floats) -> Floats:
        places = (placement.line.locate(x) - [maps.west, maps.north]) * [1, -1] / maps.cell - 0.5
        return _sampled(stack, places)

    if ground is None:
        x = _stations(maps, placement)
        heights = np.zeros(len(x)) if maps.ground is None else columns(maps.ground[None], x)[0]
        known = np.isfinite(heights)
        ground = np.column_stack([x, np.interp(x, x[known], heights[known]) if known.any() else 0 * x])
    section = (_in_time if maps.kind == "timeslices" else _in_depth)(maps, ground, columns)
    return replace(section, line=placement.line)


def _stations(maps: SliceMaps, placement: Placement) -> Floats:
    length = float(placement.line.x[-1])
    return np.linspace(0, length, int(np.clip(length / maps.cell, 2, 500)) + 1)


def _in_time(maps: SliceMaps, ground: Floats, columns: Callable[[Floats, Floats], Floats]) -> Section:
    edges, length = np.array(maps.levels, dtype=float), float(ground[-1, 0])
    step, cell = float(edges[1] - edges[0]), length / max(1, round(length / maps.cell))
    grid = replace(
        grid_below(ground, cell, cell), y0=edges[0] + step / 8, dy=step / 4, rows=4 * len(maps.values)
    )
    middles = (edges[1:] + edges[:-1]) / 2
    values = np.column_stack([np.interp(grid.y, middles, own) for own in columns(maps.values, grid.x).T])
    velocity = maps.history[-1]["parameters"].get("VELOCITY")
    properties = {"time_zero": 0.0, "velocity": velocity, "has_elevations": bool(ground[:, 1].any())}
    return Section("radargram", grid, [Band("envelope", maps.unit, values)], ground, properties=properties)


def _in_depth(maps: SliceMaps, ground: Floats, columns: Callable[[Floats, Floats], Floats]) -> Section:
    levels, name = np.array(maps.levels, dtype=float), IP_BANDS.get(maps.unit, "resistivity")
    grid = grid_below(ground, levels[-1], min(maps.cell, levels[0] / 2))
    down, values = np.interp(grid.x, *ground.T) - grid.y[:, None], columns(maps.values, grid.x)
    down = np.where((down > 0) & (down <= levels[-1]), down, np.nan)
    # Resistivities are interpolated by their logarithms.
    logs = name == "resistivity" and not np.any(values <= 0)
    values = np.column_stack(
        [np.interp(at, levels, own) for at, own in zip(down.T, (np.log(values) if logs else values).T)]
    )
    band = Band(name, maps.unit, np.exp(values) if logs else values)
    properties = {"electrode_spacing": 2 * levels[0], "depth": levels[-1], "boreholes": False}
    return Section("resistivity", grid, [band], ground, properties=properties)


def _sampled(stack: Floats, places: Floats) -> Floats:
    """Each slice between its known cells, at rows of column and row. NaN where the nearest has no value."""
    low, size = np.floor(places).astype(int), np.array(stack.shape[:0:-1])
    total, weight = np.zeros((2, len(stack), len(places)))
    for corner in ((0, 0), (0, 1), (1, 0), (1, 1)):
        column, row = np.clip(low + corner, 0, size - 1).T
        share = np.prod(1 - np.abs(places - low - corner), axis=1) * np.isfinite(
            values := stack[:, row, column]
        )
        total, weight = total + share * np.nan_to_num(values), weight + share
    inside = np.all(np.abs(places - (size - 1) / 2) <= size / 2, axis=1)
    return np.where(inside & (weight >= 0.5), total / np.maximum(weight, 0.5), np.nan)
