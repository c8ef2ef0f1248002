"""A file or a layer of readings becomes a placed survey."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..common.grid import in_order
from ..common.history import History
from ..common.placing import LOCAL, Placed, Placement, check_length, drape, field_values, on_line_layer
from ..common.results import File, Pictured, for_notebook, staged_file
from ..common.section import Section, place_image
from ..core import ert
from ..core.geometry import Image
from ..core.messages import InputError, Log, Stage, about
from ..formats import write_ert
from ..settings.ert import ErtImport
from ..settings.ert_groups import ErtReading
from ..settings.shared import Placing
from ..settings.values import Layer
from .file import ErtFile, open_ert_file
from .readings import survey_from_readings
from .readings_layer import readings_layer

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from xarray import Dataset

_FEWEST_READINGS = 3  # Fewer say nothing of how the ground changes.


@dataclass(frozen=True, init=False)
class PlacedSurvey(ert.Survey, Placed, Pictured):
    """A resistivity survey with its place and its history, which it hands on to its results."""

    name: str = ""
    placement: Placement = LOCAL
    extent: tuple[float, float] = (0.0, 0.0)
    """x of the first and the last electrode, even if their readings have since been removed."""
    history: Sequence[dict[str, Any]] = ()
    file: ErtFile | None = None
    number: int = 0
    """Its place among many files, from 0."""

    def __init__(
        self,
        name: str,
        survey: ert.Survey | None = None,
        placement: Placement = LOCAL,
        extent: tuple[float, float] = (0.0, 0.0),
        history: Sequence[dict[str, Any]] = (),
        file: ErtFile | None = None,
        number: int = 0,
        **arrays: Any,
    ) -> None:
        super().__init__(**(arrays if survey is None else field_values(survey, ert.Survey)))
        vars(self).update(
            name=name, placement=placement, extent=extent, history=history, file=file, number=number
        )

    @classmethod
    def of(cls, survey: ert.Survey) -> PlacedSurvey:
        """Return a survey as it is, or a script's plain arrays in local metres."""
        if isinstance(survey, PlacedSurvey):
            return survey
        first, last = survey.ground[[0, -1], 0].tolist()
        return cls("", survey, LOCAL, (first, last), [{"source": ""}])

    @cached_property
    def survey(self) -> ert.Survey:
        """Its arrays alone, for the core."""
        return ert.Survey(**field_values(self, ert.Survey))

    def section_of(self, image: Image, step: dict[str, Any], log: Log) -> Section:
        """Put an image below the survey, with the ``step`` that made it at the end of its history."""
        history: History = [*self.history, step]
        return place_image(image, self.placement, history, log)

    def plot(self) -> Figure:
        """Draw the electrodes and the pseudosection."""
        from .figures import survey_figure

        figure, _ = survey_figure(self)
        return for_notebook(figure)

    def save(self, path: File) -> None:
        """Write it in the unified format of BERT and pyGIMLi."""
        with staged_file(path) as staged:
            write_ert(staged, self)

    def to_xarray(self) -> Dataset:
        """Return the fields of ertimport's layer of readings."""
        # The file's own values no longer match once readings have been dropped or changed.
        is_unchanged = self.file is not None and self.file.prepared.survey.resistance is self.resistance
        file = self.file if is_unchanged else None
        return readings_layer(self.name, file, self, self.placement, folded=False).to_xarray()

    def summary(self) -> dict[str, object]:
        """Return the report's table of the survey."""
        first, last = self.extent
        rows: dict[str, object] = {
            "File": self.name,
            "Format": self.file.record.format if self.file else "a layer of readings",
            "Electrodes": len(self.file.prepared.file_electrodes if self.file else self.electrodes),
            "Electrode spacing": f"{self.spacing:.3g} m",
            "Horizontal length": f"{last - first:.1f} m",
            "Readings": len(self.valid),
            "Usable readings": int(self.valid.sum()),
        }
        for fault, count in Counter(filter(None, self.fault)).items():
            rows[f"Not usable: {fault}"] = count
        if self.valid.any():
            low, median, high = np.percentile(self.rhoa[self.valid], [0, 50, 100])
            rows["Apparent resistivity"] = f"{low:.4g} to {high:.4g} Ω·m, median {median:.4g}"
        errors = ert.reciprocal_errors(self)
        if n_reciprocal := np.isfinite(errors).sum():
            rows["Reciprocal error"] = f"median {100 * np.nanmedian(errors):.2g} % of {n_reciprocal} readings"
        rows["Placed by"] = self.placement.origin
        return rows


def open_survey(source: str | Layer, reading: ErtReading, log: Log) -> PlacedSurvey:
    """Open a resistivity file with its side files, or a layer of readings, at its place and on its ground."""
    placing = reading.placing
    if isinstance(source, str):
        name = Path(source).name
        file = open_ert_file(Path(source), reading, log)
        survey = file.prepared.survey
        placement = file.placement
        first, last = survey.ground[[0, -1], 0]
        parameters = reading.recorded()
    else:
        if reading != ErtReading(placing=placing):
            log.warn("ELECTRODES_FILE, SPACING_FACTOR and DISTANCES apply to a file; give them to ertimport.")
        file = None
        with about(source.name):
            name, survey, placement, (first, last) = survey_from_readings(source, log)
        parameters = {**placing.recorded(), "READINGS": len(survey.valid)}

    with about(name):
        if placing.line is not None:
            placement = on_line_layer(placing, name, first, log)
        if not survey.ground[:, 1].any():
            level_end = survey.ground[-1, 0]
            survey = _draped(survey, placing, placement, first, log)
            last += survey.ground[-1, 0] - level_end
        elif placing.dem:
            log.warn("The DEM is not used, because the survey has elevations of its own.")
        check_length(placement, first, last, log)
    history: History = [{"source": name}, ErtImport.step(parameters)]
    return PlacedSurvey(name, survey, placement, (float(first), float(last)), history, file)


def open_surveys(
    paths: Sequence[str], reading: ErtReading, log: Log, first_needed: bool = False
) -> list[PlacedSurvey]:
    """Open the files in order. Those that cannot be read are named and skipped, unless all are."""
    surveys: list[PlacedSurvey] = []
    failure = InputError("Give at least one resistivity file.")
    for number, path in enumerate(in_order(list(paths), lambda path: Path(path).name, log)):
        try:
            survey = open_survey(path, reading, Stage(log, 0, 0, notes=not surveys, name=Path(path).name))
            if survey.valid.sum() < _FEWEST_READINGS:
                raise InputError(
                    f"{survey.name} has under {_FEWEST_READINGS} usable readings; "
                    "see their faults with ertimport."
                )
            surveys.append(replace(survey, number=number))
        except InputError as error:
            if first_needed and number == 0:
                raise
            log.warn(f"Skipped: {error}")
            failure = error
    if not surveys:
        raise failure
    return surveys


def _draped(survey: ert.Survey, placing: Placing, placement: Placement, first: float, log: Log) -> ert.Survey:
    """Lay a level survey on the DEM or on its line's Z values, if there are any."""
    near = survey.electrodes[~survey.remote, :2]
    stations = near
    if first < near[:, 0].min() - 1e-6:
        # The tape starts at the first electrode, even if that has lost its readings.
        stations = np.vstack([near, [first, 0.0]])
    x, y = stations.T
    draped = drape(placing, placement, x, y, survey.tape, log)
    if draped is None:
        return survey
    horizontal_x, elevations = draped
    order = np.argsort(x)
    all_x = survey.electrodes[:, 0]
    ground = np.interp(all_x, x[order], elevations[order])
    ground[~survey.remote] = elevations[: len(near)]
    return survey.on_ground(all_x + np.interp(all_x, x[order], (horizontal_x - x)[order]), ground)
