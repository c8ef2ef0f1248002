"""A section's ticks and contours, its drawing for a sheet, and DXF."""

import base64
import io
import re
from xml.etree import ElementTree

import geoinv
import numpy as np
import pytest
from geoinv import formats
from geoinv.geoinv_plugin.common.contours import contour_levels
from geoinv.geoinv_plugin.common.legend import COLOURS, linear_stops, logarithmic_stops
from geoinv.geoinv_plugin.common.upright import Mark, Upright
from geoinv.geoinv_plugin.core.messages import Log
from geoinv.geoinv_plugin.formats.section import stored_pixels_to_map
from geoinv.geoinv_plugin.formats.slices import SlicesFile
from geoinv.geoinv_plugin.scripting.geometry import Band, Grid, Section, SurveyLine
from geoinv.geoinv_plugin.site.drawings.paper import Box, Paper, cropped
from geoinv.geoinv_plugin.site.drawings.section import section_scale, section_sheet
from geoinv.geoinv_plugin.site.drawings.slices import slices_scale, slices_sheet
from PIL import Image
from support import SAMPLES

SVG = "{http://www.w3.org/2000/svg}"
STOPS = linear_stops(0, 1, COLOURS)


def section_of(length=40.0, height=10.0, ground=100.0, kind="resistivity", **facts):
    """To the north-east. Its value is 100 + 10 × depth."""
    step = 2 * height / 0.1 / 50 if kind == "radargram" else -height / 50
    grid = Grid(length / 160, length / 80, 80, step / 2 + ground * (step < 0), step, 50)
    values = np.tile(100 + 10 * height * (np.arange(50)[:, None] + 0.5) / 50, 80)
    line = SurveyLine.through(np.array([[500000.0, 4000000], [500300, 4000400]]))
    surface, band = np.array([[0, ground], [length, ground]]), Band("resistivity", "ohm-m", values)
    return Section(kind, grid, [band], surface, line, "EPSG:32633", [{"source": "a.dat"}], facts)


def scale_of(section, path, **more):
    formats.write_section(path, section, 3.0, 2.0)
    return geoinv.run("sectionscale", Log(), section=path, **more)


def pixels(path, points):
    to_map = stored_pixels_to_map(path)
    return np.linalg.solve(to_map[:, :2], (np.array(points) - to_map[:, 2]).T).T


@pytest.mark.parametrize(
    ("section", "name", "row_of"),
    [
        (section_of(), "elevation", lambda value: 5 * (100 - value)),
        (section_of(ground=0.0), "depth", lambda value: 5 * value),
        (section_of(kind="radargram", velocity=0.1, time_zero=20.0), "depth", lambda value: 5 * (value + 1)),
        (
            section_of(kind="radargram", velocity=0.1, datum=100.0),
            "elevation",
            lambda value: 5 * (100 - value),
        ),
        (section_of(kind="radargram"), "time", lambda value: value / 4),
    ],
)
def test_ticks_touch_the_cells_that_they_name(section, name, row_of, tmp_path):
    scale = scale_of(section, tmp_path / "a.tif")["OUTPUT"]
    starts = pixels(tmp_path / "a.tif", [shape[0] for shape in scale.shapes])
    along, down = scale["part"] == "distance", scale["part"] == "level"
    assert along.sum() > 2 and down.sum() > 2 and f"a.dat, by {name}" in scale["label"][-1]
    assert starts[along] == pytest.approx(np.array([[2 * x, 50] for x in scale["value"][along]]), abs=1e-5)
    assert starts[down] == pytest.approx(np.array([[0, row_of(y)] for y in scale["value"][down]]), abs=1e-5)


def test_contours_lie_at_round_values_and_stop_where_the_section_fades(tmp_path):
    section = section_of()
    section.bands.append(Band("opacity", "", np.where(section.bands[0].values < 165, 255.0, 40.0)))
    contours = scale_of(section, tmp_path / "a.tif", contours=True)["CONTOURS"]
    assert list(contours["label"]) == ["110", "120", "130", "140", "150", "160"]
    for value, shape in zip(contours["value"], contours.shapes):
        assert pixels(tmp_path / "a.tif", shape)[:, 1] == pytest.approx((value - 100) / 2, abs=1e-3)
    assert contour_levels(8, 1200, True) == [10, 20, 50, 100, 200, 500, 1000]
    assert not scale_of(section_of(kind="radargram"), tmp_path / "b.tif", contours=True)["CONTOURS"].shapes


def images(svg):
    """Each one's place in mm, and its pixels."""
    root = ElementTree.fromstring(svg)
    per_unit = float(root.get("width")[:-2]) / float(root.get("viewBox").split()[2])
    for element in root.iter(f"{SVG}image"):
        data = base64.b64decode(element.get("{http://www.w3.org/1999/xlink}href").partition(",")[2])
        box = Box(*(per_unit * float(element.get(key)) for key in ("x", "y", "width", "height")))
        assert box.left >= 0 and box.top >= 0 and box.right <= 277 and box.bottom <= 160
        yield box, np.array(Image.open(io.BytesIO(data)))


@pytest.mark.parametrize(("length", "height"), [(0.6, 0.4), (40, 10), (3, 30), (2500, 8)])
@pytest.mark.parametrize("kind", ["resistivity", "radargram"])
def test_the_stated_scale_is_true(length, height, kind):
    upright = Upright.of(section_of(length, height, kind=kind, velocity=0.1))
    name = Mark("horizon", upright.below_ground(np.array([[0, 0.1], [length, 0.1]])), "<a> & \x07b")
    svg, said = section_sheet(upright, STOPS, [name]), str(section_scale(upright))
    scales, (box, _) = [float(number) for number in re.findall(r"1:([\d.]+)", said)], next(images(svg))
    assert (box.width * scales[0], box.height * scales[-1]) == pytest.approx(
        (1000 * length, 1000 * height), 1e-4
    )
    assert ("exaggeration" in said) == (scales[0] != scales[-1])
    assert box.width > 180 or box.height > 80
    assert length < 10 or "<a> &  b" in [
        element.text for element in ElementTree.fromstring(svg).iter(f"{SVG}text")
    ]


def test_slices_are_at_their_stated_scale_with_north_up():
    values = np.zeros((7, 30, 50))
    values[:, 0] = 1
    maps = SlicesFile("depthslices", values, [*"abcdefg"], "ohm-m", [*range(7)], 0, 15, 0.5, "", [])
    *shown, _ = images(slices_sheet(maps, STOPS))
    assert len(shown) == 7
    for number, (box, picture) in enumerate(shown):
        assert np.multiply(box[2:], slices_scale(maps).along) == pytest.approx([25000, 15000], 1e-4)
        assert "#" + bytes(picture[0, 0]).hex() == COLOURS[-1]
        assert not any(box.meets(other) for other, _ in shown[:number])


def test_labels_make_way_for_one_another():
    paper = Paper()
    for x in range(50, 70):
        paper.label(np.array([[x, 50.0]]), "1.25 m", Box(0, 0, 200, 100))
    rectangles = ElementTree.fromstring(paper.svg()).iter(f"{SVG}rect")
    boxes = [
        Box(*(float(rectangle.get(key)) for key in ("x", "y", "width", "height"))) for rectangle in rectangles
    ]
    assert 3 < len(boxes) < 20
    assert not any(box.meets(other) for at, box in enumerate(boxes) for other in boxes[:at])


def test_curves_from_a_raw_file_lie_on_the_processed_radargram(tmp_path, log):
    raw, processed = SAMPLES / "qanat.DT1", tmp_path / "processed.tif"
    geoinv.run("gprprocess", Log(), input=raw, output=processed)
    report = tmp_path / "report.html"
    results = [
        geoinv.run("gprhyperbolas", Log(), input=[raw], curves=True),
        geoinv.run("gprhyperbolas", log, radargram=processed, curves=True, report=report),
    ]
    from_raw, from_processed = (
        pixels(processed, result["CURVES"].shapes[0])[:, 1].min() for result in results
    )
    assert from_raw == pytest.approx(from_processed, abs=1)
    # The raw line's own axis starts well before the processed one's.
    assert results[0]["OUTPUT"]["time_ns"][0] / formats.read_section(processed).grid.dy > from_processed + 5
    assert "<img" in report.read_text(encoding="utf-8")


def test_a_colour_bars_long_numbers_do_not_touch_and_a_cropped_drawing_keeps_them():
    paper = Paper()
    paper.colour_bar(Box(50, 60, 105, 4), logarithmic_stops(np.array([1.2e8, 1.6e8]), "m/s"), "Velocity")
    drawing = ElementTree.fromstring(cropped(paper.svg(), 1))
    left, top, width, height = map(float, drawing.get("viewBox").split())
    assert 300 < left < 500 and 1550 < left + width < 1750 and 500 < top < 575 and 670 < top + height < 750
    labels = [element.text for element in drawing.iter(f"{SVG}text")][1:]
    assert len(labels) == 5 and labels[0][0] + labels[-1][0] == "≤≥"
