"""geoinv:gprdecompose"""

from __future__ import annotations

from typing import Any

from .algorithm import Algorithm
from .gpr_source import (
    decomposition_arguments,
    decomposition_parameters,
    line_arguments,
    line_parameters,
    remove_parameter,
)
from .parameters import (
    Parameter,
    Values,
    raster_output,
    report,
    scheduler,
    tr,
)


class GprDecompose(Algorithm):
    def name(self) -> str:
        return "gprdecompose"

    def displayName(self) -> str:
        return tr("Decompose radar line into modes")

    def groupId(self) -> str:
        return "gpr"

    def tags(self) -> list[str]:
        return tr("gpr,radar,emd,eemd,ceemdan,imf,noise").split(",")

    def summary(self) -> str:
        return tr(
            "Splits every trace into modes, from the highest frequency down, and a residue. They add up to "
            "the trace. No other processing is applied.\n"
            "Look at the modes in the report, and remove those that hold noise: usually the first for "
            "random noise, and the last for wow. <b>auto</b> removes those that neighbouring traces do not "
            "share, the wow and the residue. Recompose radar line tries another choice without decomposing "
            "again.\n"
            "<b>ceemdan</b> separates best. <b>emd</b> is a hundred times faster, but one echo can fall "
            "into different modes on neighbouring traces."
        )

    def example(self) -> str:
        return "RADARGRAM=map/radargram.tif OUTPUT=modes.tif"

    def numbers(self) -> dict[str, str]:
        return {"N_MODES": tr("Number of modes"), "ORTHOGONALITY": tr("Orthogonality index")}

    def parameters(self) -> list[Parameter]:
        return [
            *line_parameters(or_radargram=True),
            *decomposition_parameters(advanced=False),
            remove_parameter(""),
            scheduler(),
            raster_output(tr("Modes"), tr("One band per mode, and the residue last.")),
            raster_output(
                tr("Filtered radargram"),
                tr("The sum of the modes that were not removed."),
                "FILTERED",
                optional=True,
            ),
            report(),
        ]

    def arguments(self, values: Values) -> dict[str, Any]:
        return {
            "scheduler": values.text("SCHEDULER"),
            "source": line_arguments(values, or_radargram=True),
            "options": decomposition_arguments(values),
            "remove": values.text("REMOVE").strip(),
        }
