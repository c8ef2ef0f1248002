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
    """A layer of survey lines, and the field that names their files."""

    layer: Layer | None = None
    field: str = ""
    """Empty for one line, which is that of the only survey."""
    file: str = ""
    """The layer's, if it was found in the folder."""

    @property
    def only(self) -> Layer | None:
        """The layer, if it is one line that names no file."""
        return self.layer if self.layer is not None and not self.field and len(self.layer) == 1 else None

    def rows(self, folder: str, name: str) -> list[int]:
        """Return the rows that name a file. A label may begin with folders, to tell two of one name apart."""
        if self.layer is None or not self.field:
            return []
        folders = [*map(file_key, folder.split("/"))] if folder else []
        labels = self.layer.column(self.field)

        def is_in_folder(row: int) -> bool:
            parts = [file_key(part) for part in str(labels[row]).replace("\\", "/").split("/")[:-1]]
            shared = min(len(parts), len(folders))
            return not shared or parts[-shared:] == folders[-shared:]

        return [row for row in rows_named(self.layer, self.field, name) if is_in_folder(row)]

    def of(self, folder: str, name: str) -> Layer | None:
        """Return the line of a file, if there is one."""
        rows = self.rows(folder, name)
        return self.layer.select(rows) if self.layer is not None and rows else None

    def of_folder(self, folder: str) -> Layer | None:
        """Return the line that bears a folder's name."""
        above, _, name = folder.rpartition("/")
        return self.of(above, name) if name else None


def named(line: Layer, name: str) -> Layer:
    """Return a line as the jobs take it: with its file's name in ``FIELD``, and in the form of many parts."""
    shapes, in_wgs84 = ([line.parts(shape) for shape in some] for some in (line.shapes, line.in_wgs84))
    fields = {FIELD: [name] * len(line)}
    return Layer("lines", {}, line.crs, "MultiLineStringZ", shapes, fields, in_wgs84=in_wgs84)


def joined(lines: Sequence[Layer]) -> Layer:
    """Return ``named`` lines of one CRS as one layer."""
    in_wgs84 = [shape for line in lines for shape in line.in_wgs84]
    return replace(
        lines[0],
        fields={FIELD: [name for line in lines for name in line.fields[FIELD]]},
        shapes=[shape for line in lines for shape in line.shapes],
        in_wgs84=in_wgs84 if all(line.in_wgs84 for line in lines) else [],
    )


def site_lines(placing: Placing, inventory: Sequence[Found], log: Log) -> SiteLines:
    """Return the user's layer, or else the one in the folder that names the most surveys, with that field."""
    names = [(found.folder, track.name) for found in inventory for track in found.tracks]
    folders = {found.folder for found in inventory if found.tracks}
    layers = [("", placing.line)] if placing.line is not None else list(_layers_in(inventory))
    candidates = []
    for file, layer in layers:
        # A number in any field would match the shot 1.dat by chance.
        texts = [
            field for field in layer.fields if any(isinstance(cell, str) for cell in layer.column(field))
        ]
        fields = [placing.line_field] if placing.line is not None and placing.line_field else texts
        candidates += [SiteLines(layer, field, file) for field in fields]
    counts = [
        sum(bool(lines.rows(*name)) for name in names) + sum(bool(lines.of_folder(name)) for name in folders)
        for lines in candidates
    ]
    if not any(counts):
        return SiteLines(placing.line)
    best = candidates[int(np.argmax(counts))]
    if not placing.line_field:
        log.note(f"The surveys are placed by the field “{best.field}” of {best.file or 'the line layer'}.")
    return best


def _layers_in(inventory: Sequence[Found]) -> Iterator[tuple[str, Layer]]:
    """Yield each layer of lines among the files, with its file."""
    unreadable = (InputError, KeyError, TypeError, ValueError, AttributeError, shapely.errors.ShapelyError)
    for found in (found for found in inventory if found.kind == LAYER):
        with suppress(*unreadable):
            if found.path.suffix.lower() == ".geojson":
                yield found.file, _lines_of_geojson(found.path)
            elif found.path.suffix.lower() == ".gpkg":
                for table in read_geopackage(found.path).values():
                    if table.geometry.startswith("LineString"):
                        rows = [row for row, shape in enumerate(table.shapes) if shape is not None]
                        yield found.file, table.select(rows)


def _lines_of_geojson(path: Path) -> Layer:
    content, crs = read_geojson(path)
    features = [feature for feature in content["features"] if feature["geometry"]]
    lines = [feature for feature in features if "LineString" in feature["geometry"]["type"]]
    return layer_of_features(path.stem, lines, crs)
