"""What the dock's two pages share: a plot below a row of tools, and work that runs in the background."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsApplication, QgsProcessingFeedback, QgsTask
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel, QPushButton, QSizePolicy, QSlider, QVBoxLayout, QWidget

from ..engine import JobError, run_job
from ..qgis_shared import options
from .plot import Plot

JobRunner = Callable[..., Any]
"""Takes a job's name and its settings by their public names, and returns its results."""

_STEPS_PER_DOUBLING = 10  # Of a slider's factor.
CANCEL_TIMEOUT = 3000  # ms. QGIS's window stands still for at most this long while a cancelled task ends.


class JobTask(QgsTask):
    """Runs ``work`` off the main thread, and gives it a function that runs the engine's jobs."""

    def __init__(self, title: str, work: Callable[[JobRunner], Any]) -> None:
        super().__init__(title, QgsTask.Flag.CanCancel)
        self._work = work
        self.outcome: Any = None
        """What the work returned. It stays None if the work failed."""
        self.error = ""

    def run(self) -> bool:
        try:
            python = options.interpreter()

            def run(job: str, **settings: Any) -> Any:
                return run_job(python, job, settings, self._relay_progress, self.isCanceled)["results"]

            self.outcome = self._work(run)
        except (JobError, OSError) as error:
            self.error = str(error)
        return not self.error

    def _relay_progress(self, kind: str, value: Any) -> None:
        if kind == "progress":
            self.setProgress(100 * value)


class RunFeedback(QgsProcessingFeedback):
    """Keeps an algorithm's warnings, and its last error without the traceback that QGIS puts before it."""

    def __init__(self) -> None:
        super().__init__()
        self.error = ""
        self.warnings: list[str] = []

    def reportError(self, error: str, fatalError: bool = False) -> None:
        last_line = error.strip().splitlines()[-1]
        self.error = last_line.partition("Exception: ")[2] or error

    def pushWarning(self, warning: str) -> None:
        self.warnings.append(warning)


def plain_label() -> QLabel:
    """Return a label that does not widen the dock, and does not take a user's names for HTML."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    return label


def new_button(text: str, tip: str, slot: Callable[[], object]) -> QPushButton:
    button = QPushButton(text)
    button.setToolTip(tip)
    button.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # A click leaves the keys with the plot.
    button.clicked.connect(lambda _: slot())
    return button


class Page(QWidget):
    """A tab of the dock. From top to bottom it has a row of tools, a plot and a status line."""

    def __init__(self, plot: Plot) -> None:
        super().__init__()
        self.layer: Any = None
        self.task: Any = None
        self.tools = QHBoxLayout()
        self.plot_row = QHBoxLayout()
        self.plot_row.addWidget(plot, 1)
        self.status = plain_label()
        self.status.setWordWrap(True)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 2)
        layout.setSpacing(3)
        layout.addLayout(self.tools)
        layout.addLayout(self.plot_row, 1)
        layout.addWidget(self.status)

    def add_button(self, text: str, tip: str, slot: Callable[[], object]) -> QPushButton:
        button = new_button(text, tip, slot)
        self.tools.addWidget(button)
        return button

    def add_slider(self, text: str, slot: Callable[[float], None]) -> QSlider:
        """Add a logarithmic slider, which calls ``slot`` with a factor from a quarter to 16."""
        slider = QSlider(Qt.Orientation.Horizontal)
        slider.setRange(-2 * _STEPS_PER_DOUBLING, 4 * _STEPS_PER_DOUBLING)
        slider.setFixedWidth(110)
        slider.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        slider.valueChanged.connect(lambda steps: slot(2 ** (steps / _STEPS_PER_DOUBLING)))
        self.tools.addWidget(QLabel(text))
        self.tools.addWidget(slider)
        return slider

    def start_task(self, task: Any, on_end: Callable[[Any], None]) -> None:
        """Start a task in place of any that is running.

        ``on_end`` is called with the task on the main thread, unless the task was stopped first.
        """
        self.stop_task()

        def end() -> None:
            if self.task is task:
                self.task = None
                on_end(task)

        self.task = task
        self.status.setText(task.description() + "…")
        task.taskCompleted.connect(end)
        task.taskTerminated.connect(end)
        QgsApplication.taskManager().addTask(task)

    def stop_task(self) -> None:
        task = self.task
        self.task = None
        if task is not None and not sip.isdeleted(task):
            task.cancel()
            task.waitForFinished(CANCEL_TIMEOUT)
