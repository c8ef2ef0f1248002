"""Real files against what other readers and pyGIMLi's inversion made of them."""

import numpy as np
import pytest
from geoinv import ert
from geoinv.geoinv_plugin.core.messages import InputError
from scipy.spatial import cKDTree
from support import NOT_LINES, expected_files, field_file


@pytest.mark.parametrize("expected", expected_files())
def test_file_gives_its_expected_values(expected, load):
    loaded = load(field_file(expected["file"]))
    record, (survey, electrodes, _, rhoa) = loaded.file.record, loaded.file.prepared
    assert len(electrodes) == expected["electrodes"]
    assert len(rhoa) == expected["readings"]
    assert rhoa[0] == pytest.approx(expected["first_rhoa"], rel=2e-5)
    assert np.median(rhoa) == pytest.approx(expected["median_rhoa"], rel=2e-5)
    assert np.sum(rhoa <= 0) == expected["nonpositive_rhoa"]
    assert [electrodes[:, 0].min(), electrodes[:, 0].max()] == pytest.approx(expected["x_range"], abs=1e-3)
    nearest = cKDTree(electrodes).query(electrodes, 2)[0][:, 1]
    assert np.median(nearest) == pytest.approx(expected["spacing"], rel=1e-3)
    z = survey.electrodes[: len(electrodes), 2]
    assert [z.min(), z.max()] == pytest.approx(expected["z_range"], abs=1e-3)
    if expected["first_resistance"] is not None:
        assert record.resistance[0] == pytest.approx(expected["first_resistance"], rel=2e-5)

    # The converted index file has its elevations in a list, not in the rows.
    axes = 1 if expected["file"] == "converted/schlumberger_index.dat" else 3
    for index, position in zip(survey.abmn[0], expected["first_abmn_xyz"]):
        if position is None:
            assert index == ert.REMOTE or index >= len(electrodes)
        else:
            assert electrodes[index, :axes] == pytest.approx(position[:axes], abs=1e-4)


@pytest.mark.parametrize("expected", expected_files())
def test_line_gives_a_tame_section_and_the_rest_a_reason(expected, load, log):
    survey = load(field_file(expected["file"])).survey
    if expected["file"] in NOT_LINES:
        with pytest.raises(InputError, match=NOT_LINES[expected["file"]]):
            ert.perti(survey, log=log)
        return
    resistivity, probability, coverage = (band.values for band in ert.perti(survey, log=log).bands)
    cells, rhoa = resistivity[np.isfinite(resistivity)], survey.rhoa[survey.valid]
    assert cells.size > 0.3 * resistivity.size
    # Nearly all cells must be tame by themselves, and not by the bound that holds the last few.
    assert np.mean((cells > rhoa.min() / 2) & (cells < rhoa.max() * 2)) > 0.99
    assert rhoa.min() / 6 < cells.min() <= cells.max() < rhoa.max() * 6
    assert np.nanmax(np.abs(probability)) < 1
    assert np.array_equal(coverage > 0, np.isfinite(resistivity))
    assert np.isfinite(ert.perti(survey, "classic", log=log).band("resistivity")).sum() == cells.size


@pytest.mark.parametrize(
    "name", ["unified/bedrock.dat", "res2dinv/dd_topo.dat", "unified/gallery.dat", "unified/slagdump.ohm"]
)
def test_section_resembles_the_full_inversion(name, load, log):
    section = ert.perti(load(field_file(name)).survey, log=log)
    reference = field_file("reference") / (field_file(name).stem + ".csv")
    x, z, resistivity = np.loadtxt(reference, delimiter=",", skiprows=1, usecols=(0, 1, 2)).T
    grid = section.grid
    column, row = np.rint((x - grid.x0) / grid.dx).astype(int), np.rint((z - grid.y0) / grid.dy).astype(int)
    inside = (column >= 0) & (column < grid.columns) & (row >= 0) & (row < grid.rows)
    ours = section.band("resistivity")[row[inside], column[inside]]
    both = np.isfinite(ours)
    assert np.corrcoef(np.log(ours[both]), np.log(resistivity[inside][both]))[0, 1] > 0.55


@pytest.mark.parametrize("name", ["syscal/pole_dipole.csv", "res2dinv/general_prosys_sparse.Dat"])
def test_sign_conventions_are_undone_aloud(name, load, log):
    assert load(field_file(name)).survey.valid.all()
    assert "sign convention" in log.warnings[0]


def test_bad_minority_is_dropped_and_counted(load, log):
    assert np.sum(~load(field_file("sting/dd_2d.stg")).survey.valid) == 5
    assert log.warnings == [
        "5 of 712 readings cannot be used: negative apparent resistivity (5, first on line 27)."
    ]


def test_tape_distances_keep_the_spacing_along_the_slope(load):
    ground = load(field_file("res2dinv/dd_topo.dat")).survey.ground
    assert np.hypot(*np.diff(ground, axis=0).T) == pytest.approx(3.0)


def test_short_topography_is_held_with_a_warning(load, log):
    load(field_file("res2dinv/aichig_p2_dd_ip_topo.dat"))
    assert "0 to 106 m but the electrodes 1 to 107 m" in log.warnings[0]


@pytest.mark.parametrize(
    ("name", "ip", "error"),
    [
        ("res2dinv/aichig_p2_dd_ip_topo.dat", 5.91, None),
        ("res2dinv/general_gradient_ip_errors.dat", 6.440221, 0.0076 / 4.37851),
        ("res2dinv/general_dd_text_in_error_column.dat", 5.373578, None),
        ("unified/schleiz_tdip.dat", 8.7262, None),
        ("syscal/prosys3_ip.csv", 3.0, 0.0),
        ("sting/schlumberger_ip.stg", 9.42339e-3, 0.002),
        ("lippmann/decimal_comma.tx0", -0.181, 0.0),
        ("r2/river_protocol.dat", None, 0.015295451 / 3.103155),
    ],
)
def test_ip_and_errors_come_from_their_own_columns(name, ip, error, load):
    record = load(field_file(name)).file.record
    assert (None if record.ip is None else record.ip[0]) == pytest.approx(ip)
    assert (None if record.error is None else record.error[0]) == pytest.approx(error)


def test_reciprocals_are_paired(load):
    errors = ert.reciprocal_errors(load(field_file("syscal/topo_line.csv")).survey)
    assert np.isfinite(errors).mean() > 0.9
    assert 0 < np.nanmedian(errors) < 0.02


def test_far_remote_counts_in_k_but_not_in_the_extent(load):
    loaded = load(field_file("sting/pole_dipole_3d.stg"))
    assert loaded.survey.electrodes[loaded.survey.remote].tolist() == [[0, 304.8, 0]]
    assert loaded.survey.rhoa[0] == pytest.approx(0.693607, rel=1e-4)
    assert loaded.extent == pytest.approx((0, 25.2984))


def test_electrodes_under_water_lie_below_the_banks(load):
    survey = load(field_file("r2/river_protocol.dat")).survey
    assert np.sum(survey.burial > 0) == 18
    assert np.ptp(survey.ground[:, 1]) < 0.3


def test_gps_track_places_the_line(load, log):
    placement = load(field_file("res2dinv/general_wenner_ip_windows.dat")).placement
    assert placement.crs == "EPSG:32608"
    assert placement.line.x[-1] == pytest.approx(470, rel=0.05)
    assert not log.warnings
