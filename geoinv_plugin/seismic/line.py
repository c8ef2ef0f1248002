"""Picks in the survey's own coordinates become picks along one line on the map."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..common.crs import in_metres
from ..common.placing import UNPLACED, Placement, check_length, drape, on_line_layer, rows_named
from ..core import seismic
from ..core.arrays import Bools, Floats
from ..core.ert import unroll
from ..core.geometry import SurveyLine
from ..core.messages import InputError, Log
from ..formats.seismic import PickTable
from ..settings.shared import Placing

_WIDEST_LINE = (
    0.1  # Of its length. Sensors that lie farther beside a line feel other ground than its section.
)


def choose_spread(picks: PickTable, number: int | None, placing: Placing, log: Log) -> tuple[Bools, int]:
    """Return which picks belong to the line with this ``number``, and how many lines the survey has."""
    n_picks = len(picks.times)
    sensors, _ = _sensors(picks, placing)
    along, _ = _unrolled(sensors, picks.times)
    lines = seismic.spreads(sensors[n_picks:, :2], sensors[:n_picks, :2]) if _covers_an_area(along) else []
    lines = lines or [np.ones(n_picks, dtype=bool)]
    if (number or 1) > len(lines):
        raise InputError(f"It has no line {number}; give a SPREAD of at most {len(lines)}.")
    if len(lines) > 1 and not number:
        several = f"Its sensors lie along {len(lines)} lines"
        if placing.line is not None:
            raise InputError(f"{several}; say with SPREAD which of them LINE is.")
        log.warn(f"{several}, and this is the first; choose another with SPREAD.")
    chosen = lines[(number or 1) - 1]
    if not chosen.all():
        log.note(f"Picks whose shot or geophone lies off this line were left out: {np.sum(~chosen)}.")
    return chosen, len(lines)


def on_line(
    picks: PickTable, names: Sequence[str], placing: Placing, log: Log
) -> tuple[seismic.Picks, Placement]:
    """Return the picks with x along their line, on its ground, and that line's placement.

    The user's line may bear any of the ``names``, of which an earlier outranks a later.
    """
    n_picks = len(picks.times)
    sensors, crs = _sensors(picks, placing)
    if placing.crs and not crs and placing.line is None:
        log.warn("CRS is not used, because the survey has no map coordinates; give a LINE to place it.")
    along, line = _unrolled(sensors, picks.times)
    if _covers_an_area(along):
        raise InputError(
            "Its sensors spread over an area; select the picks of one line, and give them as PICKS."
        )
    places = along[:, ::2]

    def offsets(points: Floats) -> Floats:
        return np.linalg.norm(points[n_picks:] - points[:n_picks], axis=1) + 1e-9

    # A ray that runs beside the section is longer than its image in it.
    times = picks.times * np.minimum(1, offsets(places) / offsets(sensors))
    in_plane = seismic.Picks(places[n_picks:], places[:n_picks], times, picks.errors)

    placement = Placement(line, crs, "its own map coordinates" if crs else UNPLACED)
    if placing.line is not None:
        # A line runs from geophone to geophone, with any end shots beyond it, or from hole to hole.
        x = places[:, 0] if in_plane.in_boreholes else places[:n_picks, 0]
        first, last = float(x.min()), float(x.max())
        name = next((name for name in names if rows_named(placing.line, placing.line_field, name)), names[0])
        placement = on_line_layer(placing, name, first, log)
        check_length(placement, first, last, log)
    if places[:, 1].any():
        if placing.dem:
            log.warn("The DEM is not used, because the survey has elevations of its own.")
    elif draped := drape(placing, placement, places[:, 0], np.zeros(len(places)), False, log):
        places = np.column_stack(draped)
        in_plane = seismic.Picks(places[n_picks:], places[:n_picks], times, picks.errors)
    return in_plane, placement


def receivers_on(line: SurveyLine, picks: seismic.Picks) -> Floats:
    """Return east, north and elevation of each pick's receiver."""
    return np.column_stack([line.locate(picks.receivers[:, 0]), picks.receivers[:, 1]])


def _sensors(picks: PickTable, placing: Placing) -> tuple[Floats, str]:
    """Return every pick's receiver and then every pick's source, in metres, and their CRS if any."""
    sources = np.where(np.isnan(picks.sources[:, :1]), picks.receivers, picks.sources)
    sensors = np.nan_to_num(np.vstack([picks.receivers, sources]))
    return in_metres(sensors, placing.crs) if placing.crs and sensors[:, 1].any() else (sensors, "")


def _covers_an_area(along: Floats) -> bool:
    length, width, height = np.ptp(along, axis=0)
    return bool(width > _WIDEST_LINE * max(length, height))


def _unrolled(sensors: Floats, times: Floats) -> tuple[Floats, SurveyLine]:
    """Return the sensors with x along their line and y beside it, and that line."""
    places, index = np.unique(sensors, axis=0, return_inverse=True)
    if np.ptp(places[:, 1]) > 0:
        # Deviated boreholes wander in plan, but the section between them is a plane.
        along, line = _in_upright_plane(sensors, places[:, :2])
        if seismic.Picks(along[len(times) :, ::2], along[: len(times), ::2], times).in_boreholes:
            return along, line
    along, line = unroll(places, np.zeros(len(places), dtype=bool))
    return along[index.ravel()], line


def _in_upright_plane(sensors: Floats, plan: Floats) -> tuple[Floats, SurveyLine]:
    """As ``_unrolled``, along the straight line that best fits the sensors' distinct places in ``plan``."""
    middle = plan.mean(axis=0)
    axis = np.linalg.svd(plan - middle, full_matrices=False)[2][0]
    if (plan[-1] - middle) @ axis <= 0:
        axis = -axis
    start = middle + ((plan - middle) @ axis).min() * axis
    turn = np.array([axis, [-axis[1], axis[0]]]).T
    along = np.column_stack([(sensors[:, :2] - start) @ turn, sensors[:, 2]])
    return along, SurveyLine.through(np.array([start, start + axis]))
