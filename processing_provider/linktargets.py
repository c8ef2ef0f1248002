"""geoinv:linktargets"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessing, QgsProcessingParameterMultipleLayers

from .algorithm import Algorithm
from .parameters import Parameter, Values, described, positive, report, tr, vector_output, whole
from .vectors import points_of


def axes_outputs() -> list[Parameter]:
    kinds = QgsProcessing.SourceType
    return [
        vector_output("OUTPUT", tr("Axes"), kinds.TypeVectorLine, tr("3D lines, the surest first.")),
        vector_output(
            "FOOTPRINTS", tr("Footprints"), kinds.TypeVectorPolygon, tr("The ground above each axis."), True
        ),
    ]


class LinkTargets(Algorithm):
    def name(self) -> str:
        return "linktargets"

    def displayName(self) -> str:
        return tr("Link targets into pipes and tunnels")

    def groupId(self) -> str:
        return "targets"

    def tags(self) -> list[str]:
        return tr("tunnel,qanat,pipe,utility,axis,trace,footprint,gradient").split(",")

    def summary(self) -> str:
        return tr(
            "Joins targets on neighbouring and crossing lines into the courses of pipes and tunnels. "
            "It follows "
            "curves, bridges a missed line, keeps crossing courses apart, and leaves stray targets out.\n"
            "Each axis runs downhill through the centre. <b>depth</b> is to the top and <b>radius</b> is in "
            "metres, both corrected for oblique crossings. "
            "<b>gradient</b> is the fall in metres per metre, and "
            "<b>confidence</b> runs from 0 to 1."
        )

    def example(self) -> str:
        return "TARGETS=map/radar_targets.gpkg TARGETS=map/resistive_bodies.gpkg OUTPUT=axes.gpkg"

    def numbers(self) -> dict[str, str]:
        return {"N_AXES": tr("Number of axes")}

    def parameters(self) -> list[Parameter]:
        kinds = QgsProcessing.SourceType
        return [
            described(
                QgsProcessingParameterMultipleLayers("TARGETS", tr("Targets"), kinds.TypeVectorPoint),
                tr(
                    "Layers of targets, with the fields line and depth at least. "
                    "Filter or delete any to leave them out."
                ),
            ),
            positive(
                "MAX_GAP",
                tr("Longest step (m)"),
                tr("Between two targets of an axis. Empty: 3.2 line spacings."),
            ),
            described(
                whole("MIN_TARGETS", tr("Fewest targets"), minimum=2),
                tr("On one axis. Empty: 3, or 2 if only two lines have any."),
                advanced=True,
            ),
            *axes_outputs(),
            vector_output(
                "CROSSINGS",
                tr("Crossings"),
                kinds.TypeVectorPoint,
                tr("The linked targets, with their angles and corrected values."),
                True,
                False,
            ),
            report(),
        ]

    def arguments(self, values: Values) -> dict[str, Any]:
        return {
            "targets": [points_of(layer, values.context) for layer in values.vector_layers("TARGETS")],
            "max_gap": values.number("MAX_GAP"),
            "min_targets": values.whole("MIN_TARGETS"),
        }
