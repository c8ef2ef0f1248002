"""Echoes that are no further object: lobes, floors, ringing, multiples, and bounces between objects."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from ...arrays import Complexes, Floats
from ._events import Event
from ._fit import Fit

_FAINT = 0.6  # A ghost's strength against its source's, at most.
_LOBE = 0.45  # The same for what subtraction leaves.
_ALIKE = 0.17  # Periods by which two curves of one shape differ, at most.


class Circle(NamedTuple):
    event: Event
    centre: complex
    """Distance + i · depth, in m."""
    radius: float


def _apart(event: Event, delay: Floats, x: Floats) -> float:
    """The RMS difference in shape between the event and a curve, in periods."""
    own = event.delay(x)
    weight = np.exp(-own / (2 * event.period))
    difference = delay - own - np.average(delay - own, weights=weight)
    return float(np.sqrt(np.average(difference**2, weights=weight))) / event.period


def _crest(event: Event) -> Floats:
    first, delay = event.span(2.0, 1.0)
    return event.echoes.x[first : first + len(delay)]


def same_object(event: Event, other: Event) -> bool:
    """Whatever has rung within a round object, or between it and the surface, bends about the same centre."""
    return _apart(other, event.delay(_crest(other)), _crest(other)) < _ALIKE


def is_lobe(event: Event, other: Event) -> bool:
    """Whether ``event`` is what was left when ``other``, a stronger one, was taken out."""
    x = _crest(event)
    late = (event.time + event.delay(x) - other.time - other.delay(x)) / other.period
    at_apex = (
        abs(event.x - other.x) < other.wavelength / 2 and abs(event.time - other.time) < 1.3 * other.period
    )
    return bool((at_apex or np.mean(np.abs(late) < 1.3) > 0.6) and event.amplitude < _LOBE * other.amplitude)


def comes_after(event: Event, other: Event) -> bool:
    """Whether ``event`` is late enough to have come by way of ``other``."""
    return bool(event.time > other.time + other.delay(np.array(event.x)) - other.period)


def is_ghost(event: Event, fit: Fit, sources: Sequence[Circle]) -> bool:
    """Whether ``event`` is better explained by the earlier objects ``sources`` than by one of its own."""
    before = [one for one in sources if comes_after(event, one.event)]
    stronger = [one for one in before if event.strength < _FAINT * one.event.strength]
    above = [one for one in before if abs(event.x - one.centre.real) < one.radius + one.event.wavelength / 2]
    # An echo that has gone a longer way round bends more sharply than any object's at its depth.
    sharpest = 0.93 if stronger else 0.8 if above else 0.0
    if fit.centre + 2 * fit.centre_error < sharpest * fit.top:
        return True
    # A layer, or the ground's far side, shows an object's shadow. A second object beneath is cleaner.
    share = _FAINT if event.correlation < 0.92 else _FAINT / 3
    if any(event.strength < share * one.event.strength for one in above):
        return True
    # Below two objects, bounces of higher order run through each other.
    if (
        event.correlation < 0.87
        and sum(event.strength < _FAINT / 2 * one.event.strength for one in before) > 1
    ):
        return True
    x = _crest(event)
    apex = int(np.argmin(np.abs(x - event.x)))
    times = (path / fit.velocity for path in _bounces(sources if stronger else [], x))
    return any(
        time[apex] < event.travel + 0.4 * event.period and _apart(event, time, x) < _ALIKE for time in times
    )


def _bounces(circles: Sequence[Circle], x: Floats) -> Iterator[Floats]:
    """The lengths of the ways from each ``x`` and back by two objects, perhaps by the surface or a third."""
    rims = [circle.centre + circle.radius * np.exp(2j * np.pi * np.arange(32) / 32) for circle in circles]

    def between(start: Complexes, end: Complexes) -> Floats:
        return np.abs(start[:, None] - end)

    def by(first: Floats, second: Floats) -> Floats:
        return np.min(first[:, :, None] + second, axis=1)

    for first, last in combinations_with_replacement(rims, 2):
        middles = [between(first, last.conj()), *([] if first is last else [between(first, last)])]
        thirds = (rim for rim in rims if rim is not first and rim is not last)
        for middle in [*middles, *(by(between(first, rim), between(rim, last)) for rim in thirds)]:
            yield np.min(by(between(x + 0j, first), middle) + between(x + 0j, last), axis=1)
