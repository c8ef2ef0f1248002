"""Slices of the ground by depth or by time, as maps."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..core.messages import InputError
from ..formats.kinds import is_geotiff
from ..formats.slices import SlicesFile, read_slices, write_slices
from .results import File, Pictured, for_notebook, new_dataset, staged_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from xarray import Dataset


@dataclass(frozen=True)
class Maps(SlicesFile, Pictured):
    """Slices by depth or by time."""

    def plot(self) -> Figure:
        """Draw the slices side by side."""
        from .maps_figure import maps_figure

        figure, _ = maps_figure(self)
        return for_notebook(figure)

    def save(self, path: File) -> None:
        """Write a north-up GeoTIFF with one band for each slice."""
        if not is_geotiff(Path(path)):
            raise InputError(f"{Path(path).name} must be a GeoTIFF; end its name in .tif.")
        with staged_file(path) as staged:
            write_slices(staged, self)

    def to_xarray(self) -> Dataset:
        """Return resistivity by depth, or echo strength by the middle of each window of time."""
        levels = np.array(self.levels)
        if self.kind == "depthslices":
            name, down, unit = "resistivity", "depth", "m"
        else:
            name, down, unit = "envelope", "time", "ns"
            levels = (levels[1:] + levels[:-1]) / 2
        _, rows, columns = self.values.shape
        coordinates = {
            down: (down, levels, {"units": unit}),
            "north": self.north - self.cell * (np.arange(rows) + 0.5),
            "east": self.west + self.cell * (np.arange(columns) + 0.5),
        }
        variable = ((down, "north", "east"), self.values, {"units": self.unit})
        return new_dataset({name: variable}, coordinates, crs=self.crs, history=json.dumps(self.history))


class WithMaps(Pictured):
    """A result that plots and saves as its ``maps`` do."""

    if TYPE_CHECKING:

        @property
        def maps(self) -> Maps: ...

    def plot(self) -> Figure:
        return self.maps.plot()

    def save(self, path: File) -> None:
        self.maps.save(path)

    def to_xarray(self) -> Dataset:
        return self.maps.to_xarray()


def read_maps(path: Path | str) -> Maps:
    """Read a file of depth slices or time slices."""
    content = read_slices(path)
    if content is None:
        raise InputError(
            f"{Path(path).name} is a section; give the slices of ertinvert3d, perti3d or gprtimeslices."
        )
    return Maps(**vars(content))
