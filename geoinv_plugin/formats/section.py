"""The section file: one float32 GeoTIFF that is both a map layer and the next step's input."""

from __future__ import annotations

import json
import warnings
from pathlib import Path

import numpy as np
import rasterio
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.transform import Affine

from ..core.geometry import Band, Grid, Section, SurveyLine, fold_out
from ..core.messages import InputError

FORMAT = 1


def write_section(path: Path | str, section: Section, offset: float = 0.0, exaggeration: float = 1.0) -> None:
    """Fold the section out ``offset`` m right of its line, with ``exaggeration`` m to each unit of y."""
    grid = section.grid
    left, right = grid.edges[:2]
    line = section.line.between(left, right)
    to_map = Affine(*fold_out(line, left, right, offset).ravel())
    to_page = Affine(grid.dx, 0, left, 0, abs(grid.dy) * exaggeration, 0)
    tags = {
        "FORMAT": FORMAT,
        "X0": float(grid.x0),
        "DX": float(grid.dx),
        "Y0": float(grid.y0),
        "DY": float(grid.dy),
        "HISTORY": section.history,
        "LINE": np.column_stack([line.x, line.points]).tolist(),
        "GROUND": section.ground.tolist(),
        "PROPERTIES": section.properties,
    }
    transform = Affine(*(np.reshape(to_map, (3, 3)) @ np.reshape(to_page, (3, 3)))[:2].ravel())
    # GDAL only logs a full disk when it closes a file, so the bytes go through Python.
    with rasterio.MemoryFile() as memory, warnings.catch_warnings():
        # Cells of 1 m at the local origin look like no georeferencing.
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        with memory.open(
            driver="GTiff",
            width=grid.columns,
            height=grid.rows,
            count=len(section.bands),
            dtype="float32",
            nodata=np.nan,
            crs=section.crs or None,
            transform=transform,
            interleave="band",
            compress="deflate",
            predictor=3,
        ) as file:
            encoded = {f"GEOINV_{name}": json.dumps(value) for name, value in tags.items()}
            file.update_tags(GEOINV_KIND=section.kind, **encoded)
            for index, band in enumerate(section.bands, 1):
                file.write(band.values.astype(np.float32), index)
                file.set_band_description(index, band.name)
                file.set_band_unit(index, band.unit)
        Path(path).write_bytes(memory.getbuffer())


def read_section(path: Path | str) -> Section:
    path = Path(path)
    try:
        with rasterio.open(path) as file:
            tags = {name.removeprefix("GEOINV_"): value for name, value in file.tags().items()}
            version = int(tags["FORMAT"])
            if version <= FORMAT:
                x0, dx, y0, dy = (float(tags[name]) for name in ("X0", "DX", "Y0", "DY"))
                line = np.array(json.loads(tags["LINE"]), dtype=float)
                bands = zip(file.descriptions, file.units, file.read())
                return Section(
                    tags["KIND"],
                    Grid(x0, dx, file.width, y0, dy, file.height),
                    [Band(name or "", unit or "", values) for name, unit, values in bands],
                    np.array(json.loads(tags["GROUND"]), dtype=float),
                    SurveyLine(line[:, 0], line[:, 1:]),
                    file.crs.to_wkt() if file.crs else "",
                    json.loads(tags["HISTORY"]),
                    json.loads(tags["PROPERTIES"]),
                )
    except (RasterioError, KeyError, ValueError, IndexError) as error:
        raise InputError(
            f"{path.name} is no GeoInv section, or is damaged; give the file that an algorithm wrote."
        ) from error
    raise InputError(f"{path.name} has section format {version}, from a newer GeoInv; update the plugin.")
