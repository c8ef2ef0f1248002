"""Under Windows' rule: outputs replace files that QGIS has open, or are refused before any computing."""

import pytest
from harness import PRISMS, UTM, Feedback, Run, line_layer
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from support import SAMPLES

HILL = SAMPLES / "tunnel_under_hill.dat"


@pytest.fixture
def project(monkeypatch):
    from geoinv.geoinv_plugin.engine import files

    monkeypatch.setattr(files, "IN_USE_TIMEOUT", 1.0)
    QgsProject.instance().clear()
    yield QgsProject.instance()
    QgsProject.instance().clear()


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_windows_rule_is_on(out):
    with (out / "a").open("w"), pytest.raises(PermissionError):
        (out / "a").rename(out / "b")


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "a.csv", "a.sqlite", "a.fgb"])
def test_a_loaded_vector_layer_shows_the_new_features(name, project, run, out):
    run("ertimport", INPUT=PRISMS, OUTPUT=out / name)
    layer = project.addMapLayer(QgsVectorLayer(str(out / name), "My name"))
    before = [reading["rhoa"] for reading in layer.getFeatures()]
    expected = run("ertimport", INPUT=HILL, OUTPUT="memory:").features()
    run("ertimport", INPUT=HILL, OUTPUT=out / name)
    now = sorted(float(reading["rhoa"]) for reading in layer.getFeatures())
    assert now == pytest.approx(sorted(reading["rhoa"] for reading in expected)) and now != sorted(
        map(float, before)
    )
    assert (layer.name(), layer.isValid(), project.count()) == ("My name", True, 1)
    assert not list(out.glob(".geoinv-*"))


def test_a_loaded_section_gets_the_new_scale_and_keeps_the_old_one(project, run, out):
    import processing

    run("perti", INPUT=PRISMS, OUTPUT=out / "a.tif")
    layer = project.addMapLayer(QgsRasterLayer(str(out / "a.tif"), "Mine"))
    layer.renderer().setOpacity(0.5)
    highest = layer.renderer().classificationMax()
    processing.runAndLoadResults(
        "geoinv:perti", {"INPUT": str(HILL), "CELL_SIZE": 1, "OUTPUT": str(out / "a.tif")}
    )
    assert (project.count(), layer.width()) == (1, 36) and layer.renderer().classificationMax() != highest
    assert layer.styleManager().setCurrentStyle("Before the last run")
    assert layer.renderer().opacity() == 0.5
    assert layer.renderer().classificationMax() == pytest.approx(highest)


def test_a_loaded_layer_takes_a_new_files_crs_and_else_keeps_its_own(project, run, out):
    run("perti", INPUT=PRISMS, OUTPUT=out / "a.tif")
    layer = project.addMapLayer(QgsRasterLayer(str(out / "a.tif"), "Mine"))
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:32633"))
    for placed, crs in (({}, "EPSG:32633"), ({"LINE": line_layer("LineString(0 0, 30 40)")}, UTM), ({}, "")):
        run("perti", INPUT=PRISMS, OUTPUT=out / "a.tif", **placed)
        assert layer.crs().authid() == crs


def test_a_script_may_write_again_what_it_has_read(project, run, out):
    for _ in range(2):
        readings = run("ertimport", INPUT=PRISMS, OUTPUT=out / "a.gpkg")["OUTPUT"]
        assert run("perti", READINGS=readings, OUTPUT=out / "a.tif").section.values.shape[0] == 3


@pytest.mark.parametrize(
    ("name", "output"), [("perti", "SURVEY_LINE"), ("resistivitymodel", "bodies:TARGETS")]
)
def test_an_edited_or_a_held_file_is_refused_before_any_computing(name, output, project, run, out):
    run("ertimport", INPUT=PRISMS, OUTPUT=out / "a.geojson")
    before, feedback = contents(out), Feedback()
    parameters = {
        "INPUT": PRISMS,
        output: out / "a.geojson",
        "OUTPUT": out / "a.tif",
        "invert:SECTION": out / "a.tif",
    }
    said = []
    feedback.reportError = lambda text, *_: said.append(text)

    def refusal():
        with pytest.raises(QgsProcessingException) as error:
            Run(f"geoinv:{name}", parameters, feedback)
        return f"{error.value} {said}"

    with (out / "a.geojson").open():
        assert "a.geojson cannot be replaced" in refusal()
    project.addMapLayer(QgsVectorLayer(str(out / "a.geojson"), "Mine")).startEditing()
    assert "Mine is being edited" in refusal()
    assert not feedback.steps and contents(out) == before


def test_a_file_that_is_opened_during_the_run_leaves_all_as_it_was(project, run, out):
    outputs = {"OUTPUT": out / "a.tif", "SURVEY_LINE": out / "a.gpkg", "REPORT": out / "a.html"}
    run("perti", INPUT=PRISMS, **outputs)
    layer = project.addMapLayer(QgsRasterLayer(str(out / "a.tif"), "Mine"))
    layer.renderer().setOpacity(0.5)
    before, width, feedback, held = contents(out), layer.width(), Feedback(), []
    feedback.pushInfo = lambda _: held.append((out / "a.html").open())
    with pytest.raises(QgsProcessingException, match=r"a\.html cannot be replaced"):
        Run("geoinv:perti", {"INPUT": HILL, "CELL_SIZE": 1, **outputs}, feedback)
    for file in held:
        file.close()
    assert before.items() <= contents(out).items()
    assert (layer.isValid(), layer.width(), layer.renderer().opacity()) == (True, width, 0.5)


def test_qgis_4_is_offered_only_geotiff():
    provider = QgsApplication.processingRegistry().providerById("geoinv")
    assert provider.supportedOutputRasterLayerFormatAndExtensions() == [("GTiff", "tif"), ("GTiff", "tiff")]
