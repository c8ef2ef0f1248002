"""The menu and the toolbar. Each dock is imported and built only when it is first opened."""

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
from ..qgis_shared.layer_files import SITE_PROPERTY
from ..qgis_shared.translation import tr
from .drops import Drops, dialog_values

_ICONS = Path(__file__).resolve().parents[2] / "processing_provider"
_MENU = "&GeoInv"


def _is_alive(widget: Any) -> bool:
    """Return whether there is a widget, and Qt has not deleted it."""
    return widget is not None and not sip.isdeleted(widget)


class Desktop(QObject):
    """Adds the plugin to QGIS's window, and takes it out again."""

    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._iface = iface
        self._actions: list[Any] = []
        self._dialog: Any = None
        self._install_offer: Any = None
        self._drops = Drops(self.offer_folder)
        self.dock: Any = None
        self.panel: Any = None

    def load(self) -> None:
        """Add the menu and the toolbar, and offer to install the engine if there is none."""
        self._add_action("GeoInvFolder", tr("Process a Folder…"), "icons/site.svg", self._ask_for_folder)
        self._add_action(
            "GeoInvSample", tr("Sample Site…"), "icon.svg", lambda: self.open_dialog("samplesite")
        )
        self._add_action("GeoInvPanel", tr("Site Panel"), "icons/panel.svg", self.show_panel)
        self._add_action("GeoInvViewer", tr("Section Viewer"), "icons/sections.svg", self.show_dock)
        self._iface.registerCustomDropHandler(self._drops)
        events.engine_failed.connect(self._offer_install)
        try:
            options.interpreter()
        except JobError as error:
            self._offer_install(str(error))

    def _offer_install(self, cause: str) -> None:
        """Put a button that installs the engine in the message bar."""
        self._withdraw_install_offer()
        button = QPushButton(tr("Install the Engine…"))
        button.setObjectName("GeoInvInstall")
        button.setToolTip(cause)
        button.clicked.connect(lambda _: self.open_dialog("installengine"))
        bar = self._iface.messageBar()
        text = tr("Its computing engine is missing, or no longer runs.")
        self._install_offer = bar.createMessage("GeoInv", text)
        self._install_offer.layout().addWidget(button)
        bar.pushWidget(self._install_offer, Qgis.MessageLevel.Warning, 0)

    def _withdraw_install_offer(self) -> None:
        if _is_alive(self._install_offer):
            self._iface.messageBar().popWidget(self._install_offer)
        self._install_offer = None

    def _add_action(self, name: str, text: str, icon: str, slot: Callable[[], object]) -> None:
        action = QAction(QIcon(str(_ICONS / icon)), text, self._iface.mainWindow())
        action.setObjectName(name)
        action.triggered.connect(lambda _: slot())
        self._iface.addPluginToMenu(_MENU, action)
        self._iface.addToolBarIcon(action)
        self._actions.append(action)

    def _ask_for_folder(self) -> None:
        folder = QFileDialog.getExistingDirectory(self._iface.mainWindow(), tr("Folder of survey files"))
        if folder:
            self.offer_folder(Path(folder))

    def offer_folder(self, folder: Path) -> None:
        """Open the dialog that processes a folder or an archive. Files dropped together open it once."""
        is_open = _is_alive(self._dialog) and self._dialog.isVisible()
        if is_open and self._dialog.property("folder") == str(folder):
            return
        self.open_dialog("processsite", dialog_values(folder))
        self._dialog.setProperty("folder", str(folder))

    def look_at(self, view: Any) -> None:
        """Zoom the map to ``view``, a rectangle with its CRS. A project that has no CRS takes that one."""
        canvas = self._iface.mapCanvas()
        project = QgsProject.instance()
        layers = project.mapLayers().values()
        has_other_layers = any(not layer.customProperty(SITE_PROPERTY) for layer in layers)
        if view.crs().isValid() and not (has_other_layers and project.crs().isValid()):
            project.setCrs(view.crs())

        def zoom() -> None:
            canvas.setReferencedExtent(view)
            canvas.refresh()

        # QGIS itself zooms to all the layers of a new project once it has drawn them, so this comes after.
        QTimer.singleShot(0, zoom)

    def open_dialog(self, algorithm: str, parameters: dict[str, Any] | None = None) -> None:
        """Open the dialog of one of GeoInv's algorithms, with these parameters filled in."""
        import processing

        self._dialog = processing.createAlgorithmDialog(f"geoinv:{algorithm}", parameters or {})
        self._dialog.algorithmFinished.connect(self._on_algorithm_finished)
        self._dialog.show()

    def _on_algorithm_finished(self, _: bool, results: dict[str, Any]) -> None:
        if "ENGINE" in results:
            self._withdraw_install_offer()

    def show_dock(self) -> None:
        if self.dock is None:
            from .dock import Dock

            self.dock = Dock(self._iface)
            self._iface.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, self.dock)
        self.dock.show()
        self.dock.raise_()

    def show_panel(self, folder: Path | None = None) -> None:
        """Show the site whose results are in ``folder``, or else the open project's."""
        if self.panel is None:
            from .site_panel import SitePanel

            self.panel = SitePanel(self._iface)
            self._iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
        self.panel.show()
        self.panel.raise_()
        if folder is not None:
            self.panel.show_site(folder)

    def unload(self) -> None:
        """Remove all that the plugin has added to the window."""
        self._iface.unregisterCustomDropHandler(self._drops)
        events.engine_failed.disconnect(self._offer_install)
        self._withdraw_install_offer()
        if _is_alive(self._dialog):
            self._dialog.close()
        self._dialog = None
        for dock in filter(None, (self.dock, self.panel)):
            dock.release()
            self._iface.removeDockWidget(dock)
            sip.delete(dock)
        self.dock = None
        self.panel = None
        while self._actions:
            action = self._actions.pop()
            self._iface.removePluginMenu(_MENU, action)
            self._iface.removeToolBarIcon(action)
            sip.delete(action)
