"""Shot records: files, and the tables and values that override their headers."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..common.results import Pictured, for_notebook
from ..core.arrays import Floats
from ..core.messages import InputError, Log, Stage, about
from ..core.seismic import FirstBreaks, Gather
from ..formats.files import natural_order
from ..formats.seismic import is_record, read_geometry, read_shots
from ..formats.text import number, quoted
from ..settings.seismic import ShotFiles
from ..settings.shared import Placing
from .geometry import by_field_book, by_shot, by_trace

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# In s. Radar between boreholes samples no finer, and no seismograph is as coarse.
_SHORTEST_INTERVAL, _LONGEST_INTERVAL = 1e-12, 1


class Shots(list[Gather], Pictured):
    """Shot records, with what the user said about their place. They hand that on to their picks."""

    def __init__(
        self,
        gathers: Iterable[Gather],
        placing: Placing | None = None,
        folders: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(gathers)
        self.placing = placing or Placing()
        self.folders = dict(folders or {})
        """The name of each record's folder, by the record's name. Plain gathers have none."""

    @classmethod
    def of(cls, gathers: Sequence[Gather]) -> Shots:
        """Return shots as they are, or a script's plain gathers in their own coordinates."""
        return gathers if isinstance(gathers, Shots) else cls(gathers)

    def plot(self) -> Figure:
        """Draw the first few records."""
        from .figures import SHOTS_PER_FIGURE, shots_figure

        shown = self[:SHOTS_PER_FIGURE]
        unpicked = [FirstBreaks(*np.full((3, len(gather.traces)), np.nan)) for gather in shown]
        figure, _ = shots_figure(shown, unpicked)
        return for_notebook(figure)


def open_shots(given: ShotFiles, log: Log, placing: Placing | None = None) -> Shots:
    """Open the records in files and folders, in the order of their names. One that fails is skipped."""
    files = _record_files(given.paths)
    gathers: list[Gather] = []
    folders: dict[str, str] = {}
    was_read: list[bool] = []  # For each shot, and for each file that failed.
    failure = InputError("There is no shot record among the files; give SEG-2, SEG-Y or SU.")
    for file in sorted(set(files), key=lambda file: natural_order(file.name)):
        try:
            shots = _read_file(file, given.sample_interval, gathers, log)
        except InputError as error:
            failure = error
            was_read.append(False)
            if len(files) > 1:
                log.warn(f"Skipped: {error}")
            continue
        was_read += [True] * len(shots)
        gathers += [_with_times(shot, given, file) for shot in shots]
        folders.update({shot.name: folder_of(file) for shot in shots})
    if not gathers:
        raise failure
    delays_ms = _number_for_each_shot(given.trigger_delays, "TRIGGER_DELAYS", was_read)
    if delays_ms is not None:
        gathers = [
            replace(shot, starts=shot.starts - delay / 1000) for shot, delay in zip(gathers, delays_ms)
        ]
    return Shots(_with_positions(gathers, given, was_read, log), placing, folders)


def folder_of(file: str | Path) -> str:
    """Return the name of a file's folder, also for a relative path. The survey's line may bear it."""
    return Path(os.path.abspath(file)).parent.name  # noqa: PTH100 - A linked folder keeps the link's name.


def with_delays(files: ShotFiles, delays: Floats) -> ShotFiles:
    """Return the settings that open the same records with ``delays`` in s taken off each shot's times."""
    if not delays.any():
        return files
    return replace(files, trigger_delays=",".join(f"{1000 * delay:.6g}" for delay in delays))


def _record_files(paths: Sequence[str]) -> list[Path]:
    files: list[Path] = []
    for path in map(Path, paths):
        files += filter(is_record, path.iterdir()) if path.is_dir() else [path]
    return files


def _read_file(file: Path, sample_interval: float | None, earlier: list[Gather], log: Log) -> list[Gather]:
    shots = read_shots(file, Stage(log, 0, 0))
    if not _SHORTEST_INTERVAL < (sample_interval or shots[0].dt) < _LONGEST_INTERVAL:
        raise InputError(f"{file.name} gives no sample interval; give SAMPLE_INTERVAL in s.")
    if any(gather.name == file.name for gather in earlier):
        raise InputError(
            f"Two files are called {file.name}, and picks could not tell them apart; rename one."
        )
    return shots


def _with_times(shot: Gather, files: ShotFiles, file: Path) -> Gather:
    """Replace the headers' sample interval and delay by any that the user gave."""
    dt = files.sample_interval or shot.dt
    starts = shot.starts if files.delay is None else np.full(len(shot.starts), files.delay)
    if np.any(starts + dt * shot.traces.shape[1] <= 0):
        raise InputError(f"{file.name} ends before its shot; give DELAY in seconds.")
    return replace(shot, dt=dt, starts=starts)


def _number_for_each_shot(text: str, name: str, was_read: list[bool]) -> Floats | None:
    """Return the numbers in the ``text`` of the setting ``name``. A skipped file may have a number too."""
    if ";" in text:  # Between semicolons, a comma is a decimal mark.
        text = text.replace(",", ".")
    text = re.sub(r"np\.\w+|[][()]", "", text)  # A script's list arrives as its text.
    words = re.findall(r"[^\s,;]+", text)
    if not words:
        return None
    values = np.array([number(word) for word in words])
    for word, value in zip(words, values):
        if not np.isfinite(value):
            raise InputError(
                f"{name} holds {quoted(word)}, which is no number; give numbers such as -2,23,48."
            )
    if len(values) not in (len(was_read), sum(was_read)):
        raise InputError(
            f"{name} holds {len(values)} numbers for {sum(was_read)} shots; give one for each, in the "
            "order of the files' names and with a point as the decimal mark."
        )
    return values[was_read] if len(values) == len(was_read) else values


def _with_positions(gathers: list[Gather], files: ShotFiles, was_read: list[bool], log: Log) -> list[Gather]:
    """Apply the field book's numbers, and then any table, which outranks them."""
    first, spacing = files.first_receiver, files.receiver_spacing
    table = read_geometry(files.geometry) if files.geometry else {}
    if first is not None and spacing is None and "receiver_spacing" not in table:
        raise InputError("FIRST_RECEIVER alone places no geophone; give RECEIVER_SPACING too.")
    sources = _number_for_each_shot(files.shot_positions, "SHOT_POSITIONS", was_read)
    gathers = by_field_book(gathers, sources, first, spacing)
    if not table:
        return gathers
    with about(Path(files.geometry).name):
        if "trace" in table:
            return by_trace(gathers, table, log)
        return by_shot(gathers, table, first, spacing, log)
