"""Drawing in millimetres. It takes a hundredth of matplotlib's time, which counts with hundreds of sheets."""

from __future__ import annotations

import base64
import io
import re
from collections.abc import Sequence
from html import escape
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from PIL import Image  # It comes with matplotlib.

from ...common.legend import Stop, colour_shares
from ...core.arrays import Floats
from ...settings.sheets import DRAWING

_UNITS = 10  # To the mm. Qt sets very small letters badly.
_DOTS = 6  # To the mm, in a picture.
# Qt prints these letters as shapes. With an edge it keeps their own coordinates, which compress far better.
_HAIRLINE = 'stroke="black" stroke-width="0.01"'
LETTER = 2.7  # mm
_MARGIN = 4.0  # mm


class Box(NamedTuple):
    """A rectangle on the paper, in mm from its top left."""

    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height

    @property
    def attributes(self) -> str:
        return _numbers(x=self.left, y=self.top, width=self.width, height=self.height)

    def at(self, shares: Floats) -> Floats:
        return np.multiply(shares, self[2:]) + self[:2]

    def meets(self, other: Box) -> bool:
        across = self.left < other.right and other.left < self.right
        return across and self.top < other.bottom and other.top < self.bottom


def text_width(text: str, size: float = LETTER) -> float:
    """Return the width of text in mm, in the widest of the usual fonts."""
    return size * sum(0.33 if letter in " .,:il/()" else 0.95 if letter == "m" else 0.63 for letter in text)


def _numbers(**sizes: float) -> str:
    return " ".join(f'{name.replace("_", "-")}="{_UNITS * size:.2f}"' for name, size in sizes.items())


def cropped(svg: bytes, zoom: float) -> bytes:
    """Return a ``Paper``'s drawing without the empty paper around it."""

    def sizes(match: re.Match[bytes]) -> bytes:
        width, height = (zoom * float(size) / _UNITS for size in match[1].split()[2:])
        return f'width="{width:.0f}mm" height="{height:.0f}mm" viewBox="{match[1].decode()}"'.encode()

    return re.sub(rb'width="[^>]*data-inked="([^"]*)"', sizes, svg, count=1)


class Paper:
    """An SVG that is being drawn. All sizes are in mm."""

    def __init__(self) -> None:
        self._parts: list[str] = []
        self._taken: list[Box] = []
        self._inked: list[tuple[float, float]] = []

    def line(
        self,
        points: Floats | Sequence[Sequence[float]],
        colour: str = "black",
        width: float = 0.2,
        dash: float = 0.0,
        fill: str = "none",
    ) -> None:
        path = " ".join(f"{x:.2f},{y:.2f}" for x, y in (_UNITS * np.asarray(points)).tolist())
        dashes = f' stroke-dasharray="{_UNITS * dash:g},{_UNITS * dash * 0.7:g}"' if dash else ""
        self._parts.append(
            f'<polyline points="{path}" fill="{fill}" stroke="{colour}" stroke-linejoin="round" '
            f"{_numbers(stroke_width=width)}{dashes}/>"
        )

    def box(self, box: Box, fill: str = "none", opacity: float = 1.0) -> None:
        """Draw a frame, or a patch if it has a ``fill``."""
        place = f"{box.attributes} {_numbers(stroke_width=0.2)}"
        self._inked += [(box.left, box.top), (box.right, box.bottom)]
        stroke = "black" if fill == "none" else "none"
        self._parts.append(f'<rect {place} fill="{fill}" fill-opacity="{opacity}" stroke="{stroke}"/>')

    def marker(self, place: Floats, corners: int, colour: str, size: float = 1.2) -> None:
        """Draw a regular polygon that stands on a side, or with a negative number on a corner."""
        angles = np.pi * (2 * np.arange(abs(corners) + 1) + (corners > 0)) / abs(corners)
        self.line(place + size * np.column_stack([np.sin(angles), np.cos(angles)]), fill=colour)
        self._taken.append(Box(place[0] - size, place[1] - size, 2 * size, 2 * size))

    def text(
        self, x: float, y: float, text: str, anchor: str = "start", size: float = LETTER, turned: bool = False
    ) -> None:
        """Write text with the middle of its letters at ``y``. Text that is ``turned`` reads upwards."""
        width = 0.0 if turned else text_width(text, size)
        left = x - width * {"start": 0, "middle": 0.5, "end": 1}[anchor]
        self._inked += [(left, y), (left + width, y)]
        text = escape(re.sub("[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", text))
        self._parts.append(
            f'<text transform="translate({_UNITS * x:.2f} {_UNITS * y:.2f}) rotate({-90 * turned})" '
            f'{_numbers(y=0.36 * size, font_size=size)} text-anchor="{anchor}" {_HAIRLINE}>{text}</text>'
        )

    def label(self, places: Floats, text: str, within: Box) -> None:
        """Write a label beside the first place where it covers no marker and no other label, if any."""
        size = 0.85 * LETTER
        width = text_width(text, size) + 0.8
        height = LETTER + 0.2
        beside = [
            offset
            for gap in (1.4, 2.2)  # The second clears a ring around a marker.
            for offset in (
                (-width / 2, -height - gap),
                (gap, -height / 2),
                (-width - gap, -height / 2),
                (-width / 2, gap),
            )
        ]
        for x, y in (place + offset for place in places for offset in beside):
            box = Box(x, y, width, height)
            fits = within.left <= x and box.right <= within.right and box.bottom <= within.bottom
            if fits and y > within.top - height - 1 and not any(map(box.meets, self._taken)):
                self._taken.append(box)
                self.box(box, "white", 0.8)
                self.text(x + width / 2, y + height / 2, text, "middle", size)
                return

    def picture(
        self,
        box: Box,
        values: Floats,
        stops: Sequence[Stop],
        opacity: Floats | None = None,
        smooth: bool = False,
    ) -> None:
        """Draw cells in colour, and blank ones white. Unless it is ``smooth``, a large cell is a block."""
        wanted = [max(1, round(_DOTS * side)) for side in box[2:]]
        if smooth:
            wanted = [
                int(np.clip(cells, dots // 2 + 1, dots + 1))
                for cells, dots in zip(values.shape[::-1], wanted)
            ]
        levels = np.linspace(0, 1, 256)
        rgb = np.array([[*bytes.fromhex(stop.colour[1:])] for stop in stops])
        palette = np.column_stack(
            [np.interp(levels, np.linspace(0, 1, len(rgb)), channel) for channel in rgb.T]
        )
        shares = colour_shares(values, stops)
        shown = np.isfinite(shares) * (1.0 if opacity is None else opacity)
        image = Image.fromarray(np.rint(255 * np.nan_to_num(shares)).astype(np.uint8))
        image.putpalette(np.rint(palette).astype(np.uint8).tobytes())
        white = Image.new("RGB", image.size, "white")
        image = Image.composite(image.convert("RGB"), white, Image.fromarray((255 * shown).astype(np.uint8)))
        image = image.convert("L") if (rgb == rgb[:, :1]).all() else image
        how = Image.Resampling.BILINEAR if smooth else Image.Resampling.BOX
        file = io.BytesIO()
        image.resize((wanted[0], wanted[1]), how).save(file, "png", compress_level=3)
        data = f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"
        self._parts.append(f'<image {box.attributes} preserveAspectRatio="none" xlink:href="{data}"/>')

    def colour_bar(self, box: Box, stops: Sequence[Stop], title: str, labels: Sequence[str] = ()) -> None:
        """Draw a colour bar. Any ``labels``, at equal steps, take the place of the stops' values."""
        values = [stop.value for stop in stops]
        ramp = np.interp(np.linspace(0, len(stops) - 1, 200), np.arange(len(stops)), values)
        self.picture(box, ramp[None], stops, smooth=True)
        self.box(box)
        self.text(box.left, box.top - 2.5, title)
        if not labels:
            labels = [next(word for word in stop.label.split() if word != "×") for stop in stops]
            labels = [f"≤ {labels[0]}", *labels[1:-1], f"≥ {labels[-1]}"]
        # Every other label goes, as long as neighbours would touch and the last one stays.
        while len(labels) % 2 and any(
            text_width(f"{label} {following}", 0.9 * LETTER) / 2 > (box.right - box.left) / (len(labels) - 1)
            for label, following in pairwise(labels)
        ):
            labels = labels[::2]
        for x, label in zip(np.linspace(box.left, box.right, len(labels)), labels):
            self.line([(x, box.bottom), (x, box.bottom + 1)])
            self.text(x, box.bottom + 3, label, "middle", 0.9 * LETTER)

    def svg(self) -> bytes:
        """Return the drawing. It names no font but the reader's own sans-serif."""
        width, height = DRAWING
        low, high = np.min(self._inked, axis=0) - _MARGIN, np.max(self._inked, axis=0) + _MARGIN
        inked = " ".join(f"{_UNITS * size:.0f}" for size in (*low, *(high - low)))
        return (
            '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
            f'width="{width}mm" height="{height}mm" viewBox="0 0 {_UNITS * width} {_UNITS * height}" '
            f'data-inked="{inked}" font-family="sans-serif">\n' + "\n".join(self._parts) + "\n</svg>\n"
        ).encode()
