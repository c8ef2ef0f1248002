"""Many lines on one map, for any method."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

from ..core.geometry import SurveyLine
from ..core.messages import InputError, Log
from ..formats.files import natural_order
from ..settings.shared import ParallelLines, Placing
from .placing import UNPLACED, Placement, on_line_layer

T = TypeVar("T")


@dataclass(frozen=True)
class Layout:
    """What the user said about the places of many lines."""

    placing: Placing
    base: Placement
    """Where a regular grid's first line lies."""
    of_files: Placing
    """What then places each file."""
    line_spacing: float | None
    zigzag: bool

    @classmethod
    def of(cls, placing: Placing, parallel: ParallelLines, log: Log) -> Layout:
        base, of_files = Placement(SurveyLine.local(), "", "LINE_SPACING, in local metres"), placing
        # With a spacing, a single line is the grid's base line, and not every file's.
        if parallel.line_spacing and placing.line is not None and not placing.line_field:
            base = replace(on_line_layer(placing, "", 0.0, log), origin="LINE_SPACING, to the left of LINE")
            of_files = Placing()
        return cls(placing, base, of_files, parallel.line_spacing, parallel.zigzag)

    @property
    def regular(self) -> bool:
        return bool(self.line_spacing) and self.of_files.line is None


def check_named(placing: Placing, files: int) -> None:
    if files > 1 and placing.line is not None and not placing.line_field:
        raise InputError(
            "Set LINE_FIELD to the field with each file's name, or give LINE_SPACING and one base line."
        )


def check_placed(placements: Mapping[str, Placement]) -> None:
    """Insist that lines, given by name, can go on one map."""
    on_earth = any(placement.crs for placement in placements.values())
    for name, placement in placements.items():
        if placement.origin == UNPLACED or (on_earth and not placement.crs):
            raise InputError(
                f"{name} has no place on the map; give LINE_SPACING, or a LINE layer with LINE_FIELD."
            )


def in_order(files: list[T], name: Callable[[T], str], log: Log) -> list[T]:
    """A list in alphabetical order was not ordered by anyone, so LINE10 goes after LINE9."""
    names = [name(file) for file in files]
    if names == sorted(names) != sorted(names, key=natural_order):
        log.note("The files were put in the order of their numbers.")
        return sorted(files, key=lambda file: natural_order(name(file)))
    return files
