"""How a resistivity survey is read, and the settings of each resistivity method."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from .declaration import Settings
from .kinds import choice, features, group, named, number, positive, switch, whole
from .shared import Placing
from .values import Layer

Distances = Literal["auto", "tape", "horizontal"]
PertiMethod = Literal["stabilised", "classic"]
Norm = Literal["l2", "l1"]
StartModel = Literal["perti", "uniform"]
TimeLapseMethod = Literal["perti", "inversion"]
Array = Literal["dipole-dipole", "wenner", "schlumberger", "pole-dipole", "pole-pole", "gradient"]


def resistivity_file(required: bool) -> str:
    return named(
        "file",
        "Resistivity file",
        "RES2DINV, RES3DINV, unified (BERT, pyGIMLi), R2, Syscal, SuperSting, Terrameter LS, ABEM Lund, "
        "Lippmann, ARES, DAS-1, PRIME or OhmPi. The content decides, not the extension.",
        required=required,
    )


def _depth() -> float | None:
    return positive(
        "Depth",
        "Empty: a quarter of the line, or three times the deepest reading's median depth if that is less.",
        unit="m",
    )


def _clean() -> bool:
    return switch(
        True,
        "Drop bad readings",
        "Those of dead or misplaced electrodes, outliers, and those that their reciprocals contradict. "
        "The log says what was dropped, and why.",
    )


def _perti_method() -> PertiMethod:
    return choice(
        PertiMethod,
        "Method",
        "stabilised has no negative or wild cells. classic is the published formula, untouched.",
    )


@dataclass(frozen=True)
class ErtReading(Settings):
    """How a file becomes a placed survey."""

    electrodes_file: str = named(
        "file",
        "Electrode positions or terrain",
        "A table of x, y, z, a terrain profile or a GPS track. Without it, NAME.trn, NAME_elec.csv, "
        "NAME_topo.csv or NAME_gps.txt beside the file is used.",
    )
    placing: Placing = group(Placing)
    spacing_factor: float = number(
        1.0,
        "Spacing multiplier",
        "Multiplies the file's distances: give the true spacing if the instrument was left at 1 m.",
        positive=True,
        advanced=True,
    )
    distances: Distances = choice(
        Distances,
        "Distances in the file",
        "Whether x runs along the ground (tape) or is horizontal. With auto, the file and its format say.",
        advanced=True,
    )


@dataclass(frozen=True)
class ErtSource(Settings):
    either = ("input", "readings")

    input: str = resistivity_file(required=False)
    readings: Layer | None = features(
        "table",
        "or a layer of readings",
        "From Import resistivity readings, in place of a file. Select, filter or delete readings to drop "
        "them.",
    )

    @property
    def chosen(self) -> str | Layer:
        """The file or the layer, whichever was given."""
        return self.input if self.readings is None else self.readings


@dataclass(frozen=True)
class PertiImaging(Settings):
    """Of a PERTI section."""

    method: PertiMethod = _perti_method()
    cell_size: float | None = positive("Cell size", "Empty: a fifth of the electrode spacing.", unit="m")
    depth: float | None = _depth()
    reference: float | None = positive(
        "Reference resistivity",
        "The probability band is positive above it. Empty: the median apparent resistivity.",
        unit="ohm-m",
    )
    terrain_correction: bool = switch(
        True,
        "Remove the terrain's effect",
        "Keeps ridges and valleys from showing as anomalies. For the stabilised method only.",
        advanced=True,
    )
    clean: bool = _clean()


def slice_step() -> float | None:
    return positive("Step between slices", "Empty: half the electrode spacing.", unit="m")


@dataclass(frozen=True)
class DepthSlicing(Settings):
    method: PertiMethod = _perti_method()
    thickness: float | None = slice_step()
    depth: float | None = positive("Depth", "Empty: 1.5 times the deepest reading's median depth.", unit="m")
    cell_size: float | None = positive(
        "Cell size", "Empty: a quarter of the electrode spacing, or more on a large site.", unit="m"
    )


@dataclass(frozen=True)
class Inverting(Settings):
    norm: Norm = choice(
        Norm,
        "Model: smooth (l2) or blocky (l1)",
        "l2 is smooth. l1 is blocky, for walls, voids and sharp layers.",
    )
    error: float | None = positive(
        "Error of a reading",
        "Empty: from reciprocal readings or the file, else 3 %.",
        False,
        unit="%",
        per=100,
    )
    smoothing: float | None = positive(
        "Smoothing", "Empty: chosen so that the readings fit their errors.", public="LAMBDA"
    )
    depth: float | None = _depth()
    # The ground changes faster with depth than along the line.
    vertical_weight: float = number(
        0.7,
        "Vertical smoothing weight",
        "1 smooths alike in all directions. Less favours layers, and more favours walls.",
        positive=True,
        advanced=True,
    )
    robust: bool = switch(
        True, "Give outliers less weight", "Those that misfit by over four errors.", advanced=True
    )
    start: StartModel = choice(
        StartModel,
        "Start model",
        "Borehole surveys always start from uniform ground.",
        public="START_MODEL",
        advanced=True,
    )
    cell_size: float | None = positive(
        "Width of the model's cells", "Empty: half the electrode spacing.", unit="m"
    )
    clean: bool = _clean()
    ip: bool = switch(True, "Invert IP too", "Where the file has chargeabilities or phases.")
    ip_error: float | None = positive(
        "Error of an IP value",
        "Empty: from reciprocal readings or the file, and at least 1. 3 % of the value is always added.",
        unit="mV/V or mrad",
    )


@dataclass(frozen=True)
class WaterLayer(Settings):
    """A lake or a river on the line."""

    water_level: float | None = number(
        None,
        "Water level",
        "The elevation of its surface. Electrodes below that lie on the bed. Empty: the file's, if any.",
        unit="m",
        advanced=True,
    )
    water_resistivity: float | None = positive(
        "The water's resistivity",
        "Measure it on site. Empty: the file's, or a guess from the shortest readings.",
        unit="ohm-m",
    )
    floating: bool = switch(
        False, "The electrodes float", "Their elevations are then those of the bed below them.", advanced=True
    )


@dataclass(frozen=True)
class PlannedLine(Settings):
    """The electrodes and readings of a simulated survey."""

    array: Array = choice(Array, "Array", "Pole-dipole is measured both ways round.")
    electrodes: int = whole(48, "Number of electrodes", "In one row.", least=4, most=5000)
    spacing: float = number(1.0, "Electrode spacing", "Measured horizontally.", unit="m", least=0.01)
    levels: int = whole(
        8,
        "Levels",
        "The greatest n. Wenner and pole-pole take spacings up to levels times lengths.",
        advanced=True,
    )
    lengths: int = whole(2, "Dipole lengths", "Dipoles of one to so many spacings.", advanced=True)
    start: float = number(0.0, "First electrode", "The model's x there.", unit="m", advanced=True)
    elevation: float = number(
        0.0, "The ground's elevation", "The model's y at the electrodes.", unit="m", advanced=True
    )
    terrain: Layer | None = features(
        "line", "or its profile", "A line in distance and elevation.", on_map=False, advanced=True
    )
