"""A line of the user's layer may bear the name of the survey's folder."""

import json
import shutil
from dataclasses import replace

import geoinv
import pytest
from geoinv.geoinv_plugin.core.messages import InputError
from support import SAMPLES

EAST = 500000
NORTHS = (3500000, 3500100)


@pytest.fixture
def shots(tmp_path):
    return shutil.copytree(SAMPLES / "refraction", tmp_path / "Meadow")


@pytest.fixture
def lines_named(tmp_path, log):
    """Return what gives an algorithm two lines that run east at the ``NORTHS``, with the names given."""

    def parameters(*names):
        features = [
            {
                "type": "Feature",
                "properties": {"name": name},
                "geometry": {"type": "LineString", "coordinates": [[EAST, north], [EAST + 46, north]]},
            }
            for name, north in zip(names, NORTHS)
        ]
        crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32640"}}
        path = tmp_path / "lines.geojson"
        path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
        return {"line": path, "line_field": "name", "log": log}

    return parameters


def norths_of(points):
    return {round(north) for _, north, _ in points.shapes}


def test_shots_take_their_folders_line_unless_a_line_names_a_file(shots, lines_named, monkeypatch):
    monkeypatch.chdir(shots)
    by_folder = geoinv.run("seismicpick", input=".", **lines_named("road", "meadow"))["OUTPUT"]
    assert norths_of(by_folder) == {NORTHS[1]}
    by_file = geoinv.run("seismicpick", input=".", **lines_named("shot3", "meadow"))["OUTPUT"]
    assert norths_of(by_file) == {NORTHS[0]}
    with pytest.raises(InputError, match="No line has"):
        geoinv.run("seismicpick", input=".", **lines_named("road", "wood"))


@pytest.mark.parametrize(
    ("algorithm", "output"), [("seismictomography", "velocity.tif"), ("seismiclayers", "depths.gpkg")]
)
def test_a_file_and_a_layer_of_picks_take_their_folders_line(shots, lines_named, log, algorithm, output):
    def residuals(**source):
        outputs = {"output": shots.parent / output, "residuals": True}
        return geoinv.run(algorithm, **source, **outputs, **lines_named("road", "meadow"))["RESIDUALS"]

    picks = geoinv.run("seismicpick", log, input=shots, sgt=shots / "picks.sgt")["OUTPUT"]
    assert norths_of(residuals(input=shots / "picks.sgt")) == {NORTHS[1]}
    from_layer = residuals(picks=picks)
    assert norths_of(from_layer) == {NORTHS[1]}
    assert set(from_layer["folder"]) == {"Meadow"}

    older_fields = {name: cells for name, cells in picks.fields.items() if name != "folder"}
    with pytest.raises(InputError, match="No line has"):
        residuals(picks=replace(picks, fields=older_fields))
