"""Seismic first arrivals. Units are m, s and m/s, and z is elevation."""

from ..core.seismic import (
    Boundary,
    FirstBreaks,
    Gather,
    Picker,
    Picks,
    Training,
    art,
    back_projection,
    filtered_back_projection,
    sirt,
    train_picker,
    traveltimes,
)
from .bedrock import LayeredGround, layers
from .picking import pick_first_breaks
from .tomogram import Tomogram, tomography

__all__ = [
    "Boundary",
    "FirstBreaks",
    "Gather",
    "LayeredGround",
    "Picker",
    "Picks",
    "Tomogram",
    "Training",
    "art",
    "back_projection",
    "filtered_back_projection",
    "layers",
    "pick_first_breaks",
    "sirt",
    "tomography",
    "train_picker",
    "traveltimes",
]
