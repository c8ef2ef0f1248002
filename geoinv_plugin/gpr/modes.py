"""Making a line's modes, and removing some."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..common.section import Section
from ..core import gpr
from ..core.arrays import Floats
from ..core.geometry import Band
from ..core.messages import InputError, Log, Stage, about
from ..core.workers import Task, Workers
from ..formats.geotiff import TILE
from ..formats.section import SectionFile, section_writer
from ..settings.gpr import GprDecompose, GprRecompose
from ..settings.gpr_groups import Decomposition
from .processing import pulse_frequency
from .survey import RadarLine, sum_bands_into

_PREVIEW_TRACES = 800  # About as many as a report's panel has pixels.


class LineModes(NamedTuple):
    """A line's modes, which lie in a section file because they may not fit in memory."""

    line: RadarLine
    header: Section
    """Of that file, with a band for each mode and the residue last."""
    statistics: gpr.ModeStatistics
    preview: Floats
    """The modes of every ``stride``-th trace, for the style and the report."""
    stride: int


def decompose_line(
    line: RadarLine, path: Path, settings: Decomposition, remove: str, scheduler: str, log: Log
) -> LineModes:
    """Write a line's modes to ``path`` as they are made. ``remove`` is only checked, before the long part."""
    n_traces, n_samples = line.traces.shape
    with about(line.name):
        n_modes = decomposer_for(n_samples, settings).modes
        n_bands = n_modes + 1
        kept_bands(gpr.choose_modes(remove, n_bands), n_bands)
    line = line.after(GprDecompose, replace(settings, modes=n_modes).recorded())
    names = [*(f"mode {number}" for number in range(1, n_bands)), "residue"]
    header = replace(line.section, bands=[Band(name, "", np.empty((0, 0))) for name in names])
    statistics = gpr.ModeStatistics(n_bands, line.dt)
    stride = -(-n_traces // _PREVIEW_TRACES)
    previews = []
    content = SectionFile(header, header.crs, header.history)
    with Workers(scheduler, log) as workers, section_writer(path, content, line.fold_out) as write:
        for first, bands in modes_in_blocks(line.traces, settings, workers, Stage(log, 0, 0.95), statistics):
            write(first, bands.transpose(0, 2, 1))
            previews.append(bands[:, -first % stride :: stride].astype(np.float32))
        header.properties.update(
            modes=[mode._asdict() for mode in statistics.modes],
            orthogonality=statistics.orthogonality,
            frequency=pulse_frequency(line.radargram),
        )
    return LineModes(line, header, statistics, np.concatenate(previews, axis=1), stride)


def recompose_line(
    line: RadarLine, path: Path, header: Section, remove: str, log: Log
) -> tuple[RadarLine, list[int]]:
    """Sum the modes in ``path`` that ``remove`` does not name. Return the line, and the modes removed.

    The traces of ``line`` are overwritten, so that a long line is in memory only once.
    """
    n_bands = len(header.bands)
    modes = [gpr.Mode(**mode) for mode in header.properties["modes"]]
    removed = gpr.choose_modes(remove, n_bands, modes, header.properties["frequency"], log)
    sum_bands_into(line.traces, path, kept_bands(removed, n_bands))
    return line.after(GprRecompose, {"REMOVE": remove, "REMOVED": removed}), removed


def kept_bands(removed: list[int], n_bands: int) -> list[int]:
    """Return the numbers of the bands that are left, from 1, or refuse to leave none."""
    if len(removed) == n_bands:
        raise InputError("REMOVE names every mode and the residue, which leaves nothing; keep at least one.")
    return [band for band in range(1, n_bands + 1) if band not in removed]


@lru_cache(4)
def decomposer_for(n_samples: int, settings: Decomposition) -> gpr.Decomposer:
    """Return the decomposer for traces of this length. It is kept, because each sifts its noise first."""
    return gpr.Decomposer(
        n_samples,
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


def modes_in_blocks(
    traces: Floats,
    settings: Decomposition,
    workers: Workers,
    log: Log,
    statistics: gpr.ModeStatistics | None = None,
) -> Iterator[tuple[int, Floats]]:
    """Yield each block's first trace, and its modes in the shape (bands, traces, samples). Blanks stay."""

    def task(first: int) -> Task:
        stage = Stage(log, first / len(traces), min((first + TILE) / len(traces), 1))
        return Task(first, traces[first : first + TILE], stage)

    for first, bands in workers.map(partial(_modes_of, settings), map(task, range(0, len(traces), TILE))):
        if isinstance(bands, InputError):
            raise bands
        if statistics is not None:
            statistics.add(bands)
        bands[:, np.isnan(traces[first : first + TILE])] = np.nan
        yield first, bands


def _modes_of(settings: Decomposition, block: Floats, log: Log) -> Floats:
    return decomposer_for(block.shape[1], settings)(np.nan_to_num(block), log.progress)
