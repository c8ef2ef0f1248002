"""The jobs of the algorithms that take a finished section or finished slices."""

from __future__ import annotations

from pathlib import Path

from ...core.anomalies import find_anomalies
from ...core.messages import Log, about
from ...formats.section import stored_pixels_to_map
from ...settings.sections import SectionAnomalies, SectionExport, SectionScale, SectionWalls, VolumeSection
from ...settings.shared import Placing
from ..export import export_image
from ..jobs import job_of
from ..map_layers import section_layer
from ..maps import read_maps
from ..section import check_band, read_band, read_faded_band, read_header, read_section, save_section
from ..upright import Upright
from .bodies import body_layers
from .cutting import section_along
from .scales import Folded, contours_layer, scale_layer
from .walls import walls_layer


def run_anomalies(request: SectionAnomalies, log: Log) -> None:
    path = request.source.section.path
    section = read_header(path)
    check_band(path, section, request.source.band)
    if section.kind != "radargram":  # That is refused below, and may be too large to read whole.
        section = read_section(path)
    with about(Path(path).name):
        bodies = find_anomalies(section, request.sign, request.least_contrast, request.source.band, log)
    log.note(f"Bodies that stand out: {len(bodies)}.")
    request.output.value, request.outlines.value = body_layers(section, bodies, stored_pixels_to_map(path))
    request.n_targets.value = len(bodies)
    if request.report:
        from .reports import bodies_report

        bodies_report(request, section, bodies, log)


def run_walls(request: SectionWalls, log: Log) -> None:
    section = read_band(request.source.section.path, request.source.band)
    request.output.value = walls_layer(section, request.velocity, request.max_cells, log)


def run_scale(request: SectionScale, log: Log) -> None:
    path = request.source.section.path
    header = read_header(path)
    to_map = stored_pixels_to_map(path)
    request.output.value = scale_layer(Folded(Upright.of(header, request.velocity), to_map), header.line_name)
    if request.contours:
        section = read_faded_band(path, request.source.band)
        request.contours.value = contours_layer(Folded(Upright(section), to_map))


def run_export(request: SectionExport, log: Log) -> None:
    section = read_band(request.source.section.path, request.source.band)
    export_image(Path(request.output.path), section, section.line_name, section.crs, request.velocity, log)


def run_cut(request: VolumeSection, log: Log) -> None:
    maps = read_maps(request.volume.path)
    name = Path(request.volume.path).name
    with about(name):
        section = section_along(maps, name, Placing(request.line, dem=request.dem), log)
    section = save_section(request.output.path, section, request.fold_out)
    request.output.value = section_layer(section, name, "section")
    if request.report:
        from .reports import cut_report

        cut_report(request, name, section, log)


JOBS = (
    job_of(SectionAnomalies, run_anomalies)
    | job_of(SectionWalls, run_walls)
    | job_of(SectionScale, run_scale)
    | job_of(SectionExport, run_export)
    | job_of(VolumeSection, run_cut)
)
