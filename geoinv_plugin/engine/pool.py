"""Worker processes, and those that wait for their next job."""

from __future__ import annotations

import json
import os
import queue
import subprocess  # nosec B404
import tempfile
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from .errors import EngineError
from .interpreter import Interpreter

IDLE_TIMEOUT = 600.0
"""A worker ends after this many seconds without a job. That frees its memory, but the next starts slowly."""
_EXIT_TIMEOUT = 2  # s. An ending process takes far less, and one that hangs must not hold QGIS up.
_STDERR_TAIL = 2000  # Bytes. They hold the end of a traceback, and do not flood the log.
_SCRIPT = Path(__file__).resolve().with_name("worker.py")


class WorkerProcess:
    """A running worker. Its pipes block, so threads serve them, and the caller stays free to see Cancel."""

    def __init__(self, interpreter: Interpreter) -> None:
        self.interpreter = interpreter
        self.messages: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        """Each message's kind and value. The last is of the kind ``end``."""
        self._stderr = tempfile.TemporaryFile()  # noqa: SIM115
        self._stderr_size_before_job = 0
        try:
            self._process: Any = subprocess.Popen(  # nosec B603
                [str(Path(interpreter.path).absolute()), str(_SCRIPT)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._stderr,
                env=interpreter.environment,
                cwd=Path(interpreter.path).absolute().anchor,  # Windows holds a working folder open.
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            self._stderr.close()
            raise EngineError(
                f"{interpreter.path} cannot be started ({error.strerror}); run Install the engine, "
                "or choose another Python."
            ) from None
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def _listen(self) -> None:
        with suppress(OSError), self._process.stdout as replies:
            for line in replies:
                with suppress(ValueError, TypeError):  # A wrapper script may print lines of its own.
                    kind, value = json.loads(line)
                    self.messages.put((kind, value))
        self.messages.put(("end", None))

    def send(self, request: bytes) -> None:
        """Start to write a request, and return at once."""

        def write() -> None:
            # The input stays open: the worker takes its closing for the end of QGIS.
            with suppress(OSError, ValueError):
                self._process.stdin.write(request)
                self._process.stdin.flush()

        self._stderr_size_before_job = os.fstat(self._stderr.fileno()).st_size
        threading.Thread(target=write, daemon=True).start()

    def exit_details(self) -> tuple[int | None, str]:
        """Return the exit code of a worker that has ended, and the end of what its last job printed."""
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_EXIT_TIMEOUT)
        self._stderr.seek(self._stderr_size_before_job)
        printed = self._stderr.read()[-_STDERR_TAIL:].decode(errors="replace").strip()
        return self._process.returncode, printed

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            self._process.stdin.close()
        # An environment's python.exe only launches the real one, whose files close as its pipe does.
        self._listener.join(_EXIT_TIMEOUT)
        self._stderr.close()


_lock = threading.Lock()
_idle: dict[WorkerProcess, threading.Timer] = {}
"""The workers without a job, from the longest idle, each with the timer that will end it."""


def take_idle(interpreter: Interpreter) -> WorkerProcess | None:
    """Take an idle worker from the pool. It is the one that worked last, so that any others time out."""
    with _lock:
        for worker in reversed(_idle):
            if worker.interpreter == interpreter:
                _idle.pop(worker).cancel()
                return worker
    return None


def keep_idle(worker: WorkerProcess) -> None:
    """Keep a worker for the next job, and stop the idle workers of any other interpreter."""
    with _lock:
        outdated = [other for other in _idle if other.interpreter != worker.interpreter]
        timer = threading.Timer(IDLE_TIMEOUT, _stop_if_idle, [worker])
        timer.daemon = True
        _idle[worker] = timer
        timer.start()
    for other in outdated:
        _stop_if_idle(other)


def _stop_if_idle(worker: WorkerProcess) -> None:
    with _lock:
        timer = _idle.pop(worker, None)
    if timer is not None:
        timer.cancel()
        worker.stop()


def start_worker(interpreter: Interpreter) -> None:
    """Start a worker unless one is idle, so that it has loaded by the time that a job comes."""
    keep_idle(take_idle(interpreter) or WorkerProcess(interpreter))


def stop_workers() -> None:
    """Stop all the idle workers."""
    for worker in list(_idle):
        _stop_if_idle(worker)
