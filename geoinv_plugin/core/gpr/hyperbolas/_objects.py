"""One target for one object: its first echo stands for all the rest, and stones count for less."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from . import _ghosts, _velocity
from ._echoes import SAMPLES
from ._events import Event
from ._fit import VELOCITIES
from ._sighting import Sighting

_ROOF = 0.3  # An object's first echo is at least this share of its strongest.
_NEAR = 8  # Wavelengths.
_CROWD, _CLEAR = 4, 0.7  # So many neighbours with such a score are a crowd.
_DWARFED = 0.22  # A stone's strength against a pipe's or a void's, at most.
_BRIGHT = 0.12  # Of the pulse: more than a stone in soil returns.
# Nepers per period, in ground that loses little and much.
_LEAST_LOSS, _MOST_LOSS = 0.08, 0.25


def first_echoes(events: list[Event]) -> list[Event]:
    """Each object's first echo, picked anew with its lobes and later echoes back in the line."""
    families: dict[Event, list[Event]] = {}
    for event in sorted(events, key=lambda one: -one.amplitude):
        near = (head for head in families if abs(event.x - head.x) < 3 * head.shape[1])
        head = next((head for head in near if _belongs(event, head)), event)
        families.setdefault(head, []).append(event)
    firsts = []
    for head, family in families.items():
        for event in family:
            event.put_back()
        clear = (
            one for one in family if one.amplitude > _ROOF * head.amplitude and one.score > 0.75 * head.score
        )
        first = min(
            [head, *(one for one in clear if _ghosts.same_object(one, head))], key=lambda one: one.time
        )
        first.score, time = max(first.score, head.score), first.time
        _move_to_roof(first)
        if not first.follow(8, 8):
            first.time = time
        firsts.append(first)
        for event in family:
            event.take_out()
    return firsts


def _belongs(event: Event, head: Event) -> bool:
    too_early = event.time < head.time - 3 * head.period and event.amplitude < _ROOF * head.amplitude
    return _ghosts.is_lobe(event, head) or (not too_early and _ghosts.same_object(event, head))


def _move_to_roof(event: Event) -> None:
    """A void's floor or its water can outshine its roof, which comes just before."""
    before = 3 * SAMPLES
    stack, agreement = event.stack(before, 0, 2.0)
    envelope = np.abs(stack)
    rises = np.diff(envelope) > 0
    peaks = 1 + np.flatnonzero(rises[:-1] & ~rises[1:])
    least = max(_ROOF, 3.5 / event.contrast) * event.amplitude
    peaks = peaks[
        (envelope[peaks] > least) & (peaks < before - 3) & (agreement[peaks] > 0.65 * agreement[-1])
    ]
    if len(peaks):
        event.time += (peaks[0] - before) * event.echoes.dt


def without_ghosts(seen: dict[Event, Sighting]) -> dict[Event, Sighting]:
    """The events that no earlier object explains."""
    kept: dict[Event, Sighting] = {}
    for event in sorted(seen, key=lambda one: one.time):
        # A ghost is no clearer than its sources, and not much stronger even after a gain.
        near = (one for one in kept if one.score > 0.9 * event.score and one.strength > 0.7 * event.strength)
        near = (one for one in near if abs(one.x - event.x) < event.shape[2] * event.travel)
        sources = sorted(near, key=lambda one: (abs(one.x - event.x) + one.wavelength) / one.strength)[:4]
        if sources:
            likelihoods = np.array([seen[one].free.likelihood() for one in sources])
            velocity = float(VELOCITIES[np.argmax(_velocity.shared([likelihoods])[0].sum(axis=0))])
            own, *fits = ((seen[one].given or seen[one].free).at(velocity) for one in (event, *sources))
            circles = [
                _ghosts.Circle(one, complex(fit.x, fit.centre), max(0.0, fit.centre - fit.top))
                for one, fit in zip(sources, fits)
            ]
            if _ghosts.is_ghost(event, own, circles):
                continue
        kept[event] = seen[event]
    return kept


def stones_demoted(seen: dict[Event, Sighting], pulse: float) -> list[Sighting]:
    """Halve the score of what is dwarfed by a neighbour, or is one of a crowd of faint echoes.

    ``pulse`` is the pulse's amplitude, or NaN.
    """

    def is_stone(event: Event) -> bool:
        reach, (first, last) = _NEAR * event.echoes.wavelength, event.echoes.x[[0, -1]]
        middle = min(max(event.x, first + reach), last - reach)
        near = [
            one for one in seen if one is not event and one.score >= _CLEAR and abs(one.x - middle) < reach
        ]
        later = np.array([event.time - one.time for one in near]) / event.echoes.period
        strengths = np.array([one.strength for one in near])
        # What each neighbour would return from this one's depth, at most and at least.
        most = strengths * np.exp(-later * _LEAST_LOSS)
        least = np.minimum(most, strengths * np.exp(-later * _MOST_LOSS))
        if event.strength < _DWARFED * least.max(initial=0):
            return True
        faint = ~(strengths > _BRIGHT * pulse)
        # Bars in concrete lie in a row.
        if event.strength > _BRIGHT * pulse or faint.sum() < _CROWD or np.median(np.abs(later[faint])) < 0.3:
            return False
        return bool(event.strength < 2.5 * np.median(most[faint]))

    return [replace(one, score=one.score / 2) if is_stone(event) else one for event, one in seen.items()]
