"""The job of geoinv:gprrecompose."""

from __future__ import annotations

from pathlib import Path

from ...core.messages import InputError, Log, about
from ...gpr.map_layers import saved_radargram
from ...gpr.modes import recomposed
from ...gpr.survey import folded, from_header, radar_header
from ...settings.gpr import GprRecompose


def run(given: GprRecompose, log: Log) -> None:
    file = Path(given.radargram.path)
    header = radar_header(file)
    if "modes" not in header.properties:
        raise InputError(f"{file.name} holds no modes; give the modes that gprdecompose wrote.")
    with about(file.name):
        line, removed = recomposed(
            folded(from_header(header), given.fold_out), file, header, given.remove, log
        )
    given.output.value = saved_radargram(given.output.path, line, "radargram (filtered)")
    if given.report:
        from ...gpr.reports import recompose_report

        recompose_report(given, line, [header.bands[band - 1].name for band in removed], log)
