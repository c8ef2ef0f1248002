"""Moving and removing files under Windows' rules: an open file cannot move, and paths have a limit."""

from __future__ import annotations

import ntpath
import os
import secrets
import shutil
import stat
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

IN_USE_TIMEOUT = 10.0
"""How long to wait for a file in use, in s. Virus scanners and synchronised folders hold new files."""
LONGEST_PATH = 200 if sys.platform == "win32" else sys.maxsize
"""Windows allows 260 characters. This leaves room for a side file's name or a folder's contents."""
_RETRY_INTERVAL = 0.05  # s. It is short, because most files are released at once.
_REMOVAL_SHARE = 0.3  # Of the timeout. A folder that is left behind costs only disk space.
_LONG_PATH_PREFIX = "\\\\?\\"


def wait_a_moment() -> None:
    time.sleep(_RETRY_INTERVAL)


def retry_while_in_use(
    action: Callable[[], object], pause: Callable[[], None] = wait_a_moment, share: float = 1
) -> None:
    """Repeat ``action`` while its file is in use, for at most that ``share`` of ``IN_USE_TIMEOUT``."""
    deadline = time.monotonic() + share * IN_USE_TIMEOUT
    while True:
        try:
            action()
            return
        except PermissionError:
            if time.monotonic() > deadline:
                raise
            pause()


def long_path(path: str | Path) -> str:
    """Return a path in the form that Windows takes at any length, or unchanged if it does not need that."""
    if sys.platform != "win32" or str(path).startswith(_LONG_PATH_PREFIX):
        return str(path)
    absolute = ntpath.abspath(path)
    if len(absolute) <= LONGEST_PATH:
        return str(path)
    if absolute.startswith("\\\\"):  # A network share.
        return f"{_LONG_PATH_PREFIX}UNC{absolute[1:]}"
    return _LONG_PATH_PREFIX + absolute


def new_folder(parent: Path, prefix: str = ".geoinv-") -> Path:
    """Make a folder with a random name in ``parent``, and return it.

    ``tempfile`` would not do: on Windows, files from its folders stay closed to colleagues wherever they go.
    """
    folder = parent / f"{prefix}{secrets.token_hex(4)}"
    folder.mkdir(parents=True)
    return folder


def remove_folder(folder: Path, pause: Callable[[], None] = wait_a_moment) -> None:
    """Remove a folder and its contents. Whatever cannot be removed stays, without an error."""

    def remove() -> None:
        try:
            shutil.rmtree(long_path(folder))
        except PermissionError as error:
            with suppress(OSError, TypeError):  # Windows removes no file that is marked read-only.
                file = folder / error.filename
                file.chmod(os.lstat(file).st_mode | stat.S_IWRITE)
            raise

    with suppress(OSError):
        retry_while_in_use(remove, pause, _REMOVAL_SHARE)
    shutil.rmtree(long_path(folder), ignore_errors=True)
