"""geoinv:gprforward"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessing, QgsProcessingParameterFeatureSource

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
    tr,
    whole,
)
from .vectors import polygons_of

_ACQUISITION = (
    "FREQUENCY",
    "LENGTH",
    "TRACE_SPACING",
    "ANTENNA_OFFSET",
    "CELL_SIZE",
    "TIME_WINDOW",
    "SAMPLE_INTERVAL",
)


class GprForward(Algorithm):
    def name(self) -> str:
        return "gprforward"

    def displayName(self) -> str:
        return tr("Simulate a radar line")

    def groupId(self) -> str:
        return "gpr"

    def tags(self) -> list[str]:
        return tr("gpr,radar,forward,model,fdtd,simulate,synthetic,plan").split(",")

    def summary(self) -> str:
        return tr(
            "Shows whether a target would be seen. "
            "Draw it as polygons with x as distance and y as elevation, "
            "both in metres, with the ground at 0. The layer's CRS is ignored.\n"
            "A field <b>material</b> may say metal, air or water. Fields <b>permittivity</b> (relative) and "
            "<b>conductivity</b> (mS/m) give any other. Later polygons cover earlier ones.\n"
            "The ground is level, and everything runs on unchanged across the line, so a ball or a stone "
            "comes out stronger than it is."
        )

    def example(self) -> str:
        return "INPUT=model.gpkg FREQUENCY=400 MATERIAL=air OUTPUT=line.tif"

    def parameters(self) -> list[Parameter]:
        polygons = [QgsProcessing.SourceType.TypeVectorPolygon]
        usual = [
            (
                QgsProcessingParameterFeatureSource("INPUT", tr("Model"), polygons),
                tr("Polygons in metres of distance and elevation."),
            ),
            (
                number("FREQUENCY", tr("Frequency (MHz)"), 250.0, 1.0),
                tr("The centre of the pulse, a Ricker wavelet."),
            ),
            (
                number("PERMITTIVITY", tr("The ground's permittivity"), 6.0, 1.0),
                tr("Relative: 4 for dry sand, 9 for damp soil, 25 for wet."),
            ),
            (
                number("CONDUCTIVITY", tr("The ground's conductivity (mS/m)"), 6.67, 0.0),
                tr("1000 over its resistivity: under 1 for dry sand, over 50 for clay."),
            ),
            (
                choice("MATERIAL", tr("Material"), ("metal", "air", "water")),
                tr("For polygons whose fields give none."),
            ),
            (
                number("NOISE", tr("Noise (%)"), 0.0, 0.0),
                tr("White noise, as a share of the whole record's RMS amplitude."),
            ),
        ]
        seldom = [
            (whole("SEED", tr("Seed"), 0, minimum=0), tr("The same seed gives the same noise.")),
            (
                number("ELEVATION", tr("The ground's elevation (m)"), 0.0),
                tr("The model's y at the antennas."),
            ),
            (
                number("START", tr("First trace (m)")),
                tr("The model's x there. Empty: 0, or just before the polygons if they lie elsewhere."),
            ),
            (number("ANTENNA_OFFSET", tr("Antenna offset (m)"), minimum=0.0), tr("Empty: 0.3 wavelengths.")),
        ]
        return [
            *(described(*pair) for pair in usual),
            *(described(*pair, advanced=True) for pair in seldom),
            positive("LENGTH", tr("Length (m)"), tr("Empty: until well past the last polygon.")),
            positive("TRACE_SPACING", tr("Trace spacing (m)"), tr("Empty: about an eighth of a wavelength.")),
            positive(
                "TIME_WINDOW",
                tr("Time window (ns)"),
                tr("Empty: long enough for the deepest polygon's limbs."),
            ),
            positive("SAMPLE_INTERVAL", tr("Sample interval (ns)"), tr("Empty: a twentieth of a period.")),
            positive(
                "CELL_SIZE",
                tr("Cell size (m)"),
                tr(
                    "Empty: a 32nd of a wavelength, or less for water. "
                    "Half the size takes eight times as long."
                ),
            ),
            raster_output(tr("Radargram"), tr("A raw line, as gprimport would give it.")),
            report(),
        ]

    def arguments(self, values: Values) -> dict[str, Any]:
        return {
            "model": polygons_of(values.features("INPUT")),
            "ground": {
                name.lower(): values.number(name) for name in ("PERMITTIVITY", "CONDUCTIVITY", "ELEVATION")
            },
            "acquisition": {name.lower(): values.number(name) for name in _ACQUISITION},
            "material": values.choice("MATERIAL"),
            "noise": values.number("NOISE"),
            "seed": values.whole("SEED"),
            "start": values.number("START"),
        }
