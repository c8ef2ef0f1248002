"""A result's history, by which its file says how it was made."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from ..core.inversion import Iteration

History = list[dict[str, Any]]
"""The source file, and then every step with the parameters that it used."""


def final_smoothing(iterations: Sequence[Iteration]) -> float | None:
    """Return the λ of an inversion's last step. There is none if the start model already fitted."""
    smoothing = iterations[-1].smoothing
    return smoothing if math.isfinite(smoothing) else None
