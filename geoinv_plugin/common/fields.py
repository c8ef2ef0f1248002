"""The attributes of a layer that a user gave."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Floats
from ..core.messages import InputError
from ..settings.values import Layer


def numbers_of(layer: Layer, name: str) -> Floats:
    """NULL, empty text and a missing field are NaN."""
    try:
        return np.array([None if cell == "" else cell for cell in layer.column(name)], dtype=float)
    except ValueError as error:
        raise InputError(f"The field {name} holds text; give it numbers only.") from error
