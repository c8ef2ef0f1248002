"""The seismic algorithms, and the settings of their methods."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from .declaration import About, Algorithm, Settings
from .kinds import (
    choice,
    features,
    file_output,
    files,
    folder_output,
    group,
    named,
    number,
    positive,
    raster_output,
    required_features,
    result,
    switch,
    text,
    vector_output,
    whole,
)
from .shared import FoldOut, Placing, report, seed, survey_line
from .values import Layer, Output

Solver = Literal["gaussnewton", "sirt", "art", "backprojection", "fourier"]
RayShape = Literal["curved", "straight", "fresnel"]
LAYERED = 0.2
"""The weight of vertical smoothing in layered ground."""
MOST_LAYERS = 4


def _pick_error(help: str) -> float | None:
    return positive("Error of a pick", help, False, unit="ms", public="ERROR_MS", per=1000)


def _file_of_picks() -> str:
    return named(
        "file",
        "File of picks",
        "A .sgt or .vs file, or a CSV with source_x, source_z, receiver_x, receiver_z and time_s.",
    )


def _layer_of_picks() -> Layer | None:
    return features("table", "or a layer of picks", "From Pick first breaks, in place of a file.")


def _spread() -> int | None:
    return whole(None, "Spread", "From 1: which line, if the geophones lie along several.", advanced=True)


def _time_shift() -> float:
    return number(
        0.0,
        "Add to every pick",
        "-10 for picks that count from a pre-trigger of 10 ms.",
        unit="ms",
        advanced=True,
    )


def _pick_residuals() -> Output[Layer]:
    return vector_output(
        "point", "Residuals", "The picks, with calc_s, residual_s, shift_s and used.", by_default=False
    )


@dataclass(frozen=True)
class ShotFiles(Settings):
    """Shot records, and what overrides their headers. A layer of picks stores these fields."""

    paths: Sequence[str] = files(
        "Shot records",
        "SEG-2, SEG-Y or SU files, or a folder of them. Give all the shots of a survey at once.",
        public="INPUT",
        required=True,
    )
    geometry: str = named(
        "file",
        "Geometry table",
        "A CSV with a row for each shot: file, source_x, first_receiver and receiver_spacing. Or with one "
        "for each trace: file, trace, source_x, source_z, receiver_x and receiver_z, and perhaps source_y "
        "and receiver_y. In metres with z up. It replaces all other positions.",
    )
    delay: float | None = number(
        None,
        "Time of the first sample",
        "After the shot: -0.01 for a pre-trigger of 10 ms. Empty: the headers'.",
        unit="s",
        advanced=True,
    )
    sample_interval: float | None = number(
        None, "Sample interval", "Replaces the headers'.", unit="s", least=0.0, advanced=True
    )
    receiver_spacing: float | None = positive(
        "Receiver spacing",
        "From each trace's geophone to the next. Empty: the headers' positions.",
        False,
        unit="m",
    )
    first_receiver: float | None = number(
        None,
        "First receiver",
        "Where the first trace's geophone stood along the line. Empty: at 0.",
        unit="m",
    )
    shot_positions: str = text(
        "",
        "Shot positions",
        "Along the line, one for each file in name order, such as -2,23,48. Empty: the headers'.",
        unit="m",
    )
    trigger_delays: str = text(
        "",
        "Trigger delays",
        "What to take off each shot's times, such as 0,4.5,0. Empty: reciprocity finds the bad triggers.",
        unit="ms",
        advanced=True,
    )

    @property
    def has_positions(self) -> bool:
        """Whether any are given in place of the headers'."""
        return bool(self.geometry or self.receiver_spacing or self.shot_positions)


@dataclass(frozen=True)
class Tomography(Settings):
    solver: Solver = choice(
        Solver,
        "Solver",
        "The others have no smoothness constraint, and fit less well. Fourier serves only between boreholes.",
    )
    rays: RayShape = choice(
        RayShape,
        "Rays",
        "Straight ones serve only between boreholes. Fresnel bands are as wide as the waves feel the ground.",
    )
    error: float | None = _pick_error(
        "Empty: the picks' own, or else from their scatter and their reciprocals."
    )
    smoothing: float | None = positive(
        "Smoothing", "Empty: the largest that fits the errors.", public="LAMBDA"
    )
    vertical_weight: float | None = positive(
        "Vertical smoothing weight",
        f"Empty: {LAYERED}, for layered ground. 1 smooths alike in all directions.",
    )
    blocky: bool = switch(True, "Allow sharp boundaries", "Off gives the smoothest section.", advanced=True)
    cell_size: float | None = positive(
        "Cell size", "Empty: about half the receiver spacing, or all of it between boreholes.", unit="m"
    )
    depth: float | None = positive("Depth", "Empty: 0.35 of the longest offset.", unit="m")
    frequency: float | None = positive(
        "Frequency", "Of the first arrivals, for Fresnel bands. Empty: the picks' own.", unit="Hz"
    )


@dataclass(frozen=True)
class Layering(Settings):
    layers: int | None = whole(
        None,
        "Number of layers",
        "2 to 4, with the bedrock. Empty: as many as the picks show.",
        least=2,
        most=MOST_LAYERS,
    )
    error: float | None = _pick_error("Empty: from the picks' scatter about the layers' times.")


@dataclass(frozen=True)
class SeismicPick(Algorithm):
    """Picks the first arrival on every live trace of a survey's shot records. Nothing needs tuning.

    <b>time_s</b> is in seconds after the shot, <b>error_s</b> is one standard deviation, and <b>quality</b>
    runs from 0 to 1. Headers often hold wrong positions: give the field book's receiver spacing and shot
    positions in their place. Positions that the records contradict are left empty.

    If the picks are not to your taste, correct a few shots, train a picker on them, and give it here.
    """

    about = About(
        "seismicpick",
        "Pick first breaks",
        "seismic",
        "seismic,refraction,crosshole,first break,arrival,pick,seg2,segy",
        "INPUT=crosshole OUTPUT=picks.gpkg REPORT=picks.html",
    )

    shots: ShotFiles = group(ShotFiles)
    model: str = named("file", "Trained picker", "From Train the picker.")
    placing: Placing = group(Placing)

    output: Output[Layer] = vector_output(
        "point", "Picks", "One point per pick, at its receiver.", required=True
    )
    sgt: Output[None] = file_output(
        "Picks for pyGIMLi", "Traveltimes (*.sgt)", "The same picks as a .sgt file.", False, by_default=False
    )
    report: Output[None] = report()
    n_picks: Output[int] = result("Number of picks")


@dataclass(frozen=True)
class SeismicTrain(Algorithm):
    """Teaches a small neural network your way of picking, from the shots that you have picked or corrected.
    Three shots are usually enough. It learns picks up to a period from the first arrival, such as the first
    peak.

    Give only picks that you stand by: select them, or filter the layer.
    """

    about = About(
        "seismictrain",
        "Train the picker",
        "seismic",
        "seismic,first break,pick,neural,network,learn,train",
        "INPUT=crosshole PICKS=map/picks.gpkg OUTPUT=picker.json",
    )

    shots: ShotFiles = group(ShotFiles)
    picks: Layer = required_features(
        "table",
        "Your picks",
        "A layer or CSV with file, trace and time_s. Its positions serve if there is no geometry table.",
    )
    nodes: int = whole(12, "Hidden nodes", "8 to 20.", most=50, advanced=True)
    seed: int = seed("picker")

    output: Output[None] = file_output("Trained picker", "JSON files (*.json)", "For Pick first breaks.")
    report: Output[None] = report()
    test_error_ms: Output[float] = result("Median error on picks that were kept out", "ms")


@dataclass(frozen=True)
class SeismicTomography(Algorithm):
    """Turns first-break picks into a section of velocity in m/s, for a refraction line or between boreholes.
    It finds the simplest section that fits the picks within their errors, and leaves blank what no ray comes
    near.

    First arrivals go round a void, so it shows as a dip of about 10 %: judge its place, not its velocity.

    Shots with a bad trigger are shifted, and wild picks are left out. To drop more, filter the layer of
    residuals and give it as the layer of picks.
    """

    about = About(
        "seismictomography",
        "Traveltime tomography",
        "seismic",
        "seismic,refraction,crosshole,velocity,tomography,inversion,sgt,sirt",
        "PICKS=map/picks.gpkg LINE=lines.geojson LINE_FIELD=file OUTPUT=velocity.tif",
    )
    either = ("input", "picks")

    input: str = _file_of_picks()
    picks: Layer | None = _layer_of_picks()
    placing: Placing = group(Placing)
    tomography: Tomography = group(Tomography)
    time_shift_ms: float = _time_shift()
    spread: int | None = _spread()
    fold_out: bool = switch(
        True,
        "Fold the rays out over the section",
        "Else they lie below the line, for the 3D view.",
        advanced=True,
    )
    folding: FoldOut = group(FoldOut)

    output: Output[Layer] = raster_output(
        "Velocity section", "A GeoTIFF with the bands velocity, coverage and opacity."
    )
    ray_paths: Output[Layer] = vector_output(
        "line", "Rays", "At most 5,000, each with its residual.", by_default=False
    )
    residuals: Output[Layer] = _pick_residuals()
    survey_line: Output[Layer] = survey_line()
    report: Output[None] = report()
    chi2: Output[float] = result("χ²")
    rms_ms: Output[float] = result("RMS misfit", "ms")
    iterations: Output[int] = result("Iterations")
    n_spreads: Output[int] = result("Number of lines in the survey")


@dataclass(frozen=True)
class SeismicLayers(Algorithm):
    """Finds the depth to bedrock from the first-break picks of a refraction line: two to four layers with
    uneven boundaries, each faster than the one above. The picks choose the number of layers.

    <b>boundary</b> counts from 1 at the top. <b>depth</b> is in metres straight down from the ground, and
    <b>depth_err</b> is its 95 % half-width. <b>v_above</b> and <b>v_below</b> are in m/s. Where no head wave
    fixes a depth, there is no point.

    A thin layer, or a slow one below a fast one, gives no first arrivals, and the intervals do not allow for
    it. Read the warnings, and tie the depths to a borehole where you can.
    """

    about = About(
        "seismiclayers",
        "Layers and depth to bedrock",
        "seismic",
        "seismic,refraction,bedrock,depth,layer,refractor,overburden,rockhead,water table,delay time,sgt",
        "PICKS=map/surveys/refraction/line1_sg2/picks.gpkg OUTPUT=depths.gpkg SECTION=layers.tif",
    )
    either = ("input", "picks")

    input: str = _file_of_picks()
    picks: Layer | None = _layer_of_picks()
    placing: Placing = group(Placing)
    layering: Layering = group(Layering)
    time_shift_ms: float = _time_shift()
    spread: int | None = _spread()
    folding: FoldOut = group(FoldOut)

    output: Output[Layer] = vector_output(
        "point", "Depths", "A 3D point on each boundary below each geophone.", required=True
    )
    section: Output[Layer] = raster_output(
        "Layered section", "A GeoTIFF with the bands velocity and layer.", False
    )
    boundaries: Output[Layer] = vector_output(
        "line", "Boundaries over the section", "Each boundary, and the limits of its interval."
    )
    residuals: Output[Layer] = _pick_residuals()
    survey_line: Output[Layer] = survey_line()
    report: Output[None] = report()
    n_layers: Output[int] = result("Number of layers")
    rms_ms: Output[float] = result("RMS misfit", "ms")


@dataclass(frozen=True)
class Gathers(Algorithm):
    """Gives the pick editor the shot records as plain arrays, because QGIS has no reader for them."""

    about = About("gathers", "Read shot records", "")

    shots: ShotFiles = group(ShotFiles)

    output: Output[None] = folder_output("Traces", "Those of each shot, as 0.npy, 1.npy and so on.")
    headers: Output[list[dict[str, Any]]] = result("Each shot's name, times and positions", kind="text")
