"""The first breaks of a survey's shot records."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..common.map_layers import layer_name
from ..common.results import File, for_notebook, staged_file
from ..common.table import Table, WithTable
from ..core import seismic
from ..core.arrays import Floats
from ..core.messages import InputError, Log, ScriptLog
from ..formats.seismic import PickTable, write_sgt
from ..settings.seismic import SeismicTomography
from .line import on_line, receivers_on
from .map_layers import picks_layer
from .position_warnings import warn_of_positions
from .shots import Shots
from .survey import PlacedPicks, open_picks

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NO_ARRIVAL = "No trace shows an arrival; check DELAY, and that these are the shot records."


class SurveyBreaks(list[seismic.FirstBreaks], WithTable):
    """Each shot's first breaks. ``tomography`` takes them as they stand, so their times may be edited."""

    def __init__(self, breaks: Iterable[seismic.FirstBreaks], shots: Shots, delays: Floats) -> None:
        super().__init__(breaks)
        self.shots = shots
        """The records as they turned out: on the picks' clock, and without the sources that are wrong."""
        self.delays = delays
        """What a bad trigger had added to each shot's times, in s."""

    def arrivals(self) -> PickTable:
        """Return a pick for each trace that shows an arrival, in the survey's own coordinates."""
        times, errors, _ = np.hstack(self)
        live = np.isfinite(times)
        if not live.any():
            raise InputError(_NO_ARRIVAL)
        sources = np.vstack([gather.sources for gather in self.shots])
        receivers = np.vstack([gather.receivers for gather in self.shots])
        return PickTable(sources[live], receivers[live], times[live], errors[live])

    def layer(self, log: Log) -> Table:
        """Return seismicpick's layer, with a point at each pick's receiver."""
        picks = self.arrivals()
        times, _, quality = np.hstack(self)
        live = np.isfinite(times)
        names = [gather.name for gather in self.shots]
        files = np.repeat(names, [len(gather.numbers) for gather in self.shots])[live]
        frequency = seismic.dominant_frequency(self.shots, [breaks.times for breaks in self])
        fields = {
            "file": files,
            "trace": np.concatenate([gather.numbers for gather in self.shots])[live],
            "quality": quality[live],
            "frequency_hz": np.full(len(files), frequency),
        }
        folders = self.shots.folders
        if folders:  # So that an inversion of the layer finds a line that is named after the folder.
            fields["folder"] = np.array([folders.get(file, "") for file in files])
        placing = self.shots.placing
        if placing.line is None:
            points = picks.receivers
            crs = placing.crs if np.nan_to_num(points[:, 1]).any() else ""
        else:
            along_line, placement = on_line(picks, [*names, *folders.values()], placing, log)
            points = receivers_on(placement.line, along_line)
            crs = placement.crs
        name = layer_name(names[0], "picks") if len(set(files)) == 1 else "First breaks"
        return picks_layer(name, picks, fields, points, crs)

    @property
    def table(self) -> Table:
        """seismicpick's layer."""
        return self.layer(Log())

    def plot(self) -> Figure:
        """Draw the traveltime curves."""
        from .figures import traveltime_figure

        figure, _ = traveltime_figure(self.shots, self)
        return for_notebook(figure)

    def save(self, path: File) -> None:
        """Write .sgt for pyGIMLi, or a GeoPackage, GeoJSON or CSV."""
        if Path(path).suffix.lower() == ".sgt":
            with staged_file(path) as staged:
                write_sgt(staged, self.arrivals())
        else:
            super().save(path)


def pick_first_breaks(
    gathers: Sequence[seismic.Gather],
    picker: seismic.Picker | None = None,
    log: Log | None = None,
    check_triggers: bool = True,
) -> SurveyBreaks:
    """Pick each trace's first break and its error, in s after the shot.

    Give all the shots of a survey at once: they check one another. Energy ratios and the direction of the
    first swing score each instant, and Viterbi's algorithm finds the best path across each gather. Positions
    serve only if those times agree with them. Then reciprocity shifts a shot with a bad trigger, and each
    is picked again near the times that the others predict. A ``picker`` refines the result. That chain is
    GeoInv's own. The onset lies between the first swing's foot and the minimum of the AIC as in Maeda (1985),
    A method for reading and checking phase times in autoprocessing system of seismic wave data, Zisin.
    Turn ``check_triggers`` off if you have corrected the triggers yourself.

    The picks of a direct wave give its velocity of 500 m/s:

    >>> import numpy as np
    >>> from geoinv import seismic
    >>> x, n = 2.0 * np.arange(1, 13), 12
    >>> lag = np.maximum(0.00025 * np.arange(500) - x[:, None] / 500, 0)
    >>> traces = np.sin(500 * lag) * np.exp(-100 * lag) + np.random.default_rng(0).normal(0, 0.01, lag.shape)
    >>> places = np.zeros((n, 3)), np.outer(x, [1, 0, 0])
    >>> shot = seismic.Gather("shot", np.arange(n) + 1, traces, 0.00025, np.zeros(n), *places, x > 0)
    >>> round(float(1 / np.polyfit(x, seismic.pick_first_breaks([shot])[0].times, 1)[0]), -1)
    500.0
    """
    log = log or ScriptLog()
    shots = Shots.of(gathers)
    picked = seismic.pick_survey(shots, picker, log, check_triggers)
    warn_of_positions(shots, picked, log)
    corrected = [
        replace(
            shot, starts=shot.starts - delay, sources=shot.sources if is_placed else shot.sources * np.nan
        )
        for shot, is_placed, delay in zip(shots, picked.placed, picked.delays)
    ]
    breaks = SurveyBreaks(picked.breaks, Shots(corrected, shots.placing, shots.folders), picked.delays)
    _check_arrivals(breaks, log)
    return breaks


def _check_arrivals(breaks: SurveyBreaks, log: Log) -> None:
    """Say how many traces have no pick, and warn if the picks give a velocity that no ground has."""
    n_silent = sum(np.isnan(shot.times).sum() for shot in breaks)
    if n_silent == sum(len(shot.times) for shot in breaks):
        log.warn(_NO_ARRIVAL)
        return
    if n_silent:
        log.note(f"Dead traces, and those that show no arrival, were skipped: {n_silent}.")
    arrivals = breaks.arrivals()
    picks = seismic.Picks(arrivals.sources, arrivals.receivers, arrivals.times)
    travelled = (picks.offsets > 0) & (picks.times > 0)
    if travelled.any() and (cause := seismic.wrong_velocity(picks[travelled], False)):
        log.warn(cause)


def placed_picks(picks: seismic.Picks | SurveyBreaks, log: Log) -> PlacedPicks:
    """Return any picks with their place. First breaks go by way of their layer, as between two dialogs."""
    if isinstance(picks, SurveyBreaks):
        return open_picks(picks.table, picks.shots.placing, SeismicTomography.time_shift_ms, log)
    return PlacedPicks.of(picks)
