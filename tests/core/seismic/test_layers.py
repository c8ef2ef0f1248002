"""Layers from refraction picks, against exact answers, seeded grounds and the field lines."""

import json
from dataclasses import replace

import geoinv
import layered_grounds as grounds
import numpy as np
import pytest
from geoinv import seismic
from geoinv.geoinv_plugin.core.messages import InputError, Log
from geoinv.geoinv_plugin.core.seismic.bedrock._graded import GradientSimulation
from geoinv.geoinv_plugin.core.seismic.bedrock._layered import LayerSimulation
from geoinv.geoinv_plugin.formats.geopackage import read_geopackage
from support import field_file

DELAY = np.sqrt(500**-2 - 2000**-2)


def survey(shots=(-1, 11, 23, 35, 47), buried=0.0):
    ends = np.array([(shot, -buried, x, 0.0) for shot in shots for x in range(0, 48, 2)])
    return seismic.Picks(ends[:, :2], ends[:, 2:], np.ones(len(ends)))


def two_layers(picks, depth=5.0, dip=0.0, noise=0.0):
    """500 m/s on 2,000 m/s. The plane lies ``depth`` below x = 0, and falls by ``dip`` radians."""
    above = sum(depth + ends[:, 0] * np.tan(dip) + ends[:, 1] for ends in (picks.sources, picks.receivers))
    along = np.abs(picks.receivers[:, 0] - picks.sources[:, 0]) * np.cos(dip)
    times = np.minimum(picks.offsets / 500, along / 2000 + above * np.cos(dip) * DELAY)
    return replace(picks, times=times + noise * np.random.default_rng(0).standard_normal(len(times)))


def warned(log, words):
    return any(words in warning for warning in log.warnings)


@pytest.mark.parametrize(("dip", "buried"), [(0, 0), (0, 1.5), (0.1, 0), (0.35, 0)])
def test_times_over_a_plane(dip, buried):
    """The steepest dips by more than the critical angle, so that rays lean back."""
    picks = two_layers(survey((3, 11, 23), buried), 3, dip)
    ground = LayerSimulation(
        picks, np.array([3.0]), np.array([500.0, 2000.0]), survey((-9, 3, 11, 23), buried)
    )
    plane = np.linalg.lstsq(ground.depth_terms, 3 + np.maximum(ground.x, -5) * np.tan(dip), rcond=1e-6)[0]
    plane = plane if dip else np.append(3.0, 0 * plane[1:])
    assert ground.forward(ground.with_boundaries([plane]))[0] == pytest.approx(picks.times, rel=0.003)


def test_times_in_a_gradient():
    ground = LayerSimulation(picks := survey(), np.zeros(0), np.array([500.0]), picks)
    times = ground.forward(np.append(ground.start[:-1], 0.1))[0]
    assert times == pytest.approx(2 / 50 * np.arcsinh(0.05 * picks.offsets), rel=0.001)


@pytest.mark.parametrize("seed", range(3))
def test_times_are_reciprocal_and_the_jacobian_is_their_slope(seed):
    random, x = np.random.default_rng(seed), np.arange(0.0, 48, 2)
    places = np.column_stack([x, 2 * np.sin(x / 9 + seed)])
    sources, receivers = np.nonzero(~np.eye(24, dtype=bool))
    picks = seismic.Picks(places[sources], places[receivers], np.ones(len(sources)))
    ground = LayerSimulation(picks, np.array([2.0, 6.0]), np.array([400.0, 1100.0, 2600.0]), picks)
    model = ground.start + 0.01 * random.standard_normal(len(ground.start)) + 0.03 * (ground.start == 0) / 9
    model[-3:], step = (0.1, 0.03, 0.02), 1e-4 * random.standard_normal(len(model))
    times, slopes = ground.forward(model)
    assert times == pytest.approx(times[np.lexsort((sources, receivers))], rel=0.002)
    change = (ground.forward(model + step)[0] - ground.forward(model - step)[0]) / 2
    assert np.quantile(np.abs(change - slopes @ step), 0.9) < 0.01 * np.std(change)


def test_the_gradients_jacobian():
    graded = GradientSimulation(two_layers(survey()))
    step = 1e-3 * np.random.default_rng(0).standard_normal(len(graded.start))
    change = (graded.forward(graded.start + step)[0] - graded.forward(graded.start - step)[0]) / 2
    assert np.median(np.abs(change - graded.forward(graded.start)[1] @ step)) < 0.03 * np.std(change)


def test_a_dipping_boundary_with_a_bad_trigger_and_wild_picks(tmp_path):
    picks = two_layers(survey((-1, 5, 11, 23, 35, 41, 47)), 3, 0.07, 2e-4)
    times = picks.times + 0.005 * (picks.sources[:, 0] == 23)
    times[[15, 60, 110]] += 0.012
    found = seismic.layers(replace(picks, times=times), log=(log := Log()))
    (boundary,) = found.boundaries
    known, true = np.isfinite(boundary.depth), 3 + boundary.x * np.tan(0.07)
    assert known.sum() > 20 and np.all((np.abs(boundary.depth - true) < boundary.depth_err)[known])
    assert boundary.depth[known] == pytest.approx(true[known], rel=0.07)
    assert np.nanmedian(boundary.depth_err / true) < 0.2
    assert found.velocities == pytest.approx([500, 2000], rel=0.03)
    assert np.flatnonzero(~found.used).tolist() == [15, 60, 110] and found.rms < 3e-4
    assert len(log.warnings) == 1 and warned(log, "at 23 m: its picks were")
    for name in ("depths.geojson", "layers.tif"):
        found.save(tmp_path / name)
    assert len(json.loads((tmp_path / "depths.geojson").read_text())["features"]) == known.sum()
    section = geoinv.read(tmp_path / "layers.tif")
    soil = np.sum(section.band("layer") == 1, axis=0) * section.grid.dx
    assert np.interp(24, section.grid.x, soil) == pytest.approx(boundary.depth[12], abs=0.1)
    assert found.plot().axes


def test_one_shot_fixes_no_depth_beside_itself_and_warns():
    found = seismic.layers(two_layers(survey([-1]), 8, noise=2e-4), log=(log := Log()))
    assert np.isnan(found.boundaries[0].depth[1:11]).any() and warned(log, "all run one way")
    assert len(found.table) == np.isfinite(found.boundaries[0].depth).sum()


def test_a_count_that_the_picks_do_not_show_is_kept_with_a_warning():
    found = seismic.layers(two_layers(survey((-1, 23, 47)), noise=2e-4), 3, log=(log := Log()))
    assert found.n_layers == 3 and warned(log, "only 2 of the 3 layers")


def test_refusals():
    picks = two_layers(survey((-1, 23, 47)), noise=2e-4)
    holes = np.array([(0.0, -a, 10.0, -b) for a in range(1, 9) for b in range(1, 9)])
    for given, words in (
        (seismic.Picks(holes[:, :2], holes[:, 2:], np.full(64, 0.005)), "boreholes.*seismictomography"),
        (replace(picks, times=1000 * picks.times), "probably in ms"),
        (two_layers(picks, 30, noise=2e-4), "no boundary"),
        (picks[:8], "at least 12 picks"),
    ):
        with pytest.raises(InputError, match=words):
            seismic.layers(given, log=Log())
    with pytest.raises(InputError, match="2 to 4"):
        seismic.layers(picks, 5)


def test_seeded_grounds_lie_within_their_intervals():
    rows = []
    for seed in (9, 11):  # Two layers and four, with few shots for speed. The hill has three.
        truth = grounds.layered(seed, 12)
        found = seismic.layers(truth.picks, log=Log())
        assert found.n_layers == len(truth.velocities) and not found.graded
        for boundary, true in zip(found.boundaries, grounds.true_depths(truth, found)):
            rows += list(np.column_stack([np.abs(boundary.depth - true), boundary.depth_err]) / true[:, None])
    off, widths = np.array([row for row in rows if np.isfinite(row).all()]).T
    assert len(off) > 0.9 * len(rows) and np.mean(off < widths) >= 0.9 and np.median(widths) < 0.2


@pytest.mark.parametrize(
    ("make", "seed", "words"),
    [
        (grounds.graded, 9, "better described by a gradient"),
        (grounds.slow_below_fast, 3, "falls with depth"),
        (grounds.thinning, 3, "hidden"),
    ],
)
def test_hints(make, seed, words):
    seismic.layers(make(seed), log=(log := Log()))
    assert warned(log, words)


def test_the_hill():
    truth = json.loads(field_file("synthetic/refraction_hill_truth.json", "seismic").read_text())
    found = seismic.layers(geoinv.read(field_file("synthetic/refraction_hill.sgt", "seismic")), log=Log())
    _, rock = found.boundaries
    true = np.interp(rock.x, *np.transpose(truth["layers"][2]["top_xz"]))
    assert np.mean(np.abs(rock.ground - rock.depth - true)) < 0.5


def test_a_field_line_agrees_with_its_tomogram():
    picks = geoinv.read(field_file("refrapy_02/field_example_02.sgt", "seismic"), log=Log())
    found, tomogram = seismic.layers(picks, log=Log()), seismic.tomography(picks, log=Log())
    rock = found.boundaries[-1]
    assert found.rms < 1.3 * tomogram.rms
    assert np.nanmedian(np.abs(grounds.contour(tomogram.section, rock) - rock.depth) / rock.depth_err) < 1


def test_the_depths_are_saved_as_a_geopackage(tmp_path):
    found = seismic.layers(two_layers(survey((-1, 23, 47)), noise=2e-4), 2, log=Log())
    found.save(tmp_path / "depths.gpkg")
    (layer,) = read_geopackage(tmp_path / "depths.gpkg").values()
    assert layer.fields["depth"] == pytest.approx(found.table["depth"])
