"""The object that QGIS loads and unloads."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QCoreApplication

from ..geoinv_plugin.qgis_shared.events import events
from ..geoinv_plugin.qgis_shared.translation import install_translator
from .outputs.site_project import redraw_over_sections
from .processsite import show_in_open_project
from .provider import Provider


class Plugin:
    """Adds the provider to QGIS, and the menu and the dock too where QGIS has a window."""

    def __init__(self, desktop: Any = None) -> None:
        """``desktop`` is what the plugin adds to QGIS's window, with ``load`` and ``unload``."""
        self._desktop = desktop
        self._provider: Provider | None = None
        self._translator: Any = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._translator = install_translator()
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)
            # The models' steps can be found only now.
            self._provider.refreshAlgorithms()

    def initGui(self) -> None:
        self.initProcessing()
        if self._desktop is not None:
            self._desktop.load()
            events.site_made.connect(self._show_site)
            QgsProject.instance().layerTreeRoot().visibilityChanged.connect(redraw_over_sections)

    def _show_site(self, folder: str) -> None:
        extent = show_in_open_project(folder)
        self._desktop.show_panel(Path(folder))
        if extent is not None:
            self._desktop.look_at(extent)

    def unload(self) -> None:
        if self._provider is None:
            return
        if self._desktop is not None:
            with suppress(TypeError):  # Only the Toolbox may have been started.
                events.site_made.disconnect(self._show_site)
                QgsProject.instance().layerTreeRoot().visibilityChanged.disconnect(redraw_over_sections)
            self._desktop.unload()
        QgsApplication.processingRegistry().removeProvider("geoinv")
        if self._translator is not None:
            QCoreApplication.removeTranslator(self._translator)
        self._provider = None
        self._translator = None
