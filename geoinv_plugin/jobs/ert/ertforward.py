"""The job of geoinv:ertforward."""

from __future__ import annotations

from ...common.models import planned_survey, resistive_bodies
from ...common.placing import UNPLACED, Placement
from ...core import ert
from ...core.geometry import SurveyLine
from ...core.messages import Log, about
from ...ert.inversion import greatest_anomaly
from ...ert.map_layers import readings_layer
from ...ert.survey import open_survey
from ...formats import write_ert
from ...settings.ert import ErtForward
from ...settings.ert_groups import ErtReading


def run(given: ErtForward, log: Log) -> None:
    with about(given.input.name):
        bodies = resistive_bodies(given.input, given.field or "resistivity", given.resistivity)
    planned = (
        open_survey(given.survey, ErtReading(), log).survey if given.survey else planned_survey(given.line)
    )
    with about(given.input.name):
        clean = ert.simulate(planned, given.background, bodies, log)
    survey = ert.with_noise(clean, given.noise / 100, given.seed)
    write_ert(given.output.path, survey)
    log.progress(0.3)
    given.n_readings.value = len(survey.k)
    given.anomaly_percent.value = greatest_anomaly(clean, given.background)
    if given.readings:
        # Folded out from the model's own ground, each reading lies at its distance and elevation.
        placement = Placement(SurveyLine.local(float(survey.ground[:, 1].max())), "", UNPLACED)
        given.readings.value = readings_layer(
            f"{given.input.name} (simulated)", None, survey, placement, True
        )
    if given.report:
        from ...ert.reports import simulation_report

        simulation_report(given, clean, bodies, log)
