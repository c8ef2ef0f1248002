"""Sections for other programs, and as walls."""

import struct

import geoinv
import numpy as np
import pytest
import segyio
from geoinv import formats
from geoinv.geoinv_plugin.core.messages import InputError, Log
from geoinv.geoinv_plugin.formats import exports
from geoinv.geoinv_plugin.scripting.geometry import Band, Grid, Section, SurveyLine


@pytest.fixture
def bent(tmp_path):
    """10 m east and then north. Each value is 1000 + 10 x + elevation."""
    grid = Grid(0.25, 0.5, 40, 99.75, -0.5, 8)
    values = 1000 + 10 * grid.x + grid.y[:, None]
    values[-1, 0] = np.nan
    line = SurveyLine.through(np.array([[0.0, 0], [10, 0], [10, 10]]) + np.array([500000, 4000000]))
    ground, source = np.array([[0.0, 100], [20, 100]]), [{"source": "$a_$ line.dat"}]
    formats.write_section(
        tmp_path / "bent.tif",
        Section(
            "resistivity", grid, [Band("resistivity", "ohm-m", values)], ground, line, "EPSG:32633", source
        ),
    )
    return tmp_path / "bent.tif"


@pytest.fixture
def radargram(tmp_path):
    grid, values = Grid(0, 0.05, 300, 0, 0.2, 200), np.random.default_rng(0).standard_normal((200, 300))
    facts, ground = {"time_zero": 4.0, "velocity": 0.08}, np.array([[0.0, 10], [15, 13]])
    formats.write_section(
        tmp_path / "radar.tif",
        Section(
            "radargram",
            grid,
            [Band("amplitude", "", values)],
            ground,
            history=[{"source": "a"}],
            properties=facts,
        ),
    )
    return tmp_path / "radar.tif"


def export(section, name, **more):
    geoinv.run("sectionexport", Log(), section=section, output=section.with_name(name), **more)
    return section.with_name(name)


def value_at(points):
    return 1000 + 10 * (points[..., 0] - 500000 + points[..., 1] - 4000000) + points[..., 2]


def test_csv(bent, radargram):
    table = np.genfromtxt(export(bent, "a.csv"), delimiter=",", names=True)
    assert table.dtype.names == ("x", "y", "z", "distance", "value") and len(table) == 319
    assert table["value"] == pytest.approx(value_at(np.column_stack([table[name] for name in "xyz"])))
    table = np.genfromtxt(export(radargram, "a.csv"), delimiter=",", names=True)
    assert table["z"][200 * 100 + 120] == pytest.approx(11 - (24 - 4) * 0.08 / 2)


def test_vtk_as_text_and_binary(bent, monkeypatch):
    lines = export(bent, "a.vtk").read_text().splitlines()
    points, cells, values = (
        np.loadtxt(lines[5:374]),
        np.loadtxt(lines[375:694], int),
        np.loadtxt(lines[-319:]),
    )
    assert values == pytest.approx(value_at(points[cells[:, 1:]].mean(axis=1)))
    monkeypatch.setattr(exports, "_MOST_AS_TEXT", 10)
    data = export(bent, "b.vtk").read_bytes()
    assert np.frombuffer(data.partition(b"double\n")[2], ">f8", points.size) == pytest.approx(points.ravel())


def test_segy(bent, radargram):
    with segyio.open(export(bent, "a.sgy"), ignore_geometry=True) as file:
        assert (file.header[39][segyio.su.cdpy], file.bin[segyio.su.hdt]) == (400000975, 500)
        assert file.trace[39][0] == 1000 + 197.5 + 99.75
    again = formats.read_gpr(export(radargram, "رادار.sgy"), 1, Log())
    assert np.array_equal(again.traces.T, formats.read_section(radargram).bands[0].values)
    assert (again.dt, again.distance[-1]) == pytest.approx((0.2, 14.95))


def test_segy_declares_what_it_holds(bent):
    data = export(bent, "a.sgy").read_bytes()
    traces, auxiliary, interval, original, samples, original_samples, code = struct.unpack_from(
        ">7h", data, 3212
    )
    assert (traces, auxiliary, interval, original, samples, original_samples, code) == (
        1,
        0,
        500,
        500,
        8,
        8,
        5,
    )
    assert struct.unpack_from(">3h", data, 3500) == (0x0100, 1, 0)
    assert data[3040:3200].decode("cp037").split() == "C39 SEG Y REV1 C40 END TEXTUAL HEADER".split()  # noqa: SIM905
    words = np.frombuffer(data, ">i2", offset=3600).reshape(40, -1)
    assert np.all(words[:, [14, 57, 58]] == [1, 8, 500])


def test_pictures_and_refusals(bent, radargram):
    assert export(bent, "a.pdf").read_bytes()[:4] == b"%PDF"
    assert export(radargram, "a.png").read_bytes()[1:4] == b"PNG"
    with pytest.raises(InputError, match="names no format"):
        export(bent, "a.xlsx")
    with pytest.raises(InputError, match="has no band 2"):
        export(bent, "a.csv", band=2)
    with pytest.raises(InputError, match=r"radar\.tif.*gprhyperbolas"):
        geoinv.run("sectionanomalies", Log(), section=radargram)


@pytest.mark.parametrize("most", [1000, 100])
def test_walls_follow_the_bend(bent, most):
    layer = geoinv.run("sectionwalls", Log(), section=bent, max_cells=most)["OUTPUT"]
    rings, values = np.array(layer.shapes)[:, 0], layer["value"]
    assert len(rings) == (319 if most > 319 else 80)
    assert values == pytest.approx(value_at(rings[:, :4].mean(axis=1)), abs=1e-3 if most > 319 else 1)


def test_xyz_for_surfer_also_from_the_library(bent):
    distance, elevation, value = np.loadtxt(export(bent, "a.xyz")).T
    assert len(value) == 319 and value == pytest.approx(1000 + 10 * distance + elevation)
    for kind in ("xyz", "dxf"):
        geoinv.read(bent).save(saved := bent.with_name(f"saved.{kind}"))
        assert saved.read_bytes() == export(bent, f"a.{kind}").read_bytes()
