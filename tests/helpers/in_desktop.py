"""Run by the QGIS desktop for the fixture ``desktop``: do what a new user does, and note what happens."""

import json
import os
import shutil
import sys
import threading
import traceback
from pathlib import Path

import processing
from processing.gui.AlgorithmDialog import AlgorithmDialog
from processing.gui.ProviderActions import ProviderContextMenuActions
from qgis.core import QgsApplication, QgsProcessingOutputLayerDefinition, QgsProject
from qgis.PyQt.QtCore import QEventLoop, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QApplication, QDockWidget, QLineEdit, QPushButton, QTableView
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
        one for one in QApplication.topLevelWidgets() if isinstance(one, AlgorithmDialog) and one.isVisible()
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

    before, os.environ["GEOINV_PYTHON"] = offers(), "false"
    run_dialog("perti", INPUT=os.environ["SURVEY_FILE"])
    del os.environ["GEOINV_PYTHON"]
    outcome["offered_after_failure"] = before, offers()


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
