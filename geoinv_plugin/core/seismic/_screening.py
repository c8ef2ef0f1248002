"""Picks that the others, or a model of the ground, show to be wrong are shifted or left out."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats
from ..messages import Log
from ._errors import median_error, pick_errors, scatter
from ._picks import Picks
from ._positions import misplaced
from ._possible import refuse_impossible
from ._prediction import of_similar_rays, predicted_times
from ._reciprocity import trigger_delays, warn_of_shift
from ._robust import robust_sigma

_WILD = 4  # σ. Normal errors reach so far in under one pick of 10,000.
# A delay against the reciprocals must exceed both of these, or picking or the soil at the source explain it.
_LEAST_DELAY_IN_SCATTERS = 3
_LEAST_DELAY_SHARE = 0.04  # Of the median time.
_LEAST_DELAY_IN_ERRORS = 2.5  # The same for a delay against a model, in median errors.
# With fewer of these, the median and the scatter are set by the very values that they are to test.
_FEWEST_BOREHOLE_SHOTS = 7
_FEWEST_SHOTS = 5
_FEWEST_PICKS = 5  # Of one shot.
# The share of a shot's picks that must show at least half its delay. A trigger moves every pick alike,
# which half a shot on the wrong cycle does not, nor a void.
_MOVED_ALIKE = 0.75
_WILD_SHARE = 0.2  # Of χ². Wild picks that make up less hardly pull at the model, and stay.
_LEAST_WINDOW = 9  # Picks in the running median by offset, so that a few wild ones cannot set it.


class Screened(NamedTuple):
    """Picks, and what the checks have done to them."""

    picks: Picks
    """All of them, shifted, and each with an error."""
    used: Bools
    """False for a pick that is left out."""
    shifts: Floats
    """What was added to each time, in s."""

    @property
    def used_picks(self) -> Picks:
        return self.picks[self.used]

    def without_delays(self, delays: Floats) -> Screened:
        """Return the picks with each shot's delay in s taken off. Any left with no time go unused."""
        pick_delays = delays[self.picks.shot_of]
        times = self.picks.times - pick_delays
        return Screened(replace(self.picks, times=times), self.used & (times > 0), self.shifts - pick_delays)


def screened(picks: Picks, error: float | None, log: Log) -> Screened:
    """Return the picks after the checks that need no model: of units, positions, triggers and errors."""
    refuse_impossible(picks)
    wrong = misplaced(picks)
    for shot in np.flatnonzero(wrong).tolist():
        log.warn(
            f"{picks.shot_name(shot)} was left out, because its wave does not come first near that place; "
            "correct SHOT_POSITIONS or GEOMETRY."
        )
    used = ~wrong[picks.shot_of]

    least = max(_LEAST_DELAY_IN_SCATTERS * scatter(picks), _LEAST_DELAY_SHARE * float(np.median(picks.times)))
    delays = np.zeros(len(picks.shots))
    delays[~wrong] = trigger_delays(picks[used], least)
    for shot in np.flatnonzero(delays).tolist():
        warn_of_shift(picks.shot_name(shot), delays[shot], "their reciprocals", log)
    picks, used, shifts = Screened(picks, used, np.zeros(len(used))).without_delays(delays)

    used_errors = pick_errors(picks[used], error, log)
    errors = np.full(len(used), np.median(used_errors))
    errors[used] = used_errors
    return Screened(replace(picks, errors=errors), used, shifts)


def suspect_borehole_shots(picks: Picks) -> Bools:
    """Return which shots in a borehole are early or late as a whole beside the shots above and below."""
    if not picks.in_boreholes or len(picks.shots) < _FEWEST_BOREHOLE_SHOTS:
        return np.zeros(len(picks.shots), dtype=bool)
    residuals = picks.times - predicted_times(picks)
    delays = np.array([np.median(residuals[rows]) for rows in picks.shots])
    suspect = np.abs(delays) > _WILD * max(robust_sigma(delays), median_error(picks))
    # The end shots see ground that no other does, so nothing tells whether they or their neighbours err.
    suspect[[1, -2]] &= ~suspect[[0, -1]]
    suspect[[0, -1]] = False
    return suspect


def delays_against_model(survey: Screened, residuals: Floats, suspects: Bools) -> Floats:
    """Return the delay in s of each shot that a model misses as a whole, or that is among the ``suspects``.

    It is 0 for the other shots.
    """
    shots = survey.picks.shots
    delays = np.zeros(len(shots))
    moved_alike = np.zeros(len(shots), dtype=bool)
    for shot, rows in enumerate(shots):
        shot_residuals = residuals[rows[survey.used[rows]]]
        if len(shot_residuals) >= _FEWEST_PICKS:
            delay = np.median(shot_residuals)
            delays[shot] = delay
            moved_alike[shot] = np.mean(shot_residuals * delay > delay**2 / 2) > _MOVED_ALIKE
    least = max(_WILD * robust_sigma(delays), _LEAST_DELAY_IN_ERRORS * median_error(survey.picks))
    clear = moved_alike & (np.abs(delays) > least) & (len(shots) >= _FEWEST_SHOTS)
    return np.where(clear | suspects, delays, 0)


def wild_picks(survey: Screened, residuals: Floats) -> Bools:
    """Return the picks that lie far beyond their errors and the others' misfit, if they make up much of χ².

    A misfit that similar rays share, or those of the same offset, is the model's fault and not the pick's.
    """
    from scipy.ndimage import median_filter

    wild = np.zeros(len(residuals), dtype=bool)
    picks = survey.used_picks
    residuals = residuals[survey.used]
    errors = np.asarray(picks.errors)
    misfits = residuals / errors
    limits = _WILD * max(1.0, robust_sigma(misfits)) * errors
    far = np.abs(residuals) > limits
    if np.sum(misfits[far] ** 2) > _WILD_SHARE * np.sum(misfits**2):
        order = np.argsort(picks.offsets)
        window = max(_LEAST_WINDOW, len(picks.shots))
        by_offset = median_filter(residuals[order], window, mode="mirror")[np.argsort(order)]
        for shared in (by_offset, of_similar_rays(picks, residuals)):
            far &= np.abs(residuals - shared) > np.maximum(limits, np.abs(residuals) / 2)
        wild[survey.used] = far
    return wild
