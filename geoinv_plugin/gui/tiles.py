"""A section's values in strips, read on a thread of their own so that panning never waits for the disk."""

from __future__ import annotations

from collections import OrderedDict
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal
from qgis.PyQt.QtCore import QObject, pyqtSignal

from .section_file import SectionFile

_WIDTH, _OVERVIEW, _MOST_ROWS = 256, 1024, 2048
_MOST_BYTES = 200 * 2**20


class Strip(NamedTuple):
    first: int
    stop: int
    stride: int
    """All in columns."""


class Tiles(QObject):
    loaded = pyqtSignal()
    failed = pyqtSignal()
    _arrived = pyqtSignal(object, object)

    def __init__(self, section: SectionFile, bands: list[int]) -> None:
        """``bands`` count from 1."""
        super().__init__()
        self._section, self._bands = section, bands
        self.overview = Strip(0, section.columns, -(-section.columns // _OVERVIEW))
        self.values: OrderedDict[Strip, Any] = OrderedDict()
        """Each with shape (bands, rows, columns), the longest unused first."""
        self._wanted: set[Strip] = set()
        self._asked: set[Strip] = set()
        self._file: Any = None
        self._pool = ThreadPoolExecutor(1, "geoinv-tiles")
        self._arrived.connect(self._keep)

    def strips(self, first: float, last: float, pixels: float) -> list[Strip]:
        """The overview, and finer strips of the columns ``first`` to ``last``. Missing ones are fetched."""
        stride = 2 ** int(np.log2(max(1.0, (last - first) / max(pixels, 1))))
        width, count = _WIDTH * stride, self._section.columns
        starts = range(max(0, int(first // width) - 1) * width, min(int(last) + width, count), width)
        strips = [self.overview]
        if stride < self.overview.stride:
            strips += [Strip(start, min(start + width, count), stride) for start in starts]
        self._wanted = set(strips)
        for strip in strips:
            if strip in self.values:
                self.values.move_to_end(strip)
            elif strip not in self._asked:
                self._asked.add(strip)
                self._pool.submit(self._read, strip)
        return strips

    def _read(self, strip: Strip) -> None:
        if strip not in self._wanted:
            self._arrived.emit(strip, None)
            return
        rows, width = self._section.rows, strip.stop - strip.first
        shape = len(self._bands), min(rows, _MOST_ROWS), -(-width // strip.stride)
        try:
            self._file = self._file or gdal.Open(self._section.path)
            # Bytes, because GDAL's own link to numpy breaks with each new numpy.
            data = self._file.ReadRaster(
                strip.first, 0, width, rows, shape[2], shape[1], gdal.GDT_Float32, self._bands
            )
            self._file.FlushCache()
            self._arrived.emit(strip, np.frombuffer(data, np.float32).reshape(shape))
        except (AttributeError, RuntimeError, TypeError):
            self.failed.emit()

    def _keep(self, strip: Strip, values: Any) -> None:
        self._asked.discard(strip)
        if values is not None:
            self.values[strip] = values
        for old in list(self.values):
            if old not in self._wanted and sum(kept.nbytes for kept in self.values.values()) > _MOST_BYTES:
                del self.values[old]
        self.loaded.emit()

    def close(self) -> None:
        self._wanted = set()
        self.blockSignals(True)
        self._pool.shutdown(cancel_futures=True)
        self._file = None
