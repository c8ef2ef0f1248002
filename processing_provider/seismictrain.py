"""geoinv:seismictrain"""

from __future__ import annotations

from typing import Any

from .algorithm import Algorithm
from .parameters import (
    Parameter,
    Values,
    described,
    file_output,
    report,
    tr,
    whole,
)
from .seismic_source import picks_argument, picks_parameter, shots_arguments, shots_parameters


class SeismicTrain(Algorithm):
    def name(self) -> str:
        return "seismictrain"

    def displayName(self) -> str:
        return tr("Train the picker")

    def groupId(self) -> str:
        return "seismic"

    def tags(self) -> list[str]:
        return tr("seismic,first break,pick,neural,network,learn,train").split(",")

    def summary(self) -> str:
        return tr(
            "Teaches a small neural network your way of picking, from the shots that you have picked or "
            "corrected. Three shots are usually enough. "
            "It learns picks up to a period from the first arrival, "
            "such as the first peak.\n"
            "Give only picks that you stand by: select them, or filter the layer."
        )

    def example(self) -> str:
        return "INPUT=crosshole PICKS=map/picks.gpkg OUTPUT=picker.json"

    def numbers(self) -> dict[str, str]:
        return {"TEST_ERROR_MS": tr("Median error on picks that were kept out (ms)")}

    def parameters(self) -> list[Parameter]:
        return [
            *shots_parameters(),
            picks_parameter(
                tr("Your picks"),
                tr(
                    "A layer or CSV with file, trace and time_s. "
                    "Its positions serve if there is no geometry table."
                ),
                False,
            ),
            described(whole("NODES", tr("Hidden nodes"), 12), tr("8 to 20."), advanced=True),
            described(
                whole("SEED", tr("Seed"), 0, minimum=0),
                tr("The same seed gives the same picker."),
                advanced=True,
            ),
            file_output(
                "OUTPUT", tr("Trained picker"), tr("JSON files (*.json)"), tr("For Pick first breaks.")
            ),
            report(),
        ]

    def arguments(self, values: Values) -> dict[str, Any]:
        numbers = {name.lower(): values.whole(name) for name in ("NODES", "SEED")}
        return {"source": shots_arguments(values), "picks": picks_argument(values), **numbers}
