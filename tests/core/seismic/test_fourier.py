"""Filtered back-projection, against phantoms whose times are known in closed form."""

import numpy as np
import pytest
from geoinv import seismic
from geoinv.geoinv_plugin.core.messages import InputError
from geoinv.geoinv_plugin.core.seismic._fourier import filtered_back_projection
from scipy.special import erf

# x, z, width in m, and the share by which the slowness of 2,000 m/s is raised.
BLOBS = (7, -7, 2.0, 0.5), (14, -12, 2.5, -0.3), (8, -14, 1.5, 0.3)


def phantom(x, z):
    return (1 + sum(by * np.exp(-((x - a) ** 2 + (z - b) ** 2) / w**2) for a, b, w, by in BLOBS)) / 2000


def picks_between(sources, receivers):
    ends = np.array(
        [
            (*source, *receiver)
            for source in sources
            for receiver in receivers
            if tuple(source) != tuple(receiver)
        ]
    )
    starts, steps = ends[:, :2], ends[:, 2:] - ends[:, :2]
    paths = lengths = np.hypot(*steps.T)
    for *centre, width, by in BLOBS:
        along = np.sum((centre - starts) * steps, axis=1) / lengths
        size = by * width * np.exp((along**2 - np.sum((centre - starts) ** 2, axis=1)) / width**2)
        paths = paths + size * np.pi**0.5 / 2 * (erf((lengths - along) / width) + erf(along / width))
    return seismic.Picks(starts, ends[:, 2:], paths / 2000)


def hole(x, step=1.0):
    return [(x, -depth) for depth in np.arange(0, 20.1, step)]


def test_one_pass_from_full_angles_recovers_the_phantom():
    # The sensors lie unevenly, and so do the rays.
    turns = np.arange(100) + np.random.default_rng(0).uniform(-0.3, 0.3, 100)
    ring = [10, -10] + 11 * np.column_stack([np.cos(turns * np.pi / 50), np.sin(turns * np.pi / 50)])
    picks, (x, z) = picks_between(ring, ring), np.mgrid[3:17:0.25, -17:-3:0.25]
    found = filtered_back_projection(picks.sources, picks.receivers, picks.times, x, z)
    assert np.abs(found / phantom(x, z) - 1).max() < 0.03


@pytest.mark.parametrize("cell", [None, 0.5])
def test_the_solver_recovers_the_phantom_from_four_sides(cell, log):
    square = hole(0) + hole(20) + [(x, z) for x in range(1, 20) for z in (0, -20)]
    picks = picks_between(square, square)
    section = seismic.tomography(picks, "fourier", "straight", cell_size=cell, log=log).section
    true, found = phantom(*np.meshgrid(section.grid.x, section.grid.y)), 1 / section.band("velocity")
    inside = section.grid.y > -20
    assert np.abs(found / true - 1)[inside].max() < 0.03
    if cell:  # Also against the blobs alone, of which a uniform section would miss all.
        assert np.linalg.norm((found - true)[inside]) < 0.03 * np.linalg.norm(true - 1 / 2000)
    assert np.ptp(section.properties["missing_angles"]) < 4


def test_a_ring_of_sensors_is_not_taken_for_a_refraction_line(log):
    turns = np.pi / 20 * np.arange(40)
    ring = [10, -10] + 11 * np.column_stack([np.cos(turns), np.sin(turns)])
    section = seismic.tomography(picks_between(ring, ring), "fourier", "straight", 2e-6, log=log).section
    x, z = np.meshgrid(section.grid.x, section.grid.y)
    misses = (section.band("velocity") * phantom(x, z) - 1)[np.hypot(x - 10, z + 10) < 10]
    assert np.sqrt(np.mean(misses**2)) < 0.02


def test_two_boreholes_keep_the_level_and_state_their_missing_angles(log):
    picks = picks_between(hole(0, 2), hole(20))
    section = seismic.tomography(picks, "fourier", "straight", 2e-5, log=log).section
    x, z = np.meshgrid(section.grid.x, section.grid.y)
    found = section.band("velocity")
    assert np.nanmedian(found * phantom(x, z)) == pytest.approx(1, abs=0.005)
    assert np.hypot(x - 7, z + 7).flat[np.nanargmin(found)] < 1
    assert found[np.hypot(x - 14, z + 12) < 1].mean() > 2150
    assert any("between 45° and 135°" in note for note in log.notes)


@pytest.mark.parametrize(
    ("sources", "receivers", "remedy"),
    [
        ([(x, 0) for x in range(0, 20, 4)], [(x, 0) for x in range(20)], "refraction survey; use SOLVER"),
        (hole(10, 2), hole(0) + hole(20), "one pair of boreholes"),
        (hole(0, 4), hole(0), "along one line"),
    ],
)
def test_rays_that_make_no_projections_are_refused(sources, receivers, remedy, log):
    with pytest.raises(InputError, match=remedy):
        seismic.tomography(picks_between(sources, receivers), "fourier", log=log)
