"""One treatment for all the lines of a grid, from traces to the echoes' strength in time windows."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..core import gpr
from ..core.arrays import Floats
from ..core.gpr.volume import LineEchoes, Sampler
from ..core.messages import InputError, Log
from ..core.workers import Workers
from ..settings.gpr_groups import TimeSlicing
from .modes import decomposer_for, kept_bands, modes_in_blocks
from .processing import pulse_frequency
from .survey import RadarLine

_MOST_AUTOMATIC_WINDOWS = 60  # As many as anyone steps through. A longer record gets thicker slices.
_MOST_WINDOWS = 2000  # More can only come from a WINDOW in the wrong unit.
_TRACES_FOR_CHOICE = 256  # From which ``auto`` chooses the modes: one block of the decomposition.


def _can_be_migrated(line: RadarLine) -> bool:
    return line.datum is None and not line.went_through("MIGRATION")


class Slicer:
    """It takes its frequency, gain and modes from a few ``samples`` of the lines, so that all lines match."""

    def __init__(
        self, samples: list[RadarLine], n_lines: int, velocity: float, settings: TimeSlicing, log: Log
    ) -> None:
        typical = samples[len(samples) // 2].radargram
        self._frequency = float(np.median([pulse_frequency(line.radargram) for line in samples]))
        self.period = 1000 / self._frequency
        """The pulse's, in ns."""
        self.velocity = velocity
        self._steps = gpr.Steps(
            frequency=self._frequency, velocity=velocity, migration=settings.migration, sec_gain=False
        )
        self._decomposition = settings.decomposition
        self._removed = self._choose_modes(typical, settings.remove, log) if settings.remove else []
        self._sampler = None
        if settings.migration:
            self._sampler = Sampler(replace(typical, gain=None), self._frequency, n_lines)
        self.gain = self._shared_gain(samples)
        """Times in ns, and the factor at each."""

        dt = samples[0].dt
        duration = self.gain[0][-1] + dt
        automatic = max(self.period, duration / _MOST_AUTOMATIC_WINDOWS)
        self._window = settings.window or float(f"{automatic:.2g}")
        n_windows = max(1, round(duration / self._window))
        if n_windows > _MOST_WINDOWS or not dt <= self._window < 2 * duration:
            raise InputError(
                f"Windows of {self._window:g} ns do not suit traces of {duration:.4g} ns; change WINDOW."
            )
        self.edges: Floats = self._window * np.arange(n_windows + 1)
        """Of the windows, in ns after time zero."""

    def parameters(self) -> dict[str, Any]:
        """Return the settings that it uses, for the history."""
        return {
            "FREQUENCY": self._frequency,
            "WINDOW": self._window,
            "VELOCITY": self.velocity,
            "MIGRATION": self._steps.migration,
            "REMOVED": self._removed or None,
            **(self._decomposition.recorded() if self._removed else {}),
        }

    def __call__(self, line: RadarLine, log: Log) -> tuple[Floats, LineEchoes | None]:
        """Return a line's mean envelopes as (traces, windows), and its echoes if it can be migrated in 3D."""
        if len(line.traces) < 2:
            raise InputError("It has a single trace; record it again.")
        if self._removed:
            line = line.with_traces(self._without_modes(line.traces, log))
        radargram = self._cleaned(line, log)
        gain = np.interp(radargram.times, *self.gain).astype(np.float32)
        means = gpr.window_means(radargram.traces * gain, radargram.dt, self.edges)
        if self._sampler is None or not _can_be_migrated(line):
            return means, None
        # A processed line keeps its gain here, as it does in its means.
        return means, self._sampler(replace(line.radargram, gain=None))

    def _shared_gain(self, samples: list[RadarLine]) -> tuple[Floats, Floats]:
        """Fit one SEC gain to the median decay of the samples."""
        cleaned = [self._cleaned(line, Log()) for line in samples]
        times = max((radargram.times for radargram in cleaned), key=lambda times: times[-1])
        amplitudes = [
            np.interp(times, radargram.times, gpr.mean_amplitude(radargram.traces, radargram.dt, self.period))
            for radargram in cleaned
        ]
        return times, gpr.sec_curve(np.median(amplitudes, axis=0), times, self.period)[0]

    def _cleaned(self, line: RadarLine, log: Log) -> gpr.Radargram:
        """Process a raw line without gain. One that the user has processed is at most migrated."""
        if line.datum is not None:
            log.warn(
                "Its times count from its own highest ground; slice lines without topographic correction."
            )
        if line.processing:
            traces = np.nan_to_num(line.traces)
            if self._steps.migration and _can_be_migrated(line):
                traces = gpr.migrate(traces, line.dt, line.dx, self.velocity)
            return replace(line.radargram, traces=traces)
        without_notes = Log()
        radargram, _ = gpr.process(line.radargram, self._steps, log=without_notes)
        for warning in without_notes.warnings:
            log.warn(warning)
        return radargram

    def _choose_modes(self, radargram: gpr.Radargram, remove: str, log: Log) -> list[int]:
        decomposer = decomposer_for(radargram.traces.shape[1], self._decomposition)
        n_bands = decomposer.modes + 1
        # A mode's number must mean the same on lines of other lengths.
        self._decomposition = replace(self._decomposition, modes=decomposer.modes)
        statistics = gpr.ModeStatistics(n_bands, radargram.dt)
        if "auto" in remove.lower():
            statistics.add(decomposer(np.nan_to_num(radargram.traces[:_TRACES_FOR_CHOICE]), log.progress))
        removed = gpr.choose_modes(remove, n_bands, statistics.modes, self._frequency, log)
        kept_bands(removed, n_bands)
        return removed

    def _without_modes(self, traces: Floats, log: Log) -> Floats:
        filtered = traces.copy()
        for first, bands in modes_in_blocks(traces, self._decomposition, Workers(), log):
            filtered[first : first + bands.shape[1]] -= bands[np.subtract(self._removed, 1)].sum(axis=0)
        return filtered
