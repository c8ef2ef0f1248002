"""geoinv:erttimelapse"""

from __future__ import annotations

from typing import Any

from .algorithm import Algorithm
from .ert_source import (
    files_parameters,
    inversion_arguments,
    inversion_parameters,
    reading_arguments,
)
from .parameters import (
    Parameter,
    Values,
    choice,
    described,
    raster_output,
    report,
    scheduler,
    tr,
)
from .placing import fold_out_arguments, fold_out_parameters, survey_line_output


class ErtTimeLapse(Algorithm):
    def name(self) -> str:
        return "erttimelapse"

    def displayName(self) -> str:
        return tr("Resistivity time-lapse")

    def groupId(self) -> str:
        return "ert"

    def tags(self) -> list[str]:
        return tr("ert,resistivity,monitoring,time-lapse,ratio,change,difference").split(",")

    def summary(self) -> str:
        return tr(
            "Shows how resistivity changed since the first of several surveys on the same electrodes: "
            "one band "
            "of ratios for each later survey. Blue has become less resistive, as when ground gets wet.\n"
            "Readings are matched by their electrodes' positions, "
            "so files may differ in order and have gaps.\n"
            "<b>perti</b> images the ratios of the readings at once, and understates the change. "
            "<b>inversion</b> fits them with the smoothest change to the first survey's model. "
            "The model, error "
            "and smoothing apply to it alone.\n"
            "Temperature is not corrected for: one degree changes resistivity by about 2 %."
        )

    def example(self) -> str:
        return "INPUT=may.dat INPUT=june.dat METHOD=inversion OUTPUT=ratios.tif"

    def numbers(self) -> dict[str, str]:
        return {"N_EPOCHS": tr("Number of surveys")}

    def parameters(self) -> list[Parameter]:
        return [
            *files_parameters(tr("Two or more surveys of one line, in time order.")),
            described(
                choice("METHOD", tr("Method"), ("perti", "inversion")),
                tr("perti is a first look; inversion gives truer ratios."),
            ),
            *inversion_parameters(),
            *fold_out_parameters(),
            scheduler(),
            raster_output(
                tr("Ratios"), tr("A GeoTIFF with one band for each later survey, named after its file.")
            ),
            raster_output(tr("First section"), tr("The first survey's resistivity."), "FIRST", True, False),
            survey_line_output(),
            report(),
        ]

    def arguments(self, values: Values) -> dict[str, Any]:
        return {
            "scheduler": values.text("SCHEDULER"),
            "paths": values.files("INPUT"),
            "reading": reading_arguments(values),
            "settings": inversion_arguments(values),
            "method": values.choice("METHOD"),
            **fold_out_arguments(values),
        }
