"""Survey lines and sections, shared by all methods."""

from ._line import SurveyLine, chainage, join_parts
from ._section import Band, Grid, Section, fold_out, grid_below
from ._sheet import Sheet
from ._tape import horizontal_from_tape, tape_from_horizontal

__all__ = [
    "Band",
    "Grid",
    "Section",
    "Sheet",
    "SurveyLine",
    "chainage",
    "fold_out",
    "grid_below",
    "horizontal_from_tape",
    "join_parts",
    "tape_from_horizontal",
]
