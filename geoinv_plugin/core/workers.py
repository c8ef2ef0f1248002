"""Running a job's independent tasks: here on the thread pool, or on a Dask cluster."""

from __future__ import annotations

import pkgutil
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar

from .. import VERSION
from .compiled import thread_count
from .messages import InputError, Log

Result = TypeVar("Result")
_CONNECT_TIMEOUT = 4  # s. It is short, so that a wrong address is soon reported.
_NO_WORKER_TIMEOUT = 15  # s that a running job waits for a cluster that has lost its last worker.
# These two bound the memory of the tasks that run side by side on this computer.
_MOST_PARALLEL_BYTES = 16_000_000
_MOST_PARALLEL_TASKS = 8

_WORKER_POLL = 0.2  # s between questions to a scheduler that has no worker.
_RESULT_POLL = 0.01  # s between looks at a running task, which need no network.
_WORKER_CHECK = 2  # s between checks that a running task still has a worker.


class Task(NamedTuple):
    """One independent piece of a job, with the log that gets its messages."""

    key: Any
    """Whatever the caller knows the task by. It is not sent to the cluster."""
    data: Any
    log: Log
    size: int | None = None
    """The data's size in bytes. Small tasks run side by side; the others have all the cores to themselves."""
    announce: Callable[[], None] = lambda: None
    """This is called in the order of the tasks, just before the task's messages are logged."""


class Recorder(Log):
    """A log that keeps its messages for later."""

    def __init__(self) -> None:
        super().__init__()
        self.messages: list[tuple[str, str]] = []

    def send(self, level: str, text: str) -> None:
        self.messages.append((level, text))


def replay(messages: Iterable[tuple[str, str]], log: Log) -> None:
    """Send the ``messages`` that a ``Recorder`` kept to ``log``."""
    for level, text in messages:
        if level == "warning":
            log.warn(text)
        else:
            log.note(text)


def _attempt(work: Callable[[Any, Log], Result], data: Any, log: Log) -> Result | InputError:
    """Return the work's result, or the InputError that it raised."""
    try:
        return work(data, log)
    except InputError as error:
        return error


def _run_recording(call: Callable[[Log], Any]) -> tuple[Any, list[tuple[str, str]]]:
    """Return the call's result and the messages that it logged."""
    log = Recorder()
    return call(log), log.messages


class _Call:
    """Work bound to its data.

    Dask would search the tuples and lists among plain arguments for further tasks.
    """

    def __init__(self, work: Callable[[Any, Log], Any], data: Any) -> None:
        self._work = work
        self._data = data

    def __call__(self, log: Log) -> Any:
        return _attempt(self._work, self._data, log)


def _deliver(task: Task, result: Any, messages: list[tuple[str, str]]) -> tuple[Any, Any]:
    """Log a finished task's messages. Return its key and its result."""
    task.announce()
    replay(messages, task.log)
    task.log.progress(1)
    return task.key, result


def _map_here(work: Callable[[Any, Log], Any], tasks: Iterable[Task]) -> Iterator[tuple[Any, Any]]:
    """Do what ``Workers.map`` does, on this computer's threads."""
    threads = min(thread_count(), _MOST_PARALLEL_TASKS)
    pool = ThreadPoolExecutor(threads)
    running = deque[tuple[Task, Future[Any]]]()

    def bytes_running() -> int:
        return sum(task.size or 0 for task, _ in running)

    def finish(most_left: int, room: int = 0) -> Iterator[tuple[Any, Any]]:
        """Deliver the oldest tasks, until at most ``most_left`` remain and ``room`` more bytes fit."""
        while len(running) > most_left or (running and bytes_running() + room > _MOST_PARALLEL_BYTES):
            task, future = running.popleft()
            yield _deliver(task, *future.result())

    try:
        for number, task in enumerate(tasks):
            # The first runs alone, because threads that import the same packages can trip each other up.
            if number == 0 or threads == 1 or task.size is None or task.size > _MOST_PARALLEL_BYTES / 2:
                yield from finish(0)
                task.announce()
                result = _attempt(work, task.data, task.log)
                task.log.progress(1)
                yield task.key, result
            else:
                yield from finish(2 * threads - 1, task.size)
                running.append((task, pool.submit(_run_recording, _Call(work, task.data))))
        yield from finish(0)
    finally:
        pool.shutdown(cancel_futures=True)


class Workers:
    """A context that connects to the ``scheduler``, if there is one."""

    def __init__(self, scheduler: str = "", log: Log | None = None) -> None:
        self._address = scheduler.strip()
        self._log = log or Log()
        self._client: Any = None
        self.count = 1
        """The cluster's workers, or 1 without one."""

    def __enter__(self) -> Workers:
        if self._address:
            self._client = _connect(self._address)
            try:
                self._check_versions()
            except BaseException:
                self.__exit__()
                raise
        return self

    def __exit__(self, *_: object) -> None:
        if self._client is not None:
            self._client.close(_CONNECT_TIMEOUT)

    def map(
        self, work: Callable[[Any, Log], Result], tasks: Iterable[Task]
    ) -> Iterator[tuple[Any, Result | InputError]]:
        """Yield each task's key with ``work(data, log)``, or with the InputError that it raised, in order.

        Only a few tasks are taken ahead. ``work`` and ``data`` travel to the cluster, so they name no file.
        """
        if self._client is None:
            yield from _map_here(work, tasks)
            return
        running: deque[tuple[Task, Any]] = deque()
        for task in tasks:
            with warnings.catch_warnings():
                # Data that is scattered, as Dask advises, would be lost with its worker.
                warnings.filterwarnings("ignore", "Sending large graph")
                future = self._call_cluster(
                    self._client.submit, _run_recording, _Call(work, task.data), pure=False
                )
                running.append((task._replace(data=None), future))
            while len(running) > 2 * self._threads:
                yield self._finish(*running.popleft())
        while running:
            yield self._finish(*running.popleft())

    def _call_cluster(self, method: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        """Call a method of Dask's, and turn its failure into a message for the user."""
        try:
            return method(*arguments, **options)
        except MemoryError:
            raise
        except Exception as error:  # Dask has no common base for a lost connection, worker or task.
            raise InputError(
                f"The cluster at {self._address} failed ({error!r:.200}); check its logs, "
                "or leave SCHEDULER empty."
            ) from error

    def _wait_for_a_worker(self, seconds: float) -> None:
        """Wait up to ``seconds`` until the cluster has a worker, and record its number of threads."""
        end = time.monotonic() + seconds
        while not (threads := sum(self._call_cluster(self._client.nthreads).values())):
            if time.monotonic() > end:
                raise InputError(
                    f"The scheduler at {self._address} has no worker; start one with: "
                    f"dask worker {self._address}"
                )
            time.sleep(_WORKER_POLL)
        self._threads = threads

    def _check_versions(self) -> None:
        """Refuse a cluster with a worker that lacks this version of GeoInv, and count the workers."""
        self._wait_for_a_worker(_CONNECT_TIMEOUT)
        versions = self._call_cluster(
            self._client.run, pkgutil.resolve_name, "geoinv:__version__", on_error="return"
        )
        for address, version in versions.items():
            if isinstance(version, (str, ImportError)) and version != VERSION:
                raise InputError(
                    f"The worker at {address} does not have GeoInv {VERSION}; install the same wheel there."
                )
        self.count = len(versions)
        self._log.note(f"The work is spread over the cluster's workers: {len(versions)}.")

    def _finish(self, task: Task, future: Any) -> tuple[Any, Any]:
        """Wait for a task on the cluster, and deliver it."""
        last_check = time.monotonic()
        while not future.done():
            time.sleep(_RESULT_POLL)
            if time.monotonic() > last_check + _WORKER_CHECK:
                self._wait_for_a_worker(_NO_WORKER_TIMEOUT)
                last_check = time.monotonic()
        return _deliver(task, *self._call_cluster(future.result))


def _connect(address: str) -> Any:
    """Return a Dask client of the scheduler at ``address``."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "SCHEDULER needs the package distributed; install the engine again with CLUSTER, "
            "or add it with pip."
        ) from None
    try:
        return Client(address, timeout=_CONNECT_TIMEOUT, set_as_default=False)
    except Exception as error:  # Each protocol fails in a different way.
        raise InputError(
            f"No scheduler answers at {address}; give the address that dask scheduler printed, "
            "such as tcp://host:8786, or leave SCHEDULER empty."
        ) from error
