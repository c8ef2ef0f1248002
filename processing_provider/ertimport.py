"""geoinv:ertimport"""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
)

from .algorithm import Algorithm
from .ert_source import source_arguments, source_parameters
from .parameters import Parameter, Values, report, switch, tr, vector_output


class ErtImport(Algorithm):
    def name(self) -> str:
        return "ertimport"

    def displayName(self) -> str:
        return tr("Import resistivity readings")

    def groupId(self) -> str:
        return "ert"

    def tags(self) -> list[str]:
        return tr("ert,resistivity,pseudosection,electrodes,res2dinv,syscal,supersting,abem,ip").split(",")

    def summary(self) -> str:
        return tr(
            "Reads a resistivity file into a layer with one point per reading, and a layer of electrodes. "
            "Topography, tape distances, "
            "remote and buried electrodes and sign conventions are taken care of, "
            "and the log says what was done.\n"
            "<b>rhoa</b> is the apparent resistivity in ohm-m as the file gives it. Imaging uses rhoa × "
            "<b>correction</b>. A reading that cannot be used has <b>valid</b> = 0, "
            "and <b>fault</b> says why. "
            "IP values and reciprocal errors are kept.\n"
            "To drop bad readings, delete them, filter the layer or set valid to 0. Then give the layer to "
            "PERTI section."
        )

    def example(self) -> str:
        return "INPUT=resistivity/ert1.csv LINE=lines.geojson LINE_FIELD=file OUTPUT=readings.gpkg"

    def numbers(self) -> dict[str, str]:
        return {"N_ELECTRODES": tr("Number of electrodes"), "N_READINGS": tr("Number of readings")}

    def parameters(self) -> list[Parameter]:
        points = QgsProcessing.SourceType.TypeVectorPoint
        return [
            *source_parameters(or_readings=False),
            switch(
                "FOLD_OUT",
                tr("Fold the readings out beside the line"),
                False,
                tr(
                    "Draws the pseudosection on the map, where readings are easy to select. "
                    "Else they lie on the line."
                ),
            ),
            vector_output(
                "OUTPUT",
                tr("Readings"),
                points,
                tr("One point per row of the file, at its median depth of investigation."),
            ),
            vector_output(
                "ELECTRODES",
                tr("Electrodes"),
                points,
                tr("One point per electrode that a reading uses, with its elevation."),
                optional=True,
            ),
            report(),
        ]

    def arguments(self, values: Values) -> dict[str, Any]:
        return {"source": source_arguments(values, or_readings=False), "fold_out": values.switch("FOLD_OUT")}
