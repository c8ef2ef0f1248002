"""Working through a grid's lines. Only those being worked on are in memory."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..core.messages import InputError, Log, Stage
from ..core.workers import Recorder, Result, Task, Workers, replay
from .grid import GridLine
from .survey import RadarLine

# A grid's frequency, gain and velocity are taken from a sample. This one is plenty, and stays small.
_SAMPLED_LINES = 5
_SAMPLED_TRACES = 2000
_NO_LINE = "There is no radar line among the files; give an instrument's files or a radargram."


def sample_lines(entries: Sequence[GridLine]) -> tuple[list[GridLine], list[RadarLine]]:
    """Read the starts of a few lines from all over the grid.

    Return the entries, which now spare those lines a second reading, and the samples.
    """
    entries = list(entries)
    samples: list[RadarLine] = []
    failure = InputError(_NO_LINE)
    chosen = range(0, len(entries), max(1, len(entries) // _SAMPLED_LINES))
    for index in dict.fromkeys([*chosen, *range(len(entries))]):  # Others stand in for those that fail.
        if len(samples) >= min(_SAMPLED_LINES, len(chosen)):
            break
        recorder = Recorder()
        try:
            line = entries[index].open(recorder)
        except InputError as error:
            failure = error
            continue
        if len(line.traces) > _SAMPLED_TRACES:
            line = line.with_traces(line.traces[:_SAMPLED_TRACES].copy())
        else:
            entries[index] = replace(entries[index], open=partial(_reopen, line, recorder))
        samples.append(line)
    if not samples:
        raise failure
    return entries, samples


def _reopen(line: RadarLine, recorder: Recorder, log: Log) -> RadarLine:
    replay(recorder.messages, log)
    return line


def work_on_lines(
    work: Callable[[RadarLine, Log], Result],
    entries: Sequence[GridLine],
    workers: Workers,
    log: Log,
    notes: bool,
) -> dict[GridLine, tuple[RadarLine, Result]]:
    """Return each line, without its traces, and its result. One that fails is skipped, unless all do."""
    failures = [InputError(_NO_LINE)]
    # Lines are read ahead, so what reading has to say waits for its line's turn.
    waiting_messages: list[Callable[[], None]] = []

    def skip(error: InputError) -> None:
        failures.append(error)
        if len(entries) > 1:
            log.warn(f"Skipped: {error}")

    def tasks() -> Iterator[Task]:
        for done, entry in enumerate(entries):
            recorder = Recorder()
            reading_log = Stage(log, 0, 0, notes=len(entries) == 1, name=entry.name)
            waiting_messages.append(partial(replay, recorder.messages, reading_log))
            try:
                line = entry.open(recorder)
            except InputError as error:
                waiting_messages.append(partial(skip, error))
                continue
            announce = partial(_call_each, waiting_messages.copy())
            waiting_messages.clear()
            without_traces = line.with_traces(np.broadcast_to(np.float32(0), line.traces.shape))
            key = replace(entry, turned=line.turned), without_traces
            stage = Stage(log, done / len(entries), (done + 1) / len(entries), notes, entry.name)
            yield Task(key, line, stage, line.traces.nbytes, announce)

    results = {}
    for (entry, line), result in workers.map(work, tasks()):
        if isinstance(result, InputError):
            skip(InputError(f"{entry.name}: {result}"))
        else:
            results[entry] = line, result
    _call_each(waiting_messages)
    if not results:
        raise failures[-1]
    return results


def _call_each(calls: list[Callable[[], None]]) -> None:
    for call in calls:
        call()
