"""The pick editor."""

from __future__ import annotations

import json
import shutil
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QFileDialog

from ..engine import JobError
from ..qgis_shared.options import SHOTS_PROPERTY
from ..qgis_shared.translation import tr
from .gather_plot import GatherPlot
from .page import JobTask, Page
from .pick_layer import PickLayer
from .shots import ShotRecord, find_records, read_shots, train_and_pick


class PickPage(Page):
    """Shows a layer of first breaks on its shot records, to be corrected and to train the picker."""

    def __init__(self) -> None:
        plot = GatherPlot()
        super().__init__(plot)
        self.plot = plot
        self.shots: list[ShotRecord] = []
        self._picks: Any = None
        self._reading: dict[str, Any] = {}
        """The settings with which the shot records are read."""
        self._temporary_folder: Any = None
        self._add_tools()
        plot.edited.connect(self._edit)
        plot.stepped.connect(self._step_shot)
        plot.accepted.connect(self._accept_shot)
        plot.undo_requested.connect(self._undo)
        plot.redo_requested.connect(self._redo)
        # One command may change thousands of picks, each with a signal. The timer makes one refresh of them.
        self._refresh_timer = QTimer(self)
        self._refresh_timer.setSingleShot(True)
        self._refresh_timer.timeout.connect(self._refresh)
        self._refresh()

    def _add_tools(self) -> None:
        self.chooser = QComboBox()
        self.chooser.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.chooser.currentIndexChanged.connect(self._show_shot)
        self.checked = QCheckBox(tr("Checked"))
        self.checked.setToolTip(
            tr("The picker learns from checked shots, and leaves them alone. An edit or Enter checks one.")
        )
        self.checked.clicked.connect(lambda is_checked: self._edit({}, is_checked))
        for widget in (self.chooser, self.checked):
            widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            self.tools.addWidget(widget)
        self.tools.addStretch()
        self.add_slider(tr("Gain"), self.plot.set_gain)
        self.records = self.add_button(
            tr("Shot Records…"), tr("Choose the files of these picks."), self._choose_records
        )
        tip = tr("Learns your way from the checked shots, and picks the others anew. Undo takes it back.")
        self.train = self.add_button(tr("Train and Pick the Rest"), tip, self._train)

    def accepts(self, layer: Any) -> bool:
        return PickLayer.holds_picks(layer)

    def _layer_signals(self) -> list[Any]:
        """Return the signals by which the shown layer tells that its picks have changed."""
        if self.layer is None:
            return []
        return [
            self.layer.undoStack().indexChanged,
            self.layer.editingStopped,
            self.layer.afterCommitChanges,
            self.layer.dataChanged,
            self.layer.subsetStringChanged,
        ]

    def show_layer(self, layer: Any) -> None:
        """Show a layer of picks, or nothing for None."""
        if layer is self.layer:
            return
        for signal in self._layer_signals():
            signal.disconnect(self._on_picks_changed)
        self.layer = layer
        if layer is None:
            self._picks = None
            self._load_records({})
            return
        self._picks = PickLayer(layer)
        for signal in self._layer_signals():
            signal.connect(self._on_picks_changed)
        file_keys = {key for key, _ in self._picks.features}
        self._load_records(find_records(layer, file_keys))

    def _load_records(self, reading: dict[str, Any]) -> None:
        """Drop the shots that are shown, and start reading these in the background."""
        self.stop_task()
        self._reading = reading
        self.shots = []
        self.chooser.clear()
        self.status.clear()
        if self._temporary_folder is not None:
            shutil.rmtree(self._temporary_folder, ignore_errors=True)
            self._temporary_folder = None
        if reading.get("paths"):
            self._temporary_folder = Path(tempfile.mkdtemp(prefix="geoinv-shots-"))
            work = partial(read_shots, reading=reading, folder=self._temporary_folder)
            self.start_task(JobTask(tr("Reading the shot records"), work), self._on_records_loaded)
        elif self.layer is not None:
            self.status.setText(tr("The shot records of these picks were not found; press Shot Records."))
        self._refresh()

    def _choose_records(self) -> None:
        paths, _ = QFileDialog.getOpenFileNames(self, tr("Shot Records"))
        if not paths:
            return
        geometry = self._reading.get("geometry") or ""
        if not Path(geometry).is_file():
            geometry = ""
        reading = {**self._reading, "paths": paths, "geometry": geometry}
        self.layer.setCustomProperty(SHOTS_PROPERTY, json.dumps(reading))
        self._load_records(reading)

    def _on_records_loaded(self, task: JobTask) -> None:
        self.shots = task.outcome or []
        instructions = tr(
            "Click or drag to pick; the right button deletes. "
            "Page Up and Page Down step through the shots, the arrows nudge, and Ctrl+Z undoes."
        )
        self.status.setText(task.error or instructions)
        self.chooser.addItems(
            [f"{number}/{len(self.shots)}  {shot.name}" for number, shot in enumerate(self.shots, 1)]
        )
        self._refresh()

    def _show_shot(self, index: int) -> None:
        if index >= 0:
            shot = self.shots[index]
            self.plot.set_shot(shot, self._picks.times(shot))
        else:
            self.plot.set_shot(None)
        self._refresh()

    def _step_shot(self, step: int) -> None:
        index = self.chooser.currentIndex() + step
        self.chooser.setCurrentIndex(min(max(index, 0), len(self.shots) - 1))

    def _accept_shot(self) -> None:
        """Mark the shot as checked, and go on to the next."""
        if not self.checked.isChecked():
            self._edit({})
        self._step_shot(1)

    def _on_picks_changed(self) -> None:
        self._picks.clear_cache()
        self._refresh_timer.start(0)

    def _refresh(self) -> None:
        """Bring the plot's picks and the tools up to date with the layer."""
        shot = self.plot.shot
        if shot is not None:
            self.plot.times = self._picks.times(shot)
            self.plot.update()
        self.checked.setChecked(shot is not None and self._picks.is_checked(shot))
        self.checked.setEnabled(shot is not None)
        self.records.setEnabled(self.layer is not None)
        self.train.setEnabled(self.task is None and self._has_checked_shot())

    def _has_checked_shot(self) -> bool:
        return any(self._picks.is_checked(shot) for shot in self.shots)

    def _edit(self, times: dict[int, float], checked: bool = True) -> None:
        try:
            self._picks.edit(self.plot.shot, times, checked)
        except JobError as error:
            self.status.setText(str(error))
        self._refresh()

    def _undo(self) -> None:
        self.layer.undoStack().undo()
        self._refresh()

    def _redo(self) -> None:
        self.layer.undoStack().redo()
        self._refresh()

    def _train(self) -> None:
        checked_shots = [shot for shot in self.shots if self._picks.is_checked(shot)]
        table = self._picks.table(checked_shots)
        work = partial(train_and_pick, reading=self._reading, picks=table, folder=self._temporary_folder)
        self.start_task(JobTask(tr("Training and picking"), work), self._on_trained)
        self._refresh()

    def _on_trained(self, task: JobTask) -> None:
        if task.outcome is None:
            self.status.setText(task.error)
        else:
            self._replace_unchecked_picks(*task.outcome)
        self._refresh()

    def _replace_unchecked_picks(self, new_picks: list[dict[str, Any]], error_ms: float) -> None:
        # A shot that was checked during the training keeps its picks too.
        unchecked_shots = [shot for shot in self.shots if not self._picks.is_checked(shot)]
        try:
            self._picks.replace(unchecked_shots, new_picks)
        except JobError as error:
            self.status.setText(str(error))
            return
        summary = tr(
            "Shots picked anew: {}. The picker's median error on your picks is {:.2g} ms. "
            "Save the layer's edits to keep them."
        )
        self.status.setText(summary.format(len(unchecked_shots), error_ms))

    def release(self) -> None:
        """Disconnect from the layer, and remove the temporary files."""
        self.show_layer(None)
