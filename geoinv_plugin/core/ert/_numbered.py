"""Positions for a file that only numbers its electrodes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats
from ..messages import InputError, Log
from ._arrays import REMOTE, geometric_factor
from ._record import ElectrodeTable, Record

_REMEDY = "give a table with one row of x, y, z per electrode as ELECTRODES_FILE."
_MOST_SKIPPED = 10  # Numbers in a row. More are a spare cable or another line, and not dead electrodes.
_MOST_AT_ODDS = 0.1  # Of the stronger half of the readings, whose sign and size noise does not change.
_IMPLAUSIBLE_RHOA = 100  # Times the median. A wrong k is then likelier than such ground.


def is_per_electrode(record: Record, table: ElectrodeTable) -> bool:
    """Return whether a side table gives a numbered file its positions, and is no profile of its terrain."""
    used = np.unique(record.abmn[record.abmn != REMOTE])
    fits = len(table.positions) == len(used) or len(table.positions) > record.abmn.max()
    return fits or not record.along_cable or bool(table.positions[:, 1].any() or table.buried.any())


def from_table(record: Record, table: ElectrodeTable) -> tuple[Record, Bools]:
    """Place the electrodes by the table. Return the record, and which electrodes are buried."""
    abmn = record.abmn
    used = np.unique(abmn[abmn != REMOTE])
    # Row n is electrode n, unless the table has just a row for each number in use.
    if record.along_cable and len(used) == len(table.positions):
        abmn = np.where(abmn == REMOTE, REMOTE, np.searchsorted(used, abmn))
    beyond_table = abmn.max(axis=1) >= len(table.positions)
    if beyond_table.any():
        row = beyond_table.argmax()
        raise InputError(
            f"Line {record.file_line[row]} uses electrode {abmn[row].max() + 1}, but the "
            f"table of positions has {len(table.positions)} rows; give the table of this survey."
        )
    return replace(record, electrodes=table.positions, abmn=abmn, tape=False), table.buried


def on_even_line(record: Record, scale: float, log: Log) -> Record:
    """Return the record with its electrodes 1 m apart in numbered order, if its readings allow that."""
    if not record.along_cable or record.resistance is None or record.abmn.max() == REMOTE:
        raise InputError(f"It numbers its electrodes but gives no positions; {_REMEDY}")
    electrodes = np.outer(np.arange(record.abmn.max() + 1), [1.0, 0.0, 0.0])
    skipped = np.diff(np.unique(record.abmn[record.abmn != REMOTE])).max(initial=1) - 1
    k = geometric_factor(electrodes, record.abmn)
    if skipped > _MOST_SKIPPED or _share_at_odds(k, record.resistance) > _MOST_AT_ODDS:
        raise InputError(
            "It gives no positions, and its readings do not fit an even line in the order of the electrodes' "
            f"numbers, so SPACING_FACTOR is not enough; {_REMEDY}"
        )
    report = log.warn if scale == 1 else log.note
    report(
        f"The file gives no positions, so its electrodes were put {scale:g} m apart on a straight line, in "
        "the order of their numbers. Depths and resistivities scale with that: give the true spacing as "
        "SPACING_FACTOR, or the positions as ELECTRODES_FILE."
    )
    return replace(record, electrodes=electrodes)


def _share_at_odds(k: Floats, resistance: Floats) -> float:
    """Return the share of the strong readings that get the wrong sign or an implausible size from ``k``."""
    known = np.isfinite(k) & np.isfinite(resistance) & (resistance != 0)
    if not known.any():
        return 0.0
    k, resistance = k[known], resistance[known]
    strong = np.abs(resistance) >= np.median(np.abs(resistance))
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        rhoa = (k * resistance)[strong]
        relative = rhoa / np.median(rhoa)  # A sign that is turned throughout cancels.
    return float(np.mean((relative < 0) | (relative > _IMPLAUSIBLE_RHOA)))
