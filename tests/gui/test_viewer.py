"""The section viewer, under the mouse."""

import shutil

import numpy as np
import pytest
from harness import SectionFile
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsPointXY,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtWidgets import QFileDialog
from window import EAST, NORTH, colour_at, view, wait_for


def test_it_shows_the_files_values_and_bands(window, site):
    _, page, plot = view(window, site / "map/resistivity.tif")
    file = SectionFile(site / "map/resistivity.tif")
    x0, dx, y0, dy = (float(file.tags[f"GEOINV_{name}"]) for name in ("X0", "DX", "Y0", "DY"))
    row, column = np.unravel_index(np.nanargmax(file.values[0]), file.values.shape[1:])
    x, y = x0 + column * dx, y0 + row * dy
    assert colour_at(window, plot, x, y).name() == "#fde725"
    assert np.subtract(plot.to_screen(1, -1), plot.to_screen(0, 0)).std() < 1e-6, "not to scale"
    window.hover(window.at(plot, x, y))
    assert f"resistivity {file.values[0, row, column]:.5g} Ω·m" in page.status.text()

    usual = colour_at(window, plot, 3, -4)
    page.contrast.setFocus()
    window.key(Qt.Key.Key_End)
    assert colour_at(window, plot, 3, -4) != usual
    page.bands.setFocus()
    window.key(Qt.Key.Key_Down)
    wait_for(lambda: plot.value_at(x, y) == file.values[1, row, column])


def test_wheel_drag_and_home(window, site):
    _, _, plot = view(window, site / "map/radargram.tif")
    whole, place = plot.view, window.at(plot, 13, 30)
    window.wheel(plot, 13, 30, 5)
    assert np.ptp(plot.view[:2]) == pytest.approx(0.8**5 * np.ptp(whole[:2]))
    assert window.at(plot, 13, 30) == place
    window.drag(place, place + QPoint(60, 0), place + QPoint(120, 10))
    assert window.at(plot, 13, 30) == place + QPoint(120, 10)
    window.key(Qt.Key.Key_Home)
    assert plot.view == whole


def test_the_cursors_follow_each_other_on_a_map_in_degrees(window, site):
    layer, page, plot = view(window, site / "map/resistivity.tif")
    canvas, degrees = window.canvas, QgsCoordinateReferenceSystem("EPSG:4326")
    to_map = QgsCoordinateTransform(layer.crs(), degrees, QgsProject.instance())
    canvas.setDestinationCrs(degrees)
    canvas.setLayers([layer])
    canvas.setExtent(to_map.transformBoundingBox(layer.extent().buffered(6)))
    window.hover(window.at(plot, 9, -2))
    assert page.link.marker.isVisible()
    assert page.link.marker.center().distance(to_map.transform(QgsPointXY(EAST + 9, NORTH))) < 1e-6
    for north, expected in ((-3, (17, -3)), (0.5, (17, np.nan)), (5, None)):
        pixel = canvas.getCoordinateTransform().transform(
            to_map.transform(QgsPointXY(EAST + 17, NORTH + north))
        )
        window.hover(canvas.mapTo(window, pixel.toQPointF().toPoint()))
        assert plot.cursor_at == (expected and pytest.approx(expected, abs=0.15, nan_ok=True))


def test_targets_of_the_raw_line_lie_on_the_processed_lines_echoes(window, site):
    _, _, plot = view(window, site / "map/radargram.tif")
    targets = window.select(QgsVectorLayer(str(site / "map/radar_targets.gpkg")))
    assert len(plot.targets) == 2
    for target in plot.targets:
        for x in target.x + np.array([-1, 0, 1]):
            times = np.arange(0, 60, 0.25)
            strongest = times[
                np.argmax(
                    [abs(plot.value_at(x, time)) for time in times[times < target.hyperbola.times(x) + 5]]
                )
            ]
            assert strongest == pytest.approx(target.hyperbola.times(x), abs=2.2)
    QgsProject.instance().removeMapLayer(targets)
    assert not plot.targets


def test_a_dragged_hyperbola_reads_the_velocity(window, site):
    _, page, plot = view(window, site / "map/radargram.tif")
    window.click(page.fit)
    window.drag(window.at(plot, 6, 20), window.at(plot, 7, 30), window.at(plot, 8, np.hypot(20, 4 / 0.08)))
    assert float(page.status.text().split()[1]) == pytest.approx(0.08, rel=0.04)  # Within a pixel.
    window.drag(window.at(plot, 6, 20), window.at(plot, 15, 40))
    assert plot.hyperbola == pytest.approx((15, 40, 0.08, 1.6), rel=0.04)


def test_modes_are_ticked_off_and_saved_in_the_background(window, site, run, out, monkeypatch):
    modes = run("gprdecompose", RADARGRAM=site / "map/radargram.tif", METHOD="emd")
    _, page, plot = view(window, modes["OUTPUT"])
    values = modes.section.values
    window.click(
        page.modes.viewport(), page.modes.visualItemRect(page.modes.item(1)).topLeft() + QPoint(10, 8)
    )
    expected = np.delete(values, 1, axis=0).sum(axis=0)
    assert plot.value_at(260 * 0.05, 100 * 0.25) == pytest.approx(expected[100, 260], rel=1e-4)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(out / "sum"), ""))
    window.click(page.save)
    assert wait_for(lambda: page.task is None) > 3, "the window stood still"
    assert np.allclose(SectionFile(out / "sum.tif").values, expected, atol=0.05)
    assert QgsProject.instance().mapLayersByName("sum")

    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (modes["OUTPUT"], ""))
    window.click(page.save)
    wait_for(lambda: page.task is None)
    assert "is also an input" in page.status.text()


def test_a_removed_layer_and_a_cut_file_leave_it_empty(window, site, out):
    layer, page, plot = view(window, shutil.copy(site / "map/resistivity.tif", out))
    QgsProject.instance().removeMapLayer(layer)
    assert page.layer is None and plot.limits is None
    view(window, out / "resistivity.tif")
    (out / "resistivity.tif").write_bytes(b"II*")
    page.bands.setCurrentIndex(1)
    wait_for(lambda: "cannot be read" in plot.hint)


def test_a_section_fades_by_its_opacity(window, site):
    _, _, plot = view(window, site / "map/resistivity.tif")
    file = SectionFile(site / "map/resistivity.tif")
    x0, dx, y0, dy = (float(file.tags[f"GEOINV_{name}"]) for name in ("X0", "DX", "Y0", "DY"))
    opacity = file.values[-1, 3:-3, 3:-3]
    row, column = np.unravel_index(np.nanargmin(opacity), opacity.shape)
    # Viridis has no colour without a dark channel, so only the white paper can lighten them all.
    colour = colour_at(window, plot, x0 + (column + 3) * dx, y0 + (row + 3) * dy)
    assert min(colour.getRgb()[:3]) > max(250 - opacity[row, column], 150)
