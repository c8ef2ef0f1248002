"""geoinv:sectionexport"""

from __future__ import annotations

from typing import Any

from .algorithm import Algorithm
from .parameters import (
    Parameter,
    Values,
    file_output,
    tr,
)
from .section_source import band_parameter, depth_velocity_parameter, section_arguments, section_parameter


class SectionExport(Algorithm):
    def name(self) -> str:
        return "sectionexport"

    def displayName(self) -> str:
        return tr("Export a section")

    def groupId(self) -> str:
        return "sections"

    def tags(self) -> list[str]:
        return tr("export,csv,xyz,vtk,paraview,segy,png,pdf,figure").split(",")

    def summary(self) -> str:
        return tr(
            "Writes one band of a section for another program. The file's extension chooses the format.\n"
            "<b>.csv</b>: x, y, z and distance in metres, and the value. <b>.vtk</b>: "
            "cells at their true place, for ParaView. "
            "<b>.sgy</b>: a trace per column, "
            "with the interval in picoseconds for radar and otherwise in millimetres. "
            "<b>.png</b> and <b>.pdf</b>: a figure with axes and a colour bar."
        )

    def example(self) -> str:
        return "SECTION=map/resistivity.tif OUTPUT=section.pdf"

    def parameters(self) -> list[Parameter]:
        kinds = tr("Table (*.csv);;VTK (*.vtk);;SEG-Y (*.sgy *.segy);;Picture (*.png);;PDF (*.pdf)")
        return [
            section_parameter(),
            band_parameter(),
            depth_velocity_parameter(),
            file_output(
                "OUTPUT", tr("Exported section"), kinds, tr("A .csv, .vtk, .sgy, .png or .pdf file.")
            ),
        ]

    def arguments(self, values: Values) -> dict[str, Any]:
        return {**section_arguments(values), "velocity": values.number("VELOCITY")}
