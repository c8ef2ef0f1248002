"""Picks that no ground can have given are refused, with their likely cause."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats
from ..messages import InputError
from ._picks import Picks
from ._positions import MOST_MISPLACED, misplaced
from ._reciprocity import reciprocals

_SEISMIC = 50.0, 8500.0  # m/s: from shear waves in soft mud to the densest rock.
_RADAR = 2.5e7, 3.1e8  # m/s: from water to air.
# Each unit of time, how many make a second, and the velocities of the waves that are timed in it.
# Radar's times in ns would pass for those of a slow soil in ms.
_TIME_UNITS = ("ms", 1e3, _SEISMIC), ("us", 1e6, _SEISMIC), ("ns", 1e9, _RADAR)
_FEW_RECIPROCALS = 10  # Five pairs, each in both directions. So few may all be those of one bad shot.
# These lie far above what picking errs by, so that only a survey with wrong positions is refused.
_MOST_RECIPROCAL_DIFFERENCE = 0.15  # Of the median time.
_MOST_MISFIT = 0.1  # Of the median time.
_MOST_IMPOSSIBLE = 0.1  # Of the rays' length. Less is only left blank in the section.
_REMEDY = "pick again with RECEIVER_SPACING and SHOT_POSITIONS, or with GEOMETRY"


def _apparent_velocity(picks: Picks) -> float:
    """Return the median of offset over time, in m/s."""
    return float(np.median(picks.offsets / picks.times))


def wrong_velocity(picks: Picks, any_unit: bool = True) -> str:
    """Return the cause and the remedy if offset over time is no velocity of sound or radar, or else "".

    Without ``any_unit``, the times are known to be in s.
    """
    velocity = _apparent_velocity(picks)
    if _SEISMIC[0] < velocity < _SEISMIC[1] or _RADAR[0] < velocity < _RADAR[1]:
        return ""
    cause = f"The picks give about {velocity:.3g} m/s, which no ground has"
    units = [unit for unit, per_second, (low, high) in _TIME_UNITS if low < per_second * velocity < high]
    if units and any_unit:
        return (
            f"{cause}, so their times are probably in {' or '.join(units)}; give them in s, or head their "
            f"column time_{units[0]} (t/{units[0]} in a .sgt file)."
        )
    size = "small" if velocity < _SEISMIC[0] else "large"
    return f"{cause}, so the positions are probably too {size}, or not in metres; {_REMEDY}."


def refuse_impossible(picks: Picks) -> None:
    """Raise InputError if the picks' units or most of their positions must be wrong."""
    if len(picks.times) < 3 or not np.all((picks.times > 0) & (picks.offsets > 0)):
        raise InputError("At least 3 picks are needed, each with a time and an offset above 0.")
    wrong = misplaced(picks)
    if wrong.mean() > MOST_MISPLACED:
        raise InputError(
            f"In {wrong.sum()} of {len(wrong)} shots the wave does not come first where the source is said "
            f"to be, so the positions are wrong; {_REMEDY}."
        )
    message = wrong_velocity(picks)
    if message:
        raise InputError(message)
    differences = np.abs(reciprocals(picks).differences)
    if len(differences) <= _FEW_RECIPROCALS:
        return
    # One bad trigger among few shots spoils many pairs, but not three in four.
    lower_quartile = np.percentile(differences, 25)
    if lower_quartile > _MOST_RECIPROCAL_DIFFERENCE * np.median(picks.times):
        raise InputError(
            f"Times between the same two places mostly differ by over {1000 * lower_quartile:.2g} ms, which "
            f"no ground explains; check the triggers, or {_REMEDY}."
        )


def possible(picks: Picks, velocities: Floats) -> Bools:
    """Return whether the picks' kind of wave can have each of the ``velocities``, in m/s."""
    slowest, fastest = _RADAR if _apparent_velocity(picks) > _RADAR[0] else _SEISMIC
    return (velocities > slowest / 2) & (velocities < fastest)


def refuse_impossible_model(picks: Picks, velocities: Floats, lengths: Floats) -> None:
    """Raise InputError if the fit rests on impossible ``velocities``. ``lengths`` are the rays' in each."""
    wrong = ~possible(picks, velocities)
    if lengths[wrong].sum() > _MOST_IMPOSSIBLE * lengths.sum():
        needed = np.exp(np.average(np.log(velocities[wrong]), weights=lengths[wrong]))
        raise InputError(
            f"Only velocities of about {needed:,.0f} m/s fit the picks, which no ground has, so the "
            f"positions are probably wrong, or the picks follow the trigger's crosstalk; {_REMEDY}."
        )


def refuse_misfit(picks: Picks, misfit: float) -> None:
    """Raise InputError if the usual ``misfit`` in s of the best model is a large part of the times."""
    if misfit > _MOST_MISFIT * np.median(picks.times):
        raise InputError(
            f"No ground fits the picks better than to {1000 * misfit:.2g} ms, so the positions are probably "
            f"wrong; {_REMEDY}."
        )
