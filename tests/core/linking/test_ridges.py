"""Ridges in a volume of any method, and their merging with linked targets."""

import tracemalloc

import numpy as np
import pytest
import shapely
from geoinv import linking
from geoinv.geoinv_plugin.core.linking import _courses, _stretches
from geoinv.geoinv_plugin.core.messages import Log
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter

CELL, DEPTHS = 0.1, 0.05 * np.arange(20)
X, Y = CELL * np.indices((50, 50))


def speckle(seed, *things):
    """The magnitude of smooth noise of size 1, plus ``things``."""
    noise = gaussian_filter(np.random.default_rng(seed).standard_normal((2, 50, 50, 20)), (0, 0.6, 0.6, 1))
    return np.hypot(noise[0] / noise.std() + sum(things), noise[1] / noise.std()).astype(np.float32)


def tube(course, depth=0.5, size=8.0):
    """``course`` is any shape in plan, and ``depth`` may vary from place to place."""
    aside = shapely.distance(course, shapely.points(X, Y))[..., None]
    return size * np.exp(-((aside / 0.12) ** 2) - ((DEPTHS - np.asarray(depth)[..., None]) / 0.08) ** 2)


def traced(values, **frame):
    return linking.trace_ridges(linking.Volume(values, CELL, DEPTHS, **frame))


def assert_follows(path, course, within=0.12):
    found = shapely.LineString(path[:, :2])
    assert shapely.distance(course, shapely.points(path[:, :2])).max() < within
    assert found.length > 0.85 * course.intersection(shapely.box(0, 0, 4.9, 4.9)).length


@settings(max_examples=6)
@given(st.integers(0, 1000), st.floats(0, np.pi), st.floats(-0.1, 0.1), st.floats(0, 2 * np.pi))
def test_a_bent_ridge_is_found_at_any_heading_and_in_any_frame(seed, heading, bend, turn):
    along = np.linspace(-4, 4, 60)
    points = 2.5 + 2.5j + (along + 1j * bend * along**2) * np.exp(1j * heading)
    course, origin = shapely.LineString(np.column_stack([points.real, points.imag])), 5e5 + 4e6j
    (ridge,) = traced(speckle(seed, tube(course, 0.4 + X / 25)), origin=origin, heading=np.exp(1j * turn))
    local = (ridge.path[:, :2] @ [1, 1j] - origin) / np.exp(1j * turn)
    assert_follows(np.column_stack([local.real, local.imag]), course)
    assert ridge.path[:, 2] == pytest.approx(0.4 + local.real / 25, abs=0.04)
    assert ridge.by_chance < 1e-4


@settings(max_examples=5)
@given(st.integers(0, 1000))
def test_stones_a_dipping_layer_and_the_edge_of_a_patch_are_no_ridges(seed):
    random = np.random.default_rng(seed)
    stones = [tube(shapely.Point(random.uniform(0, 5, 2)), random.uniform(0, 1), 20) for _ in range(25)]
    layer = tube(shapely.box(0, 0, 5, 5), 0.5 + 0.4 * (X - 2.5) + 0.2 * (Y - 2.5))
    for thing in (sum(stones), layer, tube(shapely.box(0, 0, 2.5, 5))):
        assert not traced(speckle(seed, thing))


def test_crossing_ridges_are_two_and_an_echo_below_one_is_not_a_third():
    courses = shapely.LineString([(0, 1), (5, 4)]), shapely.LineString([(3.5, 0), (1.5, 5)])
    ridges = traced(speckle(0, tube(courses[0], 0.3), tube(courses[0], 0.7), tube(courses[1], 0.3)))
    assert len(ridges) == 2
    for ridge, course in zip(sorted(ridges, key=lambda ridge: -np.ptp(ridge.path[:, 0])), courses):
        assert_follows(ridge.path, course)
        assert np.median(ridge.path[:, 2]) == pytest.approx(0.3, abs=0.03)


def test_a_ridge_that_few_places_show_by_themselves_is_found_across_a_gap_in_the_data():
    course = shapely.LineString([(0, 0.5), (5, 4.5)])
    values = speckle(0, tube(course, size=4))
    values[24:27] = np.nan
    (ridge,) = traced(values)
    assert_follows(ridge.path, course, 0.2)


def test_a_curtain_is_a_stripe_only_along_the_surveys_lines():
    values = speckle(0, 8 * np.exp(-(((Y[..., None] - 2.5) / 0.12) ** 2)) * (DEPTHS < 0.6))
    assert len(traced(values, grain=(1j,))) == 1
    assert not traced(values, grain=(1 + 0j,))


@pytest.mark.parametrize("value", [0.0, 1.0, np.nan])
@pytest.mark.parametrize("shape", [(1, 1), (40, 2), (20, 20)])
def test_a_blank_volume_has_none(shape, value):
    assert not traced(np.full((*shape, 20), value))


def peak_bytes(work):
    """Return the result of ``work``, and the most memory that it held."""
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_narrow_strip_takes_memory_in_proportion_to_its_cells(monkeypatch):
    # One direction at a time, so that the peak is the same on any number of cores.
    monkeypatch.setattr(_stretches, "_MOST_VALUES", 1)
    values = np.random.default_rng(0).rayleigh(size=(1500, 24, len(DEPTHS))).astype(np.float32)
    values[700:702, :, 9:12] += 6
    traced(values[680:720])  # Loading the kernels takes memory too.
    (ridge,), peak = peak_bytes(lambda: traced(values))
    assert np.median(ridge.path[:, [0, 2]], axis=0) == pytest.approx([70.05, 0.5], abs=0.05)
    assert peak < 20 * values.nbytes


def test_long_courses_are_compared_without_a_table_of_all_their_distances():
    east = 0.2 * np.arange(3000)
    course = np.column_stack([east, 0 * east, 0 * east])
    leaving = np.column_stack([east, east / 600, 0 * east])
    along, peak = peak_bytes(lambda: _courses.runs_along(leaving, course, 0.5))
    assert along[east < 300].all() and not along[east > 310].any()
    assert peak < 100 * course.nbytes


def targets(x, y, depth, **more):
    x, y, depth = np.broadcast_arrays(x, y, depth)
    names = np.array([f"{at:.2f}" for at in y])
    return linking.Crossings(
        np.column_stack([x, y, -depth]), names, np.array("gpr"), depth, bearing=90, **more
    )


@pytest.mark.parametrize("sharp", [True, False])
def test_a_chain_on_a_ridge_is_one_axis_with_its_targets_depth_and_radius(sharp):
    y, level = (
        np.linspace(0, 6, 31),
        linking.Imaging(lambda places: 0 * places[:, 0], lambda _: 0.1, sharp=sharp),
    )
    ridges = [linking.Ridge(np.column_stack([x + 0 * y, y, 0.66 + 0 * y]), 0.2, 8, 1e-9, 1) for x in (2, 4)]
    found = targets(2.02, y[:12], 0.7, depth_err=0.02, radius=0.2, radius_err=0.05, centre_err=0.05)
    seen, unseen = linking.merge_axes(ridges, linking.link_targets(found, log=Log()), found, level)
    assert (len(seen.rows), seen.depth, seen.radius) == pytest.approx((12, 0.7, 0.2), abs=0.01)
    assert np.ptp(seen.path[:, 1]) == pytest.approx(6)
    assert (len(unseen.rows), unseen.depth, unseen.depth_err) == (0, 0.66, 0.1)
    assert np.isnan(unseen.radius) and unseen.confidence < seen.confidence


def test_a_stone_that_five_lines_see_is_told_from_a_short_pipe():
    y = 0.25 * np.arange(5)
    for depth, stone in ((np.hypot(1, y - 0.45), True), (1 + 0.01 * (-1) ** np.arange(5), False)):
        found = targets(2.0, y, depth)
        (chain,) = linking.link_targets(found, log=Log())
        assert linking.is_one_point(chain, found) == stone


def test_without_a_ridge_a_row_of_stones_is_no_axis_and_a_pipe_is():
    y, level = 0.5 * np.arange(12), linking.Imaging(lambda places: 0 * places[:, 0], lambda _: 0.1)
    for depth, count in ((np.hypot(1.3, y % 1.5 - 0.5), 0), (1.3 + y / 20 + 0.01 * np.cos(9 * y), 1)):
        found = targets(2.0, y, depth)
        (chain,) = linking.link_targets(found, log=Log())
        assert len(linking.merge_axes([], [chain], found, level)) == count


@given(st.floats(0.1, 5), st.lists(st.integers(2, 9), min_size=2, max_size=6, unique=True), st.integers(0, 6))
def test_the_line_spacing_is_found_where_few_lines_have_targets(spacing, gaps, place):
    gaps = [*gaps[:place], 1, *gaps[place:], 11, 12]
    y = spacing * np.cumsum([0, *gaps])
    assert targets(y % 3, y, 0.5).line_spacing() == pytest.approx(spacing)
    assert targets(y[::2] % 3, y[::2], 0.5, spacing=spacing).line_spacing() == pytest.approx(spacing)


def test_one_extra_line_does_not_set_the_spacing():
    assert targets(1.0, np.array([0.0, 5, 10, 11, 15, 20, 25, 30, 35]), 0.5).line_spacing() == pytest.approx(
        5
    )
