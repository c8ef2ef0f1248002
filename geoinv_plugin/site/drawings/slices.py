"""The sheet of a stack of slices: small maps at one true scale."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...common.contours import multiples
from ...common.legend import Stop, band_title, strength_stops
from ...common.upright import tick_text
from ...formats.slices import SlicesFile
from ...settings.sheets import round_scale, round_step
from .paper import Box, Paper, text_width
from .section import Scale

_ROOM = Box(4, 0, 271, 140)
_AROUND = (12.0, 12.5)  # mm, for each map's ticks and title.
_MOST_SLICES = 20  # On one sheet. More would be too small to read.
_SMALL = 2.2  # mm: the height of the maps' lettering.


def _shown(maps: SlicesFile) -> range:
    return range(0, len(maps.values), -(-len(maps.values) // _MOST_SLICES))


def _title_width(maps: SlicesFile) -> float:
    return max(text_width(name, _SMALL) for name in maps.names) + 3


def _arranged(maps: SlicesFile) -> tuple[float, int]:
    """Return the largest round scale at which the slices fit, and how many then lie side by side."""
    count = len(_shown(maps))
    _, rows, columns = maps.values.shape

    def least(across: int) -> float:
        room = np.divide(_ROOM[2:], [across, -(-count // across)]) - _AROUND
        if across > 1 and _ROOM.width / across < _title_width(maps):
            return np.inf
        return float(np.max(1000 * maps.cell * np.array([columns, rows]) / np.maximum(room, 1e-3)))

    across = min(range(1, count + 1), key=least)
    return round_scale(least(across)), across


def slices_scale(maps: SlicesFile) -> Scale:
    return Scale(_arranged(maps)[0])


def slices_note(maps: SlicesFile, placed: bool) -> str:
    shown, count = len(_shown(maps)), len(maps.values)
    west, south = maps.west, maps.north - maps.cell * maps.values.shape[1]
    corner = f"North is up, and metres count from east {west:.2f}, north {south:.2f}." if placed else ""
    selection = f"{shown} of its {count} slices. " if shown < count else ""
    return f"{selection}{corner}".strip()


def slices_sheet(maps: SlicesFile, stops: Sequence[Stop]) -> bytes:
    """Slices of resistivity or IP share the ``stops``, and those of echoes have their own."""
    paper = Paper()
    scale, across = _arranged(maps)
    shown = _shown(maps)
    per_metre = 1000 / scale
    echoes = maps.kind == "timeslices"
    size = maps.cell * np.array(maps.values.shape[:0:-1])
    pitch = np.maximum(per_metre * size + _AROUND, [_title_width(maps), 0])
    whole = pitch * [across, -(-len(shown) // across)]
    corner = np.add(_ROOM[:2], (_ROOM[2:] - whole) / 2)
    step = round_step(10 / per_metre)
    for number, band in enumerate(shown):
        left, top = corner + pitch * divmod(number, across)[::-1] + [9, 6]
        box, values = Box(left, top, *(per_metre * size)), maps.values[band]
        paper.picture(box, values, strength_stops(values) if echoes else stops)
        paper.box(box)
        paper.text(left, top - 2.2, maps.names[band], size=_SMALL)
        for east in multiples(step, 0, size[0]):
            x = left + per_metre * east
            paper.line([(x, box.bottom), (x, box.bottom + 1)])
            paper.text(x, box.bottom + 2.7, tick_text(east), "middle", _SMALL)
        for north in multiples(step, 0, size[1]):
            y = box.bottom - per_metre * north
            paper.line([(left - 1, y), (left, y)])
            paper.text(left - 1.5, y, tick_text(north), "end", _SMALL)
    bar = Box(19, corner[1] + whole[1] + 8, 105, 4)
    if echoes:
        paper.colour_bar(bar, stops, "Echo strength, on each slice's own scale", ("Weak", "Strong"))
    else:
        name = {"ohm-m": "resistivity", "mrad": "phase"}.get(maps.unit, "chargeability")
        paper.colour_bar(bar, stops, band_title(name, maps.unit))
    paper.text(bar.right + 16, bar.top + 2, "The ticks are in metres.")
    return paper.svg()
