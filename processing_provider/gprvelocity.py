"""geoinv:gprvelocity"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessing

from .algorithm import Algorithm
from .gpr_source import files_parameter, radargram_parameter, spacing_arguments, spacing_parameters
from .parameters import Parameter, Values, choice, described, number, report, tr, vector_output
from .placing import placing_arguments, placing_parameters


class GprVelocity(Algorithm):
    def name(self) -> str:
        return "gprvelocity"

    def displayName(self) -> str:
        return tr("Measure radar velocity")

    def groupId(self) -> str:
        return "gpr"

    def tags(self) -> list[str]:
        return tr("gpr,radar,velocity,cmp,warr,sounding,semblance,dix,depth").split(",")

    def summary(self) -> str:
        return tr(
            "Measures the ground's velocity, and how it changes with depth. A CMP or WARR gather gives it by "
            "its direct waves and its reflections, and an ordinary line by its hyperbolas.\n"
            "<b>v_rms</b> holds from the surface down to a row's time, and <b>v_interval</b> from the row "
            "above. The <b>_err</b> fields are 95 % half-widths. What the data do not fix is NULL.\n"
            "The <b>air wave</b> checks a gather's offsets: it must come out near 0.2998 m/ns. "
            "Process radar line takes the table for its migration."
        )

    def example(self) -> str:
        return "INPUT=radar OUTPUT=velocity.csv REPORT=velocity.html"

    def numbers(self) -> dict[str, str]:
        return {
            "VELOCITY": tr("Velocity (m/ns)"),
            "VELOCITY_ERR": tr("Its 95 % half-width (m/ns)"),
            "AIR_VELOCITY": tr("Velocity of the air wave (m/ns)"),
            "GROUND_VELOCITY": tr("Velocity of the ground wave (m/ns)"),
        }

    def parameters(self) -> list[Parameter]:
        files = described(
            files_parameter(optional=True),
            tr("CMP or WARR gathers, or ordinary lines, of one site: files, a folder or a .gpz project."),
        )
        return [
            files,
            radargram_parameter(
                tr("or a radargram"), tr("From another radar algorithm, in place of files."), True
            ),
            described(
                choice("KIND", tr("The files are"), ("auto", "gathers", "lines")),
                tr("auto tells a gather from an ordinary line by its first arrivals."),
                advanced=True,
            ),
            described(
                number("FIRST_OFFSET", tr("Least offset of a gather (m)"), minimum=0.0),
                tr("Between the antennas where they were closest. Empty: from the waves and the header."),
                advanced=True,
            ),
            described(
                number("TIME_ZERO", tr("Time zero (ns)")),
                tr("When the pulse's peak left, on the input's time axis. Empty: from the direct waves."),
                advanced=True,
            ),
            *placing_parameters(),
            *spacing_parameters(),
            vector_output(
                "OUTPUT",
                tr("Velocities"),
                QgsProcessing.SourceType.TypeVector,
                tr("A table of time, depth, RMS velocity and interval velocity."),
            ),
            report(),
        ]

    def arguments(self, values: Values) -> dict[str, Any]:
        values.file_or_layer("INPUT", "RADARGRAM")
        return {
            "paths": values.files("INPUT") or [values.raster("RADARGRAM").source()],
            "spacing": spacing_arguments(values),
            "placing": placing_arguments(values),
            "kind": values.choice("KIND"),
            "first_offset": values.number("FIRST_OFFSET"),
            "time_zero": values.number("TIME_ZERO"),
        }
