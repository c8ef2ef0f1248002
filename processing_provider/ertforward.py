"""geoinv:ertforward"""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
)

from .algorithm import Algorithm
from .parameters import (
    Parameter,
    Values,
    choice,
    described,
    file_output,
    number,
    report,
    tr,
    vector_output,
    whole,
)
from .vectors import polygons_of, vertices_of

_ARRAYS = ("dipole-dipole", "wenner", "schlumberger", "pole-dipole", "pole-pole", "gradient")


class ErtForward(Algorithm):
    def name(self) -> str:
        return "ertforward"

    def displayName(self) -> str:
        return tr("Simulate a resistivity line")

    def groupId(self) -> str:
        return "ert"

    def tags(self) -> list[str]:
        return tr("ert,resistivity,forward,model,simulate,synthetic,plan,array").split(",")

    def summary(self) -> str:
        return tr(
            "Shows whether a target would be seen, and by which array. "
            "Draw it as polygons with x as distance "
            "and y as elevation, both in metres, and their ohm-m in a field. The layer's CRS is ignored.\n"
            "Later polygons cover earlier ones. One that spans the whole line runs on beyond it, as a layer. "
            "Everything runs on unchanged across the line, so a chamber comes out stronger than it is.\n"
            "The report compares the common arrays. Invert the data file to see what would be recovered."
        )

    def example(self) -> str:
        return "INPUT=model.gpkg BACKGROUND=100 RESISTIVITY=5000 OUTPUT=line.dat"

    def numbers(self) -> dict[str, str]:
        return {"N_READINGS": tr("Number of readings"), "ANOMALY_PERCENT": tr("Greatest anomaly (%)")}

    def parameters(self) -> list[Parameter]:
        kinds = QgsProcessing.SourceType
        usual = [
            (
                QgsProcessingParameterFeatureSource("INPUT", tr("Model"), [kinds.TypeVectorPolygon]),
                tr("Polygons in metres of distance and elevation."),
            ),
            (
                QgsProcessingParameterField(
                    "FIELD", tr("Field with the resistivity"), None, "INPUT", optional=True
                ),
                tr("In ohm-m. Empty: the field called resistivity."),
            ),
            (
                number("RESISTIVITY", tr("Resistivity of other polygons (ohm-m)"), minimum=1e-8),
                tr("For those with no value in the field."),
            ),
            (
                number("BACKGROUND", tr("The ground's resistivity (ohm-m)"), 100.0, 1e-8),
                tr("10 for clay, 100 for loam, 1000 for dry gravel."),
            ),
            (choice("ARRAY", tr("Array"), _ARRAYS), tr("Pole-dipole is measured both ways round.")),
            (whole("ELECTRODES", tr("Number of electrodes"), 48, 4), tr("In one row.")),
            (number("SPACING", tr("Electrode spacing (m)"), 1.0, 0.01), tr("Measured horizontally.")),
            (number("NOISE", tr("Noise (%)"), 0.0, 0.0), tr("Gaussian, relative to each reading.")),
        ]
        seldom = [
            (
                whole("LEVELS", tr("Levels"), 8),
                tr("The greatest n. Wenner and pole-pole take spacings up to levels times lengths."),
            ),
            (whole("LENGTHS", tr("Dipole lengths"), 2), tr("Dipoles of one to so many spacings.")),
            (number("START", tr("First electrode (m)"), 0.0), tr("The model's x there.")),
            (
                number("ELEVATION", tr("The ground's elevation (m)"), 0.0),
                tr("The model's y at the electrodes."),
            ),
            (
                QgsProcessingParameterFeatureSource(
                    "TERRAIN", tr("or its profile"), [kinds.TypeVectorLine], optional=True
                ),
                tr("A line in distance and elevation."),
            ),
            (
                QgsProcessingParameterFile("SURVEY", tr("Take the layout from a file"), optional=True),
                tr("A resistivity file whose electrodes and readings replace the array."),
            ),
            (whole("SEED", tr("Seed"), 0, minimum=0), tr("The same seed gives the same noise.")),
        ]
        return [
            *(described(*pair) for pair in usual),
            *(described(*pair, advanced=True) for pair in seldom),
            file_output(
                "OUTPUT",
                tr("Data file"),
                tr("Unified data (*.dat)"),
                tr("In the format of BERT and pyGIMLi."),
            ),
            vector_output(
                "READINGS",
                tr("Pseudosection"),
                kinds.TypeVectorPoint,
                tr("The readings, drawn over the model."),
                True,
                False,
            ),
            report(),
        ]

    def arguments(self, values: Values) -> dict[str, Any]:
        terrain = values.features("TERRAIN")
        layout = {
            "array": values.choice("ARRAY"),
            **{name.lower(): values.whole(name) for name in ("ELECTRODES", "LEVELS", "LENGTHS")},
            **{name.lower(): values.number(name) for name in ("SPACING", "START", "ELEVATION")},
            "terrain": [] if terrain is None else vertices_of(terrain),
        }
        return {
            "model": polygons_of(values.features("INPUT")),
            "layout": layout,
            **{name.lower(): values.number(name) for name in ("BACKGROUND", "RESISTIVITY", "NOISE")},
            "field": values.text("FIELD"),
            "survey_path": values.file("SURVEY"),
            "seed": values.whole("SEED"),
        }
