"""Inversion, time-lapse and depth slices, against known models and pyGIMLi's results."""

from dataclasses import replace

import numpy as np
import pytest
from geoinv import ert
from geoinv.geoinv_plugin.core.geometry import SurveyLine
from geoinv.geoinv_plugin.core.messages import InputError
from resistivity import SYNTHETIC, box, peak, row, score, truth, values_at
from support import expected_files, field_file


@pytest.mark.parametrize("name", SYNTHETIC)
def test_synthetic_models_come_out_as_well_as_pygimlis(load, name):
    facts, layers, bodies = truth(name)
    peer, background = facts["pygimli_inversion"], facts["background_resistivity"]
    result = ert.invert(load(field_file(f"synthetic/{name}.dat")).survey)
    found, means = score(result.section, background, layers + bodies)
    assert 0.65 < result.chi2 < 1.1
    assert found < 1.05 * peer["score_log10_rms"]
    assert np.all(
        np.log(means[len(layers) :] / background) / np.log(np.divide(peer["body_geometric_mean"], background))
        > 0.9
    )


@pytest.mark.parametrize("name", SYNTHETIC[:4])
def test_blocky_beats_smooth_on_prisms(load, name):
    facts, _, bodies = truth(name)
    survey, background = load(field_file(f"synthetic/{name}.dat")).survey, facts["background_resistivity"]
    smooth, blocky = (ert.invert(survey, norm).section for norm in ("l2", "l1"))
    assert score(blocky, background, bodies)[0] < 0.95 * score(smooth, background, bodies)[0]
    outline, resistivity = bodies[0]
    x, z = peak(smooth, np.log(smooth.bands[0].values) * np.sign(resistivity - background))
    left, bottom, right, top = outline.bounds
    assert left < x < right
    assert bottom < z < top


@pytest.mark.parametrize("array", ert.ARRAYS)
def test_every_array_finds_a_conductor_under_a_slope(array):
    ground = 0.3 * np.arange(32) + np.sin(np.arange(32) / 4)
    body = box(13, 17, ground[15] - 1.2, ground[15] - 3.2, 10)
    result = ert.invert(ert.with_noise(ert.simulate(row(32, array, elevation=ground), 100, [body]), 0.02, 1))
    assert 0.65 < result.chi2 < 1.1
    assert score(result.section, 100, [body])[1] < 35


def test_boreholes_place_a_body_between_them():
    points = np.array([(x, 0, -depth) for x in (0.0, 8.0) for depth in range(1, 13)])
    abmn = np.array(
        [
            (a, 12 + b, m, 12 + b + m - a)
            for a in range(11)
            for b in range(11)
            for m in (a + 1, a + 3, a + 5)
            if max(m, b + m - a) < 12
        ]
    )
    k = ert.geometric_factor(points, abmn, -points[:, 2])
    survey = ert.Survey(points, abmn, k, 1 / k, [""] * len(k), -points[:, 2], np.zeros(24, dtype=bool))
    section = ert.invert(ert.with_noise(ert.simulate(survey, 100, [box(1, 3, -5, -7, 5)]), 0.01, 1)).section
    body, *others = values_at(section, np.array([2, 6, 2, 2]), np.array([-6, -6, -2.5, -9.5]))
    assert body < 50 < 80 < min(others)


@pytest.mark.parametrize("entry", expected_files())
def test_every_field_line_inverts(load, log, entry):
    survey = load(field_file(entry["file"])).survey
    if "gallery3d" in entry["file"] or "res3dinv" in entry["file"]:
        with pytest.raises(InputError, match="perti3d"):
            ert.invert(survey)
        return
    result = ert.invert(survey, log=log)
    assert result.chi2 < max(1.1, 0.7 * result.iterations[0].chi2)
    assert (result.chi2 > 2) == any("cannot be fitted" in warning for warning in log.warnings)
    low, high = np.nanpercentile(result.section.bands[0].values, [1, 99])
    assert result.measured.min() / 20 < low < high < result.measured.max() * 20


@pytest.mark.parametrize(
    ("name", "chi2"),
    [
        ("unified/bedrock.dat", 1),
        ("res2dinv/dd_topo.dat", 12.576),
        ("unified/gallery.dat", 1),
        ("unified/slagdump.ohm", 1.486),
    ],
)
def test_reference_lines_fit_and_look_like_pygimlis(load, log, name, chi2):
    path = field_file(name)
    result = ert.invert(load(path).survey, error=0.03, log=log)
    x, z, theirs, coverage = np.loadtxt(field_file(f"reference/{path.stem}.csv"), delimiter=",", skiprows=1).T
    ours = values_at(result.section, x, z)
    seen = np.isfinite(ours) & (coverage > np.percentile(coverage, 25))
    assert result.chi2 <= chi2
    assert np.corrcoef(np.log(ours[seen]), np.log(theirs[seen]))[0, 1] > 0.85


@pytest.fixture(scope="module")
def prism():
    return ert.with_noise(ert.simulate(row(24), 100, [box(10, 13, -1, -3, 10)]), 0.03, 5)


def test_outliers_are_named_and_do_little_harm(prism, log):
    bad = [7, 60, 111, 150]
    resistance = prism.resistance.copy()
    resistance[bad] *= [4, 0.2, 3, 0.3]
    spoilt = replace(prism, resistance=resistance)
    robust, plain = (ert.invert(spoilt, robust=switch, clean=False, log=log) for switch in (True, False))
    assert sorted(robust.worst(4)) == bad
    assert all(f"{number + 1} (" in log.warnings[0] for number in bad)
    errors = [
        score(inversion.section, 100, [box(10, 13, -1, -3, 10)])[0]
        for inversion in (ert.invert(prism), robust, plain)
    ]
    assert errors[1] < 1.15 * errors[0] < errors[2]


def test_the_start_and_the_threads_do_not_change_the_answer(prism, monkeypatch):
    usual = ert.invert(prism)
    assert (
        np.nanmax(
            np.abs(
                np.log(
                    ert.invert(prism, start="uniform").section.bands[0].values / usual.section.bands[0].values
                )
            )
        )
        < 0.15
    )
    monkeypatch.setenv("GEOINV_THREADS", "5")
    assert np.array_equal(ert.invert(prism).model, usual.model)


def test_where_errors_come_from(prism, log):
    def errors(survey, **given):
        return np.median(ert.invert(survey, smoothing=1000, log=log, **given).errors)

    assert errors(prism, error=0.07) == 0.07
    assert errors(replace(prism, error=None)) == 0.03
    assert errors(replace(prism, error=prism.error * 2)) == 0.06
    assert errors(replace(prism, error=prism.error / 100)) == pytest.approx(0.02, abs=1e-4)
    both = ert.Survey.from_arrays(prism.electrodes, np.vstack([prism.abmn, prism.abmn[:, [2, 3, 0, 1]]]), 100)
    assert errors(replace(ert.with_noise(both, 0.06, 1), error=None)) == pytest.approx(0.065, abs=0.012)


@pytest.mark.parametrize("method", ["perti", "inversion"])
def test_ratios_follow_the_moving_body(load, method):
    first, *later = (load(field_file(f"synthetic/{name}.dat")).survey for name in SYNTHETIC[6:])
    series, was = ert.TimeLapse(first, method), truth(SYNTHETIC[6])[2][0].outline.centroid.x
    for name, survey in zip(SYNTHETIC[7:], later):
        ratio = series.change(survey).ratio
        assert peak(series.first, ratio)[0] == pytest.approx(truth(name)[2][0].outline.centroid.x, abs=1)
        assert peak(series.first, -ratio)[0] == pytest.approx(was, abs=1)


@pytest.mark.parametrize("method", ["perti", "inversion"])
def test_readings_are_matched_by_position(prism, method):
    # Another order, the electrodes numbered from the far end, pairs exchanged, and some readings lost.
    kept = np.random.default_rng(0).permutation(len(prism.k))[:150]
    later = ert.Survey.from_arrays(
        prism.electrodes[::-1], 23 - prism.abmn[kept][:, [3, 2, 0, 1]], 1.5 * prism.rhoa[kept]
    )
    series = ert.TimeLapse(prism, method)
    change = series.change(later)
    assert change.matched == 150
    assert change.ratio[np.isfinite(change.ratio)] == pytest.approx(1.5, rel=0.01)
    with pytest.raises(InputError, match="same electrode positions"):
        series.change(replace(prism, electrodes=prism.electrodes + np.array([0.5, 0, 0])))


def test_the_mulda_hillslope_dries_in_summer(load, log):
    first, july, _, november = (load(path).survey for path in sorted(field_file("timelapse").glob("*.data")))
    series = ert.TimeLapse(first, "inversion", log=log)
    x, z = series.first.ground.T
    tops = [
        np.median(values_at(series.section({"": series.change(repeat, log)}), x, z - 0.4))
        for repeat in (july, november)
    ]
    assert tops[0] > 1.2
    assert tops[0] > tops[1]


@pytest.mark.parametrize("name", ["unified/gallery3d.dat", "converted/gallery_res3dinv.dat"])
def test_the_gallery_crosses_the_plan(load, name):
    slices = ert.perti3d(load(field_file(name)).survey)
    plan = slices.values[list(slices.depths).index(2.5)]
    y = slices.north - slices.cell * (np.arange(len(plan)) + 0.5)
    across = np.nanmedian(plan, axis=1)
    assert 7.5 < y[np.nanargmax(across)] < 10.5
    assert np.nanmax(across) > 1.15 * np.nanmedian(plan)


def test_tiles_leave_no_seams_and_lines_keep_their_places(monkeypatch):
    line = ert.simulate(row(50, levels=4, lengths=1), 100, [box(20, 22, -0.6, -2, 1000)])
    places = [
        SurveyLine(np.array([0.0, 1]), np.array([[500 - y, 900], [500 - y, 901.0]])) for y in range(0, 12, 2)
    ]
    survey = ert.join_lines([line] * 6, places)
    slices = ert.perti3d(survey)
    along = np.nanmedian(slices.values[1], axis=1)
    assert slices.north - slices.cell * (np.argmax(along) + 0.5) == pytest.approx(921, abs=0.5)
    monkeypatch.setattr("geoinv.geoinv_plugin.core.ert._volume._REACH", 100)
    assert np.nanmax(np.abs(slices.values / ert.perti3d(survey).values - 1)) < 0.01
    with pytest.raises(InputError, match="over the limit"):
        ert.perti3d(survey, cell_size=1e-3)
