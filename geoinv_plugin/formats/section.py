"""The section file: one float32 GeoTIFF that is both a map layer and the next step's input."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
from rasterio.windows import Window

from ..core.arrays import Floats
from ..core.geometry import Band, Grid, Section, SurveyLine, fold_out
from ..core.messages import InputError
from ..settings.shared import FoldOut
from .geotiff import TILE, crs_text, encoded_tags, new_geotiff, opened, retag

FORMAT = 1
_MOST_VALUES = 2_000_000_000  # In a band.


def pixels_to_map(section: Section, offset: float, exaggeration: float) -> Floats:
    """The 2 × 3 matrix that takes (column, row, 1), from the top left corner, to (east, north).

    The section lies ``offset`` m to the right of its line. Its depth is to scale, or for a radargram its
    pixels are square, times ``exaggeration``.
    """
    grid = section.grid
    left, right = grid.edges[:2]
    folding = fold_out(section.line.between(left, right), left, right, offset)
    height = grid.dx * np.hypot(*folding[:, 0]) if section.kind == "radargram" else abs(grid.dy)
    return folding @ np.array([[grid.dx, 0, left], [0, height * exaggeration, 0], [0, 0, 1]])


@contextmanager
def section_writer(
    path: Path | str,
    section: Section,
    offset: float = FoldOut.offset,
    exaggeration: float = FoldOut.exaggeration,
) -> Iterator[Callable[[int, Floats], None]]:
    """Gives ``write(first_column, values)``, for values of shape (bands, rows, columns).

    Its history and properties are read when the writing ends.
    """
    grid = section.grid
    line, to_map = section.line.between(*grid.edges[:2]), pixels_to_map(section, offset, exaggeration)
    names = [band[:2] for band in section.bands]
    with new_geotiff(path, (grid.rows, grid.columns), names, to_map, section.crs) as file:
        yield lambda first, values: file.write(
            values.astype(np.float32), window=Window(first, 0, values.shape[2], grid.rows)
        )
        tags = encoded_tags(
            FORMAT=FORMAT,
            KIND=section.kind,
            X0=float(grid.x0),
            DX=float(grid.dx),
            Y0=float(grid.y0),
            DY=float(grid.dy),
            HISTORY=section.history,
            LINE=np.column_stack([line.x, line.points]).tolist(),
            GROUND=section.ground.tolist(),
            PROPERTIES=section.properties,
        )
        file.update_tags(**tags)


def write_section(
    path: Path | str,
    section: Section,
    offset: float = FoldOut.offset,
    exaggeration: float = FoldOut.exaggeration,
) -> None:
    with section_writer(path, section, offset, exaggeration) as write:
        for first in range(0, section.grid.columns, TILE):
            write(first, np.array([band.values[:, first : first + TILE] for band in section.bands]))


def read_header(path: Path | str) -> Section:
    """A section whose bands have no values yet."""
    path = Path(path)
    with opened(path) as file:
        tags = {name.removeprefix("GEOINV_"): value for name, value in file.tags().items()}
        if int(tags["FORMAT"]) > FORMAT:
            raise InputError(
                f"{path.name} has section format {tags['FORMAT']}, from a newer GeoInv; update the plugin."
            )
        x0, dx, y0, dy = (float(tags[name]) for name in ("X0", "DX", "Y0", "DY"))
        line = np.array(json.loads(tags["LINE"]), dtype=float)
        ground = np.array(json.loads(tags["GROUND"]), dtype=float)
        if not (
            dx > 0
            and dy
            and len(line) > 1
            and np.isfinite(x0 + y0 + dx + dy + line[:, 2].sum() + ground[:, 1].sum())
        ):
            raise ValueError("Its tags are impossible.")
        # A user may have compressed it, but not by this much.
        if file.width * file.height * file.count > min(_MOST_VALUES * file.count, 1000 * path.stat().st_size):
            raise InputError(
                f"{path.name} claims {file.width:,} × {file.height:,} cells, "
                "which is more than it or a section can hold; make it again."
            )
        return Section(
            tags["KIND"],
            Grid(x0, dx, file.width, y0, dy, file.height),
            [
                Band(name or "", unit or "", np.empty((0, 0)))
                for name, unit in zip(file.descriptions, file.units)
            ],
            ground,
            SurveyLine(line[:, 0], line[:, 1:]),
            crs_text(file.crs),
            json.loads(tags["HISTORY"]),
            json.loads(tags["PROPERTIES"]),
        )


def stored_pixels_to_map(path: Path | str) -> Floats:
    """The matrix of ``pixels_to_map`` with which a file was written."""
    with opened(Path(path)) as file:
        return np.reshape(file.transform[:6], (2, 3))


def move_section(path: Path, shift: Floats, exaggeration: float, facts: dict[str, float]) -> None:
    """Lay a file elsewhere on the map, by east and north in m, and add to its properties."""
    header = read_header(path)
    line = SurveyLine(header.line.x, header.line.points + shift)
    header = replace(header, line=line, properties={**header.properties, **facts})
    tags = encoded_tags(LINE=np.column_stack([line.x, line.points]).tolist(), PROPERTIES=header.properties)
    retag(path, pixels_to_map(header, FoldOut.offset, exaggeration), tags)


def read_blocks(path: Path | str, bands: list[int] | None = None) -> Iterator[tuple[int, Floats]]:
    """Each block's first column, and its values of shape (bands, rows, columns). Bands count from 1."""
    with opened(Path(path)) as file:
        for first in range(0, file.width, TILE):
            yield first, file.read(bands, window=Window(first, 0, min(TILE, file.width - first), file.height))


def read_section(path: Path | str) -> Section:
    header = read_header(path)
    with opened(Path(path)) as file:
        return replace(
            header, bands=[band._replace(values=values) for band, values in zip(header.bands, file.read())]
        )
