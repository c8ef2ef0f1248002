"""What a raster of GeoInv's says of how it was made."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from ..qgis_shared.translation import tr
from ..settings import ALGORITHMS
from ..settings.site_settings import parameters_of
from ..settings.values import InputError

Parameter = tuple[str, str]
"""An algorithm's id, and the name of one of its parameters."""

_IMPORTS = ("ertimport", "gprimport")  # The algorithm after them has their parameters too.
_STANDS_FOR = {"gprrecompose": "gprdecompose"}  # A site removes modes as it decomposes.
_TOLERANCE = 1e-4  # Relative. Two runs may differ by the rounding of their sums.


class MadeRaster:
    """A raster of GeoInv's, with the files and the settings that its history names."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            tags = gdal.Open(str(path)).GetMetadata()
            origin, *self.steps = json.loads(tags["GEOINV_HISTORY"])
            self.kind: str = tags["GEOINV_KIND"]
            self.algorithms: list[str] = [step["algorithm"] for step in self.steps]
            sources = origin["source"]
        except (AttributeError, KeyError, RuntimeError, TypeError, ValueError):
            message = tr("{} is no section and no slices of GeoInv's; select such a layer, and press Adopt.")
            raise InputError(message.format(path.name)) from None
        self.sources: list[str] = sources if isinstance(sources, list) else [sources]
        if origin.get("line"):  # It was made from a layer of picks, and this names the first shot.
            self.sources = [origin["line"].rpartition(" of ")[2]]
        self.line: str = origin.get("line", "")

    @property
    def site_algorithms(self) -> list[str]:
        """The algorithms by which a site would make it."""
        return [_STANDS_FOR.get(name, name) for name in self.algorithms if name not in _IMPORTS]

    def parameters(self) -> dict[Parameter, Any]:
        """Return the recorded values of the parameters that a site's user may set."""
        values = {}
        for step in self.steps:
            name = step["algorithm"]
            algorithm = self.site_algorithms[-1] if name in _IMPORTS else _STANDS_FOR.get(name, name)
            for parameter in parameters_of(ALGORITHMS[algorithm]).keys() & step["parameters"].keys():
                values[algorithm, parameter] = step["parameters"][parameter]
        return dict(sorted(values.items()))

    def has_values_of(self, other: MadeRaster) -> bool:
        files = [gdal.Open(str(raster.path)) for raster in (self, other)]
        if len({(file.RasterCount, file.RasterYSize, file.RasterXSize) for file in files}) > 1:
            return False
        for band in range(1, files[0].RasterCount + 1):
            data = [file.GetRasterBand(band).ReadRaster(buf_type=gdal.GDT_Float32) for file in files]
            first, second = (np.frombuffer(values, np.float32) for values in data)
            usual_size = np.abs(first[np.isfinite(first)]).mean() if np.isfinite(first).any() else 0
            if not np.allclose(first, second, _TOLERANCE, _TOLERANCE * usual_size, equal_nan=True):
                return False
        return True
