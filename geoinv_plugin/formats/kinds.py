"""The one place that tells what a file holds.

The content decides wherever it can. Each reader only says whether a file is its own.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Literal

import numpy as np

from ..core.messages import InputError, Log
from ..settings import suffixes
from .boreholes import borehole_header
from .ert import is_ert_file, read_ert
from .fixes import fixes_header
from .geotiff import geoinv_tags, opened
from .gpr import is_radar_file
from .section import AMPLITUDE
from .seismic import is_record, read_picks, read_shots
from .seismic.picks import kind_of_table
from .slices import LEVEL_TAGS
from .text import Text

FileKind = Literal[
    "ert",
    "gpr",
    "shots",
    "picks",
    "geometry",
    "fixes",
    "boreholes",
    "radargram",
    "section",
    "slices",
    "layer",
]
"""``geometry`` is a table of shots' positions, and ``fixes`` one of GPS fixes at some sensors of each line.
``layer`` is a map layer that another program wrote."""
_LARGEST_TEXT = 1e8  # Bytes. No survey's table is as large, and trying to read it would take minutes.


def kind_of(path: Path) -> FileKind | None:
    """Return what a file holds, or None if GeoInv does not know it.

    A damaged file has the kind that it was meant to be, so that its own reader says what is wrong.
    """
    suffix = path.suffix.lower()
    if is_geotiff(path):
        return _kind_of_geotiff(path)
    if suffix in suffixes.VECTOR_LAYERS:
        return "layer"
    if suffix in suffixes.SEGY:
        return _kind_of_segy(path)
    if is_record(path):
        return "shots"
    if is_radar_file(path):
        return "gpr"
    if path.stat().st_size >= _LARGEST_TEXT:
        return "ert" if suffix in suffixes.RESISTIVITY else None
    if _can_be_read(path, lambda path: read_picks(path, Log())):
        return "picks"
    if kind := _kind_by_header(path):
        return kind
    if suffix in (*suffixes.PICKS, *suffixes.SHOTS) and not _can_be_read(
        path, lambda path: read_ert(path, Log())
    ):
        return "picks" if suffix in suffixes.PICKS else "shots"
    return "ert" if suffix in suffixes.RESISTIVITY or is_ert_file(path) else None


def is_geotiff(path: Path) -> bool:
    """Tell by its name alone, so that it also serves for a file that is yet to be written."""
    return path.suffix.lower() in suffixes.GEOTIFF


def _can_be_read(path: Path, reader: Callable[[Path], object]) -> bool:
    try:
        reader(path)
    except InputError:
        return False
    return True


def _kind_by_header(path: Path) -> FileKind | None:
    """Tell a table by its columns' names alone, whatever is wrong with its rows."""
    try:
        text = Text.read(path)
    except InputError:
        return None
    if borehole_header(text):
        return "boreholes"
    if fixes_header(text):
        return "fixes"
    return kind_of_table(text)


def _kind_of_geotiff(path: Path) -> FileKind:
    with suppress(InputError), opened(path) as file:
        kind = geoinv_tags(file)["KIND"]
        if kind in LEVEL_TAGS:
            return "slices"
        return "radargram" if kind == "radargram" and file.descriptions[0] == AMPLITUDE else "section"
    return "layer"


def _kind_of_segy(path: Path) -> FileKind:
    """A shot's receivers lie at many offsets, while a radar's antennas move along together."""
    with suppress(InputError):
        gathers = read_shots(path, Log())
        sources = np.nan_to_num(np.vstack([gather.sources for gather in gathers]))
        receivers = np.nan_to_num(np.vstack([gather.receivers for gather in gathers]))
        source_moves = np.ptp(sources[:, :2], axis=0).max() > 0
        if source_moves and len(np.unique(sources, axis=0)) > len(sources) / 2:
            return "gpr"
        if np.ptp(np.linalg.norm(receivers - sources, axis=1)) > 0 and sources.any():
            return "shots"
    raise InputError(
        f"{path.name} has headers that do not tell radar from seismics; give it to gprimport or seismicpick, "
        "or in a script give kind='gpr' or kind='shots'."
    )
