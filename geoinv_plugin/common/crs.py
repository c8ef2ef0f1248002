"""Choosing a CRS in which map distances are metres on the ground."""

from __future__ import annotations

import numpy as np
import rasterio
from rasterio import warp
from rasterio.crs import CRS
from rasterio.errors import CRSError

from ..core.arrays import Floats
from ..core.messages import InputError, Log
from ..formats.geotiff import crs_text

WGS84 = "EPSG:4326"
# National grids stay within this share of true scale. Web Mercator is 0.67 % off even at the equator.
_MOST_SCALE_ERROR = 0.005
_EQUATORIAL_RADIUS = 6378137.0  # m, of WGS 84.
_ECCENTRICITY_SQUARED = 0.00669438
_FIRST_UTM_NORTH = 32601  # EPSG code.
_FIRST_UTM_SOUTH = 32701
_UTM_ZONE_WIDTH = 6  # Degrees.


def reproject(points: Floats, source: str, target: str) -> Floats:
    """Return rows of x and y in another CRS. Further columns pass through."""
    if source == target:
        return points
    try:
        moved = np.column_stack(warp.transform(source, target, points[:, 0], points[:, 1]))
    except Exception as error:  # rasterio keeps PROJ's error classes private.
        raise _outside_error(points) from error
    if not np.isfinite(moved).all() or (target == WGS84 and np.abs(moved[:, 1]).max() > 90):
        raise _outside_error(points)
    return np.column_stack([moved, points[:, 2:]])


def as_qgis_draws(points: Floats, source: str, in_wgs84: Floats, target: str, log: Log) -> Floats:
    """Return a layer's points in ``target``, through QGIS's shift of datum, so that results line up."""
    if source == target or not in_wgs84.size:
        return reproject(points, source, target)
    if np.isfinite(in_wgs84[:, :2]).all():
        return reproject(in_wgs84, WGS84, target)
    moved = reproject(points, source, target)
    log.warn(
        "QGIS could not shift the layer's datum, perhaps because it cannot download a grid, so the results "
        "may be some metres off; install the grid, or choose another transformation in the project."
    )
    return moved


def _outside_error(points: Floats) -> InputError:
    return InputError(
        f"The point {points[0, 0]:.10g}, {points[0, 1]:.10g} is not valid in its CRS; check the CRS."
    )


def metric_crs(crs: str, point: Floats) -> str:
    """Return ``crs`` itself if it has true metres at ``point``, or else the UTM zone there."""
    definition = CRS.from_user_input(crs)
    if not definition.is_projected and not definition.is_geographic:
        return crs  # A site grid, with no tie to the Earth.
    if definition.is_projected and _scale_error(crs, point) < _MOST_SCALE_ERROR:
        return crs
    longitude, latitude = reproject(np.array([point[:2]], dtype=float), crs, WGS84)[0]
    first_zone = _FIRST_UTM_NORTH if latitude >= 0 else _FIRST_UTM_SOUTH
    return f"EPSG:{first_zone + int((longitude + 180) % 360 // _UTM_ZONE_WIDTH)}"


def _scale_error(crs: str, point: Floats) -> float:
    """Return by what share a step of one map unit differs from 1 m on the ground, in the worst direction."""
    places = reproject(point[:2] + np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]), crs, WGS84)
    latitude = np.radians(places[0, 1])
    flattening = 1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2
    radii = np.array([np.cos(latitude), (1 - _ECCENTRICITY_SQUARED) / flattening])
    on_ground = np.radians(places[1:] - places[0]) * radii * _EQUATORIAL_RADIUS / np.sqrt(flattening)
    return float(np.abs(np.linalg.svd(on_ground, compute_uv=False) - 1).max())


def in_metres(points: Floats, crs: str) -> tuple[Floats, str]:
    """Return the points in a CRS of true metres, and that CRS. Without a CRS they are metres already."""
    target = metric_crs(crs, points[0]) if crs else ""
    return reproject(points, crs, target), target


def known_crs(value: object) -> str:
    """Return a CRS that the user named in any way, as its code or its WKT."""
    try:
        with rasterio.Env():  # Or GDAL would print the error as well.
            return crs_text(CRS.from_user_input(value)) if value else ""
    except CRSError:
        raise InputError(f"The CRS {value!s:.60} is unknown; give a code such as EPSG:32633.") from None
