"""The jobs that each kind of survey is given to. Each function returns a sentence on what came of them."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..common.map_layers import layer_name
from ..common.section import read_header
from ..common.sections import jobs as section_jobs
from ..core.messages import InputError
from ..ert import jobs as ert_jobs
from ..gpr import jobs as gpr_jobs
from ..seismic import jobs as seismic_jobs
from ..settings.ert import ErtInvert, ErtInvert3d, ErtTimeLapse
from ..settings.ert_groups import ErtReading, ErtSource
from ..settings.gpr import GprAxes, GprHyperbolas, GprImport, GprProcess, GprTimeSlices, GprVelocity
from ..settings.gpr_groups import RadarGrid, RadarSource, Spacing
from ..settings.names import misfit_time, plain
from ..settings.sections import SectionAnomalies, SectionBand
from ..settings.seismic import SeismicLayers, SeismicPick, SeismicTomography, ShotFiles
from ..settings.shared import Placing
from ..settings.values import Layer, Output, Raster
from .chain import Chain
from .grouping import LINES_IN_3D, REPEATS, Member, folder_name
from .inventory import GATHER, GRID, LINE, PICKS, RADAR, SHOTS

_FEWEST_SLICED = 4  # Lines.
_UNFIT = 10  # χ² and RMS in %. Beyond both, a section's bodies are as likely to be its readings' faults.


def _wanted() -> Output[Layer]:
    return Output(True)


def _counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count or 'no'} {singular if count == 1 else plural or singular + 's'}"


def _fit(done: ErtInvert | ErtInvert3d) -> str:
    text = f"to χ² {plain(done.chi2.filled, 2)} and an RMS of {plain(done.rms_percent.filled, 2)} %"
    if done.n_dropped.filled:
        text += f", with {_counted(done.n_dropped.filled, 'reading')} left out"
    return text


def _is_unfit(chain: Chain, done: ErtInvert | ErtInvert3d) -> bool:
    """Tell whether the fit is too poor to trust. Its layers' names then say so wherever they are shown."""
    chain.unfit = done.chi2.filled > _UNFIT and done.rms_percent.filled > _UNFIT
    if chain.unfit:
        chain.made[:] = [
            made._replace(layer=replace(made.layer, name=f"{made.layer.name} (bad fit)"))
            for made in chain.made
        ]
    return chain.unfit


def _bodies(chain: Chain, file: str, start: float, stop: float, suffix: str = "") -> int:
    """Find the bodies in a section, and return their number."""
    with chain.unless_refused("are no bodies"):
        request = SectionAnomalies(
            SectionBand(Raster(chain.path(file))), output=_wanted(), outlines=_wanted()
        )
        done = chain.run(section_jobs.run_anomalies, request, start, stop)
        chain.keep(f"targets{suffix}.gpkg", "targets", done.output.filled)
        chain.keep(f"bodies{suffix}.gpkg", "bodies", done.outlines.filled)
        return done.n_targets.filled
    return 0


def _resistivity_line(chain: Chain) -> str:
    (line,) = chain.planned.members
    request = ErtInvert(
        ErtSource(chain.source(line.found.file)),
        ErtReading(placing=chain.placing(line)),
        output=chain.raster("resistivity.tif"),
        residuals=_wanted(),
        ip_section=chain.raster("ip.tif", line.track.with_ip),
        report=chain.report("report.html"),
    )
    done = chain.run(ert_jobs.run_inversion, request, 0, 0.95)
    chain.keep("resistivity.tif", "section", done.output.filled, line.track.name)
    if done.ip_chi2.value is not None:
        chain.keep("ip.tif", "section", done.ip_section.filled, line.track.name)
    chain.keep("residuals.gpkg", "residuals", done.residuals.filled)
    if _is_unfit(chain, done):
        return f"Inverted only {_fit(done)}, so do not trust it. No bodies were sought."
    bodies = _counted(_bodies(chain, "resistivity.tif", 0.95, 1), "resistive body", "resistive bodies")
    return f"Inverted {_fit(done)}. It shows {bodies}."


def _resistivity_grid(chain: Chain) -> str:
    members = chain.planned.members
    request = ErtInvert3d(
        [chain.source(member.found.file) for member in members],
        ErtReading(placing=chain.placing(*members)),
        scheduler=chain.site.scheduler,
        output=chain.raster("slices.tif"),
        axes=_wanted(),
        residuals=_wanted(),
        ip_slices=chain.raster("ip_slices.tif", members[0].track.with_ip),
        report=chain.report("report.html"),
    )
    done = chain.run(ert_jobs.run_inversion3d, request, 0, 1)
    chain.keep("slices.tif", "slices", done.output.filled)
    if done.ip_chi2.value is not None:
        chain.keep("ip_slices.tif", "slices", done.ip_slices.filled)
    chain.keep("residuals.gpkg", "residuals", done.residuals.filled)
    if _is_unfit(chain, done):
        return f"Inverted in 3D only {_fit(done)}, so do not trust it. No axes were kept."
    chain.keep("axes.gpkg", "axes", done.axes.filled)
    return f"Inverted in 3D {_fit(done)}. It shows {_counted(done.n_axes.filled, 'axis', 'axes')}."


def _repeats(chain: Chain) -> str:
    members = chain.planned.members
    # Repeats may share a name, or only the first may have a line.
    lines = [replace(members[0], line=None)]
    if drawn := next((member.line for member in members if member.line), None):
        lines = [
            replace(member, line=replace(drawn, fields={key: [name] * len(drawn) for key in drawn.fields}))
            for name, member in {member.track.name: member for member in members}.items()
        ]
    request = ErtTimeLapse(
        [chain.source(member.found.file) for member in members],
        ErtReading(placing=chain.placing(*lines)),
        scheduler=chain.site.scheduler,
        output=chain.raster("changes.tif"),
        report=chain.report("report.html"),
    )
    done = chain.run(ert_jobs.run_time_lapse, request, 0, 1)
    chain.keep("changes.tif", "section", done.output.filled, members[0].track.name)
    return f"Compared as one of {done.n_epochs.filled} repeats of {members[0].track.name}."


def _gather(chain: Chain) -> str:
    (gather,) = chain.planned.members
    request = GprVelocity(
        [chain.source(gather.found.file)],
        placing=chain.placing(gather),
        output=_wanted(),
        report=chain.report("report.html"),
    )
    done = chain.run(gpr_jobs.run_velocity, request, 0, 1)
    chain.keep("velocities.gpkg", "table", done.output.filled)
    if done.velocity.value is None:
        return "It shows no reflection that fixes a velocity."
    return f"The velocity is {done.velocity.value:.3f} ± {done.velocity_err.value:.3f} m/ns."


def _radar(chain: Chain) -> str:
    targets, axes = None, ""
    with tempfile.TemporaryDirectory() as scratch:
        members, files, radargrams = _radargrams(chain, Path(scratch))
        grid = RadarGrid(chain.placing(*members))
        with chain.unless_refused("are no targets"):
            targets, axes = _radar_targets(chain, files, grid)
        if len(members) >= _FEWEST_SLICED:
            with chain.unless_refused("are no time slices"):
                request = GprTimeSlices(
                    files, grid, scheduler=chain.site.scheduler, output=chain.raster("slices.tif")
                )
                chain.keep(
                    "slices.tif", "slices", chain.run(gpr_jobs.run_time_slices, request, 0.7, 1).output.filled
                )
    velocities = [] if targets is None else [value for value in targets.fields["velocity"] if value]
    velocity = float(np.median(velocities)) if velocities else None
    for member, radargram in zip(members, radargrams):
        chain.keep(_radargram_file(member), "section", radargram, member.track.name, velocity)
    count = _counted(0 if targets is None else len(targets), "target")
    if len(members) == 1:
        return f"Processed. It shows {count}."
    return f"Its {len(members)} lines show {count}{axes}."


def _radar_targets(chain: Chain, files: list[str], grid: RadarGrid) -> tuple[Layer, str]:
    """Return the targets, and for many lines the end of a sentence that counts their axes."""
    scheduler, report = chain.site.scheduler, chain.report("report.html")
    if len(files) == 1:
        search = GprHyperbolas(files, grid=grid, scheduler=scheduler, output=_wanted(), report=report)
        targets = chain.run(gpr_jobs.run_hyperbolas, search, 0.3, 1).output.filled
        chain.keep("targets.gpkg", "targets", targets)
        return targets, ""
    request = GprAxes(
        files,
        grid,
        scheduler=scheduler,
        output=_wanted(),
        footprints=_wanted(),
        targets=_wanted(),
        report=report,
    )
    done = chain.run(gpr_jobs.run_axes, request, 0.3, 0.7)
    chain.keep("axes.gpkg", "axes", done.output.filled)
    chain.keep("footprints.gpkg", "footprints", done.footprints.filled)
    chain.keep("targets.gpkg", "targets", done.targets.filled)
    return done.targets.filled, f" and {_counted(done.n_axes.filled, 'axis', 'axes')}"


def _radargram_file(member: Member) -> str:
    return folder_name(member.track.name.replace(".", "_")) + ".tif"


def _radargrams(chain: Chain, scratch: Path) -> tuple[list[Member], list[str], list[Layer]]:
    """Return the lines that can be processed, the raw files to search, and the processed radargrams."""
    members = chain.planned.members
    good, files, radargrams = [], [], []
    for number, member in enumerate(members):
        share = 0.3 * number / len(members), 0.3 * (number + 1) / len(members)
        file = chain.source(member.found.file)
        table = member.track.topography and str(Path(file).with_name(member.track.topography))
        placing, spacing = chain.placing(member), Spacing(channel=member.channel, topography=table)
        source = RadarSource(file, placing=placing, spacing=spacing)
        try:
            request = GprProcess(source, output=chain.raster(_radargram_file(member)))
            radargram = chain.run(gpr_jobs.run_processing, request, *share).output.filled
            # The jobs for many lines take no single channel and no table, but they take a radargram.
            if table or len(member.found.tracks) > 1:
                raw: Output[Layer] = Output(True, str(scratch / _radargram_file(member)))
                chain.run(gpr_jobs.run_import, GprImport(file, placing, spacing, output=raw), *share)
                file = raw.path
        except InputError as error:
            if len(members) == 1:
                raise
            chain.survey.failures[member.found.file] = str(error)
            continue
        good.append(member)
        files.append(file)
        radargrams.append(radargram)
    if not good:
        raise InputError(next(iter(chain.survey.failures.values())))
    return good, files, radargrams


def _shots(chain: Chain) -> str:
    members, book = chain.planned.members, chain.planned.geometry
    placing = chain.placing(next((member for member in members if member.line), members[0]))
    picks = chain.picks
    if picks is None:
        shots = ShotFiles(
            [chain.source(member.found.file) for member in members], chain.source(book.file) if book else ""
        )
        request = SeismicPick(shots, placing=placing, output=_wanted(), report=chain.report("picks.html"))
        picks = chain.run(seismic_jobs.run_picking, request, 0, 0.5).output.filled
        chain.keep("picks.gpkg", "picks", _named(picks, members[0].track.name, "first breaks"))
    picked = f"First breaks that {'were picked' if chain.picks is None else 'are yours'}: {len(picks)}"
    table = Layer(members[0].track.name, fields=picks.fields)
    try:
        return f"{picked}. {_sections(chain, '', table, placing)}"
    except InputError as error:
        raise InputError(f"There is no section. {error} {picked}.") from error


def _picks(chain: Chain) -> str:
    (member,) = chain.planned.members
    return _sections(chain, chain.source(member.found.file), None, chain.placing(member))


def _named(layer: Layer, file: str, content: str) -> Layer:
    """Every layer of picks has the same name, which would tell no line from another."""
    return replace(layer, name=layer_name(file, content))


def _sections(chain: Chain, file: str, picks: Layer | None, placing: Placing) -> str:
    """Invert each line of a file or a layer of picks, since the spreads of one survey may cross."""
    # A drawn line is that of one spread, and only the user can say which.
    first = SeismicTomography(file, picks, placing, spread=1 if placing.line is None else None)
    summary, n_spreads = _section(chain, first, 0.5, 0.9)
    for spread in range(2, n_spreads + 1):
        with chain.unless_refused(f"is no section of spread {spread}"):
            summary += (
                " " + _section(chain, SeismicTomography(file, picks, placing, spread=spread), 0.9, 0.9)[0]
            )
    return summary


def _section(chain: Chain, inputs: SeismicTomography, start: float, stop: float) -> tuple[str, int]:
    """Invert one spread. Return a summary, and the number of spreads in the survey."""
    spread = inputs.spread
    suffix = f"_{spread}" if spread and spread > 1 else ""
    file = f"velocity{suffix}.tif"
    middle = (start + stop) / 2
    request = replace(
        inputs, output=chain.raster(file), residuals=_wanted(), report=chain.report(f"report{suffix}.html")
    )
    done = chain.run(seismic_jobs.run_tomography, request, start, middle)
    header = read_header(done.output.path)
    n_spreads = done.n_spreads.filled
    name = header.line_name if n_spreads > 1 else chain.planned.members[0].track.name
    chain.keep(file, "section", _named(done.output.filled, name, "velocity"), name)
    chain.keep(f"residuals{suffix}.gpkg", "residuals", done.residuals.filled)
    bodies = _counted(_bodies(chain, file, middle, middle, suffix), "slow body", "slow bodies")
    subject = f"Spread {spread}" if n_spreads > 1 else "The section"
    summary = f"{subject} fits to {misfit_time(done.rms_ms.filled, 2)}, and shows {bodies}."
    if not header.properties["boreholes"]:
        with chain.unless_refused("are no layers"):
            layering = SeismicLayers(
                inputs.input,
                inputs.picks,
                inputs.placing,
                spread=spread,
                output=_wanted(),
                boundaries=_wanted(),
                report=chain.report(f"layers{suffix}.html"),
            )
            layers = chain.run(seismic_jobs.run_layers, layering, middle, stop)
            chain.keep(f"depths{suffix}.gpkg", "depths", _named(layers.output.filled, name, "depths"), name)
            boundaries = _named(layers.boundaries.filled, name, "layers")
            chain.keep(f"boundaries{suffix}.gpkg", "boundaries", boundaries, name)
            summary += f" {layers.n_layers.filled} layers fit to {misfit_time(layers.rms_ms.filled, 2)}."
    return summary, n_spreads


METHODS: dict[str, Callable[[Chain], str]] = {
    LINE: _resistivity_line,
    GRID: _resistivity_grid,
    LINES_IN_3D: _resistivity_grid,
    REPEATS: _repeats,
    RADAR: _radar,
    GATHER: _gather,
    SHOTS: _shots,
    PICKS: _picks,
}
