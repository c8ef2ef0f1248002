"""Bodies in sections, walls and exports."""

import numpy as np
import pytest
import shapely
from geoinv import anomalies, ert, formats, seismic
from geoinv.geoinv_plugin.core.messages import Log
from geoinv.geoinv_plugin.scripting.geometry import Band, Grid, Section
from hypothesis import given, settings
from hypothesis import strategies as st
from resistivity import box, row, truth
from support import field_file

METHODS = {
    "perti": lambda survey: ert.perti(survey, log=Log()),
    "inversion": lambda survey: ert.invert(survey, log=Log()).section,
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("name", "sign"),
    [
        ("d_resistive_prism", "auto"),
        ("c_conductive_prism", "low"),
        ("e_two_layers", "auto"),
        ("e_two_layers", "low"),
    ],
)
def test_the_shared_prisms_come_first_and_layers_give_none(method, name, sign):
    survey = ert.prepare(formats.read_ert(field_file(f"synthetic/{name}.dat"), Log()), log=Log()).survey
    found, bodies = anomalies.find_anomalies(METHODS[method](survey), sign), truth(name)[2]
    assert len(found) == len(bodies)
    for anomaly, body in zip(found, bodies):
        assert anomaly.distance == pytest.approx(body.outline.centroid.x, abs=0.3)
        assert anomaly.depth == pytest.approx(-body.outline.bounds[3], abs=anomaly.depth_err)


def test_the_crosshole_tunnel_comes_first():
    picks = formats.read_picks(field_file("synthetic/crosshole_tunnel.sgt", "seismic"), Log())
    result = seismic.tomography(
        seismic.Picks(picks.sources[:, ::2], picks.receivers[:, ::2], picks.times, picks.errors)
    )
    first = anomalies.find_anomalies(result.section)[0]
    assert np.hypot(first.distance - 11, first.depth - 18) < 1.5
    assert np.hypot(first.distance - 11, first.centre - 20) < 1.5


@pytest.mark.parametrize("array", ["dipole-dipole", "schlumberger"])
def test_a_void_in_a_conductive_layer_is_found_and_its_cover_is_not(array):
    ground = [box(-9, 99, -1, -999, 30), ert.Body(shapely.Point(21, -2.3).buffer(0.9), 1e5)]
    survey = ert.with_noise(ert.simulate(row(36, array, 8), 200, ground), 0.02, 7)
    (found,) = anomalies.find_anomalies(METHODS["inversion"](survey))
    assert (found.distance, found.depth) == pytest.approx((21, 1.4), abs=0.6)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    st.floats(10, 30), st.floats(2, 5), st.floats(-0.4, 0.4), st.floats(0.01, 1e4), st.sampled_from([-1, 1])
)
def test_a_blob_is_found_whatever_its_layers_and_unit(x, depth, trend, unit, sign):
    grid = Grid(0, 0.25, 161, -0.125, -0.25, 40)
    logs = trend * grid.y[:, None] + sign * np.exp(-((grid.x - x) ** 2 + (grid.y[:, None] + depth) ** 2))
    section = Section(
        "resistivity",
        grid,
        [Band("resistivity", "ohm-m", unit * np.exp(logs))],
        np.array([[0.0, 0], [40, 0]]),
    )
    (found,) = anomalies.find_anomalies(section, "high" if sign > 0 else "low")
    assert (found.distance, found.centre) == pytest.approx((x, depth), abs=0.15)
    assert not anomalies.find_anomalies(section, "low" if sign > 0 else "high")


def velocities(grid, logs, ground, **facts):
    return Section("velocity", grid, [Band("velocity", "m/s", 1000 * np.exp(logs))], ground, properties=facts)


def test_a_sagging_boundary_between_boreholes_is_no_body_and_a_fainter_void_is():
    grid, ground = Grid(0, 0.5, 41, 0, -0.5, 80), np.array([[0.0, 0], [20, 0]])
    depth, bump = -grid.y[:, None], np.exp(-(((grid.x - 10) / 3) ** 2))
    logs = 0.15 * np.tanh(depth - 12 - 0.8 * bump) - 0.04 * bump * np.exp(-(((depth - 28) / 2) ** 2))
    section = velocities(grid, logs, ground, cell_size=1, boreholes=True)
    assert [round(anomaly.centre) for anomaly in anomalies.find_anomalies(section)] == [28]
    assert [round(anomaly.centre) for anomaly in anomalies.find_anomalies(section, "low", 1.02)] == [12, 28]


def test_a_steep_gradient_below_a_hill_has_no_bodies():
    grid = Grid(0, 0.5, 121, 3, -0.5, 30)
    ground = np.column_stack([grid.x, 3 * np.sin(grid.x / 19)])
    depth = ground[:, 1] - grid.y[:, None]
    logs = np.where(depth >= 0, np.tanh((depth - 3) / 1.5), np.nan)
    assert not anomalies.find_anomalies(velocities(grid, logs, ground, cell_size=0.5), "low", 1.03)


def test_perti_shows_a_void_just_below_the_electrodes():
    void = ert.Body(shapely.Point(17.3, -1.2).buffer(0.8), 1e5)
    survey = ert.with_noise(ert.simulate(row(36, "schlumberger"), 100, [void]), 0.03, 1)
    (found,) = anomalies.find_anomalies(METHODS["perti"](survey))
    assert (found.distance, found.depth) == pytest.approx((17.3, 0.4), abs=0.5)
