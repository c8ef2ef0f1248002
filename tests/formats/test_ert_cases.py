"""Small invented files with known values, each of a kind that is easy to misread."""

from pathlib import Path

import geoinv
import numpy as np
import pytest
from geoinv import formats
from geoinv.geoinv_plugin.core.messages import InputError
from geoinv.geoinv_plugin.ert import jobs as job

CASES = Path(__file__).parent / "cases"


def changed(name, *pairs):
    text = (CASES / name).read_text()
    for old, new in pairs:
        assert old in text
        text = text.replace(old, new)
    return text


@pytest.mark.parametrize(
    ("name", "spacing", "rhoa"),
    [
        ("ares_no_device.2dm", 5, 100),
        ("geometric_factor_caption.dat", 5, 100),
        ("index_resistance.dat", 5, 100),
        ("terrameter_trailer.txt", 5, 100),
        ("syscal_blanks.txt", 5, 100),
        ("lund_rhoa.ohm", 5, 100),
        ("sting_xy.stg", 10, 100),
        ("sting_feet.stg", 3.048, 30.48),
    ],
)
def test_uniform_ground(name, spacing, rhoa, load, log):
    loaded = load(CASES / name)
    assert np.diff(loaded.survey.electrodes[:, 0]) == pytest.approx([spacing] * 8)
    assert loaded.survey.rhoa == pytest.approx([rhoa] * 9, rel=1e-5)
    assert loaded.file.prepared.file_rhoa == pytest.approx([rhoa] * 9, rel=1e-5)
    assert not log.warnings


@pytest.mark.parametrize(
    ("name", "x", "z"),
    [
        ("x_horizontal_topo_tape.dat", 40, 30),
        ("x_tape_topo_horizontal.dat", 32, 24),
        ("index_topo_horizontal.dat", 32, 24),
    ],
)
def test_rows_and_topography_each_have_their_own_kind_of_x(name, x, z, load):
    assert load(CASES / name).survey.ground == pytest.approx(np.outer(np.arange(9) / 8, [x, z]))


def test_distances_overrules_both_kinds(load):
    survey = load(CASES / "index_topo_horizontal.dat", distances="horizontal").survey
    assert survey.ground[-1].tolist() == [40, 30]


def test_topography_caption_may_be_worded_in_any_way(load):
    text = changed("x_horizontal_topo_tape.dat", ("Topography in separate list", "Höhen"))
    assert load(text).survey.ground[-1] == pytest.approx([40, 30])


@pytest.mark.parametrize(("kind", "stretch"), [(0, 1.25), (1, 1.0)])
def test_geometric_factor_by_horizontal_or_straight_distances(kind, stretch, load):
    header = f"t\n4\n11\n0\nType\n0\nType of geometric factor\n{kind}\n1\n1\n0\n"
    survey = load(header + "4 0 0 12 9 4 3 8 6 100\n0\n").survey
    assert survey.resistance == pytest.approx([stretch * 100 / (2 * np.pi * 5)])


@pytest.mark.parametrize("n", ["1.17", "1.16", "1.2", "1.167"])
def test_rounded_n(n, load):
    survey = load(changed("rounded_n.dat", ("1.17", n))).survey
    assert survey.electrodes[:, 0].tolist() == list(range(21))


def test_electrodes_on_a_lake_bed(load):
    survey = load(CASES / "underwater.dat").survey
    depths = 5 - np.abs(np.arange(9) - 4) / 4
    assert (survey.water.level, survey.water.resistivity, survey.water.floating) == (0, 20, False)
    assert survey.burial == pytest.approx(depths)
    assert survey.water.bed[:, 1] == pytest.approx(-depths)
    assert survey.resistance[0] == pytest.approx(100 / (2 * np.pi * 5))


def test_values_may_allow_for_the_depth_of_water(load):
    survey = load(changed("underwater.dat", ("-100 200\n0\n1\n", "-100 200\n0\n0\n"))).survey
    assert survey.rhoa == pytest.approx([100] * 9)


def floating(depths):
    return (CASES / "underwater.dat").read_text().partition("Topography")[0] + f"0\n0\n2\n25\n{depths}0\n"


def test_floating_electrodes_keep_the_bed(load):
    survey = load(floating("-100 200\nWater depth\n3\n0 1\n20 3\n40 2\n")).survey
    assert (survey.water.level, survey.water.resistivity, survey.water.floating) == (0, 25, True)
    assert survey.water.bed.tolist() == [[0, -1], [20, -3], [40, -2]]
    assert not survey.burial.any()
    with pytest.raises(InputError, match="float, but the water's depth is not given"):
        load(floating(""))


@pytest.mark.parametrize(
    ("columns", "error"), [("r err/Ohm", 0.02), ("rhoa err/Ohmm", 0.02), ("r err/%", 0.004)]
)
def test_errors_with_a_unit(columns, error, load):
    assert load(changed("unified_err_ohm.dat", ("r err/Ohm", columns))).survey.error == pytest.approx(
        [error] * 9
    )


@pytest.mark.parametrize(
    ("name", "in_file", "unit", "chargeability"),
    [("sting_ip.stg", 0.01, "s", 10 / 0.78), ("ares_unequal_windows.2dm", 0.65, "%", 6.5)],
)
def test_chargeability(name, in_file, unit, chargeability, load):
    loaded = load(CASES / name)
    assert (loaded.file.record.ip[0], loaded.file.record.ip_unit) == (pytest.approx(in_file), unit)
    assert (loaded.survey.ip[0], loaded.survey.ip_unit) == (pytest.approx(chargeability), "mV/V")


def test_grid_of_elevations_that_misses_the_electrodes(load, log):
    x, _, z = load(CASES / "res3d_offset_grid.dat").file.record.electrodes.T
    assert z == pytest.approx(10 + (x - 100) / 5)
    assert "taken to start at the first electrode" in log.warnings[0]
    with pytest.raises(InputError, match="x = 100 to 130 m, but the grid"):
        load(changed("res3d_offset_grid.dat", ("115", "130")))


def test_elevations_in_an_unstructured_list(load):
    x, _, z = load(CASES / "res3d_unstructured_topo.dat").file.record.electrodes.T
    assert len(x) == 12
    assert z == pytest.approx(10 + x / 5)


def test_array_names_and_dates_with_blanks(load):
    text = changed("syscal_blanks.txt", ("Wenner", "Mixed / non conventional"), (" In\n", " In Date\n"))
    survey = load(text.replace("100.0\n", "100.0 4/21/2016 1:25:27 PM\n")).survey
    assert survey.rhoa == pytest.approx([100] * 9, rel=1e-5)
    with pytest.raises(InputError, match=r"line 2: blanks split .*tabs"):
        load(text)


def test_readings_below_a_rule_are_kept(load):
    text = changed("terrameter_trailer.txt", ("\n7\t", "\n----------\n7\t"))
    assert len(load(text).survey.k) == 9


def test_reversed_radar_line(radar):
    line = radar(CASES / "reversed.DT1", topography=str(CASES / "reversed_heights.csv"))
    echo = np.abs(line.radargram.traces[:, 20]).argmax()
    assert (line.radargram.x[echo], line.elevation[echo]) == pytest.approx((2, 100.4))


def test_radar_gather_is_no_profile(radar, log):
    radar(CASES / "cmp.DT1")
    assert "CMP or WARR gather" in log.warnings[0]


@pytest.mark.parametrize("name", ["underwater.dat", "sting_ip.stg", None])
def test_layer_of_readings_keeps_ip_and_water(name, tmp_path, log, monkeypatch):
    path = CASES / name if name else tmp_path / "floating.dat"
    if not name:
        path.write_text(floating("3\n0 1\n20 3\n40 2\n"))
    opened = []
    real = job.open_survey
    monkeypatch.setattr(job, "open_survey", lambda *given: opened.append(real(*given)) or opened[-1])
    layer = geoinv.run("ertimport", log, input=path, output=True)["OUTPUT"]
    geoinv.run("perti", log, readings=layer, output=tmp_path / "out.tif")
    before, after = geoinv.read(path, log=log), opened[0].survey
    assert after.ip_unit == before.ip_unit
    for field in ("ip", "ip_windows", "voltage", "burial"):
        kept, given = getattr(after, field), getattr(before, field)
        assert kept is None if given is None else kept == pytest.approx(given, rel=1e-5)
    if before.water:
        assert after.water._replace(bed=None) == before.water._replace(bed=None)
        assert np.interp(before.water.bed[:, 0], *after.water.bed.T) == pytest.approx(before.water.bed[:, 1])


def test_saved_survey_keeps_its_ip(load, tmp_path):
    survey = load(CASES / "sting_ip.stg").survey.part(np.arange(4))
    formats.write_ert(tmp_path / "saved.dat", survey)
    saved = load(tmp_path / "saved.dat").survey
    assert (saved.ip.tolist(), saved.ip_unit) == (pytest.approx([10 / 0.78] * 4), "mV/V")
