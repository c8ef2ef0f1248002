"""The places where survey lines have met something."""

from __future__ import annotations

from dataclasses import dataclass, field, fields

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints


def _unknown() -> Floats:
    return np.array(np.nan)


@dataclass(frozen=True)
class Crossings:
    """One row per target, with NaN for the unknown. Errors are 95 % half-widths."""

    points: Floats
    """East, north and the top's elevation."""
    line: NDArray[np.str_]
    method: NDArray[np.str_]
    depth: Floats = field(default_factory=_unknown)
    depth_err: Floats = field(default_factory=_unknown)
    radius: Floats = field(default_factory=_unknown)
    radius_err: Floats = field(default_factory=_unknown)
    score: Floats = field(default_factory=_unknown)
    bearing: Floats = field(default_factory=_unknown)
    """The line's direction, in degrees clockwise from north."""
    polarity: Floats = field(default_factory=_unknown)
    velocity: Floats = field(default_factory=_unknown)
    v_own: Floats = field(default_factory=_unknown)
    v_own_err: Floats = field(default_factory=_unknown)
    centre: Floats = field(default_factory=_unknown)
    centre_err: Floats = field(default_factory=_unknown)
    aperture: Floats = field(default_factory=_unknown)
    """From ``polarity`` to here they are radar's, as in ``gpr.Target``."""
    spacing: Floats = field(default_factory=_unknown)
    """Between the lines of the target's survey, with or without targets."""

    def __post_init__(self) -> None:
        for column in fields(self)[1:]:
            object.__setattr__(
                self, column.name, np.broadcast_to(getattr(self, column.name), len(self.points))
            )

    def __getitem__(self, rows: Ints) -> Crossings:
        return Crossings(*(getattr(self, column.name)[rows] for column in fields(self)))

    @property
    def places(self) -> Floats:
        return self.points[:, :2]

    @property
    def survey(self) -> Ints:
        """A number for each line of each method."""
        return np.unique(np.column_stack([self.method, self.line]), axis=0, return_inverse=True)[1].ravel()

    @property
    def place_error(self) -> Floats:
        """One σ. A hyperbola's apex is sharp, and an anomaly in a section is not."""
        return np.where(self.method == "gpr", 0.02, 0.2) * np.nan_to_num(self.depth) + 0.01

    @property
    def depth_error(self) -> Floats:
        """One σ, with a usual one where none is given."""
        usual = np.where(self.method == "gpr", 0.05, 0.25) * np.nan_to_num(self.depth)
        return np.where(self.depth_err > 0, self.depth_err / 2, usual) + 0.002

    def directions(self) -> Floats:
        """Each target's line as a unit vector: from its bearing, or from two targets on it, or NaN."""
        angle, survey = np.radians(self.bearing), self.survey
        out = np.column_stack([np.sin(angle), np.cos(angle)])
        for row in np.flatnonzero(np.isnan(angle)):
            steps = self.places[survey == survey[row]] - self.places[row]
            lengths = np.hypot(*steps.T)
            if lengths.max() > 10 * self.place_error[row]:
                out[row] = steps[np.argmax(lengths)] / lengths.max()
        return out

    def line_spacing(self) -> float:
        """The usual distance from a line to the next, as given or as the targets show it; or NaN."""
        import shapely

        survey, directions = self.survey, self.directions()
        firsts = np.unique(survey, return_index=True)[1]
        shapes = np.array(
            [shapely.MultiPoint(self.places[survey == number]) for number in range(len(firsts))]
        )
        given = self.spacing[firsts] > 0
        gaps, between_parallels = [], []
        for shape, first in zip(shapes[~given], firsts[~given]):
            apart, direction = shapely.distance(shape, shapes), directions[first]
            # Between parallel lines it is measured at right angles.
            parallel = np.abs(directions[firsts] @ direction) > 0.97
            aside = np.abs((self.places[firsts] - self.places[first]) @ [direction[1], -direction[0]])
            # Two methods on one line are no neighbours.
            least = np.maximum(self.place_error[first], self.place_error[firsts]) * np.where(
                self.method[firsts] == self.method[first], 0.1, 3
            )
            sideways, any_way = aside[parallel & (aside > least)], apart[apart > least]
            if len(sideways) or len(any_way):
                gaps.append((sideways if len(sideways) else any_way).min())
                between_parallels.append(len(sideways) > 0 and np.isfinite(self.bearing[first]))
        if gaps and all(between_parallels):
            gaps = [_common_step(np.array(gaps))] * len(gaps)
        gaps += list(self.spacing[firsts[given]])
        return float(np.percentile(gaps, 70)) if gaps else np.nan


def _common_step(gaps: Floats) -> float:
    """Where few lines of a regular grid have targets, the gaps between them are multiples of its spacing."""
    usual = float(np.percentile(gaps, 70))
    if np.mean(np.abs(gaps / usual - 1) < 0.1) > 0.6:
        return usual
    # Two different gaps fit some fraction of the smaller by chance, so it takes more to believe in one.
    different = 1 + np.sum(np.diff(np.sort(gaps)) > 0.1 * gaps.min())
    for step in gaps.min() / np.arange(1, 4 if different > 2 else 2):
        if np.abs(gaps / step - np.rint(gaps / step)).max() < 0.05:
            return float(step)
    return usual
