"""Making a line's modes and removing some."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core import gpr
from ..core.arrays import Floats
from ..core.geometry import Band, Section
from ..core.messages import InputError, Log, Stage, about
from ..core.workers import Task, Workers
from ..formats.geotiff import TILE
from ..formats.section import section_writer
from ..settings.gpr import GprDecompose, GprRecompose
from ..settings.gpr_groups import Decomposition
from .survey import RadarLine, sum_bands_into

_PREVIEW = 800  # Traces.


@lru_cache(4)
def decomposer_for(samples: int, settings: Decomposition) -> gpr.Decomposer:
    """Kept, because each sifts its noise first."""
    return gpr.Decomposer(
        samples,
        settings.method,
        trials=settings.trials,
        noise=settings.noise,
        seed=settings.seed,
        stop=settings.stop,
        s_number=settings.s_number,
        sd_limit=settings.sd_limit,
        sifts=settings.sifts,
        most_sifts=settings.most_sifts,
        modes=settings.modes,
    )


def _modes_of(settings: Decomposition, block: Floats, log: Log) -> Floats:
    return decomposer_for(block.shape[1], settings)(np.nan_to_num(block), log.progress)


def modes_in_blocks(
    traces: Floats,
    settings: Decomposition,
    workers: Workers,
    log: Log,
    statistics: gpr.ModeStatistics | None = None,
) -> Iterator[tuple[int, Floats]]:
    """Each block's first trace, and its modes with shape (bands, traces, samples). Blanks stay blank."""
    tasks = (
        Task(
            first,
            traces[first : first + TILE],
            Stage(log, first / len(traces), min((first + TILE) / len(traces), 1)),
        )
        for first in range(0, len(traces), TILE)
    )
    for first, bands in workers.map(partial(_modes_of, settings), tasks):
        if isinstance(bands, InputError):
            raise bands
        if statistics is not None:
            statistics.add(bands)
        bands[:, np.isnan(traces[first : first + TILE])] = np.nan
        yield first, bands


class Decomposed(NamedTuple):
    line: RadarLine
    header: Section
    """Of the file of modes."""
    statistics: gpr.ModeStatistics
    preview: Floats
    """The modes of every so many traces, for the style and the report."""
    every: int


def decomposed(line: RadarLine, given: GprDecompose, log: Log) -> Decomposed:
    """The modes go to the output's file as they are made."""
    traces, settings = line.radargram.traces, given.decomposition
    with about(line.name):
        count = decomposer_for(traces.shape[1], settings).modes + 1
        kept_bands(
            gpr.choose_modes(given.remove, count), count
        )  # A typing error must not wait for the long part.
    line = line.after(GprDecompose, replace(settings, modes=count - 1).recorded())
    names = [*(f"mode {band}" for band in range(1, count)), "residue"]
    header = line.section([Band(name, "", np.empty((0, 0))) for name in names])
    statistics = gpr.ModeStatistics(count, line.radargram.dt)
    every, previews = -(-len(traces) // _PREVIEW), []
    with (
        Workers(given.scheduler, log) as workers,
        section_writer(given.output.path, header, line.fold_out.offset, line.fold_out.exaggeration) as write,
    ):
        for first, bands in modes_in_blocks(traces, settings, workers, Stage(log, 0, 0.95), statistics):
            write(first, bands.transpose(0, 2, 1))
            previews.append(bands[:, -first % every :: every].astype(np.float32))
        header.properties.update(
            modes=[mode._asdict() for mode in statistics.modes],
            orthogonality=statistics.orthogonality,
            frequency=pulse_frequency(line.radargram),
        )
    return Decomposed(line, header, statistics, np.concatenate(previews, axis=1), every)


def pulse_frequency(radargram: gpr.Radargram) -> float:
    sample = gpr.some_traces(radargram.traces)
    return gpr.dominant_frequency(replace(radargram, traces=np.nan_to_num(sample)))


def kept_bands(removed: list[int], count: int) -> list[int]:
    if len(removed) == count:
        raise InputError("REMOVE names every mode and the residue, which leaves nothing; keep at least one.")
    return [band for band in range(1, count + 1) if band not in removed]


def recomposed(
    line: RadarLine, path: Path, header: Section, remove: str, log: Log
) -> tuple[RadarLine, list[int]]:
    """The line as the sum of the modes in ``path`` that ``remove`` does not name, and those that it does.

    The traces of ``line`` are overwritten, so that a long line is in memory only once.
    """
    facts, count = header.properties, len(header.bands)
    modes = [gpr.Mode(**mode) for mode in facts["modes"]]
    removed = gpr.choose_modes(remove, count, modes, facts["frequency"], log)
    sum_bands_into(line.radargram.traces, path, kept_bands(removed, count))
    return line.after(GprRecompose, {"REMOVE": remove, "REMOVED": removed}), removed
