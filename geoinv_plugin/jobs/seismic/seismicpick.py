"""The job of geoinv:seismicpick."""

from __future__ import annotations

from ...core.messages import Log
from ...formats.seismic import read_picker, write_sgt
from ...seismic.map_layers import picks_layer
from ...seismic.picking import arrivals_of, first_breaks
from ...seismic.shots import open_shots, with_delays
from ...settings.seismic import SeismicPick


def run(given: SeismicPick, log: Log) -> None:
    picker = read_picker(given.model) if given.model else None
    gathers, survey = first_breaks(open_shots(given.shots, log), picker, log, not given.shots.trigger_delays)
    found = arrivals_of(gathers, survey.breaks, log)
    layer = picks_layer(found, given.placing, log)
    layer.style["shots"] = vars(with_delays(given.shots, survey.delays))  # For the pick editor.
    given.output.value = layer
    given.n_picks.value = len(layer.shapes)
    if given.sgt:
        write_sgt(given.sgt.path, found.table)
    if given.report:
        from ...seismic.reports import picks_report

        picks_report(given, found, log)
