"""Many lines on one map, for any method."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

from ..core.messages import InputError, Log
from ..formats.files import natural_order
from ..settings.shared import ParallelLines, Placing
from .placing import LOCAL, UNPLACED, Placement, on_line_layer

T = TypeVar("T")


@dataclass(frozen=True)
class GridLayout:
    """What the user said about the places of many lines."""

    placing: Placing
    base: Placement
    """Where a regular grid's first line lies."""
    file_placing: Placing
    """What then places each file."""
    line_spacing: float | None
    zigzag: bool

    @classmethod
    def of(cls, placing: Placing, parallel: ParallelLines, log: Log) -> GridLayout:
        base = replace(LOCAL, origin="LINE_SPACING, in local metres")
        file_placing = placing
        # With a spacing, a single line is the grid's base line, and not every file's.
        if parallel.line_spacing and placing.line is not None and not placing.line_field:
            base = replace(on_line_layer(placing, "", 0.0, log), origin="LINE_SPACING, to the left of LINE")
            file_placing = Placing()
        return cls(placing, base, file_placing, parallel.line_spacing, parallel.zigzag)

    @property
    def regular(self) -> bool:
        """Whether the lines lie side by side at the spacing, and not each on a line of the map."""
        return bool(self.line_spacing) and self.file_placing.line is None

    @property
    def reverses_drawn_lines(self) -> bool:
        """Whether every second file runs backwards along the line that was drawn for it."""
        return self.zigzag and self.file_placing.line is not None


def check_named(placing: Placing, n_files: int) -> None:
    """Insist that a line layer says which line is which file's."""
    if n_files > 1 and placing.line is not None and not placing.line_field:
        raise InputError(
            "Set LINE_FIELD to the field with each file's name, or give LINE_SPACING and one base line."
        )


def check_placed(placements: Mapping[str, Placement]) -> None:
    """Insist that lines, given by name, can go on one map."""
    any_on_earth = any(placement.crs for placement in placements.values())
    for name, placement in placements.items():
        if placement.origin == UNPLACED or (any_on_earth and not placement.crs):
            raise InputError(
                f"{name} has no place on the map; give LINE_SPACING, or a LINE layer with LINE_FIELD."
            )


def in_order(files: list[T], name_of: Callable[[T], str], log: Log) -> list[T]:
    """Put LINE10 after LINE9, if the files are in alphabetical order and so were not ordered by anyone."""
    names = [name_of(file) for file in files]
    if names == sorted(names) != sorted(names, key=natural_order):
        log.note("The files were put in the order of their numbers.")
        return sorted(files, key=lambda file: natural_order(name_of(file)))
    return files
