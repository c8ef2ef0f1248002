"""geoinv.read knows each file by its content, and places it."""

import json
import shutil

import geoinv
import numpy as np
import pytest
import shapely
from geoinv import InputError, ert, gpr, seismic
from geoinv.geoinv_plugin.common.crs import reproject
from geoinv.geoinv_plugin.scripting.reading import reader_for
from support import ROOT, SAMPLES, expected_files, expected_radar_files, field_file

PRISMS, UTM = SAMPLES / "three_prisms.dat", "EPSG:32633"
LINE = [(500000, 6200000), (500000, 6200036)]


@pytest.mark.parametrize("entry", expected_files())
def test_every_resistivity_file_is_a_survey(entry, log):
    assert isinstance(geoinv.read(field_file(entry["file"]), log=log), ert.Survey)


@pytest.mark.parametrize("entry", expected_radar_files())
def test_every_radar_file_is_a_line(entry, log):
    line = geoinv.read(field_file(entry["file"], "gpr"), trace_spacing=0.1, log=log)
    assert isinstance(line, gpr.Radargram) and len(line.traces) == entry["traces"]


def test_no_seismic_file_is_taken_for_another_kind(log):
    folder, kinds = field_file("", "seismic"), []
    for file in sorted(folder.rglob("*")):
        if file.suffix.lower() in (".sgt", ".vs"):
            assert reader_for(file) == "picks", file
        elif file.suffix.lower() in (".sgy", ".segy", ".su", ".sg2"):
            try:
                kinds.append(reader_for(file))
            except InputError as error:
                assert "kind='shots'" in str(error)
    assert len(kinds) > 20 and set(kinds) == {"shots"}


def test_the_name_does_not_decide(tmp_path, log):
    shutil.copy(SAMPLES / "refraction" / "shot1.sg2", tmp_path / "1.dat")
    shutil.copy(PRISMS, tmp_path / "a.sg2")
    seismic.pick_first_breaks(geoinv.read(SAMPLES / "refraction"), log=log).save(tmp_path / "a.sgt")
    (tmp_path / "a.sgt").rename(tmp_path / "2.dat")
    assert isinstance(geoinv.read(tmp_path / "1.dat")[0], seismic.Gather)
    assert isinstance(geoinv.read(tmp_path / "a.sg2"), ert.Survey)
    assert isinstance(geoinv.read(tmp_path / "2.dat"), seismic.Picks)


def test_a_line_may_be_given_in_many_ways(tmp_path):
    degrees = reproject(np.array(LINE, float), UTM, "EPSG:4326")
    (tmp_path / "a.geojson").write_text(json.dumps({"type": "LineString", "coordinates": degrees.tolist()}))
    for line, crs in (
        (LINE, UTM),
        (np.array(LINE), 32633),
        (shapely.LineString(LINE), UTM),
        (shapely.MultiLineString([[LINE[0], (500000, 6200010)], [LINE[1], (500000, 6200010)]]), UTM),
        (degrees, "EPSG:4326"),
        (tmp_path / "a.geojson", None),
    ):
        section = ert.perti(geoinv.read(PRISMS, line, crs), cell_size=1)
        assert section.crs == UTM
        assert section.line.locate(10)[0] == pytest.approx([500000, 6200010], abs=1e-3)


def test_a_part_of_a_survey_keeps_its_place():
    survey = geoinv.read(PRISMS, [(*LINE[0], 100), (*LINE[1], 100)], UTM)
    section = ert.perti(survey.part(survey.rhoa > np.median(survey.rhoa)))
    assert (section.crs, section.history[0], set(section.ground[:, 1])) == (
        UTM,
        {"source": PRISMS.name},
        {100},
    )


@pytest.mark.parametrize(
    ("path", "settings", "message"),
    [
        ("absent.dat", {}, "absent.dat is no file"),
        (ROOT / "README.md", {}, "README.md.*no resistivity format"),
        (SAMPLES, {}, "Only shot records are read together"),
        ([], {}, "Only shot records"),
        (PRISMS, {"kind": "ip"}, "no kind called ip"),
        (PRISMS, {"trace_spacing": 1}, "no setting trace_spacing; give any of ELECTRODES_FILE"),
        (PRISMS, {"spacing_factor": -1}, "SPACING_FACTOR is -1; give a number above 0"),
        (PRISMS, {"start": "here"}, "START cannot be 'here'"),
        (PRISMS, {"line": [(0, 0)]}, "LINE cannot be"),
        (PRISMS, {"line": [(0, 0), (np.inf, 1)]}, "no numbers"),
        (PRISMS, {"line": shapely.Point(0, 0)}, "holds no lines"),
        (PRISMS, {"line": PRISMS}, "is no GeoJSON"),
        (PRISMS, {"line": LINE, "crs": "EPSG:1"}, "CRS EPSG:1 is unknown"),
        (PRISMS, {"line": LINE, "crs": "EPSG:4326"}, "not valid in its CRS"),
        (PRISMS, {"line": SAMPLES / "lines.geojson", "line_field": "name"}, "has no field name"),
        (PRISMS, {"dem": ROOT / "README.md"}, "is no raster file"),
    ],
)
def test_bad_input_is_named(path, settings, message):
    with pytest.raises(InputError, match=message):
        geoinv.read(path, **settings)
