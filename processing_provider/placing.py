"""The parameters that place a survey and fold its section out, alike for every algorithm."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsGeometry,
    QgsProcessing,
    QgsProcessingException,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterRasterLayer,
)

from .parameters import Parameter, Values, described, is_null, number, positive, switch, tr, vector_output
from .vectors import crs_text, features_in, in_wgs84


def placing_parameters(with_dem: bool = True) -> list[Parameter]:
    lines = [QgsProcessing.SourceType.TypeVectorLine]
    parameters = [
        described(
            QgsProcessingParameterFeatureSource("LINE", tr("Survey line"), lines, optional=True),
            tr(
                "The first sensor sits at the line's first vertex, and distance follows its bends. Without a "
                "line, the survey's own coordinates place it, or it is in local metres."
            ),
        ),
        described(
            QgsProcessingParameterField(
                "LINE_FIELD", tr("Field with the file's name"), None, "LINE", optional=True
            ),
            tr("With several lines: the field that holds each file's name, with or without its extension."),
        ),
        described(
            QgsProcessingParameterRasterLayer("DEM", tr("Elevation model"), optional=True),
            tr("Elevations in metres for a survey that has none. Without it, the line's Z values serve."),
        ),
        described(
            number("START", tr("Start along the line (m)"), 0.0),
            tr("Metres along the line at which the first sensor sits."),
            advanced=True,
        ),
        described(
            QgsProcessingParameterCrs("CRS", tr("CRS of the survey's own coordinates"), optional=True),
            tr("For a survey whose file or side table holds map coordinates."),
            advanced=True,
        ),
    ]
    return [parameter for parameter in parameters if with_dem or parameter.name() != "DEM"]


def placing_arguments(values: Values) -> dict[str, Any]:
    crs = values.algorithm.parameterAsCrs(values.parameters, "CRS", values.context)
    if values.given("CRS") and not crs.isValid() and isinstance(values.parameters["CRS"], str):
        raise QgsProcessingException(tr("CRS is unknown; give a code such as EPSG:32633."))
    arguments: dict[str, Any] = {"start": values.number("START"), "crs": crs_text(crs)}
    if (dem := values.raster("DEM")) is not None:
        arguments.update(dem=dem.source(), dem_crs=crs_text(dem.crs()))
    if (source := values.features("LINE")) is not None:
        field = values.text("LINE_FIELD")
        if field and source.fields().lookupField(field) < 0:
            raise QgsProcessingException(
                tr("The line layer has no field {}; choose one that it has.").format(field)
            )
        arguments.update(
            lines=_lines(source, field, values), line_crs=crs_text(source.sourceCrs()), line_field=field
        )
    return arguments


def _lines(source: Any, field: str, values: Values) -> list[dict[str, Any]]:
    lines = []
    for feature, geometry in features_in(source, 1, tr("{} holds no lines; give a line layer as LINE.")):
        name = "" if not field or is_null(feature[field]) else str(feature[field])
        shifted = in_wgs84(geometry, source, values.context)
        lines.append({"name": name, "parts": _parts(geometry), "in_wgs84": _parts(shifted)})
    return lines


def _parts(geometry: QgsGeometry) -> list[list[list[float]]]:
    parts = [
        [[point.x(), point.y(), point.z()] for point in part.vertices()] for part in geometry.constParts()
    ]
    return [part for part in parts if part]


def parallel_line_parameters() -> list[Parameter]:
    return [
        positive(
            "LINE_SPACING",
            tr("Line spacing (m)"),
            tr("For parallel lines with no layer. Each lies to the left of the one before."),
            advanced=False,
        ),
        switch("ZIGZAG", tr("Every second line comes back"), False, tr("Not for lines that GPS places.")),
    ]


def fold_out_parameters(radar: bool = False) -> list[Parameter]:
    """A radargram keeps its input's offset and exaggeration where these are left empty."""
    stretch = tr("Stretches the radargram on the map. At 1 its pixels are square.")
    return [
        described(
            number("OFFSET", tr("Offset from the line (m)"), None if radar else 0.0),
            tr("Moves the section away from the line, to the right of the direction of travel."),
            advanced=True,
        ),
        described(
            number("EXAGGERATION", tr("Vertical exaggeration"), None if radar else 1.0, minimum=0.001),
            stretch if radar else tr("Stretches the section's depth on the map. Its values do not change."),
            advanced=True,
        ),
    ]


def survey_line_output() -> Parameter:
    line = QgsProcessing.SourceType.TypeVectorLine
    return vector_output(
        "SURVEY_LINE",
        tr("Line as surveyed"),
        line,
        tr("The ground from the first sensor to the last."),
        True,
        False,
    )


def fold_out_arguments(values: Values) -> dict[str, Any]:
    return {"offset": values.number("OFFSET"), "exaggeration": values.number("EXAGGERATION")}
