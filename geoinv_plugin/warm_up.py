"""Running each method once on a little data, which compiles its kernels. The results mean nothing."""

from __future__ import annotations

import platform
from importlib import import_module
from importlib.metadata import version

import numpy as np
import shapely

from .core import ert, gpr, linking, sample_site, seismic
from .core.gpr.volume import migrate_volume
from .core.messages import Log
from .engine.interpreter import PACKAGES
from .settings.ert_groups import Inverting, PertiImaging
from .settings.seismic import Layering, Tomography


def _resistivity() -> None:
    x = np.arange(12.0)
    electrodes = np.column_stack([x, np.sin(x / 4)])
    planned = ert.Survey.from_arrays(electrodes, ert.sequence("dipole-dipole", 12, 4, 1), 1.0)
    survey = ert.simulate(planned, 100, [ert.Body(shapely.box(4, -2, 7, -1), 500)], Log())
    ert.perti(survey, PertiImaging(), Log())
    ert.invert(survey, Inverting(), Log())
    ert.invert3d(survey, Inverting(), Log())


def _radar() -> None:
    pipe = gpr.DielectricBody(shapely.Point(1.5, -0.7).buffer(0.1), gpr.MATERIALS["metal"])
    line, _ = gpr.simulate(gpr.Material(6.0, 1.0), [pipe], gpr.Acquisition(length=3.0), Log())
    gpr.process(line, gpr.Steps(migration=True, velocity=0.12, migration_method="kirchhoff"), log=Log())
    gpr.analyse_gather(line, first_offset=0.1, time_zero=0.0, log=Log())
    gpr.measure_targets([gpr.search_line(gpr.with_noise(line, 1.0), gpr.Search(), Log())])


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
    times = np.concatenate([breaks.times for breaks in seismic.pick_survey(shots, None, Log()).breaks])
    sources = np.vstack([shot.sources for shot in shots])[:, ::2]
    receivers = np.vstack([shot.receivers for shot in shots])[:, ::2]
    picks = seismic.Picks(sources, receivers, times)[np.isfinite(times)]
    seismic.tomography(picks, Tomography(rays="fresnel", frequency=1000), Log())


def _layers() -> None:
    ends = np.array([(shot, 0.0, x, 0.0) for shot in (-1, 12) for x in range(12)])
    offsets = np.abs(ends[:, 2] - ends[:, 0])
    picks = seismic.Picks(ends[:, :2], ends[:, 2:], np.minimum(offsets / 500, offsets / 2000 + 0.006))
    seismic.layered_ground(picks, Layering(2), Log())


WARM_UPS = (_resistivity, _radar, _modes, _radar_grid, _seismics, _layers)


def prepare_engine(log: Log) -> None:
    """Say what a new engine has, and compile its kernels."""
    for package in PACKAGES:
        import_module(package)
    import_module("matplotlib.font_manager")  # Its first import lists the system's fonts.
    versions = ", ".join(f"{package} {version(package)}" for package in PACKAGES)
    log.note(f"The engine has Python {platform.python_version()}, {versions}.")
    for done, warm_up in enumerate(WARM_UPS, 1):
        warm_up()
        log.progress(done / len(WARM_UPS))
