"""The job of geoinv:gprforward."""

from __future__ import annotations

from ...core.messages import Log
from ...gpr.map_layers import saved_radargram
from ...gpr.processing import simulated
from ...settings.gpr import GprForward


def run(given: GprForward, log: Log) -> None:
    line, host, bodies = simulated(given, log)
    given.output.value = saved_radargram(given.output.path, line, "radargram (simulated)")
    if given.report:
        from ...gpr.reports import simulation_report

        simulation_report(given, line, host, bodies, log)
