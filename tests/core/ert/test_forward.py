"""The finite elements, against analytic answers, another solver and their own invariants."""

from dataclasses import replace

import numpy as np
import pytest
from geoinv import ert, formats
from geoinv.geoinv_plugin.core.ert.fem import Forward, mesh_for
from geoinv.geoinv_plugin.core.messages import InputError
from hypothesis import given, settings
from hypothesis import strategies as st
from resistivity import SYNTHETIC, box, from_potentials, row, truth, two_layers, vertical_contact
from support import field_file


@pytest.mark.parametrize("array", ert.ARRAYS)
@pytest.mark.parametrize(("below", "thickness"), [(1000, 2.0), (10, 2.0), (10, 0.4)])
def test_two_layers(array, below, thickness):
    survey = row(24, array)
    found = ert.simulate(survey, 100, [box(-1, 24, -thickness, -1e5, below)])
    assert found.rhoa == pytest.approx(from_potentials(survey, two_layers(100, below, thickness)), rel=0.01)


@pytest.mark.parametrize("array", ert.ARRAYS)
def test_vertical_contact(array):
    survey = row(24, array)
    found = ert.simulate(survey, 100, [box(11.4, 1e5, 1, -1e5, 10)])
    assert found.rhoa == pytest.approx(from_potentials(survey, vertical_contact(100, 10, 11.4)), rel=0.01)


def boreholes():
    points = np.array([(x, 0, -depth) for x in (0.0, 6.0) for depth in range(1, 9)])
    abmn = np.array([(a, 8 + a, m, 8 + m) for a in range(8) for m in range(8) if 0 < m - a < 4])
    k = ert.geometric_factor(points, abmn, -points[:, 2])
    return ert.Survey(points, abmn, k, 100 / k, [""] * len(k), -points[:, 2], np.zeros(16, dtype=bool))


def layouts():
    uneven = np.cumsum(np.random.default_rng(1).uniform(0.5, 2, 20))
    yield "uneven", ert.Survey.from_arrays([(x, 0) for x in uneven], ert.sequence("wenner", 20), 1)
    strip = [(x, y, 0) for x in range(20) for y in (0, 1)]
    across = [(2 * a, 2 * a + 1, 2 * m, 2 * m + 1) for a in range(20) for m in range(a + 1, min(a + 6, 20))]
    yield "equatorial", ert.Survey.from_arrays(strip, across, 1)
    poles = ert.sequence("pole-dipole", 20, 5, 1)
    for name, place in (
        ("near remote", (-15, 0, 0)),
        ("remote aside", (8, 30, 0)),
        ("remote close aside", (3, 12, 0)),
        ("far remote", (900, 0, 0)),
    ):
        yield (
            name,
            ert.Survey.from_arrays(
                [*((x, 0, 0) for x in range(20)), place], np.where(poles < 0, 20, poles), 1
            ),
        )
    yield "boreholes", boreholes()


@pytest.mark.parametrize("survey", [pytest.param(survey, id=name) for name, survey in layouts()])
def test_other_layouts_on_two_layers(survey):
    thickness = 2 + survey.burial.max()
    found = ert.simulate(survey, 100, [box(-1e5, 1e5, -thickness, -1e5, 20)])
    assert found.rhoa == pytest.approx(from_potentials(survey, two_layers(100, 20, thickness)), rel=0.01)


@pytest.mark.parametrize("name", SYNTHETIC[:7])
def test_agrees_with_pygimli(load, name):
    facts, layers, bodies = truth(name)
    survey = load(field_file(f"synthetic/{name}_clean.dat")).survey
    found = ert.simulate(survey, facts["background_resistivity"], layers + bodies)
    errors = np.abs(found.resistance / survey.resistance - 1)
    assert np.median(errors) < 0.01
    assert np.percentile(errors, 95) < 0.02


def test_terrain_agrees_with_the_boundary_elements():
    survey = row(30, elevation=3 * np.exp(-(((np.arange(30) - 14) / 4) ** 2)))
    assert Forward(survey, mesh_for(survey, 8)).k == pytest.approx(ert.terrain_factor(survey), rel=0.02)


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_reciprocity_scaling_and_the_jacobian(seed):
    random = np.random.default_rng(seed)
    survey = row(12, elevation=np.cumsum(random.uniform(-0.4, 0.4, 12)))
    mesh, knee = mesh_for(survey, 4), np.ones(len(survey.k))
    forward, (model, step) = Forward(survey, mesh), random.normal(size=(2, len(mesh.areas))) / 2
    exchanged = Forward(replace(survey, abmn=survey.abmn[:, [2, 3, 0, 1]]), mesh)
    assert exchanged.rhoa(model) == pytest.approx(forward.rhoa(model), rel=1e-8)
    assert forward.rhoa(model + np.log(7)) == pytest.approx(7 * forward.rhoa(model), rel=1e-6)
    jacobian = forward.linearised(model, knee)[1]
    above, below = (forward.linearised(model + side * 1e-3 * step, knee)[0] for side in (1, -1))
    assert jacobian @ step == pytest.approx((above - below) / 2e-3, abs=1e-5)
    weights = random.normal(size=len(knee))
    assert (jacobian.T @ weights) @ step == pytest.approx(weights @ (jacobian @ step), abs=1e-4)


def test_a_rolled_line_in_segments_equals_it_in_one_piece(monkeypatch):
    survey = row(180, levels=4, lengths=1)
    mesh = mesh_for(survey, 4)
    model = np.add.outer(np.sin(np.clip(mesh.x, 0, 180) / 5), np.cos(np.minimum(mesh.depth, 4))).ravel()
    knee = np.full(len(survey.k), 0.05)
    cut, parts = Forward(survey, mesh).linearised(model, knee)
    monkeypatch.setattr("geoinv.geoinv_plugin.core.ert.fem._forward._SHORTEST_SEGMENT", 1000)
    whole, in_one_block = Forward(survey, mesh).linearised(model, knee)
    assert (len(parts.blocks), len(in_one_block.blocks)) == (5, 1)
    assert cut == pytest.approx(whole, abs=5e-3)
    assert parts @ model == pytest.approx(in_one_block @ model, abs=1e-2)
    assert parts.T @ whole @ model == pytest.approx(whole @ (parts @ model), rel=1e-5)
    weights, less = np.random.default_rng(0).uniform(1, 2, (2, len(whole)))
    there, back = parts.there_and_back(model, weights, less)
    assert there == pytest.approx(weights * (parts @ model) - less, abs=1e-5)
    assert back == pytest.approx(parts.T @ (weights * there), abs=1e-5)


def test_a_simulation_reads_back_from_its_file(load, tmp_path):
    survey = row(16, "pole-dipole", elevation=np.sin(np.arange(16) / 3))
    noisy = ert.with_noise(ert.simulate(survey, 50, [box(6, 9, -1, -3, 500)]), 0.04, 3)
    formats.write_ert(tmp_path / "made.dat", noisy)
    read = load(tmp_path / "made.dat").survey
    assert read.rhoa == pytest.approx(noisy.rhoa, rel=1e-6)
    assert (read.k_kind, set(read.error)) == ("terrain", {0.04})


def test_bad_models_are_named(log):
    with pytest.raises(InputError, match="Resistivities must be"):
        ert.simulate(row(8), 100, [box(2, 3, -1, -2, 0)])
    ert.simulate(row(8), 100, [box(2, 3, 2, 1, 5)], log)
    assert "above the ground" in log.warnings[0]
