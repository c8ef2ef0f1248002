"""An area as one 3D drawing for CAD."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from ..common.cad import MOST_CELLS, draw_fence
from ..common.crs import reproject
from ..common.legend import Stop
from ..common.section import read_faded_band
from ..common.upright import depth_text
from ..core.arrays import Floats
from ..core.geometry import Fence
from ..formats.dxf import CadDrawing
from ..settings.site_record import SiteArea, joined_extent
from .decisions import stored_rows
from .overlays import CONTOURED, Marked
from .results import Folders
from .rows import Row

_CELLS = 200_000  # In all the sections together.
# Each role's layer, and CAD's number of its colour.
_LINES = {
    "lines": ("survey lines", 8),
    "axes": ("axes", 6),
    "horizons": ("horizons", 5),
    "outlines": ("outlines", 4),
}
_TARGETS = {"found": 2, "accepted": 3, "added": 3, "rejected": 9}


def area_drawing(
    area: SiteArea, rows: dict[str, list[Row]], sections: Sequence[Marked], folders: Folders
) -> CadDrawing:
    drawing, layers = CadDrawing(), dict[str, str]()
    west, south, east, north = joined_extent([layer.extent for layer in area.layers]) or [0, 0, 1, 1]
    height = max(east - west, north - south, 0.1) / 250

    def layer(title: str, colour: int) -> str:
        return layers.get(title) or layers.setdefault(title, drawing.layer(title, colour))

    def add(title: str, colour: int, points: Floats, text: str, closed: bool = False) -> None:
        if points.ndim == 1:
            drawing.point(layer(title, colour), points)
        else:
            drawing.line(layer(title, colour), points, closed)
        if text:
            drawing.text(layer(f"{title} text", colour), points.reshape(-1, 3)[0], f" {text}", height)

    for role, (title, colour) in _LINES.items():
        for row in rows.get(role, ()):
            ring = role == "outlines"
            add(title, colour, np.array(row["shape"][0][:-1] if ring else row["shape"]), _name(row), ring)
    for row in (*rows.get("targets", ()), *rows.get("rejected", ())):
        status = row["status"] if row["status"] in _TARGETS else "found"
        depth = "" if row["depth"] is None else depth_text(row["depth"])
        add(f"targets {status}", _TARGETS[status], np.array(row["shape"]), depth)
    for survey in {marked.survey.folder: marked.survey for marked in sections}.values():
        for number, depths in groupby(
            stored_rows(survey, "depths", folders, area.crs), lambda row: row["boundary"]
        ):
            for row in depths:
                add(f"boundary {number}", 30, np.array(row["shape"]), depth_text(row["depth"]))
    standing = [marked for marked in sections if marked.folded.upright.section.kind in CONTOURED]
    for marked in standing:
        section = read_faded_band(folders.find(marked.layer.file))
        points = reproject(section.line.points, section.crs, section.crs and area.crs)
        section = replace(section, line=replace(section.line, points=points))
        stops = [Stop(*stop) for stop in marked.layer.style["stops"]]
        draw_fence(
            drawing, Fence(section), stops, marked.layer.name, min(MOST_CELLS, _CELLS // len(standing))
        )
        for mark in (mark for mark in marked.marks if mark.part == "boundary"):
            add("boundaries", 30, Fence(section).points(*mark.path.T), mark.label)
    if not area.placed:
        note = "No position: these surveys are laid side by side."
        drawing.text(layer("notes", 7), np.array([west, north + 4 * height, 0]), note, 2 * height)
    return drawing


def _name(row: Row) -> str:
    if "axis" in row:
        return f"Axis {row['axis']}" + ("" if row["depth"] is None else f", {depth_text(row['depth'])} deep")
    return str(row.get("name") or row.get("file") or "")
