"""From the positions in a file to true ones: side tables, terrain and tape distances."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..geometry import horizontal_distances, slope_distances
from ..messages import InputError, Log
from ._arrays import REMOTE
from ._layout import SAME_Y
from ._record import ElectrodeTable, Record, Terrain

_ON_STATION = 0.01  # Share of the spacing by which rounding may move an electrode off its station.
_PROFILE_TOLERANCE = 0.01  # m. Rounding may leave a profile this much shorter than the line.


def with_header_remotes(record: Record) -> Record:
    """Return the record with the remote positions of its header as further electrodes."""
    electrodes = record.electrodes
    abmn = record.abmn.copy()
    for column, position in record.remotes.items():
        abmn[abmn[:, column] == REMOTE, column] = len(electrodes)
        electrodes = np.vstack([electrodes, position])
    return replace(record, electrodes=electrodes, abmn=abmn)


def with_table(
    record: Record, table: ElectrodeTable, remote: Bools, spacing: float, log: Log
) -> tuple[Record, Bools]:
    """Apply a side table as the positions or as the terrain. Return the record, and which are buried."""
    rows = _table_rows(record.electrodes, remote, spacing, len(table.positions))
    if rows is None:
        if np.ptp(table.positions[:, 1]) > SAME_Y or table.buried.any():
            raise InputError(
                f"It has {np.sum(~remote)} electrodes but its side table has {len(table.positions)} rows; "
                "give one row per electrode, or a profile of distance and elevation."
            )
        log.note("The side table was taken as a profile of the terrain.")
        return replace(record, terrain=Terrain(table.positions[:, [0, 2]], None)), np.zeros_like(remote)
    log.note("The side table has one row per electrode, and replaces the file's positions.")
    listed = rows >= 0
    electrodes = table.positions[rows]
    # A remote that the table leaves out keeps its place relative to the line's start.
    first = np.flatnonzero(listed)[np.argmin(rows[listed])]
    last = np.flatnonzero(listed)[np.argmax(rows[listed])]
    old = record.electrodes[:, 0] + 1j * record.electrodes[:, 1]
    new = electrodes[:, 0] + 1j * electrodes[:, 1]
    turn = np.exp(1j * (np.angle(new[last] - new[first]) - np.angle(old[last] - old[first])))
    moved = new[first] + (old - old[first]) * turn
    moved_positions = np.column_stack([moved.real, moved.imag, np.full(len(old), electrodes[first, 2])])
    electrodes[~listed] = moved_positions[~listed]
    return replace(record, electrodes=electrodes, terrain=None, tape=False), table.buried[rows] & listed


def _table_rows(electrodes: Floats, remote: Bools, spacing: float, count: int) -> Ints | None:
    """Return each electrode's row in a table of ``count`` rows (-1 for none), or None if none match.

    Rows follow the line. A table may also hold the stations that no reading uses.
    """
    for listed in (~remote, np.ones(len(remote), dtype=bool)):
        if listed.sum() == count:
            rows = np.full(len(electrodes), -1)
            order = np.lexsort((electrodes[listed, 0], electrodes[listed, 1]))
            rows[listed] = np.argsort(order)
            return rows
    station = (electrodes[:, 0] - electrodes[~remote, 0].min()) / spacing
    on_stations = np.abs(station - station.round())[~remote].max() < _ON_STATION
    if on_stations and station[~remote].max().round() + 1 == count:
        return np.where(remote, -1, station.round()).astype(np.int64)
    return None


def measured_as(terrain: Terrain, tape: bool, first: float) -> Terrain:
    """Return the terrain with x along the ground if ``tape``, else horizontal. x = ``first`` stays."""
    if terrain.tape in (None, tape):
        return terrain
    x, index = np.unique(terrain.points[:, 0], return_index=True)
    z = terrain.points[index, 1]
    converted = slope_distances(x, z) if tape else horizontal_distances(x, z)
    if converted is None:  # Too steep for tape distances, so they were horizontal all along.
        converted = x
    return Terrain(np.column_stack([converted - np.interp(first, x, converted - x), z]), tape)


def lay_on_terrain(
    electrodes: Floats, remote: Bools, terrain: Terrain | None, tape: bool, log: Log
) -> Floats:
    """Return the electrodes with elevations from any ``terrain``, and x made horizontal if ``tape``."""
    placed = electrodes.copy()
    x = electrodes[:, 0]
    first, last = x[~remote].min(), x[~remote].max()
    points = electrodes[~remote][:, [0, 2]] if terrain is None else terrain.points
    profile_x, index = np.unique(points[:, 0], return_index=True)
    profile_z = points[index, 1]
    if terrain is not None:
        if profile_x[0] > first + _PROFILE_TOLERANCE or profile_x[-1] < last - _PROFILE_TOLERANCE:
            log.warn(
                f"The topography covers x = {profile_x[0]:g} to {profile_x[-1]:g} m but the electrodes "
                f"{first:g} to {last:g} m, so its end values were held."
            )
        placed[:, 2] = np.interp(x, profile_x, profile_z)
    if tape and last > first:
        knots = np.concatenate([[first], profile_x[(profile_x > first) & (profile_x < last)], [last]])
        horizontal = horizontal_distances(knots, np.interp(knots, profile_x, profile_z))
        if horizontal is None:
            log.warn(
                "The ground rises by more than the distance between two points, so x cannot be tape "
                "distance and was taken as horizontal; check the elevations."
            )
        else:
            placed[:, 0] += np.interp(x, knots, horizontal - knots)
            log.note(
                f"Tape distances were made horizontal: {last - first:g} m along the ground is "
                f"{horizontal[-1] - first:.2f} m on the map."
            )
    return placed
