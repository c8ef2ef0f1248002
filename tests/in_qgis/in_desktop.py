"""Run by the QGIS desktop for test_desktop.py: press Run in each dialog, and note what the project gets."""

import json
import os
import traceback
from pathlib import Path

import processing
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QEventLoop, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.utils import loadPlugin, plugins, startPlugin


def press_run():
    outcome = {}
    try:
        if "geoinv" not in plugins:
            loadPlugin("geoinv")
            startPlugin("geoinv")
        for name in ("perti", "ertimport"):
            dialog = processing.createAlgorithmDialog(f"geoinv:{name}", {"INPUT": os.environ["SURVEY_FILE"]})
            dialog.show()
            finished = QEventLoop()
            dialog.algorithmFinished.connect(finished.quit)
            QTest.mouseClick(dialog.runButton(), Qt.MouseButton.LeftButton)
            finished.exec()
        outcome = {
            layer.name(): layer.renderer().type() for layer in QgsProject.instance().mapLayers().values()
        }
    except Exception:
        outcome = {"error": traceback.format_exc()}
    Path(os.environ["OUTCOME_FILE"]).write_text(json.dumps(outcome))
    os._exit(0)


QTimer.singleShot(0, press_run)
