"""The dock in a window with a map, driven through the window system's own events."""

import time

import numpy as np
from qgis.core import QgsProject, QgsRasterLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QPoint, QPointF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QWheelEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QMainWindow

LEFT, RIGHT, PLAIN = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton, Qt.KeyboardModifier.NoModifier
EAST, NORTH = 300000, 3560000
"""The sample site's corner."""


def wait_for(condition):
    """Until it holds. Gives the number of turns that the event loop took meanwhile."""
    turns, end = 0, time.monotonic() + 200
    while not condition():
        assert time.monotonic() < end
        QTest.qWait(10)
        turns += 1
    QTest.qWait(20)
    return turns


def view(window, path):
    layer, plot = window.select(QgsRasterLayer(str(path), "section")), window.dock.section.plot
    wait_for(lambda: np.isfinite(plot.value_at(1, np.mean(plot.limits[2:]))))
    return layer, window.dock.section, plot


def colour_at(window, plot, x, y):
    return window.grab().toImage().pixelColor(window.at(plot, x, y))


class Window(QMainWindow):
    """It stands in for ``iface``."""

    currentLayerChanged = pyqtSignal(object)

    def __init__(self):
        from geoinv.geoinv_plugin.gui.dock import Dock

        super().__init__()
        self.canvas = QgsMapCanvas()
        self.setCentralWidget(self.canvas)
        self.dock = Dock(self)
        self.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, self.dock)
        self.resize(1200, 900)
        self.show()
        self.activateWindow()
        QTest.qWaitForWindowActive(self)

    def mapCanvas(self):
        return self.canvas

    def activeLayer(self):
        return None

    def select(self, layer):
        QgsProject.instance().addMapLayer(layer)
        self.currentLayerChanged.emit(layer)
        QTest.qWait(50)
        return layer

    def at(self, plot, x, y):
        return plot.mapTo(self, QPointF(*plot.to_screen(x, y)).toPoint())

    def hover(self, point):
        QTest.mouseMove(self.windowHandle(), point)
        QTest.qWait(20)

    def drag(self, *points, button=LEFT):
        """With one point it is a click."""
        QTest.mousePress(self.windowHandle(), button, PLAIN, points[0])
        for point in points[1:]:
            self.hover(point)
        QTest.mouseRelease(self.windowHandle(), button, PLAIN, points[-1])
        QTest.qWait(20)

    def click(self, widget, point=None):
        self.drag(widget.mapTo(self, point or widget.rect().center()))

    def key(self, key, modifier=PLAIN):
        QTest.keyClick(self.windowHandle(), key, modifier)
        QTest.qWait(20)

    def wheel(self, plot, x, y, notches):
        at = QPointF(*plot.to_screen(x, y))
        turn = (
            QPoint(),
            QPoint(0, 120 * notches),
            Qt.MouseButton.NoButton,
            PLAIN,
            Qt.ScrollPhase.NoScrollPhase,
        )
        QApplication.sendEvent(plot, QWheelEvent(at, at, *turn, False))
        QTest.qWait(20)
