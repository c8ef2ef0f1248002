"""geoinv:perti3d"""

from __future__ import annotations

from typing import Any

from .algorithm import Algorithm
from .ert_source import (
    files_parameters,
    reading_arguments,
)
from .parameters import (
    Parameter,
    Values,
    choice,
    described,
    positive,
    raster_output,
    report,
    tr,
)
from .placing import parallel_line_parameters


class Perti3d(Algorithm):
    def name(self) -> str:
        return "perti3d"

    def displayName(self) -> str:
        return tr("PERTI depth slices")

    def groupId(self) -> str:
        return "ert"

    def tags(self) -> list[str]:
        return tr("ert,resistivity,3d,grid,plan,depth,slice,archaeology,res3dinv").split(",")

    def summary(self) -> str:
        return tr(
            "Turns a 3D survey, or many lines, into maps of resistivity, "
            "one band per depth below the ground. "
            "Like the PERTI section, it shows where the ground changes, and its contrasts are too small.\n"
            "<b>Placing:</b> give a line layer with each file's name in a field; or a line spacing, with the "
            "first line as the survey line if you have it; or nothing, "
            "for files with coordinates of their own. "
            "For one 3D file, the survey line is its x axis.\n"
            "Lines over two electrode spacings apart miss what lies between them. Choose the band in the "
            "layer's symbology."
        )

    def example(self) -> str:
        return "INPUT=line1.dat INPUT=line2.dat INPUT=line3.dat LINE_SPACING=2 OUTPUT=slices.tif"

    def numbers(self) -> dict[str, str]:
        return {"N_LINES": tr("Number of files"), "N_SLICES": tr("Number of slices")}

    def parameters(self) -> list[Parameter]:
        return [
            *files_parameters(tr("One 3D file, or the lines in their order across the site.")),
            *parallel_line_parameters(),
            described(
                choice("METHOD", tr("Method"), ("stabilised", "classic")),
                tr("stabilised has no negative or wild cells. classic is the published formula."),
            ),
            positive("THICKNESS", tr("Step between slices (m)"), tr("Empty: half the electrode spacing.")),
            positive("DEPTH", tr("Depth (m)"), tr("Empty: 1.5 times the deepest reading's median depth.")),
            positive(
                "CELL_SIZE",
                tr("Cell size (m)"),
                tr("Empty: a quarter of the electrode spacing, or more on a large site."),
            ),
            raster_output(tr("Depth slices"), tr("A north-up GeoTIFF in ohm-m, with one band per depth.")),
            report(),
        ]

    def arguments(self, values: Values) -> dict[str, Any]:
        sizes = {name.lower(): values.number(name) for name in ("THICKNESS", "DEPTH", "CELL_SIZE")}
        return {
            "paths": values.files("INPUT"),
            "reading": reading_arguments(values),
            "settings": {"method": values.choice("METHOD"), **sizes},
            "line_spacing": values.number("LINE_SPACING"),
            "zigzag": values.switch("ZIGZAG"),
        }
