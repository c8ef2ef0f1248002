"""The dock, which shows whichever section or layer of picks is selected."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QDockWidget, QTabWidget

from ..qgis_shared.events import events
from ..qgis_shared.translation import tr
from .pick_page import PickPage
from .section_page import SectionPage


class Dock(QDockWidget):
    """Holds the section viewer and the pick editor, each on a tab."""

    def __init__(self, iface: Any) -> None:
        super().__init__(tr("GeoInv Section Viewer"))
        self.setObjectName("GeoInvDock")
        self._iface = iface
        self.tabs = QTabWidget()
        self.section = SectionPage(iface.mapCanvas())
        self.picks = PickPage()
        self._pages = (self.section, self.picks)
        self.tabs.addTab(self.section, tr("Section"))
        self.tabs.addTab(self.picks, tr("First breaks"))
        self.tabs.setDocumentMode(True)
        self.setWidget(self.tabs)
        self._layers_before_run: list[Any] = []
        self._connections = [
            (iface.currentLayerChanged, self._show_layer),
            (QgsProject.instance().layersWillBeRemoved, self._close_layers),
            (events.releasing, self._close_for_run),
            (events.restored, self._reopen_after_run),
        ]
        for signal, slot in self._connections:
            signal.connect(slot)

    def showEvent(self, event: Any) -> None:
        self._show_layer(self._iface.activeLayer())

    def _show_layer(self, layer: Any) -> None:
        """Show a layer on the page that accepts it, if any does."""
        if layer is None or not self.isVisible():
            return
        for page in self._pages:
            if page.accepts(layer):
                page.show_layer(layer)
                self.tabs.setCurrentWidget(page)

    def _close_layers(self, layers: list[Any]) -> None:
        """Empty each page that shows one of these. QGIS passes either the layers or their ids."""
        for page in self._pages:
            if page.layer is not None and (page.layer.id() in layers or page.layer in layers):
                page.show_layer(None)

    def _close_for_run(self, layer_ids: list[str]) -> None:
        """Close the layers whose files a run is about to replace."""
        self._layers_before_run = [page.layer for page in self._pages]
        self._close_layers(layer_ids)

    def _reopen_after_run(self) -> None:
        for page, layer in zip(self._pages, self._layers_before_run):
            if layer is not None and page.accepts(layer):
                page.show_layer(layer)

    def release(self) -> None:
        """Disconnect from QGIS and close all files, before the dock is deleted."""
        for signal, slot in self._connections:
            signal.disconnect(slot)
        for page in self._pages:
            page.release()
