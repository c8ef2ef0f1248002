"""The jobs that each kind of survey is given to. Each function says in a sentence what came of them."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..common.map_layers import layer_name
from ..common.section import line_name
from ..core.messages import InputError
from ..formats.section import read_header
from ..settings.names import misfit_time, plain
from ..settings.values import Layer, Raster
from .chain import Chain
from .grouping import LINES_IN_3D, REPEATS, Member, folder_name
from .inventory import GATHER, GRID, LINE, PICKS, RADAR, SHOTS

_FEWEST_SLICED = 4  # Lines.
_UNFIT = 10  # χ² and RMS in %. Beyond both, a section's bodies are as likely to be its readings' faults.


def _counted(count: int, one: str, many: str = "") -> str:
    return f"{count or 'no'} {one if count == 1 else many or one + 's'}"


def _fit(found: dict[str, Any]) -> str:
    dropped = f", with {_counted(found['N_DROPPED'], 'reading')} left out" * bool(found["N_DROPPED"])
    return f"to χ² {plain(found['CHI2'], 2)} and an RMS of {plain(found['RMS_PERCENT'], 2)} %{dropped}"


def _is_unfit(chain: Chain, found: dict[str, Any]) -> bool:
    """Its layers' names say so wherever they are shown."""
    chain.unfit = found["CHI2"] > _UNFIT and found["RMS_PERCENT"] > _UNFIT
    if chain.unfit:
        chain.made[:] = [
            one._replace(layer=replace(one.layer, name=f"{one.layer.name} (bad fit)")) for one in chain.made
        ]
    return chain.unfit


def _bodies(chain: Chain, file: str, share: tuple[float, float], suffix: str = "") -> int:
    with chain.unless_refused("are no bodies"):
        found = chain.run("sectionanomalies", share, SECTION=vars(Raster(chain.path(file))), OUTLINES=True)
        chain.keep(f"targets{suffix}.gpkg", "targets", found["OUTPUT"])
        chain.keep(f"bodies{suffix}.gpkg", "bodies", found["OUTLINES"])
        return int(found["N_TARGETS"])
    return 0


def _resistivity_line(chain: Chain) -> str:
    (one,) = chain.planned.members
    outputs = {"OUTPUT": chain.path("resistivity.tif"), "RESIDUALS": True}
    outputs.update({"IP_SECTION": chain.path("ip.tif")} if one.track.with_ip else {})
    found = chain.run(
        "ertinvert",
        (0, 0.95),
        "report.html",
        INPUT=chain.source(one.found.file),
        **chain.placing(one),
        **outputs,
    )
    chain.keep("resistivity.tif", "section", found["OUTPUT"], one.track.name)
    if found["IP_CHI2"] is not None:
        chain.keep("ip.tif", "section", found["IP_SECTION"], one.track.name)
    chain.keep("residuals.gpkg", "residuals", found["RESIDUALS"])
    if _is_unfit(chain, found):
        return f"Inverted only {_fit(found)}, so do not trust it. No bodies were sought."
    bodies = _counted(_bodies(chain, "resistivity.tif", (0.95, 1)), "resistive body", "resistive bodies")
    return f"Inverted {_fit(found)}. It shows {bodies}."


def _resistivity_grid(chain: Chain) -> str:
    members = chain.planned.members
    outputs = {"OUTPUT": chain.path("slices.tif"), "AXES": True, "RESIDUALS": True}
    outputs.update({"IP_SLICES": chain.path("ip_slices.tif")} if members[0].track.with_ip else {})
    files = [chain.source(one.found.file) for one in members]
    found = chain.run("ertinvert3d", (0, 1), "report.html", INPUT=files, **chain.placing(*members), **outputs)
    chain.keep("slices.tif", "slices", found["OUTPUT"])
    if found["IP_CHI2"] is not None:
        chain.keep("ip_slices.tif", "slices", found["IP_SLICES"])
    chain.keep("residuals.gpkg", "residuals", found["RESIDUALS"])
    if _is_unfit(chain, found):
        return f"Inverted in 3D only {_fit(found)}, so do not trust it. No axes were kept."
    chain.keep("axes.gpkg", "axes", found["AXES"])
    return f"Inverted in 3D {_fit(found)}. It shows {_counted(found['N_AXES'], 'axis', 'axes')}."


def _repeats(chain: Chain) -> str:
    members = chain.planned.members
    # Repeats may share a name, or only the first may have a line.
    lines = [replace(members[0], line=None)]
    if drawn := next((one.line for one in members if one.line), None):
        lines = [
            replace(one, line=replace(drawn, fields={key: [name] * len(drawn) for key in drawn.fields}))
            for name, one in {one.track.name: one for one in members}.items()
        ]
    files, output = [chain.source(one.found.file) for one in members], chain.path("changes.tif")
    found = chain.run(
        "erttimelapse", (0, 1), "report.html", INPUT=files, OUTPUT=output, **chain.placing(*lines)
    )
    chain.keep("changes.tif", "section", found["OUTPUT"], members[0].track.name)
    return f"Compared as one of {found['N_EPOCHS']} repeats of {members[0].track.name}."


def _gather(chain: Chain) -> str:
    (one,) = chain.planned.members
    found = chain.run(
        "gprvelocity", (0, 1), "report.html", INPUT=[chain.source(one.found.file)], **chain.placing(one)
    )
    chain.keep("velocities.gpkg", "table", found["OUTPUT"])
    if found["VELOCITY"] is None:
        return "It shows no reflection that fixes a velocity."
    return f"The velocity is {found['VELOCITY']:.3f} ± {found['VELOCITY_ERR']:.3f} m/ns."


def _radar(chain: Chain) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        members, files, layers = _radargrams(chain, Path(scratch))
        values = {"INPUT": files, **chain.placing(*members)}
        targets, axes = None, ""
        with chain.unless_refused("are no targets"):
            if len(members) > 1:
                found = chain.run(
                    "gpraxes", (0.3, 0.7), "report.html", TARGETS=True, FOOTPRINTS=True, **values
                )
                chain.keep("axes.gpkg", "axes", found["OUTPUT"])
                chain.keep("footprints.gpkg", "footprints", found["FOOTPRINTS"])
                targets, axes = found["TARGETS"], f" and {_counted(found['N_AXES'], 'axis', 'axes')}"
            else:
                targets = chain.run("gprhyperbolas", (0.3, 1), "report.html", **values)["OUTPUT"]
            chain.keep("targets.gpkg", "targets", targets)
        if len(members) >= _FEWEST_SLICED:
            with chain.unless_refused("are no time slices"):
                found = chain.run("gprtimeslices", (0.7, 1), OUTPUT=chain.path("slices.tif"), **values)
                chain.keep("slices.tif", "slices", found["OUTPUT"])
    velocities = [value for value in (targets.fields["velocity"] if targets else []) if value]
    for one, layer in zip(members, layers):
        velocity = float(np.median(velocities)) if velocities else None
        chain.keep(_radargram_file(one), "section", layer, one.track.name, velocity)
    count = _counted(len(targets.shapes) if targets else 0, "target")
    return (
        f"Processed. It shows {count}."
        if len(members) == 1
        else f"Its {len(members)} lines show {count}{axes}."
    )


def _radargram_file(member: Member) -> str:
    return folder_name(member.track.name.replace(".", "_")) + ".tif"


def _radargrams(chain: Chain, scratch: Path) -> tuple[list[Member], list[str], list[Layer]]:
    """The lines that can be processed, the raw files to search, and the processed radargrams."""
    members, files, layers = chain.planned.members, [], []
    good = []
    for done, one in enumerate(members):
        share, source = (
            (0.3 * done / len(members), 0.3 * (done + 1) / len(members)),
            chain.source(one.found.file),
        )
        table = one.track.topography and str(Path(source).with_name(one.track.topography))
        values = {"INPUT": source, "CHANNEL": one.channel, "TOPOGRAPHY": table, **chain.placing(one)}
        try:
            layer = chain.run("gprprocess", share, OUTPUT=chain.path(_radargram_file(one)), **values)[
                "OUTPUT"
            ]
            # The jobs for many lines take no single channel and no table, but they take a radargram.
            if table or len(one.found.tracks) > 1:
                chain.run(
                    "gprimport", share, OUTPUT=(source := str(scratch / _radargram_file(one))), **values
                )
        except InputError as error:
            if len(members) == 1:
                raise
            chain.survey.failures[one.found.file] = str(error)
            continue
        good.append(one)
        files.append(source)
        layers.append(layer)
    if not good:
        raise InputError(next(iter(chain.survey.failures.values())))
    return good, files, layers


def _shots(chain: Chain) -> str:
    members, book = chain.planned.members, chain.planned.geometry
    placing = chain.placing(next((one for one in members if one.line), members[0]))
    if (picks := chain.picks) is None:
        files, geometry = (
            [chain.source(one.found.file) for one in members],
            book and chain.source(book.file),
        )
        picks = chain.run("seismicpick", (0, 0.5), "picks.html", INPUT=files, GEOMETRY=geometry, **placing)[
            "OUTPUT"
        ]
        chain.keep("picks.gpkg", "picks", _named(picks, members[0].track.name, "first breaks"))
    picked = f"First breaks that {'were picked' if chain.picks is None else 'are yours'}: {len(picks.shapes)}"
    table = vars(replace(picks, name=members[0].track.name, shapes=[]))
    try:
        return f"{picked}. {_sections(chain, PICKS=table, **placing)}"
    except InputError as error:
        raise InputError(f"There is no section. {error} {picked}.") from error


def _picks(chain: Chain) -> str:
    (one,) = chain.planned.members
    return _sections(chain, INPUT=chain.source(one.found.file), **chain.placing(one))


def _named(layer: Layer, file: str, what: str) -> Layer:
    """Every layer of picks has the same name, which would tell no line from another."""
    return replace(layer, name=layer_name(file, what))


def _sections(chain: Chain, **values: Any) -> str:
    """One for each line, since the spreads of one survey may cross."""
    # A drawn line is that of one spread, and only the user can say which.
    said, count = _section(chain, None if "LINE" in values else 1, (0.5, 0.9), values)
    for number in range(2, count + 1):
        with chain.unless_refused(f"is no section of spread {number}"):
            said += " " + _section(chain, number, (0.9, 0.9), values)[0]
    return said


def _section(
    chain: Chain, spread: int | None, share: tuple[float, float], values: dict[str, Any]
) -> tuple[str, int]:
    """Also the number of spreads."""
    values, own = {**values, "SPREAD": spread}, f"_{spread}" * ((spread or 1) > 1)
    path, middle, end = chain.path(file := f"velocity{own}.tif"), sum(share) / 2, share[1]
    found = chain.run(
        "seismictomography", (share[0], middle), f"report{own}.html", OUTPUT=path, RESIDUALS=True, **values
    )
    header, count = read_header(path), found["N_SPREADS"]
    name = line_name(header) if count > 1 else chain.planned.members[0].track.name
    chain.keep(file, "section", _named(found["OUTPUT"], name, "velocity"), name)
    chain.keep(f"residuals{own}.gpkg", "residuals", found["RESIDUALS"])
    bodies = _counted(_bodies(chain, file, (middle, middle), own), "slow body", "slow bodies")
    what = f"Spread {spread}" if count > 1 else "The section"
    said = f"{what} fits to {misfit_time(found['RMS_MS'], 2)}, and shows {bodies}."
    if not header.properties["boreholes"]:
        with chain.unless_refused("are no layers"):
            found = chain.run("seismiclayers", (middle, end), f"layers{own}.html", BOUNDARIES=True, **values)
            chain.keep(f"depths{own}.gpkg", "depths", _named(found["OUTPUT"], name, "depths"), name)
            chain.keep(
                f"boundaries{own}.gpkg", "boundaries", _named(found["BOUNDARIES"], name, "layers"), name
            )
            said += f" {found['N_LAYERS']} layers fit to {misfit_time(found['RMS_MS'], 2)}."
    return said, count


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
