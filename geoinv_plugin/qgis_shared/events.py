"""What an algorithm tells the desktop, from whichever thread it runs on."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from qgis.PyQt.QtCore import QCoreApplication, QObject, QThread, pyqtSignal, pyqtSlot

from ..engine import JobError
from .translation import tr

T = TypeVar("T")
_LONGEST_WAIT = 120  # s


class _Events(QObject):
    engine_failed = pyqtSignal(str)
    releasing = pyqtSignal(list)
    """The ids of layers whose files are about to be replaced, and must be closed."""
    restored = pyqtSignal()
    site_made = pyqtSignal(str)
    """The folder of a site's results."""
    called = pyqtSignal(object, object)

    @pyqtSlot(object, object)
    def answer(self, work: Callable[[], Any], future: Future[Any]) -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(work())
            except Exception as error:
                future.set_exception(error)


events = _Events()  # QGIS imports a plugin on its main thread, so this lives there.
events.called.connect(events.answer)


def is_main_thread() -> bool:
    return bool(QThread.currentThread() == QCoreApplication.instance().thread())


def on_main_thread(work: Callable[[], T]) -> T:
    """The only thread that may change a project's layers."""
    future: Future[T] = Future()
    events.called.emit(work, future)
    # A script may hold the main thread while it waits for this one.
    if not wait([future], _LONGEST_WAIT).done and future.cancel():
        raise JobError(tr("QGIS is too busy to update its layers, and nothing was changed; run it again."))
    return future.result()
