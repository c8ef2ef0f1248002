"""What an algorithm tells the desktop, from whichever thread it runs on."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from qgis.PyQt.QtCore import QCoreApplication, QObject, QThread, pyqtSignal, pyqtSlot

from ..engine import JobError
from .translation import tr

T = TypeVar("T")
_LONGEST_WAIT = 120  # s. It lets a busy QGIS finish, and still ends a deadlock.


class _Events(QObject):
    """The signals that algorithms emit, and the desktop receives on the main thread."""

    engine_failed = pyqtSignal(str)
    """The message of an engine that is missing or broken."""
    releasing = pyqtSignal(list)
    """The ids of layers whose files are about to be replaced, and must be closed."""
    restored = pyqtSignal()
    """Those layers have their files again."""
    site_made = pyqtSignal(str)
    """The folder of a site's results."""
    call_requested = pyqtSignal(object, object)
    """A function for the main thread to call, and the future that is to hold its result."""

    @pyqtSlot(object, object)
    def call(self, work: Callable[[], Any], future: Future[Any]) -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(work())
            except Exception as error:
                future.set_exception(error)


events = _Events()  # QGIS imports a plugin on its main thread, so this lives there.
events.call_requested.connect(events.call)


def is_main_thread() -> bool:
    return bool(QThread.currentThread() == QCoreApplication.instance().thread())


def on_main_thread(work: Callable[[], T]) -> T:
    """Call ``work`` on the only thread that may change a project's layers, and return its result."""
    future: Future[T] = Future()
    events.call_requested.emit(work, future)
    # A script may hold the main thread while it waits for this thread.
    finished = wait([future], _LONGEST_WAIT).done
    if not finished and future.cancel():
        raise JobError(tr("QGIS is too busy to update its layers, and nothing was changed; run it again."))
    return future.result()
