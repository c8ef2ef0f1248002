"""The worker process, which runs one job after another. ``client`` describes the messages."""

from __future__ import annotations

import gc
import importlib
import importlib.util
import json
import os
import queue
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from io import BufferedReader
from pathlib import Path
from typing import Any

_ROOT = Path(__file__).resolve().parents[2]
_LULL = 0.3  # s. A model's next step comes sooner than this, and should not find the worker loading.
Send = Callable[[str, Any], None]


def _plugin_module(module: str) -> Any:
    """Import one of the plugin's modules.

    The plugin loads as ``geoinv`` whatever its folder is called, because numba's cache records that.
    """
    if "geoinv" not in sys.modules:
        spec: Any = importlib.util.spec_from_file_location("geoinv", _ROOT / "__init__.py")
        sys.modules["geoinv"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules["geoinv"])
    return importlib.import_module(f"geoinv.geoinv_plugin.{module}")


@contextmanager
def _importing() -> Iterator[None]:
    """Imports make a million objects and no garbage, so the collector is told to pass them over."""
    before = len(sys.modules)
    gc.disable()
    try:
        yield
    finally:
        if len(sys.modules) > before:
            gc.freeze()
        gc.enable()


def _run(message: dict[str, Any], send: Send) -> dict[str, Any]:
    """Turn the client's message into a request, and run its job."""
    with _importing():
        dispatch = _plugin_module("dispatch")
        declaration = _plugin_module("settings").ALGORITHMS.get(message["job"])
        if declaration is None:
            cause = f"GeoInv has no job {message['job']}"
            raise _plugin_module("settings.values").InputError(f"{cause}; restart QGIS after an update.")
        dispatch.jobs_of_group(declaration.about.group)
    log = _plugin_module("core.messages").Log()
    log.send = send
    log.progress = lambda fraction: send("progress", fraction)
    with _plugin_module("engine.reads").watching_reads() as files_read:
        request = declaration.from_public(message["values"])
        dispatch.run_request(request, log)
    return {"results": request.results(), "read": sorted(files_read)}


def _outcome(message: dict[str, Any], send: Send) -> tuple[str, Any]:
    """Run a job, and return the last message of the reply, whatever happens."""
    try:
        return "result", _run(message, send)
    except ImportError as error:
        return _unfit(str(error))
    except MemoryError:
        return (
            "fault",
            "The computer ran out of memory, and nothing was written; use larger cells or less data.",
        )
    except OSError as error:
        name = Path(str(error.filename or "A file")).name
        cause = f"{name} could not be read or written ({error.strerror or error})"
        return "fault", f"{cause}; check the disk and the folder, and close it in other programs."
    except Exception as error:
        if isinstance(error, _plugin_module("settings.values").InputError):
            return "error", str(error)
        send("debug", traceback.format_exc())
        if outdated := _plugin_module("engine.interpreter").outdated_packages():
            return _unfit(outdated)
        cause = f"GeoInv met a fault of its own ({error!r}), and nothing was written"
        return "fault", f"{cause}; please report it with this log."


def _unfit(cause: str) -> tuple[str, str]:
    remedy = "run Install the engine, or choose another"
    return "unfit", f"The Python at {sys.executable} cannot run GeoInv ({cause}); {remedy}."


def _preloading() -> Iterator[None]:
    # What fails here fails again in the job that needs it, where there is someone to tell.
    with suppress(Exception):
        yield from _plugin_module("preloading").steps()


def _serve(inbox: queue.SimpleQueue[bytes], send: Send) -> None:
    """Run each job as it comes, and load ahead between jobs."""
    home = Path.cwd()
    preloading = _preloading()
    give_memory_back = _plugin_module("engine.memory").give_memory_back
    while True:
        try:
            line = inbox.get(timeout=_LULL)
        except queue.Empty:
            while inbox.empty():
                with _importing():
                    if next(preloading, True):
                        break
            give_memory_back()
            line = inbox.get()
        send("begun", None)
        message = json.loads(line)
        with suppress(OSError):
            os.chdir(message["folder"])
        outcome = _outcome(message, send)
        # QGIS is about to move the job's files, so none may stay open in a forgotten object.
        gc.collect()
        os.chdir(home)
        send(*outcome)
        del line, message, outcome
        give_memory_back()


def _listen(pipe: BufferedReader, inbox: queue.SimpleQueue[bytes]) -> None:
    """The pipe closes when QGIS goes, and that ends a job in progress too."""
    with suppress(OSError):
        while pipe.peek(1):
            inbox.put(pipe.readline())
    os._exit(1)


def main() -> None:
    # NumPy's and SciPy's idle BLAS threads would each spin for 0.1 s, and take the cores from the kernels.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "17")
    # The pipes move to private descriptors, out of reach of libraries that print or read.
    pipe = os.fdopen(os.dup(0), "rb")
    replies = os.fdopen(os.dup(1), "w", encoding="ascii")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr = os.fdopen(2, "w", 1, "utf-8", "backslashreplace", closefd=False)
    sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != Path(__file__).resolve().parent]

    def send(kind: str, value: Any) -> None:
        replies.write("\n" + json.dumps([kind, value], default=vars) + "\n")
        replies.flush()

    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, inbox), daemon=True).start()
    try:
        _serve(inbox, send)
    except BaseException:
        traceback.print_exc()
    os._exit(1)  # Python's own exit would wait for the pipe's lock.


if __name__ == "__main__":
    main()
