"""Drawings as DXF of release 12, which every CAD program reads. The unit is the metre."""

from __future__ import annotations

import colorsys
import math
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..core.arrays import Floats

_BY_LAYER = 256  # The colour of an entity that takes its layer's.
_WHITE = 7  # It prints black.
_CODE_PAGE = "cp1252"
_MOST_FACES = 8000  # In a mesh, which numbers its corners up to 32,767.
_LONGEST_NAME = 31  # The limits of release 12.
_LONGEST_TEXT = 250
# CAD's palette. From 10 on it has 24 hues in five shades, each full and pale, and from 250 on the greys.
_SHADES = (1.0, 0.8, 0.6, 0.5, 0.3)
_GREYS = (0.2, 0.36, 0.52, 0.68, 0.84, 1.0)


def colour_numbers(colours: Sequence[str]) -> list[int]:
    """Return the nearest of CAD's numbered colours to each such as #21918c, with none used twice."""
    unused = {250 + number: (grey, grey, grey) for number, grey in enumerate(_GREYS)}
    for number in range(240):
        hue = number // 10 / 24
        saturation = 0.5 if number % 2 else 1.0
        unused[10 + number] = colorsys.hsv_to_rgb(hue, saturation, _SHADES[number % 10 // 2])
    numbers = []
    for colour in colours:
        wanted = [part / 255 for part in bytes.fromhex(colour[1:])]
        _, nearest = min((math.dist(rgb, wanted), number) for number, rgb in unused.items())
        del unused[nearest]
        numbers.append(nearest)
    return numbers


def _escaped(text: str) -> str:
    """Make text safe. A new line would start a record, and CAD reads %%, \\U+ and ^ as commands."""
    text = re.sub(r"%(?=%)|\\(?=[UM]\+)|\^", r"\g<0> ", re.sub(r"[\x00-\x1f\x7f]", " ", text), flags=re.I)
    result = ""
    for letter in text:
        if not letter.encode(_CODE_PAGE, "ignore"):
            letter = f"\\U+{ord(letter):04X}" if ord(letter) < 0x10000 else "?"
        if len(result + letter) > _LONGEST_TEXT:
            break
        result += letter
    return result


def _place(point: Sequence[float]) -> str:
    return f"10\n{point[0]:.4f}\n20\n{point[1]:.4f}\n30\n{point[2]:.4f}\n"


class CadDrawing:
    """A drawing that is being put together. Its points are east, north and elevation."""

    def __init__(self) -> None:
        self._layers: dict[str, int] = {"0": _WHITE}
        self._entities: list[str] = []
        self._ends: list[Floats] = []

    def layer(self, title: str, colour: int = _WHITE) -> str:
        """Add a layer. Return its name, which is new and has only the letters that CAD allows."""
        letters = unicodedata.normalize("NFKD", title).encode("ascii", "ignore").decode()
        name = stem = re.sub(r"[^A-Z0-9-]+", "_", letters.upper()).strip("_")[:_LONGEST_NAME] or "LAYER"
        count = 1
        while name in self._layers:
            count += 1
            name = f"{stem[: _LONGEST_NAME - 1 - len(str(count))]}_{count}"
        self._layers[name] = colour
        return name

    def _add(self, kind: str, layer: str, points: Floats, body: str, colour: int = _BY_LAYER) -> None:
        colour_record = "" if colour == _BY_LAYER else f"62\n{colour}\n"
        self._entities.append(f"0\n{kind}\n8\n{layer}\n{colour_record}{body}")
        self._ends += [points.min(axis=0), points.max(axis=0)]

    def point(self, layer: str, point: Floats) -> None:
        self._add("POINT", layer, point[None], _place(point.tolist()))

    def text(self, layer: str, point: Floats, text: str, height: float, along: Floats | None = None) -> None:
        """Add text that lies flat, or else stands upright and reads ``along`` a direction in plan."""
        place = point.tolist()
        facing = ""
        if along is not None:
            # CAD counts a text's place in its own plane: along it, up, and out of it.
            east, north = (along[:2] / np.hypot(*along[:2])).tolist()
            place = [place[0] * east + place[1] * north, place[2], place[0] * north - place[1] * east]
            facing = f"210\n{north:.16f}\n220\n{-east:.16f}\n230\n0\n"
        self._add(
            "TEXT", layer, point[None], f"{_place(place)}40\n{height:.4g}\n1\n{_escaped(text)}\n{facing}"
        )

    def line(self, layer: str, points: Floats, closed: bool = False) -> None:
        vertices = "".join(f"0\nVERTEX\n8\n{layer}\n{_place(point)}70\n32\n" for point in points.tolist())
        body = f"66\n1\n{_place((0, 0, 0))}70\n{8 + closed}\n{vertices}0\nSEQEND\n8\n{layer}\n"
        self._add("POLYLINE", layer, points, body)

    def faces(self, layer: str, corners: Floats, colour: int) -> None:
        """Add faces as meshes. ``corners`` has the shape (faces, 4, 3)."""
        vertex = f"0\nVERTEX\n8\n{layer}\n62\n{colour}\n"
        for first in range(0, len(corners), _MOST_FACES):
            part = corners[first : first + _MOST_FACES].reshape(-1, 3)
            points, numbers = np.unique(part, axis=0, return_inverse=True)
            records = [f"66\n1\n{_place((0, 0, 0))}70\n64\n71\n{len(points)}\n72\n{len(part) // 4}\n"]
            records += (f"{vertex}{_place(point)}70\n192\n" for point in points.tolist())
            face = vertex + "10\n0\n20\n0\n30\n0\n70\n128\n71\n%d\n72\n%d\n73\n%d\n74\n%d\n"
            records += (
                face % tuple(corner_numbers) for corner_numbers in (numbers.reshape(-1, 4) + 1).tolist()
            )
            self._add("POLYLINE", layer, points, "".join(records) + f"0\nSEQEND\n8\n{layer}\n", colour)

    def save(self, path: Path) -> None:
        ends = np.array(self._ends or [np.zeros(3)])
        low, high = ends.min(axis=0), ends.max(axis=0)
        span = float(max(*(high - low)[:2], 1e-3))
        header = (
            f"9\n$ACADVER\n1\nAC1009\n9\n$DWGCODEPAGE\n3\nANSI_1252\n9\n$EXTMIN\n{_place(low.tolist())}"
            f"9\n$EXTMAX\n{_place(high.tolist())}9\n$PDMODE\n70\n34\n9\n$PDSIZE\n40\n{span / 200:.4g}\n"
        )
        tables = {
            # Without a view, CAD would open at the origin, far from the site.
            "VPORT": [
                f"2\n*ACTIVE\n70\n0\n10\n0\n20\n0\n11\n1\n21\n1\n12\n{(low[0] + high[0]) / 2:.4f}\n"
                f"22\n{(low[1] + high[1]) / 2:.4f}\n13\n0\n23\n0\n14\n1\n24\n1\n15\n1\n25\n1\n"
                f"16\n0\n26\n0\n36\n1\n17\n0\n27\n0\n37\n0\n40\n{1.2 * span:.4f}\n"
                "41\n1.5\n42\n50\n43\n0\n44\n0\n"
                "50\n0\n51\n0\n71\n0\n72\n100\n73\n1\n74\n1\n75\n0\n76\n0\n77\n0\n78\n0\n"
            ],
            "LTYPE": ["2\nCONTINUOUS\n70\n0\n3\nSolid line\n72\n65\n73\n0\n40\n0\n"],
            "LAYER": [
                f"2\n{name}\n70\n0\n62\n{colour}\n6\nCONTINUOUS\n" for name, colour in self._layers.items()
            ],
        }
        listed = [
            f"0\nTABLE\n2\n{kind}\n70\n{len(rows)}\n"
            + "".join(f"0\n{kind}\n{row}" for row in rows)
            + "0\nENDTAB\n"
            for kind, rows in tables.items()
        ]
        with path.open("w", encoding=_CODE_PAGE, newline="\r\n") as file:
            for name, parts in (("HEADER", [header]), ("TABLES", listed), ("ENTITIES", self._entities)):
                file.writelines([f"0\nSECTION\n2\n{name}\n", *parts, "0\nENDSEC\n"])
            file.write("0\nEOF\n")
