"""An instrument's file, or a folder or a .zip of them, dropped on QGIS, opens the site's dialog."""

from __future__ import annotations

import itertools
import os
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.gui import QgsCustomDropHandler

from ..qgis_shared.open_site import OpenSite
from ..settings.site_record import holds_results
from ..settings.suffixes import AMBIGUOUS, INSTRUMENTS
from ..settings.values import InputError

_MOST_LOOKED_AT = 2000  # Files of a folder. QGIS waits meanwhile.
_MAP_DATA = (".tab", ".shp", ".hdr", ".gdbtable")  # Beside these, a .dat or a .bin is part of a layer.


def holds_survey(path: Path) -> bool:
    """Tell by names alone, since QGIS's own Python has no readers. The job then goes by content."""
    suffix = path.suffix.lower()
    if suffix == ".zip" and path.is_file():
        return _is_archive_of_surveys(path)
    if not path.is_dir():
        return suffix in INSTRUMENTS or (suffix in AMBIGUOUS and not _is_layer(path))
    if holds_results(path) or suffix == ".gdb":
        return False
    names = (name for _, _, names in os.walk(path) for name in names)
    first_names = itertools.islice(names, _MOST_LOOKED_AT)
    return any(name.lower().endswith((*INSTRUMENTS, *AMBIGUOUS)) for name in first_names)


def _is_archive_of_surveys(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            suffixes = {Path(name).suffix.lower() for name in archive.namelist()}
    except (zipfile.BadZipFile, OSError):
        return False
    if suffixes.intersection(INSTRUMENTS):
        return True
    return bool(suffixes.intersection(AMBIGUOUS)) and suffixes.isdisjoint(_MAP_DATA)


def results_folder(source: Path) -> Path:
    """Choose a folder, inside a folder or beside an archive, that the user has not filled otherwise."""
    first = source.with_name(f"{source.stem} map") if source.is_file() else source / "map"
    for number in itertools.count(1):
        place = first if number == 1 else first.with_name(f"{first.name} {number}")
        if holds_results(place) or not (place.is_file() or any(place.glob("[!.]*"))):
            break
    return place


def dialog_values(source: Path) -> dict[str, Any]:
    """Return what the site's dialog starts with for a folder or an archive, which is what it remembers."""
    place = results_folder(source)
    values: dict[str, Any] = {"INPUT": str(source), "OUTPUT": str(place)}
    with suppress(InputError, OSError):  # The run will name the line that is wrong.
        site = OpenSite(place, source)
        for name, value in site.settings.site.items():
            values[name] = site.absolute(value) if value and name in ("LINE", "DEM") else value
    return values


def _is_layer(path: Path) -> bool:
    from osgeo import gdal

    driver = gdal.IdentifyDriver(str(path))
    return driver is not None and driver.ShortName != "XYZ"


class Drops(QgsCustomDropHandler):
    def __init__(self, offer: Callable[[Path], None]) -> None:
        super().__init__()
        self._offer = offer

    def handleFileDrop(self, file: str) -> bool:
        if not holds_survey(path := Path(file)):
            return False
        self._offer(path if path.is_dir() or path.suffix.lower() == ".zip" else path.parent)
        return True
