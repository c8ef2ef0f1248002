"""Layers as plain values, for QGIS to create, name and style."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.geometry import Section
from ..formats.slices import SliceMaps
from ..settings.sections import SectionBand
from ..settings.values import Layer
from .legend import Stop, band_stops, ratio_stops

_TYPES = {"f": "real", "i": "integer", "b": "integer", "U": "text"}


def layer_name(source: str, what: str) -> str:
    return f"{Path(source).stem} {what}"


def raster_layer(name: str, stops: Sequence[Stop], band: int = SectionBand.band) -> Layer:
    """A file that the job has written, to be drawn from one band."""
    return Layer(name, {"kind": "ramp", "stops": list(stops), "band": band})


def depth_stops(maps: SliceMaps) -> list[Stop]:
    """One scale for all the slices of resistivity, or of IP."""
    name = "resistivity" if maps.unit == "ohm-m" else "chargeability"
    return band_stops("resistivity", name, maps.unit, maps.values.reshape(-1, maps.values.shape[2]))


def depth_layer(source: str, maps: SliceMaps, spacing: float) -> Layer:
    """It opens one electrode spacing down, below the noisy top."""
    band = int(np.argmin(np.abs(np.array(maps.levels) - spacing))) + 1
    what = "depth slices" if maps.unit == "ohm-m" else "IP slices"
    return raster_layer(layer_name(source, what), depth_stops(maps), band)


def section_stops(section: Section) -> list[Stop]:
    if section.kind == "ratio":  # One scale for all the surveys.
        return ratio_stops(np.array([band.values[::2, ::2] for band in section.bands]))
    return band_stops(section.kind, *section.bands[0])


def section_layer(section: Section, source: str, what: str) -> Layer:
    """A section that the job has saved, to be drawn from its first band and faded by any opacity."""
    layer, names = (
        raster_layer(layer_name(source, what), section_stops(section)),
        [b.name for b in section.bands],
    )
    if "opacity" in names:
        layer.style["opacity_band"] = names.index("opacity") + 1
    return layer


def vector_layer(
    name: str,
    crs: str,
    geometry: str,
    shapes: Sequence[Floats | list[Floats]] | Floats,
    fields: Mapping[str, Any],
    style: dict[str, Any],
    whole: Sequence[str] = (),
) -> Layer:
    """Features of the WKB type ``geometry``, each an array of x, y, z, or for a polygon a list of rings.

    NaN and empty text become NULL. The fields named in ``whole`` are integers that may be NaN.
    """
    columns, kinds = {}, {}
    for column, values in fields.items():
        array = np.broadcast_to(values, len(shapes))
        kind = _TYPES[array.dtype.kind]
        cells = [None if cell != cell or cell == "" else cell for cell in array.tolist()]
        if kind == "integer" or column in whole:
            kind, cells = "integer", [None if cell is None else int(cell) for cell in cells]
        columns[column], kinds[column] = cells, kind
    coordinates = [
        [ring.tolist() for ring in shape]
        if isinstance(shape, list)
        else shape.tolist()
        if np.isfinite(shape).all()
        else None
        for shape in shapes
    ]
    return Layer(name, style, crs, geometry, coordinates, columns, kinds)


def table_layer(name: str, fields: Mapping[str, Any], whole: Sequence[str] = ()) -> Layer:
    """Rows without geometry, and so without a style. The first field gives their number."""
    nowhere = np.full((len(next(iter(fields.values()))), 1), np.nan)
    return vector_layer(name, "", "NoGeometry", nowhere, fields, {}, whole)


def survey_line_layer(source: str, section: Section) -> Layer:
    """The line below which a section lies, on the ground."""
    first, last = section.ground[[0, -1], 0]
    x = np.union1d(section.ground[:, 0], section.line.between(first, last).x)
    path = np.column_stack([section.line.locate(x), np.interp(x, *section.ground.T)])
    fields = {"file": source, "first_x": first, "last_x": last}
    return vector_layer(
        layer_name(source, "survey line"), section.crs, "LineStringZ", [path], fields, {"kind": "line"}
    )
