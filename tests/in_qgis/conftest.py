"""These tests run in QGIS's own Python, in the profile that scripts/test sets up."""

import os
import sys
from pathlib import Path

import pytest
from harness import Run
from qgis.core import QgsApplication, QgsProject


@pytest.fixture(scope="session", autouse=True)
def plugin():
    if "QGIS_PLUGINPATH" not in os.environ:
        pytest.exit("Run these tests with scripts/test.", 1)
    application = QgsApplication([], False)
    application.initQgis()
    sys.path += [str(Path(application.pkgDataPath(), "python", "plugins")), os.environ["QGIS_PLUGINPATH"]]
    from processing.core.Processing import Processing

    Processing.initialize()
    import geoinv

    loaded = geoinv.classFactory(None)
    loaded.initGui()
    yield loaded
    QgsProject.instance().clear()
    loaded.unload()


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


@pytest.fixture
def run(out):
    """Run an algorithm by id, by default into a new file in ``out``."""
    count = iter(range(1000))

    def run_algorithm(name, **parameters):
        parameters.setdefault(
            "OUTPUT", out / f"{name}{next(count)}.{'gpkg' if name == 'ertimport' else 'tif'}"
        )
        return Run(f"geoinv:{name}", parameters)

    return run_algorithm
