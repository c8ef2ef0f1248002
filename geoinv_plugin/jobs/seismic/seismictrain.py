"""The job of geoinv:seismictrain."""

from __future__ import annotations

from ...core.messages import Log
from ...formats.seismic import write_picker
from ...seismic.picking import trained
from ...seismic.shots import open_shots
from ...settings.seismic import SeismicTrain


def run(given: SeismicTrain, log: Log) -> None:
    training, names, picks = trained(open_shots(given.shots, log), given, log)
    history = [{"source": names}, given.step({"NODES": given.nodes, "SEED": given.seed})]
    write_picker(given.output.path, training.picker, history)
    error = 1000 * training.picker.error
    log.note(f"On {len(training.errors)} picks that it had not seen, its median error is {error:.2g} ms.")
    given.test_error_ms.value = error
    if given.report:
        from ...seismic.reports import training_report

        training_report(given, training, names, picks, log)
