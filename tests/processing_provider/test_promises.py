"""What was released stays, the reference is current, and nothing is used that QGIS 4 has dropped."""

import ast
import importlib
import json
import re
import runpy
import shutil

import pytest
from harness import PRISMS
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingParameterDefinition,
)
from support import ROOT, SAMPLES

STORED = ROOT / "tests" / "stored"
GONE = r"PyQt5|\bexec_\(|QRegExp\b|QDesktopWidget|QTextCodec|resources_rc|QVariant\.[A-Z]|"
GONE += r"Metrics\(\)\.width\(|\.delta\(\)|MidButton|\.setMargin\("


def provider():
    return QgsApplication.processingRegistry().providerById("geoinv")


def public_names():
    """Each algorithm's parameters, choices and outputs, and which of them must be given."""
    names, needed = {}, {}
    for algorithm in provider().algorithms():
        parameters = algorithm.parameterDefinitions()
        choices = [
            f"{definition.name()}={option}"
            for definition in parameters
            if definition.type() == "enum"
            for option in definition.options()
        ]
        names[algorithm.name()] = sorted(
            {*choices, *(definition.name() for definition in (*parameters, *algorithm.outputDefinitions()))}
        )
        optional = QgsProcessingParameterDefinition.Flag.FlagOptional
        needed[algorithm.name()] = [
            definition.name()
            for definition in parameters
            if not definition.flags() & optional and definition.defaultValue() is None
        ]
    return names, needed


def test_no_algorithm_parameter_or_output_has_gone():
    released, (names, needed) = json.loads((STORED / "algorithms.json").read_text()), public_names()
    for algorithm, stored in released.items():
        assert set(stored) <= set(names[algorithm]), algorithm
        assert set(needed[algorithm]) <= set(stored), f"{algorithm} needs something new"


def test_stored_model_and_picks_run(run, out):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(STORED / "model_0.1.0.model3"))
    assert model.validate() == (True, [])
    parameters = {"INPUT": str(PRISMS), "invert:SECTION": str(out / "a.tif"), "bodies:TARGETS": "memory:"}
    context = QgsProcessingContext()
    results, finished = model.run(parameters, context, QgsProcessingFeedback())
    assert finished
    assert [
        body["distance"] for body in context.getMapLayer(results["bodies:TARGETS"]).getFeatures()
    ] == pytest.approx([9], abs=0.5)
    assert run("seismictomography", PICKS=shutil.copy(STORED / "picks_0.1.0.gpkg", out))["RMS_MS"] < 1


def test_stored_velocity_table_migrates(run, out):
    table = shutil.copy(STORED / "velocity_table.csv", out)
    done = run(
        "gprprocess", INPUT=SAMPLES / "qanat.DT1", MIGRATION=True, VELOCITY_TABLE=table, OUTPUT=out / "a.tif"
    )
    assert json.loads(done.section.tags["GEOINV_PROPERTIES"])["velocity"] == pytest.approx(0.122, rel=0.06)
    assert not any("assumed" in warning for warning in done.feedback.warnings)


def test_the_reference_is_current():
    page = runpy.run_path(str(ROOT / "scripts" / "reference.py"))["page"](provider())
    assert page == (ROOT / "docs" / "reference.md").read_text(encoding="utf-8"), "Run scripts/reference."


def breaks_on_qgis_4(source):
    """Names that are gone, and enum members without their enum's name, which Qt 6 wants."""
    tree, faults = ast.parse(source), re.findall(GONE, source)
    imports = [
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgis.")
    ]
    classes = {
        alias.name: getattr(importlib.import_module(node.module), alias.name)
        for node in imports
        for alias in node.names
    }
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            value = getattr(classes.get(node.value.id), node.attr, None)
            if isinstance(value, int) and type(value) is not int:
                faults.append(f"{node.value.id}.{node.attr}")
    return faults


def test_nothing_is_known_to_break_on_qgis_4():
    old = "from qgis.PyQt.QtCore import Qt\nfrom qgis.core import QgsWkbTypes\n"
    old += "x.exec_(Qt.AlignLeft, QgsWkbTypes.Point)"
    assert breaks_on_qgis_4(old) == ["exec_(", "Qt.AlignLeft", "QgsWkbTypes.Point"]
    for file in (
        file for folder in ("processing_provider", "geoinv_plugin") for file in (ROOT / folder).rglob("*.py")
    ):
        assert not breaks_on_qgis_4(file.read_text(encoding="utf-8")), file


def test_a_switch_that_is_left_out_takes_its_default(run):
    for given, clean in (({}, True), ({"CLEAN": None}, True), ({"CLEAN": False}, False)):
        history = json.loads(run("perti", INPUT=PRISMS, **given).section.tags["GEOINV_HISTORY"])
        assert history[-1]["parameters"]["CLEAN"] is clean
