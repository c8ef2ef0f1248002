"""The settings and outputs that are alike for every method."""

from __future__ import annotations

from dataclasses import dataclass

from .declaration import Settings
from .kinds import features, file_output, named, number, positive, raster, switch, text, vector_output, whole
from .values import InputError, Layer, Output, Raster

OFFSET_HELP = "Moves the section away from the line, to the right of the direction of travel."


@dataclass(frozen=True)
class Placing(Settings):
    """What the user says about where a survey lies."""

    line: Layer | None = features(
        "line",
        "Survey line",
        "The first sensor sits at the line's first vertex, and distance follows its bends. Without a line, "
        "the survey's own coordinates place it, or it is in local metres.",
    )
    line_field: str = named(
        "field",
        "Field with the file's name",
        "With several lines: the field that holds each file's name, with or without its extension.",
        parent="LINE",
    )
    dem: Raster = raster(
        "Elevation model",
        "Elevations in metres for a survey that has none. Without it, the line's Z values serve.",
    )
    start: float = number(
        0.0,
        "Start along the line",
        "Metres along the line at which the first sensor sits.",
        unit="m",
        advanced=True,
    )
    crs: str = named(
        "crs",
        "CRS of the survey's own coordinates",
        "For a survey whose file or side table holds map coordinates.",
        advanced=True,
    )

    def __post_init__(self) -> None:
        if self.line is not None and self.line_field and not self.line.has(self.line_field):
            raise InputError(f"The line layer has no field {self.line_field}; choose one that it has.")


@dataclass(frozen=True)
class ParallelLines(Settings):
    line_spacing: float | None = positive(
        "Line spacing",
        "For parallel lines with no layer. Each lies to the left of the one before.",
        False,
        unit="m",
    )
    zigzag: bool = switch(False, "Every second line comes back", "Not for lines that GPS places.")


@dataclass(frozen=True)
class FoldOut(Settings):
    """How a section lies on the map beside its line."""

    offset: float = number(0.0, "Offset from the line", OFFSET_HELP, unit="m", advanced=True)
    exaggeration: float = number(
        1.0,
        "Vertical exaggeration",
        "Stretches the section's depth on the map. Its values do not change.",
        least=0.001,
        advanced=True,
    )


SEED = 0


def seed(what: str) -> int:
    return whole(SEED, "Seed", f"The same seed gives the same {what}.", least=0, advanced=True)


def scheduler() -> str:
    return text(
        "",
        "Dask scheduler",
        "Such as tcp://host:8786, of a cluster that you trust. Empty: this computer's cores.",
        advanced=True,
    )


def report() -> Output[None]:
    return file_output(
        "Report",
        "HTML files (*.html)",
        "One HTML page with the figures, the settings and any warnings.",
        False,
    )


def survey_line() -> Output[Layer]:
    return vector_output(
        "line", "Line as surveyed", "The ground from the first sensor to the last.", by_default=False
    )


def axes() -> Output[Layer]:
    return vector_output("line", "Axes", "3D lines, the surest first.", required=True)


def footprints() -> Output[Layer]:
    return vector_output("polygon", "Footprints", "The ground above each axis.")
