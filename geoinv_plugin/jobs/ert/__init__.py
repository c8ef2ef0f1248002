"""The jobs of the resistivity algorithms."""

from __future__ import annotations

from ...core.ert import Fit
from ...settings.ert import ErtInvert, ErtInvert3d


def give_fit(given: ErtInvert | ErtInvert3d, fit: Fit, iterations: int, ip: Fit | None) -> None:
    given.chi2.value = fit.chi2
    given.rms_percent.value = fit.rms_percent
    given.iterations.value = iterations
    given.n_dropped.value = fit.n_dropped
    given.bad_electrodes.value = ",".join(map(str, fit.bad_electrodes))
    if ip:
        given.ip_chi2.value = ip.chi2
