"""A file or a layer of picks becomes a placed survey."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..common.placing import LOCAL, Placed, Placement, field_values
from ..common.section import Section, place_image
from ..common.table import numbers_of
from ..core import seismic
from ..core.arrays import Bools, Floats, Ints
from ..core.geometry import Image
from ..core.messages import InputError, Log, about
from ..formats.seismic import PickTable, read_picks
from ..formats.seismic.picks import read_frequencies
from ..settings.declaration import Algorithm, Settings
from ..settings.shared import Placing
from ..settings.values import Layer
from .geometry import POSITION_FIELDS, columns_of
from .line import choose_spread, on_line
from .shots import folder_of

_FEWEST_PICKS = 3  # Two lie on a straight line whatever the ground.
_LEAST_OFFSET = 1e-3  # m. A geophone at the source says nothing of any velocity.


@dataclass(frozen=True, init=False)
class PlacedPicks(seismic.Picks, Placed):
    """Picks with x along their line, and with the place and the history that they hand on to a section."""

    name: str = ""
    """The file's or the layer's."""
    table: PickTable = field(kw_only=True)
    """The same picks in the survey's own coordinates."""
    labels: dict[str, Any] = field(default_factory=dict)
    """Their file, trace and folder, if a layer gave them."""
    placement: Placement = LOCAL
    source: dict[str, str] = field(default_factory=dict)
    """The first entry of a history."""
    parameters: dict[str, Any] = field(default_factory=dict)
    """How they were read and placed."""
    n_spreads: int = 1
    """The number of lines in the survey, of which these picks are one."""

    def __init__(
        self,
        name: str,
        table: PickTable,
        labels: dict[str, Any],
        picks: seismic.Picks | None = None,
        placement: Placement = LOCAL,
        source: dict[str, str] | None = None,
        parameters: dict[str, Any] | None = None,
        n_spreads: int = 1,
        **arrays: Any,
    ) -> None:
        super().__init__(**(arrays if picks is None else field_values(picks, seismic.Picks)))
        vars(self).update(
            name=name,
            table=table,
            labels=labels,
            placement=placement,
            source=source or {"source": name},
            parameters=parameters or {},
            n_spreads=n_spreads,
        )

    @classmethod
    def of(cls, picks: seismic.Picks) -> PlacedPicks:
        """Return placed picks as they are, or a script's plain arrays in local metres."""
        if isinstance(picks, PlacedPicks):
            return picks
        sources, receivers = (np.insert(ends, 1, 0.0, axis=1) for ends in (picks.sources, picks.receivers))
        errors = np.full(len(picks.times), np.nan) if picks.errors is None else picks.errors
        return cls("", PickTable(sources, receivers, picks.times, errors), {}, picks)

    @cached_property
    def picks(self) -> seismic.Picks:
        """Its arrays alone, for the core."""
        return seismic.Picks(**field_values(self, seismic.Picks))

    def __getitem__(self, rows: Bools | Ints) -> PlacedPicks:
        labels = {name: values[rows] for name, values in self.labels.items()}
        arrays = field_values(self.picks[rows], seismic.Picks)
        return replace(self, table=_rows_of(self.table, rows), labels=labels, **arrays)

    def section_of(self, image: Image, algorithm: type[Algorithm], used: Settings, log: Log) -> Section:
        """Put an image below the picks' line. Its history says that the ``algorithm`` made it."""
        history = [self.source, algorithm.step({**used.recorded(), **self.parameters})]
        return place_image(image, self.placement, history, log)


def open_picks(
    source: str | Layer, placing: Placing, time_shift_ms: float, log: Log, spread: int | None = None
) -> PlacedPicks:
    """Open a file or a layer of picks, at its place and on its ground. Of several lines, take ``spread``."""
    if isinstance(source, str):
        name = Path(source).name
        table = read_picks(source, log)
        labels: dict[str, Any] = {}
        frequencies = read_frequencies(source)
        folders = [folder_of(source)]
    else:
        name = source.name
        with about(name):
            table, labels, frequencies = _from_layer(source)
        folders = _distinct_names(labels, "folder")
    files = _distinct_names(labels, "file")
    table = table._replace(times=table.times + time_shift_ms / 1000)
    with about(name):
        usable = _usable(table, log)
        on_spread, n_spreads = choose_spread(_rows_of(table, usable), spread, placing, log)
        rows = np.flatnonzero(usable)[on_spread]
        table = _rows_of(table, rows)
        picks, placement = on_line(table, [name, *files, *folders], placing, log)

    source_entry = {"source": name}
    if files:  # Every layer of picks may have the same name, so the first shot's file tells lines apart.
        source_entry["line"] = files[0]
    parameters = {"TIME_SHIFT_MS": time_shift_ms, **placing.recorded()}
    if n_spreads > 1:
        number = spread or 1
        source_entry["line"] = f"spread {number} of {source_entry.get('line', name)}"
        name = f"spread {number} of {name}"
        parameters["SPREAD"] = number
    labels = {key: values[rows] for key, values in labels.items()}
    frequencies = None if frequencies is None or np.isnan(frequencies).all() else frequencies[rows]
    picks = replace(picks, files=labels.get("file"), frequencies=frequencies)
    return PlacedPicks(name, table, labels, picks, placement, source_entry, parameters, n_spreads)


def _from_layer(layer: Layer) -> tuple[PickTable, dict[str, Any], Floats]:
    """Return the picks, their file, trace and folder, and their frequencies in Hz."""
    columns = columns_of(layer)
    sources = np.column_stack([columns[name] for name in POSITION_FIELDS[:3]])
    receivers = np.column_stack([columns[name] for name in POSITION_FIELDS[3:]])
    labels = {
        "file": np.array([file or "" for file in columns["file"]], dtype=str),
        "trace": columns["trace"],
    }
    if layer.has("folder"):
        labels["folder"] = np.array([folder or "" for folder in layer.column("folder")], dtype=str)
    table = PickTable(sources, receivers, columns["time_s"], columns["error_s"])
    return table, labels, numbers_of(layer, "frequency_hz")


def _distinct_names(labels: dict[str, Any], key: str) -> list[str]:
    """Return each name that the picks have under ``key``, in their order."""
    return [name for name in dict.fromkeys(map(str, labels.get(key, []))) if name]


def _rows_of(table: PickTable, rows: Bools | Ints) -> PickTable:
    return PickTable(*(values[rows] for values in table))


def _usable(table: PickTable, log: Log) -> Bools:
    offsets = np.linalg.norm(np.nan_to_num(table.receivers - table.sources), axis=1)
    has_positions = np.isfinite(table.sources[:, 0] + table.receivers[:, 0])
    usable = (table.times > 0) & (offsets > _LEAST_OFFSET) & has_positions
    if usable.sum() < _FEWEST_PICKS:
        raise InputError(
            f"It has under {_FEWEST_PICKS} picks with a time_s, a source_x and a receiver_x, as when the "
            "shots' positions are missing or wrong; pick again with RECEIVER_SPACING and SHOT_POSITIONS, or "
            "with GEOMETRY."
        )
    if not usable.all():
        log.note(f"Picks with no position, no offset or no time above 0 were left out: {np.sum(~usable)}.")
    return usable
