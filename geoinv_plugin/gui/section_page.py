"""The section viewer."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QFileInfo, Qt
from qgis.PyQt.QtWidgets import QComboBox, QFileDialog, QListWidget, QListWidgetItem

from ..common.legend import band_title, unit_symbol
from ..qgis_shared.translation import tr
from ..settings.interpretation import TARGETS
from .interpreting import Interpreting
from .map_link import MapLink
from .marks import Hyperbola, targets_on
from .overlays import contours_of, lies_along, logs_beside
from .page import Page, plain_label
from .section_file import SectionFile
from .section_plot import SectionPlot


class _Feedback(QgsProcessingFeedback):
    error = ""

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.error = error.strip().splitlines()[-1].partition("Exception: ")[2] or error


class SectionPage(Page):
    def __init__(self, canvas: Any) -> None:
        plot = SectionPlot()
        super().__init__(plot)
        self.plot, self.link = plot, MapLink(canvas)
        self.title, self.bands, self.modes = plain_label(), QComboBox(), QListWidget()
        self.bands.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.tools.addWidget(self.title, 1)
        self.tools.addWidget(self.bands)
        self.contrast = self.add_slider(tr("Contrast"), plot.set_contrast)
        self.add_button(
            tr("Whole"),
            tr("Drag to pan, turn the wheel to zoom, and hold Ctrl to zoom up and down."),
            plot.reset,
        )
        tip = tr(
            "Drag from an apex to a point on its limb. A wide pipe reads too fast, "
            "as this is a point's curve."
        )
        self.fit = self.add_button(tr("Hyperbola"), tip, self._toggle_fitting)
        self.fit.setCheckable(True)
        self.save = self.add_button(
            tr("Save Sum…"), tr("Saves the sum of the ticked modes as a radargram."), self._save
        )
        self.middle.insertWidget(0, self.modes)
        self.interpreting, self.others = Interpreting(plot), QComboBox()
        self.others.setToolTip(tr("Lays the contours of another section of this line over this one."))
        self.others.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.interpreting.row.addWidget(self.others)
        self.layout().insertWidget(1, self.interpreting)
        self.interpreting.changed.connect(self._find_targets)
        self.interpreting.said.connect(self.status.setText)
        self.interpreting.began.connect(lambda: self.fit.isChecked() and self.fit.click())
        self.others.currentIndexChanged.connect(self._lay_contours)
        self.bands.currentIndexChanged.connect(self._choose_band)
        self.modes.itemChanged.connect(self._sum_modes)
        plot.hovered.connect(self._point_at)
        plot.hyperbola_moved.connect(self._tell_velocity)
        project = QgsProject.instance()
        self._links = [
            (canvas.xyCoordinates, self._follow_map),
            (project.layersAdded, self._look_around),
            (project.layersRemoved, self._look_around),
        ]
        for signal, slot in self._links:
            signal.connect(slot)
        self._arrange(None)

    @staticmethod
    def _section_of(layer: Any) -> SectionFile | None:
        try:
            return (
                SectionFile(layer.source())
                if isinstance(layer, QgsRasterLayer) and layer.providerType() == "gdal"
                else None
            )
        except ValueError:
            return None

    def accepts(self, layer: Any) -> bool:
        return self._section_of(layer) is not None

    def show_layer(self, layer: Any) -> None:
        if layer is not self.layer or self.plot.section is None:
            self.layer = layer
            self._arrange(self._section_of(layer))
        self.interpreting.reread()
        self._look_around()

    def _arrange(self, section: SectionFile | None) -> None:
        self.bands.clear()
        self.modes.clear()
        self.link.marker.hide()
        self.plot.set_section(section)
        self.others.clear()
        self.interpreting.show_section(section)
        self.title.setText(self.layer.name() if section else "")
        self.status.clear()
        modes = section.facts.get("modes", []) if section else []
        for (name, _), mode in zip(section.bands if section else [], modes):
            item = QListWidgetItem(f"{name}: {mode['frequency']:.0f} MHz, {mode['energy']:.0%}")
            item.setCheckState(Qt.CheckState.Checked)
            self.modes.addItem(item)
        self.modes.setFixedWidth(self.modes.sizeHintForColumn(0) + 25)
        self.modes.setVisible(bool(modes))
        self.save.setVisible(bool(modes))
        self.bands.setVisible(section is not None and not modes)
        self.fit.setVisible(section is not None and section.kind == "radargram")
        self.fit.setChecked(False)
        self.plot.fitting = False
        self.contrast.setValue(0)
        if modes:
            self.plot.load_bands(self.ticked())
        elif section:
            self.bands.addItems([band_title(*band) for band in section.bands])

    def _choose_band(self, index: int) -> None:
        if index >= 0:
            self.plot.load_bands([index + 1])

    def ticked(self) -> list[int]:
        return [
            row + 1
            for row in range(self.modes.count())
            if self.modes.item(row).checkState() == Qt.CheckState.Checked
        ]

    def _sum_modes(self) -> None:
        self.plot.sum_bands(self.ticked())
        self.save.setEnabled(bool(self.ticked()))

    def _find_targets(self) -> None:
        plot, drawing = self.plot, self.interpreting.drawing
        plot.targets, plot.lines = [], []
        if plot.section and drawing:
            plot.targets = targets_on(plot.section, drawing.of(TARGETS))
            drawn = (row for row in drawing.rows if row.table != TARGETS and len(row.points) > 1)
            plot.lines = [(row.fields.get("name") or "", drawing.places(row).T) for row in drawn]
        plot.chosen = next((one for one in plot.targets if plot.chosen and one[:2] == plot.chosen[:2]), None)
        plot.update()

    def _look_around(self) -> None:
        """The project's targets, its boreholes, and its other sections of this line."""
        section, chosen = self.plot.section, self.others.currentData()
        self.plot.logs = logs_beside(section, self.layer.crs()) if section else []
        self.others.clear()
        self.others.addItem(tr("No contours"))
        for layer in QgsProject.instance().mapLayers().values() if section else ():
            # Opening every raster of a large site would take long.
            near = layer is not self.layer and layer.extent().intersects(
                self.layer.extent().buffered(section.dx * section.columns / 5)
            )
            if near and (other := self._section_of(layer)) and lies_along(other, section):
                self.others.addItem(tr("Contours of {}").format(layer.name()), other.path)
        self.others.setCurrentIndex(max(0, self.others.findData(chosen)))
        self.others.setVisible(self.others.count() > 1)
        self._find_targets()

    def _lay_contours(self) -> None:
        self.plot.contours = []
        if self.plot.section and (path := self.others.currentData()):
            with suppress(ValueError):  # Its file has gone.
                self.plot.contours = list(contours_of(SectionFile(path), self.plot.section))
        self.plot.update()

    def _follow_map(self, point: Any) -> None:
        if self.plot.section and self.isVisible():
            self._point_at(self.link.in_section(self.layer, self.plot.section, point))

    def _point_at(self, place: tuple[float, float] | None) -> None:
        plot, section = self.plot, self.plot.section
        if place is None and plot.cursor_at is None:
            return
        plot.cursor_at = place
        plot.update()
        if place is None:
            self.link.marker.hide()
            return
        x, y = place
        self.link.mark(self.layer, section, x)
        if plot.fitting or plot.pen or self.task:
            return
        words = [tr("Distance {:.2f} m").format(x)]
        if math.isfinite(y):
            radar = section.kind == "radargram"
            words.append(f"{y:.2f} ns" if radar else tr("depth {:.2f} m").format(section.ground_at(x) - y))
        if math.isfinite(value := plot.value_at(x, y)):
            words.append(f"{plot.band[0]} {value:.5g} {unit_symbol(plot.band[1])}")
        self.status.setText(",  ".join(words))

    def _toggle_fitting(self) -> None:
        self.plot.fitting = self.fit.isChecked()
        if self.plot.fitting:
            self.interpreting.put_down()
        self.status.setText(self.fit.toolTip() if self.plot.fitting else "")
        self.plot.update()

    def _tell_velocity(self, curve: Hyperbola) -> None:
        facts = self.plot.section.facts
        depth = math.sqrt(max(curve.centre**2 - (facts.get("antenna_offset") or 0) ** 2 / 4, 0))
        text = tr("Velocity {:.3f} m/ns, depth {:.2f} m, at {:.2f} m.").format(curve.velocity, depth, curve.x)
        raw = tr("Time counts from the first sample; process the line to set time zero.")
        self.status.setText(text if facts.get("time_zero") is not None else f"{text} {raw}")

    def _save(self) -> None:
        source = QFileInfo(self.plot.section.path)
        suggested = f"{source.path()}/{source.completeBaseName()}_filtered.tif"
        path = QFileDialog.getSaveFileName(
            self, tr("Save the Sum of the Modes"), suggested, "GeoTIFF (*.tif)"
        )[0]
        if not path:
            return
        path += "" if path.lower().endswith((".tif", ".tiff")) else ".tif"
        removed = [str(band) for band in range(1, self.modes.count() + 1) if band not in self.ticked()]
        parameters = {"RADARGRAM": source.filePath(), "REMOVE": ",".join(removed) or "none", "OUTPUT": path}
        algorithm = QgsApplication.processingRegistry().algorithmById("geoinv:gprrecompose")
        self.stop()
        # The task only borrows these two.
        self._borrowed = QgsProcessingContext(), _Feedback()

        def ended(_: Any) -> None:
            error = self._borrowed[1].error
            if saved := not error and not self._borrowed[1].isCanceled():
                QgsProject.instance().addMapLayer(QgsRasterLayer(path, QFileInfo(path).completeBaseName()))
            self.status.setText(tr("Saved as {}").format(path) if saved else error)

        self.start(QgsProcessingAlgRunnerTask(algorithm, parameters, *self._borrowed), ended)

    def hideEvent(self, event: Any) -> None:
        self._point_at(None)

    def release(self) -> None:
        self.stop()
        for signal, slot in self._links:
            signal.disconnect(slot)
        self.plot.set_section(None)
        self.link.release()
