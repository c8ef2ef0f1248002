"""The parameters that give a finished section."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingException, QgsProcessingParameterRasterLayer

from .parameters import Parameter, Values, described, positive, tr, whole


def section_parameter() -> Parameter:
    return described(
        QgsProcessingParameterRasterLayer("SECTION", tr("Section")),
        tr("A section that a GeoInv algorithm wrote."),
    )


def band_parameter() -> Parameter:
    return described(whole("BAND", tr("Band"), 1), tr("Band 1 is the section's value."), advanced=True)


def depth_velocity_parameter() -> Parameter:
    return positive(
        "VELOCITY",
        tr("Radar velocity (m/ns)"),
        tr("Turns a radargram's times into depths. Empty: its own, or else 0.1."),
    )


def section_arguments(values: Values) -> dict[str, Any]:
    if (section := values.raster("SECTION")) is None:
        raise QgsProcessingException(tr("Give a section as SECTION."))
    return {"path": section.source(), "band": values.whole("BAND")}
