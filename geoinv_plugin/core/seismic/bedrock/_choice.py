"""How many layers the picks show, and whether a gradient explains them better."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....settings.seismic import MOST_LAYERS, Layering
from ...arrays import Bools
from ...messages import Log
from .._picks import Picks
from .._reciprocity import say_shifted
from .._screening import Screened, late_shots, wild_picks
from ._graded import Graded
from ._posterior import most_probable, redundancy
from ._search import TRIAL_STEPS, Candidate, candidates

CLEAR = 3.0
"""The logarithm of odds of 20 to 1. One more layer must raise the evidence by that."""
_MOST_PICKS = 4000  # More do not sharpen a depth, which the layers' own unevenness limits by then.
_HOPELESS = 1.5  # Of the layers' misfit. A gradient that is so far behind after a trial is not fitted on.
_FINEST = 0.004  # Of the median time. The paths' own error is about half of it.


class Choice(NamedTuple):
    given: Screened
    rows: Bools
    """The picks that the candidates were fitted to."""
    best: Candidate
    rivals: list[Candidate]
    """Of any number of layers, with the best among them. Their evidences can be compared."""
    graded: float
    """The evidence for a gradient less that for the best layers."""

    @property
    def fitted(self) -> Picks:
        return self.given.picks[self.rows]


def _thinned(given: Screened, log: Log) -> Bools:
    """Whole shots, evenly along the line."""
    shots = np.unique(given.picks.shot_of[given.used])
    count = max(7, round(len(shots) * _MOST_PICKS / given.used.sum()))
    if count >= len(shots):
        return given.used
    log.note(f"The layers were fitted to {count} of the {len(shots)} shots, and checked against all.")
    kept = shots[np.rint(np.linspace(0, len(shots) - 1, count)).astype(int)]
    return given.used & np.isin(given.picks.shot_of, kept)


def _mended(given: Screened, judge: Candidate, log: Log) -> Screened:
    """Shots that the layers miss as a whole are shifted, and wild picks are left out."""
    predicted, picks = judge.ground.times(judge.fit.model, given.picks), given.picks
    late = late_shots(given, picks.times - predicted, np.zeros(len(picks.shots), dtype=bool))
    for shot in np.flatnonzero(late).tolist():
        say_shifted(picks.shot_name(shot), late[shot], "the layers predict", log)
    given = given.less(late)
    if (wild := wild_picks(given, given.picks.times - predicted)).any():
        log.note(f"Picks far from the times that the layers predict were left out: {wild.sum()}.")
    return given._replace(used=given.used & ~wild)


def simplest(rivals: list[Candidate], count: int | None) -> Candidate:
    """The most probable that has ``count`` layers. Without one, each layer must earn its place."""
    allowed = [one for one in rivals if (one.ground.count == count if count else one.distinct)]
    return max(allowed, key=lambda one: one.fit.evidence - CLEAR * (one.ground.count + (not one.distinct)))


def choose(given: Screened, settings: Layering, log: Log) -> Choice:
    rows = _thinned(given, log)
    picks, found = given.picks[rows], []
    least = (
        1.0
        if settings.error
        else _FINEST * float(np.median(picks.times) / np.median(np.asarray(picks.errors)))
    )
    fewer: Candidate | None = None
    for count in range(1, (settings.layers or MOST_LAYERS) + 1):
        own = candidates(picks, given.picks, count, fewer, least)
        found += [one for one in own if one.fit.evidence > own[0].fit.evidence - 3 * CLEAR]
        log.progress(0.8 * (count / MOST_LAYERS) ** 2)
        if not settings.layers and count > 2 and fewer and own[0].fit.evidence < fewer.fit.evidence:
            break
        fewer = own[0]
    judge = max(found, key=lambda one: one.fit.evidence)
    given = _mended(given, judge, log)
    # A pick that is left out keeps its row, and has no say.
    errors = np.asarray(given.picks.errors) * np.where(given.used, 1, 1e3)
    picks = replace(given.picks, errors=errors)[rows]
    # All are judged by one noise, that of the closest fit.
    closest = most_probable(judge.ground, picks, judge.fit, least)
    noise = closest.noise * redundancy(picks, closest) ** 0.5
    rivals = [
        Candidate(
            one.ground, most_probable(one.ground, picks, closest if one is judge else one.fit, noise, noise)
        )
        for one in found
    ]
    log.progress(0.9)
    best, graded = simplest(rivals, settings.layers), Graded(picks)
    smooth = most_probable(graded, picks, graded.start, noise, steps=TRIAL_STEPS)
    if smooth.noise < _HOPELESS * noise:
        smooth = most_probable(graded, picks, smooth, noise, noise)
    return Choice(given, rows, best, rivals, smooth.evidence - best.fit.evidence)
