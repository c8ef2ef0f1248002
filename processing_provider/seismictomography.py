"""geoinv:seismictomography"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessing, QgsProcessingParameterFile

from .algorithm import Algorithm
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
from .placing import (
    fold_out_arguments,
    fold_out_parameters,
    placing_arguments,
    placing_parameters,
    survey_line_output,
)
from .seismic_source import picks_argument, picks_parameter


class SeismicTomography(Algorithm):
    def name(self) -> str:
        return "seismictomography"

    def displayName(self) -> str:
        return tr("Traveltime tomography")

    def groupId(self) -> str:
        return "seismic"

    def tags(self) -> list[str]:
        return tr("seismic,refraction,crosshole,velocity,tomography,inversion,sgt,sirt").split(",")

    def summary(self) -> str:
        return tr(
            "Turns first-break picks into a section of velocity in m/s, for a refraction line or between "
            "boreholes. It finds the simplest section that fits the picks within their errors, "
            "and leaves blank "
            "what no ray comes near.\n"
            "First arrivals go round a void, so it shows as a dip of about 10 %: judge its place, "
            "not its velocity.\n"
            "To drop bad picks, filter the layer of residuals and give it as the layer of picks."
        )

    def example(self) -> str:
        return "PICKS=map/picks.gpkg LINE=lines.geojson LINE_FIELD=file OUTPUT=velocity.tif"

    def numbers(self) -> dict[str, str]:
        return {"CHI2": tr("χ²"), "RMS_MS": tr("RMS misfit (ms)"), "ITERATIONS": tr("Iterations")}

    def parameters(self) -> list[Parameter]:
        kinds = QgsProcessing.SourceType
        return [
            described(
                QgsProcessingParameterFile("INPUT", tr("File of picks"), optional=True),
                tr(
                    "A .sgt or .vs file, or a CSV with source_x, source_z, receiver_x, receiver_z and time_s."
                ),
            ),
            picks_parameter(
                tr("or a layer of picks"), tr("From Pick first breaks, in place of a file."), True
            ),
            *placing_parameters(),
            described(
                choice("SOLVER", tr("Solver"), ("gaussnewton", "sirt", "art", "backprojection")),
                tr("The classic three have no smoothness constraint, and fit less well."),
            ),
            described(
                choice("RAYS", tr("Rays"), ("curved", "straight")),
                tr("Straight ones serve only between boreholes."),
            ),
            positive(
                "ERROR_MS",
                tr("Error of a pick (ms)"),
                tr("Empty: the picks' own, or else from their scatter and size."),
                advanced=False,
            ),
            positive("LAMBDA", tr("Smoothing"), tr("Empty: the largest that fits the errors.")),
            positive(
                "VERTICAL_WEIGHT",
                tr("Vertical smoothing weight"),
                tr("Empty: 0.2, for layered ground. 1 smooths alike in all directions."),
            ),
            switch(
                "BLOCKY",
                tr("Allow sharp boundaries"),
                True,
                tr("Off gives the smoothest section."),
                advanced=True,
            ),
            positive(
                "CELL_SIZE",
                tr("Cell size (m)"),
                tr("Empty: about half the receiver spacing, or all of it between boreholes."),
            ),
            positive("DEPTH", tr("Depth (m)"), tr("Empty: 0.35 of the longest offset.")),
            described(
                number("TIME_SHIFT_MS", tr("Add to every pick (ms)"), 0.0),
                tr("-10 for picks that count from a pre-trigger of 10 ms."),
                advanced=True,
            ),
            switch(
                "FOLD_OUT",
                tr("Fold the rays out over the section"),
                True,
                tr("Else they lie below the line, for the 3D view."),
                advanced=True,
            ),
            *fold_out_parameters(),
            raster_output(tr("Velocity section"), tr("A GeoTIFF with the bands velocity and coverage.")),
            vector_output(
                "RAY_PATHS",
                tr("Rays"),
                kinds.TypeVectorLine,
                tr("At most 5,000, each with its residual."),
                True,
                False,
            ),
            vector_output(
                "RESIDUALS",
                tr("Residuals"),
                kinds.TypeVectorPoint,
                tr("The picks that were used, with calc_s and residual_s."),
                True,
                False,
            ),
            survey_line_output(),
            report(),
        ]

    def arguments(self, values: Values) -> dict[str, Any]:
        values.file_or_layer("INPUT", "PICKS")
        error = values.number("ERROR_MS")
        settings = {
            **{name.lower(): values.choice(name) for name in ("SOLVER", "RAYS")},
            **{name.lower(): values.number(name) for name in ("VERTICAL_WEIGHT", "CELL_SIZE", "DEPTH")},
            "error": error and error / 1000,
            "smoothing": values.number("LAMBDA"),
            "blocky": values.switch("BLOCKY"),
        }
        return {
            "path": values.file("INPUT"),
            "picks": picks_argument(values),
            "placing": placing_arguments(values),
            "settings": settings,
            "time_shift": values.number("TIME_SHIFT_MS"),
            "fold_out": values.switch("FOLD_OUT"),
            **fold_out_arguments(values),
        }
