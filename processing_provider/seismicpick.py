"""geoinv:seismicpick"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessing, QgsProcessingParameterFile

from .algorithm import Algorithm
from .parameters import (
    Parameter,
    Values,
    described,
    file_output,
    report,
    tr,
    vector_output,
)
from .placing import (
    placing_arguments,
    placing_parameters,
)
from .seismic_source import shots_arguments, shots_parameters


class SeismicPick(Algorithm):
    def name(self) -> str:
        return "seismicpick"

    def displayName(self) -> str:
        return tr("Pick first breaks")

    def groupId(self) -> str:
        return "seismic"

    def tags(self) -> list[str]:
        return tr("seismic,refraction,crosshole,first break,arrival,pick,seg2,segy").split(",")

    def summary(self) -> str:
        return tr(
            "Picks the first arrival on every live trace of a survey's shot records. Nothing needs tuning.\n"
            "<b>time_s</b> is in seconds after the shot, <b>error_s</b> is one standard deviation, and "
            "<b>quality</b> runs from 0 to 1. Look at the report: headers often hold wrong positions.\n"
            "If the picks are not to your taste, correct a few shots, train a picker on them, "
            "and give it here."
        )

    def example(self) -> str:
        return "INPUT=crosshole OUTPUT=picks.gpkg REPORT=picks.html"

    def numbers(self) -> dict[str, str]:
        return {"N_PICKS": tr("Number of picks")}

    def parameters(self) -> list[Parameter]:
        return [
            *shots_parameters(),
            described(
                QgsProcessingParameterFile("MODEL", tr("Trained picker"), optional=True),
                tr("From Train the picker."),
            ),
            *placing_parameters(),
            vector_output(
                "OUTPUT",
                tr("Picks"),
                QgsProcessing.SourceType.TypeVectorPoint,
                tr("One point per pick, at its receiver."),
            ),
            file_output(
                "SGT",
                tr("Picks for pyGIMLi"),
                tr("Traveltimes (*.sgt)"),
                tr("The same picks as a .sgt file."),
                True,
            ),
            report(),
        ]

    def arguments(self, values: Values) -> dict[str, Any]:
        return {
            "source": shots_arguments(values),
            "placing": placing_arguments(values),
            "model": values.file("MODEL"),
        }
