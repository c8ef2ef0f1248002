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
from .drawing import Drawing, Row
from .page import new_button
from .pens import LinePen, TargetPen
from .section_file import SectionFile


class Interpreting(QWidget):
    changed = pyqtSignal()
    said = pyqtSignal(str)
    began = pyqtSignal()
    """A pen was taken up."""

    def __init__(self, plot: Any) -> None:
        super().__init__()
        self._plot, self._drawings = plot, dict[str, Drawing]()
        self.drawing: Drawing | None = None
        draw = tr("Click along it, and right-click to end. Right-click a finished one to remove it.")
        self.pens = {
            table: new_button(text, tip, partial(self._take, table))
            for table, text, tip in (
                (
                    TARGETS,
                    tr("Targets"),
                    tr("Click to add or choose a target, drag to move it, right-click to reject it."),
                ),
                (HORIZONS, tr("Horizon"), draw),
                (OUTLINES, tr("Outline"), draw),
            )
        }
        self.accept = new_button(
            tr("Accept"),
            tr("Keeps the chosen target in every later run (Enter)."),
            lambda: self._decide(ACCEPTED),
        )
        self.reject = new_button(
            tr("Reject"), tr("Leaves the chosen target out (Delete)."), lambda: self._decide(REJECTED)
        )
        self.undo = new_button(tr("Undo"), "Ctrl+Z", lambda: self._attempt(Drawing.undo))
        self.redo = new_button(tr("Redo"), "Ctrl+Y", lambda: self._attempt(Drawing.redo))
        self.name, self.snap = QLineEdit(), QCheckBox(tr("Snap"))
        self.name.setPlaceholderText(tr("Name of the line"))
        self.name.setMaximumWidth(160)
        self.snap.setToolTip(tr("Fits a hyperbola, or follows a reflector or a contour."))
        self.snap.setChecked(True)
        self.snap.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.row = QHBoxLayout(self)
        self.row.setContentsMargins(0, 0, 0, 0)
        for button in self.pens.values():
            button.setCheckable(True)
        targets, *lines = self.pens.values()
        for widget in (targets, self.accept, self.reject, *lines, self.name, self.snap, self.undo, self.redo):
            self.row.addWidget(widget)
        self.row.addStretch()
        plot.undo, plot.redo = self.undo.click, self.redo.click

    def show_section(self, section: SectionFile | None) -> None:
        """Its steps of undo last for as long as the viewer does."""
        self.drawing = self._drawings.setdefault(section.path, Drawing(section)) if section else None
        if section and self.drawing:
            self.drawing.section = section
        self.setVisible(section is not None)
        self.put_down()
        self.reread()

    def reread(self) -> None:
        self._attempt(Drawing.read, False)

    def put_down(self) -> None:
        self._take("")

    def _take(self, wanted: str) -> None:
        for table, button in self.pens.items():
            button.setChecked(table == wanted and button.isChecked())
        self._plot.pen = self._plot.chosen = None
        if self.drawing and wanted and self.pens[wanted].isChecked():
            shared = self._plot, self.drawing, self._change, self.snap.isChecked
            self._plot.pen = (
                TargetPen(*shared) if wanted == TARGETS else LinePen(wanted, self.name.text, *shared)
            )
            self.began.emit()
            self.said.emit(f"{self.pens[wanted].toolTip()} {tr('Drag with Shift to pan.')}")
        for button in (self.accept, self.reject):
            button.setEnabled(isinstance(self._plot.pen, TargetPen))
        self._plot.update()

    def _decide(self, status: str) -> None:
        self._plot.pen.decide(status)

    def _change(self, removed: Sequence[Row], added: Sequence[Row], said: str) -> None:
        self.said.emit(said)
        if removed or added:
            self._attempt(lambda drawing: drawing.change(removed, added))

    def _attempt(self, action: Callable[[Drawing], None], writes: bool = True) -> None:
        try:
            if self.drawing:
                action(self.drawing)
                if writes:
                    _show_on_map(self.drawing)
        except JobError as error:
            self.said.emit(str(error))
        self.undo.setEnabled(bool(self.drawing and self.drawing.can_undo))
        self.redo.setEnabled(bool(self.drawing and self.drawing.can_redo))
        self.changed.emit()


def _show_on_map(drawing: Drawing) -> None:
    """Its tables are ordinary 3D layers. Those that are not in the project join a group at the top."""
    project, title = QgsProject.instance(), tr("Interpretation")
    loaded = {layer.source(): layer for layer in project.mapLayers().values()}
    for table, what in ((TARGETS, tr("decisions")), (HORIZONS, tr("horizons")), (OUTLINES, tr("outlines"))):
        source = f"{drawing.path.as_posix()}|layername={table}"
        if (layer := loaded.get(source)) is not None:
            layer.reload()
            layer.triggerRepaint()
        elif drawing.of(table):
            options = QgsVectorLayer.LayerOptions()
            options.skipCrsValidation = True
            layer = QgsVectorLayer(source, f"{Path(drawing.section.line_name).stem} {what}", "ogr", options)
            layer.setCrs(QgsCoordinateReferenceSystem(drawing.section.crs))
            root = project.layerTreeRoot()
            (root.findGroup(title) or root.insertGroup(0, title)).addLayer(project.addMapLayer(layer, False))
