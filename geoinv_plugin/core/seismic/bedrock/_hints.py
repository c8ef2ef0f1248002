"""What first arrivals can only hint at: a hidden layer, a slow layer below a fast one, and a gradient."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, Ints
from ...messages import Log
from .._errors import usual_error
from .._picks import Picks
from ._choice import CLEAR, Choice, simplest
from ._search import FEWEST_PICKS, Candidate

_WINDOW = 4  # Receiver spacings, over which a traveltime curve's slope is taken.
_WEAK = 1.3  # Velocity below over above. Within one rock, weathering alone often makes as much.
_SURE = 4.0  # Errors, since every offset is tried.


def _step(best: Candidate, level: int) -> float:
    depths = best.depths[level]
    return float(np.median(best.velocities(level, depths) / best.velocities(level - 1, depths)))


def warn_of_gradient(choice: Choice, log: Log) -> None:
    if choice.graded > CLEAR:
        log.warn(
            "The ground is better described by a gradient than by layers: its velocity rises smoothly with "
            "depth. The boundaries are then only steps in that rise, and their intervals were widened; use "
            "seismictomography."
        )
    elif choice.graded > -CLEAR:
        log.warn(
            "A gradient, a velocity that rises smoothly with depth, fits the picks as well as layers do. The "
            "depths hold only if you know the ground to be layered; compare with seismictomography."
        )
    elif weak := [str(at) for at in range(1, choice.best.ground.count) if _step(choice.best, at) < _WEAK]:
        log.warn(
            f"The velocity steps up by under {100 * (_WEAK - 1):.0f} % at boundary {' and '.join(weak)}, so "
            "it may as well rise gradually there, within one rock or soil; compare with seismictomography."
        )


def warn_of_hidden_layers(choice: Choice, log: Log) -> None:
    best, count = choice.best, choice.best.ground.count
    if best.arrivals[0] < FEWEST_PICKS:
        log.warn(
            "Hardly any first arrival runs through the top layer alone, so its velocity is a guess, and a "
            "layer may be hidden in it; put geophones nearer to the shots."
        )
    for layer in range(1, count):
        if best.arrivals[layer] < FEWEST_PICKS:
            log.warn(
                f"Layer {layer + 1} is hidden: it gives hardly any first arrivals, so boundary {layer} has "
                "no depths."
            )
        elif layer < count - 1 and (sides := _skipped(choice.fitted, best, layer)) > 1 / 3:
            log.warn(
                f"Layer {layer + 1} is hidden from {100 * sides:.0f} % of the shots that reach below it. It "
                "is too thin there to give first arrivals, and its thickness is carried over from the others."
            )
    if (shown := simplest(choice.rivals, None).ground.count) < count:
        log.warn(f"The picks show only {shown} of the {count} layers; leave LAYERS empty, or give fewer.")
    more = [one for one in choice.rivals if one.ground.count > count and one.distinct]
    if more and (rival := max(more, key=lambda one: one.fit.evidence)).fit.evidence > best.fit.evidence + 1:
        apart = np.abs(np.log(rival.usual[:, None] / best.usual)).min(axis=1)
        log.warn(
            f"The picks hint at a hidden layer of about {rival.usual[np.argmax(apart)]:.0f} m/s, too thin or "
            "too deep to show clearly. The intervals allow for it; give "
            f"LAYERS={rival.ground.count} to see it."
        )


def _sides(picks: Picks) -> list[Ints]:
    """The rows of each shot to its left and to its right, by rising offset."""
    right = picks.receivers[:, 0] > picks.sources[:, 0]
    ordered = (rows[np.argsort(picks.offsets[rows])] for rows in picks.shots)
    return [own for rows in ordered for own in (rows[~right[rows]], rows[right[rows]]) if len(own)]


def _skipped(picks: Picks, best: Candidate, layer: int) -> float:
    """Of the curves that begin above a layer and end below it, the share that has no pick from it."""
    curves = [best.rays.deepest[rows] for rows in _sides(picks)]
    passing = [layer not in curve for curve in curves if curve[0] <= layer < curve[-1]]
    return float(np.mean(passing)) if passing else 0.0


def blind_zone(best: Candidate) -> float:
    """By what share the last boundary would lie deeper, below the thickest layer that could hide above it.

    That layer's head wave would just touch the first arrivals where the last one's takes over.
    """
    slowness, tops = 1 / best.usual, best.depths.mean(axis=1)
    over, (upper, lower) = np.diff(tops)[:-1], slowness[-2:]

    def delays(refractor: Floats) -> tuple[Floats, Floats]:
        """Of the layers above the last but one together, and for each m of that one."""
        each = 2 * np.sqrt(np.maximum(slowness[:-1, None] ** 2 - refractor**2, 0))
        return over @ each[:-1], each[-1]

    hidden = np.linspace(upper, lower, 30)
    above, per_metre = delays(hidden)
    last = above[-1] + per_metre[-1] * (tops[-1] - tops[-2])
    thinned = (np.linspace(above[0], last, 30) - above)[1:-1] / per_metre[1:-1]
    own = (last - above[-1] - thinned * per_metre[-1]) / (2 * np.sqrt(hidden[1:-1] ** 2 - lower**2))
    return float(np.max(tops[-2] + thinned + own) / tops[-1] - 1)


def _slope(x: Floats, values: Floats) -> float:
    x = x - x.mean()
    return float(x @ values / (x @ x + 1e-30))


def _steepening(picks: Picks, residuals: Floats, rows: Ints, offset: float) -> tuple[float, float] | None:
    """By how much a curve's slope grows at that offset, and the slope of its residuals there, in s/m."""
    x, window = picks.offsets, _WINDOW * picks.spacing
    after = rows[(x[rows] > offset - window / 4) & (x[rows] < offset + 0.75 * window)]
    before = rows[(x[rows] > offset - 1.5 * window) & (x[rows] <= offset)]
    # Near the shot, the curve's start at no time and no offset is one more pick.
    start = np.zeros(int(offset < window))
    if len(after) < 3 or len(before) + 2 * len(start) < 3:
        return None
    earlier = _slope(np.append(start, x[before]), np.append(start, picks.times[before]))
    return _slope(x[after], picks.times[after]) - earlier, _slope(x[after], residuals[after])


def warn_of_slow_layer(choice: Choice, log: Log) -> bool:
    """Whether it did. Over layers that get faster, curves flatten with offset, but for what relief explains.

    The wave in a fast layer over a slow one dies out, and the picks then step back to a later wave.
    """
    picks, found = choice.fitted, []
    residuals, sides, longest = picks.times - choice.best.fit.predicted, _sides(picks), picks.offsets.max()
    # Of a slope through one window's picks.
    error = usual_error(picks) / (2 * picks.spacing)
    for offset in np.arange(picks.spacing, 0.8 * longest, max(picks.spacing, longest / 60)):
        curves = np.array([one for rows in sides if (one := _steepening(picks, residuals, rows, offset))])
        if len(curves) > 1 and np.mean(curves[:, 0] > 0) >= 0.8:
            found.append((np.median(curves, axis=0).min() / error * np.sqrt(len(curves)), offset))
    if not found or max(found)[0] < _SURE:
        return False
    log.warn(
        f"About {max(found)[1] + picks.spacing:.3g} m from the shots the picks step back or slow down, as "
        "where the velocity falls with depth. A slow layer below a fast one gives no first arrivals, and "
        "makes the boundaries below it seem too deep; check them with a borehole, and those picks for a "
        "skipped cycle."
    )
    return True
