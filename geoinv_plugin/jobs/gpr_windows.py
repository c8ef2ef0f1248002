"""One treatment for all the lines of a grid, from traces to the echoes' strength in time windows."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..core import gpr
from ..core.arrays import Floats
from ..core.messages import InputError, Log
from ..core.workers import Workers
from .gpr_line import RadarLine
from .gpr_modes import decomposer_for, kept_bands, modes_in_blocks, pulse_frequency

_MOST_AUTOMATIC_WINDOWS = 60
_MOST_WINDOWS = 2000


def _is_processed(line: RadarLine) -> bool:
    return any(entry.get("algorithm") == "gprprocess" for entry in line.history)


class Slicer:
    """Takes its frequency, gain and modes from a few ``samples`` of the lines, so that all lines match."""

    def __init__(
        self,
        samples: list[RadarLine],
        log: Log,
        window: float | None = None,
        velocity: float | None = None,
        migration: bool = False,
        remove: str = "",
        options: dict[str, Any] | None = None,
    ) -> None:
        first = samples[0].radargram
        self._frequency = float(np.median([pulse_frequency(line.radargram) for line in samples]))
        self.velocity = velocity or first.velocity or gpr.USUAL_VELOCITY
        if velocity is None:
            source = "comes with the data" if first.velocity else "is assumed"
            log.note(
                f"Depths are for a velocity of {self.velocity:.3g} m/ns, which {source}; "
                "give VELOCITY if known."
            )
        self._steps = gpr.Steps(
            frequency=self._frequency, velocity=self.velocity, migration=migration, sec_gain=False
        )
        self._options, self._removed = options or {}, []
        if remove:
            self._removed = self._choose(samples[len(samples) // 2].radargram, remove, log)

        period = 1000 / self._frequency
        cleaned = [self._cleaned(line, Log()) for line in samples]
        self._times = max((radargram.times for radargram in cleaned), key=lambda times: times[-1])
        amplitudes = [
            np.interp(self._times, one.times, gpr.mean_amplitude(one.traces, one.dt, period))
            for one in cleaned
        ]
        self._gain = gpr.sec_curve(np.median(amplitudes, axis=0), self._times, period)[0]
        duration = self._times[-1] + first.dt
        self._window = window or float(f"{max(period, duration / _MOST_AUTOMATIC_WINDOWS):.2g}")
        count = max(1, round(duration / self._window))
        if count > _MOST_WINDOWS or not first.dt <= self._window < 2 * duration:
            raise InputError(
                f"Windows of {self._window:g} ns do not suit traces of {duration:.4g} ns; change WINDOW."
            )
        self.edges: Floats = self._window * np.arange(count + 1)
        """In ns after time zero."""

    def parameters(self) -> dict[str, Any]:
        modes = {name.upper(): value for name, value in self._options.items()} if self._removed else {}
        return {
            "FREQUENCY": self._frequency,
            "WINDOW": self._window,
            "VELOCITY": self.velocity,
            "MIGRATION": self._steps.migration,
            "REMOVED": self._removed or None,
            **modes,
        }

    def __call__(self, line: RadarLine, log: Log) -> Floats:
        """Shape (traces, windows)."""
        if len(line.radargram.traces) < 2:
            raise InputError("It has a single trace; record it again.")
        if self._removed:
            line = line.with_traces(self._without_modes(line.radargram, log))
        radargram = self._cleaned(line, log)
        gain = np.interp(radargram.times, self._times, self._gain).astype(np.float32)
        return gpr.window_means(radargram.traces * gain, radargram.dt, self.edges)

    def _cleaned(self, line: RadarLine, log: Log) -> gpr.Radargram:
        if line.radargram.datum is not None:
            log.warn(
                "Its times count from its own highest ground; slice lines without topographic correction."
            )
        if _is_processed(line):
            return replace(line.radargram, traces=np.nan_to_num(line.radargram.traces))
        quiet = Log()
        radargram = gpr.process(line.radargram, self._steps, log=quiet)[0]
        for warning in quiet.warnings:
            log.warn(warning)
        return radargram

    def _choose(self, radargram: gpr.Radargram, remove: str, log: Log) -> list[int]:
        decomposer = decomposer_for(radargram.traces.shape[1], **self._options)
        # A mode's number must mean the same on lines of other lengths.
        self._options = {**self._options, "modes": decomposer.modes}
        statistics = gpr.ModeStatistics(decomposer.modes + 1, radargram.dt)
        if "auto" in remove.lower():
            statistics.add(decomposer(np.nan_to_num(radargram.traces[:256]), log.progress))
        removed = gpr.choose_modes(remove, decomposer.modes + 1, statistics.modes, self._frequency, log)
        kept_bands(removed, decomposer.modes + 1)
        return removed

    def _without_modes(self, radargram: gpr.Radargram, log: Log) -> Floats:
        traces = radargram.traces.copy()
        for first, bands in modes_in_blocks(radargram.traces, self._options, Workers(), log):
            traces[first : first + bands.shape[1]] -= bands[np.subtract(self._removed, 1)].sum(axis=0)
        return traces
