"""The untrained picks of a whole survey. The records speak first, and positions help only if they agree."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats
from ..messages import InputError, Log
from ._gather import (
    Gather,
    ResampledGather,
    period_and_end,
    without_crosstalk,
    without_loose,
    without_padding,
)
from ._onsets import OnsetEvidence, Onsets, evidence_of, find_onsets, first_period, path_near, refined
from ._picks import Picks
from ._positions import MOST_MISPLACED, apparent_source, misplaced
from ._prediction import predicted_times
from ._reciprocity import trigger_delays
from ._robust import robust_sigma


class PickedShot(NamedTuple):
    gather: int
    """Its index."""
    panel: ResampledGather
    onsets: Onsets
    placed: bool
    """Whether it has positions that its times agree with."""
    delay: float
    """Of its trigger, in s. It has been taken off the panel's times and the onsets."""


def untrained(
    gathers: Sequence[Gather], log: Log, for_network: bool, period: float | None = None, triggers: bool = True
) -> list[PickedShot]:
    """One for each gather that has live traces. ``period`` serves if it is near the records' own.

    Without ``triggers``, each is taken to be right.
    """
    live = [index for index, gather in enumerate(gathers) if gather.live.any()]
    if not live:
        raise InputError("Every trace is dead; check that these are the shot records.")
    gathers = [without_loose(without_crosstalk(without_padding(gathers[index]))) for index in live]
    measured, end = _period_and_end(gathers)
    log.note(f"The first arrivals have a dominant period of {1000 * measured:.3g} ms.")
    measured *= 1.25 if for_network else 1  # It gains from seeing a little more of the wave.
    if period is not None and not 0.6 < period / measured < 1.7:
        log.warn(
            "These records differ much in frequency from those that trained the picker; check the picks."
        )
        period = None
    panels = [ResampledGather.of(gather, period or measured, end) for gather in gathers]
    evidence, onsets = _without_positions(gathers, panels)
    placed = _placed(gathers, panels, onsets)
    panels = _with_offsets(gathers, panels, [shot_onsets.times for shot_onsets in onsets], placed)
    onsets = find_onsets(panels, evidence)
    delays = np.zeros(len(live))
    if placed.sum() > 2:
        picks = _picks(gathers, panels, onsets, placed)
        first = picks.files[[rows[0] for rows in picks.shots]]
        delays[first] = trigger_delays(picks, panels[0].period / 8) if triggers else 0
        if delays.any():
            panels = [panel.shifted(delay) for panel, delay in zip(panels, delays)]
            evidence = [
                shot_evidence._replace(times=shot_evidence.times - delay)
                for shot_evidence, delay in zip(evidence, delays)
            ]
            onsets = find_onsets(panels, evidence)
        onsets = _picked_again(_picks(gathers, panels, onsets, placed), panels, evidence, onsets, log)
    return [PickedShot(*each) for each in zip(live, panels, onsets, placed.tolist(), delays.tolist())]


def _without_positions(
    gathers: Sequence[Gather], panels: Sequence[ResampledGather]
) -> tuple[list[OnsetEvidence], list[Onsets]]:
    evidence = evidence_of(panels)
    panels = _with_offsets(
        gathers, panels, [shot_evidence.times for shot_evidence in evidence], np.full(len(panels), False)
    )
    return evidence, find_onsets(panels, evidence, rough=True)


def _period_and_end(gathers: Sequence[Gather]) -> tuple[float, float]:
    def settled(guess: float) -> tuple[float, float]:
        """The period that picking from a guess leads to, and how clear its picks are."""
        for _ in range(2):
            panels = [ResampledGather.of(gather, max(guess, shortest), end) for gather in some]
            onsets = _without_positions(some, panels)[1]
            guess = first_period(panels, onsets)
        return max(guess, shortest), float(
            np.median(np.log(np.concatenate([shot_onsets.clarity for shot_onsets in onsets])))
        )

    # The first guess is often the ground roll's. A shorter period finds the earlier wave, or else noise.
    (first_guess, end), shortest = period_and_end(gathers), 6 * max(gather.dt for gather in gathers)
    some = gathers[:: -(-len(gathers) // 12)]
    (short, faint), (long, clear) = settled(first_guess / 2), settled(first_guess)
    return short if faint > 0.75 * clear else long, end


def _with_offsets(
    gathers: Sequence[Gather], panels: Sequence[ResampledGather], times: Sequence[Floats], placed: Bools
) -> list[ResampledGather]:
    """Those of the positions where they are right. Elsewhere, traces are counted from the earliest."""
    steps = [
        np.linalg.norm(np.diff(gather.receivers[panel.rows], axis=0), axis=1)
        for gather, panel in zip(gathers, panels)
    ]
    known = np.concatenate([[], *(step[step > 0] for step, right in zip(steps, placed) if right)])
    spacing, found = float(np.median(known)) if len(known) else 1.0, []
    for gather, panel, shot_times, step, right in zip(gathers, panels, times, steps, placed):
        along = spacing * panel.rows
        found.append(
            replace(panel, offsets=gather.offsets[panel.rows], steps=step)
            if right
            else replace(
                panel, offsets=np.abs(along - apparent_source(along, shot_times)), steps=np.diff(along)
            )
        )
    return found


def _picks(
    gathers: Sequence[Gather], panels: Sequence[ResampledGather], onsets: Sequence[Onsets], wanted: Bools
) -> Picks:
    """Of the ``wanted`` gathers' traces that have positions, with each gather's index as its file."""
    sources, receivers = (
        np.vstack([getattr(gather, end)[panel.rows] for gather, panel in zip(gathers, panels)])
        for end in ("sources", "receivers")
    )
    shot = np.repeat(np.arange(len(panels)), [len(panel.rows) for panel in panels])
    picks = Picks(
        sources, receivers, np.concatenate([shot_onsets.times for shot_onsets in onsets]), None, shot
    )
    return picks[wanted[shot] & np.isfinite(picks.offsets)]


def _placed(gathers: Sequence[Gather], panels: Sequence[ResampledGather], onsets: Sequence[Onsets]) -> Bools:
    picks, placed = _picks(gathers, panels, onsets, np.full(len(panels), True)), np.full(len(panels), False)
    if len(picks.times):
        placed[picks.files[~misplaced(picks)[picks.shot_of]]] = True
        placed &= 1 - placed.sum() / len(picks.shots) <= MOST_MISPLACED + 1e-9
    return placed


def _picked_again(
    picks: Picks,
    panels: Sequence[ResampledGather],
    evidence: Sequence[OnsetEvidence],
    onsets: Sequence[Onsets],
    log: Log,
) -> list[Onsets]:
    """Near the times that the other shots predict, as far as such predictions have proved right."""
    predicted, found, period = predicted_times(picks), list(onsets), panels[0].period
    leeway, moved = max(period / 4, 2 * robust_sigma(picks.times - predicted)), 0
    for index in np.unique(picks.files[np.isfinite(predicted)]):
        panel, trend, (scores, polarity, _) = panels[index], onsets[index].trend, evidence[index]
        astray = np.zeros(scores.shape)
        astray[np.isfinite(panel.offsets)] = np.abs(panel.times - predicted[picks.files == index, None])
        path = path_near(panel, scores - 1.5 * np.clip(astray / leeway - 1, 0, 2), trend, 1.5)
        found[index] = refined(panel, path, trend, polarity)
        moved += int(np.sum(np.abs(found[index].times - onsets[index].times) > period / 4))
    if moved:
        log.note(f"Picks that the other shots showed to be on the wrong swing were picked again: {moved}.")
    return found
