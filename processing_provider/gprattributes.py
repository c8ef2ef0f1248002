"""geoinv:gprattributes"""

from __future__ import annotations

from typing import Any

from .algorithm import Algorithm
from .gpr_source import (
    line_arguments,
    line_parameters,
)
from .parameters import (
    Parameter,
    Values,
    raster_output,
    report,
    tr,
)


class GprAttributes(Algorithm):
    def name(self) -> str:
        return "gprattributes"

    def displayName(self) -> str:
        return tr("Radar attributes")

    def groupId(self) -> str:
        return "gpr"

    def tags(self) -> list[str]:
        return tr("gpr,radar,envelope,phase,frequency,hilbert").split(",")

    def summary(self) -> str:
        return tr(
            "Gives three bands: the <b>envelope</b> (an echo's strength), the instantaneous <b>phase</b> in "
            "radians (which shows weak layers as clearly as strong ones), and the instantaneous "
            "<b>frequency</b> in MHz.\n"
            "Only each trace's offset is removed first, so process a raw line before this."
        )

    def example(self) -> str:
        return "RADARGRAM=map/radargram.tif OUTPUT=attributes.tif"

    def parameters(self) -> list[Parameter]:
        return [
            *line_parameters(or_radargram=True),
            raster_output(tr("Attributes"), tr("Envelope, phase and frequency, folded out beside the line.")),
            report(),
        ]

    def arguments(self, values: Values) -> dict[str, Any]:
        return {"source": line_arguments(values, or_radargram=True)}
