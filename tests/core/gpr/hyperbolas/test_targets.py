"""Finding and measuring cylinders, on gprMax's lines and on our own simulations."""

import json
from dataclasses import replace

import numpy as np
import pytest
import shapely
from geoinv import gpr
from geoinv.geoinv_plugin.core.messages import InputError
from radar import diffraction, line_over_tunnel, ricker
from support import field_file

SIMULATED = ["a_one_metal", "b_two_metal", "c_three_metal", "d_qanat", "e_dipping_layer"]
VELOCITY = 0.12239


@pytest.fixture
def simulated(radar):
    def load(name):
        truth = json.loads(field_file(f"synthetic/{name}.truth.json", "gpr").read_text())["targets"]
        return radar(field_file(f"synthetic/{name}.DT1", "gpr")).radargram, truth

    return load


def check_with_velocity(found, truth, scale=1.0):
    assert len(found) == len(truth)
    for target, true in zip(found, truth):
        assert target.distance == pytest.approx(true["x_m"], abs=0.05 * scale)
        assert target.depth == pytest.approx(true["top_depth_m"], rel=0.05)
        assert target.radius == pytest.approx(true["radius_m"], rel=0.15, abs=0.03 * scale)
        assert target.polarity == (-1 if true["fill"] == "metal" else 1)


def check_without(found, truth, velocity):
    assert [target.depth for target in found] == pytest.approx(
        [true["top_depth_m"] for true in truth], rel=0.1
    )
    assert [target.velocity for target in found] == pytest.approx([velocity] * len(truth), rel=0.1)


@pytest.mark.parametrize("noise", [0, 5])
@pytest.mark.parametrize("name", SIMULATED)
def test_gprmax_lines(name, noise, simulated, log):
    line, truth = simulated(name)
    line = gpr.with_noise(line, noise)
    found = gpr.find_targets(line, gpr.Search(VELOCITY), log)
    check_with_velocity(found, truth)
    assert [target.time_ns for target in found] == pytest.approx(
        [true["apex_time_ns"] for true in truth], abs=0.4
    )
    assert all(
        abs(target.depth - true["top_depth_m"]) < target.depth_err for target, true in zip(found, truth)
    )
    check_without(gpr.find_targets(line, log=log), truth, VELOCITY)


@pytest.mark.parametrize("name", SIMULATED[1:])
@pytest.mark.parametrize("way", ["edges", "processed", "agc", "modes"])
def test_other_ways_give_the_same_targets(way, name, simulated, log):
    line, truth = simulated(name)
    line = gpr.with_noise(line, 2)
    if way != "edges":
        line = gpr.process(line, gpr.Steps(agc_gain=way == "agc"), log=log)[0]
    if way == "modes":
        line = replace(line, traces=gpr.decompose(line.traces, trials=10, stop="sd")[1:].sum(axis=0))
    found = gpr.find_targets(line, gpr.Search(VELOCITY, "edges" if way == "edges" else "amplitude"), log)
    if way == "agc":  # It makes later bounces as strong as targets, and the job warns of that.
        found = [
            target for target in found if target.depth < 1.1 * max(true["top_depth_m"] for true in truth)
        ]
    assert [target.distance for target in found] == pytest.approx([true["x_m"] for true in truth], abs=0.05)
    assert [target.depth for target in found] == pytest.approx(
        [true["top_depth_m"] for true in truth], rel=0.07
    )


def test_plain_rays_overstate_the_radius(simulated, log):
    (target,) = gpr.find_targets(simulated("a_one_metal")[0], gpr.Search(VELOCITY, surface_phase=False), log)
    assert 0.08 < target.radius - 0.25 < 0.17


@pytest.mark.parametrize(
    ("frequency", "permittivity", "offset", "fill", "stones"),
    [(100, 12, 1.0, "air", 0), (3000, 5, 0.03, "metal", 0), (500, 9, 0.06, "air", 80)],
)
def test_other_antennas_and_soils(frequency, permittivity, offset, fill, stones, log):
    host = gpr.Material(permittivity, 0.002 * frequency * permittivity)
    size, random = host.velocity * 1000 / frequency, np.random.default_rng(0)
    bodies = [
        gpr.Body(
            shapely.Point(size * x, -size * depth).buffer(size * 0.07), gpr.Material(permittivity * share)
        )
        for x, depth, share in random.uniform([0, 0.2, 0.6], [7, 4, 1.4], (stones, 3))
    ]
    bodies.append(gpr.Body(shapely.Point(3.4 * size, -2.4 * size).buffer(0.6 * size), gpr.MATERIALS[fill]))
    acquisition = gpr.Acquisition(frequency, 7 * size, size / 6, offset, size / 30, 11000 / frequency)
    line = replace(gpr.with_noise(gpr.simulate(host, bodies, acquisition, log)[0], 5), time_zero=None)
    truth = [{"x_m": 3.4 * size, "top_depth_m": 1.8 * size, "radius_m": 0.6 * size, "fill": fill}]
    check_with_velocity(gpr.find_targets(line, gpr.Search(host.velocity), log), truth, size / 0.49)
    check_without(gpr.find_targets(line, log=log), truth, host.velocity)
    if stones:
        assert len(gpr.find_targets(line, gpr.Search(threshold=0.02), log)) > 1


def test_pipe_beneath_another_counts(log):
    discs = [shapely.Point(2, -0.58).buffer(0.08), shapely.Point(2.1, -1.8).buffer(0.3)]
    bodies, soil = [gpr.Body(disc, gpr.MATERIALS["metal"]) for disc in discs], gpr.Material(6, 6.67)
    line = gpr.simulate(soil, bodies, gpr.Acquisition(250, 4, 0.09, time_window=45), log)[0]
    assert [target.depth for target in gpr.find_targets(line, gpr.Search(VELOCITY), log)] == pytest.approx(
        [0.5, 1.5], rel=0.05
    )


def plain_line(traces, dx=0.05):
    return gpr.Radargram(np.float32(traces), 0.4, dx, 250)


def test_noise_and_straight_echoes_are_no_targets(log):
    x, times = 0.05 * np.arange(600)[:, None], 0.4 * np.arange(200) - 6
    dips = sum(
        ricker(times - start - slope * x, 250) for start, slope in ((20, 0), (-30, 6), (110, -7), (10, 1))
    )
    assert gpr.find_targets(gpr.with_noise(plain_line(10 * ricker(times, 250) + dips), 10), log=log) == []


def test_long_line_has_each_target_once_even_where_it_is_cut(log):
    x, times, places = 0.08 * np.arange(1500), 0.4 * np.arange(100) - 6, np.arange(5.0, 116, 5)
    traces = 10 * ricker(times, 250) + sum(diffraction(x, times, place, 0.8, 250) for place in places)
    found = gpr.find_targets(
        gpr.with_noise(plain_line(traces, 0.08), 2), gpr.Search(surface_phase=False), log
    )
    assert [target.distance for target in found] == pytest.approx(places, abs=0.02)
    assert all(np.isnan(target.radius) for target in found)


def test_a_clear_target_lends_its_velocity_to_one_with_short_limbs(log):
    def diffractions(length):
        places = np.column_stack([np.arange(0, length, 0.05), np.zeros(round(length / 0.05))])
        course = np.column_stack([np.full(201, length / 2), np.linspace(-1, 1, 201), np.full(201, 2.0)])
        line = plain_line(line_over_tunnel(places, course, radius=0.7, velocity=0.08))
        return gpr.search_line(line, gpr.Search(surface_phase=False), log)

    clear, short = diffractions(8), diffractions(2)
    ((alone,),), (_, (helped,)) = gpr.measure_targets([short]), gpr.measure_targets([clear, short])
    assert np.isnan(alone.radius)
    assert abs(alone.velocity - 0.08) < alone.velocity_err
    assert helped.velocity == pytest.approx(0.08, abs=helped.velocity_err / 2)
    assert abs(helped.velocity - 0.08) < abs(alone.velocity - 0.08) / 2


@pytest.mark.parametrize(
    ("settings", "message"), [({"velocity": 1e8}, "m/ns"), ({"threshold": 50}, "0 to 1")]
)
def test_wrong_units_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        gpr.Search(**settings)
