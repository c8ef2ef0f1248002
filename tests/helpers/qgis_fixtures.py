"""These tests run in QGIS's own Python, in the profile that scripts/test sets up."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from harness import PRISMS, Run
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt import sip
from small_site import process, write_site
from window import Window


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "desktop" in item.fixturenames or "test_desktop" in item.nodeid:
            item.add_marker("desktop")


@pytest.fixture(scope="session", autouse=True)
def plugin():
    if "QGIS_PLUGINPATH" not in os.environ:
        pytest.exit("Run these tests with scripts/test.", 1)
    application = QgsApplication([], True)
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


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call():
    # Any change of the environment asks for a new worker.
    os.environ.pop("PYTEST_CURRENT_TEST")


@pytest.fixture(scope="session")
def desktop(tmp_path_factory):
    """What in_desktop.py saw in the real desktop. It leaves the sample site in the folder ``site``."""
    folder = tmp_path_factory.mktemp("desktop")
    options = ["--nologo", "--noversioncheck", "--profiles-path", folder]
    command = ["xvfb-run", "-a", "qgis", *options, "--code", Path(__file__).with_name("in_desktop.py")]
    variables = {"QT_QPA_PLATFORM": "xcb", "SURVEY_FILE": str(PRISMS), "FOLDER": str(folder)}
    subprocess.run(command, env={**os.environ, **variables}, timeout=500, check=True, capture_output=True)
    outcome = json.loads((folder / "outcome.json").read_text())
    assert not outcome["errors"]
    return {**outcome, "site": folder / "the site"}


@pytest.fixture(scope="session")
def site(desktop):
    return desktop["site"]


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


@pytest.fixture
def window(monkeypatch):
    # Qt calls slots itself, so what they raise would not reach the test.
    errors = []
    monkeypatch.setattr(sys, "excepthook", lambda *error: errors.append(error[1]))
    shown = Window()
    yield shown
    shown.dock.release()
    sip.delete(shown)
    QgsProject.instance().clear()
    if errors:
        raise errors[0]


@pytest.fixture(scope="session")
def processed_lines(tmp_path_factory):
    folder = write_site(tmp_path_factory.mktemp("lines") / "day")
    process(folder)
    return folder


@pytest.fixture
def day(processed_lines, tmp_path):
    """A site of the lines a.dat and b.dat, with its results in ``map``."""
    yield shutil.copytree(processed_lines, tmp_path / "day")
    QgsProject.instance().clear()
