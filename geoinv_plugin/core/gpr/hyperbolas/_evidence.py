"""How much an event looks like a hyperbola, and how far it stands out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Complexes, Floats
from ._bank import wavelet
from ._events import HALF, WINDOW, Event

_AROUND = 20  # Wavelengths to each side, in which the clutter is sampled.
_SHORTEST_LIMB = 0.45  # Periods by which each limb must fall before the line ends.
# Columns that give the pulse's amplitude in a gather: half a period early, on time, and late.
_MATCHED = np.column_stack([np.pad(wavelet().conj(), (lead, 10 - lead)) for lead in (0, 5, 10)])
_MATCHED = (_MATCHED / np.abs(wavelet()).sum()).astype(np.complex64)


class Likeness(NamedTuple):
    correlation: float
    """With one wavelet along the fitted curve."""
    limb: float
    """The weaker limb's share of that wavelet; 1 is a full one."""
    straight: float
    """The best straight line's stack, over the curve's."""
    noise: float = 0.0
    """The share of the power that differs from trace to trace."""


class Contrast(NamedTuple):
    """Stacks along the curve, over what the same curve gathers beside the event."""

    whole: float
    limb: float
    """The weaker one."""


def judge(event: Event, floor: float) -> Likeness:
    """Set the score and contrast of an event that is in the line.

    The score is its correlation with a hyperbola, lowered as it or one of its limbs sinks into the clutter.
    """
    like, event.score = likeness(event), 0.0
    event.correlation = like.correlation
    if like.limb > 0.2 and like.straight < 0.85:
        event.contrast, limb = contrast(event, floor)
        standing = min(event.contrast, 2 * limb) ** 2
        # Noise offers far more chances of a false fit than clutter does.
        event.score = np.sqrt(like.correlation) * standing / (standing + 14 + 25 * max(like.noise, 0))
    return like


def _limbs(side: Floats, delay: Floats, period: float) -> Floats | None:
    """One row for each limb, with 1 on its traces. None if the line ends too near the apex."""
    rows = []
    for half in (side < 0, side > 0):
        fall = delay[half].max(initial=0)
        if fall < _SHORTEST_LIMB * period:
            return None
        rows.append(half & (delay > min(0.4 * period, fall / 2)))
    return np.array(rows, dtype=float)


def likeness(event: Event) -> Likeness:
    first, delay = event.span(2.5, 1.1)
    side = event.echoes.x[first : first + len(delay)] - event.x
    limbs = _limbs(side, delay, event.period)
    if limbs is None:
        return Likeness(0, 0, 1)
    weight = np.exp(-delay / (3 * event.period))

    def along(curve: Floats) -> tuple[Complexes, Complexes]:
        gather = event.echoes.gather(first, event.time + curve, HALF, HALF)
        gather = gather * event.balance(gather)[:, None] * WINDOW
        return gather, weight @ gather / weight.sum()

    gather, stack = along(delay)
    power = np.vdot(stack, stack).real + 1e-30
    # Neighbours' products leave out random noise, which the contrast judges.
    coherent = np.abs(weight[1:] @ np.sum(gather[1:] * gather[:-1].conj(), axis=1)) / weight[1:].sum()
    correlation = float(np.sqrt(power / max(coherent, power)))
    if correlation < 0.5:
        return Likeness(correlation, 0, 1)
    shares = limbs @ (weight * (gather @ stack.conj()).real) / (limbs @ weight) / power
    noise = 1 - float(coherent * weight.sum() / (weight @ np.sum(np.abs(gather) ** 2, axis=1)))
    # Two straight echoes that cross look much like a hyperbola below the crossing.
    slope, touching = np.gradient(delay, side), np.linspace(0, len(side) - 1, 9).astype(int)
    straight = max(np.linalg.norm(along(delay[at] + slope[at] * (side - side[at]))[1]) for at in touching)
    return Likeness(correlation, float(shares.min()), float(straight / np.sqrt(power)), noise)


def contrast(event: Event, floor: float) -> Contrast:
    """No clutter is taken to be weaker than ``floor``."""
    first, delay = event.span(4, 1.1)
    echoes, count = event.echoes, len(delay)
    limbs = _limbs(echoes.x[first : first + count] - event.x, delay, event.period)
    if limbs is None:
        return Contrast(0, 0)
    # Clutter depends on time and dip, so each piece of the curve is weighed against its own.
    knots = np.linspace(0, count - 1, 3 + int(2 * np.sqrt(delay.max() / event.period) + 0.5))
    pieces = np.maximum(0, 1 - np.abs(np.arange(count) - knots[:, None]) / knots[1])
    pieces = (pieces / pieces.sum(axis=1, keepdims=True)).astype(np.float32)
    reach = max(_AROUND * event.wavelength / echoes.dx, 2 * count)
    starts = np.linspace(max(0, first - reach), min(len(echoes.x) - count, first + reach), 25).astype(int)
    own = echoes.gather(first, event.time + delay, HALF, HALF) @ _MATCHED[:, 1]
    event.take_out()
    beside = np.array([echoes.gather(start, event.time + delay, HALF, HALF) for start in starts]) @ _MATCHED
    event.put_back()

    def clutter(weights: Floats) -> Floats:
        """The RMS of such stacks beside the event, from their median."""
        return np.maximum(np.median(np.abs(weights @ beside), axis=(0, 2)) / np.sqrt(np.log(2)), floor)

    weight = (1 / clutter(pieces)) @ pieces * np.exp(-delay / (4 * event.period))
    weights = np.vstack([np.ones(count), limbs]) * weight
    weights /= weights.sum(axis=1, keepdims=True)
    whole, *sides = np.abs(weights @ own) / clutter(weights)
    return Contrast(float(whole), float(min(sides)))
