"""The site panel's form, its buttons, and the dialog that a drop opens. test_desktop.py has the mouse."""

import gc
import shutil
import sys
import zipfile
from types import SimpleNamespace

import numpy as np
import pytest
from harness import Run, SectionFile
from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDialogButtonBox
from small_site import process, write_line, write_lines
from window import wait_for


@pytest.fixture
def panel(day, monkeypatch):
    from geoinv.geoinv_plugin.gui.site_panel import SitePanel

    errors = []
    monkeypatch.setattr(sys, "excepthook", lambda *error: errors.append(error[1]))
    shown = SitePanel(SimpleNamespace(activeLayer=lambda: shown.active))
    shown.show_site(day / "map")
    yield shown
    shown.release()
    sip.delete(shown)
    if errors:
        raise errors[0]


def select(panel, *titles):
    panel.tree.clearSelection()
    items = [item for title in titles for item in panel.tree.findItems(title, Qt.MatchFlag.MatchRecursive)]
    for item in items:
        item.setSelected(True)
    return [item.text(1) for item in items]


def change(panel, titles, **values):
    """Give these values in the form, and return its complaint, if it has any."""
    select(panel, *titles)
    panel.settings.click()
    form = panel.form
    for name, value in values.items():
        next(field for (_, key), field in form.fields.items() if key == name).show(value)
    form.buttons.button(QDialogButtonBox.StandardButton.Ok).click()
    if panel.form is None:
        return ""
    complaint = form.messages.currentItem().text()
    form.reject()
    return complaint


def said(day):
    return {(choice.pattern, choice.name): choice.value for choice in settings_of(day).choices}


def settings_of(day):
    from geoinv.geoinv_plugin.settings.site_settings import SiteSettings

    return SiteSettings(day, day / "map")


def press(panel, button):
    button.click()
    wait_for(lambda: panel.task is None)
    return panel.status.text()


def test_only_changes_are_saved_and_a_default_removes_or_overrides(panel, day):
    (day / "geoinv.toml").write_text('[survey."*.dat"]\nNORM = "l1"\nDEPTH = 3.123456789')
    broad = said(day)
    assert not change(panel, ["a.dat", "b.dat"]) and said(day) == broad
    change(panel, ["a.dat"], NORM="l2", ERROR=5)
    assert said(day) == {**broad, ("a.dat", "NORM"): "l2", ("a.dat", "ERROR"): 5}
    assert select(panel, "a.dat") == ["Needs an update"]
    assert "line 3" in change(panel, ["a.dat"], DEPTH=None)
    change(panel, ["a.dat", "b.dat"], ERROR=None, DEPTH=None)
    assert said(day) == {("*.dat", "NORM"): "l1", ("a.dat", "NORM"): "l2"}
    (day / "geoinv.toml").unlink()
    panel.refresh()
    assert "Needs an update" not in select(panel, "a.dat", "b.dat")


def test_a_layer_is_saved_by_its_path_from_the_folder(panel, day):
    lines = QgsVectorLayer(str(write_lines(day / "better.geojson", {"a.dat": 3})), "better")
    QgsProject.instance().addMapLayer(lines)
    assert not change(panel, ["a.dat"], LINE=lines.id(), LINE_FIELD="file", CRS="EPSG:32633")
    expected = {"LINE": "better.geojson", "LINE_FIELD": "file", "CRS": "EPSG:32633"}
    assert said(day) == {("a.dat", name): value for name, value in expected.items()}
    gc.collect()  # The closed form's widgets still listen to the project, and need its context.
    QgsProject.instance().clear()
    assert not change(panel, ["a.dat"], NORM="l1") and len(said(day)) == 4
    scratch = QgsProject.instance().addMapLayer(QgsVectorLayer("LineString", "scratch", "memory"))
    assert "export it" in change(panel, ["a.dat"], LINE=scratch.id())


def test_a_name_is_qualified_only_where_it_has_two_meanings(panel, day):
    from geoinv.geoinv_plugin.gui.site_changes import set_value
    from geoinv.geoinv_plugin.settings.gpr import GprHyperbolas
    from geoinv.geoinv_plugin.settings.site_settings import parameters_of

    grid = panel.site.record.surveys[0]
    grid.files, grid.algorithms = ["radar/1.rd3", "radar/2.rd3"], ["gprprocess", "gprhyperbolas"]
    for name, value in (("VELOCITY", 0.09), ("TIME_ZERO", 3.0)):
        set_value(panel.site, [grid], parameters_of(GprHyperbolas)[name], value)
    assert [choice[:4] for choice in settings_of(day).choices] == [
        ("VELOCITY", 0.09, "radar", ""),
        ("TIME_ZERO", 3.0, "radar", "gprhyperbolas"),
    ]


def test_every_form_of_the_sample_site_goes_back_to_its_defaults(panel, site, out):
    folder = shutil.copytree(site, out / "site")
    (folder / "geoinv.toml").write_text("[survey.radar]\nMIGRATION = false\nVELOCITY = 0.1\nREMOVE = '1'")
    panel.show_site(folder / "map")
    for survey in panel.site.record.surveys:
        select(panel, survey.title)
        panel.settings.click()
        form = panel.form
        assert form.tabs.count() == len(survey.algorithms)
        for button in (QDialogButtonBox.StandardButton.RestoreDefaults, QDialogButtonBox.StandardButton.Ok):
            form.buttons.button(button).click()
    assert not said(folder)


def test_a_survey_is_skipped_and_used_again(panel, day):
    select(panel, "a.dat")
    panel.skip.click()
    assert said(day) == {("a.dat", "SKIP"): True} and select(panel, "a.dat") == ["To be skipped"]
    press(panel, panel.update_site)
    assert select(panel, "a.dat") == ["Skipped"] and panel.skip.text() == "Use Again"
    panel.skip.click()
    assert not said(day) and select(panel, "a.dat") == ["Needs an update"]


def test_a_cancel_and_a_faulty_file_of_settings_are_told(panel, day):
    panel.update_site.click()
    assert press(panel, panel.cancel).startswith("Cancelled")
    (day / "geoinv.toml").write_text('[survey."a.dat"]\nNROM = "l1"')
    assert "line 2" in press(panel, panel.update_site)


@pytest.mark.parametrize("values", [{"NORM": "l1", "DEPTH": 2.5}, {"ERROR": 7.0, "LAMBDA": 13.0}])
def test_an_adopted_result_becomes_the_sites(values, panel, day, out):
    (day / "geoinv.toml").write_text('[survey."a.dat"]\nCELL_SIZE = 0.4')
    mine = Run("geoinv:ertinvert", {"INPUT": day / "a.dat", "OUTPUT": out / "mine.tif", **values})
    panel.active = QgsRasterLayer(mine["OUTPUT"])
    assert "equals the adopted one" in press(panel, panel.adopt)
    assert said(day) == {("a.dat", name): value for name, value in values.items()}
    in_site = SectionFile(day / "map/surveys/a_dat/resistivity.tif")
    np.testing.assert_array_equal(in_site.values, mine.section.values)


def test_what_cannot_be_adopted_is_said(panel, day, out):
    for algorithm, file, words in (
        ("perti", day / "a.dat", "the site runs only"),
        ("ertinvert", write_line(out / "other.dat"), "no survey of this site"),
    ):
        made = Run(f"geoinv:{algorithm}", {"INPUT": file, "OUTPUT": out / f"{algorithm}.tif"})
        panel.active = QgsRasterLayer(made["OUTPUT"])
        assert words in press(panel, panel.adopt)
    assert not said(day)


def test_a_dropped_archive_opens_the_dialog_with_what_is_remembered(day, out):
    from geoinv.geoinv_plugin.gui.drops import Drops, dialog_values
    from geoinv.geoinv_plugin.qgis_shared.open_site import OpenSite

    lines = shutil.move(day / "lines.geojson", out / "lines.geojson")
    for name, members in (("day", ["day/a.dat", "day/geoinv.toml"]), ("roads", ["roads.tab", "roads.dat"])):
        with zipfile.ZipFile(out / f"{name}.zip", "w") as archive:
            for member in members:
                is_settings = member.endswith(".toml")
                archive.writestr(
                    member, "[site]\nLINE_SPACING = 2" if is_settings else (day / "a.dat").read_text()
                )
    offered = []
    drops = Drops(offered.append)
    assert [drops.handleFileDrop(str(out / name)) for name in ("day.zip", "roads.zip")] == [True, False]
    values = dialog_values(*offered)
    assert values == {"INPUT": str(out / "day.zip"), "OUTPUT": str(out / "day map")}
    process(day, **values, LINE=lines, LINE_FIELD="file")
    remembered = {"LINE": lines.as_posix(), "LINE_FIELD": "file", "LINE_SPACING": 2}
    assert dialog_values(*offered) == {**values, **remembered}
    assert OpenSite(out / "day map").source == out / "day.zip"
