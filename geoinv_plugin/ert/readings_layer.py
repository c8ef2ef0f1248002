"""A survey as a layer of readings. Each reading carries all that is needed to image it again."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..common.legend import OHM_M, logarithmic_stops
from ..common.map_layers import layer_name
from ..common.placing import Placement
from ..common.table import Table, vector_layer
from ..core import ert
from ..core.arrays import Floats
from ..core.geometry import fold_out
from .file import ErtFile
from .readings import PER_ELECTRODE, REMOTE_COLUMN


def readings_layer(
    name: str,
    file: ErtFile | None,
    survey: ert.Survey,
    placement: Placement,
    folded: bool,
    extent: tuple[float, float] | None = None,
    fit_fields: dict[str, Any] | None = None,
) -> Table:
    """Return a point for each reading: below the line, or ``folded`` out beside it as a pseudosection.

    ``extent`` is x of the first and the last electrode, if some have lost their readings.
    """
    first, last = extent or survey.ground[[0, -1], 0]
    x, y, depth = survey.pseudo_positions.T
    elevation = np.interp(x, *survey.ground.T) - depth
    plan = placement.line.locate(x, y)
    if folded and last > first:
        down = survey.ground[:, 1].max() - elevation
        plan = np.column_stack([x, down, np.ones(len(x))]) @ fold_out(placement.line, first, last).T

    fields = {
        **_recorded_fields(file, survey),
        **(fit_fields or {}),
        **_measured_fields(survey),
        **_electrode_fields(survey, placement),
        "file": name,
        "file_line": file.record.file_line if file else np.nan,
        "first_x": first,
        "last_x": last,
        "x_kind": "tape" if survey.tape else "horizontal",
        "k_kind": survey.k_kind,
        "map_crs": placement.crs,
        "voltage": _or_null(survey.voltage),
        **_water_fields(survey),
    }
    style = {
        "kind": "graduated",
        "value": '"rhoa" * "correction"',
        "usable": '"valid"',
        "stops": logarithmic_stops(survey.rhoa[survey.valid], OHM_M),
    }
    points = np.column_stack([plan, elevation])
    title = layer_name(name, "readings")
    return vector_layer(title, placement.crs, "PointZ", points, fields, style, whole=["file_line"])


def _or_null(values: Floats | float | None) -> Floats | float:
    return np.nan if values is None else values


def _recorded_fields(file: ErtFile | None, survey: ert.Survey) -> dict[str, Any]:
    """Return each reading as the file gave it, with the factor that corrects it."""
    file_k = file.prepared.file_k if file else survey.k
    file_rhoa = file.prepared.file_rhoa if file else survey.rhoa
    with np.errstate(divide="ignore", invalid="ignore"):
        # It is rounded, so that an untouched reading shows a plain 1.
        correction = np.round(survey.rhoa / file_rhoa, 12)
    x, _, depth = survey.pseudo_positions.T
    return {
        "reading": np.arange(1, len(x) + 1),
        **dict(zip("abmn", survey.abmn.T + 1)),
        "distance": x,
        "depth": depth,
        "k": file_k,
        "rhoa": file_rhoa,
        "valid": survey.valid,
        "fault": np.array(survey.fault),
        "correction": np.where(np.isfinite(correction), correction, np.nan),
    }


def _measured_fields(survey: ert.Survey) -> dict[str, Any]:
    decays = [] if survey.ip_windows is None else survey.ip_windows.tolist()
    return {
        "k_used": survey.k,
        "r": survey.resistance,
        "error": _or_null(survey.error),
        "recip_err": ert.reciprocal_errors(survey),
        "ip": _or_null(survey.ip),
        "ip_err": _or_null(survey.ip_error),
        "ip_unit": survey.ip_unit,
        "ip_windows": [" ".join(f"{value:.6g}" for value in decay) for decay in decays] or "",
    }


def _electrode_fields(survey: ert.Survey, placement: Placement) -> dict[str, Any]:
    on_map = placement.line.locate(*survey.electrodes[:, :2].T)
    by_electrode = np.column_stack([survey.electrodes, survey.burial, survey.remote, on_map])
    table = ert.at_electrodes(by_electrode, survey.abmn)
    # An electrode at infinity has no values, but it is remote.
    table[:, :, REMOTE_COLUMN] = np.nan_to_num(table[:, :, REMOTE_COLUMN], nan=1.0)
    return {
        f"{role}_{field}": cells.astype(bool) if field == "remote" else cells
        for field, by_role in zip(PER_ELECTRODE, table.T)
        for role, cells in zip("abmn", by_role)
    }


def _water_fields(survey: ert.Survey) -> dict[str, Any]:
    water = survey.water
    if water is None:
        return {}
    fields = {"water_z": _or_null(water.level), "water_rho": _or_null(water.resistivity)}
    if water.bed is not None:
        beds = np.interp(ert.at_electrodes(survey.electrodes[:, 0], survey.abmn), *water.bed.T)
        fields.update({f"{role}_bed": bed for role, bed in zip("abmn", beds.T)})
    return fields
