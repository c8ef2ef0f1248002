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
    """By names alone, since QGIS's own Python has no readers. The job then goes by content."""
    if not path.is_dir():
        return path.suffix.lower() in INSTRUMENTS or (
            path.suffix.lower() in AMBIGUOUS and not _is_layer(path)
        )
    if (path / RECORD).exists() or path.suffix.lower() == ".gdb":
        return False
    names = (name for _, _, names in os.walk(path) for name in names)
    return any(
        name.lower().endswith((*INSTRUMENTS, *AMBIGUOUS)) for name in itertools.islice(names, _MOST_LOOKED_AT)
    )


def results_folder(folder: Path) -> Path:
    """Inside it, and none that the user has filled with something else."""
    places = (folder / ("map" if number == 1 else f"map {number}") for number in itertools.count(1))
    return next(
        one for one in places if (one / RECORD).exists() or not (one.is_file() or any(one.glob("[!.]*")))
    )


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
