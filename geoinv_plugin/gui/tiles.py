"""A section's values in tiles, read on a separate thread so that panning never waits for the disk."""

from __future__ import annotations

import math
from collections import OrderedDict
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal
from qgis.PyQt.QtCore import QObject, pyqtSignal

from .viewed_section import ViewedSection

_TILE_COLUMNS = 256  # After thinning. A narrower tile arrives sooner, but the view needs more of them.
_OVERVIEW_COLUMNS = 1024  # About the plot's width in pixels, so that the whole section needs only one read.
_MAX_ROWS = 2048  # About a tall screen's height in pixels. A section with more rows is thinned.
_CACHE_BYTES = 200 * 2**20  # More would spare reads when the user pans back, and take QGIS's memory.


class Tile(NamedTuple):
    """Every ``stride``-th column of a section from ``first`` to before ``stop``, at its full height."""

    first: int
    stop: int
    stride: int


class TileCache(QObject):
    """Reads the tiles that a view needs, and keeps those that were used last."""

    loaded = pyqtSignal()
    failed = pyqtSignal()
    _arrived = pyqtSignal(object, object)
    """Hands a tile and its values from the reading thread to the main one."""

    def __init__(self, section: ViewedSection, bands: list[int]) -> None:
        """The ``bands`` count from 1."""
        super().__init__()
        self._section = section
        self._bands = bands
        self.overview = Tile(0, section.columns, math.ceil(section.columns / _OVERVIEW_COLUMNS))
        self.values: OrderedDict[Tile, Any] = OrderedDict()
        """Each tile's values with shape (bands, rows, columns). The longest unused tile is first."""
        self._wanted: set[Tile] = set()
        self._pending: set[Tile] = set()
        self._file: Any = None
        self._reader = ThreadPoolExecutor(1, "geoinv-tiles")
        self._arrived.connect(self._store)

    def request(self, first: float, last: float, pixels: float) -> list[Tile]:
        """Return the tiles that show columns ``first`` to ``last``, and start reading the missing ones.

        The overview comes first. Finer tiles follow if a plot that is ``pixels`` wide can show more.
        """
        columns_per_pixel = max(1.0, (last - first) / max(pixels, 1))
        stride = 2 ** int(np.log2(columns_per_pixel))
        tiles = [self.overview]
        if stride < self.overview.stride:
            tiles += self._tiles_around(first, last, stride)
        self._wanted = set(tiles)
        for tile in tiles:
            if tile in self.values:
                self.values.move_to_end(tile)
            elif tile not in self._pending:
                self._pending.add(tile)
                self._reader.submit(self._read, tile)
        return tiles

    def _tiles_around(self, first: float, last: float, stride: int) -> list[Tile]:
        """Return the tiles that hold these columns, and one more on each side for a pan to move into."""
        width = _TILE_COLUMNS * stride
        columns = self._section.columns
        begin = max(0, int(first // width) - 1) * width
        end = min(int(last) + width, columns)
        return [Tile(start, min(start + width, columns), stride) for start in range(begin, end, width)]

    def _read(self, tile: Tile) -> None:
        """Read a tile, unless the view has moved on meanwhile. This runs on the reading thread."""
        if tile not in self._wanted:
            self._arrived.emit(tile, None)
            return
        width = tile.stop - tile.first
        height = self._section.rows
        columns = math.ceil(width / tile.stride)
        rows = min(height, _MAX_ROWS)
        try:
            self._file = self._file or gdal.Open(self._section.path)
            # Bytes, because GDAL's own link to numpy breaks with each new numpy.
            data = self._file.ReadRaster(
                tile.first, 0, width, height, columns, rows, gdal.GDT_Float32, self._bands
            )
            self._file.FlushCache()
            self._arrived.emit(tile, np.frombuffer(data, np.float32).reshape(len(self._bands), rows, columns))
        except (AttributeError, RuntimeError, TypeError):
            self.failed.emit()

    def _store(self, tile: Tile, values: Any) -> None:
        self._pending.discard(tile)
        if values is not None:
            self.values[tile] = values
        for old_tile in list(self.values):
            if old_tile not in self._wanted and self._bytes_held() > _CACHE_BYTES:
                del self.values[old_tile]
        self.loaded.emit()

    def _bytes_held(self) -> int:
        return sum(values.nbytes for values in self.values.values())

    def close(self) -> None:
        """Stop the reading thread, and close the file."""
        self._wanted = set()
        self.blockSignals(True)
        self._reader.shutdown(cancel_futures=True)
        self._file = None
