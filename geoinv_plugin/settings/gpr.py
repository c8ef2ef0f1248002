"""The radar algorithms."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from .declaration import About, Algorithm
from .gpr_groups import (
    POSSIBLE,
    Acquisition,
    Decomposition,
    RadarFoldOut,
    RadarGrid,
    RadarSource,
    Search,
    Spacing,
    Steps,
    TimeSlicing,
    VelocityAnalysis,
    modes_to_remove,
    or_radargram,
    radar_file,
    radar_files,
    spacing_of_many,
)
from .kinds import (
    choice,
    features,
    group,
    number,
    raster,
    raster_output,
    required_features,
    result,
    text,
    vector_output,
)
from .shared import Placing, axes, footprints, report, scheduler, seed, survey_line
from .values import Layer, Output, Raster

NamedMaterial = Literal["metal", "air", "water"]


@dataclass(frozen=True)
class GprImport(Algorithm):
    """Reads a radar line from the instrument's file, and folds it out on the map to the right of its line.
    Every sample is as recorded, and time counts from the first one. GPS side files place the line.

    <b>A line triggered by time has no trace spacing</b>, and none is invented. It then comes from the GPS, or
    give a trace spacing, a mark spacing, the length, or a survey line of the right length.
    """

    about = About(
        "gprimport",
        "Import radar line",
        "gpr",
        "gpr,radar,radargram,dt1,dzt,rd3,segy,gssi,mala",
        "INPUT=radar/radar1.rd3 LINE=lines.geojson LINE_FIELD=file OUTPUT=raw.tif",
    )

    input: str = radar_file(required=True)
    placing: Placing = group(Placing)
    spacing: Spacing = group(Spacing)
    fold_out: RadarFoldOut = group(RadarFoldOut)

    output: Output[Layer] = raster_output(
        "Radargram", "A GeoTIFF with one column per trace and one row per sample."
    )
    survey_line: Output[Layer] = survey_line()
    report: Output[None] = report()
    n_traces: Output[int] = result("Number of traces")
    n_samples: Output[int] = result("Samples per trace")


@dataclass(frozen=True)
class GprProcess(Algorithm):
    """Cleans a radar line. The steps run in the order of their switches. Their settings follow from the
    data's dominant frequency, so the defaults need no tuning; the log and the report say what was used.

    <b>Background removal</b> also removes real layers that are flat along the whole line. <b>Migration</b>
    turns hyperbolas into points, and needs the right velocity, which the line's own hyperbolas give if you do
    not. After <b>topographic correction</b>, time counts from the highest ground.
    """

    about = About(
        "gprprocess",
        "Process radar line",
        "gpr",
        "gpr,radar,dewow,filter,gain,background,migration,topography",
        "INPUT=radar/radar1.rd3 OUTPUT=clean.tif REPORT=clean.html",
    )

    source: RadarSource = group(RadarSource)
    steps: Steps = group(Steps)
    velocity_table: Layer | None = features(
        "table",
        "or velocities by time",
        "The table from Measure radar velocity, or any with the fields time_ns and v_rms.",
    )
    velocity_layers: str = text(
        "",
        "or layers",
        "Each layer's top in m and its velocity in m/ns, such as 0:0.12 1.5:0.07.",
        advanced=True,
    )

    output: Output[Layer] = raster_output("Processed radargram", "A GeoTIFF, folded out beside the line.")
    report: Output[None] = report()


@dataclass(frozen=True)
class GprDecompose(Algorithm):
    """Splits every trace into modes, from the highest frequency down, and a residue. They add up to the
    trace. No other processing is applied.

    Look at the modes in the report, and remove those that hold noise: usually the first for random noise, and
    the last for wow. <b>auto</b> removes those that neighbouring traces do not share, the wow and the
    residue. Recompose radar line tries another choice without decomposing again.

    <b>ceemdan</b> separates best. <b>emd</b> is a hundred times faster, but one echo can fall into different
    modes on neighbouring traces.
    """

    about = About(
        "gprdecompose",
        "Decompose radar line into modes",
        "gpr",
        "gpr,radar,emd,eemd,ceemdan,imf,noise",
        "RADARGRAM=map/radargram.tif OUTPUT=modes.tif",
    )

    source: RadarSource = group(RadarSource)
    decomposition: Decomposition = group(Decomposition)
    remove: str = modes_to_remove("")
    scheduler: str = scheduler()

    output: Output[Layer] = raster_output("Modes", "One band per mode, and the residue last.")
    filtered: Output[Layer] = raster_output(
        "Filtered radargram", "The sum of the modes that were not removed.", False
    )
    report: Output[None] = report()
    n_modes: Output[int] = result("Number of modes")
    orthogonality: Output[float] = result("Orthogonality index")


@dataclass(frozen=True)
class GprRecompose(Algorithm):
    """Adds up the modes from Decompose radar line, without those that you remove. It takes a moment, so try
    several choices.
    """

    about = About(
        "gprrecompose",
        "Recompose radar line from modes",
        "gpr",
        "gpr,radar,emd,imf,noise,filter",
        "RADARGRAM=modes.tif REMOVE=1,6-7 OUTPUT=filtered.tif",
    )

    radargram: Raster = raster("Modes", "The layer of modes from Decompose radar line.", required=True)
    remove: str = modes_to_remove("auto")
    fold_out: RadarFoldOut = group(RadarFoldOut)

    output: Output[Layer] = raster_output("Filtered radargram", "The sum of the modes that were not removed.")
    report: Output[None] = report()


@dataclass(frozen=True)
class GprAttributes(Algorithm):
    """Gives three bands: the <b>envelope</b> (an echo's strength), the instantaneous <b>phase</b> in radians
    (which shows weak layers as clearly as strong ones), and the instantaneous <b>frequency</b> in MHz.

    Only each trace's offset is removed first, so process a raw line before this.
    """

    about = About(
        "gprattributes",
        "Radar attributes",
        "gpr",
        "gpr,radar,envelope,phase,frequency,hilbert",
        "RADARGRAM=map/radargram.tif OUTPUT=attributes.tif",
    )

    source: RadarSource = group(RadarSource)

    output: Output[Layer] = raster_output(
        "Attributes", "Envelope, phase and frequency, folded out beside the line."
    )
    report: Output[None] = report()


@dataclass(frozen=True)
class GprVelocity(Algorithm):
    """Measures the ground's velocity, and how it changes with depth. A CMP or WARR gather gives it by its
    direct waves and its reflections, and an ordinary line by its hyperbolas.

    <b>v_rms</b> holds from the surface down to a row's time, and <b>v_interval</b> from the row above. The
    <b>_err</b> fields are 95 % half-widths. What the data do not fix is NULL.

    The <b>air wave</b> checks a gather's offsets: it must come out near 0.2998 m/ns. Process radar line takes
    the table for its migration.
    """

    about = About(
        "gprvelocity",
        "Measure radar velocity",
        "gpr",
        "gpr,radar,velocity,cmp,warr,sounding,semblance,dix,depth",
        "INPUT=radar OUTPUT=velocity.csv REPORT=velocity.html",
    )
    either = ("input", "radargram")

    input: Sequence[str] = radar_files(
        False, "CMP or WARR gathers, or ordinary lines, of one site: files, a folder or a .gpz project."
    )
    radargram: Raster = or_radargram("files")
    analysis: VelocityAnalysis = group(VelocityAnalysis)
    placing: Placing = group(Placing)
    spacing: Spacing = spacing_of_many()

    output: Output[Layer] = vector_output(
        "table", "Velocities", "A table of time, depth, RMS velocity and interval velocity.", required=True
    )
    report: Output[None] = report()
    velocity: Output[float | None] = result("Velocity", "m/ns")
    velocity_err: Output[float | None] = result("Its 95 % half-width", "m/ns")
    air_velocity: Output[float | None] = result("Velocity of the air wave", "m/ns")
    ground_velocity: Output[float | None] = result("Velocity of the ground wave", "m/ns")


@dataclass(frozen=True)
class GprTimeSlices(Algorithm):
    """Turns a grid of radar lines into maps of echo strength, one band per window of time. Raw lines are
    processed first, all alike. Radargrams from Process radar line are used as they are.

    <b>Placing:</b> give a line layer with each file's name in a field; or a line spacing, with the first line
    as the survey line if you have it; or nothing, for lines with GPS and .gpz projects.

    Band names give the time after time zero and the depth for the velocity. Choose the band in the layer's
    symbology. Gaps wider than one and a half line spacings stay empty.
    """

    about = About(
        "gprtimeslices",
        "Radar time slices",
        "gpr",
        "gpr,radar,grid,plan,depth,slice,archaeology",
        "INPUT=radar LINE=lines.geojson LINE_FIELD=file OUTPUT=slices.tif",
    )

    input: Sequence[str] = radar_files(required=True)
    grid: RadarGrid = group(RadarGrid, without=("dem",))
    slicing: TimeSlicing = group(TimeSlicing)
    spacing: Spacing = spacing_of_many()
    scheduler: str = scheduler()

    output: Output[Layer] = raster_output("Time slices", "A north-up GeoTIFF with one band per window.")
    report: Output[None] = report()
    n_lines: Output[int] = result("Number of lines")
    n_slices: Output[int] = result("Number of slices")


@dataclass(frozen=True)
class GprHyperbolas(Algorithm):
    """Finds the hyperbola of each buried cylinder, and measures its place, depth and radius, and the ground's
    velocity. Give raw files or an unmigrated radargram. Nothing needs tuning.

    <b>depth</b> is to the top, in metres. The <b>_err</b> fields are 95 % half-widths. <b>radius</b> is NULL
    where the data cannot fix it, which is usual unless the velocity is given. <b>polarity</b> is -1 for metal
    or water, 1 for air, and NULL where the antenna leaves it open. <b>score</b> is the probability that there
    is an object.

    Each line is taken to cross at right angles. Link targets corrects those that do not.
    """

    about = About(
        "gprhyperbolas",
        "Find pipes and tunnels in radar lines",
        "gpr",
        "gpr,radar,hyperbola,pipe,utility,tunnel,qanat,rebar,velocity,template",
        "INPUT=radar LINE=lines.geojson LINE_FIELD=file VELOCITY=0.12 OUTPUT=targets.gpkg",
    )
    either = ("input", "radargram")

    input: Sequence[str] = radar_files(required=False)
    radargram: Raster = or_radargram("files")
    search: Search = group(Search)
    grid: RadarGrid = group(RadarGrid)
    spacing: Spacing = spacing_of_many()
    fold_out: RadarFoldOut = group(RadarFoldOut)
    scheduler: str = scheduler()

    output: Output[Layer] = vector_output(
        "point", "Targets", "One point per object, at its top.", required=True
    )
    curves: Output[Layer] = vector_output(
        "line",
        "Hyperbolas",
        "The fitted curves, where each line's processed radargram, or RADARGRAM, lies on the map.",
    )
    report: Output[None] = report()
    candidates: Output[Layer] = vector_output(
        "point",
        "Weaker candidates",
        f"Hyperbolas that score from {POSSIBLE} up to the threshold, and echoes through the air.",
    )
    n_targets: Output[int] = result("Number of targets")
    n_lines: Output[int] = result("Number of lines")
    n_candidates: Output[int] = result("Number of weaker candidates")


@dataclass(frozen=True)
class GprAxes(Algorithm):
    """Goes from a grid of radar lines to the courses of pipes and tunnels. It migrates the lines into one
    volume, so it also traces what is too faint on any one line, or runs along the lines. Where the lines are
    too far apart for that, it links their hyperbolas. Nothing needs tuning.

    <b>Placing:</b> as for Radar time slices.

    <b>depth</b> is to the top, in metres. <b>radius</b> is NULL unless hyperbolas on the axis fix it.
    <b>confidence</b> runs from 0 to 1. Walls and trenches are traced too.
    """

    about = About(
        "gpraxes",
        "Trace pipes and tunnels in a radar grid",
        "gpr",
        "gpr,radar,grid,pipe,utility,tunnel,qanat,axis,trace,migration",
        "INPUT=radar LINE=lines.geojson LINE_FIELD=file OUTPUT=axes.gpkg",
    )

    input: Sequence[str] = radar_files(required=True)
    grid: RadarGrid = group(RadarGrid)
    search: Search = group(Search)
    spacing: Spacing = spacing_of_many()
    scheduler: str = scheduler()

    output: Output[Layer] = axes()
    footprints: Output[Layer] = footprints()
    targets: Output[Layer] = vector_output(
        "point", "Targets", "The hyperbolas of each line, on an axis or not."
    )
    report: Output[None] = report()
    lines: Output[Layer] = vector_output(
        "line", "Lines as placed", "Each line from its first trace to its last.", by_default=False
    )
    n_axes: Output[int] = result("Number of axes")
    n_targets: Output[int] = result("Number of targets")
    n_lines: Output[int] = result("Number of lines")
    velocity_used: Output[float] = result("Velocity of the depths", "m/ns")
    velocity_err: Output[float] = result("Its 95 % half-width, if hyperbolas gave it", "m/ns")


@dataclass(frozen=True)
class GprForward(Algorithm):
    """Shows whether a target would be seen. Draw it as polygons with x as distance and y as elevation, both
    in metres, with the ground at 0. The layer's CRS is ignored.

    A field <b>material</b> may say metal, air or water. Fields <b>permittivity</b> (relative) and
    <b>conductivity</b> (mS/m) give any other. Later polygons cover earlier ones.

    The ground is level, and everything runs on unchanged across the line, so a ball or a stone comes out
    stronger than it is.
    """

    about = About(
        "gprforward",
        "Simulate a radar line",
        "gpr",
        "gpr,radar,forward,model,fdtd,simulate,synthetic,plan",
        "INPUT=model.gpkg FREQUENCY=400 MATERIAL=air OUTPUT=line.tif",
    )

    input: Layer = required_features("polygon", "Model", "Polygons in metres of distance and elevation.")
    acquisition: Acquisition = group(Acquisition)
    permittivity: float = number(
        6.0, "The ground's permittivity", "Relative: 4 for dry sand, 9 for damp soil, 25 for wet.", least=1.0
    )
    conductivity: float = number(
        6.67,
        "The ground's conductivity",
        "1000 over its resistivity: under 1 for dry sand, over 50 for clay.",
        unit="mS/m",
        least=0.0,
    )
    material: NamedMaterial = choice(NamedMaterial, "Material", "For polygons whose fields give none.")
    noise: float = number(
        0.0, "Noise", "White noise, as a share of the whole record's RMS amplitude.", unit="%", least=0.0
    )
    seed: int = seed("noise")
    elevation: float = number(
        0.0, "The ground's elevation", "The model's y at the antennas.", unit="m", advanced=True
    )
    start: float | None = number(
        None,
        "First trace",
        "The model's x there. Empty: 0, or just before the polygons if they lie elsewhere.",
        unit="m",
        advanced=True,
    )

    output: Output[Layer] = raster_output("Radargram", "A raw line, as gprimport would give it.")
    report: Output[None] = report()
