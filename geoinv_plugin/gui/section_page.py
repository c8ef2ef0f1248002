"""The section viewer."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProject,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QFileInfo, Qt
from qgis.PyQt.QtWidgets import QComboBox, QFileDialog, QListWidget, QListWidgetItem

from ..common.legend import band_title, unit_symbol
from ..qgis_shared.translation import tr
from ..settings.interpretation import TARGETS
from .interpretation_tools import InterpretationTools
from .map_link import MapLink
from .marks import Hyperbola, targets_on
from .overlays import contours_of, lies_along, logs_beside
from .page import Page, RunFeedback, plain_label
from .section_plot import SectionPlot
from .viewed_section import ViewedSection


def _section_of(layer: Any) -> ViewedSection | None:
    """Return the section that a layer shows, or None for any other layer."""
    if not isinstance(layer, QgsRasterLayer) or layer.providerType() != "gdal":
        return None
    try:
        return ViewedSection(layer.source())
    except ValueError:
        return None


class SectionPage(Page):
    """Shows a section with the project's targets and boreholes, and the tools for interpreting it."""

    def __init__(self, canvas: Any) -> None:
        plot = SectionPlot()
        super().__init__(plot)
        self.plot = plot
        self.link = MapLink(canvas)
        self._add_viewing_tools()
        self._add_mode_list()
        self._add_interpretation_tools()
        plot.hovered.connect(self._move_cursor)
        plot.hyperbola_moved.connect(self._show_velocity)
        project = QgsProject.instance()
        self._connections = [
            (canvas.xyCoordinates, self._follow_map),
            (project.layersAdded, self._update_overlays),
            (project.layersRemoved, self._update_overlays),
        ]
        for signal, slot in self._connections:
            signal.connect(slot)
        self._show_section(None)

    def _add_viewing_tools(self) -> None:
        self.title = plain_label()
        self.tools.addWidget(self.title, 1)
        self.bands = QComboBox()
        self.bands.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.bands.currentIndexChanged.connect(self._choose_band)
        self.tools.addWidget(self.bands)
        self.contrast = self.add_slider(tr("Contrast"), self.plot.set_contrast)
        whole_tip = tr("Drag to pan, turn the wheel to zoom, and hold Ctrl to zoom up and down.")
        self.add_button(tr("Whole"), whole_tip, self.plot.reset)
        fit_tip = tr(
            "Drag from an apex to a point on its limb. A wide pipe reads too fast, "
            "as this is a point's curve."
        )
        self.fit = self.add_button(tr("Hyperbola"), fit_tip, self._toggle_fitting)
        self.fit.setCheckable(True)

    def _add_mode_list(self) -> None:
        """Add the list of a decomposed radargram's modes, and the button that saves their sum."""
        self.save = self.add_button(
            tr("Save Sum…"), tr("Saves the sum of the ticked modes as a radargram."), self._save_sum
        )
        self.modes = QListWidget()
        self.modes.itemChanged.connect(self._sum_modes)
        self.plot_row.insertWidget(0, self.modes)

    def _add_interpretation_tools(self) -> None:
        self.interpreting = InterpretationTools(self.plot)
        self.interpreting.changed.connect(self._update_marks)
        self.interpreting.message.connect(self.status.setText)
        self.interpreting.pen_selected.connect(self._stop_fitting)
        self.others = QComboBox()
        self.others.setToolTip(tr("Lays the contours of another section of this line over this one."))
        self.others.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.others.currentIndexChanged.connect(self._update_contours)
        self.interpreting.row.addWidget(self.others)
        self.layout().insertWidget(1, self.interpreting)

    def accepts(self, layer: Any) -> bool:
        return _section_of(layer) is not None

    def show_layer(self, layer: Any) -> None:
        """Show a layer's section, or nothing for None. The layer that is already shown keeps its view."""
        if layer is not self.layer or self.plot.section is None:
            self.layer = layer
            self._show_section(_section_of(layer))
        self.interpreting.reread()
        self._update_overlays()

    def _show_section(self, section: ViewedSection | None) -> None:
        """Show a section afresh, with the tools that suit it."""
        self.bands.clear()
        self.modes.clear()
        self.link.marker.hide()
        self.plot.set_section(section)
        self.others.clear()
        self.interpreting.show_section(section)
        self.title.setText(self.layer.name() if section else "")
        self.status.clear()
        if section is not None:
            self._list_modes(section)
        has_modes = self.modes.count() > 0
        self.modes.setFixedWidth(self.modes.sizeHintForColumn(0) + 25)
        self.modes.setVisible(has_modes)
        self.save.setVisible(has_modes)
        self.bands.setVisible(section is not None and not has_modes)
        self.fit.setVisible(section is not None and section.is_radargram)
        self.fit.setChecked(False)
        self.plot.fitting = False
        self.contrast.setValue(0)
        if has_modes:
            self.plot.load_bands(self._ticked_bands())
        elif section is not None:
            self.bands.addItems([band_title(name, unit) for name, unit in section.bands])

    def _list_modes(self, section: ViewedSection) -> None:
        for name, mode in zip(section.band_names, section.properties.get("modes", [])):
            item = QListWidgetItem(f"{name}: {mode['frequency']:.0f} MHz, {mode['energy']:.0%}")
            item.setCheckState(Qt.CheckState.Checked)
            self.modes.addItem(item)

    def _choose_band(self, index: int) -> None:
        if index >= 0:
            self.plot.load_bands([index + 1])

    def _ticked_bands(self) -> list[int]:
        """Return the bands of the ticked modes, counted from 1."""
        rows = range(self.modes.count())
        return [row + 1 for row in rows if self.modes.item(row).checkState() == Qt.CheckState.Checked]

    def _sum_modes(self) -> None:
        bands = self._ticked_bands()
        self.plot.sum_bands(bands)
        self.save.setEnabled(bool(bands))

    def _update_marks(self) -> None:
        """Give the plot the targets, the horizons and the outlines as they now are."""
        plot = self.plot
        file = self.interpreting.file
        plot.targets = []
        plot.lines = []
        if plot.section and file:
            plot.targets = targets_on(plot.section, file.features_in(TARGETS))
            for feature in file.features:
                if feature.table != TARGETS and len(feature.points) > 1:
                    plot.lines.append((feature.fields.get("name") or "", file.vertices_of(feature).T))
        if plot.selected_target:
            place = plot.selected_target.place
            plot.selected_target = next((target for target in plot.targets if target.place == place), None)
        plot.update()

    def _update_overlays(self) -> None:
        """Search the project for boreholes, for other sections of this line, and for targets."""
        section = self.plot.section
        chosen_path = self.others.currentData()
        self.plot.logs = logs_beside(section, self.layer.crs()) if section else []
        self.others.clear()
        self.others.addItem(tr("No contours"))
        if section:
            self._list_other_sections(section)
        self.others.setCurrentIndex(max(0, self.others.findData(chosen_path)))
        self.others.setVisible(self.others.count() > 1)
        self._update_marks()

    def _list_other_sections(self, section: ViewedSection) -> None:
        # Opening every raster of a large site would take long, so only those within a fifth of the line's
        # length are opened. That is twice as far as a section may lie and still be shown.
        length = section.dx * section.columns
        surroundings = self.layer.extent().buffered(length / 5)
        for layer in QgsProject.instance().mapLayers().values():
            if layer is self.layer or not layer.extent().intersects(surroundings):
                continue
            other = _section_of(layer)
            if other and lies_along(other, section):
                self.others.addItem(tr("Contours of {}").format(layer.name()), other.path)

    def _update_contours(self) -> None:
        self.plot.contours = []
        path = self.others.currentData()
        if self.plot.section and path:
            with suppress(ValueError):  # Its file has gone.
                self.plot.contours = list(contours_of(ViewedSection(path), self.plot.section))
        self.plot.update()

    def _follow_map(self, point: Any) -> None:
        if self.plot.section and self.isVisible():
            self._move_cursor(self.link.in_section(self.layer, self.plot.section, point))

    def _move_cursor(self, place: tuple[float, float] | None) -> None:
        """Put the cursor at the section's x and y, both in the plot and on the map. None hides it."""
        plot = self.plot
        if place is None and plot.cursor_at is None:
            return
        plot.cursor_at = place
        plot.update()
        if place is None:
            self.link.marker.hide()
            return
        x, y = place
        self.link.mark(self.layer, plot.section, x)
        is_status_in_use = plot.fitting or plot.pen or self.task
        if not is_status_in_use:
            self.status.setText(self._describe_place(x, y))

    def _describe_place(self, x: float, y: float) -> str:
        """Return the status line's text: the distance, the time or the depth, and the value."""
        section = self.plot.section
        parts = [tr("Distance {:.2f} m").format(x)]
        if math.isfinite(y):
            if section.is_radargram:
                parts.append(f"{y:.2f} ns")
            else:
                parts.append(tr("depth {:.2f} m").format(section.depth_at(x, y)))
        value = self.plot.value_at(x, y)
        if math.isfinite(value):
            name, unit = self.plot.band
            parts.append(f"{name} {value:.5g} {unit_symbol(unit)}")
        return ",  ".join(parts)

    def _toggle_fitting(self) -> None:
        self.plot.fitting = self.fit.isChecked()
        if self.plot.fitting:
            self.interpreting.deselect_pen()
        self.status.setText(self.fit.toolTip() if self.plot.fitting else "")
        self.plot.update()

    def _stop_fitting(self) -> None:
        if self.fit.isChecked():
            self.fit.click()

    def _show_velocity(self, hyperbola: Hyperbola) -> None:
        section = self.plot.section
        depth = math.sqrt(max(hyperbola.centre**2 - section.antenna_offset**2 / 4, 0))
        template = tr("Velocity {:.3f} m/ns, depth {:.2f} m, at {:.2f} m.")
        text = template.format(hyperbola.velocity, depth, hyperbola.x)
        if not section.knows_time_zero:
            text += " " + tr("Time counts from the first sample; process the line to set time zero.")
        self.status.setText(text)

    def _ask_where_to_save(self, source: QFileInfo) -> str:
        """Return the GeoTIFF that the user names for the sum of the modes. It is empty if they cancel."""
        suggested = f"{source.path()}/{source.completeBaseName()}_filtered.tif"
        title = tr("Save the Sum of the Modes")
        path, _ = QFileDialog.getSaveFileName(self, title, suggested, "GeoTIFF (*.tif)")
        if path and not path.lower().endswith((".tif", ".tiff")):
            path += ".tif"
        return path

    def _save_sum(self) -> None:
        """Save the sum of the ticked modes in the background, and then add it to the project."""
        source = QFileInfo(self.plot.section.path)
        path = self._ask_where_to_save(source)
        if not path:
            return
        ticked = self._ticked_bands()
        removed = [str(band) for band in range(1, self.modes.count() + 1) if band not in ticked]
        parameters = {"RADARGRAM": source.filePath(), "REMOVE": ",".join(removed) or "none", "OUTPUT": path}
        algorithm = QgsApplication.processingRegistry().algorithmById("geoinv:gprrecompose")
        self.stop_task()
        # The task only borrows these two, so the page must keep them alive.
        self._context = QgsProcessingContext()
        self._feedback = RunFeedback()
        task = QgsProcessingAlgRunnerTask(algorithm, parameters, self._context, self._feedback)
        self.start_task(task, lambda _: self._on_sum_saved(path))

    def _on_sum_saved(self, path: str) -> None:
        if self._feedback.error or self._feedback.isCanceled():
            self.status.setText(self._feedback.error)
            return
        QgsProject.instance().addMapLayer(QgsRasterLayer(path, QFileInfo(path).completeBaseName()))
        self.status.setText(tr("Saved as {}").format(path))

    def hideEvent(self, event: Any) -> None:
        self._move_cursor(None)

    def release(self) -> None:
        """Disconnect from QGIS, close the section's file, and take the marker off the map."""
        self.stop_task()
        for signal, slot in self._connections:
            signal.disconnect(slot)
        self.plot.set_section(None)
        self.link.release()
