"""What the direct wave says of the pulse: when it left, and with what phase."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Complexes, Floats
from ._attributes import analytic_signal
from ._filters import band_pass
from ._radargram import LIGHT, USUAL_VELOCITY, Radargram, some_traces

_FINE = 64  # Samples per period at which the wave is rebuilt to find its peak.
_PERIODS = 16  # The length of the window whose spectrum is kept. The wave takes at most half of it.
_LEAD = 2  # Periods of that window before the wave's onset.
MEDIAN_TRACES = 200  # Traces for the median trace. More would lower its noise, and take longer.

_BAND = (0.25, 3)  # Times the pulse's frequency: above the wow, and wide enough to keep the pulse's shape.
_LEAST_COMMON = 0.3  # Share of a trace's usual peak. A weaker median trace has no wave that all share.
_FIRST_STRONG = 0.35  # Share of the peak that marks the first strong arrival. Less might be noise.
_WAVE_END = 3.5  # Periods into the window by which the pulse has passed, if the antennas touch.
_WET_GROUND = 0.06  # m/ns. The window also waits for a ground wave this slow.
_TOP_FREQUENCY = 4  # Times the pulse's frequency. The band-pass leaves little above it.
_LEAST_OFFSET = 0.002  # m for each ns of the period. Even touching antennas are a little apart.
_RICKER_WIDTHS = np.geomspace(0.6, 2, 12)  # The widths w that are tried in the spectrum f³·exp(−w·f²).
_SOIL_VELOCITIES = np.geomspace(0.06, 0.17, 9)  # m/ns, from wet soil to dry.
# Periods. The wave starts at ``_LEAD``, so only shifts near it are tried.
_SHIFTS = np.arange(0.5, 4, 1 / 32)
_USUAL_WIDTH = 1.25  # The width w that stands for any antenna when the onset is timed.
_ONSET = 0.3  # Share of the envelope's peak: above the noise, and still on the wave's front.


class Departure(NamedTuple):
    """The pulse's peak as it left the transmitter."""

    time: float
    """In ns after the first sample."""
    phase: float
    """In radians."""


@dataclass(frozen=True)
class DirectWave:
    """The wave from transmitter to receiver, over and through the ground's surface."""

    spectrum: Complexes
    """The spectrum of a window of ``_PERIODS`` periods."""
    start: float
    """The window's start, in ns after the first sample."""
    period: float
    """The pulse's period in ns."""
    offset: float | None
    """The distance between the antennas in m."""
    amplitude: float
    """The envelope's peak; 0 if the traces no longer have its scale."""
    sets_time_zero: bool
    """False if time zero is known from elsewhere."""

    @classmethod
    def of(cls, radargram: Radargram, frequency: float) -> DirectWave | None:
        """Return the line's direct wave, or None if its traces share no strong wave.

        ``frequency`` is in MHz.
        """
        dt = radargram.dt
        period = 1000 / frequency
        offset = radargram.antenna_offset
        if radargram.direct_wave is not None:
            spectrum = np.array(radargram.direct_wave["spectrum"]).view(complex)
            return cls(**{**radargram.direct_wave, "spectrum": spectrum, "offset": offset})
        low, high = _BAND
        traces = band_pass(
            some_traces(radargram.traces, MEDIAN_TRACES), dt, low * frequency, high * frequency
        )
        common = np.median(traces, axis=0)
        envelope = np.abs(analytic_signal(common))
        usual_peak = np.median(np.abs(analytic_signal(traces)).max(axis=1))
        if len(common) < 3 or envelope.max() <= _LEAST_COMMON * usual_peak:
            return None
        # A later echo may be the stronger, above all where gain was applied in the field.
        start = dt * float(np.argmax(envelope > _FIRST_STRONG * envelope.max())) - _LEAD * period
        times = (radargram.times - start) / period
        end = min(_WAVE_END + (offset or 0.0) / _WET_GROUND / period, _PERIODS / 2)
        taper = np.clip(times, 0, 1) * np.clip(end + 0.5 - times, 0, 1)
        inside = taper > 0
        cycles = np.arange(int(min(_TOP_FREQUENCY, period / dt / 2) * _PERIODS)) / _PERIODS
        spectrum = np.exp(-2j * np.pi * np.outer(cycles, times[inside])) @ (common * taper)[inside]
        amplitude = float((envelope * taper).max())
        return cls(spectrum, start, period, offset, amplitude, sets_time_zero=radargram.time_zero is None)

    def as_plain_values(self) -> dict[str, Any]:
        """Return the wave as values that JSON can hold, for ``Radargram.direct_wave``."""
        parts = self.spectrum.view(float) / np.abs(self.spectrum).max()
        return {**vars(self), "spectrum": parts.round(4).tolist()}

    @property
    def _cycles(self) -> Floats:
        """The spectrum's frequencies, in cycles per period."""
        return np.arange(len(self.spectrum)) / _PERIODS

    def _surface_field(self, velocity: float) -> Complexes:
        """Return the exact field of a line source on the surface, at the receiver and at each frequency."""
        from scipy.special import j1, y1

        offset = max(self.offset or 0.0, _LEAST_OFFSET * self.period)
        omega_offset = 2 * np.pi * np.maximum(self._cycles, 1e-3) / self.period * offset
        # These are wavenumber times offset. The formula is singular where the two are equal.
        ground = omega_offset / min(velocity, 0.99 * LIGHT)
        air = omega_offset / LIGHT
        in_ground, in_air = (kr * (j1(kr) - 1j * y1(kr)) for kr in (ground, air))
        return 2 * (in_ground - in_air) / (ground**2 - air**2)

    def misfit(self) -> float:
        """Return the share of its amplitude that no ideal antenna's Ricker pulse explains, on any soil."""
        pulses = self._cycles**3 * np.exp(-np.outer(_RICKER_WIDTHS, self._cycles**2))
        waves = np.vstack([pulses * self._surface_field(velocity) for velocity in _SOIL_VELOCITIES])
        waves /= np.linalg.norm(waves, axis=1, keepdims=True) * (np.linalg.norm(self.spectrum) + 1e-30)
        shifts = np.exp(2j * np.pi * np.outer(self._cycles, _SHIFTS))
        best_correlation = np.abs((self.spectrum * waves.conj()) @ shifts).max()
        return float(np.sqrt(max(0.0, 1 - best_correlation**2)))

    def crest(self) -> tuple[float, float]:
        """Return the phase at the envelope's peak in radians, and the length at half height in periods."""
        wave = _in_time(self.spectrum)
        envelope = np.abs(wave)
        phase = float(np.angle(wave[envelope.argmax()]))
        length = float(np.sum(envelope > envelope.max() / 2)) / _FINE
        return phase, length

    def departure(self, velocity: float) -> Departure:
        """Return the time and phase of the pulse that gives this wave over ground of ``velocity`` m/ns."""
        cycles = self._cycles
        field = self._surface_field(velocity)
        # Files that give no offset are from antennas in one shielded box, which hear only the air wave.
        turn = -1j if self.offset is None else field / np.abs(field)
        pulse = _in_time(self.spectrum / turn)
        # Real antennas divide the wave differently between air and ground. So the peak is sought only
        # within a quarter of a period of where the wave's onset puts it.
        ricker = cycles**3 * np.exp(-_USUAL_WIDTH * cycles**2 - 2j * _LEAD * np.pi * cycles)
        expected = _onset(self.spectrum) - _onset(ricker * field) + _LEAD * _FINE
        first = max(0, expected - _FINE // 4)
        peak = first + int(np.argmax(np.abs(pulse[first : max(expected, 0) + _FINE // 4 + 1])))
        time, phase = refine_peak(pulse, peak)
        return Departure(self.start + time * self.period / _FINE, phase)


def _in_time(spectrum: Complexes) -> Complexes:
    """Return the analytic signal of a window's ``spectrum``, with ``_FINE`` samples per period."""
    return np.fft.ifft(spectrum, _FINE * _PERIODS)


def _onset(spectrum: Complexes) -> int:
    """Return the fine sample at which the wave with this ``spectrum`` begins."""
    envelope = np.abs(_in_time(spectrum))
    return int(np.argmax(envelope > _ONSET * envelope.max()))


def refine_peak(signal: Complexes, index: int) -> tuple[float, float]:
    """Return the place of an analytic signal's envelope peak near ``index`` in samples, and its phase."""
    if not 0 < index < len(signal) - 1:
        return float(index), float(np.angle(signal[index]))
    near: Floats = np.abs(signal[index - 1 : index + 2])
    bend = near[0] - 2 * near[1] + near[2]
    shift = float(np.clip((near[0] - near[2]) / (2 * bend), -0.5, 0.5)) if bend < 0 else 0.0
    turn = np.angle(signal[index + 1] * signal[index - 1].conj()) / 2
    return index + shift, float(np.angle(signal[index]) + shift * turn)


def find_time_zero(radargram: Radargram, frequency: float) -> float | None:
    """Return when the pulse's peak left, in ns after the first sample, or None without a direct wave.

    ``frequency`` is the pulse's, in MHz. The direct wave is the first strong arrival of the median trace.
    Its phase is corrected by that of a line source on the ground's surface, at the antenna offset, which
    takes off the way between the antennas. Time zero is the envelope's peak of what remains, so it is later
    than the first break. The method is GeoInv's own.

    A simulated direct wave takes 2 to 6 ns to go 0.6 m through air and ground, yet gives the true time zero:

    >>> from geoinv import gpr
    >>> recording = gpr.Acquisition(250, length=0.1, antenna_offset=0.6, time_window=30)
    >>> line, _ = gpr.simulate(gpr.Material(permittivity=9), [], recording)
    >>> round(find_time_zero(line, 250) - line.time_zero)
    0
    """
    direct = DirectWave.of(radargram, frequency)
    if direct is None:
        return None
    return max(0.0, direct.departure(radargram.velocity or USUAL_VELOCITY).time)
