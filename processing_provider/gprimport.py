"""geoinv:gprimport"""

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
from .placing import (
    survey_line_output,
)


class GprImport(Algorithm):
    def name(self) -> str:
        return "gprimport"

    def displayName(self) -> str:
        return tr("Import radar line")

    def groupId(self) -> str:
        return "gpr"

    def tags(self) -> list[str]:
        return tr("gpr,radar,radargram,dt1,dzt,rd3,segy,gssi,mala").split(",")

    def summary(self) -> str:
        return tr(
            "Reads a radar line from the instrument's file, and folds it out on the map to the right of its "
            "line. Every sample is as recorded, and time counts from the first one. GPS side files place "
            "the line.\n"
            "<b>A line triggered by time has no trace spacing</b>, and none is invented. It then comes from "
            "the GPS, or give a trace spacing, a mark spacing, the length, or a survey line of the right "
            "length."
        )

    def example(self) -> str:
        return "INPUT=radar/radar1.rd3 LINE=lines.geojson LINE_FIELD=file OUTPUT=raw.tif"

    def numbers(self) -> dict[str, str]:
        return {"N_TRACES": tr("Number of traces"), "N_SAMPLES": tr("Samples per trace")}

    def parameters(self) -> list[Parameter]:
        return [
            *line_parameters(or_radargram=False),
            raster_output(tr("Radargram"), tr("A GeoTIFF with one column per trace and one row per sample.")),
            survey_line_output(),
            report(),
        ]

    def arguments(self, values: Values) -> dict[str, Any]:
        return {"source": line_arguments(values, or_radargram=False)}
