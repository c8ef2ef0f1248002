"""The menu and the toolbar. The dock and its imports wait until it is first wanted."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, Qt, QTimer
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction, QFileDialog, QPushButton

from ..engine import JobError
from ..qgis_shared import options
from ..qgis_shared.events import events
from ..qgis_shared.translation import tr
from .drops import Drops, results_folder

_ICONS = Path(__file__).resolve().parents[2] / "processing_provider"
_MENU = "&GeoInv"


class Desktop(QObject):
    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._iface = iface
        self._actions: list[Any] = []
        self._dialog: Any = None
        self._offer: Any = None
        self._drops = Drops(self.offer_folder)
        self.dock: Any = None

    def load(self) -> None:
        self._add("GeoInvFolder", tr("Process a Folder…"), "icons/site.svg", self._ask_for_folder)
        self._add("GeoInvSample", tr("Sample Site…"), "icon.svg", lambda: self.open_dialog("samplesite"))
        self._add("GeoInvViewer", tr("Section Viewer"), "icons/sections.svg", self.show_dock)
        self._iface.registerCustomDropHandler(self._drops)
        events.engine_failed.connect(self._offer_engine)
        try:
            options.interpreter()
        except JobError as error:
            self._offer_engine(str(error))

    def _offer_engine(self, cause: str) -> None:
        self._withdraw_offer()
        bar, button = self._iface.messageBar(), QPushButton(tr("Install the Engine…"))
        self._offer = bar.createMessage("GeoInv", tr("Its computing engine is missing, or no longer runs."))
        self._offer.layout().addWidget(button)
        button.setObjectName("GeoInvInstall")
        button.setToolTip(cause)
        button.clicked.connect(lambda _: self.open_dialog("installengine"))
        bar.pushWidget(self._offer, Qgis.MessageLevel.Warning, 0)

    def _withdraw_offer(self) -> None:
        if self._offer is not None and not sip.isdeleted(self._offer):
            self._iface.messageBar().popWidget(self._offer)
        self._offer = None

    def _add(self, name: str, text: str, icon: str, slot: Callable[[], object]) -> None:
        action = QAction(QIcon(str(_ICONS / icon)), text, self._iface.mainWindow())
        action.setObjectName(name)
        action.triggered.connect(lambda _: slot())
        self._iface.addPluginToMenu(_MENU, action)
        self._iface.addToolBarIcon(action)
        self._actions.append(action)

    def _ask_for_folder(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self._iface.mainWindow(), tr("Folder of survey files")):
            self.offer_folder(Path(folder))

    def offer_folder(self, folder: Path) -> None:
        """Many files that are dropped together open one dialog."""
        is_open = self._dialog is not None and not sip.isdeleted(self._dialog) and self._dialog.isVisible()
        if is_open and self._dialog.property("folder") == str(folder):
            return
        self.open_dialog("processsite", {"INPUT": str(folder), "OUTPUT": str(results_folder(folder))})
        self._dialog.setProperty("folder", str(folder))

    def look_at(self, view: Any) -> None:
        """``view`` is a rectangle with its CRS, which the project takes if it has none."""
        canvas, project = self._iface.mapCanvas(), QgsProject.instance()
        shown = [layer for layer in project.mapLayers().values() if not layer.customProperty("geoinv/site")]
        if view.crs().isValid() and not (shown and project.crs().isValid()):
            project.setCrs(view.crs())
        # QGIS itself zooms to all the layers of a new project, once it has drawn them.
        QTimer.singleShot(0, lambda: (canvas.setReferencedExtent(view), canvas.refresh()))

    def open_dialog(self, algorithm: str, parameters: dict[str, Any] | None = None) -> None:
        import processing

        self._dialog = processing.createAlgorithmDialog(f"geoinv:{algorithm}", parameters or {})
        self._dialog.algorithmFinished.connect(self._finished)
        self._dialog.show()

    def _finished(self, _: bool, results: dict[str, Any]) -> None:
        if "ENGINE" in results:
            self._withdraw_offer()

    def show_dock(self) -> None:
        if self.dock is None:
            from .dock import Dock

            self.dock = Dock(self._iface)
            self._iface.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, self.dock)
        self.dock.show()
        self.dock.raise_()

    def unload(self) -> None:
        self._iface.unregisterCustomDropHandler(self._drops)
        events.engine_failed.disconnect(self._offer_engine)
        self._withdraw_offer()
        if self._dialog is not None and not sip.isdeleted(self._dialog):
            self._dialog.close()
        self._dialog = None
        if self.dock is not None:
            self.dock.release()
            self._iface.removeDockWidget(self.dock)
            sip.delete(self.dock)
            self.dock = None
        while self._actions:
            action = self._actions.pop()
            self._iface.removePluginMenu(_MENU, action)
            self._iface.removeToolBarIcon(action)
            sip.delete(action)
