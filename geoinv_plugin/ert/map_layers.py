"""The layers of electrodes, residuals and depth slices."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..common.legend import Stop, depth_slice_stops
from ..common.map_layers import layer_name, raster_layer
from ..common.maps import Maps
from ..common.table import Table, vector_layer
from ..core import ert
from ..settings.values import Layer
from .grid import PlacedGrid
from .readings_layer import readings_layer
from .survey import PlacedSurvey
from .volume import VolumeInversion

_BY_MISFIT = {
    "kind": "graduated",
    "value": 'coalesce(abs("misfit"), 0)',
    "usable": '"kept"',
    "stops": [
        Stop(1.5, "#d9d9d9", "1.5 errors"),
        Stop(3.0, "#fec44f", "3 errors"),
        Stop(6.0, "#ec7014", "6 errors"),
        Stop(12.0, "#7f0000", "12 errors"),
    ],
}


def electrodes_layer(survey: PlacedSurvey) -> Table:
    """Return a point for each electrode of the file."""
    file_x = (survey.file.prepared.file_electrodes if survey.file else survey.electrodes)[:, 0]
    count = len(file_x)
    x, y, z = survey.electrodes[:count].T
    fields = {
        "electrode": np.arange(1, count + 1),
        "x": x,
        "y": y,
        "z": z,
        "file_x": file_x,
        "depth": survey.burial[:count],
        "remote": survey.remote[:count],
    }
    points = np.column_stack([survey.placement.line.locate(x, y), z])
    name = layer_name(survey.name, "electrodes")
    return vector_layer(name, survey.placement.crs, "PointZ", points, fields, {"kind": "point"})


def residuals_layer(survey: PlacedSurvey, fit: ert.Fit, ip: ert.Fit | None = None) -> Table:
    """Return every reading, dropped or not. It is a layer of readings, so that it can be inverted again."""
    fields = _fit_fields(fit, ip)
    layer = readings_layer(survey.name, survey.file, survey, survey.placement, True, survey.extent, fields)
    return replace(layer, name=layer_name(survey.name, "residuals"), style=_BY_MISFIT)


def grid_residuals_layer(grid: PlacedGrid, volume: VolumeInversion) -> Table:
    """Return every reading, below the middle of its electrodes. Its numbers are those of its own file."""
    east, north, depth = volume.survey.pseudo_positions.T
    plan = np.column_stack([east, north])
    counts = [len(survey.k) for survey in grid.surveys]
    fields = {
        "file": np.repeat([survey.name for survey in grid.surveys], counts),
        "reading": np.concatenate([np.arange(1, count + 1) for count in counts]),
        **dict(zip("abmn", np.vstack([survey.abmn for survey in grid.surveys]).T + 1)),
        "depth": depth,
        **_fit_fields(volume.fit, volume.ip.fit if volume.ip else None),
    }
    points = np.column_stack([plan, volume.mesh.elevation(np.nan_to_num(plan)) - depth])
    name = layer_name(grid.name, "residuals")
    return vector_layer(name, grid.base.crs, "PointZ", points, fields, _BY_MISFIT)


def _fit_fields(fit: ert.Fit, ip: ert.Fit | None) -> dict[str, Any]:
    fields: dict[str, Any] = {
        "measured": fit.measured,
        "calculated": fit.calculated,
        "resid_pct": 100 * (1 - fit.calculated / fit.measured),
        "error_pct": 100 * fit.errors,
        "misfit": fit.misfits,
        "kept": fit.kept,
        "reason": np.array(fit.reasons),
    }
    if ip:
        fields.update(
            ip_meas=ip.measured,
            ip_calc=ip.calculated,
            ip_sigma=ip.errors,
            ip_misfit=ip.misfits,
            ip_reason=np.array(ip.reasons),
        )
    return fields


def depth_slices_layer(source: str, maps: Maps, electrode_spacing: float) -> Layer:
    """Describe saved slices. The layer opens one electrode spacing down, below the noisy top."""
    band = int(np.argmin(np.abs(np.array(maps.levels) - electrode_spacing))) + 1
    content = "depth slices" if maps.unit == "ohm-m" else "IP slices"
    return raster_layer(layer_name(source, content), depth_slice_stops(maps.values, maps.unit), band)
