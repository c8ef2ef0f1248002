"""Fresnel bands, against their geometry and against times from the wave equation."""

from dataclasses import replace

import geoinv
import numpy as np
import pytest
from geoinv import seismic
from geoinv.geoinv_plugin.core.messages import InputError
from geoinv.geoinv_plugin.core.seismic._fresnel import FresnelBands
from geoinv.geoinv_plugin.core.seismic._mesh import mesh_for
from geoinv.geoinv_plugin.core.seismic._rays import Rays
from waves import Ground, in_borehole, shot_records

TUNNEL = Ground((0,), (1800,), (7, 7, 1.8, 1200))


def uniform(frequency):
    ends = np.array([(0.0, -a, 20.0, -b) for a in range(0, 21, 2) for b in range(0, 21, 2)])
    times = np.hypot(20, ends[:, 1] - ends[:, 3]) / 2000
    return seismic.Picks(ends[:, :2], ends[:, 2:], times, frequencies=np.full(len(times), frequency))


@pytest.mark.parametrize("frequency", [400.0, 1600.0])
def test_a_band_fills_the_first_fresnel_zone_and_keeps_the_time(frequency):
    picks = uniform(frequency)
    mesh = mesh_for(picks, 0.5, None)
    slowness, (x, z) = np.full(len(mesh.nodes), 1 / 2000), mesh.nodes.T
    lengths = FresnelBands(picks, mesh, slowness).lengths(slowness)
    assert lengths @ slowness == pytest.approx(picks.times, rel=1e-3)
    level = lengths[[60]].toarray()[0]  # From (0, -10) to (20, -10).
    detour = (np.hypot(x, z + 10) + np.hypot(x - 20, z + 10) - 20) * frequency / 2000
    assert level[detour < 0.48].all()
    assert not level[detour > 0.52].any()
    # Each stretch of the way counts alike, however wide the band is there.
    assert level[(x > 4.9) & (x < 14.9)].sum() == pytest.approx(10, rel=0.05)


def test_at_a_high_frequency_bands_are_rays():
    picks = uniform(1e6)
    mesh = mesh_for(picks, None, None)
    slowness = 1 / (1500 - 40 * mesh.nodes[:, 1])
    assert (
        abs(FresnelBands(picks, mesh, slowness).lengths(slowness) - Rays(picks, mesh).lengths(slowness)).max()
        < 1e-9
    )


def test_a_tunnel_a_wavelength_wide_is_found_from_waves_with_their_own_frequency(tmp_path, log):
    shots = shot_records(TUNNEL, in_borehole(0, 14, 2), in_borehole(14, 14, 1), 500, 0.2)
    breaks = seismic.pick_first_breaks(shots, log=log)
    assert list(breaks.table.fields)[-1] == "frequency_hz"
    breaks.save(tmp_path / "picks.csv")
    rays = seismic.tomography(breaks, log=log).section
    bands = seismic.tomography(geoinv.read(tmp_path / "picks.csv"), rays="fresnel", log=log).section
    half_period = abs(np.argmin(shots[0].traces[0]) - np.argmax(shots[0].traces[0])) * shots[0].dt
    assert bands.properties["frequency"] == pytest.approx(0.5 / half_period, rel=0.15)
    assert bands.history[-1]["parameters"]["FREQUENCY"] == bands.properties["frequency"]
    found, (x, z) = bands.band("velocity"), np.meshgrid(bands.grid.x, bands.grid.y)
    assert TUNNEL.from_tunnel(x, -z).flat[np.nanargmin(found)] < 1
    assert np.nanmedian(found) == pytest.approx(1800, rel=0.015)
    assert np.nanmin(found) < np.nanmin(rays.band("velocity")) < 1750


def test_the_setting_replaces_the_picks_frequency_and_one_of_them_is_needed(log):
    picks = uniform(400.0)
    assert (
        seismic.tomography(picks, rays="fresnel", frequency=900, log=log).section.properties["frequency"]
        == 900
    )
    with pytest.raises(InputError, match="give FREQUENCY in Hz, or give seismicpick's layer"):
        seismic.tomography(replace(picks, frequencies=None), rays="fresnel", log=log)
    with pytest.raises(InputError, match="not in kHz"):
        seismic.tomography(picks, rays="fresnel", frequency=0.9, log=log)
