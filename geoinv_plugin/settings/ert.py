"""The resistivity algorithms."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from .declaration import About, Algorithm
from .ert_groups import (
    DepthSlicing,
    ErtReading,
    ErtSource,
    Inverting,
    PertiImaging,
    PlannedLine,
    TimeLapseMethod,
    WaterLayer,
    resistivity_file,
    slice_step,
)
from .kinds import (
    choice,
    file_output,
    files,
    group,
    named,
    number,
    raster_output,
    required_features,
    result,
    switch,
    vector_output,
)
from .shared import FoldOut, ParallelLines, report, scheduler, seed, survey_line
from .values import InputError, Layer, Output


def _residuals() -> Output[Layer]:
    return vector_output(
        "point",
        "Residuals",
        "Every reading as a pseudosection, with its misfit, and the reason if it was dropped.",
        by_default=False,
    )


def _grid_files() -> Sequence[str]:
    return files(
        "Resistivity files", "One 3D file, or the lines in their order across the site.", required=True
    )


def _depth_slices() -> Output[Layer]:
    return raster_output("Depth slices", "A north-up GeoTIFF in ohm-m, with one band per depth.")


def _n_dropped() -> Output[int]:
    return result("Readings left out")


def _bad_electrodes() -> Output[str]:
    return result("Bad electrodes", kind="text")


@dataclass(frozen=True)
class ErtImport(Algorithm):
    """Reads a resistivity file into a layer with one point per reading, and a layer of electrodes.
    Topography, tape distances, remote and buried electrodes and sign conventions are taken care of, and the
    log says what was done.

    <b>rhoa</b> is the apparent resistivity in ohm-m as the file gives it. Imaging uses rhoa ×
    <b>correction</b>. A reading that cannot be used has <b>valid</b> = 0, and <b>fault</b> says why. IP
    values and reciprocal errors are kept.

    To drop bad readings, delete them, filter the layer or set valid to 0. Then give the layer to PERTI
    section.
    """

    about = About(
        "ertimport",
        "Import resistivity readings",
        "ert",
        "ert,resistivity,pseudosection,electrodes,res2dinv,syscal,supersting,abem,ip",
        "INPUT=resistivity/ert1.csv LINE=lines.geojson LINE_FIELD=file OUTPUT=readings.gpkg",
    )

    input: str = resistivity_file(required=True)
    reading: ErtReading = group(ErtReading)
    fold_out: bool = switch(
        False,
        "Fold the readings out beside the line",
        "Draws the pseudosection on the map, where readings are easy to select. Else they lie on the line.",
    )

    output: Output[Layer] = vector_output(
        "point",
        "Readings",
        "One point per row of the file, at its median depth of investigation.",
        required=True,
    )
    electrodes: Output[Layer] = vector_output(
        "point", "Electrodes", "One point per electrode that a reading uses, with its elevation."
    )
    report: Output[None] = report()
    n_electrodes: Output[int] = result("Number of electrodes")
    n_readings: Output[int] = result("Number of readings")


@dataclass(frozen=True)
class Perti(Algorithm):
    """Images a resistivity line in about a second, and folds the section out on the map to the right of the
    line. Each cell is a mean of the readings, weighted by their sensitivity to it (Mauriello and Patella,
    2009). Any array works, also over topography. Dead electrodes and gross outliers are dropped first.

    <b>It shows</b> where the ground is more or less resistive, and so where to look.

    <b>It cannot show</b> true resistivities or sizes, and it is no inversion. Contrasts
    come out far too small (100 ohm-m in ground of 10 shows as about 20). Conductors look too large, and
    bodies trail downwards. The top half electrode spacing is noise. Borehole and 3D surveys are refused.

    <b>stabilised</b> damps the mean and removes the terrain's effect. <b>classic</b> is the published
    formula, which gives negative and wild cells near the surface and under the line's ends.

    <b>Bands:</b> 1 resistivity (ohm-m); 2 probability (-1 to 1: less or more resistive than the reference); 3
    coverage (summed sensitivity: distrust the section where it is low).
    """

    about = About(
        "perti",
        "PERTI section",
        "ert",
        "ert,resistivity,section,probability,tomography,imaging",
        "INPUT=resistivity/ert1.csv LINE=lines.geojson LINE_FIELD=file OUTPUT=perti.tif",
    )

    source: ErtSource = group(ErtSource)
    reading: ErtReading = group(ErtReading)
    imaging: PertiImaging = group(PertiImaging)
    fold_out: FoldOut = group(FoldOut)

    output: Output[Layer] = raster_output(
        "Section", "A GeoTIFF of resistivity, probability and coverage, folded out beside the line."
    )
    survey_line: Output[Layer] = survey_line()
    report: Output[None] = report()
    residuals: Output[Layer] = _residuals()
    n_dropped: Output[int] = _n_dropped()
    bad_electrodes: Output[str] = _bad_electrodes()


@dataclass(frozen=True)
class Perti3d(Algorithm):
    """Turns a 3D survey, or many lines, into maps of resistivity, one band per depth below the ground. Like
    the PERTI section, it shows where the ground changes, and its contrasts are too small.

    <b>Placing:</b> give a line layer with each file's name in a field; or a line spacing, with the first line
    as the survey line if you have it; or nothing, for files with coordinates of their own. For one 3D file,
    the survey line is its x axis.

    Lines over two electrode spacings apart miss what lies between them. Choose the band in the layer's
    symbology.
    """

    about = About(
        "perti3d",
        "PERTI depth slices",
        "ert",
        "ert,resistivity,3d,grid,plan,depth,slice,archaeology,res3dinv",
        "INPUT=line1.dat INPUT=line2.dat INPUT=line3.dat LINE_SPACING=2 OUTPUT=slices.tif",
    )

    input: Sequence[str] = _grid_files()
    reading: ErtReading = group(ErtReading)
    parallel: ParallelLines = group(ParallelLines)
    slicing: DepthSlicing = group(DepthSlicing)

    output: Output[Layer] = _depth_slices()
    report: Output[None] = report()
    n_lines: Output[int] = result("Number of files")
    n_slices: Output[int] = result("Number of slices")


@dataclass(frozen=True)
class ErtInvert(Algorithm):
    """Finds the simplest section of true resistivity that fits the readings within their errors. Any array
    works, also over topography, with remote electrodes, and in boreholes.

    The ground is taken not to change across the line. Contrasts of small or deep bodies still come out too
    small; <b>l1</b> brings them nearer.

    Dead electrodes and outliers are dropped, and χ² and RMS are of the readings kept. The layer of residuals
    has every reading, with the reason if it was dropped. A line that is bad throughout gets a warning.

    <b>Bands:</b> resistivity (ohm-m); coverage (summed sensitivity); chargeability (mV/V) or phase (mrad) if
    the file has IP; doi (0 where the readings decide the section, 1 where they have no say); opacity, by
    which the layer fades where doi passes 0.5, the depth of investigation.
    """

    about = About(
        "ertinvert",
        "Resistivity inversion",
        "ert",
        "ert,resistivity,inversion,section,tomography,blocky,crosshole,res2dinv",
        "INPUT=resistivity/ert1.csv NORM=l1 OUTPUT=section.tif REPORT=fit.html",
    )

    source: ErtSource = group(ErtSource)
    reading: ErtReading = group(ErtReading)
    inverting: Inverting = group(Inverting)
    water: WaterLayer = group(WaterLayer)
    fold_out: FoldOut = group(FoldOut)

    output: Output[Layer] = raster_output(
        "Section", "A GeoTIFF of resistivity, coverage, any IP, and doi, folded out beside the line."
    )
    residuals: Output[Layer] = _residuals()
    survey_line: Output[Layer] = survey_line()
    report: Output[None] = report()
    ip_section: Output[Layer] = raster_output(
        "IP section",
        "Chargeability or phase as a layer of its own, if the file has IP.",
        False,
        by_default=False,
    )
    chi2: Output[float] = result("χ²")
    rms_percent: Output[float] = result("RMS misfit", "%")
    iterations: Output[int] = result("Iterations")
    n_dropped: Output[int] = _n_dropped()
    bad_electrodes: Output[str] = _bad_electrodes()
    ip_chi2: Output[float] = result("χ² of IP")


@dataclass(frozen=True)
class ErtInvert3d(Algorithm):
    """Finds the simplest volume of true resistivity that fits a 3D survey or many lines, and gives it as maps
    by depth below the ground. It takes terrain, boreholes, remote electrodes, and lines that cross or bend.
    The readings are cleaned as for a single line.

    <b>Placing:</b> give a line layer with each file's name in a field; or a line spacing, with the first line
    as the survey line if you have it; or nothing, for files with coordinates of their own.

    Long bodies, such as tunnels and walls, become axes along their tops. Lines over two electrode spacings
    apart miss what lies between them. For a section, use Section through slices.
    """

    about = About(
        "ertinvert3d",
        "3D resistivity inversion",
        "ert",
        "ert,resistivity,3d,inversion,grid,volume,depth,slice,tunnel,tomb,crosshole,res3dinv",
        "INPUT=line1.dat INPUT=line2.dat INPUT=line3.dat LINE_SPACING=2 OUTPUT=slices.tif AXES=axes.gpkg",
    )

    input: Sequence[str] = _grid_files()
    reading: ErtReading = group(ErtReading)
    parallel: ParallelLines = group(ParallelLines)
    inverting: Inverting = group(Inverting)
    thickness: float | None = slice_step()
    scheduler: str = scheduler()

    output: Output[Layer] = _depth_slices()
    axes: Output[Layer] = vector_output(
        "line", "Axes", "3D lines along the tops of long bodies, the strongest first."
    )
    cells: Output[None] = file_output(
        "Cells",
        "Table (*.csv);;VTK (*.vtk)",
        "Each cell's x, y, z, resistivity, coverage and any IP, as .csv or for ParaView as .vtk.",
        False,
        by_default=False,
    )
    residuals: Output[Layer] = _residuals()
    ip_slices: Output[Layer] = raster_output(
        "IP slices", "Chargeability or phase by depth, if the files have IP.", False, by_default=False
    )
    report: Output[None] = report()
    chi2: Output[float] = result("χ²")
    rms_percent: Output[float] = result("RMS misfit", "%")
    iterations: Output[int] = result("Iterations")
    n_dropped: Output[int] = _n_dropped()
    bad_electrodes: Output[str] = _bad_electrodes()
    ip_chi2: Output[float] = result("χ² of IP")
    n_axes: Output[int] = result("Number of axes")

    def __post_init__(self) -> None:
        if self.cells.path and not self.cells.path.lower().endswith((".csv", ".vtk")):
            raise InputError("CELLS names no format; end it in .csv or .vtk.")


@dataclass(frozen=True)
class ErtTimeLapse(Algorithm):
    """Shows how resistivity changed since the first of several surveys on the same electrodes: one band of
    ratios for each later survey. Blue has become less resistive, as when ground gets wet.

    Readings are matched by their electrodes' positions, so files may differ in order and have gaps. Each
    survey's dead electrodes and outliers are dropped.

    <b>perti</b> images the ratios of the readings at once, and understates the change. <b>inversion</b> fits
    them with the smoothest change to the first survey's model. The model, error and smoothing apply to it
    alone.

    Temperature is not corrected for: one degree changes resistivity by about 2 %.
    """

    about = About(
        "erttimelapse",
        "Resistivity time-lapse",
        "ert",
        "ert,resistivity,monitoring,time-lapse,ratio,change,difference",
        "INPUT=may.dat INPUT=june.dat METHOD=inversion OUTPUT=ratios.tif",
    )

    input: Sequence[str] = files(
        "Resistivity files", "Two or more surveys of one line, in time order.", required=True
    )
    reading: ErtReading = group(ErtReading)
    method: TimeLapseMethod = choice(
        TimeLapseMethod, "Method", "perti is a first look; inversion gives truer ratios."
    )
    inverting: Inverting = group(
        Inverting, without=("vertical_weight", "robust", "start", "cell_size", "ip", "ip_error")
    )
    fold_out: FoldOut = group(FoldOut)
    scheduler: str = scheduler()

    output: Output[Layer] = raster_output(
        "Ratios", "A GeoTIFF with one band for each later survey, named after its file."
    )
    first: Output[Layer] = raster_output(
        "First section", "The first survey's resistivity.", False, by_default=False
    )
    survey_line: Output[Layer] = survey_line()
    report: Output[None] = report()
    n_epochs: Output[int] = result("Number of surveys")


@dataclass(frozen=True)
class ErtForward(Algorithm):
    """Shows whether a target would be seen, and by which array. Draw it as polygons with x as distance and y
    as elevation, both in metres, and their ohm-m in a field. The layer's CRS is ignored.

    Later polygons cover earlier ones. One that spans the whole line runs on beyond it, as a layer. Everything
    runs on unchanged across the line, so a chamber comes out stronger than it is.

    The report compares the common arrays. Invert the data file to see what would be recovered.
    """

    about = About(
        "ertforward",
        "Simulate a resistivity line",
        "ert",
        "ert,resistivity,forward,model,simulate,synthetic,plan,array",
        "INPUT=model.gpkg BACKGROUND=100 RESISTIVITY=5000 OUTPUT=line.dat",
    )

    input: Layer = required_features("polygon", "Model", "Polygons in metres of distance and elevation.")
    field: str = named(
        "field",
        "Field with the resistivity",
        "In ohm-m. Empty: the field called resistivity.",
        parent="INPUT",
    )
    resistivity: float | None = number(
        None,
        "Resistivity of other polygons",
        "For those with no value in the field.",
        unit="ohm-m",
        least=1e-8,
    )
    background: float = number(
        100.0,
        "The ground's resistivity",
        "10 for clay, 100 for loam, 1000 for dry gravel.",
        unit="ohm-m",
        least=1e-8,
    )
    line: PlannedLine = group(PlannedLine)
    noise: float = number(0.0, "Noise", "Gaussian, relative to each reading.", unit="%", least=0.0)
    survey: str = named(
        "file",
        "Take the layout from a file",
        "A resistivity file whose electrodes and readings replace the array.",
        advanced=True,
    )
    seed: int = seed("noise")

    output: Output[None] = file_output(
        "Data file", "Unified data (*.dat)", "In the format of BERT and pyGIMLi."
    )
    readings: Output[Layer] = vector_output(
        "point", "Pseudosection", "The readings, drawn over the model.", by_default=False
    )
    report: Output[None] = report()
    n_readings: Output[int] = result("Number of readings")
    anomaly_percent: Output[float] = result("Greatest anomaly", "%")
