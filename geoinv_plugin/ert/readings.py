"""A survey from a layer of readings, as its user may have edited and saved it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..common.fields import numbers_of
from ..common.placing import Placement
from ..core import ert
from ..core.arrays import Floats
from ..core.geometry import SurveyLine
from ..core.messages import InputError, Log
from ..formats.text import as_array, number
from ..settings.values import Layer

PER_ELECTRODE = ("x", "y", "z", "depth", "remote", "east", "north")


def _check_field(layer: Layer, name: str) -> None:
    if not layer.has(name):
        raise InputError(f"The layer has no field {name}; give a layer that ertimport made, with its fields.")


def _numbers(layer: Layer, name: str) -> Floats:
    _check_field(layer, name)
    return numbers_of(layer, name)


def _optional(layer: Layer, name: str) -> Floats | None:
    values = numbers_of(layer, name) if layer.has(name) else None
    return values if values is not None and np.isfinite(values).any() else None


def _windows(layer: Layer) -> Floats | None:
    cells = layer.column("ip_windows") if layer.has("ip_windows") else []
    rows = [[number(word) for word in str(cell or "").split()] for cell in cells]
    return as_array(rows, max(map(len, rows))) if any(rows) else None


def _water(layer: Layer, survey: ert.Survey) -> ert.Water | None:
    level, resistivity = (
        None if (values := _optional(layer, name)) is None else float(np.nanmedian(values))
        for name in ("water_z", "water_rho")
    )
    if level is None and resistivity is None:
        return None
    if _optional(layer, "a_bed") is None:
        return ert.Water(level, resistivity)
    x = ert.at_electrodes(np.where(survey.remote, np.nan, survey.electrodes[:, 0]), survey.abmn)
    bed = np.column_stack([x.T.ravel(), np.concatenate([_numbers(layer, f"{e}_bed") for e in "abmn"])])
    bed = np.unique(bed[np.isfinite(bed).all(axis=1)], axis=0)
    return ert.Water(level, resistivity, bed, floating=not survey.burial.any())


def _text(layer: Layer, name: str) -> str:
    _check_field(layer, name)
    texts = {str(cell or "") for cell in layer.column(name)}
    if len(texts) > 1:
        raise InputError(f"The layer mixes {len(texts)} values of {name}; select the readings of one survey.")
    return texts.pop()


def survey_from_readings(layer: Layer, log: Log) -> tuple[str, ert.Survey, Placement, tuple[float, float]]:
    """The source file's name, the survey, its place, and x of its first and last electrode."""
    rhoa = _numbers(layer, "rhoa")
    if not len(rhoa):
        raise InputError("The layer has no readings; check its selection and its filter.")
    name = _text(layer, "file")
    table = np.array([[_numbers(layer, f"{e}_{quantity}") for e in "abmn"] for quantity in PER_ELECTRODE]).T
    electrodes, abmn = ert.index_positions(table[:, :, :3])
    real = abmn != ert.REMOTE
    extent = _numbers(layer, "first_x")[0], _numbers(layer, "last_x")[0]
    if not real[:, [0, 2]].any() or not np.isfinite(table[real]).all() or not np.isfinite(extent).all():
        raise InputError("Some of the layer's electrode positions are empty; import the file again.")
    details = table[real][np.unique(abmn[real], return_index=True)[1]]
    remote = details[:, 4] != 0
    k = _numbers(layer, "k_used")
    resistance = rhoa * np.nan_to_num(_numbers(layer, "correction"), nan=1.0) / k
    faults = ert.find_faults(abmn, k, resistance, np.nan_to_num(_numbers(layer, "valid")) == 0)
    ert.explain_faults(faults, None, log)

    if remote.all():
        raise InputError("All the layer's electrodes are marked as remote; import the file again.")
    if electrodes[~remote, 1].any():
        # A line picked out of a 3D survey gets an axis of its own.
        electrodes = ert.unroll(electrodes, remote)[0]
        extent = electrodes[~remote, 0].min(), electrodes[~remote, 0].max()
    line = _line_through(electrodes[~remote], details[~remote, 5:])
    along_ground, k_kind = _text(layer, "x_kind") == "tape", _text(layer, "k_kind")
    error = _numbers(layer, "error") if layer.has("error") else None
    survey = ert.Survey(
        electrodes, abmn, k, resistance, faults, details[:, 3], remote, along_ground, k_kind, error=error
    )
    ip = _optional(layer, "ip")
    unit = _text(layer, "ip_unit") if ip is not None and layer.has("ip_unit") else ""
    survey = replace(
        survey,
        voltage=_optional(layer, "voltage"),
        water=_water(layer, survey),
        **ert.standard_ip(ip, _optional(layer, "ip_err"), _windows(layer), unit, None, log),
    )
    return name, survey, Placement(line, _text(layer, "map_crs"), "the layer of readings"), extent


def _line_through(electrodes: Floats, on_map: Floats) -> SurveyLine:
    """The line that puts electrodes at their places on the map."""
    if not electrodes[:, 1].any() and np.ptp(electrodes[:, 0]) > 0:
        order = np.argsort(electrodes[:, 0])
        return SurveyLine.through(on_map[order], electrodes[order, 0])
    local, placed = electrodes[:, 0] + 1j * electrodes[:, 1], on_map[:, 0] + 1j * on_map[:, 1]
    turn = np.exp(1j * np.angle(np.vdot(local - local.mean(), placed - placed.mean())))
    ends = placed.mean() + (np.array([0.0, 1.0]) + local.real.mean() - local.mean()) * turn
    return SurveyLine(np.array([0.0, 1.0]) + local.real.mean(), np.column_stack([ends.real, ends.imag]))
