"""geoinv:gprhyperbolas"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessing

from .algorithm import Algorithm
from .gpr_source import (
    files_parameter,
    grid_arguments,
    grid_parameters,
    radargram_parameter,
    spacing_parameters,
)
from .parameters import (
    Parameter,
    Values,
    choice,
    described,
    number,
    positive,
    report,
    scheduler,
    switch,
    tr,
    vector_output,
)
from .placing import fold_out_arguments, fold_out_parameters, placing_parameters


class GprHyperbolas(Algorithm):
    def name(self) -> str:
        return "gprhyperbolas"

    def displayName(self) -> str:
        return tr("Find pipes and tunnels in radar lines")

    def groupId(self) -> str:
        return "gpr"

    def tags(self) -> list[str]:
        return tr("gpr,radar,hyperbola,pipe,utility,tunnel,qanat,rebar,velocity,template").split(",")

    def summary(self) -> str:
        return tr(
            "Finds the hyperbola of each buried cylinder, and measures its place, depth and radius, and the "
            "ground's velocity. Give raw files or an unmigrated radargram. Nothing needs tuning.\n"
            "<b>depth</b> is to the top, in metres. The <b>_err</b> fields are 95 % half-widths. "
            "<b>radius</b> "
            "is NULL where the data cannot fix it, which is usual unless the velocity is given. "
            "<b>polarity</b> is -1 for metal or water, 1 for air, and NULL where the antenna leaves it open. "
            "<b>score</b> is the probability that there is an object.\n"
            "Each line is taken to cross at right angles. Link targets corrects those that do not."
        )

    def example(self) -> str:
        return "INPUT=radar LINE=lines.geojson LINE_FIELD=file VELOCITY=0.12 OUTPUT=targets.gpkg"

    def numbers(self) -> dict[str, str]:
        return {
            "N_TARGETS": tr("Number of targets"),
            "N_LINES": tr("Number of lines"),
            "N_CANDIDATES": tr("Number of weaker candidates"),
        }

    def parameters(self) -> list[Parameter]:
        kinds = QgsProcessing.SourceType
        seldom = [
            (
                choice("MATCH", tr("Match templates with"), ("amplitude", "edges")),
                tr(
                    "edges is the published chain of Otsu, hit-or-miss, Canny and dilation. "
                    "Either way, the score and the measures come from the amplitudes."
                ),
            ),
            (
                number("THRESHOLD", tr("Least score"), minimum=0.0),
                tr(
                    "The probability, from 0 to 1, from which a hyperbola is a target. Empty: 0.5. "
                    "Weaker ones are in CANDIDATES."
                ),
            ),
            (
                number("TIME_ZERO", tr("Time zero (ns)")),
                tr("When the pulse's peak left, on the input's time axis. Empty: from the direct wave."),
            ),
            (
                number("ANTENNA_OFFSET", tr("Antenna offset (m)"), minimum=0.0),
                tr("Empty: the file's, or else 0."),
            ),
        ]
        return [
            files_parameter(optional=True),
            radargram_parameter(
                tr("or a radargram"), tr("From another radar algorithm, in place of files."), True
            ),
            positive(
                "VELOCITY",
                tr("Velocity (m/ns)"),
                tr("Empty: estimated from the hyperbolas, and never taken from the file."),
                advanced=False,
            ),
            *placing_parameters(),
            *grid_parameters(),
            *(described(*pair, advanced=True) for pair in seldom),
            switch(
                "SURFACE_PHASE",
                tr("Allow for the surface's phase"),
                True,
                tr("Antennas on the ground see the limbs earlier than rays predict. Off fits plain rays."),
                advanced=True,
            ),
            *spacing_parameters(),
            *fold_out_parameters(radar=True),
            scheduler(),
            vector_output(
                "OUTPUT", tr("Targets"), kinds.TypeVectorPoint, tr("One point per object, at its top.")
            ),
            vector_output(
                "CURVES",
                tr("Hyperbolas"),
                kinds.TypeVectorLine,
                tr("The fitted curves, where each line's raw radargram or RADARGRAM lies on the map."),
                True,
            ),
            report(),
            vector_output(
                "CANDIDATES",
                tr("Weaker candidates"),
                kinds.TypeVectorPoint,
                tr("Hyperbolas that score from 0.1 up to the threshold, and echoes through the air."),
                True,
            ),
        ]

    def arguments(self, values: Values) -> dict[str, Any]:
        values.file_or_layer("INPUT", "RADARGRAM")
        search = {
            name.lower(): values.number(name)
            for name in ("VELOCITY", "THRESHOLD", "TIME_ZERO", "ANTENNA_OFFSET")
        }
        return {
            "scheduler": values.text("SCHEDULER"),
            "paths": values.files("INPUT") or [values.raster("RADARGRAM").source()],
            "search": {
                **search,
                "match": values.choice("MATCH"),
                "surface_phase": values.switch("SURFACE_PHASE"),
            },
            **grid_arguments(values),
            **fold_out_arguments(values),
        }
