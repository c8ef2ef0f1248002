"""The files that a job opens. Its caller cannot know of side files, or of those in a folder."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

_watchers: dict[object, set[str]] = {}
"""The paths opened so far, for each ``watching_reads`` that is in progress."""


@cache
def _add_audit_hook() -> None:
    """Have Python tell of each file that is opened. This runs once, because a hook cannot be removed."""

    def record_open(event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or not isinstance(arguments[0], (str, Path)):
            return
        path = str(arguments[0])
        if not path.endswith((".py", ".pyc")):
            for paths in list(_watchers.values()):
                paths.add(path)

    sys.addaudithook(record_open)


@contextmanager
def watching_reads() -> Iterator[set[str]]:
    """Yield a set that collects the paths which Python opens meanwhile, apart from its modules."""
    _add_audit_hook()
    key = object()
    try:
        yield _watchers.setdefault(key, set())
    finally:
        del _watchers[key]
