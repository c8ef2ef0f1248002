"""Readings, residuals and electrodes. A reading carries all that is needed to image it again."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..common.legend import OHM_M, Stop, logarithmic_stops
from ..common.map_layers import layer_name, vector_layer
from ..common.placing import Placement
from ..core import ert
from ..core.arrays import Floats
from ..core.geometry import fold_out
from ..settings.values import Layer
from .file import ErtFile
from .grid import PlacedGrid
from .readings import PER_ELECTRODE
from .survey import PlacedSurvey

_MISFITS = [
    Stop(1.5, "#d9d9d9", "1.5 errors"),
    Stop(3.0, "#fec44f", "3 errors"),
    Stop(6.0, "#ec7014", "6 errors"),
    Stop(12.0, "#7f0000", "12 errors"),
]
_BY_MISFIT = {
    "kind": "graduated",
    "value": 'coalesce(abs("misfit"), 0)',
    "usable": '"kept"',
    "stops": _MISFITS,
}


def readings_layer(
    name: str,
    file: ErtFile | None,
    survey: ert.Survey,
    placement: Placement,
    folded: bool,
    extent: tuple[float, float] | None = None,
    more: dict[str, Any] | None = None,
) -> Layer:
    """``extent`` is x of the first and last electrode, if some have lost their readings."""
    prepared = file.prepared if file else ert.Prepared(survey, survey.electrodes, survey.k, survey.rhoa)
    first, last = extent or survey.ground[[0, -1], 0]
    x, y, depth = survey.pseudo_positions.T
    elevation = np.interp(x, *survey.ground.T) - depth
    plan = placement.line.locate(x, y)
    if folded and last > first:
        down = survey.ground[:, 1].max() - elevation
        plan = np.column_stack([x, down, np.ones(len(x))]) @ fold_out(placement.line, first, last).T

    def column(values: Floats | float | None) -> Floats | float:
        return np.nan if values is None else values

    with np.errstate(divide="ignore", invalid="ignore"):
        # Rounded, so that an untouched reading shows a plain 1.
        correction = np.round(survey.rhoa / prepared.file_rhoa, 12)
    windows = [] if survey.ip_windows is None else survey.ip_windows.tolist()
    fields: dict[str, Any] = {
        "reading": np.arange(1, len(x) + 1),
        **dict(zip("abmn", survey.abmn.T + 1)),
        "distance": x,
        "depth": depth,
        "k": prepared.file_k,
        "rhoa": prepared.file_rhoa,
        "valid": survey.valid,
        "fault": np.array(survey.fault),
        "correction": np.where(np.isfinite(correction), correction, np.nan),
        **(more or {}),
        "k_used": survey.k,
        "r": survey.resistance,
        "error": column(survey.error),
        "recip_err": ert.reciprocal_errors(survey),
        "ip": column(survey.ip),
        "ip_err": column(survey.ip_error),
        "ip_unit": survey.ip_unit,
        "ip_windows": [" ".join(f"{value:.6g}" for value in row) for row in windows] or "",
    }
    on_map = placement.line.locate(*survey.electrodes[:, :2].T)
    table = ert.at_electrodes(
        np.column_stack([survey.electrodes, survey.burial, survey.remote, on_map]), survey.abmn
    )
    table[:, :, 4] = np.nan_to_num(table[:, :, 4], nan=1.0)
    for quantity, values in zip(PER_ELECTRODE, table.T):
        for electrode, cells in zip("abmn", values):
            fields[f"{electrode}_{quantity}"] = cells.astype(bool) if quantity == "remote" else cells
    fields.update(
        file=name,
        file_line=file.record.file_line if file else np.nan,
        first_x=first,
        last_x=last,
        x_kind="tape" if survey.tape else "horizontal",
        k_kind=survey.k_kind,
        map_crs=placement.crs,
        voltage=column(survey.voltage),
    )
    if (water := survey.water) is not None:
        fields.update(water_z=column(water.level), water_rho=column(water.resistivity))
        if water.bed is not None:
            beds = np.interp(table[:, :, 0], *water.bed.T)
            fields.update({f"{electrode}_bed": bed for electrode, bed in zip("abmn", beds.T)})
    style = {
        "kind": "graduated",
        "value": '"rhoa" * "correction"',
        "usable": '"valid"',
        "stops": logarithmic_stops(survey.rhoa[survey.valid], OHM_M),
    }
    points = np.column_stack([plan, elevation])
    return vector_layer(
        layer_name(name, "readings"), placement.crs, "PointZ", points, fields, style, ["file_line"]
    )


def _fit_fields(fit: ert.Fit, ip: ert.Fit | None) -> dict[str, Any]:
    more: dict[str, Any] = {
        "measured": fit.measured,
        "calculated": fit.calculated,
        "resid_pct": 100 * (1 - fit.calculated / fit.measured),
        "error_pct": 100 * fit.errors,
        "misfit": fit.misfits,
        "kept": fit.kept,
        "reason": np.array(fit.reasons),
    }
    if ip:
        more.update(
            ip_meas=ip.measured,
            ip_calc=ip.calculated,
            ip_sigma=ip.errors,
            ip_misfit=ip.misfits,
            ip_reason=np.array(ip.reasons),
        )
    return more


def residuals_layer(loaded: PlacedSurvey, fit: ert.Fit, ip: ert.Fit | None = None) -> Layer:
    """Every reading, dropped or not. It is a layer of readings, so that it can be inverted again."""
    more = _fit_fields(fit, ip)
    layer = readings_layer(
        loaded.name, loaded.file, loaded.survey, loaded.placement, True, loaded.extent, more
    )
    return replace(layer, name=layer_name(loaded.name, "residuals"), style=_BY_MISFIT)


def grid_residuals_layer(grid: PlacedGrid, result: ert.Inversion3d) -> Layer:
    """Every reading, below the middle of its electrodes. Its numbers are those of its own file."""
    surveys, (east, north, depth) = [one.survey for one in grid.surveys], result.survey.pseudo_positions.T
    plan = np.column_stack([east, north])
    fields = {
        "file": np.repeat(grid.sources, [len(one.k) for one in surveys]),
        "reading": np.concatenate([np.arange(1, len(one.k) + 1) for one in surveys]),
        **dict(zip("abmn", np.vstack([one.abmn for one in surveys]).T + 1)),
        "depth": depth,
        **_fit_fields(result.fit, result.ip.fit if result.ip else None),
    }
    points = np.column_stack([plan, result.mesh.elevation(np.nan_to_num(plan)) - depth])
    return vector_layer(
        layer_name(grid.name, "residuals"), grid.base.crs, "PointZ", points, fields, _BY_MISFIT
    )


def electrodes_layer(loaded: PlacedSurvey) -> Layer:
    survey = loaded.survey
    file_x = (loaded.file.prepared.file_electrodes if loaded.file else survey.electrodes)[:, 0]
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
    points = np.column_stack([loaded.placement.line.locate(x, y), z])
    name = layer_name(loaded.name, "electrodes")
    return vector_layer(name, loaded.placement.crs, "PointZ", points, fields, {"kind": "point"})
