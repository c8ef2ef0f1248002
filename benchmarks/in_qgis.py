"""QGIS with the plugin loaded, for the benchmarks that run in its Python."""

import os
import sys
import time
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingFeedback

application = QgsApplication([], True)
application.initQgis()
sys.path += [str(Path(application.pkgDataPath(), "python", "plugins")), os.environ["QGIS_PLUGINPATH"]]
import geoinv  # noqa: E402
import processing  # noqa: E402

plugin = geoinv.classFactory(None)
plugin.initGui()


def seconds(name, **parameters):
    start = time.perf_counter()
    processing.run(f"geoinv:{name}", parameters, feedback=QgsProcessingFeedback())
    return time.perf_counter() - start
