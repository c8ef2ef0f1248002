"""From what a file says to a survey that can be imaged."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...settings.ert_groups import ErtReading
from ..arrays import Bools, Floats
from ..messages import InputError, Log, ScriptLog
from ._arrays import electrode_spacing, geometric_factor
from ._ip_units import standard_ip
from ._layout import SAME_Y, burial_depths, find_remotes, in_boreholes, unroll
from ._numbered import from_table, is_per_electrode, on_even_line
from ._positions import lay_on_terrain, measured_as, with_header_remotes, with_table
from ._quality import explain_faults, with_right_sign
from ._record import ElectrodeTable, Record, merge_electrodes
from ._survey import Survey, find_faults
from ._values import file_factor, file_values
from ._water import in_files_water

# A gap that is both this many spacings and this share of the line looks like a mistyped position.
_WIDEST_GAP_SPACINGS = 50
_WIDEST_GAP_SHARE = 0.8
_FEWEST_GAPS = 9  # Among fewer electrodes, as in a single sounding, any gap may be meant.
_UNEVEN_FACTORS = 0.2  # In ln(k). True positions that scatter k by more are probably too rough.


class Prepared(NamedTuple):
    """The corrected survey, beside what the file says of the same readings and electrodes."""

    survey: Survey
    file_electrodes: Floats
    """Positions as the file gives them. Remotes known only from its header follow these in the survey."""
    file_k: Floats
    """From the file, else the half-space factor of its positions."""
    file_rhoa: Floats
    """From the file, else ``file_k`` times its resistance; the sign is the file's."""


def prepare(
    record: Record,
    table: ElectrodeTable | None = None,
    *,
    scale: float = ErtReading.spacing_factor,
    tape: bool | None = None,
    log: Log | None = None,
) -> Prepared:
    """Apply a side table, topography, tape distances and sign conventions, and mark unusable readings.

    ``scale`` multiplies the file's distances, for an instrument left at a spacing of 1 m.
    ``tape`` overrides what the file says about x running along the ground.
    """
    log = log or ScriptLog()

    # The readings at the positions that the file gives.
    if table is not None and not len(record.electrodes) and is_per_electrode(record, table):
        record, buried = from_table(record, table)
        table = None
    else:
        if not len(record.electrodes):
            record = on_even_line(record, scale, log)
        record = _scaled(record, scale)
        buried = np.zeros(len(record.electrodes), dtype=bool)
    used, abmn = merge_electrodes(record.electrodes, record.abmn)
    file_electrodes = record.electrodes[used]
    buried = buried[used]
    record = replace(
        record, electrodes=file_electrodes, abmn=abmn, tape=record.tape if tape is None else tape
    )
    spacing = _checked_spacing(record)
    remote = find_remotes(file_electrodes, abmn)
    file_k, k_kind = file_factor(record, in_boreholes(file_electrodes[~remote], spacing))
    file_rhoa, resistance = file_values(record, file_k, log)

    # The true positions, and the geometric factors that go with them.
    record = with_header_remotes(record)
    added_remotes = len(record.electrodes) - len(file_electrodes)
    remote = np.pad(remote, (0, added_remotes), constant_values=True)
    buried = np.pad(buried, (0, added_remotes))
    before_table = record.electrodes
    if table is not None:
        record, buried = with_table(record, table, remote, spacing, log)
    electrodes, line = unroll(record.electrodes, remote)
    boreholes = in_boreholes(electrodes[~remote], spacing)
    burial = burial_depths(electrodes, buried, boreholes)
    k = file_k
    if record.electrodes is not before_table or buried.any() or (added_remotes and not record.remotes_in_k):
        k = geometric_factor(record.electrodes, record.abmn, burial)
        k_kind = "flat"
        _check_new_factors(k, file_k, log)
    electrodes, tape = _on_terrain(record, electrodes, remote, burial, boreholes, tape, log)
    _check_gaps(np.unique(electrodes[~remote, 0]), spacing, log)

    # The values.
    resistance = with_right_sign(k, resistance, log)
    faults = find_faults(record.abmn, k, resistance, record.rejected)
    explain_faults(faults, record.file_line, log)
    survey = Survey(
        electrodes, record.abmn, k, resistance, faults, burial, remote, tape, k_kind, line, record.error
    )
    ip = standard_ip(record.ip, record.ip_error, record.ip_windows, record.ip_unit, record.ip_duration, log)
    survey = replace(survey, voltage=record.voltage, **ip)
    if record.water is not None:
        survey = in_files_water(survey, record.water, record.water_in_k and record.resistance is None, log)
    return Prepared(survey, file_electrodes, file_k, file_rhoa)


def _checked_spacing(record: Record) -> float:
    """Return the electrode spacing in m, and refuse a record that has none."""
    spacing = electrode_spacing(record.electrodes, record.abmn)
    if not spacing > 0:
        raise InputError(
            "All its electrodes are at one place; check their positions, "
            "and name the CRS if those are degrees."
        )
    return spacing


def _on_terrain(
    record: Record,
    electrodes: Floats,
    remote: Bools,
    burial: Floats,
    boreholes: bool,
    tape: bool | None,
    log: Log,
) -> tuple[Floats, bool]:
    """Lay the unrolled electrodes on the terrain, if any is known. Also return whether x is still a tape's.

    ``tape`` is the user's choice, or None to follow the file.
    """
    terrain = record.terrain
    if tape is None:
        if terrain is not None and record.stated_tape is not None:
            terrain = measured_as(terrain, record.stated_tape, electrodes[~remote, 0].min())
        tape = record.tape if terrain is None or terrain.tape is None else terrain.tape
    # Coordinates in two directions are a map's, not a tape's.
    tape = tape and not boreholes and bool(np.ptp(record.electrodes[~remote, 1]) <= SAME_Y)
    lift = np.outer(burial, [0.0, 0.0, 1.0])
    at_surface = electrodes + lift
    if terrain is None and not at_surface[~remote, 2].any():
        return electrodes, tape
    return lay_on_terrain(at_surface, remote, terrain, tape, log) - lift, False


def _scaled(record: Record, scale: float) -> Record:
    """Return the record with its horizontal distances multiplied by ``scale``, and k and rhoa with them."""
    if not scale > 0:
        raise InputError("The spacing multiplier must be above 0; leave it at 1 to keep the file's spacing.")
    return replace(
        record,
        electrodes=record.electrodes * [scale, scale, 1.0],
        rhoa=None if record.rhoa is None else record.rhoa * scale,
        k=None if record.k is None else record.k * scale,
    )


def _check_gaps(x: Floats, spacing: float, log: Log) -> None:
    gaps = np.diff(x)
    if len(gaps) < _FEWEST_GAPS:
        return
    if gaps.max() > max(_WIDEST_GAP_SPACINGS * spacing, _WIDEST_GAP_SHARE * gaps.sum()):
        left, right = x[gaps.argmax() :][:2]
        log.warn(
            f"There is no electrode between x = {left:g} and {right:g} m; check for a mistyped position."
        )


def _check_new_factors(k: Floats, file_k: Floats, log: Log) -> None:
    change = np.abs(k / file_k)
    change = np.log(change[np.isfinite(change)])
    # A common factor is a wrong spacing put right. Scatter is a sign of rough positions.
    if len(change) and np.median(np.abs(change - np.median(change))) > _UNEVEN_FACTORS:
        log.warn(
            "The electrodes' true positions change the geometric factors unevenly, typically by over 20 %; "
            "check that they belong to this survey and are good to a tenth of the spacing."
        )
