"""No run of a site loses what the user has made of its project, its styles and its layouts."""

from contextlib import contextmanager
from unittest import mock

import pytest
from harness import Run
from qgis.core import (
    QgsFeatureRequest,
    QgsLayoutItemLabel,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsSingleBandGrayRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor
from small_site import process, write_line, write_lines


@contextmanager
def saved_project(day):
    project = QgsProject()
    assert project.read(str(day / "map/site.qgz"))
    try:
        yield project
        assert project.write()
    finally:
        project.clear()


@contextmanager
def open_project(day):
    """The open project, as the desktop brings it up to date after a run."""
    from geoinv.processing_provider.processsite import show_in_open_project

    show_in_open_project(str(day / "map"))
    yield QgsProject.instance()


def named(project, name):
    (layer,) = project.mapLayersByName(name)
    return layer


def node_of(project, name):
    return project.layerTreeRoot().findLayer(named(project, name).id())


def highest_colour(layer):
    return layer.renderer().classificationMax()


def restyle(project):
    section, lines = named(project, "a resistivity"), named(project, "Survey lines")
    section.setName("Over the culvert")
    section.setRenderer(QgsSingleBandGrayRenderer(section.dataProvider(), 1))
    node_of(project, "Over the culvert").setItemVisibilityChecked(False)
    named(project, "b resistivity").renderer().setOpacity(0.5)
    lines.setName("Tapes")
    lines.renderer().symbol().setColor(QColor("#123456"))
    root = project.layerTreeRoot()
    root.findGroup("Resistivity").setName("ERT")
    node = node_of(project, "Tapes")
    root.addGroup("Mine").addChildNode(node.clone())
    node.parent().removeChildNode(node)
    return highest_colour(named(project, "b resistivity"))


def assert_restyled(project):
    section = named(project, "Over the culvert")
    assert section.isValid() and section.renderer().type() == "singlebandgray"
    assert not node_of(project, "Over the culvert").itemVisibilityChecked()
    assert node_of(project, "Over the culvert").parent().parent().name() == "ERT"
    assert named(project, "Tapes").renderer().symbol().color().name() == "#123456"
    assert node_of(project, "Tapes").parent().name() == "Mine"
    assert named(project, "b resistivity").renderer().opacity() == 0.5
    assert all(layer.isValid() for layer in project.mapLayers().values())
    assert len(project.layerTreeRoot().findLayers()) == project.count()


def test_names_styles_and_places_survive_every_change_of_the_site(day):
    projects = (saved_project, open_project)
    for opened in projects:
        with opened(day) as project:
            highest = restyle(project)

    # A file with no line adds an area, and the other file changes the shared colours.
    write_line(day / "unplaced.dat", 70)
    write_line(day / "b.dat", 900)
    process(day)
    for opened in projects:
        with opened(day) as project:
            assert_restyled(project)
            assert highest_colour(named(project, "b resistivity")) > 2 * highest
            assert named(project, "unplaced resistivity").isValid()

    (day / "a.dat").rename(day / "renamed.dat")
    (day / "unplaced.dat").unlink()
    process(day)
    for opened in projects:
        with opened(day) as project:
            assert_restyled(project)
            assert "renamed_dat" in named(project, "Over the culvert").source()
            assert named(project, "renamed readings") and not project.mapLayersByName("a readings")

    (day / "geoinv.toml").write_text('[survey."renamed.dat"]\nskip = true')
    process(day)
    for opened in projects:
        with opened(day) as project:
            assert not project.mapLayersByName("Over the culvert")
    (day / "geoinv.toml").unlink()
    process(day)
    for opened in projects:
        with opened(day) as project:
            assert_restyled(project)


def test_a_project_of_the_last_release_is_taken_over(day):
    from geoinv.processing_provider.outputs.layer_memory import LayerMemory

    with open_project(day) as project:
        for layer_id, given in LayerMemory(project, "day").layers_from(day / "map").items():
            layer = project.mapLayer(layer_id)
            layer.setCustomProperty("geoinv/site_groups", "\n".join(given.groups))
            layer.setCustomProperty("geoinv/site_style", repr((given.style, given.crs)))
            node = project.layerTreeRoot().findLayer(layer_id)
            while node := node.parent():
                node.removeCustomProperty("geoinv/groups")
        project.removeEntry("geoinv", "layers")
        named(project, "Survey lines").setName("Tapes")
        before = project.layerTreeRoot().dump()
    with open_project(day) as project:
        assert project.layerTreeRoot().dump() == before


def test_a_pasted_style_and_a_duplicate_confuse_nothing(day):
    from qgis.PyQt.QtXml import QDomDocument

    with open_project(day) as project:
        first, second = named(project, "a resistivity"), named(project, "b resistivity")
        style = QDomDocument()
        first.exportNamedStyle(style)
        second.importNamedStyle(style)
        project.addMapLayer(first.clone())
        ids = set(project.mapLayers())
    with open_project(day) as project:
        assert set(project.mapLayers()) == ids


def test_readings_are_hidden_and_editable(day):
    with saved_project(day) as project:
        assert not named(project, "a readings").readOnly()
        assert not node_of(project, "a readings").itemVisibilityChecked()
        assert named(project, "Survey lines").readOnly()


def test_a_saved_style_stays_and_geoinvs_follow_their_results(day):
    first, second = (day / f"map/surveys/{name}_dat/resistivity.qml" for name in "ab")
    layer = QgsRasterLayer(str(first.with_suffix(".tif")))
    layer.setRenderer(QgsSingleBandGrayRenderer(layer.dataProvider(), 1))
    layer.saveDefaultStyle()
    del layer
    typed = day / "map/lines.qml"
    typed.write_bytes(typed.read_bytes().replace(b'"0.3"', b'"3"'))
    mine, before = [first.read_bytes(), typed.read_bytes()], second.read_bytes()
    write_line(day / "b.dat", 900)
    process(day)
    assert [first.read_bytes(), typed.read_bytes()] == mine and second.read_bytes() != before
    (day / "a.dat").unlink()
    process(day)
    assert list(first.parent.iterdir()) == [first] and first.read_bytes() == mine[0]


EDITS = {
    "nothing": lambda layout: None,
    "text": lambda layout: layout.itemById("title").setText("For the council"),
    "colour": lambda layout: layout.itemById("title").setBackgroundEnabled(True),
    "item": lambda layout: layout.addLayoutItem(QgsLayoutItemLabel(layout)),
    "zoom": lambda layout: layout.itemById("plan").setScale(1234),
}


@pytest.mark.parametrize("edit", EDITS)
def test_only_an_untouched_layout_goes_with_its_area(edit, day):
    from geoinv.geoinv_plugin.settings.site_record import SiteRecord
    from geoinv.processing_provider.outputs.sheets import lay_out
    from geoinv.processing_provider.outputs.site_project import show_site

    record = SiteRecord.read(day / "map")
    record.areas[0].placed = False
    with saved_project(day) as project:
        EDITS[edit](project.layoutManager().layoutByName("day: plan"))
        lay_out(project, record, show_site(project, day / "map", record))
        assert (project.layoutManager().layoutByName("day: plan") is None) == (edit == "nothing")


def test_the_project_and_the_sheets_heal(day):
    project, sheets = day / "map/site.qgz", day / "map/sheets.pdf"
    process(day)
    times = {file: file.stat().st_mtime_ns for file in (day / "map").rglob("*.*")}
    process(day)
    assert times == {file: file.stat().st_mtime_ns for file in (day / "map").rglob("*.*")}

    damaged = project.read_bytes()[:3000]
    project.write_bytes(damaged)
    with mock.patch("geoinv.processing_provider.outputs.project_file.print_sheets", side_effect=OSError):
        first, second = process(day).feedback.warnings
    assert "site.qgz cannot be read" in first and "sheets.pdf was not printed" in second
    assert (day / "map/work/kept/site.qgz").read_bytes() == damaged
    with saved_project(day) as opened:
        assert named(opened, "a resistivity").isValid()

    sheets.write_bytes(sheets.read_bytes()[:3000])
    process(day)
    assert sheets.read_bytes().rstrip().endswith(b"%%EOF")


def test_the_sample_site_keeps_a_users_files_when_its_record_is_lost(day):
    (day / "README.txt").write_text("GeoInv sample site")
    (day / "map/site.json").unlink()
    (day / "map/notes.txt").write_text("mine")
    project = (day / "map/site.qgz").read_bytes()
    with mock.patch("geoinv.processing_provider.algorithm.run_job"):  # The simulation is slow.
        Run("geoinv:samplesite", {"OUTPUT": day, "MAP": False})
    assert (day / "map/notes.txt").read_text() == "mine" and (day / "map/site.qgz").read_bytes() == project


def test_a_layer_has_a_source_only_if_it_is_a_whole_file(out):
    from geoinv.geoinv_plugin.settings.site import ProcessSite
    from geoinv.processing_provider.values import ParameterValues
    from qgis.core import QgsApplication, QgsProcessingContext

    file = write_lines(out / "lines.geojson", {"a.dat": 0, "b.dat": 5})
    project, context = QgsProject(), QgsProcessingContext()
    context.setProject(project)
    layer = project.addMapLayer(QgsVectorLayer(str(file)))
    algorithm = QgsApplication.processingRegistry().algorithmById("geoinv:processsite")
    (setting,) = [setting for setting in ProcessSite.declared() if setting.public == "LINE"]

    def source(value):
        return ParameterValues(algorithm, {"LINE": value}, context).plain(setting)["source"]

    assert source(layer) == source(layer.id()) == source(str(file)) == file.as_posix()
    layer.selectAll()
    assert not source(QgsProcessingFeatureSourceDefinition(layer.id(), True))
    layer.startEditing()
    layer.deleteFeature(next(layer.getFeatures(QgsFeatureRequest())).id())
    assert not source(layer)
    layer.rollBack()
    layer.setSubsetString("file = 'a.dat'")
    assert not source(layer)
    project.clear()
