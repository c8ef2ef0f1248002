"""What the radar readers share."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ...core.arrays import Floats, Ints
from ...core.messages import InputError, Log
from ..files import check_size, damaged, warn_of_cut
from ..text import Text, number

MOST_SAMPLES = 65_535
"""The length of the longest trace, which is what two bytes can count. A header that gives more is damaged."""
_LARGEST_VALUE = 1e9  # No header's count, time or frequency is as large.


@dataclass(frozen=True)
class Recording:
    """A line as its files give it. What they do not say is None."""

    name: str
    format: str
    traces: Floats
    """Shape (traces, samples): as recorded, less the format's zero level."""
    dt: float
    """The sample interval in ns; 0 if the file does not say."""
    dx: float | None = None
    """The trace spacing in m."""
    distance: Floats | None = None
    """Each trace's distance along the line in m, where the file has that in place of ``dx``."""
    antenna_frequency: float | None = None
    """In MHz."""
    antenna_offset: float | None = None
    """From transmitter to receiver, in m."""
    velocity: float | None = None
    """What the operator entered, in m/ns."""
    marks: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    fixes: Floats | None = None
    """Rows of trace index, WGS 84 longitude and latitude, and altitude (NaN if unknown)."""
    coordinates: Floats | None = None
    """Each trace's x and y, in a CRS that the file does not name."""
    elevation: Floats | None = None
    turned: bool = False
    """Whether the traces are in the opposite order to the file's, so that their positions rise."""
    says_gather: bool = False
    """Whether the header calls it a CMP or WARR sounding."""
    starts: tuple[float, ...] = ()
    """What the file gives as the least position, in m. A gather may keep its first offset there."""
    in_borehole: bool = False
    """Whether the header names a borehole's antenna."""

    def reversed(self) -> Recording:
        """Return the line from the last trace to the first, with all that belongs to each."""
        last = len(self.traces) - 1
        return replace(
            self,
            traces=np.ascontiguousarray(self.traces[::-1]),
            distance=None if self.distance is None else self.distance[-1] - self.distance[::-1],
            marks=last - self.marks[::-1],
            fixes=None if self.fixes is None else self.fixes[::-1] * [-1, 1, 1, 1] + [last, 0, 0, 0],
            coordinates=None if self.coordinates is None else self.coordinates[::-1],
            elevation=None if self.elevation is None else self.elevation[::-1],
            turned=not self.turned,
        )


def beside(path: Path, suffix: str) -> Path | None:
    """Return the file of the same name with another extension, in any letter case."""
    exact = path.with_suffix(suffix)
    if exact.is_file():
        return exact
    wanted = (path.stem + suffix).lower()
    return next((file for file in sorted(path.parent.iterdir()) if file.name.lower() == wanted), None)


def side_text(path: Path, suffix: str) -> Text | None:
    side = beside(path, suffix)
    return None if side is None else Text.read(side, beside_data=True)


class SideHeader:
    """A text file of keys and values beside a data file."""

    def __init__(self, path: Path, suffix: str, separator: str) -> None:
        text = side_text(path, suffix)
        if text is None:
            raise InputError(f"{path.name} has no {suffix} header; put both files in one folder.")
        self.text = text
        self._values: dict[str, str] = {}
        self._lines: dict[str, int] = {}
        for line, content in enumerate(text.lines, 1):
            key, _, value = content.strip(' \t;,"').partition(separator)
            key = " ".join(key.upper().split())
            self._values.setdefault(key, value.strip())
            self._lines.setdefault(key, line)

    def words(self, key: str) -> str:
        """Return a key's value as it is written, or an empty string."""
        return self._values.get(key, "")

    def optional(self, key: str) -> float | None:
        """Return a value's first number, or None if it has none or that is 0."""
        match = re.search(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", self.words(key))
        value = number(match[0].replace(",", ".")) if match else math.nan
        return value if value and math.isfinite(value) else None

    def positive(self, key: str, most: float = _LARGEST_VALUE) -> float:
        """Return a value's first number, which must be above 0 and at most ``most``."""
        value = self.optional(key)
        if value is None or not 0 < value <= most:
            line = self._lines.get(key, len(self.text.lines) or 1)
            raise self.text.error(
                line, f"{key} is missing or impossible", "correct it, or copy the header again"
            )
        return value


def read_records(path: Path, start: int, record: DTypeLike, declared: float | None, log: Log) -> NDArray[Any]:
    """Return the whole records from byte ``start``, counted by the file's size and not as ``declared``."""
    size = path.stat().st_size - start
    count, spare = divmod(max(size, 0), np.dtype(record).itemsize)
    if not count:
        raise damaged(path, "it ends before its first whole trace")
    check_size(path)
    warn_of_cut(path, count, spare, declared, log)
    return np.fromfile(path, record, count, offset=start)
