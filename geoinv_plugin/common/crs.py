"""Choosing a CRS in which map distances are metres on the ground."""

from __future__ import annotations

import numpy as np
from rasterio import warp
from rasterio.crs import CRS

from ..core.arrays import Floats
from ..core.messages import InputError, Log

WGS84 = "EPSG:4326"
# National grids stay within this. Web Mercator is 0.67 % off even at the equator.
_MOST_SCALE_ERROR = 0.005
_RADIUS, _ECCENTRICITY_SQUARED = 6378137.0, 0.00669438


def reproject(points: Floats, source: str, target: str) -> Floats:
    """Rows of x, y in another CRS. Further columns pass through."""
    if source == target:
        return points
    try:
        moved = np.column_stack(warp.transform(source, target, points[:, 0], points[:, 1]))
    except Exception as error:  # rasterio keeps PROJ's error classes private.
        raise _outside(points) from error
    if not np.isfinite(moved).all() or (target == WGS84 and np.abs(moved[:, 1]).max() > 90):
        raise _outside(points)
    return np.column_stack([moved, points[:, 2:]])


def as_qgis_draws(points: Floats, source: str, in_wgs84: Floats, target: str, log: Log) -> Floats:
    """A layer's points in ``target``, through QGIS's shift of datum, so that results line up with it."""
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


def _outside(points: Floats) -> InputError:
    return InputError(
        f"The point {points[0, 0]:.10g}, {points[0, 1]:.10g} is not valid in its CRS; check the CRS."
    )


def metric_crs(crs: str, point: Floats) -> str:
    """``crs`` itself if it has true metres at ``point``, else the UTM zone there."""
    definition = CRS.from_user_input(crs)
    if not definition.is_projected and not definition.is_geographic:
        return crs  # A site grid, with no tie to the Earth.
    steps = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]] if definition.is_projected else [[0.0, 0.0]]
    places = reproject(point[:2] + np.array(steps), crs, WGS84)
    longitude, latitude = places[0]
    if definition.is_projected:
        flattening = 1 - _ECCENTRICITY_SQUARED * np.sin(np.radians(latitude)) ** 2
        radii = np.array([np.cos(np.radians(latitude)), (1 - _ECCENTRICITY_SQUARED) / flattening])
        on_ground = np.radians(places[1:] - places[0]) * radii * _RADIUS / np.sqrt(flattening)
        if np.abs(np.linalg.svd(on_ground, compute_uv=False) - 1).max() < _MOST_SCALE_ERROR:
            return crs
    return f"EPSG:{(32601 if latitude >= 0 else 32701) + int((longitude + 180) % 360 // 6)}"


def in_metres(points: Floats, crs: str) -> tuple[Floats, str]:
    """Points in a CRS of true metres, and that CRS. Without a CRS they are metres already."""
    target = metric_crs(crs, points[0]) if crs else ""
    return reproject(points, crs, target), target
