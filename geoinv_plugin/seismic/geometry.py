"""Positions for shot records: from the field book's numbers, or from a table by shot or by trace.

A trace's "positions" are a row of six: x, y and z of its source, and then of its receiver, in m.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PureWindowsPath
from typing import Any

import numpy as np

from ..common.table import numbers_of
from ..core.arrays import Floats
from ..core.messages import InputError, Log
from ..core.seismic import Gather
from ..settings.names import file_key, key_among
from ..settings.values import Layer

POSITION_FIELDS = [f"{end}_{axis}" for end in ("source", "receiver") for axis in "xyz"]
Columns = dict[str, Any]
"""A table's columns by their names. ``file`` holds text, and the others are arrays of numbers."""
_X, _Y, _Z = np.s_[:, 0::3], np.s_[:, 1::3], np.s_[:, 2::3]  # Of both ends, in rows of positions.
_NO_ROW = -1


def columns_of(picks: Layer) -> Columns:
    """Return the fields of a layer of picks. A missing field is all NaN."""
    names = ("trace", "time_s", "error_s", *POSITION_FIELDS)
    return {"file": picks.column("file"), **{name: numbers_of(picks, name) for name in names}}


def per_trace(gathers: Sequence[Gather], table: Columns, values: Floats) -> list[Floats]:
    """Return each gather's rows of ``values``, by the table's file and trace. NaN where it has none."""
    keys = zip(_gather_names(gathers, table["file"]), table["trace"])
    row_of = {key: row for row, key in enumerate(keys)}
    rows = [row_of.get((gather.name, trace), _NO_ROW) for gather in gathers for trace in gather.numbers]
    return np.split(_take(values, rows), np.cumsum([len(gather.numbers) for gather in gathers])[:-1])


def by_field_book(
    gathers: Sequence[Gather], shots: Floats | None, first: float | None, spacing: float | None
) -> list[Gather]:
    """Place the ``shots`` and an even spread of geophones, in m along the line. None keeps the headers'."""
    if shots is None and spacing is None:
        return list(gathers)
    if spacing is None and any(np.ptp(np.nan_to_num(gather.receivers[:, 1])) for gather in gathers):
        raise InputError("The headers hold map coordinates; give RECEIVER_SPACING with SHOT_POSITIONS.")
    source_x = np.full(len(gathers), np.nan) if shots is None else shots
    positions = [
        _even_spread(gather, np.array([x, np.nan, np.nan]), first or 0.0, spacing or np.nan)
        for gather, x in zip(gathers, source_x)
    ]
    return _moved(gathers, positions)


def by_shot(
    gathers: Sequence[Gather], table: Columns, first: float | None, spacing: float | None, log: Log
) -> list[Gather]:
    """Place the shots by a table with a row for each. ``first`` and ``spacing`` fill its gaps."""
    columns = _stacked(table, [*POSITION_FIELDS[:3], "first_receiver", "receiver_spacing"])
    defaults = np.array([first, spacing], dtype=float)
    positions = []
    for gather, row in zip(gathers, _take(columns, _row_of_each_shot(gathers, table, log))):
        source, spread = row[:3], row[3:]
        start, step = np.where(np.isnan(spread), defaults, spread)
        if step == 0 or (np.isnan(step) and np.isfinite(start)):
            raise InputError(
                f"It gives {gather.name} no receiver_spacing; fill that in, or give RECEIVER_SPACING."
            )
        if np.isnan(start) and "first_receiver" in table and np.isfinite(row).any():
            raise InputError(
                f"It gives {gather.name} no first_receiver; fill that in, or give FIRST_RECEIVER."
            )
        positions.append(_even_spread(gather, source, np.nan_to_num(start), step))
    return _moved(gathers, positions)


def _row_of_each_shot(gathers: Sequence[Gather], table: Columns, log: Log) -> list[int]:
    """A file of several shots has a row for each, in their order."""
    files = _gather_names(gathers, table["file"])
    shots_in = Counter(gather.name for gather in gathers)
    if not any(files):
        raise InputError("None of its rows names one of these files; check its column file.")
    for name, n_rows in Counter(filter(None, files)).items():
        if n_rows != shots_in[name]:
            shots = "1 shot" if shots_in[name] == 1 else f"{shots_in[name]} shots"
            raise InputError(
                f"It has {n_rows} rows for {name}, which holds {shots}; "
                "give one row for each shot, or add the column trace."
            )
    if left_out := [name for name in shots_in if name not in files]:
        log.warn(f"The table has no row for {', '.join(left_out)}, so the headers' positions serve there.")
    rows_left = {name: iter([row for row, file in enumerate(files) if file == name]) for name in shots_in}
    return [next(rows_left[gather.name], _NO_ROW) for gather in gathers]


def by_trace(gathers: Sequence[Gather], table: Columns, log: Log) -> list[Gather]:
    """Place the shots by a table with a row for each trace."""
    positions = per_trace(gathers, table, _stacked(table, POSITION_FIELDS))
    if np.isnan(np.vstack(positions)).all():
        raise InputError("None of its rows names one of these files and traces; check its file and trace.")
    if n_left_out := sum(np.isnan(rows).all(axis=1).sum() for rows in positions):
        log.note(f"Traces that the table leaves out keep their headers' positions: {n_left_out}.")
    return _moved(gathers, positions)


def _gather_names(gathers: Sequence[Gather], names: Sequence[str]) -> list[str]:
    """Return the gather's name that each of a table's ``names`` means, with or without its extension."""
    by_key = {PureWindowsPath(file_key(gather.name)).stem: gather.name for gather in gathers}
    by_key.update({file_key(gather.name): gather.name for gather in gathers})
    meant = {name: by_key.get(key_among(name, by_key), "") for name in set(names)}
    return [meant[name] for name in names]


def _take(values: Floats, rows: Sequence[int]) -> Floats:
    """Return these rows of ``values``, with NaN for ``_NO_ROW``."""
    return np.concatenate([values, np.full((1, *values.shape[1:]), np.nan)])[list(rows)]


def _stacked(table: Columns, names: Sequence[str]) -> Floats:
    missing = np.full(len(table["file"]), np.nan)
    return np.column_stack([table.get(name, missing) for name in names])


def _even_spread(gather: Gather, source: Floats, first: float, spacing: float) -> Floats:
    """Return the positions for geophones that are evenly spaced in the order of their traces."""
    positions = np.full((len(gather.numbers), len(POSITION_FIELDS)), np.nan)
    positions[:, :3] = source
    positions[:, 3] = first + spacing * (gather.numbers - gather.numbers[0])
    return positions


def _moved(gathers: Sequence[Gather], positions: Sequence[Floats]) -> list[Gather]:
    """Give each gather its rows of positions. Where those are NaN, its headers' serve."""
    merged = []
    for gather, rows in zip(gathers, positions):
        # A header's y belongs to its x, and means nothing beside another.
        rows[_Y] = np.where(np.isfinite(rows[_X]), np.nan_to_num(rows[_Y]), rows[_Y])
        headers = np.column_stack([gather.sources, gather.receivers])
        # A header's elevation of 0 means none, and would cut a gorge into the given ground.
        if not np.nan_to_num(headers[_Z]).any():
            headers[_Z] = np.nan
        merged.append(np.where(np.isnan(rows), headers, rows))
    ground = np.vstack(merged).reshape(-1, 3)[:, ::2]
    ground = np.unique(ground[np.isfinite(ground).all(axis=1)], axis=0)
    for rows in merged:
        on_ground = np.interp(np.nan_to_num(rows[_X]), *ground.T) if len(ground) else 0
        rows[_Z] = np.where(np.isnan(rows[_Z]), on_ground, rows[_Z])
    return [
        replace(gather, sources=rows[:, :3], receivers=rows[:, 3:]) for gather, rows in zip(gathers, merged)
    ]
