"""The shot records behind a layer of picks, and the jobs that the pick editor runs on them.

A ``reading`` holds the settings with which the records are read: the fields of ``ShotFiles``, by name.
"""

from __future__ import annotations

import json
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..qgis_shared.layer_files import file_of, site_folder_of
from ..qgis_shared.open_site import OpenSite
from ..qgis_shared.options import SHOTS_PROPERTY
from ..settings.names import file_key
from ..settings.seismic import ShotFiles
from ..settings.values import InputError
from .page import JobRunner


class ShotRecord(NamedTuple):
    """A shot's headers. Each list has an entry for each trace."""

    name: str
    dt: float
    """The sample interval in s."""
    numbers: list[int]
    starts: list[float]
    """The time of the first sample, in s."""
    sources: list[list[float]]
    receivers: list[list[float]]
    file: Path
    """The temporary file of its traces, which are read only when they are shown."""

    def traces(self) -> Any:
        """Read the traces, with shape (traces, samples)."""
        return np.load(self.file, allow_pickle=False)


def find_records(layer: Any, file_keys: set[str]) -> dict[str, Any]:
    """Return the reading with which a layer was picked. Records that have moved are sought near its file."""
    reading = _stored_reading(layer)
    if reading.get("paths") and all(Path(path).exists() for path in reading["paths"]):
        return reading
    layer_file = file_of(layer)
    paths = _records_in_site(layer, file_keys) or _records_near(layer_file, file_keys)
    geometry = Path(reading.get("geometry") or "")
    if paths and geometry.name and not geometry.exists():
        reading["geometry"] = str(Path(paths[0]).with_name(geometry.name))
    return {**reading, "paths": paths}


def _stored_reading(layer: Any) -> dict[str, Any]:
    """Return the reading that is stored with a layer. It is empty if there is none, or it is damaged."""
    try:
        stored = dict(json.loads(layer.customProperty(SHOTS_PROPERTY, "{}")))
    except (ValueError, TypeError):
        return {}
    return {setting.name: stored[setting.name] for setting in ShotFiles.declared() if setting.name in stored}


def _records_in_site(layer: Any, file_keys: set[str]) -> list[str]:
    """Return the named files of the survey that a site's layer of picks belongs to."""
    folder = site_folder_of(layer)
    if folder is None:
        return []
    with suppress(InputError, OSError):
        site = OpenSite(folder)
        for survey in site.record.surveys:
            if any(folder / picks.file == file_of(layer) for picks in survey.of_role("picks")):
                paths = [site.root / file for file in survey.files if file_key(file) in file_keys]
                return [str(path) for path in paths if path.exists()]
    return []


def _records_near(layer_file: Path, file_keys: set[str]) -> list[str]:
    """Return the named files from the first folder with any: the layer's, or one in, above or beside it."""
    try:
        if not layer_file.is_file():
            return []
        home = layer_file.parent
        folders = [home, *home.glob("*/"), home.parent, *home.parent.glob("*/")]
    except OSError:
        return []
    for folder in folders:
        with suppress(OSError):
            paths = [str(file) for file in folder.iterdir() if file_key(file.name) in file_keys]
            if paths:
                return paths
    return []


def _by_public_name(reading: dict[str, Any]) -> dict[str, Any]:
    return {setting.public: reading.get(setting.name) for setting in ShotFiles.declared()}


def read_shots(run: JobRunner, reading: dict[str, Any], folder: Path) -> list[ShotRecord]:
    """Have the engine read the records, and leave each one's traces in the ``folder``."""
    headers = run("gathers", **_by_public_name(reading), OUTPUT=str(folder))["HEADERS"]
    return [ShotRecord(**header, file=folder / f"{index}.npy") for index, header in enumerate(headers)]


def train_and_pick(
    run: JobRunner, reading: dict[str, Any], picks: dict[str, Any], folder: Path
) -> tuple[list[dict[str, Any]], float]:
    """Train a picker on the ``picks``, and pick all records with it.

    Return the attributes of each new pick, and the picker's error in ms.
    """
    model = str(folder / "picker.json")
    records = _by_public_name(reading)
    error_ms = run("seismictrain", **records, PICKS=picks, OUTPUT=model)["TEST_ERROR_MS"]
    fields = run("seismicpick", **records, MODEL=model, OUTPUT=True)["OUTPUT"]["fields"]
    return [dict(zip(fields, row)) for row in zip(*fields.values())], error_ms
