"""``geoinv.geometry``: survey lines and sections, shared by all methods."""

from ..common.section import Section
from ..core.arrays import Floats
from ..core.geometry import (
    Band,
    Fence,
    Grid,
    SurveyLine,
    chainage,
    fold_out,
    grid_below,
    horizontal_distances,
    join_parts,
    slope_distances,
)

__all__ = [
    "Band",
    "Fence",
    "Grid",
    "Section",
    "Sheet",
    "SurveyLine",
    "chainage",
    "fold_out",
    "grid_below",
    "horizontal_distances",
    "horizontal_from_tape",
    "join_parts",
    "slope_distances",
    "tape_from_horizontal",
]

# The names under which these were first released.
Sheet = Fence
tape_from_horizontal = slope_distances


def horizontal_from_tape(tape: Floats, elevation: Floats) -> Floats | None:
    """As ``horizontal_distances``."""
    return horizontal_distances(tape, elevation)
