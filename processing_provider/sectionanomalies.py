"""geoinv:sectionanomalies"""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
)

from .algorithm import Algorithm
from .parameters import (
    Parameter,
    Values,
    choice,
    described,
    number,
    report,
    tr,
    vector_output,
)
from .section_source import band_parameter, section_arguments, section_parameter


class SectionAnomalies(Algorithm):
    def name(self) -> str:
        return "sectionanomalies"

    def displayName(self) -> str:
        return tr("Find bodies in a section")

    def groupId(self) -> str:
        return "sections"

    def tags(self) -> list[str]:
        return tr("anomaly,void,cavity,tunnel,qanat,target,ert,seismic,outline").split(",")

    def summary(self) -> str:
        return tr(
            "Finds compact bodies in a section of resistivity, velocity or ratio. "
            "Each is measured against its own layer and weighted by the coverage, "
            "so layers and poorly seen corners give none.\n"
            "<b>depth</b> is to the top and <b>centre</b> to the strongest part, in metres. "
            "<b>contrast</b> is the value over its layer's. "
            "<b>radius</b> is NULL unless the body is larger than the image's blur."
        )

    def example(self) -> str:
        return "SECTION=map/resistivity.tif OUTPUT=bodies.gpkg OUTLINES=outlines.gpkg"

    def numbers(self) -> dict[str, str]:
        return {"N_TARGETS": tr("Number of bodies")}

    def parameters(self) -> list[Parameter]:
        kinds = QgsProcessing.SourceType
        return [
            section_parameter(),
            described(
                choice("SIGN", tr("Look for"), ("auto", "high", "low")),
                tr("auto looks for what a void gives: high resistivity, or low velocity."),
            ),
            described(
                number("CONTRAST", tr("Least contrast"), minimum=1.0),
                tr("A factor, such as 1.5. Empty: what stands clear of the section's own scatter."),
                advanced=True,
            ),
            band_parameter(),
            vector_output(
                "OUTPUT",
                tr("Targets"),
                kinds.TypeVectorPoint,
                tr("One point at each body's top, the strongest first."),
            ),
            vector_output(
                "OUTLINES",
                tr("Outlines"),
                kinds.TypeVectorPolygon,
                tr("The bodies on the folded-out section."),
                True,
            ),
            report(),
        ]

    def arguments(self, values: Values) -> dict[str, Any]:
        return {
            **section_arguments(values),
            "sign": values.choice("SIGN"),
            "least_contrast": values.number("CONTRAST"),
        }
