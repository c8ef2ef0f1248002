"""GeoPackages that are written without QGIS."""

import pytest
from geoinv.geoinv_plugin.core.messages import InputError
from geoinv.geoinv_plugin.formats.geopackage import read_geopackage, write_geopackage
from geoinv.geoinv_plugin.settings.values import Layer
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT

RING = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 0.0]]
SHAPES = {"PointZ": [1.0, 2.0, 3.0], "LineString": RING, "PolygonZ": [[[*point, 5.0] for point in RING]]}


@settings(max_examples=15, derandomize=True, deadline=None)
@given(
    geometry=st.sampled_from(list(SHAPES)),
    crs=st.sampled_from(["", "EPSG:32633"]),
    rows=st.lists(
        st.tuples(st.none() | st.text(), st.none() | st.floats(allow_nan=False), st.integers(-9, 9)),
        min_size=1,
    ),
)
def test_a_layer_comes_back_as_it_was(tmp_path_factory, geometry, crs, rows):
    kinds = {'a "name"': "text", "select": "real", "n": "integer"}
    fields = dict(zip(kinds, map(list, zip(*rows))))
    layer = Layer("a", {}, crs, geometry, [SHAPES[geometry], *[None] * (len(rows) - 1)], fields, kinds)
    write_geopackage(path := tmp_path_factory.mktemp("layer") / "a.gpkg", layer)
    assert read_geopackage(path) == {"a": layer}


def test_one_that_qgis_wrote_is_read_and_a_cut_one_is_refused(tmp_path):
    (picks,) = read_geopackage(stored := ROOT / "tests" / "stored" / "picks_0.1.0.gpkg").values()
    assert picks.geometry == "PointZ" and picks.kinds["trace"] == "integer" and picks.kinds["file"] == "text"
    assert all(0 < time < 1 for time in picks.fields["time_s"]) and len(picks.shapes) == len(
        picks.fields["time_s"]
    )
    (tmp_path / "cut.gpkg").write_bytes(stored.read_bytes()[:5000])
    with pytest.raises(InputError, match=r"cut\.gpkg cannot be read"):
        read_geopackage(tmp_path / "cut.gpkg")
