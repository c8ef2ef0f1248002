"""Running each method once on a little data, which compiles its kernels."""

from __future__ import annotations

import numpy as np
import shapely

from .core import ert, gpr, linking, sample_site, seismic
from .core.gpr.volume import migrate_volume
from .core.messages import Log
from .settings.ert_groups import Imaging, Inverting
from .settings.seismic import Layering, Tomography


def _resistivity() -> None:
    x = np.arange(12.0)
    planned = ert.Survey.from_arrays(
        np.column_stack([x, np.sin(x / 4)]), ert.sequence("dipole-dipole", 12, 4, 1), 1.0
    )
    survey = ert.simulate(planned, 100, [ert.Body(shapely.box(4, -2, 7, -1), 500)], Log())
    ert.perti(survey, Imaging(), Log())
    ert.invert(survey, Inverting(), Log())
    ert.invert3d(survey, Inverting(), Log())


def _radar() -> None:
    pipe = gpr.Body(shapely.Point(1.5, -0.7).buffer(0.1), gpr.MATERIALS["metal"])
    line = gpr.simulate(gpr.Material(6.0, 1.0), [pipe], gpr.Acquisition(length=3.0), Log())[0]
    gpr.process(line, gpr.Steps(migration=True, velocity=0.12, migration_method="kirchhoff"), log=Log())
    gpr.analyse_gather(line, first_offset=0.1, time_zero=0.0, log=Log())
    gpr.find_targets(gpr.with_noise(line, 1.0), gpr.Search(), Log())


def _radar_grid() -> None:
    migrate_volume(np.ones((4, 4, 8), np.complex64), 1.0, 0.1, 0.1)
    strength = np.random.default_rng(0).uniform(1, 2, (40, 40, 20))
    strength[:, 19:22, 9:12] = 20
    linking.trace_ridges(linking.Volume(strength, 0.1, 0.05 * np.arange(20)))


def _modes() -> None:
    for method in ("ceemdan", "emd"):
        gpr.decompose(np.random.default_rng(0).standard_normal((2, 64)), method, trials=2)


def _seismics() -> None:
    shots = sample_site.crosshole_shots()[::3]
    times = np.hstack(seismic.pick_first_breaks(shots, None, Log()))[0]
    sources, receivers = (
        np.vstack([getattr(shot, end) for shot in shots])[:, ::2] for end in ("sources", "receivers")
    )
    picks = seismic.Picks(sources, receivers, times)[np.isfinite(times)]
    seismic.tomography(picks, Tomography(rays="fresnel", frequency=1000), Log())


def _layers() -> None:
    ends = np.array([(shot, 0.0, x, 0.0) for shot in (-1, 12) for x in range(12)])
    offsets = np.abs(ends[:, 2] - ends[:, 0])
    picks = seismic.Picks(ends[:, :2], ends[:, 2:], np.minimum(offsets / 500, offsets / 2000 + 0.006))
    seismic.layered_ground(picks, Layering(2), Log())


WARM_UPS = (_resistivity, _radar, _modes, _radar_grid, _seismics, _layers)
