"""Run by test_qt6.py: import all that runs in QGIS, look up every Qt name in it, and use the dock."""

import ast
import math
import sys
from functools import reduce
from importlib import import_module
from types import SimpleNamespace
from unittest.mock import MagicMock

import rasterio
from PyQt6 import QtCore, QtGui, QtNetwork, QtTest, QtWidgets, QtXml, sip
from support import ROOT

QtWidgets.QAction = QtGui.QAction  # QGIS 4 puts it back there.


class Blanks(MagicMock):
    """Its classes that are inherited from must be real ones."""

    QgsTask = QgsProcessingFeedback = QgsProcessingAlgorithm = QgsProcessingModelAlgorithm = QtCore.QObject
    QgsProcessingProvider = QgsProcessingLayerPostProcessorInterface = QgsRasterLayer = QtCore.QObject
    QgsCustomDropHandler = QtCore.QObject
    QgsVectorLayer = QtCore.QTimer


def gdal_open(path):
    """As much of GDAL as the viewer uses."""
    file = rasterio.open(path)

    def read(left, top, width, height, columns, rows, _, bands):
        window = ((top, top + height), (left, left + width))
        return file.read(bands, window=window, out_shape=(len(bands), rows, columns)).tobytes()

    named = MagicMock(GetDescription=lambda: "amplitude", GetUnitType=lambda: "")
    sizes = {"RasterXSize": file.width, "RasterYSize": file.height, "RasterCount": file.count}
    return MagicMock(GetMetadata=file.tags, ReadRaster=read, GetRasterBand=lambda _: named, **sizes)


sys.modules.update({name: Blanks() for name in ("qgis", "qgis.core", "qgis.gui", "osgeo")})
sys.modules["qgis.PyQt"] = SimpleNamespace(sip=sip, QtCore=QtCore)
for module in (QtCore, QtGui, QtNetwork, QtWidgets, QtXml):
    sys.modules[module.__name__.replace("PyQt6", "qgis.PyQt")] = module
sys.modules["osgeo"].gdal.Open = gdal_open
application, errors, names = QtWidgets.QApplication([]), [], 0
sys.excepthook = lambda *error: (errors.append(error), sys.__excepthook__(*error))

for folder in ("geoinv_plugin/gui", "geoinv_plugin/qgis_shared", "processing_provider"):
    for file in (ROOT / folder).rglob("[a-z]*.py"):
        namespace = vars(import_module(".".join(("geoinv", *file.relative_to(ROOT).with_suffix("").parts))))
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            first, *rest = ast.unparse(node).split(".") if isinstance(node, ast.Attribute) else [""]
            if (
                first[:3] != "Qgs"
                and getattr(namespace.get(first), "__module__", "").startswith("PyQt6")
                and all(map(str.isidentifier, rest))
            ):
                reduce(getattr, rest, namespace[first])
                names += 1
assert names > 50

gui = "geoinv.geoinv_plugin.gui."
dock = import_module(gui + "dock").Dock(MagicMock(activeLayer=lambda: None))
dock.resize(900, 400)
dock.show()
dock.section.layer = MagicMock(**{"name.return_value": "line"})
section = import_module(gui + "viewed_section").ViewedSection(
    str(ROOT / "tests/stored/radargram_format_1.tif")
)
dock.section._show_section(section)
plot, centre = dock.section.plot, QtCore.QPoint(400, 150)
for _ in range(2000):
    if math.isnan(plot.value_at(3, 30)):
        QtTest.QTest.qWait(10)
wheel = (QtCore.QPointF(centre), QtCore.QPointF(centre), QtCore.QPoint(), QtCore.QPoint(0, 360))
keys = (
    QtCore.Qt.MouseButton.NoButton,
    QtCore.Qt.KeyboardModifier.NoModifier,
    QtCore.Qt.ScrollPhase.NoScrollPhase,
)
whole = plot.view
application.sendEvent(plot, QtGui.QWheelEvent(*wheel, *keys, False))
assert plot.view.right - plot.view.left < whole.right - whole.left
for fitting in (False, True):
    if fitting:
        dock.section.fit.click()
    QtTest.QTest.mousePress(plot, QtCore.Qt.MouseButton.LeftButton, pos=centre)
    QtTest.QTest.mouseMove(plot, centre + QtCore.QPoint(150, 40))
    picture = dock.grab().toImage()
    QtTest.QTest.mouseRelease(plot, QtCore.Qt.MouseButton.LeftButton, pos=centre + QtCore.QPoint(150, 40))
assert "m/ns" in dock.section.status.text()
assert len({picture.pixel(300, y) for y in range(80, 300)}) > 20
dock.tabs.setCurrentIndex(1)
dock.grab()
sys.exit(bool(errors))
