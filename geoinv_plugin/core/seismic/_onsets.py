"""First breaks with no training: energy ratios, a path across the gather, and the instant itself."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ._gather import SAMPLES, ResampledGather
from ._path import best_path, from_neighbours, nearness, trend_of
from ._swing import LAGS, change_of_variance, directions, first_motion, foot, polarities


class Onsets(NamedTuple):
    """One value for each trace of a panel."""

    times: Floats
    trend: Floats
    clarity: Floats
    """The amplitude after the break over that before."""


def power(traces: Floats, start: int, stop: int) -> Floats:
    """The mean square from ``start`` to ``stop`` samples after each sample."""
    reach = max(-start, stop, 0)
    sums = np.cumsum(np.pad(traces**2, ((0, 0), (reach + 1, reach)), mode="reflect"), axis=1)
    count = traces.shape[1]
    return (
        np.maximum(sums[:, reach + stop :][:, :count] - sums[:, reach + start :][:, :count], 0)
        / (stop - start)
        + 1e-12
    )


def window(traces: Floats, middles: Floats, lags: Floats) -> Floats:
    """Each trace at ``lags`` samples after its own of ``middles``."""
    samples = np.arange(traces.shape[1])
    return np.array([np.interp(middle + lags, samples, trace) for trace, middle in zip(traces, middles)])


def _scores(panel: ResampledGather) -> Floats:
    """High where energy sets in after quiet. A burst of crosstalk is over too soon to score."""
    traces = panel.driftless
    before = power(traces, -SAMPLES, 0)
    # Next to the source there is no noise, and what is far below the first swing is not seen.
    before = before + 3e-3 * power(traces, 0, SAMPLES)
    soon, later = power(traces, 0, SAMPLES // 4), power(traces, SAMPLES // 4, SAMPLES)
    rise = 0.5 * np.log(np.minimum(soon, 4 * later) / before) + 0.25 * np.log(later / before)
    # Drift and hum set in too, but stay far below the rest of the trace.
    rise -= 0.12 * np.clip(-np.log(later) - 6.5, 0, 6)
    # An arrival is not the first if the trace has already risen far above its quietest.
    loud = power(traces, -SAMPLES // 2, 0) + 1e-6
    lowest = np.minimum.accumulate(np.where(np.arange(traces.shape[1]) >= panel.first, loud, np.inf), axis=1)
    risen = 0.14 * np.clip(np.log(loud / np.minimum(lowest, loud)) - 2.5, 0, 5)
    # Nor if a clear one has come and gone.
    earlier = np.pad(
        np.maximum.accumulate(rise * (np.arange(rise.shape[1]) > panel.first + SAMPLES // 4), axis=1),
        ((0, 0), (SAMPLES, 0)),
    )[:, :-SAMPLES]
    return np.clip(rise, -1, 5) * (1 - np.maximum(risen, 0.4 * np.clip(earlier - 2.7, 0, 1.7)))


class OnsetEvidence(NamedTuple):
    """What a panel's traces say of their first breaks, wherever they stood."""

    scores: Floats
    polarity: float
    times: Floats
    """Of the best path."""


def evidence_of(panels: Sequence[ResampledGather]) -> list[OnsetEvidence]:
    """An onset that swings the wrong way is half a cycle off, and scores less."""
    scores, found = [_scores(panel) for panel in panels], []
    motions = [
        first_motion(_balanced(panel, _free_path(panel, score), LAGS)) for panel, score in zip(panels, scores)
    ]
    for panel, score, polarity in zip(panels, scores, polarities(motions)):
        # A geophone at the source is thrown any way.
        wrong_way = (1 - polarity * directions(panel.traces)) / 2 * (panel.times > panel.period / 16)
        score -= 0.9 * wrong_way * np.maximum(score, 0)
        found.append(OnsetEvidence(score, polarity, _free_path(panel, score)))
    return found


def _free_path(panel: ResampledGather, scores: Floats) -> Floats:
    return panel.times[best_path(panel, scores, panel.rows * np.nan, 0.4)]


def path_near(panel: ResampledGather, scores: Floats, trend: Floats, stiffness: float) -> Floats:
    """The times of the best path, which pays for lying far off the ``trend``."""
    astray = np.nan_to_num(
        np.abs(panel.times - trend[:, None]) / (0.5 * panel.period + 0.25 * trend[:, None])
    )
    return panel.times[best_path(panel, scores - 0.7 * np.minimum(astray, 4), trend, stiffness)]


def _shot_delay(panel: ResampledGather, evidence: OnsetEvidence, trend: Floats) -> float:
    """How far a whole shot lies off the ``trend`` in s, if its onsets are much clearer there. Or else 0."""
    if (
        np.isnan(off := evidence.times - trend).all()
        or abs(late := float(np.nanmedian(off))) < panel.period / 2
    ):
        return 0.0
    paths = (path_near(panel, evidence.scores, trend + lag, 1.0) for lag in (0, late))
    here, there = (window(evidence.scores, (path - panel.times[0]) / panel.dt, np.zeros(1)) for path in paths)
    return late if there.mean() > 1.5 * max(here.mean(), 0.3) else 0.0


def find_onsets(
    panels: Sequence[ResampledGather], evidence: Sequence[OnsetEvidence], rough: bool = False
) -> list[Onsets]:
    """Along one curve of time against offset, which all the panels share. ``rough`` ones are sought once."""
    times = [shot_evidence.times for shot_evidence in evidence]
    # The curve would drag the picks of a shot with a bad trigger into the noise.
    delays = [_shot_delay(*each) for each in zip(panels, evidence, trend_of(panels, times))]

    def trends() -> list[Floats]:
        shared = trend_of(panels, [shot_times - delay for shot_times, delay in zip(times, delays)])
        return [trend + delay for trend, delay in zip(shared, delays)]

    for stiffness in (1.0, 1.5):
        times = [
            path_near(panel, shot_evidence.scores, trend, stiffness)
            for panel, shot_evidence, trend in zip(panels, evidence, trends())
        ]
    return [
        (_lined_up if rough else refined)(panel, path, trend, shot_evidence.polarity)
        for panel, path, trend, shot_evidence in zip(panels, times, trends(), evidence)
    ]


def _balanced(panel: ResampledGather, times: Floats, lags: Floats) -> Floats:
    """The traces about ``times``, each level before it and of one size after it."""
    near = window(panel.driftless, (times - panel.times[0]) / panel.dt, lags)
    near -= near[:, lags < 0].mean(axis=1, keepdims=True)
    return near / (np.sqrt(np.mean(near[:, lags >= 0] ** 2, axis=1, keepdims=True)) + 1e-12)


def _clarity(panel: ResampledGather, times: Floats) -> Floats:
    around = _balanced(panel, times, np.arange(-SAMPLES, SAMPLES, dtype=float))
    return (around[:, SAMPLES:].std(axis=1) + 1e-9) / (around[:, :SAMPLES].std(axis=1) + 1e-9)


def refined(panel: ResampledGather, times: Floats, trend: Floats, polarity: float) -> Onsets:
    """The onsets near ``times``. One that lay far from its window's middle is sought again."""
    onsets = _lined_up(panel, times, trend, polarity)
    far = np.abs(onsets.times - times) > panel.period / 10
    return _lined_up(panel, np.where(far, onsets.times, times), trend, polarity) if far.any() else onsets


def _lined_up(panel: ResampledGather, times: Floats, trend: Floats, polarity: float) -> Onsets:
    """Traces are lined up with their neighbours, whose stack shows a faint onset more clearly than each."""
    from numpy.lib.stride_tricks import sliding_window_view

    guide = trend if np.isfinite(trend).all() else times
    near, most = nearness(panel, guide, 1.1), 4
    wide = _balanced(panel, times, np.arange(-8.0 - most, 20 + most))
    slid = sliding_window_view(wide, wide.shape[1] - 2 * most, axis=1)
    slid = slid - slid.mean(axis=2, keepdims=True)
    fits = np.einsum("ijk,ik->ij", slid, near @ wide[:, most:-most]) / (np.linalg.norm(slid, axis=2) + 1e-12)
    times = times + panel.dt * 0.6 * (np.argmax(fits, axis=1) - most) * (near.sum(axis=1) > 0.3)
    traces = polarity * _balanced(panel, times, LAGS)
    traces /= np.sqrt(np.mean(traces[:, (LAGS > -20) & (LAGS < 10)] ** 2, axis=1, keepdims=True)) + 1e-12
    faint = np.clip(1.5 - np.log(_clarity(panel, times)) / 2, 0, 1)
    stacks = traces + faint[:, None] * (nearness(panel, guide, 1.5) @ traces)
    feet = np.array([foot(stack) for stack in stacks])
    times = times + panel.dt * (0.4 * feet + 0.6 * change_of_variance(traces + near @ traces))
    clarity = _clarity(panel, times)
    weight = np.clip(np.log(clarity), 0.05, 3)
    trace_share = weight / 4
    return Onsets(
        trace_share * times + (1 - trace_share) * from_neighbours(panel, times, trend, weight), trend, clarity
    )


def first_period(panels: Sequence[ResampledGather], onsets: Sequence[Onsets]) -> float:
    """Twice the time from the first swing to the next, in s: the median of all traces."""
    halves = []
    for panel, onset in zip(panels, onsets):
        unfiltered = replace(panel, driftless=panel.traces)
        traces = _balanced(unfiltered, onset.times, np.arange(-4, 2 * SAMPLES, dtype=float))
        for trace in traces + nearness(panel, onset.trend, 2) @ traces:
            turns = 1 + np.flatnonzero(np.diff(np.sign(np.diff(trace))) != 0)
            turns = turns[
                (turns > 4) & (np.abs(trace[turns]) > 0.3 * np.abs(trace[: 4 + SAMPLES // 2]).max())
            ]
            others = turns[trace[turns] * trace[turns[:1].sum()] < 0]
            halves += [others[0] - turns[0]] if len(others) else []
    return 2 * float(np.median(halves or [SAMPLES / 2])) * panels[0].dt
