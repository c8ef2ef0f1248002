"""geoinv:ertinvert"""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
)

from .algorithm import Algorithm
from .ert_source import (
    inversion_arguments,
    inversion_parameters,
    source_arguments,
    source_parameters,
)
from .parameters import (
    Parameter,
    Values,
    choice,
    described,
    number,
    positive,
    raster_output,
    report,
    switch,
    tr,
    vector_output,
)
from .placing import fold_out_arguments, fold_out_parameters, survey_line_output


class ErtInvert(Algorithm):
    def name(self) -> str:
        return "ertinvert"

    def displayName(self) -> str:
        return tr("Resistivity inversion")

    def groupId(self) -> str:
        return "ert"

    def tags(self) -> list[str]:
        return tr("ert,resistivity,inversion,section,tomography,blocky,crosshole,res2dinv").split(",")

    def summary(self) -> str:
        return tr(
            "Finds the simplest section of true resistivity that fits the readings within their errors. Any "
            "array works, also over topography, with remote electrodes, and in boreholes.\n"
            "The ground is taken not to change across the line. Contrasts of small or deep bodies still come "
            "out too small; <b>l1</b> brings them nearer.\n"
            "To drop bad readings, filter the layer of residuals by its field misfit, "
            "and give it as the layer "
            "of readings.\n"
            "<b>Bands:</b> 1 resistivity (ohm-m); 2 coverage (summed sensitivity: "
            "distrust the section where it is low)."
        )

    def example(self) -> str:
        return "INPUT=resistivity/ert1.csv NORM=l1 OUTPUT=section.tif REPORT=fit.html"

    def numbers(self) -> dict[str, str]:
        return {"CHI2": tr("χ²"), "RMS_PERCENT": tr("RMS misfit (%)"), "ITERATIONS": tr("Iterations")}

    def parameters(self) -> list[Parameter]:
        return [
            *source_parameters(or_readings=True),
            *inversion_parameters(),
            described(
                number("VERTICAL_WEIGHT", tr("Vertical smoothing weight"), 0.7, 0.01),
                tr("1 smooths alike in all directions. Less favours layers, and more favours walls."),
                advanced=True,
            ),
            switch(
                "ROBUST",
                tr("Give outliers less weight"),
                True,
                tr("Those that misfit by over four errors."),
                advanced=True,
            ),
            described(
                choice("START_MODEL", tr("Start model"), ("perti", "uniform")),
                tr("Borehole surveys always start from uniform ground."),
                advanced=True,
            ),
            positive(
                "CELL_SIZE", tr("Width of the model's cells (m)"), tr("Empty: half the electrode spacing.")
            ),
            *fold_out_parameters(),
            raster_output(
                tr("Section"), tr("A GeoTIFF of resistivity and coverage, folded out beside the line.")
            ),
            vector_output(
                "RESIDUALS",
                tr("Residuals"),
                QgsProcessing.SourceType.TypeVectorPoint,
                tr("The readings as a pseudosection, with measured, calculated, resid_pct and misfit."),
                True,
                False,
            ),
            survey_line_output(),
            report(),
        ]

    def arguments(self, values: Values) -> dict[str, Any]:
        settings = {
            **inversion_arguments(values),
            "vertical_weight": values.number("VERTICAL_WEIGHT"),
            "robust": values.switch("ROBUST"),
            "start": values.choice("START_MODEL"),
            "cell_size": values.number("CELL_SIZE"),
        }
        return {
            "source": source_arguments(values, or_readings=True),
            "settings": settings,
            **fold_out_arguments(values),
        }
