"""Vector layers without QGIS: GeoJSON both ways, and CSV and GeoPackages."""

from __future__ import annotations

import csv
import json
import re
from pathlib import Path
from typing import Any

from ..core.messages import InputError
from ..settings.names import as_csv_text
from ..settings.values import LOCAL_METRES, Layer
from .geopackage import write_geopackage


def as_geojson(layer: Layer) -> dict[str, Any]:
    kind = layer.geometry.removesuffix("Z")
    features = [
        {
            "type": "Feature",
            "properties": dict(zip(layer.fields, cells)),
            "geometry": None if shape is None else {"type": kind, "coordinates": shape},
        }
        for shape, *cells in zip(layer.shapes, *layer.fields.values())
    ]
    name = re.sub(r"^EPSG:", "urn:ogc:def:crs:EPSG::", layer.crs or LOCAL_METRES)
    return {
        "type": "FeatureCollection",
        "crs": {"type": "name", "properties": {"name": name}},
        "features": features,
    }


def check_layer_format(path: Path) -> None:
    if path.suffix.lower() not in (".gpkg", ".geojson", ".csv"):
        raise InputError(
            f"{path.name} names no format that a script can write; end it in .gpkg, .geojson or .csv."
        )


def write_layer(path: Path, layer: Layer) -> None:
    check_layer_format(path)
    if path.suffix.lower() == ".gpkg":
        write_geopackage(path, layer)
        return
    with path.open("w", encoding="utf-8", newline="") as file:
        if path.suffix.lower() == ".geojson":
            json.dump(as_geojson(layer), file)
        else:
            rows = zip(*layer.fields.values())
            safe = ([as_csv_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
            csv.writer(file).writerows([list(layer.fields), *safe])


def read_geojson(path: Path) -> tuple[dict[str, Any], str]:
    """Its content, and its CRS."""
    try:
        content = json.loads(path.read_bytes())
        # One that names no CRS is in degrees, by its standard.
        name = content["crs"]["properties"]["name"] if content.get("crs") else "CRS84"
        return content, "EPSG:4326" if name.endswith("CRS84") else "" if name == LOCAL_METRES else name
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}); check the path.") from None
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(
            f"{path.name} is no GeoJSON; export the layer as that, or give a GeoDataFrame of it."
        ) from None
