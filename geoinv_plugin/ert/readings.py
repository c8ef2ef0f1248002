"""A survey from a layer of readings, as its user may have edited and saved it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..common.placing import Placement
from ..common.table import numbers_of
from ..core import ert
from ..core.arrays import Floats
from ..core.geometry import SurveyLine
from ..core.messages import InputError, Log
from ..formats.text import as_array, number
from ..settings.values import Layer

PER_ELECTRODE = ("x", "y", "z", "depth", "remote", "east", "north")
"""A reading has these fields for each of its electrodes, from a_x to n_north."""
REMOTE_COLUMN = PER_ELECTRODE.index("remote")


def survey_from_readings(layer: Layer, log: Log) -> tuple[str, ert.Survey, Placement, tuple[float, float]]:
    """Return the source file's name, the survey, its placement, and x of its first and last electrode."""
    rhoa = _numbers(layer, "rhoa")
    if not len(rhoa):
        raise InputError("The layer has no readings; check its selection and its filter.")
    name = _shared_text(layer, "file")
    # Shape (readings, 4 electrodes, PER_ELECTRODE).
    table = np.array([[_numbers(layer, f"{role}_{field}") for role in "abmn"] for field in PER_ELECTRODE]).T
    electrodes, abmn = ert.index_positions(table[:, :, :3])
    present = abmn != ert.REMOTE
    extent = _numbers(layer, "first_x")[0], _numbers(layer, "last_x")[0]
    if not present[:, [0, 2]].any() or not np.isfinite(table[present]).all() or not np.isfinite(extent).all():
        raise InputError("Some of the layer's electrode positions are empty; import the file again.")
    first_uses = np.unique(abmn[present], return_index=True)[1]
    by_electrode = dict(zip(PER_ELECTRODE, table[present][first_uses].T))
    remote = by_electrode["remote"] != 0

    k = _numbers(layer, "k_used")
    resistance = rhoa * np.nan_to_num(_numbers(layer, "correction"), nan=1.0) / k
    faults = ert.find_faults(abmn, k, resistance, np.nan_to_num(_numbers(layer, "valid")) == 0)
    ert.explain_faults(faults, None, log)

    if remote.all():
        raise InputError("All the layer's electrodes are marked as remote; import the file again.")
    if electrodes[~remote, 1].any():
        # A line picked out of a 3D survey gets an axis of its own.
        electrodes, _ = ert.unroll(electrodes, remote)
        extent = electrodes[~remote, 0].min(), electrodes[~remote, 0].max()
    on_map = np.column_stack([by_electrode["east"], by_electrode["north"]])
    line = _line_through(electrodes[~remote], on_map[~remote])
    survey = ert.Survey(
        electrodes,
        abmn,
        k,
        resistance,
        faults,
        by_electrode["depth"],
        remote,
        tape=_shared_text(layer, "x_kind") == "tape",
        k_kind=_shared_text(layer, "k_kind"),
        error=_numbers(layer, "error") if layer.has("error") else None,
    )
    ip = _optional_numbers(layer, "ip")
    ip_unit = _shared_text(layer, "ip_unit") if ip is not None and layer.has("ip_unit") else ""
    survey = replace(
        survey,
        voltage=_optional_numbers(layer, "voltage"),
        water=_water(layer, survey),
        **ert.standard_ip(ip, _optional_numbers(layer, "ip_err"), _ip_windows(layer), ip_unit, None, log),
    )
    return name, survey, Placement(line, _shared_text(layer, "map_crs"), "the layer of readings"), extent


def _check_field(layer: Layer, name: str) -> None:
    if not layer.has(name):
        raise InputError(f"The layer has no field {name}; give a layer that ertimport made, with its fields.")


def _numbers(layer: Layer, name: str) -> Floats:
    _check_field(layer, name)
    return numbers_of(layer, name)


def _optional_numbers(layer: Layer, name: str) -> Floats | None:
    """Return a field's numbers, or None if it is missing or empty."""
    if not layer.has(name):
        return None
    values = numbers_of(layer, name)
    return values if np.isfinite(values).any() else None


def _shared_number(layer: Layer, name: str) -> float | None:
    """Return the number that every reading has in a field, or None if none has any."""
    values = _optional_numbers(layer, name)
    return None if values is None else float(np.nanmedian(values))


def _shared_text(layer: Layer, name: str) -> str:
    """Return the text that every reading must have in a field."""
    _check_field(layer, name)
    texts = {str(cell or "") for cell in layer.column(name)}
    if len(texts) > 1:
        raise InputError(f"The layer mixes {len(texts)} values of {name}; select the readings of one survey.")
    return texts.pop()


def _ip_windows(layer: Layer) -> Floats | None:
    cells = layer.column("ip_windows") if layer.has("ip_windows") else []
    rows = [[number(word) for word in str(cell or "").split()] for cell in cells]
    return as_array(rows, max(map(len, rows))) if any(rows) else None


def _water(layer: Layer, survey: ert.Survey) -> ert.Water | None:
    level = _shared_number(layer, "water_z")
    resistivity = _shared_number(layer, "water_rho")
    if level is None and resistivity is None:
        return None
    if _optional_numbers(layer, "a_bed") is None:
        return ert.Water(level, resistivity)
    x = ert.at_electrodes(np.where(survey.remote, np.nan, survey.electrodes[:, 0]), survey.abmn)
    elevations = np.concatenate([_numbers(layer, f"{role}_bed") for role in "abmn"])
    bed = np.column_stack([x.T.ravel(), elevations])
    bed = np.unique(bed[np.isfinite(bed).all(axis=1)], axis=0)
    return ert.Water(level, resistivity, bed, floating=not survey.burial.any())


def _line_through(electrodes: Floats, on_map: Floats) -> SurveyLine:
    """Return the line that puts the electrodes at their places on the map."""
    if not electrodes[:, 1].any() and np.ptp(electrodes[:, 0]) > 0:
        order = np.argsort(electrodes[:, 0])
        return SurveyLine.through(on_map[order], electrodes[order, 0])
    # A grid is turned and moved as a whole. With places as complex numbers, a turn is a product.
    local = electrodes[:, 0] + 1j * electrodes[:, 1]
    placed = on_map[:, 0] + 1j * on_map[:, 1]
    turn = np.exp(1j * np.angle(np.vdot(local - local.mean(), placed - placed.mean())))
    x = np.array([0.0, 1.0]) + local.real.mean()
    ends = placed.mean() + (x - local.mean()) * turn
    return SurveyLine(x, np.column_stack([ends.real, ends.imag]))
