"""A resistivity file with its side files, as a corrected survey and its own position."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..common.crs import WGS84, in_metres
from ..common.placing import UNPLACED, Placement, along_path, has_map_coordinates
from ..core import ert
from ..core.arrays import Floats
from ..core.geometry import SurveyLine
from ..core.messages import Log, about
from ..formats.ert import read_ert
from ..formats.ert.side import GpsTable, read_side_file, side_files
from ..settings.ert_groups import ErtReading
from ..settings.shared import Placing

_ALONG_GROUND = {"auto": None, "tape": True, "horizontal": False}  # By the setting DISTANCES.


class ErtFile(NamedTuple):
    """A file as it was recorded, and as it was corrected."""

    record: ert.Record
    prepared: ert.Prepared
    placement: Placement
    """By the survey's own coordinates, or in local metres."""


def open_ert_file(path: Path, reading: ErtReading, log: Log) -> ErtFile:
    """Read a file with its terrain, its table of electrodes or its GPS track."""
    record = read_ert(path, log)
    log.note(f"{path.name} was read as {record.format}.")
    if reading.electrodes_file:
        side_paths = [Path(reading.electrodes_file)]
    else:
        side_paths = side_files(path, numbered=not len(record.electrodes))
    table = None
    gps_fixes = None
    for side_path in side_paths:
        log.note(f"{side_path.name} is used as its side file.")
        content = read_side_file(side_path, log)
        if isinstance(content, ert.Terrain):
            record = replace(record, terrain=content)
        elif isinstance(content, GpsTable):
            gps_fixes = content.positions
        else:
            table = content

    with about(path.name):
        track = None
        if gps_fixes is None:
            record, table, crs = _with_map_coordinates(record, table, reading.placing.crs, log)
        else:
            fixes, crs = in_metres(gps_fixes, WGS84)
            if table is None and len(record.electrodes) in (0, len(fixes)):  # A fix for each electrode.
                table = ert.ElectrodeTable(fixes, np.zeros(len(fixes), dtype=bool))
            else:
                track = fixes
        along_ground = _ALONG_GROUND[reading.distances]
        prepared = ert.prepare(record, table, scale=reading.spacing_factor, tape=along_ground, log=log)
        return ErtFile(record, prepared, _placement(record, prepared, track, crs, reading.placing, log))


def _with_map_coordinates(
    record: ert.Record, table: ert.ElectrodeTable | None, crs: str, log: Log
) -> tuple[ert.Record, ert.ElectrodeTable | None, str]:
    """Turn whichever positions are map coordinates in ``crs`` into true metres, and give their new CRS."""
    if record.elevation_from_y and crs:
        record = replace(record, electrodes=record.electrodes[:, [0, 2, 1]])
    elif record.elevation_from_y:
        log.note("Every z is 0, so y was taken as the elevation; name a CRS if x and y are map coordinates.")
    if not crs:
        return record, table, ""
    if record.track is not None:
        points, crs = in_metres(record.track[:, 1:], crs)
        return replace(record, track=np.column_stack([record.track[:, 0], points])), table, crs
    if table is not None and table.positions[:, 1].any():
        points, crs = in_metres(table.positions, crs)
        return record, table._replace(positions=points), crs
    if record.electrodes[:, 1].any():
        points, crs = in_metres(record.electrodes, crs)
        return replace(record, electrodes=points), table, crs
    return record, table, ""


def _placement(
    record: ert.Record, prepared: ert.Prepared, gps_track: Floats | None, crs: str, placing: Placing, log: Log
) -> Placement:
    """Return where the file and its side files say that the survey lies."""
    survey = prepared.survey
    if placing.line is not None:
        return Placement(survey.own_line, "", "the line layer")
    if gps_track is not None:
        log.note(
            "The GPS track is taken to start at the first electrode. Its altitudes are too rough to use."
        )
        return along_path(gps_track[:, :2], crs, survey.ground[0, 0] - placing.start, "its GPS track")
    line = survey.own_line if record.track is None else _line_of_track(record.track, prepared)
    if crs:
        return Placement(line, crs, "its own map coordinates", drawn=record.track is not None)
    if placing.crs:
        log.warn("CRS is not used, because the survey has no map coordinates; give a LINE to place it.")
    elif record.track is not None or has_map_coordinates(line.points):
        log.warn("The survey has map coordinates but no CRS; name theirs as CRS.")
    return Placement(line, "", UNPLACED)


def _line_of_track(track: Floats, prepared: ert.Prepared) -> SurveyLine:
    """Return the line through rows of the file's x, east and north. Its x is corrected as the electrodes'."""
    file_x = prepared.file_electrodes[:, 0]
    corrections = prepared.survey.electrodes[: len(file_x), 0] - file_x
    order = np.argsort(file_x)
    x = track[:, 0] + np.interp(track[:, 0], file_x[order], corrections[order])
    return SurveyLine.through(track[:, 1:], x)
