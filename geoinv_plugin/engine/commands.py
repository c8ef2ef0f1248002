"""Running the installer's programs, with their output relayed and Cancel working."""

from __future__ import annotations

import os
import queue
import signal
import subprocess  # nosec B404
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from .errors import CANCEL_INTERVAL, Cancelled

_NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)


class CommandError(Exception):
    """A program failed. ``lines`` are what it printed."""

    def __init__(self, lines: list[str]) -> None:
        super().__init__(lines[-1] if lines else "no cause given")
        self.lines = lines


def run_command(
    command: list[str],
    environment: dict[str, str],
    cancelled: Callable[[], bool],
    relay: Callable[[list[str]], None] = lambda _: None,
) -> list[str]:
    """Run a program, and return the lines that it printed.

    After each new line, ``relay`` gets all the lines so far.
    """
    try:
        process = subprocess.Popen(  # nosec B603
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env={**environment, "PYTHONIOENCODING": "utf-8"},
            cwd=Path(__file__).parent,  # "python -m" would take a pip.py from the user's folder.
            encoding="utf-8",
            errors="replace",
            start_new_session=True,
            creationflags=_NO_WINDOW,
        )
    except OSError as error:
        raise CommandError([error.strerror or str(error)]) from None
    lines: list[str] = []
    try:
        for line in _read_lines(process, cancelled):
            lines.append(line)
            relay(lines)
        if process.wait():
            raise CommandError(lines)
    finally:
        if process.poll() is None:
            _kill_with_children(process.pid)
        process.kill()
        process.wait()
    return lines


def _kill_with_children(pid: int) -> None:
    """Kill a process and those that it started, such as the pip that venv runs."""
    with suppress(OSError):
        if sys.platform == "win32":
            taskkill = Path(os.environ.get("SYSTEMROOT", "C:\\Windows"), "System32", "taskkill.exe")
            command = [str(taskkill), "/F", "/T", "/PID", str(pid)]
            subprocess.run(command, capture_output=True, creationflags=_NO_WINDOW)  # nosec B603
        else:
            os.killpg(pid, signal.SIGKILL)


def _read_lines(process: Any, cancelled: Callable[[], bool]) -> Iterator[str]:
    """Yield the lines that a process prints, apart from blank ones, until it ends or is cancelled."""
    pending: queue.SimpleQueue[str | None] = queue.SimpleQueue()

    def listen() -> None:
        with process.stdout:
            for line in process.stdout:
                if line.strip():
                    pending.put(line.strip())
        pending.put(None)

    threading.Thread(target=listen, daemon=True).start()
    while not cancelled():
        try:
            line = pending.get(timeout=CANCEL_INTERVAL)
        except queue.Empty:
            continue
        if line is None:
            return
        yield line
    raise Cancelled("Cancelled; nothing was changed.")
