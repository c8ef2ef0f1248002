"""Running again onto files that the project has loaded: their layers let go, and then show the new ones."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataProvider,
    QgsMapLayerStyle,
    QgsProcessingContext,
    QgsProject,
    QgsProviderRegistry,
    QgsWkbTypes,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QEventLoop

from ...geoinv_plugin.engine import JobError
from ...geoinv_plugin.engine.files import wait_a_moment
from ...geoinv_plugin.engine.staging import refuse_held
from ...geoinv_plugin.qgis_shared.events import events, is_main_thread, on_main_thread
from ...geoinv_plugin.qgis_shared.translation import tr
from ..styles.documents import layer_xml
from ..styles.renderers import apply_style


def let_qgis_close_files() -> None:
    """Pause, and let QGIS's event loop run.

    Only there does QGIS close a layer's pooled connections, and end a drawing of the map.
    """
    gc.collect()  # An earlier run's context holds the layers that it read.
    if is_main_thread():
        QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    wait_a_moment()


class _LoadedLayer(NamedTuple):
    """A layer that comes from a file, with its name and its state when the run began."""

    layer: Any
    file: Path
    name: str
    editing: bool


class LoadedLayers:
    """The projects' layers that come from files, as they were when a run began."""

    def __init__(self, context: QgsProcessingContext) -> None:
        projects = filter(None, (QgsProject.instance(), context.project()))
        layers = {key: layer for project in projects for key, layer in project.mapLayers().items()}
        self._layers: list[_LoadedLayer] = []
        for layer in layers.values():
            if path := _path_of(layer):
                self._layers.append(_LoadedLayer(layer, Path(path), layer.name(), layer.isEditable()))

    def from_file(self, file: Path) -> list[_LoadedLayer]:
        """Return the layers that come from this file, and still exist."""
        matches = []
        for loaded in self._layers:
            # Names come first, because a network drive that has gone is slow to answer.
            if loaded.file.name.casefold() == file.name.casefold():
                with suppress(OSError):
                    if loaded.file.samefile(file) and not sip.isdeleted(loaded.layer):
                        matches.append(loaded)
        return matches

    def refuse_in_use(self, files: Iterable[Path]) -> None:
        """Before any computing, refuse a file that is being edited, or that another program holds open."""
        for file in files:
            layers = self.from_file(file)
            if not layers:
                refuse_held([file], let_qgis_close_files)
            for loaded in layers:
                if loaded.editing:
                    raise _being_edited_error(loaded.name)

    def replace(self, styles: Mapping[Path, dict[str, Any]], commit: Callable[[], None]) -> None:
        """Call ``commit`` while no layer holds these files, and give each file's layers its new style.

        The layers of a file with an empty style keep theirs.
        """
        layers = [(loaded.layer, style) for file, style in styles.items() for loaded in self.from_file(file)]
        if layers:
            on_main_thread(lambda: _commit_and_reload(layers, commit))
        else:
            commit()


def _path_of(layer: Any) -> str | None:
    """Return the path of a layer's file, or None if it comes from no file."""
    if layer.providerType() not in ("gdal", "ogr", "delimitedtext"):
        return None
    return QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")


def _being_edited_error(name: str) -> JobError:
    message = tr("The layer {} is being edited, and would be replaced; stop editing, or choose another name.")
    return JobError(message.format(name))


def _commit_and_reload(layers: list[tuple[Any, dict[str, Any]]], commit: Callable[[], None]) -> None:
    """Close these layers' files, call ``commit``, and open them again. Each comes with its new style."""
    layers = [(layer, style) for layer, style in layers if not sip.isdeleted(layer)]
    for layer, _ in layers:
        if layer.isEditable():
            raise _being_edited_error(layer.name())
    events.releasing.emit([layer.id() for layer, _ in layers])
    restorers = [_release(layer) for layer, _ in layers]
    try:
        try:
            commit()
        finally:
            for restore in restorers:
                restore()
        for layer, style in layers:
            if style:
                _restyle(layer, style)
    finally:
        events.restored.emit()


def _restyle(layer: Any, style: dict[str, Any]) -> None:
    """Apply a new style, and keep the old under another name."""
    # The old scale would not fit the new values, but it may be the user's own work.
    name = tr("Before the last run")
    layer.styleManager().removeStyle(name)
    layer.styleManager().addStyleFromLayer(name)
    apply_style(layer, style)


def _release(layer: Any) -> Callable[[], None]:
    """Make a layer close its file, and return the function that opens it again."""
    source = layer.source()
    provider = layer.providerType()
    assigned_crs = layer.crs()
    old_file_crs = _crs_in_file(layer)
    style = QgsMapLayerStyle()
    style.readFromLayer(layer)
    whole_layer = layer_xml(layer)
    options = QgsDataProvider.ProviderOptions()
    # An open table of attributes would stay empty, once it had heard of the layer without its features.
    was_blocked = layer.blockSignals(True)
    if provider == "gdal":
        layer.setDataSource("", layer.name(), provider, options)
    else:
        layer.setDataSource(QgsWkbTypes.displayString(layer.wkbType()), layer.name(), "memory", options)

    def restore() -> None:
        layer.blockSignals(was_blocked)
        layer.setDataSource(source, layer.name(), provider, options)
        style.writeToLayer(layer)
        if not layer.isValid():  # Its file has gone. QGIS keeps such a layer's style in this form alone.
            layer.setOriginalXmlProperties(whole_layer)
        # A CRS that the user has assigned stands, unless the file's own has changed.
        new_file_crs = _crs_in_file(layer)
        layer.setCrs(assigned_crs if new_file_crs == old_file_crs else new_file_crs)
        layer.triggerRepaint()

    return restore


def _crs_in_file(layer: Any) -> Any:
    return layer.dataProvider().crs() if layer.isValid() else QgsCoordinateReferenceSystem()
