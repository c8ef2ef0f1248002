"""Buried cylinders, found by their hyperbolas and measured."""

from ._search import Search, search_line
from ._sighting import Sighting
from ._targets import Target, find_targets, measure_targets

__all__ = ["Search", "Sighting", "Target", "find_targets", "measure_targets", "search_line"]
