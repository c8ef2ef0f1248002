"""The viewer's row of tools for accepting, rejecting and drawing."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QHBoxLayout, QLineEdit, QWidget

from ..engine import JobError
from ..qgis_shared.translation import tr
from ..settings.interpretation import ACCEPTED, HORIZONS, OUTLINES, REJECTED, TARGETS
from .interpretation_file import DrawnFeature, InterpretationFile
from .page import new_button
from .pens import LinePen, Pen, TargetPen
from .viewed_section import ViewedSection


class InterpretationTools(QWidget):
    """Gives the plot a pen, and saves what the pen does in the section's interpretation file."""

    changed = pyqtSignal()
    """The interpretation was changed, or read anew."""
    message = pyqtSignal(str)
    """There is a text for the status line."""
    pen_selected = pyqtSignal()

    def __init__(self, plot: Any) -> None:
        super().__init__()
        self._plot = plot
        self.file: InterpretationFile | None = None
        self._files: dict[str, InterpretationFile] = {}
        """Each file by its section's path, kept so that its steps of undo last as long as the viewer."""

        target_tip = tr("Click to add or choose a target, drag to move it, right-click to reject it.")
        line_tip = tr("Click along it, and right-click to end. Right-click a finished one to remove it.")
        self.pens = {
            TARGETS: self._new_pen_button(TARGETS, tr("Targets"), target_tip),
            HORIZONS: self._new_pen_button(HORIZONS, tr("Horizon"), line_tip),
            OUTLINES: self._new_pen_button(OUTLINES, tr("Outline"), line_tip),
        }
        self.accept = new_button(
            tr("Accept"),
            tr("Keeps the chosen target in every later run (Enter)."),
            lambda: self._decide(ACCEPTED),
        )
        self.reject = new_button(
            tr("Reject"), tr("Leaves the chosen target out (Delete)."), lambda: self._decide(REJECTED)
        )
        self.undo = new_button(tr("Undo"), "Ctrl+Z", lambda: self._apply(InterpretationFile.undo))
        self.redo = new_button(tr("Redo"), "Ctrl+Y", lambda: self._apply(InterpretationFile.redo))
        plot.undo = self.undo.click
        plot.redo = self.redo.click

        self.name = QLineEdit()
        self.name.setPlaceholderText(tr("Name of the line"))
        self.name.setMaximumWidth(160)
        self.snap = QCheckBox(tr("Snap"))
        self.snap.setToolTip(tr("Fits a hyperbola, or follows a reflector or a contour."))
        self.snap.setChecked(True)
        self.snap.setFocusPolicy(Qt.FocusPolicy.TabFocus)

        self.row = QHBoxLayout(self)
        self.row.setContentsMargins(0, 0, 0, 0)
        target_tools = (self.pens[TARGETS], self.accept, self.reject)
        line_tools = (self.pens[HORIZONS], self.pens[OUTLINES], self.name)
        for widget in (*target_tools, *line_tools, self.snap, self.undo, self.redo):
            self.row.addWidget(widget)
        self.row.addStretch()

    def _new_pen_button(self, table: str, text: str, tip: str) -> Any:
        button = new_button(text, tip, partial(self._toggle_pen, table))
        button.setCheckable(True)
        return button

    def show_section(self, section: ViewedSection | None) -> None:
        """Turn to a section's interpretation, or hide the tools if there is no section."""
        if section is None:
            self.file = None
        else:
            self.file = self._files.setdefault(section.path, InterpretationFile(section))
            self.file.follow(section)
        self.setVisible(section is not None)
        self.deselect_pen()
        self.reread()

    def reread(self) -> None:
        self._apply(InterpretationFile.read, writes=False)

    def deselect_pen(self) -> None:
        self._toggle_pen("")

    def _toggle_pen(self, clicked_table: str) -> None:
        """Release all other pens' buttons, and select this table's pen if its button is down."""
        for table, button in self.pens.items():
            button.setChecked(table == clicked_table and button.isChecked())
        self._plot.pen = None
        self._plot.selected_target = None
        if self.file and clicked_table and self.pens[clicked_table].isChecked():
            self._plot.pen = self._new_pen(clicked_table, self.file)
            self.pen_selected.emit()
            self.message.emit(f"{self.pens[clicked_table].toolTip()} {tr('Drag with Shift to pan.')}")
        for button in (self.accept, self.reject):
            button.setEnabled(isinstance(self._plot.pen, TargetPen))
        self._plot.update()

    def _new_pen(self, table: str, file: InterpretationFile) -> Pen:
        if table == TARGETS:
            return TargetPen(self._plot, file, self._save_edit, self.snap.isChecked)
        return LinePen(self._plot, file, self._save_edit, self.snap.isChecked, table, self.name.text)

    def _decide(self, status: str) -> None:
        self._plot.pen.decide(status)

    def _save_edit(
        self, removed: Sequence[DrawnFeature], added: Sequence[DrawnFeature], message: str
    ) -> None:
        self.message.emit(message)
        if removed or added:
            self._apply(lambda file: file.change(removed, added))

    def _apply(self, action: Callable[[InterpretationFile], None], writes: bool = True) -> None:
        """Do something to the file, tell the user if it fails, and bring the buttons up to date."""
        try:
            if self.file:
                action(self.file)
                if writes:
                    _show_on_map(self.file)
        except JobError as error:
            self.message.emit(str(error))
        self.undo.setEnabled(self.file is not None and self.file.can_undo)
        self.redo.setEnabled(self.file is not None and self.file.can_redo)
        self.changed.emit()


def _show_on_map(file: InterpretationFile) -> None:
    """Redraw the file's tables on the map, and add those that the project lacks."""
    loaded = {layer.source(): layer for layer in QgsProject.instance().mapLayers().values()}
    titles = {TARGETS: tr("decisions"), HORIZONS: tr("horizons"), OUTLINES: tr("outlines")}
    for table, title in titles.items():
        source = f"{file.path.as_posix()}|layername={table}"
        if source in loaded:
            loaded[source].reload()
            loaded[source].triggerRepaint()
        elif file.features_in(table):
            _add_layer(source, f"{Path(file.section.line_name).stem} {title}", file.section.crs)


def _add_layer(source: str, name: str, crs: str) -> None:
    """Add a table to the group of interpretations, which is made at the top of the project if need be."""
    options = QgsVectorLayer.LayerOptions()
    options.skipCrsValidation = True
    layer = QgsVectorLayer(source, name, "ogr", options)
    layer.setCrs(QgsCoordinateReferenceSystem(crs))
    project = QgsProject.instance()
    root = project.layerTreeRoot()
    title = tr("Interpretation")
    group = root.findGroup(title) or root.insertGroup(0, title)
    group.addLayer(project.addMapLayer(layer, False))
