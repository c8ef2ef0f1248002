"""geoinv:gprprocess"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessing, QgsProcessingParameterFeatureSource, QgsProcessingParameterString

from .algorithm import Algorithm
from .gpr_source import line_arguments, line_parameters, velocity_parameter
from .parameters import (
    Parameter,
    Values,
    choice,
    described,
    number,
    positive,
    raster_output,
    report,
    switch,
    tr,
    whole,
)
from .vectors import attribute_columns

_SWITCHES = (
    "DC_REMOVAL",
    "DEWOW",
    "BAND_PASS",
    "TIME_ZERO",
    "BACKGROUND",
    "MIGRATION",
    "SEC_GAIN",
    "AGC_GAIN",
    "MEAN_FILTER",
    "TOPOGRAPHIC",
)
_SETTINGS = (
    "VELOCITY",
    "FREQUENCY",
    "DEWOW_WINDOW",
    "LOW_CUT",
    "HIGH_CUT",
    "TIME_ZERO_NS",
    "BACKGROUND_WINDOW",
    "ATTENUATION",
    "AGC_WINDOW",
)


class GprProcess(Algorithm):
    def name(self) -> str:
        return "gprprocess"

    def displayName(self) -> str:
        return tr("Process radar line")

    def groupId(self) -> str:
        return "gpr"

    def tags(self) -> list[str]:
        return tr("gpr,radar,dewow,filter,gain,background,migration,topography").split(",")

    def summary(self) -> str:
        return tr(
            "Cleans a radar line. The steps run in the order of their switches. Their settings follow from "
            "the data's dominant frequency, so the defaults need no tuning; the log and the report say what "
            "was used.\n"
            "<b>Background removal</b> also removes real layers that are flat along the whole line. "
            "<b>Migration</b> turns hyperbolas into points, and needs the right velocity, which the line's "
            "own hyperbolas give if you do not. After "
            "<b>topographic correction</b>, time counts from the highest ground."
        )

    def example(self) -> str:
        return "INPUT=radar/radar1.rd3 OUTPUT=clean.tif REPORT=clean.html"

    def parameters(self) -> list[Parameter]:
        return [
            *line_parameters(or_radargram=True),
            switch("DC_REMOVAL", tr("Remove each trace's offset"), True, tr("Centres each trace on zero.")),
            switch("DEWOW", tr("Dewow"), True, tr("Removes the slow drift that follows the direct wave.")),
            switch(
                "BAND_PASS", tr("Band-pass filter"), True, tr("A Butterworth filter that shifts nothing.")
            ),
            switch(
                "TIME_ZERO", tr("Start at time zero"), True, tr("Cuts off the samples before the pulse left.")
            ),
            switch(
                "BACKGROUND", tr("Remove the background"), True, tr("Removes the direct wave and ringing.")
            ),
            switch("MIGRATION", tr("Migrate"), False, tr("Moves each echo to its true place.")),
            switch(
                "SEC_GAIN", tr("SEC gain"), True, tr("Makes up for spreading and loss, alike on all traces.")
            ),
            switch(
                "AGC_GAIN", tr("AGC gain"), False, tr("Evens out all amplitudes, which shows weak echoes.")
            ),
            switch(
                "MEAN_FILTER", tr("Mean filter"), False, tr("Smooths over neighbouring traces and samples.")
            ),
            switch(
                "TOPOGRAPHIC", tr("Correct for topography"), False, tr("Shifts each trace by its elevation.")
            ),
            described(
                velocity_parameter(),
                tr(
                    "Most ground has 0.06 to 0.15. Empty: from the line's hyperbolas, else the file's or 0.1."
                ),
            ),
            described(
                QgsProcessingParameterFeatureSource(
                    "VELOCITY_TABLE",
                    tr("or velocities by time"),
                    [QgsProcessing.SourceType.TypeVector],
                    optional=True,
                ),
                tr("The table from Measure radar velocity, or any with the fields time_ns and v_rms."),
            ),
            described(
                QgsProcessingParameterString("VELOCITY_LAYERS", tr("or layers"), optional=True),
                tr("Each layer's top in m and its velocity in m/ns, such as 0:0.12 1.5:0.07."),
                advanced=True,
            ),
            described(
                choice("MIGRATION_METHOD", tr("Migration method"), ("auto", "stolt", "kirchhoff")),
                tr("auto takes kirchhoff for terrain or layers, and else the faster stolt."),
                advanced=True,
            ),
            positive("FREQUENCY", tr("Dominant frequency (MHz)"), tr("Empty: from the data's spectrum.")),
            positive("DEWOW_WINDOW", tr("Dewow window (ns)"), tr("Empty: two periods.")),
            described(
                number("LOW_CUT", tr("Low cut (MHz)"), minimum=0.0),
                tr("Empty: a quarter of the dominant frequency."),
                advanced=True,
            ),
            positive(
                "HIGH_CUT", tr("High cut (MHz)"), tr("Empty: 2.5 times the dominant frequency or more.")
            ),
            described(
                number("TIME_ZERO_NS", tr("Time zero (ns)"), minimum=0.0),
                tr("After the first sample. Empty: from the direct wave."),
                advanced=True,
            ),
            positive("BACKGROUND_WINDOW", tr("Background window (m)"), tr("Empty: the whole line.")),
            described(
                number("ATTENUATION", tr("Attenuation for SEC gain (dB/ns)"), minimum=0.0),
                tr("Empty: fitted to the data's decay."),
                advanced=True,
            ),
            positive("AGC_WINDOW", tr("AGC window (ns)"), tr("Empty: five periods.")),
            described(
                whole("MEAN_SIZE", tr("Size of the mean filter"), 3),
                tr("Traces and samples, made odd."),
                advanced=True,
            ),
            raster_output(tr("Processed radargram"), tr("A GeoTIFF, folded out beside the line.")),
            report(),
        ]

    def arguments(self, values: Values) -> dict[str, Any]:
        steps: dict[str, Any] = {name.lower(): values.switch(name) for name in _SWITCHES}
        steps.update(
            {name.lower(): values.number(name) for name in _SETTINGS}, mean_size=values.whole("MEAN_SIZE")
        )
        table = values.features("VELOCITY_TABLE")
        return {
            "source": line_arguments(values, or_radargram=True),
            "steps": {**steps, "migration_method": values.choice("MIGRATION_METHOD")},
            "layers": values.text("VELOCITY_LAYERS").strip(),
            "table": None
            if table is None
            else {"name": table.sourceName(), "fields": attribute_columns(table)},
        }
