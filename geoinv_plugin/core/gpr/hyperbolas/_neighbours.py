"""What the lines to either side say of a hyperbola: a pipe shows on them too, and chance seldom does."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import Floats
from .._radargram import USUAL_VELOCITY
from ._diffraction import Diffraction

_SHOWS = 0.5  # How often a buried object shows on the next line as well.
_MOST_ODDS = 4.0  # Clutter runs on from line to line too, so one neighbour proves only so much.
_SLOPE = 0.03  # Of a pipe against the ground.
_FURTHEST = 25  # Wavelengths.


def with_neighbours(
    lines: Sequence[Sequence[Diffraction]], places: Sequence[Floats], tracks: Sequence[Floats]
) -> list[list[Diffraction]]:
    """The same, with each score's odds multiplied by the evidence of the nearest line on each side.

    For each line, ``places`` has its diffractions' east and north in m, and ``tracks`` some points along it.
    """
    import shapely

    shapes = np.array([shapely.LineString(track) for track in tracks])
    # Rows of the time after the pulse left, and the score.
    seen = [
        np.reshape([(np.median(diffraction.travel), diffraction.score) for diffraction in line], (-1, 2))
        for line in lines
    ]
    every, length = np.vstack(seen), float(shapely.length(shapes).sum())

    def odds(number: int, diffraction: Diffraction, place: Floats) -> float:
        point, wavelength = shapely.Point(place), USUAL_VELOCITY * diffraction.period
        apart = shapely.distance(point, shapes)
        # Within half a wavelength, two lines see the same clutter.
        near = np.flatnonzero((apart > wavelength / 2) & (apart < _FURTHEST * wavelength))
        feet = shapely.get_coordinates(shapely.shortest_line(point, shapes[near]))[1::2]
        along = np.diff(tracks[number][[0, -1]], axis=0)[0] @ [1, 1j]
        aside = ((feet - place) @ [1, 1j] * np.conj(along) / (abs(along) + 1e-12)).imag
        total, travel = 1.0, float(np.median(diffraction.travel))
        for side in (aside > 0.9 * apart[near], -aside > 0.9 * apart[near]):
            if (side := side & (near != number)).any():
                at = np.flatnonzero(side)[np.argmin(apart[near][side])]
                other, gap = near[at], apart[near[at]]
                sideways = np.hypot(0.6 * gap, 0.5 * wavelength)
                later = np.hypot(0.35 * diffraction.period, 2 * _SLOPE * gap / USUAL_VELOCITY)
                beside = _gaussian(np.hypot(*(places[other] - feet[at]).T), sideways)
                there = np.sum(seen[other][:, 1] * beside * _gaussian(seen[other][:, 0] - travel, later))
                # What any place at this time would find, on the site's lines.
                usual = np.sum(every[:, 1] * _gaussian(every[:, 0] - travel, 2 * later)) / length
                total *= min(1 - _SHOWS + _SHOWS * there / usual, _MOST_ODDS)
        return total

    def scored(number: int, diffraction: Diffraction, place: Floats) -> Diffraction:
        # Trees show on every line.
        return (
            diffraction
            if diffraction.through_air
            else diffraction.with_odds(odds(number, diffraction, place))
        )

    return [
        [scored(number, diffraction, place) for diffraction, place in zip(line, places[number])]
        for number, line in enumerate(lines)
    ]


def _gaussian(value: Floats, spread: float) -> Floats:
    return np.exp(-((value / spread) ** 2) / 2) / (np.sqrt(2 * np.pi) * spread)
