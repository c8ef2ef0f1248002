"""Picking a survey, training a picker on it, and inverting its picks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..common.section import placed
from ..core import seismic
from ..core.messages import InputError, Log, about
from ..core.seismic import Gather
from ..formats.seismic import PickTable
from ..settings.seismic import SeismicTomography, SeismicTrain, Tomography
from .geometry import by_trace, per_trace
from .position_warnings import warn_of_positions
from .shots import table_of
from .survey import PlacedPicks


class Arrivals(NamedTuple):
    gathers: Sequence[Gather]
    breaks: list[seismic.FirstBreaks]
    table: PickTable
    """Of the traces that show an arrival."""
    labels: dict[str, Any]
    """Their file, trace, quality and frequency_hz."""


def first_breaks(
    gathers: Sequence[Gather], picker: seismic.Picker | None, log: Log, triggers: bool = True
) -> tuple[list[Gather], seismic.PickedSurvey]:
    """With the gathers as they turned out: on the picks' clock, and without sources that are wrong."""
    found = seismic.pick_survey(gathers, picker, log, triggers)
    warn_of_positions(gathers, found, log)
    mended = [
        replace(one, starts=one.starts - delay, sources=one.sources if placed else one.sources * np.nan)
        for one, placed, delay in zip(gathers, found.placed, found.delays)
    ]
    return mended, found


def arrivals_of(gathers: Sequence[Gather], found: list[seismic.FirstBreaks], log: Log) -> Arrivals:
    times, errors, quality = np.hstack(found)
    live = np.isfinite(times)
    if not live.any():
        raise InputError("No trace shows an arrival; check DELAY, and that these are the shot records.")
    if not live.all():
        log.note(f"Dead traces, and those that show no arrival, were skipped: {np.sum(~live)}.")
    sources, receivers = (
        np.vstack([getattr(gather, end) for gather in gathers])[live] for end in ("sources", "receivers")
    )
    picks = PickTable(sources, receivers, times[live], errors[live])
    labels = {
        "file": np.repeat([gather.name for gather in gathers], [len(gather.numbers) for gather in gathers])[
            live
        ],
        "trace": np.concatenate([gather.numbers for gather in gathers])[live],
        "quality": quality[live],
        "frequency_hz": np.full(
            live.sum(), seismic.dominant_frequency(gathers, [one.times for one in found])
        ),
    }
    whole = seismic.Picks(sources, receivers, picks.times)
    if (far := (whole.offsets > 0) & (whole.times > 0)).any() and (
        cause := seismic.wrong_velocity(whole[far], False)
    ):
        log.warn(cause)
    return Arrivals(gathers, found, picks, labels)


def trained(gathers: list[Gather], given: SeismicTrain, log: Log) -> tuple[seismic.Training, list[str], int]:
    """The training, the files that have picks, and the number of those picks."""
    with about(given.picks.name):
        table = table_of(given.picks)
        times, used = per_trace(gathers, table, table["time_s"]), list(range(len(gathers)))
        picked = [index for index in used if np.isfinite(times[index]).any()]
        if picked and not given.shots.has_positions and np.isfinite(table["receiver_x"]).any():
            own, gathers = gathers, by_trace(gathers, table, Log())
            # Where the picks' positions are not the headers', those of the other shots cannot be trusted.
            if not all(
                np.allclose(own[index].offsets, gathers[index].offsets, rtol=0.05) for index in picked
            ):
                used = picked
        training = seismic.train_picker(
            [gathers[index] for index in used], [times[index] for index in used], given.nodes, given.seed, log
        )
    names = list(dict.fromkeys(gather.name for gather, own in zip(gathers, times) if np.isfinite(own).any()))
    return training, names, int(np.isfinite(np.concatenate(times)).sum())


def tomogram(given: PlacedPicks, settings: Tomography, log: Log) -> seismic.Tomogram:
    with about(given.name):
        result = seismic.tomography(given.picks, settings, log)
    smoothing = result.iterations[-1].smoothing
    used = replace(
        settings,
        error=float(np.median(np.asarray(result.picks.errors))),
        smoothing=smoothing if np.isfinite(smoothing) else None,
        cell_size=result.section.properties["cell_size"],
        frequency=result.section.properties.get("frequency"),
    )
    history = [given.source, SeismicTomography.step({**used.recorded(), **given.parameters})]
    return replace(result, section=placed(result.section, given.placement, history, log))
