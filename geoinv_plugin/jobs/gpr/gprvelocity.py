"""The job of geoinv:gprvelocity."""

from __future__ import annotations

from ...core.messages import Log
from ...gpr.grid import list_grid
from ...gpr.map_layers import velocities_layer
from ...gpr.velocity import measure_velocity
from ...settings.gpr import GprVelocity


def run(given: GprVelocity, log: Log) -> None:
    entries = list_grid(given.input or [given.radargram.path], [], given.spacing, given.placing, log)
    measured = measure_velocity(entries, given.analysis, log)
    velocity, error = measured.velocity or (None, None)
    given.output.value = velocities_layer(measured.profiles)
    given.velocity.value = velocity
    given.velocity_err.value = error
    given.air_velocity.value = measured.air_velocity
    given.ground_velocity.value = measured.ground_velocity
    if given.report:
        from ...gpr.reports import velocity_report

        velocity_report(given, measured, log)
