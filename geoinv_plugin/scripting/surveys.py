"""``geoinv.surveys``: the functions by which a file, its side files and a line become a placed survey."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import shapely

from ..common.placing import Placement
from ..ert.survey import PlacedSurvey, open_survey
from ..formats.vectors import nested_coordinates
from ..gpr.survey import RadarLine, open_line
from ..seismic.shots import open_shots
from ..seismic.survey import PlacedPicks, open_picks
from ..settings.ert_groups import ErtReading
from ..settings.gpr_groups import RadarSource, Spacing
from ..settings.seismic import ShotFiles
from ..settings.shared import ParallelLines, Placing
from ..settings.values import INPUT_TYPES, NO_GEOMETRY, Layer, Raster

__all__ = [
    "ErtReading",
    "Features",
    "ParallelLines",
    "PlacedPicks",
    "PlacedSurvey",
    "Placement",
    "Placing",
    "RadarLine",
    "RadarSource",
    "Raster",
    "ShotFiles",
    "Spacing",
    "open_line",
    "open_picks",
    "open_shots",
    "open_survey",
]


class Features(Layer):
    """A layer from its fields and shapes.

    A point is x, y, z, a line is a list of parts with rows of those, and a polygon is WKT.
    """

    def __init__(
        self,
        name: str,
        fields: dict[str, list[Any]],
        shapes: Sequence[Any] = (),
        crs: str = "",
        in_wgs84: Sequence[Any] = (),
        **unchanged: Any,
    ) -> None:
        # ``dataclasses.replace`` passes the other fields of a layer on.
        if not len(shapes):
            unchanged.setdefault("geometry", NO_GEOMETRY)
        elif isinstance(shapes[0], str):
            shapes = [nested_coordinates(shapely.from_wkt(text)) for text in shapes]
            unchanged["geometry"] = INPUT_TYPES[2]
        else:
            is_line = hasattr(shapes[0][0], "__len__")
            unchanged.setdefault("geometry", INPUT_TYPES[is_line])
        super().__init__(
            name, crs=crs, shapes=list(shapes), fields=fields, in_wgs84=list(in_wgs84), **unchanged
        )
