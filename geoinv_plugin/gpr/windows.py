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
from .modes import decomposer_for, kept_bands, modes_in_blocks, pulse_frequency
from .survey import RadarLine

_MOST_AUTOMATIC_WINDOWS = 60
_MOST_WINDOWS = 2000


def _can_be_migrated(line: RadarLine) -> bool:
    return line.radargram.datum is None and not line.went_through("MIGRATION")


class Slicer:
    """Takes its frequency, gain and modes from a few ``samples`` of ``count`` lines, so that all match."""

    def __init__(
        self, samples: list[RadarLine], count: int, velocity: float, settings: TimeSlicing, log: Log
    ) -> None:
        first = samples[0].radargram
        self._frequency = float(np.median([pulse_frequency(line.radargram) for line in samples]))
        self.velocity = velocity
        self._steps = gpr.Steps(
            frequency=self._frequency, velocity=self.velocity, migration=settings.migration, sec_gain=False
        )
        self._decomposition, self._removed = settings.decomposition, []
        if settings.remove:
            self._removed = self._choose(samples[len(samples) // 2].radargram, settings.remove, log)

        period = self.period = 1000 / self._frequency
        model = samples[len(samples) // 2].radargram
        self._sampler = (
            Sampler(replace(model, gain=None), self._frequency, count) if settings.migration else None
        )
        cleaned = [self._cleaned(line, Log()) for line in samples]
        self._times = max((radargram.times for radargram in cleaned), key=lambda times: times[-1])
        amplitudes = [
            np.interp(self._times, one.times, gpr.mean_amplitude(one.traces, one.dt, period))
            for one in cleaned
        ]
        self._gain = gpr.sec_curve(np.median(amplitudes, axis=0), self._times, period)[0]
        duration = self._times[-1] + first.dt
        self._window = settings.window or float(f"{max(period, duration / _MOST_AUTOMATIC_WINDOWS):.2g}")
        windows = max(1, round(duration / self._window))
        if windows > _MOST_WINDOWS or not first.dt <= self._window < 2 * duration:
            raise InputError(
                f"Windows of {self._window:g} ns do not suit traces of {duration:.4g} ns; change WINDOW."
            )
        self.edges: Floats = self._window * np.arange(windows + 1)
        """In ns after time zero."""

    @property
    def gain(self) -> tuple[Floats, Floats]:
        """Times, and the factor at each."""
        return self._times, self._gain

    def parameters(self) -> dict[str, Any]:
        modes = self._decomposition.recorded() if self._removed else {}
        return {
            "FREQUENCY": self._frequency,
            "WINDOW": self._window,
            "VELOCITY": self.velocity,
            "MIGRATION": self._steps.migration,
            "REMOVED": self._removed or None,
            **modes,
        }

    def __call__(self, line: RadarLine, log: Log) -> tuple[Floats, LineEchoes | None]:
        """Shape (traces, windows), and the echoes for a migration in 3D if the line can take part in one."""
        if len(line.radargram.traces) < 2:
            raise InputError("It has a single trace; record it again.")
        if self._removed:
            line = line.with_traces(self._without_modes(line.radargram, log))
        radargram = self._cleaned(line, log)
        gain = np.interp(radargram.times, self._times, self._gain).astype(np.float32)
        means = gpr.window_means(radargram.traces * gain, radargram.dt, self.edges)
        if self._sampler is None or not _can_be_migrated(line):
            return means, None
        # A processed line keeps its gain here, as it does in its means.
        return means, self._sampler(replace(line.radargram, gain=None))

    def _cleaned(self, line: RadarLine, log: Log) -> gpr.Radargram:
        if line.radargram.datum is not None:
            log.warn(
                "Its times count from its own highest ground; slice lines without topographic correction."
            )
        if line.processing:
            traces = np.nan_to_num(line.radargram.traces)
            if self._steps.migration and _can_be_migrated(line):
                traces = gpr.migrate(traces, line.radargram.dt, line.radargram.dx, self.velocity)
            return replace(line.radargram, traces=traces)
        quiet = Log()
        radargram = gpr.process(line.radargram, self._steps, log=quiet)[0]
        for warning in quiet.warnings:
            log.warn(warning)
        return radargram

    def _choose(self, radargram: gpr.Radargram, remove: str, log: Log) -> list[int]:
        decomposer = decomposer_for(radargram.traces.shape[1], self._decomposition)
        # A mode's number must mean the same on lines of other lengths.
        self._decomposition = replace(self._decomposition, modes=decomposer.modes)
        statistics = gpr.ModeStatistics(decomposer.modes + 1, radargram.dt)
        if "auto" in remove.lower():
            statistics.add(decomposer(np.nan_to_num(radargram.traces[:256]), log.progress))
        removed = gpr.choose_modes(remove, decomposer.modes + 1, statistics.modes, self._frequency, log)
        kept_bands(removed, decomposer.modes + 1)
        return removed

    def _without_modes(self, radargram: gpr.Radargram, log: Log) -> Floats:
        traces = radargram.traces.copy()
        for first, bands in modes_in_blocks(radargram.traces, self._decomposition, Workers(), log):
            traces[first : first + bands.shape[1]] -= bands[np.subtract(self._removed, 1)].sum(axis=0)
        return traces
