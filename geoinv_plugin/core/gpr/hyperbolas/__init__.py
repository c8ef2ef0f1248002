"""Buried cylinders, found by their diffraction hyperbolas and measured.

A hyperbola's crest is the part about its apex, and its limbs "fall" by their moveout. What is "level" is
the horizontal background. A classifier scores each apex, and a "stretch" is a part of a long line that is
searched at once.
"""

from ._candidates import LIKELY, POSSIBLE
from ._diffraction import Diffraction
from ._neighbours import with_neighbours
from ._search import Search, search_line
from ._targets import GroundVelocity, Target, ground_velocity, measure_targets

__all__ = [
    "LIKELY",
    "POSSIBLE",
    "Diffraction",
    "GroundVelocity",
    "Search",
    "Target",
    "ground_velocity",
    "measure_targets",
    "search_line",
    "with_neighbours",
]
