"""The job of geoinv:gprprocess."""

from __future__ import annotations

from dataclasses import replace

from ...core.messages import InputError, Log
from ...gpr.map_layers import saved_radargram
from ...gpr.processing import processed
from ...gpr.survey import open_line
from ...gpr.velocity_tables import knots_of_table, knots_of_text
from ...settings.gpr import GprProcess


def run(given: GprProcess, log: Log) -> None:
    steps, table, layers = given.steps, given.velocity_table, given.velocity_layers
    if sum(map(bool, (steps.velocity, layers, table is not None))) > 1:
        raise InputError("VELOCITY, VELOCITY_LAYERS and VELOCITY_TABLE each fix the velocity; give only one.")
    if layers or table is not None:
        steps = replace(
            steps, velocities=knots_of_table(table, log) if table is not None else knots_of_text(layers)
        )
    raw = open_line(given.source, log)
    line = processed(raw, steps, log)[0]
    given.output.value = saved_radargram(given.output.path, line, "radargram (processed)")
    if given.report:
        from ...gpr.reports import process_report

        process_report(given, raw, line, log)
