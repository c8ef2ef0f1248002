"""geoinv:perti"""

from __future__ import annotations

from typing import Any

from .algorithm import Algorithm
from .ert_source import source_arguments, source_parameters
from .parameters import Parameter, Values, choice, described, number, raster_output, report, switch, tr
from .placing import fold_out_arguments, fold_out_parameters, survey_line_output


class Perti(Algorithm):
    def name(self) -> str:
        return "perti"

    def displayName(self) -> str:
        return tr("PERTI section")

    def groupId(self) -> str:
        return "ert"

    def tags(self) -> list[str]:
        return tr("ert,resistivity,section,probability,tomography,imaging").split(",")

    def summary(self) -> str:
        return tr(
            "Images a resistivity line in about a second, and folds the section out on the map to the right "
            "of the line. Each cell is a mean of the readings, "
            "weighted by their sensitivity to it (Mauriello "
            "and Patella, 2009). Any array works, also over topography.\n"
            "<b>It shows</b> where the ground is more or less resistive, and so where to look.\n"
            "<b>It cannot show</b> true resistivities or sizes, and it is no inversion: nothing is fitted. "
            "Contrasts come out far too small (100 ohm-m in ground of 10 shows as about 20). "
            "Conductors look too "
            "large, and bodies trail downwards. The top half electrode spacing is noise. Borehole and 3D "
            "surveys are refused.\n"
            "<b>stabilised</b> damps the mean and removes the terrain's effect. "
            "<b>classic</b> is the published "
            "formula, which gives negative and wild cells near the surface and under the line's ends.\n"
            "<b>Bands:</b> 1 resistivity (ohm-m); 2 probability (-1 to 1: less or more resistive than the "
            "reference); 3 coverage (summed sensitivity: distrust the section where it is low)."
        )

    def example(self) -> str:
        return "INPUT=resistivity/ert1.csv LINE=lines.geojson LINE_FIELD=file OUTPUT=perti.tif"

    def parameters(self) -> list[Parameter]:
        return [
            *source_parameters(or_readings=True),
            described(
                choice("METHOD", tr("Method"), ("stabilised", "classic")),
                tr("stabilised has no negative or wild cells. classic is the published formula, untouched."),
            ),
            described(
                number("CELL_SIZE", tr("Cell size (m)"), minimum=0.0),
                tr("Empty: a fifth of the electrode spacing."),
                advanced=True,
            ),
            described(
                number("DEPTH", tr("Depth (m)"), minimum=0.0),
                tr(
                    "Empty: a quarter of the line, "
                    "or three times the deepest reading's median depth if that is less."
                ),
                advanced=True,
            ),
            described(
                number("REFERENCE", tr("Reference resistivity (ohm-m)"), minimum=0.0),
                tr("The probability band is positive above it. Empty: the median apparent resistivity."),
                advanced=True,
            ),
            switch(
                "TERRAIN_CORRECTION",
                tr("Remove the terrain's effect"),
                True,
                tr("Keeps ridges and valleys from showing as anomalies. For the stabilised method only."),
                advanced=True,
            ),
            *fold_out_parameters(),
            raster_output(
                tr("Section"),
                tr("A GeoTIFF of resistivity, probability and coverage, folded out beside the line."),
            ),
            survey_line_output(),
            report(),
        ]

    def arguments(self, values: Values) -> dict[str, Any]:
        return {
            "source": source_arguments(values, or_readings=True),
            "method": values.choice("METHOD"),
            "cell_size": values.number("CELL_SIZE"),
            "depth": values.number("DEPTH"),
            "reference": values.number("REFERENCE"),
            "terrain_correction": values.switch("TERRAIN_CORRECTION"),
            **fold_out_arguments(values),
        }
