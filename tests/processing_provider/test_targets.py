"""From a drawn model, and from a grid of files, to targets and axes."""

import numpy as np
import pytest
from harness import EAST, NORTH, UTM, line_layer, offsets, qgis_process
from qgis.core import QgsFeature, QgsGeometry, QgsProcessingException, QgsVectorLayer, QgsWkbTypes
from radar import line_over_tunnel, write_dt1
from support import field_file


def test_drawn_void_is_simulated_found_and_drawn_on_its_radargram(run, out):
    model = QgsVectorLayer("CurvePolygon?field=material:string", "plan", "memory")
    feature = QgsFeature(model.fields())
    feature.setGeometry(QgsGeometry.fromWkt("CurvePolygon(CircularString(1.5 -0.6, 1.5 -1.2, 1.5 -0.6))"))
    feature.setAttributes(["air"])
    model.dataProvider().addFeature(feature)
    line = run("gprforward", INPUT=model, LENGTH=3, TRACE_SPACING=0.1, NOISE=5, REPORT=out / "model.html")
    found = run(
        "gprhyperbolas",
        RADARGRAM=line["OUTPUT"],
        VELOCITY=0.1224,
        OUTPUT=out / "targets.gpkg",
        CURVES="TEMPORARY_OUTPUT",
    )
    (target,), (curve,) = found.features(), found.features("CURVES")
    assert [target[name] for name in ("distance", "depth", "radius")] == pytest.approx(
        [1.5, 0.6, 0.3], abs=0.03
    )
    assert (target["method"], target["line"], target["polarity"]) == ("gpr", "plan", 1)
    assert not target["velocity_err"]
    assert target.geometry().vertexAt(0).z() == -target["depth"]

    # The curve runs along the strongest echo of the radargram as it lies on the map.
    section, places = (
        line.section,
        np.array([(point.x(), point.y()) for point in curve.geometry().vertices()]),
    )
    columns, rows = ((places - section.corners[0]) / section.transform[1::4]).T.astype(int)
    echoes = np.abs(section.values - np.median(section.values, axis=1, keepdims=True))
    assert np.abs(echoes.argmax(axis=0)[columns] - rows)[10:-10].max() <= 6
    assert not found["CURVES"].crs().isValid()
    styled = QgsVectorLayer(found["OUTPUT"])
    assert styled.labelsEnabled()
    assert "depth" in styled.labeling().settings().fieldName


def test_files_on_a_line_layer_give_an_axis_from_layers_in_two_crs(run, out, tmp_path):
    x, y = 0.08 * np.arange(101), np.linspace(-9, 15, 900)
    course = np.column_stack([3 + y / 4, y, 1.3 + y / 50])
    names, wkts = (
        [f"L{at}" for at in range(4)],
        [f"LineStringZ(0 {2 * at} 50, 8 {2 * at} 50)" for at in range(4)],
    )
    for at, name in enumerate(names):
        places = np.column_stack([x, np.full(len(x), 2 * at)])
        write_dt1(tmp_path / f"{name}.DT1", line_over_tunnel(places, course, 0.3), 0.4, 0.08)
    found = run(
        "gprhyperbolas",
        INPUT=[str(tmp_path / f"{name}.DT1") for name in names],
        LINE=line_layer(*wkts, names=names),
        LINE_FIELD="name",
        SURFACE_PHASE=False,
        VELOCITY=0.1,
        OUTPUT="TEMPORARY_OUTPUT",
    )
    assert offsets(found.features()) == pytest.approx(
        np.array([[3 + at / 2, 2 * at, 49 - at / 25] for at in range(4)]), abs=0.03
    )

    import processing

    halves = []
    for name, crs, test in (("a.gpkg", UTM, "line < 'L2'"), ("b.shp", "EPSG:4326", "line >= 'L2'")):
        found["OUTPUT"].setSubsetString(test)
        settings = {"INPUT": found["OUTPUT"], "TARGET_CRS": crs, "OUTPUT": str(out / name)}
        halves.append(processing.run("native:reprojectlayer", settings)["OUTPUT"])
    linked = run("linktargets", TARGETS=halves, OUTPUT=out / "axes.gpkg", FOOTPRINTS=out / "footprints.gpkg")
    (axis,), (footprint,) = linked.features(), linked.features("FOOTPRINTS")
    assert axis.geometry().wkbType() == QgsWkbTypes.Type.LineStringZ
    start = axis.geometry().vertexAt(0)
    assert (start.x() - EAST, start.y() - NORTH, start.z()) == pytest.approx((3, 0, 48.7), abs=0.05)
    assert (axis["radius"], axis["gradient"]) == pytest.approx((0.3, 0.0194), rel=0.2)
    assert axis["lines"] == "L0.DT1, L1.DT1, L2.DT1, L3.DT1"
    assert footprint.geometry().area() == pytest.approx(2 * axis["radius"] * axis["length"], rel=0.01)

    done = qgis_process("geoinv:linktargets", TARGETS=halves[0], OUTPUT=out / "two.gpkg")
    assert '"N_AXES": 1' in done.stdout
    with pytest.raises(QgsProcessingException, match="TARGETS"):
        run("linktargets", TARGETS=[halves[0], str(out / "absent.gpkg")], OUTPUT=out / "none.gpkg")


def test_nothing_seen_is_hidden_and_trees_are_no_targets(run, out):
    line = field_file("targets/frenke_air/LINE04.DT1", "gpr")
    outputs = {"OUTPUT": "memory:", "CANDIDATES": out / "weaker.gpkg", "REPORT": out / "line.html"}
    found, strict = (
        run("gprhyperbolas", INPUT=[str(line)], THRESHOLD=least, **outputs) for least in (0.15, 0.95)
    )
    weaker = strict.features("CANDIDATES")
    assert len(weaker) == strict["N_CANDIDATES"] == found["N_TARGETS"] + found["N_CANDIDATES"]
    assert found["N_TARGETS"] > strict["N_TARGETS"] == 0
    in_air = [target for target in weaker if target["through_air"]]
    assert in_air and not any(target["depth"] or target["radius"] for target in in_air)
    assert all(target["depth"] is not None and 0.15 <= target["score"] < 1 for target in found.features())
    assert len(QgsVectorLayer(strict["CANDIDATES"]).renderer().rootRule().children()) == 2
