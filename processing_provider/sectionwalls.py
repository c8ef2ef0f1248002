"""geoinv:sectionwalls"""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
)

from .algorithm import Algorithm
from .parameters import (
    Parameter,
    Values,
    described,
    tr,
    vector_output,
    whole,
)
from .section_source import band_parameter, depth_velocity_parameter, section_arguments, section_parameter


class SectionWalls(Algorithm):
    def name(self) -> str:
        return "sectionwalls"

    def displayName(self) -> str:
        return tr("Stand a section up for the 3D view")

    def groupId(self) -> str:
        return "sections"

    def tags(self) -> list[str]:
        return tr("3d,wall,fence,curtain,polygon,section").split(",")

    def summary(self) -> str:
        return tr(
            "Makes each cell of a section an upright polygon at its true place, "
            "following the line's bends. Open View, New 3D Map View to see it, and hide the terrain, "
            "which covers it.\n"
            "<b>distance</b>, <b>elevation</b> and <b>depth</b> are of the cell's centre, in metres. "
            "<b>value</b> is in the section's unit."
        )

    def example(self) -> str:
        return "SECTION=map/resistivity.tif OUTPUT=walls.gpkg"

    def parameters(self) -> list[Parameter]:
        return [
            section_parameter(),
            band_parameter(),
            depth_velocity_parameter(),
            described(
                whole("MAX_CELLS", tr("Most walls"), 50000),
                tr("A larger section's cells are merged."),
                advanced=True,
            ),
            vector_output(
                "OUTPUT",
                tr("Walls"),
                QgsProcessing.SourceType.TypeVectorPolygon,
                tr("Upright 3D polygons, styled for the 3D view."),
            ),
        ]

    def arguments(self, values: Values) -> dict[str, Any]:
        return {
            **section_arguments(values),
            "velocity": values.number("VELOCITY"),
            "most_cells": values.whole("MAX_CELLS"),
        }
