"""The sample site, the ready-made models, and the algorithms on sections."""

import re
import shlex
import shutil
import subprocess
import sys

import numpy as np
import pytest
from harness import Run, qgis_process
from qgis.core import (
    QgsApplication,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProject,
    QgsVectorLayer,
)
from support import ROOT

MODELS = ["resistivitymodel", "radarmodel", "seismicmodel", "tunnelmodel"]


def features(path):
    return list(QgsVectorLayer(str(path)).getFeatures())


def vertices(geometry):
    return np.array([(point.x(), point.y(), point.z()) for point in geometry.vertices()])


def example_of(algorithm):
    words = shlex.split(re.search(r" -- (.*)</code>", algorithm.shortHelpString())[1])
    return dict(word.split("=") for word in words)


def test_the_qanat_is_the_top_axis_and_outranks_the_decoy(site):
    (qanat, pipe), (first, second) = features(site / "truth.geojson"), features(site / "map/axes.gpkg")
    for axis, true in ((first, qanat), (second, pipe)):
        course = vertices(true.geometry().densifyByDistance(0.02))
        assert np.linalg.norm(vertices(axis.geometry())[:, None] - course, axis=2).min(axis=1).max() < 0.5
    assert (set(first["methods"].split(", ")), second["methods"]) == ({"ert", "gpr", "seismic"}, "gpr")
    assert {"ert1.csv", "radar4.rd3", "shot01.sg2"} < set(first["lines"].split(", "))
    assert first["confidence"] > second["confidence"] + 0.1


def test_the_project_opens_after_a_move(site, out):
    project = QgsProject()
    assert project.read(str(shutil.copytree(site, out / "moved") / "site.qgs"))
    layers = project.mapLayers().values()
    assert len(layers) > 11 and all(layer.isValid() and str(out) in layer.source() for layer in layers)
    assert project.mapLayersByName("Axes")[0].labelsEnabled()
    assert "simulated" in project.title()


def test_the_site_replaces_no_strangers_file(out):
    (out / "lines.geojson").write_text("mine")
    with pytest.raises(QgsProcessingException, match=r"already holds lines\.geojson"):
        Run("geoinv:samplesite", {"OUTPUT": out})
    assert [(file.name, file.read_text()) for file in out.iterdir()] == [("lines.geojson", "mine")]


@pytest.fixture
def small_site(site, tmp_path, monkeypatch):
    """With three radar lines, as the working folder."""
    shutil.copytree(site, tmp_path / "site", ignore=shutil.ignore_patterns("radar[4-7].*"))
    monkeypatch.chdir(tmp_path / "site")
    return tmp_path / "site"


@pytest.mark.parametrize("name", MODELS)
def test_models_run_with_temporary_outputs(name, small_site):
    model = QgsApplication.processingRegistry().createAlgorithmById(f"geoinv:{name}")
    outputs = {
        definition.name(): "TEMPORARY_OUTPUT" for definition in model.destinationParameterDefinitions()
    }
    results = Run(model.id(), {**example_of(model), **outputs})
    for definition in model.destinationParameterDefinitions():
        result = results[definition.name()]
        assert result.featureCount() if definition.type() == "sink" else (small_site / result).stat().st_size
    plain = QgsProcessingModelAlgorithm()
    assert plain.fromFile(str(ROOT / "processing_provider/models" / f"{name}.model3"))
    assert plain.validate() == (True, [])


@pytest.mark.parametrize("name", MODELS)
def test_the_models_examples_run_in_qgis_process(name, small_site):
    example = example_of(QgsApplication.processingRegistry().algorithmById(f"geoinv:{name}"))
    done = qgis_process(f"geoinv:{name}", **example)
    assert done.returncode == 0, done.stderr
    assert all((small_site / file).stat().st_size for key, file in example.items() if ":" in key)
    if "link:AXES" in example:
        assert len(features("axes.gpkg")) == 2


def test_every_algorithm_has_an_icon_and_an_example_of_its_own_parameters():
    for algorithm in QgsApplication.processingRegistry().providerById("geoinv").algorithms():
        assert not algorithm.icon().pixmap(24).isNull() and algorithm.group() and len(algorithm.tags()) > 3
        assert set(example_of(algorithm)) <= {
            parameter.name() for parameter in algorithm.parameterDefinitions()
        }


def test_outlines_lie_on_the_folded_section_and_walls_stand_on_the_line(site, run, out):
    section = site / "map/resistivity.tif"
    bodies = run("sectionanomalies", SECTION=section, OUTPUT="memory:", OUTLINES="memory:")
    (body,), (outline,) = bodies.features(), bodies.features("OUTLINES")
    centre = QgsGeometry(body.geometry())
    centre.translate(0, -body["centre"])
    assert outline.geometry().contains(centre)
    walls = run("sectionwalls", SECTION=section, OUTPUT=out / "walls.gpkg")
    highest = max(walls.features(), key=lambda wall: wall["value"])
    corners = vertices(highest.geometry())
    assert np.all(corners[:, 1] == 3560000)
    assert corners[:4, ::2].mean(axis=0) == pytest.approx(
        [300000 + body["distance"], -body["centre"]], abs=0.4
    )
    layer = QgsVectorLayer(walls["OUTPUT"])
    assert layer.renderer().type() == "RuleRenderer"
    assert "renderer-3d" in (out / "walls.qml").read_text()


def test_every_string_of_the_toolbox_is_offered_for_translation(out):
    from xml.etree import ElementTree

    subprocess.run([sys.executable, ROOT / "scripts/translations.py", "de", out], check=True)
    offered = {source.text for source in ElementTree.parse(out / "geoinv_de.ts").iter("source")}
    for algorithm in QgsApplication.processingRegistry().providerById("geoinv").algorithms():
        labels = [parameter.description() for parameter in algorithm.parameterDefinitions()]
        assert not {algorithm.displayName(), algorithm.group(), *labels} - offered
