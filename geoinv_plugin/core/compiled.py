"""Compiling kernels, and running them on all cores."""

from __future__ import annotations

import os
import sys
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numba
from numba.extending import register_jitable

from .messages import InputError

_cached_kernels: list[Any] = []


def _cache_folder() -> str:
    """Return the folder for the kernels' machine code, named by a checksum of the code they share."""
    if sys.platform == "win32":
        home = os.environ.get("LOCALAPPDATA", "")
    else:
        home = os.environ.get("XDG_CACHE_HOME", "")
    base = numba.config.CACHE_DIR or Path(home or Path.home() / ".cache", "geoinv")
    # numba misses changes to code inlined from another file, so such code names the folder.
    checksum = zlib.crc32(Path(__file__).with_name("simd.py").read_bytes() + Path(__file__).read_bytes())
    return str(Path(base, f"kernels-{checksum:08x}"))


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Mark a function as a kernel: compiled on first use, free of the GIL, and cached on disk."""
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
    folder = _cache_folder()
    previous_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = folder
    try:
        dispatcher = numba.njit(cache=True, **options)(function)
        _cached_kernels.append(dispatcher)
        return dispatcher
    except RuntimeError:  # Nowhere to write: compile in every run instead.
        return numba.njit(**options)(function)
    finally:
        numba.config.CACHE_DIR = previous_folder


def load_cached_kernels() -> Iterator[None]:
    """Load the kernels that are on disk for this processor, and yield after each. Nothing is compiled.

    numba has no public way to list them. If its private one changes, kernels load on first use.
    """
    for dispatcher in _cached_kernels:
        for key in dispatcher._cache._cache_file._load_index():
            if key == dispatcher._cache._index_key(key[0], dispatcher.targetctx.codegen()):
                dispatcher.compile(key[0])
                yield


# This marks a kernel's helpers. They allocate nothing, so they can skip numba's atomic reference counts.
helper = register_jitable(_nrt=False, error_model="numpy", fastmath={"contract"})


def thread_count() -> int:
    """Return ``GEOINV_THREADS``, or else the number of cores that this process may use."""
    setting = os.environ.get("GEOINV_THREADS", "").strip()
    if setting:
        if not setting.isdecimal() or int(setting) < 1:
            raise InputError(f"GEOINV_THREADS is {setting!r}; set it to a whole number from 1, or unset it.")
        return int(setting)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_in_parts(
    work: Callable[[int, int], object],
    count: int,
    most: int,
    progress: Callable[[float], None] | None = None,
    parts_per_thread: int = 4,
) -> None:
    """Call ``work(start, stop)`` over ``range(count)`` on the thread pool, ``most`` items at a time or fewer.

    Items must be independent, so that the result does not depend on the number of threads.
    An exception from ``progress`` stops the run.
    """
    threads = thread_count()
    size = max(1, min(most, -(-count // (parts_per_thread * threads))))
    starts = range(0, count, size)
    pool = ThreadPoolExecutor(threads)
    try:
        parts = pool.map(lambda start: work(start, min(start + size, count)), starts)
        for done, _ in enumerate(parts, 1):
            if progress:
                progress(done / len(starts))
    finally:
        pool.shutdown(cancel_futures=True)
