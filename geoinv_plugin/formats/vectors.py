"""Vector layers without QGIS. This is the one place that reads and writes them, in any format."""

from __future__ import annotations

import csv
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..core.messages import InputError
from ..settings.names import as_csv_text
from ..settings.values import INPUT_TYPES, LOCAL_METRES, NO_GEOMETRY, Layer
from .geopackage import write_geopackage


def check_layer_format(path: Path) -> None:
    """Refuse a name whose extension is none that ``write_layer`` knows."""
    if path.suffix.lower() not in (".gpkg", ".geojson", ".csv"):
        raise InputError(
            f"{path.name} names no format that a script can write; end it in .gpkg, .geojson or .csv."
        )


def write_layer(path: Path, layer: Layer) -> None:
    """Write a GeoPackage or GeoJSON, or the fields alone as CSV, as the extension says."""
    check_layer_format(path)
    if path.suffix.lower() == ".gpkg":
        write_geopackage(path, layer)
        return
    with path.open("w", encoding="utf-8", newline="") as file:
        if path.suffix.lower() == ".geojson":
            json.dump(as_geojson(layer), file)
            return
        writer = csv.writer(file)
        writer.writerow(layer.fields)
        for row in zip(*layer.fields.values()):
            writer.writerow([as_csv_text(cell) if isinstance(cell, str) else cell for cell in row])


def as_geojson(layer: Layer) -> dict[str, Any]:
    """Return the layer as a feature collection that names its CRS."""
    kind = layer.geometry.removesuffix("Z")
    features = [
        {
            "type": "Feature",
            "properties": dict(zip(layer.fields, cells)),
            "geometry": None if shape is None else {"type": kind, "coordinates": shape},
        }
        for shape, *cells in zip(layer.shapes or [None] * len(layer), *layer.fields.values())
    ]
    crs_name = re.sub(r"^EPSG:", "urn:ogc:def:crs:EPSG::", layer.crs or LOCAL_METRES)
    return {
        "type": "FeatureCollection",
        "crs": {"type": "name", "properties": {"name": crs_name}},
        "features": features,
    }


def read_geojson(path: Path) -> tuple[dict[str, Any], str]:
    """Return a GeoJSON file's content, and its CRS."""
    try:
        content = json.loads(path.read_bytes())
        # A file that names no CRS is in degrees, by its standard.
        crs_name = content["crs"]["properties"]["name"] if content.get("crs") else "CRS84"
        if crs_name.endswith("CRS84"):
            return content, "EPSG:4326"
        if crs_name == LOCAL_METRES:
            return content, ""
        return content, crs_name.replace("urn:ogc:def:crs:EPSG::", "EPSG:")
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}); check the path.") from None
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(
            f"{path.name} is no GeoJSON; export the layer as that, or give a GeoDataFrame of it."
        ) from None


def geojson_features(content: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Return the features of a collection, of a single feature, or of a bare geometry."""
    if "features" in content:
        return list(content["features"])
    return [dict(content)] if content["type"] == "Feature" else [{"geometry": content}]


def table_of_features(name: str, features: list[dict[str, Any]]) -> Layer:
    """Return the fields of GeoJSON features, without their geometry."""
    rows = [feature.get("properties") or {} for feature in features]
    names = dict.fromkeys(key for row in rows for key in row)
    return Layer(name, geometry=NO_GEOMETRY, fields={key: [row.get(key) for row in rows] for key in names})


def layer_of_features(name: str, features: list[dict[str, Any]], crs: str) -> Layer:
    """Return the GeoJSON features that have a geometry. All must be points, or lines, or polygons."""
    import shapely

    located, geometries = [], []
    for feature in features:
        if feature["geometry"] and not (geometry := shapely.geometry.shape(feature["geometry"])).is_empty:
            located.append(feature)
            geometries.append(geometry)
    dimensions = {int(shapely.get_dimensions(geometry)) for geometry in geometries}
    if len(dimensions) > 1:
        raise InputError(f"{name} mixes points, lines or polygons; give a layer with one kind of them.")
    if not np.isfinite(shapely.get_coordinates(geometries)).all():
        raise InputError(f"{name} has coordinates that are no numbers; correct them.")
    return Layer(
        name,
        crs=crs,
        geometry=INPUT_TYPES[dimensions.pop()] if dimensions else NO_GEOMETRY,
        shapes=[nested_coordinates(geometry) for geometry in geometries],
        fields=table_of_features(name, located).fields,
    )


def nested_coordinates(geometry: Any) -> list[Any]:
    """Return a shapely geometry as a PointZ, a MultiLineStringZ or a MultiPolygon. A missing z is NaN."""
    import shapely

    parts = shapely.get_parts(geometry)
    if shapely.get_dimensions(geometry) == 2:
        return [
            [shapely.get_coordinates(ring).tolist() for ring in shapely.get_rings(part)] for part in parts
        ]
    paths = [shapely.get_coordinates(part, include_z=True).tolist() for part in parts]
    return paths[0][0] if shapely.get_dimensions(geometry) == 0 else paths


def polygons_of(layer: Layer) -> list[Any]:
    """Return each row of a polygon layer as a shapely geometry, which may be invalid as it was drawn."""
    import shapely

    geometries = []
    for shape in layer.shapes:
        polygons = [shapely.Polygon(rings[0], rings[1:]) for rings in layer.parts(shape)]
        geometries.append(polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(polygons))
    return geometries
