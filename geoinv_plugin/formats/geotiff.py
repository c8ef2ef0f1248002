"""Writing float32 GeoTIFFs, for sections and for maps alike."""

from __future__ import annotations

import errno
import json
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.transform import Affine
from rasterio.windows import Window

from ..core.arrays import Floats
from ..core.messages import InputError

TILE = 256
"""Writing whole tiles of this many columns needs no more memory than they take."""

CACHE = {"GDAL_CACHEMAX": 32 * 2**20}  # GDAL's default is a twentieth of all memory.


def encoded_tags(**tags: Any) -> dict[str, str]:
    """Return tags under GeoInv's prefix, with all but text as JSON."""
    return {
        f"GEOINV_{name}": value if isinstance(value, str) else json.dumps(value)
        for name, value in tags.items()
    }


def geoinv_tags(file: Any) -> dict[str, str]:
    """Return an open file's tags, without the prefix that ``encoded_tags`` gives them."""
    return {name.removeprefix("GEOINV_"): value for name, value in file.tags().items()}


def _transform(to_map: Floats) -> Affine:
    """QGIS 3.44 draws nothing of a section that runs due west, unless it is turned by a hair."""
    wide, aside, east, up, high, north = to_map.ravel().tolist()
    return Affine(wide, 1e-12 * high if wide < 0 and not (aside or up) else aside, east, up, high, north)


@contextmanager
def new_geotiff(
    path: Path | str, shape: tuple[int, int], bands: Sequence[tuple[str, str]], to_map: Floats, crs: str
) -> Iterator[Any]:
    """Create a dataset of (rows, columns), with named bands and their units, and a 2 × 3 geotransform."""
    rows, columns = shape
    try:
        with rasterio.Env(**CACHE), warnings.catch_warnings():
            # Cells of 1 m at the local origin look like no georeferencing.
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            options: Mapping[str, Any] = {
                "dtype": "float32",
                "nodata": np.nan,
                "crs": crs or None,
                "transform": _transform(to_map),
                "interleave": "band",
                # GDAL reads the values alike, but with the default QGIS puts "(Gray)" in every legend.
                "photometric": "MINISWHITE",
                "tiled": columns > TILE,
                "BIGTIFF": "IF_SAFER",
            }
            with rasterio.open(path, "w", "GTiff", columns, rows, len(bands), **options) as file:
                for index, (name, unit) in enumerate(bands, 1):
                    file.set_band_description(index, name)
                    file.set_band_unit(index, unit)
                yield file
            # GDAL only logs a disk that fills up while it closes a file.
            with rasterio.open(path) as file:
                file.read(window=Window(columns - 1, rows - 1, 1, 1))
                if "GEOINV_HISTORY" not in file.tags():
                    raise RasterioError("Its tags are missing.")
    except RasterioError as error:
        raise OSError(errno.EIO, f"{Path(path).name} is incomplete, and the disk may be full") from error


def retag(path: Path, to_map: Floats, tags: Mapping[str, str]) -> None:
    """Change a file's geotransform and some tags, and leave its pixels."""
    with rasterio.open(path, "r+") as file:
        file.transform = _transform(to_map)
        file.update_tags(**tags)


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """Open a file of GeoInv's. Any fault in reading it becomes one plain refusal."""
    try:
        with rasterio.Env(**CACHE), rasterio.open(path) as file:
            yield file
    except InputError:
        raise
    except (RasterioError, KeyError, ValueError, IndexError, TypeError) as error:
        raise InputError(
            f"{path.name} is no GeoInv section, or is damaged; give the file that an algorithm wrote."
        ) from error


def crs_text(crs: Any) -> str:
    """Return rasterio's CRS as an EPSG code or WKT, or empty text for none."""
    if not crs:
        return ""
    code = crs.to_epsg(confidence_threshold=100)
    return f"EPSG:{code}" if code else crs.to_wkt()
