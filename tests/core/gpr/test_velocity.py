"""Velocities from gathers and from hyperbolas, against rays, FDTD and the speed of light."""

from dataclasses import replace

import geoinv
import numpy as np
import pytest
import shapely
from geoinv import formats, gpr
from geoinv.geoinv_plugin.core.messages import InputError, Log
from geoinv.geoinv_plugin.formats.gpr import is_radar_file, list_lines
from hypothesis import given, settings
from hypothesis import strategies as st
from radar import write_dt1
from soundings import LIGHT, gather, layer_truth, line_over_points, random_site
from support import field_file

SOUNDINGS = ("targets/cmp/cornino.DT1", "targets/cmp/frenke.DT1", "dt1_warr/XLINE00.DT1")
OFFSETS, THICKNESSES, VELOCITIES = np.arange(0.6, 10, 0.25), [2.2, 2.0], [0.12, 0.08]


def simulated(step=0.25, **options):
    return gpr.Radargram(*gather(OFFSETS, THICKNESSES, VELOCITIES, **{"noise": 0.1, **options}), step, 100)


def measured(paths, log, **options):
    """The job's numbers, and its table by field."""
    result = geoinv.run("gprvelocity", log, input=paths, **options)
    return {name: value for name, value in result.items() if "VELOCITY" in name}, result["OUTPUT"].fields


def check_layers(levels, thicknesses, velocities):
    found = [level for level in levels if level.source == "reflection"]
    times, rms = layer_truth(thicknesses, velocities)
    assert [level.time_ns for level in found] == pytest.approx(times, rel=0.05)
    assert [level.v_rms for level in found] == pytest.approx(rms, rel=0.05)
    assert [level.v_interval for level in found] == pytest.approx(velocities, rel=0.05)
    for level, truth in zip(found, rms):
        assert abs(level.v_rms - truth) < level.v_rms_err < 0.1 * truth


@pytest.mark.parametrize("seed", range(100, 104))
def test_layers_come_out_within_five_percent(seed, log):
    offsets, thicknesses, velocities, megahertz = random_site(seed)
    traces, dt = gather(offsets, thicknesses, velocities, megahertz, 0.15 * (seed % 3), seed, rays=seed % 2)
    line = gpr.Radargram(traces[:: -1 if seed % 4 == 0 else 1], dt, offsets[1] - offsets[0])
    assert gpr.is_gather(line)
    sounding = gpr.analyse_gather(line, log=log)
    check_layers(sounding.levels, thicknesses, velocities)
    assert sounding.air_velocity == pytest.approx(LIGHT, rel=0.02)
    assert sounding.ground_velocity == pytest.approx(velocities[0], rel=0.02)
    assert sounding.first_offset == pytest.approx(offsets[0], abs=sounding.first_offset_err)
    assert not log.warnings


def test_full_waves_with_their_multiples_and_turns_of_phase(log):
    host, lower = (gpr.Material((LIGHT / speed) ** 2, 1.0) for speed in (0.13, 0.1))
    bodies = [
        gpr.Body(shapely.box(-20, -3.9, 20, -2.0), lower),
        gpr.Body(shapely.box(-20, -4.0, 20, -3.9), gpr.MATERIALS["metal"]),
    ]
    shots = [gpr.Acquisition(100, 0.01, 0.06, offset, 0.06, 125, 0.5) for offset in np.arange(0.6, 7.5, 0.36)]
    traces = np.vstack([gpr.simulate(host, bodies, shot, Log())[0].traces for shot in shots])
    sounding = gpr.analyse_gather(gpr.Radargram(traces, 0.5, 0.36, 100, 0.6), log=log)
    found = [level for level in sounding.levels if level.source == "reflection"]
    assert [level.v_interval for level in found] == pytest.approx([0.13, 0.1], rel=0.05)


@pytest.mark.parametrize("name", SOUNDINGS)
def test_air_wave_of_field_soundings(name, log):
    numbers, table = measured([field_file(name, "gpr")], log)
    assert numbers["AIR_VELOCITY"] == pytest.approx(0.2998, rel=0.03)
    # Frenke's hyperbolas are echoes through the air.
    assert all(0.05 < speed < 0.15 for speed in [numbers["VELOCITY"], *table["v_rms"]])
    assert not any("gprvelocity" in warning for warning in log.warnings)


def test_only_the_field_soundings_are_gathers():
    root, found = field_file("", "gpr"), set()
    for path in root.rglob("*"):
        if is_radar_file(path) and path.suffix.lower() not in (".hd", ".rad", ".iprh"):
            for recording in (entry.read(Log()) for entry in list_lines(path)):
                if gpr.is_gather(
                    gpr.Radargram(
                        recording.traces, recording.dt, recording.dx or 0.02, recording.antenna_frequency
                    )
                ):
                    found.add(path.relative_to(root).as_posix())
    assert found == set(SOUNDINGS)


@settings(max_examples=25)
@given(st.floats(0, 4), st.floats(0.3, 2), st.floats(-0.3, 0.3), st.booleans())
def test_no_profile_is_a_gather(place, depth, slope, bare):
    x = 0.04 * np.arange(100)
    traces = line_over_points(x, [(place, depth)])
    traces = gpr.remove_background(traces) if bare else gpr.correct_topography(traces, 0.2, slope * x, 0.1)
    assert not gpr.is_gather(gpr.Radargram(traces, 0.2, 0.04))


@pytest.mark.parametrize(
    ("factor", "cause"), [(0.5, "each antenna's move"), (2, "doubled"), (0.3048, "says feet"), (1.3, "step")]
)
def test_impossible_air_wave_names_the_cause_and_the_true_step(factor, cause, log):
    assert gpr.is_gather(simulated(0.25 * factor))
    with pytest.raises(InputError, match=cause) as caught:
        gpr.analyse_gather(simulated(0.25 * factor), log=log)
    assert float(str(caught.value).rpartition("=")[2][:-1]) == pytest.approx(0.25, rel=0.01)


def test_air_wave_is_measured_and_widens_the_errors(log):
    sounding = gpr.analyse_gather(simulated(0.27), log=log)
    assert sounding.air_velocity == pytest.approx(1.08 * LIGHT, rel=0.01)
    assert "TRACE_SPACING" in log.warnings[0]
    assert sounding.levels[1].v_rms_err > 0.07 * sounding.levels[1].v_rms


def test_wrong_first_offset_in_the_header_is_named_and_not_used(log):
    sounding = gpr.analyse_gather(replace(simulated(), antenna_offset=2.0), log=log)
    check_layers(sounding.levels, THICKNESSES, VELOCITIES)
    assert "FIRST_OFFSET" in log.warnings[0]


def test_missing_direct_waves_are_null(log):
    sounding = gpr.analyse_gather(simulated(air=0), log=log)
    assert np.isnan(sounding.air_velocity)
    assert "cannot be checked" in log.warnings[0]
    check_layers(sounding.levels, THICKNESSES, VELOCITIES)
    sounding = gpr.analyse_gather(simulated(air=0, ground=0), 0.6, 20.0, log)
    assert np.isnan([sounding.air_velocity, sounding.ground_velocity]).all()
    check_layers(sounding.levels, THICKNESSES, VELOCITIES)


def test_noise_is_no_gather(log):
    noise = gpr.Radargram(np.random.default_rng(0).standard_normal((40, 400)), 0.5, 0.25, 100)
    with pytest.raises(InputError, match="no air wave"):
        gpr.analyse_gather(noise, log=log)
    assert not gpr.analyse_gather(noise, 0.5, 10.0, log).levels


@given(st.lists(st.tuples(st.floats(0.1, 5), st.floats(0.04, 0.2)), min_size=1, max_size=5))
def test_layers_give_back_their_depths_and_rms_velocities(layers):
    thicknesses, velocities = np.transpose(layers)
    times, rms = layer_truth(thicknesses, velocities)
    knots = gpr.knots_of_layers(np.append(0, np.cumsum(thicknesses)[:-1]), velocities)
    found, mean = gpr.velocities_at(knots, times)
    assert found == pytest.approx(rms)
    assert mean * times / 2 == pytest.approx(np.cumsum(thicknesses))


def test_hyperbolas_give_velocity_by_time(tmp_path, log):
    paths = []
    for name, depth, speed in (("a", 1.0, 0.12), ("b", 1.6, 0.08)):
        traces = line_over_points(
            0.04 * np.arange(270), [(1.8 + 3.6 * at, depth) for at in range(3)], (0,), (speed,)
        )
        paths.append(write_dt1(tmp_path / f"{name}.DT1", traces, 0.2, 0.04))
    numbers, table = measured(paths, log)
    assert table["source"] == ["hyperbolas"] * 2
    assert table["v_rms"] == pytest.approx([0.12, 0.08], rel=0.12)
    assert table["v_rms"][1] < numbers["VELOCITY"] < table["v_rms"][0]
    assert numbers["AIR_VELOCITY"] is None


@pytest.mark.parametrize("shape", [(60, 200), (1, 40), (5, 1)])
def test_line_without_hyperbolas_gives_null(shape, tmp_path, log):
    traces = line_over_points(np.arange(shape[0]), [], samples=shape[1])
    path = write_dt1(tmp_path / "a.DT1", traces, 0.2, 0.04)
    numbers, table = measured([path], log, report=tmp_path / "a.html")
    assert set(numbers.values()) == {None}
    assert not table["v_rms"]
    assert "NULL" in log.warnings[-1]


def test_gather_given_as_a_profile_names_gprvelocity_and_stays_known(tmp_path, radar, log):
    line = simulated()
    path = write_dt1(tmp_path / "a.DT1", line.traces, line.dt, line.dx, survey_mode="Reflection")
    geoinv.run("gprimport", log, input=path, output=tmp_path / "a.tif")
    assert pytest.approx(line.traces) == formats.read_section(tmp_path / "a.tif").bands[0].values.T
    assert radar(tmp_path / "a.tif").gather.seen
    assert ["gprvelocity" in warning for warning in log.warnings] == [True, True]


def test_header_alone_calls_it_a_gather(tmp_path, radar, log):
    traces = line_over_points(0.04 * np.arange(100), [(2, 0.8)])
    path = write_dt1(tmp_path / "a.DT1", traces, 0.2, 0.04, survey_mode="CMP/WARR")
    assert not radar(path).gather.seen
    assert "gprvelocity" in log.warnings[0]
    with pytest.raises(InputError, match=r"a\.DT1.*KIND=lines"):
        measured([path], log)
    assert measured([path], log, kind="lines")[0]["VELOCITY"] == pytest.approx(0.1, rel=0.1)
