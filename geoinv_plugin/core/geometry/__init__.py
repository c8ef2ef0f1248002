"""Survey lines and sections, shared by all methods."""

from ._fence import Fence
from ._image import Band, Grid, Image, fold_out, grid_below
from ._line import SurveyLine, chainage, join_parts
from ._slope_distance import horizontal_distances, slope_distances

__all__ = [
    "Band",
    "Fence",
    "Grid",
    "Image",
    "SurveyLine",
    "chainage",
    "fold_out",
    "grid_below",
    "horizontal_distances",
    "join_parts",
    "slope_distances",
]
