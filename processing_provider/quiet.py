"""Opening sections without QGIS's remark on each."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingParameterRasterLayer, QgsProject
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


def read_quietly(project: QgsProject, file: Path) -> bool:
    with opening_rasters():
        return project.read(str(file))


class RasterParameter(QgsProcessingParameterRasterLayer):
    """qgis_process opens it to check it, before the algorithm is asked anything."""

    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        with opening_rasters():
            return super().checkValueIsAcceptable(value, context)
