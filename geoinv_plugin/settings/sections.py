"""The algorithms that take a finished section."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from .declaration import About, Algorithm, Settings
from .gpr_groups import USUAL_VELOCITY
from .kinds import (
    choice,
    file_output,
    group,
    number,
    positive,
    raster,
    raster_output,
    required_features,
    result,
    vector_output,
    whole,
)
from .shared import FoldOut, report
from .values import Layer, Output, Raster

Sign = Literal["auto", "high", "low"]


@dataclass(frozen=True)
class SectionBand(Settings):
    section: Raster = raster("Section", "A section that a GeoInv algorithm wrote.", required=True)
    band: int = whole(1, "Band", "Band 1 is the section's value.", advanced=True)


def _depth_velocity() -> float | None:
    return positive(
        "Radar velocity",
        f"Turns a radargram's times into depths. Empty: its own, or else {USUAL_VELOCITY}.",
        unit="m/ns",
    )


@dataclass(frozen=True)
class SectionAnomalies(Algorithm):
    """Finds compact bodies in a section of resistivity, velocity or ratio. Each is measured against its own
    layer and weighted by the coverage, so layers and poorly seen corners give none.

    <b>depth</b> is to the top and <b>centre</b> to the strongest part, in metres. <b>contrast</b> is the
    value over its layer's. <b>radius</b> is NULL unless the body is larger than the image's blur.
    """

    about = About(
        "sectionanomalies",
        "Find bodies in a section",
        "sections",
        "anomaly,void,cavity,tunnel,qanat,target,ert,seismic,outline",
        "SECTION=map/resistivity.tif OUTPUT=bodies.gpkg OUTLINES=outlines.gpkg",
    )

    source: SectionBand = group(SectionBand)
    sign: Sign = choice(
        Sign, "Look for", "auto looks for what a void gives: high resistivity, or low velocity."
    )
    least_contrast: float | None = number(
        None,
        "Least contrast",
        "A factor, such as 1.5. Empty: what stands clear of the section's own scatter.",
        public="CONTRAST",
        least=1.0,
        advanced=True,
    )

    output: Output[Layer] = vector_output(
        "point", "Targets", "One point at each body's top, the strongest first.", required=True
    )
    outlines: Output[Layer] = vector_output("polygon", "Outlines", "The bodies on the folded-out section.")
    report: Output[None] = report()
    n_targets: Output[int] = result("Number of bodies")


@dataclass(frozen=True)
class SectionWalls(Algorithm):
    """Makes each cell of a section an upright polygon at its true place, following the line's bends. Open
    View, New 3D Map View to see it, and hide the terrain, which covers it.

    <b>distance</b>, <b>elevation</b> and <b>depth</b> are of the cell's centre, in metres. <b>value</b> is in
    the section's unit.
    """

    about = About(
        "sectionwalls",
        "Stand a section up for the 3D view",
        "sections",
        "3d,wall,fence,curtain,polygon,section",
        "SECTION=map/resistivity.tif OUTPUT=walls.gpkg",
    )

    source: SectionBand = group(SectionBand)
    velocity: float | None = _depth_velocity()
    max_cells: int = whole(50000, "Most walls", "A larger section's cells are merged.", advanced=True)

    output: Output[Layer] = vector_output(
        "polygon", "Walls", "Upright 3D polygons, styled for the 3D view.", required=True
    )


@dataclass(frozen=True)
class SectionScale(Algorithm):
    """Draws a frame with the line's name and with ticks around a section, where it is folded out on the
    map. The ticks give the distance, and the depth below level ground or else the elevation.

    A radargram that has no velocity is given ticks of time.
    """

    about = About(
        "sectionscale",
        "Ticks and contours for a section",
        "sections",
        "scale,ticks,axis,frame,depth,distance,contour,isoline,section",
        "SECTION=map/resistivity.tif OUTPUT=scale.gpkg CONTOURS=contours.gpkg",
    )

    source: SectionBand = group(SectionBand)
    velocity: float | None = positive(
        "Radar velocity", "Turns a radargram's times into depths. Empty: its own.", unit="m/ns"
    )

    output: Output[Layer] = vector_output("line", "Scale", "The frame and its labelled ticks.", required=True)
    contours: Output[Layer] = vector_output("line", "Contours", "At round values. A radargram has none.")


@dataclass(frozen=True)
class SectionExport(Algorithm):
    """Writes one band of a section for another program. The file's extension chooses the format.

    <b>.csv</b>: x, y, z and distance in metres, and the value. <b>.vtk</b>: cells at their true place, for
    ParaView. <b>.sgy</b>: a trace per column, with the interval in picoseconds for radar and otherwise in
    millimetres. <b>.png</b> and <b>.pdf</b>: a figure with axes and a colour bar. <b>.dxf</b>: coloured
    faces and contours at their true place, for CAD. <b>.xyz</b>: distance, elevation and value, for Surfer.
    """

    about = About(
        "sectionexport",
        "Export a section",
        "sections",
        "export,csv,xyz,vtk,paraview,segy,png,pdf,figure,dxf,cad,surfer",
        "SECTION=map/resistivity.tif OUTPUT=section.pdf",
    )

    source: SectionBand = group(SectionBand)
    velocity: float | None = _depth_velocity()

    output: Output[None] = file_output(
        "Exported section",
        "Table (*.csv);;VTK (*.vtk);;SEG-Y (*.sgy *.segy);;Picture (*.png);;PDF (*.pdf);;"
        "CAD (*.dxf);;Surfer (*.xyz)",
        "A .csv, .vtk, .sgy, .png, .pdf, .dxf or .xyz file.",
    )


@dataclass(frozen=True)
class VolumeSection(Algorithm):
    """Cuts a section through depth slices of resistivity or time slices of radar, along any line that you
    draw. It follows the line's bends, and is folded out beside it like any other section.

    The ground is that of a 3D inversion. For other slices it is level, unless you give elevations.
    """

    about = About(
        "volumesection",
        "Section through slices",
        "sections",
        "3d,volume,slice,cut,profile,ert,gpr,radar",
        "VOLUME=slices.tif LINE=profile.gpkg OUTPUT=section.tif",
    )

    volume: Raster = raster(
        "Slices", "The depth or time slices that a GeoInv algorithm wrote.", required=True
    )
    line: Layer = required_features(
        "line", "Line", "One line, or the selected one. Distance counts from its first vertex."
    )
    dem: Raster = raster("Elevation model", "Elevations in metres along the line.", advanced=True)
    fold_out: FoldOut = group(FoldOut)

    output: Output[Layer] = raster_output("Section", "A GeoTIFF, folded out beside the line.")
    report: Output[None] = report()
