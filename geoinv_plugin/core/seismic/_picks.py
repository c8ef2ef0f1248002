"""First-break picks along one line."""

from __future__ import annotations

from dataclasses import dataclass

from ..arrays import Bools, Ints
from ._errors import usual_error
from ._pick_arrays import PickArrays


@dataclass(frozen=True)
class Picks(PickArrays):
    """First-break picks along one line, in m and s. Every array has a row for each pick."""

    def __getitem__(self, rows: Bools | Ints) -> Picks:
        optional = (self.errors, self.files, self.frequencies)
        errors, files, frequencies = (None if values is None else values[rows] for values in optional)
        return Picks(self.sources[rows], self.receivers[rows], self.times[rows], errors, files, frequencies)

    def usual_error(self) -> float:
        """Return an error in s for picks that have none, from their scatter and from their reciprocals."""
        return usual_error(self)
