"""The parameters that the radar algorithms share."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterFile,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from .parameters import Parameter, Values, choice, described, number, positive, tr, whole
from .placing import (
    fold_out_arguments,
    fold_out_parameters,
    parallel_line_parameters,
    placing_arguments,
    placing_parameters,
)


def radargram_parameter(label: str, help_text: str, optional: bool) -> Parameter:
    return described(QgsProcessingParameterRasterLayer("RADARGRAM", label, optional=optional), help_text)


def line_parameters(or_radargram: bool) -> list[Parameter]:
    """One line, its place, and how it folds out."""
    file = described(
        QgsProcessingParameterFile("INPUT", tr("Radar file"), optional=or_radargram),
        tr("DT1, gpz, DZT, rd3, rd7, iprb, dt or SEG-Y. Keep its header and GPS files beside it."),
    )
    radargram = radargram_parameter(
        tr("or a radargram"), tr("From another radar algorithm, in place of a file."), True
    )
    topography = described(
        QgsProcessingParameterFile("TOPOGRAPHY", tr("Topography or track"), optional=True),
        tr(
            "A table of distance and elevation, or of easting, northing and elevation, "
            "which also places the line."
        ),
        advanced=True,
    )
    return [
        file,
        *([radargram] if or_radargram else []),
        *placing_parameters(),
        *spacing_parameters(advanced=or_radargram),
        topography,
        *fold_out_parameters(radar=True),
    ]


def line_arguments(values: Values, or_radargram: bool) -> dict[str, Any]:
    if or_radargram:
        values.file_or_layer("INPUT", "RADARGRAM")
    return {
        "path": values.file("INPUT") or values.raster("RADARGRAM").source(),
        "placing": placing_arguments(values),
        "spacing": {**spacing_arguments(values), "topography": values.file("TOPOGRAPHY")},
        **fold_out_arguments(values),
    }


def files_parameter(optional: bool = False) -> Parameter:
    files = QgsProcessing.SourceType.TypeFile
    return described(
        QgsProcessingParameterMultipleLayers("INPUT", tr("Radar files"), files, optional=optional),
        tr("The lines in their order across the grid, a folder of them, or a .gpz project."),
    )


def grid_parameters() -> list[Parameter]:
    """What places lines that have no layer."""
    files = QgsProcessing.SourceType.TypeFile
    return [
        *parallel_line_parameters(),
        described(
            QgsProcessingParameterMultipleLayers("CROSS_INPUT", tr("Crossing lines"), files, optional=True),
            tr(
                "With a line spacing: the lines at right angles, from the same corner. "
                "Files named like XLINE and YLINE are told apart without this."
            ),
            advanced=True,
        ),
    ]


def grid_arguments(values: Values) -> dict[str, Any]:
    return {
        "cross_paths": values.files("CROSS_INPUT"),
        "spacing": spacing_arguments(values),
        "placing": placing_arguments(values),
        "line_spacing": values.number("LINE_SPACING"),
        "zigzag": values.switch("ZIGZAG"),
    }


def spacing_parameters(advanced: bool = True) -> list[Parameter]:
    return [
        positive(
            "TRACE_SPACING",
            tr("Trace spacing (m)"),
            tr("Replaces the file's, or gives one where it has none."),
            advanced,
        ),
        positive(
            "MARK_SPACING",
            tr("Mark spacing (m)"),
            tr("For a line triggered by time. It is cut to its marks, and its traces are spaced evenly."),
            advanced,
        ),
        positive(
            "LENGTH",
            tr("Length (m)"),
            tr("For a line triggered by time and walked at a steady pace."),
            advanced,
        ),
        described(
            whole("CHANNEL", tr("Channel"), 1),
            tr("From 1: the channel of a GSSI file, or the line of a .gpz project."),
            advanced=True,
        ),
        positive(
            "SAMPLE_INTERVAL",
            tr("Sample interval (ns)"),
            tr("Replaces the file's. SEG-Y is taken to hold picoseconds."),
        ),
    ]


def spacing_arguments(values: Values) -> dict[str, Any]:
    names = ("TRACE_SPACING", "MARK_SPACING", "LENGTH", "SAMPLE_INTERVAL")
    return {**{name.lower(): values.number(name) for name in names}, "channel": values.whole("CHANNEL")}


def velocity_parameter(estimated: bool = False) -> Parameter:
    help_text = (
        tr("Most ground has 0.06 to 0.15. Empty: from the hyperbolas, or else the file's, or else 0.1.")
        if estimated
        else tr("Most ground has 0.06 to 0.15. Empty: the file's, or else 0.1.")
    )
    return positive("VELOCITY", tr("Velocity (m/ns)"), help_text, advanced=False)


def remove_parameter(default: str) -> Parameter:
    return described(
        QgsProcessingParameterString("REMOVE", tr("Modes to remove"), default or None, optional=True),
        tr("Numbers from 1, such as 1,4-5; residue; none; or auto for random noise and wow."),
    )


def decomposition_parameters(advanced: bool) -> list[Parameter]:
    method = choice("METHOD", tr("Decomposition"), ("ceemdan", "eemd", "emd"))
    details = [
        (whole("TRIALS", tr("Trials"), 100), tr("How many noisy copies of each trace are averaged.")),
        (
            number("NOISE", tr("Added noise"), 0.1, minimum=0.0),
            tr("Relative to the trace's nearby peak: 0.02 to 0.2."),
        ),
        (whole("SEED", tr("Seed"), 0, minimum=0), tr("The same seed gives the same result.")),
        (
            choice("STOP", tr("Stopping rule"), ("rilling", "snumber", "sd", "fixed")),
            tr("When sifting ends. sd is several times faster than rilling, and separates less sharply."),
        ),
        (whole("S_NUMBER", tr("S-number"), 4), tr("For snumber: sifts with unchanged counts, 3 to 8.")),
        (
            number("SD_LIMIT", tr("SD limit"), 0.2, minimum=0.0),
            tr("For sd: the relative squared change of a sift."),
        ),
        (whole("SIFTS", tr("Sifts"), 10), tr("For fixed: the sifts of each mode.")),
        (whole("MOST_SIFTS", tr("Most sifts"), 50), tr("For the other rules: the limit for one mode.")),
        (whole("MODES", tr("Number of modes")), tr("Empty: one less than log2 of the samples per trace.")),
    ]
    return [
        described(
            method, tr("ceemdan and eemd average over added noise, which keeps the modes apart."), advanced
        ),
        *(described(parameter, help_text, advanced=True) for parameter, help_text in details),
    ]


def decomposition_arguments(values: Values) -> dict[str, Any]:
    return {
        **{name.lower(): values.choice(name) for name in ("METHOD", "STOP")},
        **{name.lower(): values.number(name) for name in ("NOISE", "SD_LIMIT")},
        **{
            name.lower(): values.whole(name)
            for name in ("TRIALS", "SEED", "S_NUMBER", "SIFTS", "MOST_SIFTS", "MODES")
        },
    }
