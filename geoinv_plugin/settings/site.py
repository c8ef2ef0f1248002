"""The algorithms that serve a whole site, and those that get a user started."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from .declaration import About, Algorithm
from .kinds import folder_output, group, layers, named, positive, result, switch, vector_output, whole
from .shared import Placing, axes, footprints, report, scheduler
from .values import Layer, Output


@dataclass(frozen=True)
class ProcessSite(Algorithm):
    """Takes a folder of resistivity, radar and seismic files, as they came from the instruments, to a map,
    a report and sheets for printing. Nothing needs to be set.

    Give a layer of lines with each file's name in a field, or keep one in the folder as a GeoPackage or
    GeoJSON. Surveys that neither it nor their own coordinates place are laid side by side, and marked so.

    The table of files says what became of each. Run it again into the same folder when files are added, or
    when you have corrected or drawn something: only what changed is done again, and your work is kept.

    What you type here is remembered in the folder's geoinv.toml. That file, or the site panel, gives any
    algorithm's settings to single surveys.
    """

    about = About(
        "processsite",
        "Process a folder",
        "site",
        "site,folder,batch,all,map,report,project,pdf,dxf,ert,radar,seismic",
        "INPUT=. OUTPUT=map",
    )

    input: str = named(
        "folder",
        "Folder of survey files",
        "Its subfolders and .zip files are searched too. It may be a .zip.",
        required=True,
    )
    placing: Placing = group(Placing, without=("start",))
    line_spacing: float | None = positive(
        "Line spacing of radar grids",
        "Lays out each folder of radar lines that nothing places as a grid, in the order of their names.",
        False,
        unit="m",
    )
    zigzag: bool = switch(
        False,
        "Every second line of a grid comes back",
        "With a line spacing, for a grid walked to and fro.",
        advanced=True,
    )
    scheduler: str = scheduler()

    output: Output[None] = folder_output(
        "Results", "A folder for every layer, site.qgz, report.html, sheets.pdf and site.dxf."
    )
    files: Output[Layer] = vector_output("table", "Files", "What became of each file.")
    n_axes: Output[int] = result("Number of axes")
    project: Output[str] = result("QGIS project", kind="file")


@dataclass(frozen=True)
class LinkTargets(Algorithm):
    """Joins targets on neighbouring and crossing lines into the courses of pipes and tunnels. It follows
    curves, bridges a missed line, keeps crossing courses apart, and leaves stray targets out.

    Each axis runs downhill through the centre. <b>depth</b> is to the top and <b>radius</b> is in metres,
    both corrected for oblique crossings. <b>gradient</b> is the fall in metres per metre, and
    <b>confidence</b> runs from 0 to 1.
    """

    about = About(
        "linktargets",
        "Link targets into pipes and tunnels",
        "targets",
        "tunnel,qanat,pipe,utility,axis,trace,footprint,gradient",
        "TARGETS=map/radar_targets.gpkg TARGETS=map/resistive_bodies.gpkg OUTPUT=axes.gpkg",
    )

    targets: Sequence[Layer] = layers(
        "point or line",
        "Targets",
        "Layers of targets, with the fields line and depth at least, or of axes. Filter or delete any to "
        "leave them out.",
    )
    max_gap: float | None = positive(
        "Longest step", "Between two targets of an axis. Empty: 3.2 line spacings.", unit="m"
    )
    min_targets: int | None = whole(
        None,
        "Fewest targets",
        "On one axis. Empty: 3, or 2 if only two lines have any.",
        least=2,
        advanced=True,
    )

    output: Output[Layer] = axes()
    footprints: Output[Layer] = footprints()
    crossings: Output[Layer] = vector_output(
        "point", "Crossings", "The linked targets, with their angles and corrected values.", by_default=False
    )
    report: Output[None] = report()
    n_axes: Output[int] = result("Number of axes")


@dataclass(frozen=True)
class SampleSite(Algorithm):
    """Writes a <b>simulated</b> site of 24 × 24 metres: a qanat 1.5 m deep and a steel pipe, surveyed by
    radar, resistivity and crosshole seismics, in the instruments' own formats. It then makes the tunnel map
    from those files, and saves it all as a QGIS project.

    Select a section or the first breaks and open Plugins, GeoInv, Section Viewer to look closer.
    """

    about = About(
        "samplesite",
        "Make the sample site",
        "start",
        "sample,demo,example,tutorial,qanat,simulated,start",
        "OUTPUT=sample_site",
    )

    map: bool = switch(
        True, "Also make the tunnel map", "Runs the model of all three methods into the folder map."
    )

    output: Output[None] = folder_output(
        "Folder", "An earlier sample site there is replaced, and nothing else is."
    )
    project: Output[str] = result("QGIS project", kind="file")


@dataclass(frozen=True)
class InstallEngine(Algorithm):
    """Installs the Python packages that GeoInv computes with, about 700 MB on disk, into a folder of their
    own in the QGIS profile. It then compiles the kernels. This takes a few minutes, and changes none of
    QGIS's packages.

    An earlier engine stays in use until the new one has run.
    """

    about = About(
        "installengine",
        "Install the engine",
        "start",
        "install,setup,engine,python,numba,dependencies,offline",
        "WHEELS=wheels",
    )

    wheels: str = named(
        "folder", "Folder of wheels", "For a computer with no network. Empty: they are downloaded."
    )
    python: str = named(
        "file",
        "Python to build on",
        "3.10 or later. Empty: QGIS's own, or the first on PATH that fits.",
        advanced=True,
    )
    cluster: bool = switch(
        False, "Also install Dask, for a cluster", "The parameter SCHEDULER needs it.", advanced=True
    )

    engine: Output[str] = result("The engine's Python", kind="text")
