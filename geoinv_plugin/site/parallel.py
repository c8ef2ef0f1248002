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
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

from ..core.compiled import thread_count
from ..core.messages import InputError, Log
from ..engine.client import run_job
from ..engine.errors import JobError
from ..engine.interpreter import Interpreter
from ..settings.declaration import Algorithm
from ..settings.values import Layer
from .chain import Chain

_AHEAD = 8  # Surveys, whose layers wait in memory.
_FEWEST = 4  # Surveys. Fewer are mostly done before a second worker has loaded.


def side_by_side(chains: Sequence[Chain], work: Callable[[Chain], None]) -> Iterator[Chain]:
    """Yield each survey when it has been worked on."""
    stopped, runners = threading.Event(), queue.SimpleQueue[Any]()

    def in_worker(request: Algorithm, log: Log) -> None:
        def report(kind: str, value: Any) -> None:
            if kind == "progress":
                log.progress(value)
            elif kind == "warning":
                log.warn(value)

        try:
            python = Interpreter(sys.executable, dict(os.environ))
            results = run_job(python, request.about.id, request.to_public(), report, stopped.is_set)[
                "results"
            ]
        except JobError as error:
            raise InputError(str(error)) if type(error) is JobError else error from None
        for name, output in request.outputs().items():
            output.value = Layer(**results[name]) if isinstance(results[name], dict) else results[name]

    def with_free_runner(chain: Chain) -> Chain:
        chain.elsewhere = runners.get()
        try:
            work(chain)
        finally:
            runners.put(chain.elsewhere)
        return chain

    runners.put(None)
    # In a program's own console, the executable may be that program.
    if thread_count() > 1 and len(chains) >= _FEWEST and "python" in Path(sys.executable).name.lower():
        runners.put(in_worker)
    pool = ThreadPoolExecutor(runners.qsize())
    waiting = deque(chains)
    running: dict[Future[Chain], Chain] = {}
    try:
        while waiting or running:
            while waiting and len(running) <= _AHEAD:
                chain = waiting.popleft()
                running[pool.submit(with_free_runner, chain)] = chain
            # Surveys with no position are laid out in their order, so each waits for those before it.
            unplaced = [future for future, chain in running.items() if not chain.survey.placed]
            ready, _ = wait(running.keys() - unplaced[1:], return_when=FIRST_COMPLETED)
            for future in [future for future in running if future in ready]:
                del running[future]
                yield future.result()
    finally:
        stopped.set()
        pool.shutdown(cancel_futures=True)
