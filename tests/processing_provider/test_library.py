"""Three lines of Python give the file that the dialog gives."""

import json
import os
import subprocess

import numpy as np
import pytest
from harness import EAST, NORTH, PRISMS, UTM, SectionFile, line_layer
from qgis.core import QgsProcessingException, QgsVectorLayer
from support import ROOT, SAMPLES, field_file

LINE = [(EAST, NORTH), (EAST + 30, NORTH + 40)]


def python(folder, script):
    local = {
        name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "PROJ", "GDAL"))
    }
    subprocess.run([ROOT / ".venv" / "bin" / "python", "-c", script], cwd=folder, env=local, check=True)


def check_script(folder, path, compute, dialog):
    script = (
        f"import geoinv\nsurvey = geoinv.read({str(path)!r}, {LINE}, {UTM!r})\n{compute}.save('script.tif')"
    )
    python(folder, script)
    ours, theirs = SectionFile(folder / "script.tif"), dialog.section
    assert np.array_equal(ours.values, theirs.values, equal_nan=True)
    assert (ours.transform, ours.crs, ours.tags) == (theirs.transform, UTM, theirs.tags)
    return ours


@pytest.fixture
def line():
    return line_layer("LineString(0 0, 30 40)")


def test_a_stg_with_its_trn(run, out, line):
    path = field_file("sting/schlumberger_ip.stg")
    section = check_script(
        out, path, "geoinv.ert.invert(survey).section", run("ertinvert", INPUT=path, LINE=line)
    )
    assert np.ptp(section.ground[:, 1]) > 0.1


def test_a_radar_line(run, out, line):
    path = SAMPLES / "qanat.DT1"
    check_script(out, path, "geoinv.gpr.process(survey)[0]", run("gprprocess", INPUT=path, LINE=line))


def test_a_set_of_shots(run, out, line):
    path = SAMPLES / "refraction"
    picks = run("seismicpick", INPUT=[str(path)], LINE=line, OUTPUT="memory:")["OUTPUT"]
    compute = "geoinv.seismic.tomography(geoinv.seismic.pick_first_breaks(survey))"
    section = check_script(out, path, compute, run("seismictomography", PICKS=picks, LINE=line))
    assert json.loads(section.tags["GEOINV_HISTORY"])[0]["line"] == "shot1.sg2"


def test_qgis_opens_a_scripts_layers(out):
    script = f"""import geoinv
for name, placed in (("placed", {{"line": {LINE}, "crs": {UTM!r}}}), ("local", {{}})):
    geoinv.run("ertimport", input={str(PRISMS)!r}, electrodes=name + ".geojson", **placed)
"""
    python(out, script)
    placed, local = (QgsVectorLayer(str(out / f"{name}.geojson")) for name in ("placed", "local"))
    assert placed.crs().authid() == UTM and not local.crs().isGeographic()
    assert next(placed.getFeatures()).geometry().asPoint().x() == EAST


def test_a_number_out_of_range_is_told_its_range(run):
    with pytest.raises(QgsProcessingException, match="THRESHOLD is 2; give a number from 0 to 1"):
        run("gprhyperbolas", INPUT=[str(SAMPLES / "qanat.DT1")], THRESHOLD=2, OUTPUT="memory:")
