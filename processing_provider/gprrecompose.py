"""geoinv:gprrecompose"""

from __future__ import annotations

from typing import Any

from .algorithm import Algorithm
from .gpr_source import (
    radargram_parameter,
    remove_parameter,
)
from .parameters import (
    Parameter,
    Values,
    raster_output,
    report,
    tr,
)
from .placing import (
    fold_out_arguments,
    fold_out_parameters,
)


class GprRecompose(Algorithm):
    def name(self) -> str:
        return "gprrecompose"

    def displayName(self) -> str:
        return tr("Recompose radar line from modes")

    def groupId(self) -> str:
        return "gpr"

    def tags(self) -> list[str]:
        return tr("gpr,radar,emd,imf,noise,filter").split(",")

    def summary(self) -> str:
        return tr(
            "Adds up the modes from Decompose radar line, without those that you remove. It takes a moment, "
            "so try several choices."
        )

    def example(self) -> str:
        return "RADARGRAM=modes.tif REMOVE=1,6-7 OUTPUT=filtered.tif"

    def parameters(self) -> list[Parameter]:
        return [
            radargram_parameter(
                tr("Modes"), tr("The layer of modes from Decompose radar line."), optional=False
            ),
            remove_parameter("auto"),
            *fold_out_parameters(radar=True),
            raster_output(tr("Filtered radargram"), tr("The sum of the modes that were not removed.")),
            report(),
        ]

    def arguments(self, values: Values) -> dict[str, Any]:
        return {
            "path": values.raster("RADARGRAM").source(),
            "remove": values.text("REMOVE").strip(),
            **fold_out_arguments(values),
        }
