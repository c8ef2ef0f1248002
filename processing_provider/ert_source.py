"""The parameters that give a resistivity survey."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterMultipleLayers,
)

from .parameters import Parameter, Values, choice, described, number, positive, tr
from .placing import placing_arguments, placing_parameters
from .vectors import attribute_columns


def source_parameters(or_readings: bool) -> list[Parameter]:
    file = described(
        QgsProcessingParameterFile("INPUT", tr("Resistivity file"), optional=or_readings),
        tr(
            "RES2DINV, RES3DINV, unified (BERT, pyGIMLi), R2, Syscal, SuperSting, Terrameter LS, ABEM Lund, "
            "Lippmann or ARES. The content decides, not the extension."
        ),
    )
    readings = described(
        QgsProcessingParameterFeatureSource(
            "READINGS", tr("or a layer of readings"), [QgsProcessing.SourceType.TypeVector], optional=True
        ),
        tr(
            "From Import resistivity readings, in place of a file. Select, "
            "filter or delete readings to drop them."
        ),
    )
    return [file, *([readings] if or_readings else []), *_reading_parameters()]


def files_parameters(help_text: str) -> list[Parameter]:
    files = QgsProcessingParameterMultipleLayers(
        "INPUT", tr("Resistivity files"), QgsProcessing.SourceType.TypeFile
    )
    return [described(files, help_text), *_reading_parameters()]


def inversion_parameters() -> list[Parameter]:
    return [
        described(
            choice("NORM", tr("Model: smooth (l2) or blocky (l1)"), ("l2", "l1")),
            tr("l2 is smooth. l1 is blocky, for walls, voids and sharp layers."),
        ),
        positive(
            "ERROR",
            tr("Error of a reading (%)"),
            tr("Empty: from reciprocal readings or the file, else 3 %."),
            advanced=False,
        ),
        positive("LAMBDA", tr("Smoothing"), tr("Empty: chosen so that the readings fit their errors.")),
        positive(
            "DEPTH",
            tr("Depth (m)"),
            tr(
                "Empty: a quarter of the line, "
                "or three times the deepest reading's median depth if that is less."
            ),
        ),
    ]


def inversion_arguments(values: Values) -> dict[str, Any]:
    error = values.number("ERROR")
    return {
        "norm": values.choice("NORM"),
        "error": error and error / 100,
        "smoothing": values.number("LAMBDA"),
        "depth": values.number("DEPTH"),
    }


def _reading_parameters() -> list[Parameter]:
    return [
        described(
            QgsProcessingParameterFile(
                "ELECTRODES_FILE", tr("Electrode positions or terrain"), optional=True
            ),
            tr(
                "A table of x, y, z, a terrain profile or a GPS track. Without it, NAME.trn, NAME_elec.csv, "
                "NAME_topo.csv or NAME_gps.txt beside the file is used."
            ),
        ),
        *placing_parameters(),
        described(
            number("SPACING_FACTOR", tr("Spacing multiplier"), 1.0, minimum=1e-6),
            tr("Multiplies the file's distances: give the true spacing if the instrument was left at 1 m."),
            advanced=True,
        ),
        described(
            choice("DISTANCES", tr("Distances in the file"), ("auto", "tape", "horizontal")),
            tr(
                "Whether x runs along the ground (tape) or is horizontal. With auto, "
                "the file and its format say."
            ),
            advanced=True,
        ),
    ]


def reading_arguments(values: Values) -> dict[str, Any]:
    return {
        "electrodes_file": values.file("ELECTRODES_FILE"),
        "spacing_factor": values.number("SPACING_FACTOR"),
        "distances": values.choice("DISTANCES"),
        "placing": placing_arguments(values),
    }


def source_arguments(values: Values, or_readings: bool) -> dict[str, Any]:
    arguments = {"path": values.file("INPUT"), **reading_arguments(values)}
    if or_readings:
        values.file_or_layer("INPUT", "READINGS")
        if (source := values.features("READINGS")) is not None:
            arguments["readings"] = {"name": source.sourceName(), "fields": attribute_columns(source)}
    return arguments
