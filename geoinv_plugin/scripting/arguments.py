"""A script's values, as the plain ones that a declaration takes."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import rasterio
import shapely
from rasterio.errors import RasterioError

from ..common.crs import known_crs
from ..core.messages import InputError
from ..formats.geotiff import crs_text
from ..formats.vectors import as_geojson, geojson_features, layer_of_features, read_geojson, table_of_features
from ..settings.declaration import SHAPES, Setting
from ..settings.values import Layer, Raster


def plain_values(declared: Sequence[Setting], arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return a script's arguments by their public names, which it may give in any letter case.

    A line of bare coordinates is taken to be in ``CRS``.
    """
    settings = {setting.public: setting for setting in declared if setting.role != "result"}
    if unknown := [name for name in arguments if name.upper() not in settings]:
        raise InputError(f"There is no setting {unknown[0]}; give any of {', '.join(settings)}.")
    values = {name.upper(): value for name, value in arguments.items() if value is not None}
    for name, value in values.items():
        try:
            values[name] = _plain(settings[name], value)
        except InputError:
            raise
        except (TypeError, ValueError, KeyError, AttributeError, shapely.errors.ShapelyError) as error:
            raise InputError(
                f"{name} cannot be {value!r:.60} ({error}); give the {settings[name].label.lower()}."
            ) from None
    line = values.get("LINE")
    if line and not line["crs"]:
        line["crs"] = values.pop("CRS", "")
    return values


def _plain(setting: Setting, value: Any) -> Any:
    kind = setting.kind
    if setting.role == "output":
        return value if isinstance(value, bool) else os.fspath(value)
    if kind == "switch" and value not in (True, False):
        raise ValueError("it is neither True nor False")
    if kind == "whole" and float(value) % 1:
        raise ValueError("it is no whole number")
    if kind == "files":
        paths = [value] if isinstance(value, (str, os.PathLike)) else value
        return [os.fspath(path) for path in paths]
    if kind == "layers":
        layers = value if isinstance(value, (list, tuple)) else [value]
        return [vars(_layer(layer, setting)) for layer in layers]
    if kind == "features":
        return vars(_layer(value, setting))
    converters: dict[str, Callable[[Any], Any]] = {
        "number": float,
        "whole": int,
        "switch": bool,
        "file": os.fspath,
        "crs": known_crs,
        "raster": _raster,
    }
    return converters.get(kind, str)(value)


def _raster(path: str | os.PathLike[str]) -> dict[str, Any]:
    try:
        with rasterio.open(path) as file:
            return vars(Raster(os.fspath(path), crs_text(file.crs)))
    except RasterioError:
        raise InputError(f"{path} is no raster file; check the path.") from None


def _layer(value: Any, setting: Setting) -> Layer:
    """Take a layer, a GeoJSON file, anything with ``__geo_interface__``, or a line's coordinates."""
    name = setting.label.lower()
    crs = getattr(value, "crs", "")
    source = ""
    if isinstance(value, Layer):
        name = value.name
        content = as_geojson(value)
    elif isinstance(value, (str, os.PathLike)):
        name = Path(value).stem
        content, crs = read_geojson(Path(value))
        source = os.fspath(value)
    elif isinstance(value, Mapping):
        content = dict(value)
    elif hasattr(value, "__geo_interface__"):
        content = value.__geo_interface__
    else:
        content = shapely.LineString(value).__geo_interface__

    features = geojson_features(content)
    if setting.geometry == "table":
        layer = table_of_features(name, features)
    else:
        _check_geometry(name, features, setting)
        layer = layer_of_features(name, features, "")
    if isinstance(value, Layer) and not len(layer):  # GeoJSON without rows has no fields either.
        layer = replace(layer, fields=value.select([]).fields)
    return replace(layer, crs=known_crs(crs) if setting.on_map else "", source=source)


def _check_geometry(name: str, features: list[dict[str, Any]], setting: Setting) -> None:
    for feature in features:
        if not feature["geometry"]:
            continue
        geometry = shapely.geometry.shape(feature["geometry"])
        if not geometry.is_empty and SHAPES[shapely.get_dimensions(geometry)] not in setting.geometry:
            raise InputError(f"{name} holds no {setting.geometry}s; give those as {setting.public}.")
