"""What kind of survey a file holds."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Literal

import numpy as np

from ..core.messages import InputError, Log
from . import read_ert, read_picks, read_shots
from .gpr import is_radar_file
from .seismic import is_record

SurveyKind = Literal["ert", "gpr", "shots", "picks"]
_SEGY = (".sgy", ".segy")


def kind_of_records(path: Path) -> SurveyKind | None:
    """``gpr`` or ``shots`` for a file of traces, or None."""
    if path.suffix.lower() in _SEGY:
        return _kind_of_segy(path)
    return "shots" if is_record(path) else "gpr" if is_radar_file(path) else None


def kind_of_readings(path: Path) -> SurveyKind | None:
    """``ert`` or ``picks`` for a file that can be read as that, or None."""
    readers: dict[SurveyKind, Callable[[Path, Log], object]] = {"ert": read_ert, "picks": read_picks}
    for kind, reader in readers.items():
        with suppress(InputError):
            reader(path, Log())
            return kind
    return None


def _kind_of_segy(path: Path) -> SurveyKind:
    """A shot's receivers lie at many offsets. A radar's antennas move along together."""
    with suppress(InputError):
        gathers = read_shots(path, Log())
        sources, receivers = (
            np.nan_to_num(np.vstack([getattr(one, end) for one in gathers]))
            for end in ("sources", "receivers")
        )
        moved = np.ptp(sources[:, :2], axis=0).max()
        if len(np.unique(sources, axis=0)) > len(sources) / 2 and moved:
            return "gpr"
        if np.ptp(np.linalg.norm(receivers - sources, axis=1)) > 0 and sources.any():
            return "shots"
    raise InputError(
        f"{path.name} has headers that do not tell radar from seismics; give it to gprimport or seismicpick, "
        "or in a script give kind='gpr' or kind='shots'."
    )
