"""geoinv:gprtimeslices"""

from __future__ import annotations

from typing import Any

from .algorithm import Algorithm
from .gpr_source import (
    decomposition_arguments,
    decomposition_parameters,
    files_parameter,
    grid_arguments,
    grid_parameters,
    remove_parameter,
    spacing_parameters,
    velocity_parameter,
)
from .parameters import (
    Parameter,
    Values,
    positive,
    raster_output,
    report,
    scheduler,
    switch,
    tr,
)
from .placing import (
    placing_parameters,
)


class GprTimeSlices(Algorithm):
    def name(self) -> str:
        return "gprtimeslices"

    def displayName(self) -> str:
        return tr("Radar time slices")

    def groupId(self) -> str:
        return "gpr"

    def tags(self) -> list[str]:
        return tr("gpr,radar,grid,plan,depth,slice,archaeology").split(",")

    def summary(self) -> str:
        return tr(
            "Turns a grid of radar lines into maps of echo strength, one band per window of time. Raw lines "
            "are processed first, all alike. Radargrams from Process radar line are used as they are.\n"
            "<b>Placing:</b> give a line layer with each file's name in a field; or a line spacing, with "
            "the first line as the survey line if you have it; or nothing, for lines with GPS and .gpz "
            "projects.\n"
            "Band names give the time after time zero and the depth for the velocity. Choose the band in "
            "the layer's symbology. Gaps wider than one and a half line spacings stay empty."
        )

    def example(self) -> str:
        return "INPUT=radar LINE=lines.geojson LINE_FIELD=file OUTPUT=slices.tif"

    def numbers(self) -> dict[str, str]:
        return {"N_LINES": tr("Number of lines"), "N_SLICES": tr("Number of slices")}

    def parameters(self) -> list[Parameter]:
        return [
            files_parameter(),
            *placing_parameters(with_dem=False),
            *grid_parameters(),
            velocity_parameter(estimated=True),
            positive(
                "WINDOW",
                tr("Thickness of a slice (ns)"),
                tr("Empty: one period of the pulse."),
                advanced=False,
            ),
            switch(
                "MIGRATION",
                tr("Migrate"),
                False,
                tr("Sharpens the slices, if the velocity is right. In 3D where the lines are close enough."),
            ),
            switch(
                "LEVEL",
                tr("Level the lines"),
                True,
                tr("Removes stripes from lines that are stronger or weaker."),
            ),
            remove_parameter(""),
            positive(
                "CELL_SIZE",
                tr("Cell size (m)"),
                tr("Empty: a fifth of the line spacing, or the trace spacing."),
            ),
            *decomposition_parameters(advanced=True),
            *spacing_parameters(),
            scheduler(),
            raster_output(tr("Time slices"), tr("A north-up GeoTIFF with one band per window.")),
            report(),
        ]

    def arguments(self, values: Values) -> dict[str, Any]:
        return {
            "scheduler": values.text("SCHEDULER"),
            "paths": values.files("INPUT"),
            **grid_arguments(values),
            "slicing": {
                "window": values.number("WINDOW"),
                "velocity": values.number("VELOCITY"),
                "migration": values.switch("MIGRATION"),
                "remove": values.text("REMOVE").strip(),
                "options": decomposition_arguments(values),
            },
            "level": values.switch("LEVEL"),
            "cell_size": values.number("CELL_SIZE"),
        }
