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

from .errors import CANCEL_INTERVAL, Cancelled, EngineError, Fault, JobError
from .interpreter import Interpreter
from .pool import WorkerProcess, keep_idle, take_idle

MessageHandler = Callable[[str, Any], None]
"""A function that takes a message's kind and its value."""

_FINAL_KINDS = ("result", "error", "fault", "unfit")


def run_job(
    interpreter: Interpreter,
    job: str,
    values: dict[str, Any],
    report: MessageHandler,
    cancelled: Callable[[], bool],
) -> dict[str, Any]:
    """Run one job in a worker, and return its ``results`` and the files that it ``read``.

    ``report`` gets each message as it comes. The worker is killed as soon as ``cancelled`` returns True.
    """
    folder = ""
    with suppress(OSError):  # The working folder may have been deleted.
        folder = str(Path.cwd())
    request = json.dumps({"job": job, "values": values, "folder": folder}).encode() + b"\n"
    kind = "unstarted"
    value: Any = None
    if worker := take_idle(interpreter):
        kind, value = _run_request(worker, request, report, cancelled)
    if kind == "unstarted":  # No worker was idle, or it had died while it waited.
        kind, value = _run_request(WorkerProcess(interpreter), request, report, cancelled)
    if kind == "result":
        return value
    if kind == "error":
        raise JobError(value)
    if kind == "fault":
        raise Fault(value)
    raise EngineError(value)


def _run_request(
    worker: WorkerProcess, request: bytes, report: MessageHandler, cancelled: Callable[[], bool]
) -> tuple[str, Any]:
    """Send a request, report the worker's messages, and return the kind and the value of the final message.

    The kind is ``unstarted`` if the worker ended before it began the job.
    """
    begun = False
    kind = ""
    try:
        worker.send(request)
        while not cancelled():
            try:
                kind, value = worker.messages.get(timeout=CANCEL_INTERVAL)
            except queue.Empty:
                continue
            if kind in _FINAL_KINDS:
                return kind, value
            if kind == "end":
                return _explain_exit(worker, begun, report)
            if kind == "begun":
                begun = True
            else:
                report(kind, value)
        raise Cancelled("Cancelled; nothing was written.")
    finally:
        if kind in ("result", "error"):
            keep_idle(worker)
        else:
            worker.stop()


def _explain_exit(worker: WorkerProcess, begun: bool, report: MessageHandler) -> tuple[str, str]:
    """Return the final message of a worker that has ended without sending any."""
    code, printed = worker.exit_details()
    if printed:
        report("debug", printed)
    if not begun:
        return "unstarted", (
            f"GeoInv's worker ended without a result (exit code {code}), because {worker.interpreter.path} "
            "is no working Python; run Install the engine, or choose another."
        )
    return "fault", (
        f"GeoInv's worker was killed or crashed (code {code}), and nothing was written; run it again, with "
        "larger cells if memory ran out."
    )
