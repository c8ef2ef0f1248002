"""Seismic first arrivals. Units are m, s and m/s, and z is elevation."""

from ._eikonal import traveltimes
from ._gather import Gather
from ._network import Picker
from ._picking import FirstBreaks, pick_first_breaks
from ._picks import Picks
from ._row_action import art, back_projection, sirt
from ._tomography import Tomogram, tomography
from ._training import Training, train_picker

__all__ = [
    "FirstBreaks",
    "Gather",
    "Picker",
    "Picks",
    "Tomogram",
    "Training",
    "art",
    "back_projection",
    "pick_first_breaks",
    "sirt",
    "tomography",
    "train_picker",
    "traveltimes",
]
