"""Buried cylinders, found by their hyperbolas and measured."""

from ._candidates import LIKELY, POSSIBLE
from ._neighbours import with_neighbours
from ._search import Search, search_line
from ._sighting import Sighting
from ._targets import GroundVelocity, Target, find_targets, ground_velocity, measure_targets

__all__ = [
    "LIKELY",
    "POSSIBLE",
    "GroundVelocity",
    "Search",
    "Sighting",
    "Target",
    "find_targets",
    "ground_velocity",
    "measure_targets",
    "search_line",
    "with_neighbours",
]
