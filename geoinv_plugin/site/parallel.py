"""Two surveys at a time: one in this process, and one in a second worker.

A thread would not do, because drawing a report holds Python's lock, and takes as long as the computing.
"""

from __future__ import annotations

import os
import queue
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from ..core.compiled import thread_count
from ..core.messages import InputError, Log
from ..engine.client import run_job
from ..engine.errors import JobError
from ..engine.interpreter import Interpreter
from ..settings.values import Layer
from .chain import Chain

_AHEAD = 8  # Surveys, whose layers wait in memory.
_FEWEST = 4  # Surveys. Fewer are mostly done before a second worker has loaded.


def side_by_side(chains: Sequence[Chain], work: Callable[[Chain], None]) -> Iterator[Chain]:
    """Each when it has been worked on, in their order."""
    stopped, lanes = threading.Event(), queue.SimpleQueue[Any]()

    def in_worker(algorithm: str, values: dict[str, Any], log: Log) -> dict[str, Any]:
        def report(kind: str, value: Any) -> None:
            if kind == "progress":
                log.progress(value)
            elif kind == "warning":
                log.warn(value)

        try:
            own = Interpreter(sys.executable, dict(os.environ))
            results = run_job(own, algorithm, values, report, stopped.is_set)["results"]
        except JobError as error:
            raise InputError(str(error)) if type(error) is JobError else error from None
        return {name: Layer(**one) if isinstance(one, dict) else one for name, one in results.items()}

    def in_lane(chain: Chain) -> Chain:
        chain.elsewhere = lanes.get()
        try:
            work(chain)
        finally:
            lanes.put(chain.elsewhere)
        return chain

    lanes.put(None)
    # In a program's own console, the executable may be that program.
    if thread_count() > 1 and len(chains) >= _FEWEST and "python" in Path(sys.executable).name.lower():
        lanes.put(in_worker)
    pool, running = ThreadPoolExecutor(lanes.qsize()), deque[Future[Chain]]()
    try:
        for chain in chains:
            running.append(pool.submit(in_lane, chain))
            if len(running) > _AHEAD:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        stopped.set()
        pool.shutdown(cancel_futures=True)
