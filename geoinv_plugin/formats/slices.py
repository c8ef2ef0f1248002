"""Slices by depth or by time: a north-up GeoTIFF with one band for each."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..core.arrays import Floats
from .geotiff import crs_text, encoded_tags, geoinv_tags, new_geotiff, opened

LEVEL_TAGS = {"depthslices": "DEPTHS", "timeslices": "TIMES"}
"""For each kind of slices, the tag that holds their levels."""
_MOST_GROUND_NODES = 200  # Along each side. The ground is smooth, and has to fit in a tag.


@dataclass(frozen=True)
class SlicesFile:
    """What a file of slices holds."""

    kind: str
    """``depthslices`` or ``timeslices``."""
    values: Floats
    """Shape (slices, rows from the north, columns)."""
    names: list[str]
    unit: str
    levels: list[float]
    """Each slice's depth in m, or the edges of their windows in ns."""
    west: float
    north: float
    cell: float
    crs: str
    history: list[dict[str, Any]]
    ground: Floats | None = None
    """The elevation of each cell of a slice, if it is known."""


def write_slices(path: Path | str, slices: SlicesFile) -> None:
    to_map = np.array([[slices.cell, 0, slices.west], [0, -slices.cell, slices.north]])
    labels = [(name, slices.unit) for name in slices.names]
    with new_geotiff(path, slices.values.shape[1:], labels, to_map, slices.crs) as file:
        file.write(slices.values)
        if slices.ground is not None:
            ground = _resized(slices.ground, np.minimum(slices.ground.shape, _MOST_GROUND_NODES))
            file.update_tags(**encoded_tags(GROUND=ground.round(3).tolist()))
        levels = {LEVEL_TAGS[slices.kind]: slices.levels}
        file.update_tags(**encoded_tags(KIND=slices.kind, HISTORY=slices.history, **levels))


def read_slices(path: Path | str) -> SlicesFile | None:
    """Read a file of slices. Return None if it holds a section instead."""
    with opened(Path(path)) as file:
        tags = geoinv_tags(file)
        kind = tags["KIND"]
        if kind not in LEVEL_TAGS:
            return None
        cell, _, west, _, _, north = file.transform[:6]
        return SlicesFile(
            kind,
            values=file.read(),
            names=list(file.descriptions),
            unit=file.units[0] or "",
            levels=json.loads(tags[LEVEL_TAGS[kind]]),
            west=west,
            north=north,
            cell=cell,
            crs=crs_text(file.crs),
            history=json.loads(tags["HISTORY"]),
            ground=_resized(np.array(json.loads(tags["GROUND"])), file.shape) if "GROUND" in tags else None,
        )


def _resized(values: Floats, shape: Any) -> Floats:
    """Interpolate a map to another shape, with its corners where they were."""
    from scipy.ndimage import zoom

    return zoom(values, np.divide(shape, values.shape), order=1, mode="nearest")
