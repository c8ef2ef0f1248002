"""A site's radar lines, grids and gathers. All the results of one survey share a velocity and a time zero."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...common.section import read_header
from ...core.gpr import USUAL_VELOCITY
from ...core.messages import InputError
from ...gpr import jobs
from ...settings.declaration import Algorithm
from ...settings.gpr import (
    GprAxes,
    GprDecompose,
    GprHyperbolas,
    GprImport,
    GprProcess,
    GprTimeSlices,
    GprVelocity,
)
from ...settings.gpr_groups import RadarGrid, RadarSource, Spacing, TimeSlicing
from ...settings.site_settings import Choices, parameters_of
from ...settings.values import Layer, Output, Raster
from ..chain import Chain
from ..folder import result_name
from ..inventory import SPACING_NAMES
from ..lines import FIELD
from ..plan import Member

_FEWEST_SLICED = 4  # Lines. Fewer make a strip, and no map.
_SURE_VELOCITY = (
    0.15  # The 95 % half-width, as a share. Migration with a worse one smears what it should focus.
)


def radar_gather(chain: Chain) -> str:
    (gather,) = chain.planned.members
    request = GprVelocity(
        [str(gather.found.path)],
        placing=chain.placing(gather),
        output=Output(True),
        report=chain.report("report.html"),
    )
    done = chain.run(jobs.run_velocity, chain.chosen(request), 0, 1)
    chain.keep("velocities.gpkg", "table", done.output.filled)
    if done.velocity.value is None:
        return "It shows no reflection that fixes a velocity."
    return f"The velocity is {done.velocity.value:.3f} ± {done.velocity_err.value:.3f} m/ns."


def radar_lines(chain: Chain) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        return _RadarWork(chain, Path(scratch)).run()


class _RadarWork:
    """The steps of one radar survey. The search comes first, because it gives the others their velocity."""

    def __init__(self, chain: Chain, scratch: Path) -> None:
        self._chain = chain
        self._scratch = scratch
        self._members = list(chain.planned.members)
        self._velocity = self._shared_number("VELOCITY")
        self._time_zero = self._shared_number("TIME_ZERO", "TIME_ZERO_NS")
        self._velocity_err: float | None = None
        """Its 95 % half-width, if hyperbolas gave it."""
        self._raw: dict[str, str] = {}
        """The file that stands for each line, by the line's name."""
        self._filtered: dict[str, str] = {}
        """The radargram of each line that has had modes removed."""
        chain.survey.velocity_given = self._velocity is not None

    def run(self) -> str:
        chain = self._chain
        for member in self._members:
            self._attempt(member, self._prepare)
        files = [self._filtered.get(name, file) for name, file in self._raw.items()]
        is_searched = False
        if len(self._members) > 1:
            with chain.optional("are no axes"):
                self._find_axes(files)
                is_searched = True
        if not is_searched:
            with chain.optional("are no targets"):
                self._find_targets(files)
        for member in self._members:
            self._attempt(member, self._process)
        n_processed = sum(made.role == "section" for made in chain.made)
        if not n_processed:
            raise InputError(next(iter(chain.survey.failures.values())))
        chain.survey.velocity = self._velocity
        if n_processed >= _FEWEST_SLICED:
            with chain.optional("are no time slices"):
                self._slice()
        processed = "Processed" if len(self._members) == 1 else f"Its {n_processed} lines were processed"
        return f"{processed}. Depths are for {self._velocity_in_words()}."

    def _velocity_in_words(self) -> str:
        if self._chain.survey.velocity_given:
            return f"{self._velocity:.3f} m/ns, as you gave it"
        if self._velocity_err is None:
            return f"{self._velocity:.3f} m/ns, which no hyperbola confirms"
        return f"{self._velocity:.3f} ± {self._velocity_err:.3f} m/ns, from the hyperbolas"

    def _shared_number(self, *names: str) -> float | None:
        """Return the closest value that the user gave to any of these parameters, for any of the lines."""

        def closest(choices: Choices) -> float | None:
            values = [choice.value for choice in choices if choice.name in names]
            numbers = [float(value) for value in values if not isinstance(value, bool)]
            return numbers[-1] if numbers else None

        value = closest(self._chain.planned.choices)
        if {closest(member.found.choices) for member in self._members} - {None, value}:
            self._chain.log.warn(
                f"Its lines differ in {names[0]}, but a survey has one, so all have {value:g}."
            )
        return value

    def _values(self, declaration: type[Algorithm], member: Member | None = None) -> dict[str, Any]:
        """Return the user's values for a step, with the survey's one velocity and time zero."""
        values = self._chain.planned.values(declaration, member)
        time_zero = "TIME_ZERO_NS" if declaration is GprProcess else "TIME_ZERO"
        shared = {"VELOCITY": self._velocity, time_zero: self._time_zero}
        values.update({name: value for name, value in shared.items() if name in parameters_of(declaration)})
        if declaration is GprProcess:
            # An estimate serves only the steps that need one, so that the others are as in their dialog.
            is_needed = (
                self._chain.survey.velocity_given or values.get("MIGRATION") or values.get("TOPOGRAPHIC")
            )
            if not is_needed or values.get("VELOCITY_LAYERS") or values.get("VELOCITY_TABLE"):
                del values["VELOCITY"]
        return values

    def _attempt(self, member: Member, step: Callable[[Member], None]) -> None:
        """A line that fails costs only itself."""
        failures = self._chain.survey.failures
        try:
            if member.found.file not in failures or len(member.found.tracks) > 1:
                step(member)
        except Exception as error:
            if len(self._members) == 1:
                raise
            failures[member.found.file] = self._chain.cause_of(error)

    def _source(self, member: Member) -> RadarSource:
        path = member.found.path
        table = str(path.with_name(member.track.topography)) if member.track.topography else ""
        spacing = Spacing(channel=member.channel, topography=table)
        return RadarSource(str(path), placing=self._chain.placing(member), spacing=spacing)

    def _prepare(self, member: Member) -> None:
        """The jobs for many lines take no settings for one line alone, but they take its radargram."""
        chain = self._chain
        name = member.track.name
        self._raw[name] = str(member.found.path)
        values = chain.planned.values(GprDecompose, member)
        shared = chain.planned.values(GprAxes)
        differs = any(values.get(setting) != shared.get(setting) for setting in SPACING_NAMES)
        if differs or member.track.topography or len(member.found.tracks) > 1:
            source = chain.chosen(GprDecompose(self._source(member)), values).source
            raw = self._scratch_file("raw", member)
            chain.run(
                jobs.run_import, GprImport(source.input, source.placing, source.spacing, output=raw), 0, 0
            )
            self._raw[name] = raw.path
        if values.get("REMOVE", "").lower() not in ("", "none"):
            filtered = self._scratch_file("filtered", member)
            modes: Output[Layer] = Output(True, str(self._scratch / "modes.tif"))
            request = GprDecompose(
                self._source(member), scheduler=chain.site.scheduler, output=modes, filtered=filtered
            )
            chain.run(jobs.run_decomposition, chain.chosen(request, values), 0, 0)
            self._filtered[name] = filtered.path

    def _scratch_file(self, folder: str, member: Member) -> Output[Layer]:
        (self._scratch / folder).mkdir(exist_ok=True)
        return Output(True, str(self._scratch / folder / _radargram_file(member)))

    def _grid(self) -> RadarGrid:
        planned = self._chain.planned
        placing = self._chain.placing(*planned.members)
        if planned.parallel.line_spacing:
            return RadarGrid(replace(placing, line=planned.base, line_field=""), planned.parallel)
        return RadarGrid(placing)

    def _find_axes(self, files: list[str]) -> None:
        chain = self._chain
        request = GprAxes(
            files,
            self._grid(),
            scheduler=chain.site.scheduler,
            output=Output(True),
            footprints=Output(True),
            targets=Output(True),
            lines=Output(True),
            report=chain.report("report.html"),
        )
        done = chain.run(jobs.run_axes, chain.chosen(request, self._values(GprAxes)), 0, 0.5)
        chain.keep("axes.gpkg", "axes", done.output.filled)
        chain.keep("footprints.gpkg", "footprints", done.footprints.filled)
        chain.keep("targets.gpkg", "targets", done.targets.filled)
        self._velocity = done.velocity_used.filled
        self._velocity_err = done.velocity_err.value
        if chain.planned.parallel.zigzag:  # Only the echoes tell where a shorter line began its way back.
            lines = done.lines.filled
            rows = {name: row for row, name in enumerate(lines.fields[FIELD])}
            self._members = [
                member.on(lines.select([rows[member.track.name]])) if member.track.name in rows else member
                for member in self._members
            ]

    def _find_targets(self, files: list[str]) -> None:
        chain = self._chain
        request = GprHyperbolas(
            files,
            grid=self._grid(),
            scheduler=chain.site.scheduler,
            output=Output(True),
            report=chain.report("report.html"),
        )
        request = chain.chosen(request, self._values(GprHyperbolas))
        targets = chain.run(jobs.run_hyperbolas, request, 0, 0.5).output.filled
        chain.keep("targets.gpkg", "targets", targets)
        fits = [fit for fit in zip(targets.fields["velocity"], targets.fields["velocity_err"]) if all(fit)]
        if fits and self._velocity is None:
            self._velocity, self._velocity_err = np.median(fits, axis=0).tolist()

    def _process(self, member: Member) -> None:
        chain = self._chain
        file = _radargram_file(member)
        request = chain.chosen(
            GprProcess(self._source(member), output=chain.raster(file)), self._values(GprProcess, member)
        )
        if filtered := self._filtered.get(member.track.name):
            source = RadarSource(radargram=Raster(filtered), fold_out=request.source.fold_out)
            request = replace(request, source=source)
        progress = 0.5 + 0.2 * self._members.index(member) / len(self._members)
        chain.keep_radargram(
            file, chain.run(jobs.run_processing, request, progress, progress).output.filled, member
        )
        if self._velocity is None:
            self._velocity = read_header(request.output.path).properties.get("velocity") or USUAL_VELOCITY

    def _slice(self) -> None:
        chain = self._chain
        values = self._values(GprTimeSlices)
        # Modes that all the lines lose are removed by the slicing itself, as in its dialog.
        files = self._raw if values.get("REMOVE") else {**self._raw, **self._filtered}
        widest_err = _SURE_VELOCITY * (self._velocity or 0.0)
        is_sure = chain.survey.velocity_given or (self._velocity_err or np.inf) <= widest_err
        request = GprTimeSlices(
            list(files.values()),
            self._grid(),
            TimeSlicing(migration=is_sure),
            scheduler=chain.site.scheduler,
            output=chain.raster("slices.tif"),
        )
        done = chain.run(jobs.run_time_slices, chain.chosen(request, values), 0.7, 1)
        chain.keep("slices.tif", "slices", done.output.filled)


def _radargram_file(member: Member) -> str:
    return f"{result_name(member.track.name)}.tif"
