"""Reading a feature's attributes."""

from __future__ import annotations

import math
from typing import Any


def number(feature: Any, name: str) -> float:
    """NaN for NULL, for text that is no number, and for a field that is not there."""
    try:
        return float(feature[name])
    except (KeyError, TypeError, ValueError):
        return math.nan
