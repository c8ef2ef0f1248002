"""Picks from a file or a layer, along one line on the map."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..common.crs import in_metres
from ..common.fields import numbers_of
from ..common.placing import UNPLACED, Placement, check_length, drape, on_line_layer, rows_named
from ..core import ert, seismic
from ..core.arrays import Bools, Floats
from ..core.geometry import SurveyLine
from ..core.messages import InputError, Log, about
from ..formats.seismic import PickTable, read_picks
from ..formats.seismic.picks import read_frequencies
from ..settings.shared import Placing
from ..settings.values import Layer
from .shots import table_of

_WIDEST = 0.1  # Of a line's length: how far its sensors may lie beside it.


@dataclass(frozen=True)
class PlacedPicks:
    name: str
    """The file's or the layer's."""
    table: PickTable
    """The usable picks, in the survey's own coordinates."""
    labels: dict[str, Any]
    """Their file and trace, if a layer gave them."""
    picks: seismic.Picks
    """The same, with x along their line."""
    placement: Placement
    source: dict[str, str]
    """The first entry of a history."""
    parameters: dict[str, Any]
    """How they were read and placed."""
    n_spreads: int = 1
    """The lines of the survey, of which these picks are one."""


def open_picks(
    source: str | Layer, placing: Placing, time_shift_ms: float, log: Log, spread: int | None = None
) -> PlacedPicks:
    """A file or a layer of picks, at its place and on its ground. Of several lines, it is ``spread``."""
    labels: dict[str, Any] = {}
    if isinstance(source, str):
        name, table = Path(source).name, read_picks(source, log)
        frequencies = read_frequencies(source)
    else:
        with about(name := source.name):
            fields, frequencies = table_of(source), numbers_of(source, "frequency_hz")
        sources, receivers = (
            np.column_stack([fields[f"{end}_{axis}"] for axis in "xyz"]) for end in ("source", "receiver")
        )
        table = PickTable(sources, receivers, fields["time_s"], fields["error_s"])
        labels = {
            "file": np.array([file or "" for file in fields["file"]], dtype=str),
            "trace": fields["trace"],
        }
    files = [file for file in dict.fromkeys(map(str, labels.get("file", []))) if file]
    table = table._replace(times=table.times + time_shift_ms / 1000)
    with about(name):
        usable = _usable(table, log)
        usable[usable], count = _spread(
            PickTable(*(values[usable] for values in table)), spread, placing, log
        )
        table = PickTable(*(values[usable] for values in table))
        picks, placement = on_line(table, [name, *files], placing, log)
    # Every layer of picks may have the same name, so the first shot's file tells the lines apart.
    first = {"source": name, **({"line": files[0]} if files else {})}
    parameters = {"TIME_SHIFT_MS": time_shift_ms, **placing.recorded()}
    if count > 1:
        first["line"] = f"spread {spread or 1} of {first.get('line', name)}"
        name, parameters["SPREAD"] = f"spread {spread or 1} of {name}", spread or 1
    labels = {key: values[usable] for key, values in labels.items()}
    frequencies = None if frequencies is None or np.isnan(frequencies).all() else frequencies[usable]
    picks = replace(picks, files=labels.get("file"), frequencies=frequencies)
    return PlacedPicks(name, table, labels, picks, placement, first, parameters, count)


def _usable(table: PickTable, log: Log) -> Bools:
    offsets = np.linalg.norm(np.nan_to_num(table.receivers - table.sources), axis=1)
    usable = (table.times > 0) & (offsets > 1e-3) & np.isfinite(table.sources[:, 0] + table.receivers[:, 0])
    if usable.sum() < 3:
        raise InputError(
            "It has under 3 picks with a time_s, a source_x and a receiver_x, as when the shots' positions "
            "are missing or wrong; pick again with RECEIVER_SPACING and SHOT_POSITIONS, or with GEOMETRY."
        )
    if not usable.all():
        log.note(f"Picks with no position, no offset or no time above 0 were left out: {np.sum(~usable)}.")
    return usable


def _spread(table: PickTable, number: int | None, placing: Placing, log: Log) -> tuple[Bools, int]:
    """The picks of one line, and the number of lines."""
    ends, size = _ends(table, placing)[0], len(table.times)
    lines = []
    if _covers_an_area(_unrolled(ends, table.times)[0]):
        lines = seismic.spreads(ends[size:, :2], ends[:size, :2])
    lines = lines or [np.ones(size, dtype=bool)]
    if (number or 1) > len(lines):
        raise InputError(f"It has no line {number}; give a SPREAD of at most {len(lines)}.")
    if len(lines) > 1 and not number:
        several = f"Its sensors lie along {len(lines)} lines"
        if placing.line is not None:
            raise InputError(f"{several}; say with SPREAD which of them LINE is.")
        log.warn(f"{several}, and this is the first; choose another with SPREAD.")
    if not (own := lines[(number or 1) - 1]).all():
        log.note(f"Picks whose shot or geophone lies off this line were left out: {np.sum(~own)}.")
    return own, len(lines)


def _ends(picks: PickTable, placing: Placing) -> tuple[Floats, str]:
    """The receivers and then the sources, in metres, and their CRS if they have one."""
    sources = np.where(np.isnan(picks.sources[:, :1]), picks.receivers, picks.sources)
    ends = np.nan_to_num(np.vstack([picks.receivers, sources]))
    return in_metres(ends, placing.crs) if placing.crs and ends[:, 1].any() else (ends, "")


def _covers_an_area(along: Floats) -> bool:
    return bool(np.ptp(along[:, 1]) > _WIDEST * max(np.ptp(along[:, 0]), np.ptp(along[:, 2])))


def on_line(
    picks: PickTable, names: Sequence[str], placing: Placing, log: Log
) -> tuple[seismic.Picks, Placement]:
    """The picks with x along their line, on the ground that the user gave. Any of ``names`` finds it."""
    count, (ends, crs) = len(picks.times), _ends(picks, placing)
    if placing.crs and not crs and placing.line is None:
        log.warn("CRS is not used, because the survey has no map coordinates; give a LINE to place it.")
    along, own = _unrolled(ends, picks.times)
    if _covers_an_area(along):
        raise InputError(
            "Its sensors spread over an area; select the picks of one line, and give them as PICKS."
        )
    places = along[:, ::2]
    first, last = float(places[:count, 0].min()), float(places[:count, 0].max())
    # A ray that runs beside the section is longer than its image in it.
    in_plane, whole = (np.linalg.norm(points[count:] - points[:count], axis=1) for points in (places, ends))
    picks = picks._replace(times=picks.times * np.minimum(1, (in_plane + 1e-9) / (whole + 1e-9)))
    line = seismic.Picks(places[count:], places[:count], picks.times, picks.errors)
    if line.in_boreholes:
        first, last = float(places[:, 0].min()), float(places[:, 0].max())
    placement = Placement(own, crs, "its own map coordinates" if crs else UNPLACED)
    if placing.line is not None:
        name = next((name for name in names if rows_named(placing.line, placing.line_field, name)), names[0])
        placement = on_line_layer(placing, name, first, log)
        check_length(placement, first, last, log)
    if places[:, 1].any():
        if placing.dem:
            log.warn("The DEM is not used, because the survey has elevations of its own.")
    elif (draped := drape(placing, placement, places[:, 0], np.zeros(2 * count), False, log)) is not None:
        places = np.column_stack(draped)
        line = seismic.Picks(places[count:], places[:count], picks.times, picks.errors)
    return line, placement


def _unrolled(ends: Floats, times: Floats) -> tuple[Floats, SurveyLine]:
    """The receivers and then the sources, with x along their line and y beside it, and that line."""
    sensors, index = np.unique(ends, axis=0, return_inverse=True)
    if np.ptp(sensors[:, 1]) > 0:
        # Deviated boreholes wander in plan, but the section between them is a plane.
        middle = sensors[:, :2].mean(axis=0)
        axis = np.linalg.svd(sensors[:, :2] - middle, full_matrices=False)[2][0]
        axis = axis if (sensors[-1, :2] - middle) @ axis > 0 else -axis
        start = middle + ((sensors[:, :2] - middle) @ axis).min() * axis
        along = np.column_stack([(ends[:, :2] - start) @ np.array([axis, [-axis[1], axis[0]]]).T, ends[:, 2]])
        if seismic.Picks(along[len(times) :, ::2], along[: len(times), ::2], times).in_boreholes:
            return along, SurveyLine.through(np.array([start, start + axis]))
    along, line = ert.unroll(sensors, np.zeros(len(sensors), dtype=bool))
    return along[index.ravel()], line


def receivers_on(line: SurveyLine, picks: seismic.Picks) -> Floats:
    return np.column_stack([line.locate(picks.receivers[:, 0]), picks.receivers[:, 1]])
