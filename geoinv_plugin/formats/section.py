"""The section file: one float32 GeoTIFF that is both a map layer and the next step's input."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from rasterio.windows import Window

from ..core.arrays import Floats
from ..core.geometry import Band, Grid, Image, SurveyLine, fold_out
from ..core.messages import InputError
from ..settings.shared import FoldOut
from .geotiff import TILE, crs_text, encoded_tags, geoinv_tags, new_geotiff, opened, retag

FORMAT = 1
AMPLITUDE = "amplitude"
"""The name of a plain radargram's only band."""
_MOST_VALUES = 2_000_000_000  # In a band: 8 GB, which is more than any job writes.
_MOST_VALUES_PER_BYTE = 1000  # A user may have compressed the file, but not by this much.


class SectionFile(NamedTuple):
    """What a section file holds."""

    image: Image
    crs: str
    history: list[dict[str, Any]]


def pixels_to_map(image: Image, offset: float, exaggeration: float) -> Floats:
    """Return the 2 × 3 matrix that takes (column, row, 1), from the top left corner, to (east, north).

    The section lies ``offset`` m to the right of its line. Its depth is to scale, or for a radargram its
    pixels are square, times ``exaggeration``.
    """
    grid = image.grid
    left, right = grid.edges[:2]
    folding = fold_out(image.line.between(left, right), left, right, offset)
    height = grid.dx * np.hypot(*folding[:, 0]) if image.kind == "radargram" else abs(grid.dy)
    return folding @ np.array([[grid.dx, 0, left], [0, height * exaggeration, 0], [0, 0, 1]])


@contextmanager
def section_writer(
    path: Path | str, content: SectionFile, fold: FoldOut
) -> Iterator[Callable[[int, Floats], None]]:
    """Open a new file, and give ``write(first_column, values)`` for values of shape (bands, rows, columns).

    The history and the image's properties are read when the writing ends, so they may grow meanwhile.
    """
    image = content.image
    grid = image.grid
    line = image.line.between(*grid.edges[:2])
    to_map = pixels_to_map(image, fold.offset, fold.exaggeration)
    labels = [(band.name, band.unit) for band in image.bands]
    with new_geotiff(path, (grid.rows, grid.columns), labels, to_map, content.crs) as file:

        def write(first_column: int, values: Floats) -> None:
            window = Window(first_column, 0, values.shape[2], grid.rows)
            file.write(values.astype(np.float32), window=window)

        yield write
        tags = encoded_tags(
            FORMAT=FORMAT,
            KIND=image.kind,
            X0=float(grid.x0),
            DX=float(grid.dx),
            Y0=float(grid.y0),
            DY=float(grid.dy),
            HISTORY=content.history,
            LINE=_line_rows(line),
            GROUND=image.ground.tolist(),
            PROPERTIES=image.properties,
        )
        file.update_tags(**tags)


def _line_rows(line: SurveyLine) -> list[list[float]]:
    return np.column_stack([line.x, line.points]).tolist()


def write_section_file(path: Path | str, content: SectionFile, fold: FoldOut) -> None:
    """Write an image whose bands are all in memory."""
    bands = content.image.bands
    with section_writer(path, content, fold) as write:
        for first in range(0, content.image.grid.columns, TILE):
            write(first, np.array([band.values[:, first : first + TILE] for band in bands]))


def read_section_tags(path: Path | str) -> SectionFile:
    """Read all but the values. The image's bands have only their names and units."""
    path = Path(path)
    with opened(path) as file:
        tags = geoinv_tags(file)
        if int(tags["FORMAT"]) > FORMAT:
            raise InputError(
                f"{path.name} has section format {tags['FORMAT']}, from a newer GeoInv; update the plugin."
            )
        x0, dx, y0, dy = (float(tags[name]) for name in ("X0", "DX", "Y0", "DY"))
        line = np.array(json.loads(tags["LINE"]), dtype=float)
        ground = np.array(json.loads(tags["GROUND"]), dtype=float)
        all_finite = np.isfinite(x0 + y0 + dx + dy + line[:, 2].sum() + ground[:, 1].sum())
        if not (dx > 0 and dy and len(line) > 1 and all_finite):
            raise ValueError("Its tags are impossible.")
        most_values = min(_MOST_VALUES * file.count, _MOST_VALUES_PER_BYTE * path.stat().st_size)
        if file.width * file.height * file.count > most_values:
            raise InputError(
                f"{path.name} claims {file.width:,} × {file.height:,} cells, "
                "which is more than it or a section can hold; make it again."
            )
        labels = zip(file.descriptions, file.units)
        image = Image(
            tags["KIND"],
            Grid(x0, dx, file.width, y0, dy, file.height),
            [Band(name or "", unit or "", np.empty((0, 0))) for name, unit in labels],
            ground,
            SurveyLine(line[:, 0], line[:, 1:]),
            json.loads(tags["PROPERTIES"]),
        )
        return SectionFile(image, crs_text(file.crs), json.loads(tags["HISTORY"]))


def read_values(path: Path | str) -> Floats:
    """Read every band, in the shape (bands, rows, columns)."""
    with opened(Path(path)) as file:
        return file.read()


def read_blocks(path: Path | str, bands: list[int] | None = None) -> Iterator[tuple[int, Floats]]:
    """Yield each block's first column, and its values of shape (bands, rows, columns). Bands count from 1."""
    with opened(Path(path)) as file:
        for first in range(0, file.width, TILE):
            yield first, file.read(bands, window=Window(first, 0, min(TILE, file.width - first), file.height))


def stored_pixels_to_map(path: Path | str) -> Floats:
    """Return the matrix of ``pixels_to_map`` with which a file was written."""
    with opened(Path(path)) as file:
        return np.reshape(file.transform[:6], (2, 3))


def move_section(path: Path, shift: Floats, fold_out: FoldOut | None, properties: dict[str, float]) -> None:
    """Lay a file elsewhere on the map, by east and north in m, and add to its properties.

    It folds out as it did, unless ``fold_out`` is given.
    """
    image = read_section_tags(path).image
    line = SurveyLine(image.line.x, image.line.points + shift)
    image = replace(image, line=line, properties={**image.properties, **properties})
    tags = encoded_tags(LINE=_line_rows(line), PROPERTIES=image.properties)
    if fold_out is None:
        retag(path, stored_pixels_to_map(path) + np.outer(shift, [0, 0, 1]), tags)
    else:
        retag(path, pixels_to_map(image, fold_out.offset, fold_out.exaggeration), tags)
