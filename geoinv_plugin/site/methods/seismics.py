"""A site's shot records and files of picks."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...common.map_layers import layer_name
from ...common.section import read_header
from ...core.messages import InputError, Log
from ...seismic.geometry import POSITION_FIELDS
from ...seismic.jobs import run_layers, run_picking, run_tomography
from ...seismic.shots import open_shots
from ...settings.names import misfit_time
from ...settings.seismic import SeismicLayers, SeismicPick, SeismicTomography, ShotFiles
from ...settings.shared import Placing
from ...settings.values import Layer, Output
from ..chain import Chain, counted
from ..corrections import PICKS, Positions, corrected
from .bodies import find_bodies


def shot_records(chain: Chain) -> str:
    members = chain.planned.members
    book = chain.planned.geometry
    name = members[0].track.name
    placing = chain.placing(next((member for member in members if member.line), members[0]))
    shots = ShotFiles([str(member.found.path) for member in members], str(book.path) if book else "")
    request = SeismicPick(shots, placing=placing, output=Output(True), report=chain.report("picks.html"))
    done = chain.run(run_picking, chain.chosen(request), 0, 0.5)
    picks = _named(done.output.filled, name, "first breaks")
    if corrections := chain.corrections(PICKS):
        picks = corrected(picks, PICKS, corrections, _positions(done.shots))
    chain.keep_editable(PICKS, picks)
    chain.keep("picks.gpkg", "used_picks", picks)
    picked = f"First breaks: {len(picks)}"
    if corrections:
        picked += f", of which those of {counted(len(corrections), 'record')} are yours"
    try:
        return f"{picked}. {_sections(chain, '', Layer(name, fields=picks.fields), placing)}"
    except InputError as error:
        raise InputError(f"There is no section. {error} {picked}.") from error


def _positions(shots: ShotFiles) -> Positions:
    """Return where the records and the user put each trace.

    The picker drops a source that its picks contradict, but it has no say once the user has corrected those.
    """
    positions = {}
    for gather in open_shots(shots, Log()):
        for number, places in zip(gather.numbers, np.hstack([gather.sources, gather.receivers]).tolist()):
            known = {name: place for name, place in zip(POSITION_FIELDS, places) if np.isfinite(place)}
            positions[gather.name, f"{number:.0f}"] = known
    return positions


def file_of_picks(chain: Chain) -> str:
    (member,) = chain.planned.members
    return _sections(chain, str(member.found.path), None, chain.placing(member))


def _named(layer: Layer, file: str, content: str) -> Layer:
    """Every layer of picks has the same name, which would tell no line from another."""
    return replace(layer, name=layer_name(file, content))


def _sections(chain: Chain, file: str, picks: Layer | None, placing: Placing) -> str:
    """Invert each line of a file or a layer of picks, since the spreads of one survey may cross."""
    # A drawn line is that of one spread, and only the user can say which.
    first = chain.chosen(SeismicTomography(file, picks, placing, spread=1 if placing.line is None else None))
    summary, n_spreads = _section(chain, first, 0.5, 0.9)
    if "SPREAD" not in chain.planned.values(SeismicTomography):
        for spread in range(2, n_spreads + 1):
            with chain.optional(f"is no section of spread {spread}"):
                summary += " " + _section(chain, replace(first, spread=spread), 0.9, 0.9)[0]
    return summary


def _section(chain: Chain, inputs: SeismicTomography, start: float, stop: float) -> tuple[str, int]:
    """Invert one spread. Return a summary, and the number of spreads in the survey."""
    spread = inputs.spread
    suffix = f"_{spread}" if spread and spread > 1 else ""
    file = f"velocity{suffix}.tif"
    middle = (start + stop) / 2
    report = chain.report(f"report{suffix}.html")
    request = replace(inputs, output=chain.raster(file), residuals=Output(True), report=report)
    done = chain.run(run_tomography, request, start, middle)
    header = read_header(done.output.path)
    n_spreads = done.n_spreads.filled
    name = header.line_name if n_spreads > 1 else chain.planned.members[0].track.name
    chain.keep(file, "section", _named(done.output.filled, name, "velocity"), name)
    chain.keep(f"residuals{suffix}.gpkg", "residuals", done.residuals.filled)
    find_bodies(chain, file, middle, suffix)
    subject = f"Spread {spread}" if n_spreads > 1 else "The section"
    summary = f"{subject} fits to {misfit_time(done.rms_ms.filled, 2)}."
    if not header.properties["boreholes"]:
        with chain.optional("are no layers"):
            layering = SeismicLayers(
                inputs.input,
                inputs.picks,
                inputs.placing,
                spread=spread,
                output=Output(True),
                boundaries=Output(True),
                report=chain.report(f"layers{suffix}.html"),
            )
            layers = chain.run(run_layers, chain.chosen(layering), middle, stop)
            chain.keep(f"depths{suffix}.gpkg", "depths", _named(layers.output.filled, name, "depths"), name)
            boundaries = _named(layers.boundaries.filled, name, "layers")
            chain.keep(f"boundaries{suffix}.gpkg", "boundaries", boundaries, name)
            summary += f" {layers.n_layers.filled} layers fit to {misfit_time(layers.rms_ms.filled, 2)}."
    return summary, n_spreads
