"""Run by viewer.py in QGIS's Python: drag the section given, and time each step with its drawing."""

import os
import sys
import time

import numpy as np
from measure import peak_megabytes
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest

application = QgsApplication([], True)
sys.path.append(os.environ["QGIS_PLUGINPATH"])
from geoinv.geoinv_plugin.gui.section_plot import SectionPlot  # noqa: E402
from geoinv.geoinv_plugin.gui.viewed_section import ViewedSection  # noqa: E402

plot, section, start = SectionPlot(), ViewedSection(sys.argv[1]), time.perf_counter()
plot.resize(1400, 400)
plot.set_section(section)
plot.load_bands([1])
plot.show()
while np.isnan(plot.value_at(1, 1)):
    QTest.qWait(1)
print(f"  {section.columns:,} traces: first picture after {time.perf_counter() - start:.2f} s")
for shown in (1000, 10_000):
    plot.set_view(plot.limits._replace(right=shown * section.dx))
    steps = []
    for _ in range(125):
        QTest.mousePress(plot.windowHandle(), Qt.MouseButton.LeftButton, pos=QPoint(700, 100))
        start = time.perf_counter()
        QTest.mouseMove(plot.windowHandle(), QPoint(660, 100))
        plot.repaint()
        steps.append(1000 * (time.perf_counter() - start))
        QTest.mouseRelease(plot.windowHandle(), Qt.MouseButton.LeftButton, pos=QPoint(660, 100))
        QTest.qWait(5)
    assert plot.view.left > 3 * shown * section.dx
    print(f"    {shown:,} in view: {np.median(steps):.1f} ms a step, {max(steps):.0f} ms at worst")
print(f"    peak memory {peak_megabytes():.0f} MB", flush=True)
os._exit(0)
