"""Layers and their depths from refraction picks."""

from ._boundaries import Boundary as Boundary
from ._layers import LayerModel as LayerModel
from ._layers import layered_ground as layered_ground
