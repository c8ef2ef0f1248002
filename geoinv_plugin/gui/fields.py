"""Reading a feature's attributes."""

from __future__ import annotations

import math
from typing import Any


def number(feature: Any, name: str) -> float:
    """Return a field as a float. NULL, text that is no number, and a missing field all give NaN."""
    try:
        return float(feature[name])
    except (KeyError, TypeError, ValueError):
        return math.nan
