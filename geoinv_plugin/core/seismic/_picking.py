"""First breaks of a whole survey, with their errors."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats
from ..messages import Log
from ._errors import reciprocal_error, usual_error
from ._gather import Gather
from ._network import Picker, features
from ._path import from_neighbours
from ._picks import Picks
from ._reciprocity import reciprocals, warn_of_shift
from ._survey import PickedShot, untrained


class FirstBreaks(NamedTuple):
    """One value for each trace of a gather; NaN for a dead one."""

    times: Floats
    errors: Floats
    """s, one σ."""
    quality: Floats
    """From 0 to 1."""


class PickedSurvey(NamedTuple):
    """One entry for each gather."""

    breaks: list[FirstBreaks]
    placed: Bools
    """False where it has no positions, or its times contradict them."""
    delays: Floats
    """What a bad trigger had added to its times, in s."""


def pick_survey(
    gathers: Sequence[Gather], picker: Picker | None, log: Log, triggers: bool = True
) -> PickedSurvey:
    """Pick every shot, and check its position and, if ``triggers``, its trigger.

    ``geoinv.seismic.pick_first_breaks`` explains the method.
    """
    breaks = [FirstBreaks(*np.full((3, len(gather.traces)), np.nan)) for gather in gathers]
    found = PickedSurvey(breaks, np.full(len(gathers), False), np.zeros(len(gathers)))
    for shot in untrained(gathers, log, picker is not None, picker.period if picker else None, triggers):
        for column, values in zip(breaks[shot.gather], _breaks(shot, picker)):
            column[shot.panel.rows] = values
        found.placed[shot.gather], found.delays[shot.gather] = shot.placed, shot.delay
        if shot.delay:
            warn_of_shift(gathers[shot.gather].name, shot.delay, "their reciprocals", log)
        log.progress((shot.gather + 1) / len(gathers))
    if found.placed.any():
        _check_errors(gathers, found, log)
    return found


def _breaks(shot: PickedShot, picker: Picker | None) -> Floats:
    """Rows of time, error and quality."""
    panel, onsets = shot.panel, shot.onsets
    times, quality = onsets.times, np.clip(np.log(onsets.clarity) / 3, 0.02, 1)
    least = panel.period / 24 / np.maximum(quality, 0.15)
    if picker is not None:
        times, sure = picker.pick(panel, onsets, features(panel, onsets, picker.curve))
        quality = np.sqrt(quality * sure)
        least = max(picker.error, panel.period / 50) / np.maximum(quality, 0.25)
    astray = np.abs(times - from_neighbours(panel, times, onsets.trend, quality))
    errors = np.hypot(least, np.minimum(astray / 2, panel.period / 4))
    # A geophone that has fallen over or come loose records noise, and no more of it after the break.
    after = panel.times > times[:, None]
    loud, quiet = (
        np.sum(panel.traces**2 * part, axis=1) / (part.sum(axis=1) + 1e-9) for part in (after, ~after)
    )
    silent = (loud < 2.5 * quiet) & (onsets.clarity < 2) & (times > panel.period / 2)
    # After a late trigger, the nearest arrivals came before the record began.
    missed = (shot.delay < 0) & (np.fmin(times, onsets.trend) < panel.times[panel.first] + panel.period / 8)
    return np.where(silent | missed, np.nan, [np.maximum(times, 0), errors, quality * least / errors])


def _check_errors(gathers: Sequence[Gather], found: PickedSurvey, log: Log) -> None:
    """The traces tell which picks are the surer, and the reciprocals, if there are enough, how sure.

    No error is less than half the pick's difference from that with source and receiver exchanged.
    """
    sources, receivers = (
        np.vstack([getattr(gather, end) for gather in gathers]) for end in ("sources", "receivers")
    )
    shot = np.repeat(np.arange(len(gathers)), [len(gather.traces) for gather in gathers])
    picks = Picks(sources, receivers, np.hstack(found.breaks)[0], None, shot)
    rows = np.flatnonzero(found.placed[shot] & np.isfinite(picks.offsets + picks.times))
    if not len(rows) or not len((pairs := reciprocals(picks[rows])).rows):
        log.note("No two shots stand among each other's receivers, so reciprocity cannot be checked.")
        return
    usual = float(np.median(np.abs(pairs.differences)))
    log.note(f"Reciprocal picks differ by {1000 * usual:.2g} ms in the median of {len(pairs.rows) // 2}.")
    if reciprocal_error(picks[rows]):
        scale = usual_error(picks[rows]) / np.median(np.hstack(found.breaks)[1, rows])
        for breaks in found.breaks:
            # Reciprocals share their waveform, and so its faults: they cannot vouch for much less.
            breaks.errors[:] *= max(scale, 0.5)
    for row, difference in zip(rows[pairs.rows], pairs.differences):
        (_, errors, quality), trace = found.breaks[shot[row]], row - np.searchsorted(shot, shot[row])
        raised = max(errors[trace], abs(difference) / 2)
        quality[trace], errors[trace] = quality[trace] * errors[trace] / raised, raised
