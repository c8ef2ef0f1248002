"""The parameters that give shot records and picks."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterMultipleLayers,
)

from .parameters import Parameter, Values, described, number, tr
from .vectors import attribute_columns


def shots_parameters() -> list[Parameter]:
    files = QgsProcessingParameterMultipleLayers(
        "INPUT", tr("Shot records"), QgsProcessing.SourceType.TypeFile
    )
    return [
        described(
            files,
            tr("SEG-2, SEG-Y or SU files, or a folder of them. Give all the shots of a survey at once."),
        ),
        described(
            QgsProcessingParameterFile("GEOMETRY", tr("Geometry table"), optional=True),
            tr(
                "A CSV of file, trace, source_x, source_z, receiver_x and receiver_z, "
                "and perhaps source_y and "
                "receiver_y, in metres with z up. It replaces the headers' positions."
            ),
        ),
        described(
            number("DELAY", tr("Time of the first sample (s)")),
            tr("After the shot: -0.01 for a pre-trigger of 10 ms. Empty: the headers'."),
            advanced=True,
        ),
        described(
            number("SAMPLE_INTERVAL", tr("Sample interval (s)"), minimum=0.0),
            tr("Replaces the headers'."),
            advanced=True,
        ),
    ]


def shots_arguments(values: Values) -> dict[str, Any]:
    numbers = {name.lower(): values.number(name) for name in ("DELAY", "SAMPLE_INTERVAL")}
    return {"paths": values.files("INPUT"), "geometry": values.file("GEOMETRY"), **numbers}


def picks_parameter(label: str, help_text: str, optional: bool) -> Parameter:
    tables = [QgsProcessing.SourceType.TypeVector]
    return described(
        QgsProcessingParameterFeatureSource("PICKS", label, tables, optional=optional), help_text
    )


def picks_argument(values: Values) -> dict[str, Any] | None:
    source = values.features("PICKS")
    return None if source is None else {"name": source.sourceName(), "fields": attribute_columns(source)}
