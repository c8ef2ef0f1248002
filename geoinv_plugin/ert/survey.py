"""A file or a readings layer becomes a placed survey."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..common.grid import in_order
from ..common.placing import Placement, check_length, drape, on_line_layer
from ..core import ert
from ..core.messages import InputError, Log, Stage, about
from ..settings.ert import ErtImport
from ..settings.ert_groups import ErtReading
from ..settings.shared import Placing
from ..settings.values import Layer
from .file import ErtFile, open_ert_file
from .readings import survey_from_readings


@dataclass(frozen=True)
class PlacedSurvey:
    name: str
    """The source file's."""
    survey: ert.Survey
    placement: Placement
    extent: tuple[float, float]
    """x of the first and the last electrode, also if their readings were since removed."""
    history: list[dict[str, Any]]
    file: ErtFile | None
    number: int = 0
    """Its place among many files, from 0."""

    def summary(self) -> dict[str, object]:
        """The report's table of the survey."""
        survey, (first, last) = self.survey, self.extent
        rows: dict[str, object] = {
            "File": self.name,
            "Format": self.file.record.format if self.file else "a layer of readings",
            "Electrodes": len(self.file.prepared.file_electrodes if self.file else survey.electrodes),
            "Electrode spacing": f"{survey.spacing:.3g} m",
            "Horizontal length": f"{last - first:.1f} m",
            "Readings": len(survey.valid),
            "Usable readings": int(survey.valid.sum()),
        }
        rows.update(
            {f"Not usable: {fault}": count for fault, count in Counter(survey.fault).items() if fault}
        )
        if survey.valid.any():
            low, median, high = np.percentile(survey.rhoa[survey.valid], [0, 50, 100])
            rows["Apparent resistivity"] = f"{low:.4g} to {high:.4g} Ω·m, median {median:.4g}"
        errors = ert.reciprocal_errors(survey)
        if np.isfinite(errors).any():
            rows["Reciprocal error"] = (
                f"median {100 * np.nanmedian(errors):.2g} % of {np.isfinite(errors).sum()} readings"
            )
        rows["Placed by"] = self.placement.origin
        return rows


def open_survey(source: str | Layer, reading: ErtReading, log: Log) -> PlacedSurvey:
    """A resistivity file with its side files, or a layer of readings, at its place and on its ground."""
    where, parameters = reading.placing, reading.recorded()
    if isinstance(source, str):
        file = open_ert_file(Path(source), reading, log)
        name, survey, placement = Path(source).name, file.prepared.survey, file.placement
        first, last = survey.ground[[0, -1], 0]
    else:
        if reading != ErtReading(placing=where):
            log.warn("ELECTRODES_FILE, SPACING_FACTOR and DISTANCES apply to a file; give them to ertimport.")
        with about(source.name):
            file, (name, survey, placement, (first, last)) = None, survey_from_readings(source, log)
        parameters = {**where.recorded(), "READINGS": len(survey.valid)}

    with about(name):
        if where.line is not None:
            placement = on_line_layer(where, name, first, log)
        if survey.ground[:, 1].any():
            if where.dem:
                log.warn("The DEM is not used, because the survey has elevations of its own.")
        else:
            end = survey.ground[-1, 0]
            survey = _draped(survey, where, placement, first, log)
            last += survey.ground[-1, 0] - end
        check_length(placement, first, last, log)
    history = [{"source": name}, ErtImport.step(parameters)]
    return PlacedSurvey(name, survey, placement, (float(first), float(last)), history, file)


def open_surveys(
    paths: Sequence[str], reading: ErtReading, log: Log, first_needed: bool = False
) -> list[PlacedSurvey]:
    """The files that can be read, in order. The others are named and skipped."""
    surveys: list[PlacedSurvey] = []
    failure = InputError("Give at least one resistivity file.")
    for number, path in enumerate(in_order(list(paths), lambda path: Path(path).name, log)):
        try:
            loaded = open_survey(path, reading, Stage(log, 0, 0, notes=not surveys, name=Path(path).name))
            if loaded.survey.valid.sum() < 3:
                raise InputError(
                    f"{loaded.name} has under 3 usable readings; see their faults with ertimport."
                )
            surveys.append(replace(loaded, number=number))
        except InputError as error:
            if first_needed and not number:
                raise
            log.warn(f"Skipped: {error}")
            failure = error
    if not surveys:
        raise failure
    return surveys


def _draped(survey: ert.Survey, placing: Placing, placement: Placement, first: float, log: Log) -> ert.Survey:
    near = survey.electrodes[~survey.remote, :2]
    # The tape starts at the first electrode, even if that has lost its readings.
    x, y = (np.vstack([near, [first, 0.0]]) if first < near[:, 0].min() - 1e-6 else near).T
    draped = drape(placing, placement, x, y, survey.tape, log)
    if draped is None:
        return survey
    order, all_x = np.argsort(x), survey.electrodes[:, 0]
    ground = np.interp(all_x, x[order], draped[1][order])
    ground[~survey.remote] = draped[1][: len(near)]
    return survey.on_ground(all_x + np.interp(all_x, x[order], (draped[0] - x)[order]), ground)
