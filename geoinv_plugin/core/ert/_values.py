"""Geometric factors, apparent resistivities and resistances, from whichever of them a file holds."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..geometry import chainage, slope_distances
from ..messages import Log
from ._arrays import geometric_factor
from ._layout import burial_depths
from ._record import Record

_LARGEST_TERRAIN_EFFECT = 3  # A factor on k. Terrain does not change it more throughout; a wrong unit does.
# A file's k is a half-space's if most of its values agree with that to within their rounding.
_SAME_FACTOR = 0.005
_LEAST_AGREEING = 0.9
_LARGEST_MISMATCH = 0.05  # Between rhoa and k × resistance. More is not rounding, but a unit or the spacing.


def _column(values: Floats | None, count: int) -> Floats:
    """Return the values, or NaN for each reading if the file has none."""
    return np.full(count, np.nan) if values is None else values


def file_factor(record: Record, boreholes: bool) -> tuple[Floats, str]:
    """Return the k in m that links the file's resistances to its rhoa, and its kind as ``Survey.k_kind``."""
    electrodes = record.electrodes
    abmn = record.abmn
    burial = burial_depths(electrodes, np.zeros(len(electrodes), dtype=bool), boreholes)
    if record.tape and not boreholes:
        electrodes = electrodes * [1.0, 1.0, 0.0]
    if record.remotes_in_k:
        abmn = abmn.copy()
        for column, position in record.remotes.items():
            abmn[:, column] = len(electrodes)
            electrodes = np.vstack([electrodes, position])
        burial = np.pad(burial, (0, len(record.remotes)))
    flat = geometric_factor(electrodes, abmn, burial)

    relief = record.may_allow_for_terrain and not boreholes and np.ptp(electrodes[:, 2]) > 0
    k = _column(record.k, len(abmn))
    if relief and record.k is None:
        with np.errstate(divide="ignore", invalid="ignore"):
            k = _column(record.rhoa, len(abmn)) / _column(record.resistance, len(abmn))
            k = np.where(np.abs(np.log(np.abs(k / flat))) < np.log(_LARGEST_TERRAIN_EFFECT), k, np.nan)
    stated = np.isfinite(k) & (k != 0) & np.isfinite(flat)
    # A k without its sign would hide the sign of the resistance.
    k = np.where(stated, np.copysign(k, flat), flat)
    if not relief:
        return k, "flat"
    if not stated.any():
        return k, "flat" if record.resistance is not None else "unknown"
    return k, "flat" if _is_half_space_factor(k, stated, electrodes, abmn) else "terrain"


def _is_half_space_factor(k: Floats, stated: Bools, electrodes: Floats, abmn: Ints) -> bool:
    """Return whether the ``stated`` k are a half-space's, by straight, horizontal or tape distances."""
    order = np.argsort(electrodes[:, 0])
    along_ground = np.zeros_like(electrodes)
    along_ground[order, 0] = slope_distances(chainage(electrodes[order]), electrodes[order, 2])
    for positions in (electrodes, electrodes * [1.0, 1.0, 0.0], along_ground):
        difference = np.abs(k / geometric_factor(positions, abmn) - 1)
        if np.mean(difference[stated] < _SAME_FACTOR) > _LEAST_AGREEING:
            return True
    return False


def file_values(record: Record, k: Floats, log: Log) -> tuple[Floats, Floats]:
    """Return the file's apparent resistivities and resistances. Where either is missing, k gives it."""
    rhoa = _column(record.rhoa, len(k))
    resistance = _column(record.resistance, len(k))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        computed = k * resistance
        ratio = rhoa / computed
    ratio = ratio[np.isfinite(ratio) & (ratio != 0)]
    if len(ratio) and abs(np.median(np.abs(ratio)) - 1) > _LARGEST_MISMATCH:
        log.warn(
            f"The file's apparent resistivities are typically {np.median(np.abs(ratio)):.3g} times k × "
            "resistance. The resistances are used; check the units and the electrode spacing."
        )
    if len(ratio) and np.mean(ratio < 0) > 0.5 and np.mean(rhoa[np.isfinite(rhoa)] < 0) > 0.5:
        log.warn(
            "The file's apparent resistivities are negative by a sign convention, so the sign of "
            "voltage over current is used."
        )
    # Zero is also what rounding leaves of a small value, and what an unused column holds.
    has_rhoa = np.nan_to_num(rhoa) != 0
    has_resistance = np.nan_to_num(computed) != 0
    return (
        np.where(~has_rhoa & np.isfinite(computed), computed, rhoa),
        np.where(~has_resistance & np.isfinite(rhoa / k), rhoa / k, resistance),
    )
