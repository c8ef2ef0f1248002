"""Run by the QGIS desktop for the fixture ``desktop``: do what a new user does, and note what happens."""

import json
import os
import shutil
import sys
import threading
import traceback
from pathlib import Path
from unittest import mock

import processing
from processing.gui.AlgorithmDialog import AlgorithmDialog
from processing.gui.ProviderActions import ProviderContextMenuActions
from qgis.core import QgsApplication, QgsProcessingOutputLayerDefinition, QgsProject
from qgis.PyQt.QtCore import QEventLoop, QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QDragEnterEvent, QDropEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QAction,
    QApplication,
    QDialogButtonBox,
    QDockWidget,
    QFileDialog,
    QLineEdit,
    QPushButton,
    QTableView,
)
from qgis.utils import iface, loadPlugin, startPlugin, unloadPlugin

FOLDER, window, project = Path(os.environ["FOLDER"]), iface.mainWindow(), QgsProject.instance()
outcome = {"errors": []}


def press_run(dialog):
    finished = QEventLoop()
    dialog.algorithmFinished.connect(finished.quit)
    QTest.mouseClick(dialog.runButton(), Qt.MouseButton.LeftButton)
    finished.exec()
    dialog.close()


def press_tool(name):
    button = iface.pluginToolBar().widgetForAction(window.findChild(QAction, name))
    QTest.mouseClick(button, Qt.MouseButton.LeftButton)


def open_dialog():
    (dialog,) = [
        widget
        for widget in QApplication.topLevelWidgets()
        if isinstance(widget, AlgorithmDialog) and widget.isVisible()
    ]
    return dialog


def traces_of_plugin():
    QTest.qWait(300)
    return {
        "provider": bool(QgsApplication.processingRegistry().providerById("geoinv")),
        "tools": len(iface.pluginToolBar().actions()),
        "menu": [action.text() for action in iface.pluginMenu().actions() if action.text()],
        "toolbox": len(ProviderContextMenuActions.actions),
        "docks": len(window.findChildren(QDockWidget)),
        "marks": len(iface.mapCanvas().scene().items()),
        "threads": sum(thread.name.startswith("geoinv") for thread in threading.enumerate()),
        "listeners": project.receivers(project.layersAdded),
    }


def load_and_view():
    loadPlugin("geoinv")
    startPlugin("geoinv")
    iface.setActiveLayer(project.mapLayersByName("ert1 resistivity")[0])
    press_tool("GeoInvViewer")
    return traces_of_plugin()


def run_dialog(name, **parameters):
    dialog = processing.createAlgorithmDialog(f"geoinv:{name}")
    for key, value in parameters.items():
        if (
            key in dialog.mainWidget().wrappers
            and dialog.algorithm().parameterDefinition(key).isDestination()
        ):
            value = QgsProcessingOutputLayerDefinition(str(value), project)  # Opened after running.
        dialog.setParameters({key: value})
    dialog.show()
    press_run(dialog)
    return dialog.results()


def run_again():
    """Onto the site's layers, while the map draws them, the viewer shows one and a table is open."""
    section, bodies = (project.mapLayersByName(name)[0] for name in ("ert1 resistivity", "ert1 outlines"))
    copies = {}
    for layer in (section, bodies):
        copies[layer] = shutil.copy(layer.source(), FOLDER)
        layer.setDataSource(copies[layer], layer.name(), layer.providerType())
    iface.setActiveLayer(section)
    press_tool("GeoInvViewer")
    table, page = iface.showAttributeTable(bodies), window.findChild(QDockWidget, "GeoInvDock").section
    QTest.qWait(300)

    def state():
        distances = [round(body["distance"]) for body in bodies.getFeatures()]
        rows = table.findChild(QTableView, "mTableView").model().rowCount()
        return [project.count(), section.width(), page.plot.section.columns, distances, rows]

    before, known = state(), set(project.mapLayers())
    iface.mapCanvas().refreshAllLayers()
    outputs = {"invert:SECTION": copies[section], "bodies:OUTLINES": copies[bodies]}
    run_dialog("resistivitymodel", INPUT=os.environ["SURVEY_FILE"], **outputs)
    QTest.qWait(300)
    others = [layer for key, layer in project.mapLayers().items() if key not in known]
    project.removeMapLayers([layer.id() for layer in others])
    outcome["again"] = before, state(), section.isValid() and bodies.isValid()
    window.grab().save(str(FOLDER / "again.png"))
    table.close()

    def offers():
        return sum(item.title() == "GeoInv" for item in iface.messageBar().items())

    before = offers()
    with mock.patch.dict(os.environ, GEOINV_PYTHON="false"):
        run_dialog("perti", INPUT=os.environ["SURVEY_FILE"])
    outcome["offered_after_failure"] = before, offers()


def a_day_with_a_folder():
    """Three clicks to a map, some work in the viewer, and a second run, for which the folder is dropped."""
    folder = FOLDER / "my day"
    shutil.copytree(
        FOLDER / "the site", folder, ignore=shutil.ignore_patterns("crosshole", "refraction", "site.q*")
    )
    project.clear()
    QFileDialog.getExistingDirectory = lambda *_: str(folder)
    press_tool("GeoInvFolder")
    press_run(open_dialog())
    QTest.qWait(300)
    outcome["folder"] = [layer.name() for layer in iface.mapCanvas().layers()]
    window.grab().save(str(FOLDER / "folder.png"))

    iface.setActiveLayer(project.mapLayersByName("radar4 radargram (processed)")[0])
    press_tool("GeoInvViewer")
    page = window.findChild(QDockWidget, "GeoInvDock").section
    plot, tools = page.plot, page.interpreting
    QTest.qWait(500)

    def click(x, time, button=Qt.MouseButton.LeftButton):
        QTest.mouseClick(plot, button, pos=QPointF(*plot.to_screen(x, time)).toPoint())

    QTest.mouseClick(tools.pens["targets"], Qt.MouseButton.LeftButton)
    click(*max(plot.targets)[:2], Qt.MouseButton.RightButton)
    click(4, 50)
    QTest.mouseClick(tools.pens["horizons"], Qt.MouseButton.LeftButton)
    QTest.keyClicks(tools.name, "Old floor")
    for x in (1, 5, 9):
        click(x, 14)
    click(9, 14, Qt.MouseButton.RightButton)
    window.grab().save(str(FOLDER / "interpreted.png"))

    files = QMimeData()
    files.setUrls([QUrl.fromLocalFile(str(file)) for file in (folder, folder)])
    drop = (
        QPoint(700, 300),
        Qt.DropAction.CopyAction,
        files,
        Qt.MouseButton.LeftButton,
        Qt.KeyboardModifier.NoModifier,
    )
    QApplication.sendEvent(window, QDragEnterEvent(*drop))
    QApplication.sendEvent(window, QDropEvent(*drop))
    QTest.qWait(600)
    press_run(open_dialog())
    QTest.qWait(300)
    outcome["interpreted"] = (
        sorted(target.status for target in plot.targets),
        [name for name, _ in plot.lines],
    )
    outcome["groups"] = [group.name() for group in project.layerTreeRoot().findGroups()]
    window.grab().save(str(FOLDER / "second run.png"))


def settings_in_the_panel():
    """In a copy of that day's site, one line is changed to L1 and the radar grid is given a velocity."""
    results = shutil.copytree(FOLDER / "my day", FOLDER / "plot 12") / "map"
    project.clear()
    panel = window.findChild(QDockWidget, "GeoInvSitePanel")
    outcome["panel_opened"] = panel.isVisible()
    for dock in window.findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    project.read(str(results / "site.qgz"))
    press_tool("GeoInvPanel")
    window.resizeDocks([panel], [400], Qt.Orientation.Horizontal)
    QTest.qWait(300)

    def click(widget, point=None):
        QTest.mouseClick(widget, Qt.MouseButton.LeftButton, pos=point or widget.rect().center())
        QTest.qWait(50)

    def surveys():
        heading = panel.tree.topLevelItem(0)
        return {heading.child(row).text(0): heading.child(row) for row in range(heading.childCount())}

    def stale():
        return sorted(title for title, item in surveys().items() if item.text(1) == "Needs an update")

    def open_form(word):
        (item,) = [item for title, item in surveys().items() if word in title]
        click(panel.tree.viewport(), panel.tree.visualItemRect(item).center())
        click(panel.settings)
        return panel.form

    def update():
        click(panel.update_site)
        shows_progress = panel.progress.isVisible() and panel.cancel.isVisible()
        while panel.task is not None:
            QTest.qWait(50)
        return shows_progress

    def rasters():
        return {
            file.relative_to(results).as_posix(): file.stat().st_mtime_ns for file in results.rglob("*.tif")
        }

    section = project.mapLayersByName("ert1 resistivity")[0]

    def on_map():
        block = section.dataProvider().block(1, section.extent(), 40, 10)
        return bytes(block.data()).hex()

    before, drawn_before = rasters(), on_map()
    form = open_form("ert1")
    norm = form.fields["ertinvert", "NORM"].widget
    click(norm)
    QTest.qWait(QApplication.doubleClickInterval())
    click(norm.view().viewport(), norm.view().visualRect(norm.model().index(norm.findText("l1"), 0)).center())
    click(form.buttons.button(QDialogButtonBox.StandardButton.Ok))

    form = open_form("radar")
    velocity = form.fields[next(key for key in form.fields if key[1] == "VELOCITY")].widget
    click(velocity)
    velocity.selectAll()
    QTest.keyClicks(velocity, "0.09\t")
    form.grab().save(str(FOLDER / "form.png"))
    click(form.buttons.button(QDialogButtonBox.StandardButton.Ok))
    stale_before = stale()
    iface.messageBar().clearWidgets()
    iface.mapCanvas().waitWhileRendering()
    window.grab().save(str(FOLDER / "panel.png"))

    outcome["panel"] = {
        "stale": stale_before,
        "shows_progress": update(),
        "stale_after": stale(),
        "status": panel.status.text(),
        "redone": sorted(file for file, time in rasters().items() if time != before.get(file)),
        "section": section.source(),
        "redrawn": section in iface.mapCanvas().layers() and on_map() != drawn_before,
    }


def visit():
    loadPlugin("geoinv")
    startPlugin("geoinv")
    window.resize(1400, 900)
    for name in ("perti", "ertimport"):
        dialog = processing.createAlgorithmDialog(f"geoinv:{name}", {"INPUT": os.environ["SURVEY_FILE"]})
        dialog.show()
        press_run(dialog)
    outcome["dialogs"] = {layer.name(): layer.renderer().type() for layer in project.mapLayers().values()}
    project.clear()

    press_tool("GeoInvSample")
    dialog = open_dialog()
    field = dialog.mainWidget().wrappers["OUTPUT"].wrappedWidget().findChild(QLineEdit)
    QTest.keyClicks(field, str(FOLDER / "the site"))
    press_run(dialog)
    QTest.qWait(300)
    outcome["map"] = [layer.name() for layer in iface.mapCanvas().layers()]
    view, axes = iface.mapCanvas().extent(), project.mapLayersByName("Axes")[0].extent()
    outcome["axes_in_view"] = view.contains(axes) and view.height() < 3 * axes.height()

    run_again()
    a_day_with_a_folder()
    settings_in_the_panel()
    project.clear()
    project.read(str(FOLDER / "the site" / "site.qgs"))

    unloadPlugin("geoinv")
    before, loaded = traces_of_plugin(), load_and_view()
    unloadPlugin("geoinv")
    outcome["reloading"] = before, loaded, traces_of_plugin(), load_and_view()

    unloadPlugin("geoinv")
    os.environ["GEOINV_PYTHON"] = "no such program"
    load_and_view()
    QTest.mouseClick(iface.messageBar().findChild(QPushButton, "GeoInvInstall"), Qt.MouseButton.LeftButton)
    outcome["offered"] = [open_dialog().algorithm().id()]
    unloadPlugin("geoinv")
    outcome["offered"].append(sum(item.title() == "GeoInv" for item in iface.messageBar().items()))


def main():
    sys.excepthook = lambda *error: outcome["errors"].extend(traceback.format_exception(*error))
    try:
        visit()
    except Exception:
        sys.excepthook(*sys.exc_info())
    (FOLDER / "outcome.json").write_text(json.dumps(outcome))
    os._exit(0)


QTimer.singleShot(0, main)
