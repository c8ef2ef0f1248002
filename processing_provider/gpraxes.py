"""geoinv:gpraxes"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessing

from .algorithm import Algorithm
from .gpr_source import (
    files_parameter,
    grid_arguments,
    grid_parameters,
    spacing_parameters,
    velocity_parameter,
)
from .linktargets import axes_outputs
from .parameters import Parameter, Values, report, scheduler, tr, vector_output
from .placing import placing_parameters


class GprAxes(Algorithm):
    def name(self) -> str:
        return "gpraxes"

    def displayName(self) -> str:
        return tr("Trace pipes and tunnels in a radar grid")

    def groupId(self) -> str:
        return "gpr"

    def tags(self) -> list[str]:
        return tr("gpr,radar,grid,pipe,utility,tunnel,qanat,axis,trace,migration").split(",")

    def summary(self) -> str:
        return tr(
            "Goes from a grid of radar lines to the courses of pipes and tunnels. It migrates the lines into "
            "one volume, so it also traces what is too faint on any one line, or runs along the lines. Where "
            "the lines are too far apart for that, it links their hyperbolas. Nothing needs tuning.\n"
            "<b>Placing:</b> as for Radar time slices.\n"
            "<b>depth</b> is to the top, in metres. <b>radius</b> is NULL unless hyperbolas on the axis fix "
            "it. <b>confidence</b> runs from 0 to 1. Walls and trenches are traced too."
        )

    def example(self) -> str:
        return "INPUT=radar LINE=lines.geojson LINE_FIELD=file OUTPUT=axes.gpkg"

    def numbers(self) -> dict[str, str]:
        return {
            "N_AXES": tr("Number of axes"),
            "N_TARGETS": tr("Number of targets"),
            "N_LINES": tr("Number of lines"),
        }

    def parameters(self) -> list[Parameter]:
        return [
            files_parameter(),
            *placing_parameters(),
            *grid_parameters(),
            velocity_parameter(estimated=True),
            *spacing_parameters(),
            scheduler(),
            *axes_outputs(),
            vector_output(
                "TARGETS",
                tr("Targets"),
                QgsProcessing.SourceType.TypeVectorPoint,
                tr("The hyperbolas of each line, on an axis or not."),
                True,
            ),
            report(),
        ]

    def arguments(self, values: Values) -> dict[str, Any]:
        return {
            "scheduler": values.text("SCHEDULER"),
            "paths": values.files("INPUT"),
            "velocity": values.number("VELOCITY"),
            **grid_arguments(values),
        }
