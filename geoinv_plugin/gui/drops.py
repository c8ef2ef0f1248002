"""An instrument's file or a folder of them, dropped on QGIS, opens the dialog that processes the folder."""

from __future__ import annotations

import itertools
import os
from collections.abc import Callable
from pathlib import Path

from qgis.gui import QgsCustomDropHandler

from ..settings.site_record import RECORD
from ..settings.suffixes import AMBIGUOUS, INSTRUMENTS

_MOST_LOOKED_AT = 2000  # Files of a folder. QGIS waits meanwhile.


def holds_survey(path: Path) -> bool:
    """Tell by names alone, since QGIS's own Python has no readers. The job then goes by content."""
    suffix = path.suffix.lower()
    if not path.is_dir():
        return suffix in INSTRUMENTS or (suffix in AMBIGUOUS and not _is_layer(path))
    if (path / RECORD).exists() or suffix == ".gdb":
        return False
    names = (name for _, _, names in os.walk(path) for name in names)
    first_names = itertools.islice(names, _MOST_LOOKED_AT)
    return any(name.lower().endswith((*INSTRUMENTS, *AMBIGUOUS)) for name in first_names)


def results_folder(folder: Path) -> Path:
    """Choose a folder inside ``folder`` that the user has not filled with something else."""
    for number in itertools.count(1):
        place = folder / ("map" if number == 1 else f"map {number}")
        if (place / RECORD).exists() or not (place.is_file() or any(place.glob("[!.]*"))):
            break
    return place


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
        self._offer(path if path.is_dir() else path.parent)
        return True
