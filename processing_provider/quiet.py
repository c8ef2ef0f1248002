"""Opening sections without QGIS's remark on each."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingParameterRasterLayer, QgsProject
from qgis.PyQt import QtCore


@contextmanager
def without_qt_warnings() -> Iterator[None]:
    """Silence Qt's warnings while rasters are opened.

    QGIS warns "Creating Warped VRT" of any raster that is turned on the map, as most sections are.
    """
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
    """Read a project without those warnings, and tell whether that succeeded."""
    with without_qt_warnings():
        return project.read(str(file))


class RasterParameter(QgsProcessingParameterRasterLayer):
    """A raster input that is checked quietly. qgis_process opens it before it asks the algorithm anything."""

    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        with without_qt_warnings():
            return super().checkValueIsAcceptable(value, context)
