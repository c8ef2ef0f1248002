"""What the dock's two pages share: a plot below a row of tools, and work that runs in the background."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsApplication, QgsTask
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel, QPushButton, QSizePolicy, QSlider, QVBoxLayout, QWidget

from ..engine import JobError, run_job
from ..qgis_shared import options
from .plot import Plot

Runner = Callable[..., Any]
"""Takes a job's name and its values by their public names, and gives its results."""


class JobTask(QgsTask):
    """Runs ``work`` off the main thread."""

    def __init__(self, title: str, work: Callable[[Runner], Any]) -> None:
        super().__init__(title, QgsTask.Flag.CanCancel)
        self._work = work
        self.outcome: Any = None
        self.error = ""

    def run(self) -> bool:
        def relay(kind: str, value: Any) -> None:
            if kind == "progress":
                self.setProgress(100 * value)

        try:
            python = options.interpreter()
            self.outcome = self._work(
                lambda job, **given: run_job(python, job, given, relay, self.isCanceled)["results"]
            )
        except (JobError, OSError) as error:
            self.error = str(error)
        return not self.error


def plain_label() -> QLabel:
    """For text that may hold a user's names, and must not widen the dock."""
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
    def __init__(self, plot: Plot) -> None:
        super().__init__()
        self.layer: Any = None
        self.task: Any = None
        self.tools, self.middle, self.status = QHBoxLayout(), QHBoxLayout(), plain_label()
        self.status.setWordWrap(True)
        self.middle.addWidget(plot, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 2)
        layout.setSpacing(3)
        layout.addLayout(self.tools)
        layout.addLayout(self.middle, 1)
        layout.addWidget(self.status)

    def add_button(self, text: str, tip: str, slot: Callable[[], object]) -> QPushButton:
        self.tools.addWidget(button := new_button(text, tip, slot))
        return button

    def add_slider(self, text: str, slot: Callable[[float], None]) -> QSlider:
        """``slot`` gets a factor from a quarter to 16."""
        slider = QSlider(Qt.Orientation.Horizontal)
        slider.setRange(-20, 40)
        slider.setFixedWidth(110)
        slider.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        slider.valueChanged.connect(lambda value: slot(2 ** (value / 10)))
        self.tools.addWidget(QLabel(text))
        self.tools.addWidget(slider)
        return slider

    def start(self, task: Any, ended: Callable[[Any], None]) -> None:
        """One task at a time. ``ended`` gets it on the main thread, unless it was stopped first."""
        self.stop()

        def end() -> None:
            if self.task is task:
                self.task = None
                ended(task)

        self.task = task
        self.status.setText(task.description() + "…")
        task.taskCompleted.connect(end)
        task.taskTerminated.connect(end)
        QgsApplication.taskManager().addTask(task)

    def stop(self) -> None:
        task, self.task = self.task, None
        if task is not None and not sip.isdeleted(task):
            task.cancel()
            task.waitForFinished(3000)
