"""A section's sheet: upright, with its axes, its colours and what was found and drawn on it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.contours import multiples
from ...common.figures import opacity_of
from ...common.legend import Stop, band_title
from ...common.upright import Mark, Upright, tick_text
from ...settings.sheets import ALERT, CURVE, DRAWING, DRAWN, TARGETS, round_scale, round_step
from .paper import Box, Paper, text_width

_ROOM = Box(19, 6, 252, 116)
# In mm. A lower drawing has its depth stretched, and a radargram needs the most room to show its swings.
_LOWEST_SECTION = 22.0
_LOWEST_RADARGRAM = 55.0
_STRETCHES = (1, 2, 5, 10, 20, 50, 100)
_CORNERS = {"circle": 16, "diamond": -4, "square": 4}
# The colour, the width and the dashes in mm, and the name.
_LINES = {
    "hyperbola": (CURVE, 0.3, 0.0, "Fitted hyperbola"),
    "interval": (ALERT, 0.2, 1.0, "95 % interval of a boundary"),
    "boundary": (ALERT, 0.5, 0.0, "Layer boundary"),
    "horizon": (DRAWN, 0.5, 0.0, "Interpreted horizon"),
    "outline": (DRAWN, 0.5, 1.5, "Interpreted outline"),
}


class Scale(NamedTuple):
    along: float
    """The N of 1:N."""
    stretch: int = 1
    """The vertical exaggeration."""

    def __str__(self) -> str:
        if self.stretch == 1:
            return f"Scale 1:{self.along:g} on A4"
        return (
            f"Scale 1:{self.along:g} along, 1:{self.along / self.stretch:g} down, on A4 "
            f"(vertical exaggeration × {self.stretch})"
        )


def section_scale(upright: Upright) -> Scale:
    """Choose the largest round scale that fits, and the least stretch that makes the section legible."""
    length, height = (1000 * side for side in upright.size)
    along = round_scale(max(length / _ROOM.width, height / _ROOM.height))
    fitting = [stretch for stretch in _STRETCHES if stretch * height / along <= _ROOM.height] or [1]
    lowest = _LOWEST_RADARGRAM if upright.section.kind == "radargram" else _LOWEST_SECTION
    return Scale(
        along, next((stretch for stretch in fitting if stretch * height / along >= lowest), fitting[-1])
    )


def section_sheet(upright: Upright, stops: Sequence[Stop], marks: Sequence[Mark]) -> bytes:
    """Draw a section with its axes, its marks and its colour bar, as an SVG."""
    paper = Paper()
    section = upright.section
    scale = section_scale(upright)
    length, height = upright.size
    wide, high = 1000 * length / scale.along, 1000 * height * scale.stretch / scale.along
    box = Box(_ROOM.left + (_ROOM.width - wide) / 2, _ROOM.top + (_ROOM.height - high) / 2, wide, high)
    name, unit, values = section.bands[0]
    radar = section.kind == "radargram"
    opacity = opacity_of(section)
    paper.picture(box, values, stops, opacity, smooth=radar)
    if upright.axis.name == "Elevation":
        for part in upright.inside(upright.below_ground(section.ground * [1, 0])):
            paper.line(box.at(upright.shares(part)), width=0.3)
    _axes(paper, box, upright)
    _draw_marks(paper, box, [mark._replace(path=box.at(upright.shares(mark.path))) for mark in marks])
    bar = Box(_ROOM.left, box.bottom + 20, 105, 4)
    if radar:
        paper.colour_bar(
            bar._replace(width=60), stops, "Amplitude, after gain", ("Negative", "0", "Positive")
        )
    elif section.kind == "ratio":
        paper.colour_bar(bar, stops, f"Resistivity over the first survey's: {name}")
    else:
        paper.colour_bar(bar, stops, band_title(name, unit))
    if opacity is not None:
        paper.text(bar.left, bar.bottom + 8, "Colours fade where the data say little.", size=2.4)
    _draw_key(paper, bar.right + 16, bar.top - 2.5, marks)
    return paper.svg()


def _axes(paper: Paper, box: Box, upright: Upright) -> None:
    length, height = upright.size
    left, right, *_ = upright.section.grid.edges
    paper.box(box)
    for x in multiples(round_step(13 * length / box.width), left, right):
        at = box.left + box.width * (x - left) / length
        paper.line([(at, box.bottom), (at, box.bottom + 1.5)])
        paper.text(at, box.bottom + 3.8, tick_text(x), "middle")
    ticks = upright.ticks(round_step(min(7 / box.height, 0.45) * height))
    for value, y in ticks:
        at = box.at(upright.shares(np.array([left, y])))[0, 1]
        paper.line([(box.left - 1.5, at), (box.left, at)])
        paper.text(box.left - 2.2, at, tick_text(value), "end")
    paper.text(box.left + box.width / 2, box.bottom + 9, "Distance (m)", "middle")
    widest = max((text_width(tick_text(value)) for value, _ in ticks), default=0.0)
    paper.text(
        box.left - widest - 6, box.top + box.height / 2, f"{upright.axis.name} (m)", "middle", turned=True
    )


def _draw_marks(paper: Paper, box: Box, marks: Sequence[Mark]) -> None:
    """Draw lines, targets and labels, in that order. The marks' paths are in mm."""
    for part, (colour, width, dash, _) in _LINES.items():
        for mark in (mark for mark in marks if mark.part == part):
            if width > 0.4:
                paper.line(mark.path, "white", width + 0.4)
            paper.line(mark.path, colour, width, dash)
    for mark in (mark for mark in marks if mark.part == "target"):
        shape, colour, _ = TARGETS.get(mark.method, TARGETS["ert"])
        if mark.status in ("accepted", "added"):
            paper.marker(mark.path[0], _CORNERS[shape], "white", 2.0)
        paper.marker(mark.path[0], _CORNERS[shape], colour)
    for mark in sorted((mark for mark in marks if mark.label), key=lambda mark: mark.part != "target"):
        steps = np.arange(len(mark.path))
        tried = steps[-1] * np.array([0.5, 0.25, 0.75, 0.1, 0.9][: 5 if steps[-1] else 1])
        paper.label(
            np.column_stack([np.interp(tried, steps, coordinate) for coordinate in mark.path.T]),
            mark.label,
            box,
        )


def _draw_key(paper: Paper, left: float, top: float, marks: Sequence[Mark]) -> None:
    """Explain the kinds of mark that the sheet has."""
    samples = [
        (Mark("target", np.zeros((1, 2)), "", method), f"{name}, depth to its top")
        for method, (*_, name) in TARGETS.items()
        if any(mark.method == method for mark in marks)
    ]
    decided = [mark for mark in marks if mark.status in ("accepted", "added")]
    samples += [(mark._replace(path=np.zeros((1, 2)), label=""), "Accepted or added") for mark in decided[:1]]
    samples += [
        (Mark(part, np.array([[-3.0, 0], [3, 0]])), _LINES[part][3])
        for part in sorted({mark.part for mark in marks} & {*_LINES})
    ]
    for number, (mark, name) in enumerate(samples):
        place = np.array([left + 66 * (number // 4), top + 4.6 * (number % 4)])
        _draw_marks(paper, Box(0, 0, *DRAWING), [mark._replace(path=mark.path + place)])
        paper.text(place[0] + 5, place[1], name)
