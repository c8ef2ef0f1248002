"""The Toolbox's dialogs in the real desktop, and the README's demo."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from harness import PRISMS
from osgeo import gdal
from qgis.core import QgsProject
from support import ROOT, field_file


def test_dialogs_add_named_and_styled_layers(tmp_path):
    script = Path(__file__).with_name("in_desktop.py")
    command = [
        "xvfb-run",
        "-a",
        "qgis",
        "--nologo",
        "--noversioncheck",
        "--profiles-path",
        str(tmp_path),
        "--code",
        str(script),
    ]
    variables = {
        "QT_QPA_PLATFORM": "xcb",
        "SURVEY_FILE": str(PRISMS),
        "OUTCOME_FILE": str(tmp_path / "outcome.json"),
    }
    subprocess.run(command, env={**os.environ, **variables}, timeout=200, check=True, capture_output=True)
    assert json.loads((tmp_path / "outcome.json").read_text()) == {
        "three_prisms resistivity (PERTI)": "singlebandpseudocolor",
        "three_prisms readings": "RuleRenderer",
        "three_prisms electrodes": "singleSymbol",
    }


@pytest.mark.parametrize(("file", "surveys", "layers"), [(None, 4, 14), ("res2dinv/dd_topo.dat", 1, 4)])
def test_demo_draws_sections_beside_their_lines(file, surveys, layers, out):
    engine_first = f"{ROOT / '.venv' / 'bin'}:{os.environ['PATH']}"  # As in an activated environment.
    command = [ROOT / "scripts" / "demo", *([field_file(file)] if file else [])]
    subprocess.run(
        command,
        env={**os.environ, "DEMO_OUTPUT": str(out), "PATH": engine_first},
        cwd=out,
        timeout=300,
        check=True,
    )
    assert len(list(out.glob("*_report.html"))) == surveys
    project = QgsProject()
    assert project.read(str(out / "map.qgs"))
    assert sum(layer.isValid() for layer in project.mapLayers().values()) == layers
    red, green, blue = gdal.Open(str(out / "map.png")).ReadAsArray()[:3, :, :1000].astype(int)
    assert np.mean(green > red + 30) > 0.05, "no section"
    assert np.sum((red > 200) & (green < 110) & (blue < 30)) > 300, "no line"
