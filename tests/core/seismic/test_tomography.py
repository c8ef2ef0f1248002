"""The eikonal solver, rays and inversion, against exact answers and pyGIMLi."""

import json

import numpy as np
import pytest
from geoinv import formats, seismic
from geoinv.geoinv_plugin.core.inversion import Roughness
from geoinv.geoinv_plugin.core.inversion._linear import Linearised, SmoothingRule
from geoinv.geoinv_plugin.core.messages import InputError
from geoinv.geoinv_plugin.core.seismic._mesh import mesh_for
from geoinv.geoinv_plugin.core.seismic._rays import Rays
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter
from scipy.spatial import KDTree
from support import field_file


def load(name):
    table = formats.read_picks(field_file(name, "seismic"))
    picks = seismic.Picks(table.sources[:, ::2], table.receivers[:, ::2], table.times, table.errors)
    return picks[(picks.times > 0) & (picks.offsets > 0)]


def all_pairs(sensors, every=3):
    pairs = np.array([(s, g) for s in range(0, len(sensors), every) for g in range(len(sensors)) if s != g])
    return seismic.Picks(sensors[pairs[:, 0]], sensors[pairs[:, 1]], np.ones(len(pairs)))


def at(section, x, z):
    """The velocity of the nearest cell that has one."""
    values, places = section.band("velocity"), np.dstack(np.meshgrid(section.grid.x, section.grid.y))
    known = np.isfinite(values)
    return values[known][KDTree(places[known]).query(np.column_stack([x, z]))[1]]


@given(st.floats(0, 40), st.floats(0, 100))
def test_eikonal_in_a_gradient(down, along):
    depth, x = np.mgrid[:121, :101]
    velocity, reach = 500.0 + 5 * depth, np.hypot(depth - down, x - along)
    exact = np.arccosh(1 + 25 * reach**2 / (2 * (500 + 5 * down) * velocity)) / 5
    # A cell takes 2 ms. The worst source is in a cell's middle beside the grid's corner.
    assert np.abs(seismic.traveltimes(velocity, 1.0, (down, along)) - exact).max() < 3e-4


@given(st.integers(0, 999))
def test_eikonal_is_reciprocal(seed):
    random = np.random.default_rng(seed)
    velocity = 1000 * np.exp(5 * gaussian_filter(random.standard_normal((60, 90)), 6))
    start, end = (random.integers(60), random.integers(20)), (random.integers(60), random.integers(70, 90))
    there, back = seismic.traveltimes(velocity, 1, start)[end], seismic.traveltimes(velocity, 1, end)[start]
    assert there == pytest.approx(back, rel=0.005)


def test_rays_in_a_gradient_and_their_jacobian():
    picks = all_pairs(np.column_stack([2.0 * np.arange(31), np.zeros(31)]))
    mesh = mesh_for(picks, None, None)
    rays, slowness = Rays(picks, mesh), np.tile(1 / (500 + 40 * mesh.depth), len(mesh.x))
    lengths = rays.lengths(slowness)
    assert lengths @ slowness == pytest.approx(np.arcsinh(40 * picks.offsets / 1000) / 20, rel=0.002)
    change = (
        slowness * gaussian_filter(np.random.default_rng(0).standard_normal(mesh.shape), 3).ravel() * 0.01
    )
    above, below = (rays.lengths(model) @ model for model in (slowness + change, slowness - change))
    assert np.linalg.norm((above - below) / 2 - lengths @ change) < 0.03 * np.linalg.norm(lengths @ change)


def test_no_ray_crosses_a_gorge():
    x = np.arange(-30.0, 31, 2)
    picks = all_pairs(np.column_stack([x, 1.2 * np.abs(x)]))
    mesh = mesh_for(picks, None, None)
    rays, slowness = Rays(picks, mesh), np.full(np.prod(mesh.shape), 1e-3)
    round_the_bottom = np.hypot(*picks.sources.T) + np.hypot(*picks.receivers.T)
    exact = np.where(picks.sources[:, 0] * picks.receivers[:, 0] < 0, round_the_bottom, picks.offsets)
    assert not picks.in_boreholes
    assert np.abs(1000 * rays.lengths(slowness) @ slowness - exact).max() < 0.8
    points = np.vstack(rays.paths(slowness, np.arange(len(exact))))
    assert np.max(points[:, 1] - 1.2 * np.abs(points[:, 0])) < 0.2


def test_kaczmarz_on_two_rays():
    lengths, times, model = np.array([[1.0, 1.0], [1.0, 0.0]]), np.array([5.0, 2.0]), np.full(2, 2.0)
    # The first ray shares its 1 s between both cells, and the second takes 0.5 s from one.
    assert seismic.art(lengths, times, model) == pytest.approx([2, 2.5])
    for _ in range(40):
        model = seismic.art(lengths, times, model)
    assert model == pytest.approx([2, 3])
    assert seismic.back_projection(lengths, times, model) == pytest.approx([2.25, 2.5])


@pytest.mark.parametrize("smoothing", [0.3, 300])
def test_linear_step_solves_the_normal_equations(smoothing):
    random, roughness = np.random.default_rng(0), Roughness(np.arange(6.0), np.arange(5.0) ** 1.5, 0.5)
    jacobian, right, unit = random.standard_normal((50, 30)), random.standard_normal(50), np.eye(30)
    matrix = np.array([[roughness.of(a + b) - roughness.of(a - b) for a in unit] for b in unit]) / 4
    exact = np.linalg.solve(jacobian.T @ jacobian + smoothing * matrix, jacobian.T @ right)
    assert Linearised(jacobian, np.ones(50), right, roughness).solve(SmoothingRule(smoothing))[
        1
    ] == pytest.approx(exact, abs=0.01 * np.abs(exact).max())


@pytest.mark.parametrize(("name", "pygimli"), [("crosshole_tunnel", 1.7), ("refraction_hill", 14.9)])
def test_simulated_ground_is_recovered_as_well_as_by_pygimli(name, pygimli, log):
    result = seismic.tomography(load(f"synthetic/{name}.sgt"), log=log)
    truth = json.loads(field_file(f"synthetic/{name}_truth.json", "seismic").read_text())
    first, last, top, bottom = list(truth["score_region"].values())[:4]
    x, z = (
        part.ravel()
        for part in np.meshgrid(
            np.arange(first, last + 0.1, 0.5), np.arange(min(top, bottom), max(top, bottom) + 0.1, 0.5)
        )
    )
    z = np.interp(x, *np.transpose(truth["surface_xz"])) - z if "surface_xz" in truth else z
    true, found = np.full(len(x), truth["layers"][0]["velocity"]), at(result.section, x, z)
    for layer in truth["layers"][1:]:
        true[z < np.interp(x, *np.transpose(layer["top_xz"]))] = layer["velocity"]
    for body in truth["bodies"]:
        apart, host = np.hypot(x - body["x"], z - body["z"]), (z < -12.3) & (z > -27.6)
        true[apart < body["radius"]] = body["velocity"]
        assert apart[host][np.argmin(found[host])] < 1
    assert 100 * np.median(np.abs(found / true - 1)) < pygimli
    assert 0.85 < result.chi2 < 1.15


@pytest.mark.parametrize(
    ("name", "error", "milliseconds"),
    [("koenigsee", None, 0.55), ("schilthorn", None, 1)],
)
def test_field_picks_fit(name, error, milliseconds, log):
    result = seismic.tomography(load(f"picks_only/{name}.sgt"), error=error, log=log)
    assert 1000 * result.rms < milliseconds
    assert np.isnan(result.section.band("velocity")[-5:, :5]).all()


@pytest.mark.parametrize("solver", ["gaussnewton", "sirt", "art", "backprojection", "fourier"])
@pytest.mark.parametrize("rays", ["curved", "straight"])
def test_every_solver_finds_the_layers_between_boreholes(solver, rays, log):
    section = seismic.tomography(load("synthetic/crosshole_tunnel.sgt"), solver, rays, log=log).section
    found = at(section, np.full(3, 10.0), np.array([-4.25, -15, -36]))
    assert found == pytest.approx(
        [1200, 1800, 2500], rel=0.12 if rays == "curved" and solver != "backprojection" else 0.3
    )


def test_a_few_wild_picks_do_not_spoil_the_section(log):
    picks = load("synthetic/refraction_hill.sgt")
    wild = seismic.Picks(
        picks.sources, picks.receivers, picks.times + 0.015 * (np.arange(672) % 50 == 0), picks.errors
    )
    x, z = np.mgrid[10:85, 86:96].reshape(2, -1)
    clean, spoilt = (at(seismic.tomography(each, log=log).section, x, z) for each in (picks, wild))
    assert np.median(np.abs(spoilt / clean - 1)) < 0.08
    with pytest.raises(InputError, match="curved"):
        seismic.tomography(picks, rays="straight", log=log)


def test_fourier_agrees_with_pygimli_on_real_borehole_radar(log):
    section = seismic.tomography(load("picks_only/arrenaes_AM13.sgt"), "fourier", log=log).section
    reference = field_file("reference/arrenaes_AM13_pygimli.csv", "seismic")
    x, z, theirs, coverage = np.genfromtxt(reference, delimiter=",", skip_header=1).T
    assert np.median(np.abs(at(section, x, z) / theirs - 1)[coverage > 0]) < 0.03


def test_the_ground_line_and_the_outline_have_no_stairs(log):
    x = np.arange(0.0, 47, 2)
    picks = all_pairs(np.column_stack([x, 0.06 * x]))
    times = np.arcsinh(60 * picks.offsets / 1000) / 30
    section = seismic.tomography(seismic.Picks(picks.sources, picks.receivers, times), log=log).section
    grid, opacity = section.grid, np.nan_to_num(section.band("opacity")) / 255
    assert np.array_equal(np.isnan(section.band("opacity")), np.isnan(section.band("velocity")))
    # Each edge as the eye sees it, in pixels: the opacity summed from a depth of 1 m.
    depth = 0.06 * grid.x - grid.y[:, None]
    start = grid.y[np.argmax(depth > 1, axis=0)] / grid.dx
    top, bottom = (
        start + np.sum(opacity * (depth <= 1), axis=0),
        start - np.sum(opacity * (depth > 1), axis=0),
    )
    assert np.ptp(top[40:-40] - 0.06 * grid.x[40:-40] / grid.dx) < 0.1
    assert np.abs(np.diff(bottom[40:-40], 2)).max() < 0.5


def test_fresnel_bands_fit_patchy_soil_without_false_bodies(log):
    result = seismic.tomography(load("picks_only/koenigsee.sgt"), rays="fresnel", frequency=100, log=log)
    # A few of its rays lose their way beside the last shot, and must not count their circling.
    assert result.chi2 < 1.5
    below = result.section.band("velocity")[result.section.grid.y < -5]
    assert 1200 < np.nanmin(below) < np.nanmax(below) < 3500


@given(st.integers(300, 2000), st.sampled_from([0.0, 101.3, 2517.77]))
@example(1916, 0.0)
def test_rays_dive_below_level_ground_whatever_the_cells_and_the_elevation(millimetres, elevation):
    cell = millimetres / 500
    x = cell * np.arange(41)
    picks = seismic.Picks(np.tile([0, elevation], (40, 1)), np.c_[x[1:], np.full(40, elevation)], x[1:])
    mesh, rise = mesh_for(picks, cell, None), 50 / cell
    slowness = np.tile(1 / (500 + rise * mesh.depth), len(mesh.x))
    exact = 2 / rise * np.arcsinh(rise * x[1:] / 1000)
    assert Rays(picks, mesh).lengths(slowness) @ slowness == pytest.approx(exact, rel=0.02)
