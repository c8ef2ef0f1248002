"""Positions for shot records: from the field book's numbers, or from a table by shot or by trace."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PureWindowsPath
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.messages import InputError, Log
from ..core.seismic import Gather
from ..settings.names import file_key, key_among

_PLACES = [f"{end}_{axis}" for end in ("source", "receiver") for axis in "xyz"]


def _files(gathers: Sequence[Gather], names: Sequence[str]) -> list[str]:
    """The name of the gather that each of a table's ``names`` means, with or without its extension."""
    known = {PureWindowsPath(file_key(gather.name)).stem: gather.name for gather in gathers}
    known.update({file_key(gather.name): gather.name for gather in gathers})
    found = {name: known.get(key_among(name, known), "") for name in set(names)}
    return [found[name] for name in names]


def _rows(values: Floats, rows: Sequence[int]) -> Floats:
    """NaN for the row -1."""
    return np.concatenate([values, np.full((1, *values.shape[1:]), np.nan)])[list(rows)]


def _columns(table: dict[str, Any], names: Sequence[str]) -> Floats:
    return np.column_stack([table.get(name, np.full(len(table["file"]), np.nan)) for name in names])


def per_trace(gathers: Sequence[Gather], table: dict[str, Any], values: Floats) -> list[Floats]:
    """Each gather's rows of ``values``, by the table's file and trace. NaN where the table has none."""
    rows = {key: row for row, key in enumerate(zip(_files(gathers, table["file"]), table["trace"]))}
    found = [rows.get((gather.name, trace), -1) for gather in gathers for trace in gather.numbers]
    return np.split(_rows(values, found), np.cumsum([len(gather.numbers) for gather in gathers])[:-1])


def _spread(gather: Gather, source: Floats, first: float, spacing: float) -> Floats:
    """Rows of the six positions, for geophones evenly spaced in the order of their traces."""
    rows = np.full((len(gather.numbers), 6), np.nan)
    rows[:, :3], rows[:, 3] = source, first + spacing * (gather.numbers - gather.numbers[0])
    return rows


def by_field_book(
    gathers: Sequence[Gather], shots: Floats | None, first: float | None, spacing: float | None
) -> list[Gather]:
    """All in m along the line. What is None keeps the headers' values."""
    if shots is None and spacing is None:
        return list(gathers)
    if spacing is None and any(np.ptp(np.nan_to_num(gather.receivers[:, 1])) for gather in gathers):
        raise InputError("The headers hold map coordinates; give RECEIVER_SPACING with SHOT_POSITIONS.")
    along = np.full(len(gathers), np.nan) if shots is None else shots
    places = [
        _spread(gather, np.array([x, np.nan, np.nan]), first or 0.0, spacing or np.nan)
        for gather, x in zip(gathers, along)
    ]
    return _moved(gathers, places)


def by_shot(
    gathers: Sequence[Gather], table: dict[str, Any], first: float | None, spacing: float | None, log: Log
) -> list[Gather]:
    """A file of several shots has a row for each, in their order. ``first`` and ``spacing`` fill gaps."""
    files, shots = _files(gathers, table["file"]), Counter(gather.name for gather in gathers)
    if not any(files):
        raise InputError("None of its rows names one of these files; check its column file.")
    for name, count in Counter(filter(None, files)).items():
        if count != shots[name]:
            raise InputError(
                f"It has {count} rows for {name}, which holds {shots[name]} shot{'s' * (shots[name] > 1)}; "
                "give one row for each shot, or add the column trace."
            )
    if left_out := [name for name in shots if name not in files]:
        log.warn(f"The table has no row for {', '.join(left_out)}, so the headers' positions serve there.")
    rows = {name: iter([row for row, file in enumerate(files) if file == name]) for name in shots}
    given = _columns(table, [*_PLACES[:3], "first_receiver", "receiver_spacing"])
    places = []
    for gather, own in zip(gathers, _rows(given, [next(rows[gather.name], -1) for gather in gathers])):
        start, step = np.where(np.isnan(own[3:]), np.array([first, spacing], dtype=float), own[3:])
        if step == 0 or (np.isnan(step) and np.isfinite(start)):
            raise InputError(
                f"It gives {gather.name} no receiver_spacing; fill that in, or give RECEIVER_SPACING."
            )
        if np.isnan(start) and "first_receiver" in table and np.isfinite(own).any():
            raise InputError(
                f"It gives {gather.name} no first_receiver; fill that in, or give FIRST_RECEIVER."
            )
        places.append(_spread(gather, own[:3], np.nan_to_num(start), step))
    return _moved(gathers, places)


def by_trace(gathers: Sequence[Gather], table: dict[str, Any], log: Log) -> list[Gather]:
    given = _columns(table, _PLACES)
    places = per_trace(gathers, table, given)
    if np.isnan(np.vstack(places)).all():
        raise InputError("None of its rows names one of these files and traces; check its file and trace.")
    if left_out := sum(np.isnan(rows).all(axis=1).sum() for rows in places):
        log.note(f"Traces that the table leaves out keep their headers' positions: {left_out}.")
    return _moved(gathers, places)


def _moved(gathers: Sequence[Gather], places: Sequence[Floats]) -> list[Gather]:
    """To rows of the six positions. Where those are NaN, the gathers' own serve."""
    merged = []
    for gather, rows in zip(gathers, places):
        # A header's y belongs to its x, and means nothing beside another.
        rows[:, 1::3] = np.where(np.isfinite(rows[:, ::3]), np.nan_to_num(rows[:, 1::3]), rows[:, 1::3])
        own = np.column_stack([gather.sources, gather.receivers])
        # A header's elevation of 0 means none, and would cut a gorge into the given ground.
        if not np.nan_to_num(own[:, 2::3]).any():
            own[:, 2::3] = np.nan
        merged.append(np.where(np.isnan(rows), own, rows))
    ground = np.vstack(merged).reshape(-1, 3)[:, ::2]
    ground = np.unique(ground[np.isfinite(ground).all(axis=1)], axis=0)
    for rows in merged:
        between = np.interp(np.nan_to_num(rows[:, ::3]), *ground.T) if len(ground) else 0
        rows[:, 2::3] = np.where(np.isnan(rows[:, 2::3]), between, rows[:, 2::3])
    return [replace(one, sources=rows[:, :3], receivers=rows[:, 3:]) for one, rows in zip(gathers, merged)]
