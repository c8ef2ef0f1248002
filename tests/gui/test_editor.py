"""The pick editor, under the mouse and the keys."""

import shutil

import numpy as np
import pytest
from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from window import RIGHT, wait_for

CONTROL = Qt.KeyboardModifier.ControlModifier


@pytest.fixture
def editor(window, site, out):
    """On a copy of the site, so that the records must be found anew."""
    shutil.copytree(site, out / "moved")
    layer, page = window.select(QgsVectorLayer(str(out / "moved/map/picks.gpkg"), "picks")), window.dock.picks
    wait_for(lambda: page.task is None)
    assert len(page.shots) == 12
    page.plot.setFocus()
    return layer, page, page.plot


def times(layer, shot):
    """ms, by trace."""
    return {pick["trace"]: 1000 * pick["time_s"] for pick in layer.getFeatures(f"file = 'shot{shot:02}.sg2'")}


def test_a_moved_sites_picks_are_edited_among_the_users_work(window, site, out):
    project = QgsProject.instance()
    project.read(str(shutil.copytree(site, out / "moved") / "map/site.qgz"))
    (layer,), page = project.mapLayersByName("shot01 first breaks"), window.dock.picks
    layer.removeCustomProperty("geoinv/shots")  # The records have not stayed behind.
    window.select(layer)
    wait_for(lambda: page.task is None)
    window.drag(window.at(page.plot, 2, 5))
    assert layer.commitChanges() and "/moved/map/work/" in layer.source()
    assert times(layer, 1)[3] == pytest.approx(5, abs=0.06)


def test_move_delete_add_and_undo(window, editor):
    layer, page, plot = editor
    first, place = times(layer, 1), next(layer.getFeatures("file = 'shot01.sg2' and trace = 8"))
    window.drag(window.at(plot, 2, 5))
    assert times(layer, 1) == pytest.approx({**first, 3: 5}, abs=0.06)
    assert page.checked.isChecked()
    window.key(Qt.Key.Key_Down)
    window.key(Qt.Key.Key_Right)
    window.key(Qt.Key.Key_Delete)
    window.drag(window.at(plot, 6, 5), window.at(plot, 9, 5), button=RIGHT)
    assert set(first) - set(times(layer, 1)) == {4, 7, 8, 9, 10}
    window.drag(window.at(plot, 6, 4), window.at(plot, 8, 6))
    assert [times(layer, 1)[trace] for trace in (7, 8, 9)] == pytest.approx([4, 5, 6], abs=0.06)
    added = next(layer.getFeatures("file = 'shot01.sg2' and trace = 8"))
    assert added.geometry().asWkt() == place.geometry().asWkt()
    assert (added["receiver_z"], added["source_x"]) == (place["receiver_z"], place["source_x"])

    edited = times(layer, 1)
    for _ in range(4):
        window.key(Qt.Key.Key_Z, CONTROL)
    layer.undoStack().undo()  # As QGIS's own button does.
    wait_for(lambda: not page.checked.isChecked())
    assert times(layer, 1) == first
    assert 1000 * plot.times == pytest.approx(list(first.values()))
    for _ in range(5):
        window.key(Qt.Key.Key_Z, CONTROL | Qt.KeyboardModifier.ShiftModifier)
    assert layer.commitChanges()
    assert times(QgsVectorLayer(layer.source()), 1) == edited
    window.drag(window.at(plot, 7, 9))
    assert times(layer, 1) == pytest.approx({**edited, 8: 9}, abs=0.06)


def test_it_learns_a_habit_and_picks_the_rest(window, editor):
    layer, page, plot = editor
    before = {shot: times(layer, shot) for shot in range(1, 13)}
    assert not page.train.isEnabled()
    for shot in (1, 6, 11):
        assert plot.shot.name == f"shot{shot:02}.sg2"
        window.wheel(plot, 5, 9, 5)
        # The first peak.
        window.drag(*(window.at(plot, trace - 1, time + 0.18) for trace, time in before[shot].items()))
        for _ in range(5):
            window.key(Qt.Key.Key_PageDown)
    edited = times(layer, 6)
    window.click(page.train)
    assert wait_for(lambda: page.task is None) > 3, "the window stood still"
    assert "picked anew: 9" in page.status.text()
    assert times(layer, 6) == edited
    for shot in (3, 9):
        later = [time - before[shot][trace] for trace, time in times(layer, shot).items()]
        assert np.median(later) == pytest.approx(0.18, abs=0.04)
    window.key(Qt.Key.Key_Z, CONTROL)
    assert times(layer, 3) == before[3]


def test_lost_records_are_asked_for(window, site, out):
    (out / "alone").mkdir()
    window.select(QgsVectorLayer(shutil.copy(site / "map/picks.gpkg", out / "alone")))
    assert "were not found" in window.dock.picks.status.text()
