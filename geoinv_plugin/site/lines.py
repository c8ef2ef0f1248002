"""Which line of the map belongs to which file."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely

from ..common.placing import rows_named
from ..core.messages import InputError, Log
from ..formats.geopackage import read_geopackage
from ..formats.vectors import layer_of_features, read_geojson
from ..settings.names import file_key
from ..settings.shared import Placing
from ..settings.values import Layer
from .inventory import LAYER, Found

FIELD = "file"
"""The field of the layers that the jobs are given."""


@dataclass(frozen=True)
class SiteLines:
    layer: Layer | None = None
    field: str = ""
    """Empty for one line, which is that of the only survey."""
    file: str = ""
    """The layer's own, if it was found in the folder."""

    def rows(self, folder: str, name: str) -> list[int]:
        """A label may begin with folders, to tell two files of one name apart."""
        if self.layer is None or not self.field:
            return []
        own, labels = [*map(file_key, folder.split("/"))], self.layer.column(self.field)

        def in_folder(row: int) -> bool:
            parts = [file_key(part) for part in str(labels[row]).replace("\\", "/").split("/")[:-1]]
            shared = min(len(parts), len(own) if folder else 0)
            return not shared or parts[-shared:] == own[-shared:]

        return [row for row in rows_named(self.layer, self.field, name) if in_folder(row)]

    def named(self, rows: Sequence[int], name: str) -> Layer | None:
        """Those rows as a layer, each with ``name`` in ``FIELD``."""
        if self.layer is None or not rows:
            return None
        return replace(self.layer.select(rows), fields={FIELD: [name] * len(rows)})


def joined(layers: Sequence[Layer]) -> Layer:
    return replace(
        layers[0],
        fields={FIELD: [name for one in layers for name in one.fields[FIELD]]},
        shapes=[shape for one in layers for shape in one.shapes],
        in_wgs84=[shape for one in layers for shape in one.in_wgs84],
    )


def site_lines(placing: Placing, root: Path, found: Sequence[Found], log: Log) -> SiteLines:
    """The user's layer, or else that in the folder which names the most surveys, with that field."""
    names = [(one.folder, track.name) for one in found for track in one.tracks]
    layers = [("", placing.line)] if placing.line is not None else list(_in_folder(root, found))
    choices = [
        SiteLines(layer, field, file)
        for file, layer in layers
        for field in (
            [placing.line_field] if placing.line is not None and placing.line_field else layer.fields
        )
        # A number in any field would match the shot 1.dat by chance.
        if placing.line_field or any(isinstance(cell, str) for cell in layer.column(field))
    ]
    counts = [sum(bool(one.rows(*name)) for name in names) for one in choices]
    if not any(counts):
        return SiteLines(placing.line)
    best = choices[int(np.argmax(counts))]
    if not placing.line_field:
        log.note(f"The surveys are placed by the field “{best.field}” of {best.file or 'the line layer'}.")
    return best


def _in_folder(root: Path, found: Sequence[Found]) -> Iterator[tuple[str, Layer]]:
    for file in (one.file for one in found if one.kind == LAYER):
        with suppress(
            InputError, KeyError, TypeError, ValueError, AttributeError, shapely.errors.ShapelyError
        ):
            if file.lower().endswith(".geojson"):
                yield file, _lines_of_geojson(root / file)
            elif file.lower().endswith(".gpkg"):
                tables = read_geopackage(root / file).values()
                yield from (
                    (file, _with_geometry(one)) for one in tables if one.geometry.startswith("LineString")
                )


def _lines_of_geojson(path: Path) -> Layer:
    content, crs = read_geojson(path)
    features = [feature for feature in content["features"] if feature["geometry"]]
    lines = [feature for feature in features if "LineString" in feature["geometry"]["type"]]
    return layer_of_features(path.stem, lines, crs)


def _with_geometry(layer: Layer) -> Layer:
    return layer.select([row for row, shape in enumerate(layer.shapes) if shape is not None])
