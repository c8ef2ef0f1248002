"""Shot records: files, and the tables and values that override their headers."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..common.fields import numbers_of
from ..core.arrays import Floats
from ..core.messages import InputError, Log, Stage, about
from ..core.seismic import Gather
from ..formats.files import natural_order
from ..formats.seismic import is_record, read_geometry, read_shots
from ..formats.text import number, quoted
from ..settings.seismic import ShotFiles
from ..settings.values import Layer
from .geometry import by_field_book, by_shot, by_trace


def open_shots(given: ShotFiles, log: Log) -> list[Gather]:
    """The records in files and folders, in the order of their names. One that fails is named and skipped."""
    delay, sample_interval = given.delay, given.sample_interval
    files = [
        file
        for path in map(Path, given.paths)
        for file in (filter(is_record, path.iterdir()) if path.is_dir() else [path])
    ]
    gathers: list[Gather] = []
    read: list[bool] = []
    failure = InputError("There is no shot record among the files; give SEG-2, SEG-Y or SU.")
    for file in sorted(set(files), key=lambda file: natural_order(file.name)):
        try:
            shots = read_shots(file, Stage(log, 0, 0))
            if not 1e-12 < (sample_interval or shots[0].dt) < 1:
                raise InputError(f"{file.name} gives no sample interval; give SAMPLE_INTERVAL in s.")
            if any(gather.name == file.name for gather in gathers):
                raise InputError(
                    f"Two files are called {file.name}, and picks could not tell them apart; rename one."
                )
        except InputError as error:
            failure = error
            read.append(False)
            if len(files) > 1:
                log.warn(f"Skipped: {error}")
            continue
        read += [True] * len(shots)
        for shot in shots:
            starts = shot.starts if delay is None else np.full(len(shot.starts), delay)
            gathers.append(replace(shot, dt=sample_interval or shot.dt, starts=starts))
            if np.any(starts + gathers[-1].dt * shot.traces.shape[1] <= 0):
                raise InputError(f"{file.name} ends before its shot; give DELAY in seconds.")
    if not gathers:
        raise failure
    if (delays := _for_each_shot(given.trigger_delays, "TRIGGER_DELAYS", read)) is not None:
        gathers = [replace(one, starts=one.starts - late / 1000) for one, late in zip(gathers, delays)]
    return _placed(gathers, given, read, log)


def with_delays(given: ShotFiles, delays: Floats) -> ShotFiles:
    """What opens the same records with ``delays`` in s taken off each shot's times."""
    text = ",".join(f"{1000 * delay:.6g}" for delay in delays)
    return replace(given, trigger_delays=text) if delays.any() else given


def _for_each_shot(text: str, name: str, read: list[bool]) -> Floats | None:
    """The numbers in a setting's ``text``. ``read`` is False for a skipped file, which may have one too."""
    # A script's list arrives as its text. Between semicolons, a comma is a decimal mark.
    text = re.sub(r"np\.\w+|[][()]", "", text.replace(",", ".") if ";" in text else text)
    if not (words := re.findall(r"[^\s,;]+", text)):
        return None
    values = np.array([number(word) for word in words])
    for word in np.array(words)[~np.isfinite(values)][:1]:
        raise InputError(f"{name} holds {quoted(word)}, which is no number; give numbers such as -2,23,48.")
    if len(values) not in (len(read), sum(read)):
        raise InputError(
            f"{name} holds {len(values)} numbers for {sum(read)} shots; give one for each, in the order of "
            "the files' names and with a point as the decimal mark."
        )
    return values[read] if len(values) == len(read) else values


def _placed(gathers: list[Gather], given: ShotFiles, read: list[bool], log: Log) -> list[Gather]:
    first, spacing = given.first_receiver, given.receiver_spacing
    table = read_geometry(given.geometry) if given.geometry else {}
    if first is not None and spacing is None and "receiver_spacing" not in table:
        raise InputError("FIRST_RECEIVER alone places no geophone; give RECEIVER_SPACING too.")
    gathers = by_field_book(
        gathers, _for_each_shot(given.shot_positions, "SHOT_POSITIONS", read), first, spacing
    )
    if not table:
        return gathers
    with about(Path(given.geometry).name):
        return (
            by_trace(gathers, table, log)
            if "trace" in table
            else by_shot(gathers, table, first, spacing, log)
        )


def table_of(layer: Layer) -> dict[str, Any]:
    """A layer of picks by its fields. A missing one is all NaN."""
    names = (
        "trace",
        "time_s",
        "error_s",
        *(f"{end}_{axis}" for end in ("source", "receiver") for axis in "xyz"),
    )
    return {"file": layer.column("file"), **{name: numbers_of(layer, name) for name in names}}
