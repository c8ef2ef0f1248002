"""Opening sections without QGIS's remark on each."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from qgis.PyQt import QtCore


@contextmanager
def opening_rasters() -> Iterator[None]:
    """QGIS warns "Creating Warped VRT" of any raster that is turned on the map, as most sections are."""
    category = QtCore.QLoggingCategory.defaultCategory()
    was_on = category.isWarningEnabled()
    category.setEnabled(QtCore.QtMsgType.QtWarningMsg, False)
    try:
        yield
    finally:
        # Of two threads that overlap, only the first found it on.
        if was_on:
            category.setEnabled(QtCore.QtMsgType.QtWarningMsg, True)
