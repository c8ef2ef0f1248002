"""A site's resistivity lines, grids and repeats."""

from __future__ import annotations

from dataclasses import replace

from ...ert.jobs import run_import, run_inversion, run_inversion3d, run_time_lapse
from ...settings.ert import ErtImport, ErtInvert, ErtInvert3d, ErtTimeLapse
from ...settings.ert_groups import ErtReading, ErtSource
from ...settings.names import plain
from ...settings.values import Output
from ..chain import Chain, counted
from ..corrections import READINGS, corrected
from .bodies import find_bodies

_UNFIT = 10  # χ² and RMS in %. Beyond both, a section's bodies are as likely to be its readings' faults.


def resistivity_line(chain: Chain) -> str:
    (line,) = chain.planned.members
    request = ErtInvert(
        ErtSource(str(line.found.path)),
        ErtReading(placing=chain.placing(line)),
        output=chain.raster("resistivity.tif"),
        residuals=Output(True),
        ip_section=chain.raster("ip.tif", line.track.with_ip),
        report=chain.report("report.html"),
    )
    request = chain.chosen(request)
    importing = ErtImport(request.source.input, request.reading, fold_out=False, output=Output(True))
    imported = chain.run(run_import, importing, 0, 0).output.filled
    corrections = chain.corrections(READINGS)
    readings = corrected(imported, READINGS, corrections, {})
    chain.keep_editable(READINGS, readings)
    if corrections:
        request = replace(request, source=ErtSource(readings=readings), reading=ErtReading())
    done = chain.run(run_inversion, request, 0, 0.95)
    chain.keep("resistivity.tif", "section", done.output.filled, line.track.name)
    if done.ip_chi2.value is not None:
        chain.keep("ip.tif", "section", done.ip_section.filled, line.track.name)
    chain.keep("residuals.gpkg", "residuals", done.residuals.filled)
    if _is_unfit(chain, done):
        return f"Inverted only {_fit(done)}, so do not trust it. No bodies were sought."
    find_bodies(chain, "resistivity.tif", 1)
    return f"Inverted{' with your changes to the readings' if corrections else ''} {_fit(done)}."


def resistivity_grid(chain: Chain) -> str:
    members = chain.planned.members
    request = ErtInvert3d(
        [str(member.found.path) for member in members],
        ErtReading(placing=chain.placing(*members)),
        scheduler=chain.site.scheduler,
        output=chain.raster("slices.tif"),
        axes=Output(True),
        residuals=Output(True),
        ip_slices=chain.raster("ip_slices.tif", members[0].track.with_ip),
        report=chain.report("report.html"),
    )
    done = chain.run(run_inversion3d, chain.chosen(request), 0, 1)
    chain.keep("slices.tif", "slices", done.output.filled)
    if done.ip_chi2.value is not None:
        chain.keep("ip_slices.tif", "slices", done.ip_slices.filled)
    chain.keep("residuals.gpkg", "residuals", done.residuals.filled)
    if _is_unfit(chain, done):
        return f"Inverted in 3D only {_fit(done)}, so do not trust it. No axes were kept."
    chain.keep("axes.gpkg", "axes", done.axes.filled)
    return f"Inverted in 3D {_fit(done)}."


def resistivity_repeats(chain: Chain) -> str:
    members = chain.planned.members
    # Repeats may share a name, or only the first may have a line.
    lines = [members[0]]
    if drawn := next((member.line for member in members if member.line), None):
        lines = [member.on(drawn) for member in {member.track.name: member for member in members}.values()]
    request = ErtTimeLapse(
        [str(member.found.path) for member in members],
        ErtReading(placing=chain.placing(*lines)),
        scheduler=chain.site.scheduler,
        output=chain.raster("changes.tif"),
        report=chain.report("report.html"),
    )
    done = chain.run(run_time_lapse, chain.chosen(request), 0, 1)
    chain.keep("changes.tif", "section", done.output.filled, members[0].track.name)
    return f"Compared as one of {done.n_epochs.filled} repeats of {members[0].track.name}."


def _fit(done: ErtInvert | ErtInvert3d) -> str:
    text = f"to χ² {plain(done.chi2.filled, 2)} and an RMS of {plain(done.rms_percent.filled, 2)} %"
    if done.n_dropped.filled:
        text += f", with {counted(done.n_dropped.filled, 'reading')} left out"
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
