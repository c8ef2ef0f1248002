"""A script's values, as the plain ones that a declaration takes."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import shapely
from rasterio.crs import CRS
from rasterio.errors import CRSError, RasterioError

from ..core.messages import InputError
from ..formats.geotiff import crs_text
from ..formats.vectors import read_geojson
from ..settings.declaration import SHAPES, Setting
from ..settings.values import Features, Layer, Raster


def plain_values(declared: Sequence[Setting], given: Mapping[str, Any]) -> dict[str, Any]:
    """By public name, from names in any letter case. Bare coordinates are taken to be in ``CRS``."""
    settings = {setting.public: setting for setting in declared if setting.role != "result"}
    values = {name.upper(): value for name, value in given.items() if value is not None}
    if unknown := [name for name in given if name.upper() not in settings]:
        raise InputError(f"There is no setting {unknown[0]}; give any of {', '.join(settings)}.")
    for name, value in values.items():
        try:
            values[name] = _plain(settings[name], value)
        except InputError:
            raise
        except (TypeError, ValueError, KeyError, AttributeError, shapely.errors.ShapelyError) as error:
            raise InputError(
                f"{name} cannot be {value!r:.60} ({error}); give the {settings[name].label.lower()}."
            ) from None
    if (line := values.get("LINE")) and not line["crs"]:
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
        return [os.fspath(path) for path in ([value] if isinstance(value, (str, os.PathLike)) else value)]
    if kind == "layers":
        return [
            vars(_features(one, setting)) for one in (value if isinstance(value, (list, tuple)) else [value])
        ]
    if kind == "features":
        return vars(_features(value, setting))
    others: dict[str, Callable[[Any], Any]] = {
        "number": float,
        "whole": int,
        "switch": bool,
        "file": os.fspath,
        "crs": _crs,
        "raster": _raster,
    }
    return others.get(kind, str)(value)


def _crs(value: Any) -> str:
    try:
        with rasterio.Env():  # Or GDAL would print the error as well.
            return crs_text(CRS.from_user_input(value)) if value else ""
    except CRSError:
        raise InputError(f"The CRS {value!s:.60} is unknown; give a code such as EPSG:32633.") from None


def _raster(path: str | os.PathLike[str]) -> dict[str, Any]:
    try:
        with rasterio.open(path) as file:
            return vars(Raster(os.fspath(path), crs_text(file.crs)))
    except RasterioError:
        raise InputError(f"{path} is no raster file; check the path.") from None


def _features(value: Any, setting: Setting) -> Features:
    """From a GeoJSON file, anything with ``__geo_interface__``, or a line's coordinates."""
    name, crs = setting.label.lower(), getattr(value, "crs", "")
    if isinstance(value, (str, os.PathLike)):
        name, (content, crs) = Path(value).stem, read_geojson(Path(value))
    elif isinstance(value, Mapping):
        content = dict(value)
    else:
        name = value.name if isinstance(value, Layer) else name
        content = (
            value if hasattr(value, "__geo_interface__") else shapely.LineString(value)
        ).__geo_interface__
    features = content.get("features", [content if content["type"] == "Feature" else {"geometry": content}])
    shapes = []
    if setting.geometry != "table":
        drawn = [(one, shapely.geometry.shape(one["geometry"])) for one in features if one["geometry"]]
        features = [one for one, shape in drawn if not shape.is_empty]
        shapes = [_shape(shape, name, setting) for _, shape in drawn if not shape.is_empty]
    rows = [feature.get("properties") or {} for feature in features]
    fields = {key: [row.get(key) for row in rows] for key in {key: None for row in rows for key in row}}
    return Features(
        name,
        value.fields if isinstance(value, Layer) and not rows else fields,
        shapes,
        _crs(crs) if setting.on_map else "",
    )


def _shape(shape: Any, name: str, setting: Setting) -> Any:
    if (kind := SHAPES[shapely.get_dimensions(shape)]) not in setting.geometry:
        raise InputError(f"{name} holds no {setting.geometry}s; give those as {setting.public}.")
    if not np.isfinite(shapely.get_coordinates(shape)).all():
        raise InputError(f"{name} has coordinates that are no numbers; correct them.")
    if setting.geometry == "polygon":
        return shapely.to_wkt(shape, rounding_precision=-1)
    parts = [shapely.get_coordinates(part, include_z=True).tolist() for part in shapely.get_parts(shape)]
    return parts[0][0] if kind == "point" else parts
