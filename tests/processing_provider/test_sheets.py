"""A site's printed sheets, its DXF, and what lies over its sections on the map."""

import json
import shutil

import numpy as np
import pytest
from harness import Run, qgis_process
from osgeo import gdal, ogr, osr
from qgis.core import (
    QgsExpressionContextUtils,
    QgsLayoutExporter,
    QgsMapSettings,
    QgsProject,
    QgsRasterLayer,
    QgsRenderContext,
)
from qgis.PyQt.QtGui import QColor

HORIZON = "=clay\n0\nEOF 100%%d ^J \\U+0041 ä"


def pages(path):
    return path.read_bytes().count(b"/Type /Page\n")


def entities(path):
    """By layer, as GDAL reads them."""
    found, file = {}, ogr.Open(str(path))
    for entity in file.GetLayer(0):
        found.setdefault(entity["Layer"], []).append((entity["Text"], entity.GetGeometryRef().Clone()))
    return found


@pytest.fixture
def opened(site):
    from geoinv.geoinv_plugin.settings.site_record import SiteRecord
    from geoinv.processing_provider.outputs.sheets import lay_out
    from geoinv.processing_provider.outputs.site_project import show_site

    project, record = QgsProject(), SiteRecord.read(site / "map")
    layers = show_site(project, site / "map", record)
    lay_out(project, record, layers)
    yield project, record, layers
    project.clear()


def test_there_is_a_page_for_the_plan_and_for_each_section_and_stack(site, opened):
    rasters = [layer for layer in opened[1].layers() if layer.role in ("section", "slices")]
    assert pages(site / "map/sheets.pdf") == 1 + len(rasters) > 10
    assert (site / "map/sheets.pdf").stat().st_size < 150_000 * len(rasters)


def test_the_printed_scales_are_true(opened):
    project, _, layers = opened
    plan = project.layoutManager().layoutByName("the site: plan")
    view, stated = plan.itemById("plan"), plan.itemById("scale").currentText()
    assert stated == f"Scale 1:{1000 * view.extent().width() / view.rect().width():.6g} on A4"
    assert view.extent().contains(layers["lines.gpkg"].extent())

    layout = project.layoutManager().layoutByName("the site: sections")
    layout.itemById("drawing").attemptResize(type(view.sizeWithUnits())(100, 50))
    layout.atlas().setFilterFeatures(True)
    layout.atlas().setFilterExpression("title = 'ert1 resistivity'")
    assert layout.atlas().beginRender() and layout.atlas().first()
    picture = QgsLayoutExporter(layout).renderPageToImage(0, dpi=127)  # 5 pixels to the mm.
    layout.atlas().endRender()
    # The section is the longest unbroken run of colour.
    rows = (
        [QColor(picture.pixel(x, y)).saturation() > 60 for x in range(picture.width())]
        for y in range(300, 480, 6)
    )
    widest = max(np.ptp(np.flatnonzero(row)) + 1 for row in rows if any(row))
    scale = float(layout.itemById("scale").currentText().split()[1][2:])
    assert widest / 5 * scale / 1000 == pytest.approx(24, abs=0.1)


def test_edits_stay_and_plans_come_and_go(opened, out):
    from geoinv.processing_provider.outputs.sheets import lay_out, print_sheets

    project, record, layers = opened
    manager = project.layoutManager()
    plan = manager.layoutByName("the site: plan")
    plan.setName("Mine")
    plan.itemById("title").setText("For the council")
    plan.itemById("plan").setScale(1234)
    plan.itemById("plan").setLayers([layers["lines.gpkg"]])
    lay_out(project, record, layers)
    assert sorted(layout.name() for layout in manager.layouts()) == ["Mine", "the site: sections"]
    assert plan.itemById("title").text() == "For the council"
    assert plan.itemById("scale").currentText() == "Scale 1:1234 on A4"
    assert plan.itemById("plan").layers() == [layers["lines.gpkg"]]
    record.areas[0].placed = False
    lay_out(project, record, layers)
    assert manager.layoutByName("Mine") is plan  # It is kept for its edits, and is not printed.
    (atlas,) = [layout for layout in manager.layouts() if layout is not plan]
    atlas.atlas().setFilterFeatures(True)
    atlas.atlas().setFilterExpression("FALSE")
    print_sheets(project, record, out / "nothing.pdf")
    assert pages(out / "nothing.pdf") == 1


def test_ticks_and_marks_show_with_their_sections(opened):
    _, record, layers = opened
    files = [layer.file for layer in record.layers() if layer.role == "section"]
    sections = [file for file in files if "radar" in file][:2]
    for file in ("scale.gpkg", "section_targets.gpkg", "section_lines.gpkg"):
        settings, renderer = QgsMapSettings(), layers[file].renderer().clone()
        settings.setLayers([layers[file], *(layers[section] for section in sections)])
        context = QgsRenderContext.fromMapSettings(settings)
        context.expressionContext().appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
        context.expressionContext().appendScope(QgsExpressionContextUtils.layerScope(layers[file]))
        renderer.startRender(context, layers[file].fields())
        drawn = {
            feature["section"]
            for feature in layers[file].getFeatures()
            if renderer.willRenderFeature(feature, context)
        }
        renderer.stopRender(context)
        assert drawn == set(sections)


def test_the_apex_of_each_hyperbola_lies_on_its_echo(opened):
    _, _, layers = opened
    targets = [target for target in layers["section_targets.gpkg"].getFeatures() if target["method"] == "gpr"]
    assert len(targets) == 14
    for target in targets:
        file, point = gdal.Open(layers[target["section"]].source()), target.geometry().asPoint()
        column, row = gdal.ApplyGeoTransform(
            gdal.InvGeoTransform(file.GetGeoTransform()), point.x(), point.y()
        )
        trace = np.frombuffer(file.ReadRaster(int(column), 0, 1, file.RasterYSize), np.float32)
        first = np.argmax(np.abs(trace) > 0.7 * np.abs(trace).max())
        assert abs(first - row) * float(file.GetMetadataItem("GEOINV_DY")) < 2.5  # ns, of a period of 4.


def test_no_legend_says_gray_and_a_turned_section_opens_quietly_and_shows(site, out):
    for file in (site / "map").rglob("*.tif"):
        assert "Gray" not in QgsRasterLayer(str(file)).dataProvider().displayBandName(1)
    assert gdal.Open(str(site / "map/velocity.tif")).GetGeoTransform()[1] < 0
    westward = QgsRasterLayer(str(site / "map/velocity.tif"))
    assert westward.dataProvider().block(1, westward.extent(), 9, 9).value(4, 4) > 500
    done = qgis_process("geoinv:sectionscale", SECTION=site / "map/velocity.tif", OUTPUT=out / "scale.gpkg")
    assert done.returncode == 0 and "Warped" not in done.stderr + done.stdout


def test_a_section_stands_in_its_dxf(site, out):
    Run("geoinv:sectionexport", {"SECTION": site / "map/resistivity.tif", "OUTPUT": out / "a.dxf"})
    for path, name in ((out / "a.dxf", "SECTION_ERT1"), (site / "map/site.dxf", "SECTION_ERT1_RESISTIVITY")):
        boxes = np.array([shape.GetEnvelope3D() for _, shape in entities(path)[name]])
        assert [boxes[:, 0].min(), boxes[:, 1].max(), boxes[:, 5].max()] == pytest.approx(
            [300000, 300024, 0], abs=0.01
        )
        assert np.all(boxes[:, 2:4] == 3560000)
        # The last colour is the highest resistivity, which is the qanat's.
        assert boxes[-1, 0] < 300012 < boxes[-1, 1] and boxes[-1, 4] < -2 < boxes[-1, 5]


def draw(path, target):
    """Reject the target, add another, and draw a horizon."""
    file, crs = ogr.GetDriverByName("GPKG").CreateDataSource(str(path)), osr.SpatialReference()
    crs.ImportFromEPSG(32640)
    for table, rows in {
        "targets": [
            (
                "POINT Z (0 0 0)",
                {"status": "rejected", "distance": target["distance"], "depth": target["depth"]},
            ),
            ("POINT Z (0 0 0)", {"status": "added", "distance": 5.0, "depth": 2.0}),
        ],
        "horizons": [
            ("LINESTRING Z (0 0 0, 1 0 0)", {"name": HORIZON, "vertices": json.dumps([[2, 1], [9, 3]])})
        ],
    }.items():
        layer = file.CreateLayer(table, crs, ogr.CreateGeometryFromWkt(rows[0][0]).GetGeometryType())
        for name, cell in rows[0][1].items():
            layer.CreateField(ogr.FieldDefn(name, ogr.OFTString if isinstance(cell, str) else ogr.OFTReal))
        for wkt, cells in rows:
            feature = ogr.Feature(layer.GetLayerDefn())
            feature.SetGeometry(ogr.CreateGeometryFromWkt(wkt))
            for name, cell in cells.items():
                feature[name] = cell
            layer.CreateFeature(feature)


def test_what_the_user_decided_reaches_the_sheets_and_the_dxf(site, out):
    for file in ("resistivity/ert1.csv", "lines.geojson"):
        shutil.copy(site / file, out)
    Run("geoinv:processsite", {"INPUT": out, "OUTPUT": (results := out / "map")})
    (before,), targets = results.glob("drawings/*"), ogr.Open(str(results / "targets.gpkg"))
    target, targets = targets.GetLayer(0).GetNextFeature().items(), None
    draw(results / "surveys/ert1_csv/resistivity_interpretation.gpkg", target)
    Run("geoinv:processsite", {"INPUT": out, "OUTPUT": results})
    (after,), found = results.glob("drawings/*"), entities(results / "site.dxf")
    drawing = after.read_text(encoding="utf-8")
    assert after != before and pages(results / "sheets.pdf") == 2
    assert ">2.00 m<" in drawing and f">{target['depth']:.2f} m<" not in drawing and "=clay" in drawing
    assert "TARGETS_FOUND" not in found and len(found["TARGETS_REJECTED"]) == 1
    assert found["TARGETS_ADDED"][0][1].GetPoint() == (300005, 3560000, -2)
    assert found["HORIZONS"][0][1].GetPoints() == [(300002, 3560000, -1), (300009, 3560000, -3)]
    assert found["HORIZONS_TEXT"][0][0].strip() == "=clay 0 EOF 100% %d ^J \\ U+0041 ä"
