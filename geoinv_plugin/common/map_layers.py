"""The layers that every method gives, as plain values for QGIS to create, name and style."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..core.arrays import Floats
from ..core.geometry import Grid
from ..settings.sections import SectionBand
from ..settings.values import Layer
from .legend import Stop, image_stops
from .section import Section
from .table import Table, vector_layer


def layer_name(source: str, content: str) -> str:
    """Name a layer after its source file and its content, as in "line1 resistivity"."""
    return f"{Path(source).stem} {content}"


def raster_layer(name: str, stops: Sequence[Stop], band: int = SectionBand.band) -> Layer:
    """Describe a file that the job has written, to be drawn from one band."""
    return Layer(name, {"kind": "ramp", "stops": list(stops), "band": band})


def section_layer(section: Section, source: str, content: str) -> Layer:
    """Describe a section that the job has saved, to be drawn from its first band and faded by any opacity."""
    layer = raster_layer(layer_name(source, content), image_stops(section))
    names = [band.name for band in section.bands]
    if "opacity" in names:
        layer.style["opacity_band"] = names.index("opacity") + 1
    return layer


def survey_line_layer(source: str, section: Section) -> Table:
    """Return the line below which a section lies, on the ground."""
    first, last = section.ground[[0, -1], 0]
    x = np.union1d(section.ground[:, 0], section.line.between(first, last).x)
    path = np.column_stack([section.line.locate(x), np.interp(x, *section.ground.T)])
    fields = {"file": source, "first_x": first, "last_x": last}
    name = layer_name(source, "survey line")
    return vector_layer(name, section.crs, "LineStringZ", [path], fields, {"kind": "line"})


def pixels_of(grid: Grid, points: Floats) -> Floats:
    """Return the column and row, from the top left corner, of rows of a section's own x and y."""
    return (points - [grid.x0, grid.y0]) / [grid.dx, grid.dy] + 0.5


def folded_out(grid: Grid, points: Floats, to_map: Floats) -> Floats:
    """Return where the map draws rows of a section's x and y. ``to_map`` is its 2 × 3 geotransform."""
    return pixels_of(grid, points) @ to_map[:, :2].T + to_map[:, 2]
