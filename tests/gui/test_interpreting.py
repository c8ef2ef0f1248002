"""Accepting, rejecting and drawing in the viewer, under the mouse."""

import shutil

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from window import EAST, NORTH, RIGHT, colour_at, view

CTRL = Qt.KeyboardModifier.ControlModifier


def opened(window, path, out, pen):
    _, page, plot = view(window, shutil.copy(path, out))
    window.click(page.interpreting.pens[pen])
    return page, plot


def saved(out, table):
    (file,) = out.glob("*_interpretation.gpkg")
    return list(QgsVectorLayer(f"{file}|layername={table}").getFeatures())


def vertices(feature):
    return np.array(
        [(point.x() - EAST, point.y() - NORTH, point.z()) for point in feature.geometry().vertices()]
    )


def test_a_click_near_an_apex_fits_its_hyperbola(window, site, out):
    page, plot = opened(window, site / "map/radargram.tif", out, "targets")
    found = [
        target
        for target in QgsVectorLayer(str(site / "map/radar_targets.gpkg")).getFeatures()
        if target["line"] == "radar4.rd3"
    ]
    for target in found:
        window.drag(window.at(plot, target["distance"] + 0.15, plot.section.y_at(0, target["depth"]) + 1.5))
    for clicked, true in zip(saved(out, "targets"), found):
        assert (clicked["distance"], clicked["depth"]) == pytest.approx(
            (true["distance"], true["depth"]), abs=0.07
        )
        assert vertices(clicked)[0] == pytest.approx([clicked["distance"], 12, -clicked["depth"]])
    window.drag(window.at(plot, 3, 55))
    assert "No hyperbola" in page.status.text() and len(saved(out, "targets")) == 3
    assert QgsProject.instance().mapLayersByName("radar4 decisions")[0].crs().authid() == "EPSG:32640"


def test_targets_are_accepted_rejected_and_moved_and_each_step_is_undone(window, site, out):
    page, plot = opened(window, site / "map/resistivity.tif", out, "targets")
    QgsProject.instance().addMapLayer(QgsVectorLayer(str(site / "map/resistive_bodies.gpkg")))
    at, states = window.at(plot, *plot.targets[0][:2]), [[""]]

    def state():
        assert len(saved(out, "targets")) == sum(bool(target.status) for target in plot.targets)
        return sorted(target.status for target in plot.targets)

    for step in (
        lambda: (window.drag(at), window.click(page.interpreting.accept)),
        lambda: window.drag(at, window.at(plot, 6, -1), window.at(plot, 5, -2)),
        lambda: window.drag(window.at(plot, 5, -2), button=RIGHT),
        lambda: window.drag(at, button=RIGHT),
    ):
        step()
        states.append(state())
    assert states == [[""], ["accepted"], ["added", "rejected"], ["rejected"], [""]]
    for key, expected in (
        *((Qt.Key.Key_Z, state) for state in states[-2::-1]),
        *((Qt.Key.Key_Y, state) for state in states[1:3]),
    ):
        window.key(key, CTRL)
        assert state() == expected
    assert max(plot.targets, key=lambda target: target.depth)[:3] == pytest.approx((5, -2, 2), abs=0.06)


def test_a_horizon_follows_its_reflector_between_two_clicks(window, site, out):
    path = shutil.copy(site / "map/radargram.tif", out.parent)
    file = gdal.Open(path, gdal.GA_Update)
    x, times = np.meshgrid(0.05 * np.arange(file.RasterXSize), 0.25 * np.arange(file.RasterYSize))
    noise = np.random.default_rng(0).normal(0, 0.3, x.shape)
    lag = times - 30 - 4 * np.sin(x / 2)
    file.WriteRaster(
        0, 0, *x.shape[::-1], (np.cos(1.25 * lag) * np.exp(-(lag**2) / 12) + noise).astype("f4").tobytes()
    )
    file = None
    _, plot = opened(window, path, out, "horizons")
    for at in (2, 20):
        window.drag(window.at(plot, at, 30.7 + 4 * np.sin(at / 2)))
    window.key(Qt.Key.Key_Return)
    east, north, z = vertices(*saved(out, "horizons")).T
    assert np.all(north == 12) and np.ptp(east) == pytest.approx(18, abs=0.2)
    assert plot.section.y_at(east, -z) == pytest.approx(30 + 4 * np.sin(east / 2), abs=1.2)
    window.drag(window.at(plot, 11, 30 + 4 * np.sin(5.5)), button=RIGHT)
    assert not saved(out, "horizons")


def test_an_outline_follows_the_contour_of_its_first_click(window, site, out):
    _, plot = opened(window, site / "map/resistivity.tif", out, "outlines")
    for place in ((10.4, -2), (11.8, -1), (13.3, -2), (11.8, -3.3)):
        window.drag(window.at(plot, *place))
    window.drag(window.at(plot, 5, -2), button=RIGHT)
    ring = vertices(*saved(out, "outlines"))
    values = [plot.value_at(east, z) for east, _, z in ring]
    assert len(ring) > 20 and np.array_equal(ring[0], ring[-1])
    assert np.percentile(np.abs(np.array(values) / values[0] - 1), 80) < 0.04


def test_boreholes_and_another_sections_contours_lie_over_it(window, site, out):
    _, page, plot = view(window, site / "map/resistivity.tif")
    before = colour_at(window, plot, 4, -3)
    logs = QgsVectorLayer(
        "Point?crs=EPSG:32640&field=Name&field=From:double&field=To:double&field=Lithology", "", "memory"
    )
    for name, north, *stratum in (("B1", 1, 0, 2, "sand"), ("B1", 1, 2, 4, "clay"), ("far", 9, 0, 4, "sand")):
        feature = QgsFeature(logs.fields())
        feature.setAttributes([name, *stratum])
        feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(EAST + 4, NORTH + north)))
        logs.dataProvider().addFeature(feature)
    window.select(logs)
    assert (
        plot.logs == [("B1", 4, 1, [(0, 2, "sand"), (2, 4, "clay")])]
        and colour_at(window, plot, 4, -3) != before
    )

    view(window, site / "map/velocity.tif")
    view(window, shutil.copy(site / "map/resistivity.tif", out))
    assert page.others.count() == 2  # The boreholes lie on another line.
    page.others.setCurrentIndex(1)
    assert len({contour.label for contour in plot.contours}) == 4
    for contour in plot.contours:
        values = [plot.value_at(x, -depth) for x, depth in contour.places]
        assert np.nanmedian(values) == pytest.approx(float(contour.label.split()[0]), rel=0.04)


def test_a_horizon_stays_on_its_reflection_when_the_velocity_changes(site, out):
    from geoinv.geoinv_plugin.gui.interpretation_file import InterpretationFile
    from geoinv.geoinv_plugin.gui.viewed_section import ViewedSection

    section = ViewedSection(shutil.copy(site / "map/radargram.tif", out))
    file = InterpretationFile(section)
    file.change([], [file.new_feature("horizons", {"name": "Old"}, [[1, 2], [5, 2]])])
    older = gdal.OpenEx(str(file.path), gdal.OF_UPDATE)
    older.ExecuteSQL("ALTER TABLE horizons DROP COLUMN velocity")
    del older
    file.change([], [file.new_feature("horizons", {"name": "New"}, [[1, 1], [5, 2]])])
    assert saved(out, "horizons")[1]["velocity"] == section.velocity
    section.properties["velocity"] = section.velocity / 2
    old, new = map(file.vertices_of, file.features)
    assert old[:, 1] == pytest.approx([2, 2]) and new.ravel() == pytest.approx([1, 0.5, 5, 1])
