"""Kirchhoff's migration against analytic diffractions, and how processing picks its velocity and method."""

from dataclasses import replace

import numpy as np
import pytest
from geoinv import gpr, surveys
from geoinv.geoinv_plugin.core.messages import InputError
from geoinv.geoinv_plugin.gpr.velocity_tables import knots_of_table, knots_of_text
from hypothesis import given, settings
from hypothesis import strategies as st
from radar import diffraction, ricker
from soundings import layer_truth, line_over_points

X, TIMES = 0.025 * np.arange(240), 0.2 * np.arange(280)
LAYERS = (0, 0.8), (0.13, 0.07)


def migrated(traces, log, elevation=None, **steps):
    steps = gpr.Steps(migration=True, sec_gain=False, time_zero_ns=5.0, **steps)
    return gpr.process(gpr.Radargram(traces, 0.2, 0.025), steps, elevation, log)


def focus(line, place, time):
    """The share of the energy that lies within half a wavelength and one period of a point."""
    energy = np.nan_to_num(line.traces) ** 2
    return energy[np.ix_(np.abs(line.x - place) < 0.13, np.abs(line.times - time) < 2.5)].sum() / energy.sum()


def test_on_level_ground_it_is_stolts():
    traces = diffraction(X, TIMES, 3, 1.2, 400) + 0.3 * ricker(TIMES - 10 - 5 * X[:, None], 400)
    ours, stolts = (method(traces, 0.2, 0.025, 0.1) for method in (gpr.migrate_kirchhoff, gpr.migrate))
    assert np.linalg.norm(ours - stolts) < 0.15 * np.linalg.norm(stolts)


@pytest.mark.parametrize("dx", [0.004, 0.03, 0.12])
def test_flat_layer_stays_and_does_not_alias(dx):
    layer = np.tile(ricker(TIMES[:160] - 22, 400), (int(4 / dx), 1))
    assert gpr.migrate_kirchhoff(layer, 0.2, dx, 0.1)[len(layer) // 2] == pytest.approx(layer[0], abs=0.15)


@settings(max_examples=6)
@given(st.floats(2, 4), st.floats(0.8, 1.6), st.floats(0, 6.28), st.floats(0.08, 0.13))
def test_point_below_a_hill_comes_to_its_place(place, depth, phase, velocity):
    ground = 100 + 0.4 * np.sin(X + phase)
    way = np.hypot(X - place, ground - np.interp(place, X, ground) + depth)[:, None]
    image = gpr.migrate_kirchhoff(ricker(TIMES - 2 * way / velocity, 400) / way, 0.2, 0.025, velocity, ground)
    assert focus(gpr.Radargram(image, 0.2, 0.025), place, 2 * depth / velocity) > 0.75


def test_result_does_not_depend_on_the_threads(monkeypatch):
    traces, images = np.random.default_rng(0).standard_normal((300, 64)), []
    for threads in "13":
        monkeypatch.setenv("GEOINV_THREADS", threads)
        images.append(gpr.migrate_kirchhoff(traces, 0.2, 0.005, 0.1, np.sin(np.arange(300) / 200), 400))
    assert np.array_equal(*images)


def test_terrain_chooses_kirchhoff(log):
    ground = 0.4 * np.sin(X)
    traces = line_over_points(X, [(2.5, 1.2)], elevation=ground)
    line, used = migrated(traces, log, ground, velocity=0.1, topographic=True)
    time = 2 * (ground.max() - np.interp(2.5, X, ground) + 1.2) / 0.1
    assert (used.migration_method, log.warnings) == ("kirchhoff", [])
    assert focus(line, 2.5, time) > 0.7
    line = migrated(traces, log, ground, velocity=0.1, topographic=True, migration_method="stolt")[0]
    assert focus(line, 2.5, time) < 0.3
    assert "ignores the terrain" in log.warnings[0]
    assert migrated(traces, log, ground / 100, velocity=0.1)[1].migration_method == "stolt"


@pytest.mark.parametrize("thicknesses", [[0.6], [0.8, 0.9]])
def test_layers_choose_kirchhoff_and_focus_at_every_depth(thicknesses, log):
    traces = line_over_points(X, [(3, sum(thicknesses))], *LAYERS)
    time = layer_truth(thicknesses, LAYERS[1][: len(thicknesses)])[0][-1]
    line, used = migrated(traces, log, velocities=gpr.knots_of_layers(*LAYERS))
    assert used.migration_method == "kirchhoff"
    assert focus(line, 3, time) > 0.85 > focus(migrated(traces, log, velocity=0.09)[0], 3, time)


def test_line_is_migrated_with_its_own_velocity(log):
    traces = line_over_points(X, [(1.5, 0.7), (4, 1.0)], velocities=[0.07])
    line = gpr.Radargram(traces, 0.2, 0.025, velocity=0.12)
    done, used = gpr.process(line, gpr.Steps(migration=True), log=log)
    assert done.velocity == used.velocity == pytest.approx(0.07, rel=0.08)
    assert not log.warnings
    bare = replace(line, traces=line_over_points(X, []))
    assert gpr.process(bare, gpr.Steps(migration=True), log=log)[0].velocity == 0.12
    assert gpr.process(replace(bare, velocity=None), gpr.Steps(migration=True), log=log)[0].velocity == 0.1
    assert ["comes with the data" in log.warnings[0], "is assumed" in log.warnings[1]] == [True, True]


def test_hyperbola_that_a_hill_has_flattened_gives_no_velocity(log):
    ground = 0.3 * np.cos(X - 3)
    migrated(line_over_points(X, [(3, 1.3)], elevation=ground), log, ground)
    assert "is assumed" in log.warnings[0]


@pytest.mark.parametrize(
    "text",
    ["0:0.13 0.8:0.07", "0:0.13,0.8:0.07", " 0 : 0,13; 0,8 : 0,07;", "0:0,13, 0,8:0,07", "0:.13\n.8:7e-2"],
)
def test_layers_as_people_type_them(text):
    assert knots_of_text(text) == gpr.knots_of_layers(*LAYERS)


@pytest.mark.parametrize(
    "text", ["0.1", "0:0.1 1", "1:0.1", "0:0.1 2:0.1 1:0.1", "0:100", "0:nan", "a:b", ";"]
)
def test_bad_layers_are_refused(text):
    with pytest.raises(InputError, match="VELOCITY_LAYERS"):
        knots_of_text(text)


def test_table_of_several_soundings_is_averaged(log):
    fields = {"FILE": list("aabb"), "time_ns": ["40", "0", 40, 60], "v_rms": ["0,12", "0.13", 0.1, None]}
    assert knots_of_table(surveys.Features("t", fields), log)[-1] == pytest.approx((40, 0.11))
    for bad in ({"time_ns": [1]}, {"time_ns": [], "v_rms": []}, {"time_ns": [1], "v_rms": [120]}):
        with pytest.raises(InputError, match=r"^t\b"):
            knots_of_table(surveys.Features("t", bad), log)
