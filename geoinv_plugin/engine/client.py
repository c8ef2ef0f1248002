"""Running one job in a worker process.

The request is one line of JSON on the worker's input: the job's id, its values by their public names, and the
working folder. Each line of the worker's output is a JSON pair of a kind and a value: ``begun``, any number
of ``progress``, ``note``, ``warning`` and ``debug``, and then one of these:

- ``result``, with the ``results`` and the files ``read``
- ``error``, for input that cannot be used
- ``fault``, after which the worker is not trusted with another job
- ``unfit``, if its Python lacks what GeoInv needs
"""

from __future__ import annotations

import json
import queue
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from .errors import Cancelled, EngineError, Fault, JobError
from .interpreter import Interpreter
from .pool import Worker, keep, take_idle

_CANCEL_CHECK = 0.05  # s
Report = Callable[[str, Any], None]


def run_job(
    interpreter: Interpreter,
    job: str,
    values: dict[str, Any],
    report: Report,
    cancelled: Callable[[], bool],
) -> dict[str, Any]:
    """The job's result. ``report`` gets each message as it comes, and the worker ends once ``cancelled``."""
    folder = ""
    with suppress(OSError):  # It may have been deleted.
        folder = str(Path.cwd())
    request = json.dumps({"job": job, "values": values, "folder": folder}).encode() + b"\n"
    kind = "unstarted"
    value: Any = None
    if worker := take_idle(interpreter):
        kind, value = _converse(worker, request, report, cancelled)
    if kind == "unstarted":  # A worker that died while it waited costs no job.
        kind, value = _converse(Worker(interpreter), request, report, cancelled)
    if kind == "result":
        return value
    raise {"error": JobError, "fault": Fault}.get(kind, EngineError)(value)


def _converse(
    worker: Worker, request: bytes, report: Report, cancelled: Callable[[], bool]
) -> tuple[str, Any]:
    """The last message."""
    begun, kind = False, ""
    try:
        worker.send(request)
        while not cancelled():
            try:
                kind, value = worker.messages.get(timeout=_CANCEL_CHECK)
            except queue.Empty:
                continue
            if kind in ("result", "error", "fault", "unfit"):
                return kind, value
            if kind == "end":
                return "fault" if begun else "unstarted", _obituary(worker, begun, report)
            if kind == "begun":
                begun = True
            else:
                report(kind, value)
        raise Cancelled("Cancelled; nothing was written.")
    finally:
        if kind in ("result", "error"):
            keep(worker)
        else:
            worker.stop()


def _obituary(worker: Worker, begun: bool, report: Report) -> str:
    code, last_words = worker.last_words()
    if last_words:
        report("debug", last_words)
    if not begun:
        return (
            f"GeoInv's worker ended without a result (exit code {code}), because {worker.interpreter.path} "
            "is no working Python; run Install the engine, or choose another."
        )
    return (
        f"GeoInv's worker was killed or crashed (code {code}), and nothing was written; run it again, with "
        "larger cells if memory ran out."
    )
