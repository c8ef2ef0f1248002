"""Following an echo from its apex down both limbs, and taking it out of the line."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Complexes, Floats
from ...compiled import kernel
from .._direct import refine_peak
from ._bank import template_shape
from ._candidates import ApexCandidate
from ._cylinder import SLOWEST
from ._echoes import SAMPLES, Echoes
from ._shape import fit_shape

HALF = 12
"""Samples of a gather on each side of the event."""
WINDOW = np.exp(-((np.arange(-HALF, HALF + 1) / (0.6 * SAMPLES)) ** 2) / 2)
"""A Gaussian with a σ of 0.6 periods, which holds one pulse and little of the next."""
APERTURE = 1.2
"""Limbs are picked a little beyond so many centre depths. Further out the head wave outweighs them."""
FASTEST_APPARENT = 0.45
"""m/ns. An oblique crossing looks faster than the ground is."""

_TEMPLATE_PICKS = np.linspace(-0.6, 0.6, 7)  # Half-widths at which a template's curve stands in for picks.
_TEMPLATE_ERROR = 4  # Periods: the error of those, so large that they say next to nothing.
_LEAST_FALL = 1.2  # Periods by which the limbs may fall, however shallow the object is.
_LEAST_REACH = 2.5  # Trace spacings to each side, which give ``_FEWEST_PICKS``.
_FEWEST_PICKS = 5  # One more than the shape's three values and a constant.

# Centring on the apex.
_DRIFT_BY_WIDTH = 0.15  # An apex that moves by this share of its template's half-width,
_DRIFT_BY_WAVELENGTH = 0.1  # plus this share of a wavelength, has slid onto another echo.
_CONTRAST_GAIN = 5  # What stacking the crest is taken to add to one trace's ratio of signal to noise.
_FREQUENCY_RANGE = (0.4, 2.5)  # Times the pulse's: about the band that the echoes were filtered to.
_WAVELET_FALL = 2  # Periods of delay over which a trace's weight in the wavelet falls to 1/e.

# The σ of running means along the line, in wavelengths. Longer ones lower the noise, but blur the limbs.
_POWER_SMOOTHING = 0.25
_NOISE_SMOOTHING = 0.3
_PHASE_SMOOTHING = 0.35
_TREND_SMOOTHING = 0.5

# Picking and fitting the limbs.
_LEAST_POWER = 0.02  # Share of the brightest trace's power, so that empty traces get no great weight.
_LEAST_SMOOTHING = 0.8  # Traces, so that the neighbours always count.
_BEYOND_APERTURE = 0.6  # Wavelengths, which leave a shallow object some limbs.
_LEAST_PHASE_ERROR = 0.01  # Radians, so that no pick has an infinite weight.
_FADED = 0.05  # Share of the apex's amplitude at which a limb ends.
_IN_STEP = 0.5  # The cosine of the phase (60°) beyond which a limb is out of step.
_CREST = 0.7  # Periods of delay within which no pick is dropped.
_FAR_OUT = 2.5  # Periods of delay from which a limb must also be in step.
_DEPTH_CHANGE = 3  # The factor by which one fit may change the depth.
_MODEL_PARTS = 25  # A point's rays fit a cylinder's echo only to about one part in so many of a period.

# An echo is subtracted far beyond its picks, because its faint limbs still cross other echoes.
_SUBTRACTED_FALL = 30  # Periods.
_SUBTRACTED_DEPTHS = 3.0  # Times the depth, to each side.
_SUBTRACTED_BEFORE = HALF + 3  # Samples.
_SUBTRACTED_AFTER = HALF + 8  # Samples. A pulse's tail is longer than its front.
_TAPER = 6  # Samples over which the subtracted wavelet fades at each end.
_LEAST_AGREEMENT = 0.7  # Share of the agreement at the peak, below which a part of the wavelet is clutter.


@dataclass
class LimbPicks:
    """An echo's times along its limbs, at the distances ``x`` in m."""

    x: Floats
    delay: Floats
    """The time after the apex in ns, but for a constant."""
    error: Floats
    """One σ in ns, from what differs between neighbouring traces."""


@dataclass(eq=False)
class Event:
    """An echo that bends like a cylinder's."""

    echoes: Echoes
    candidate: ApexCandidate
    shape: Floats
    """The point whose rays would fit it: its distance and depth in m, and the velocity in m/ns."""
    time: float
    """The time of the envelope's peak at the apex, in ns on the input's axis."""
    period: float
    """This echo's period in ns, which may differ from the pulse's."""
    phase: float = np.nan
    amplitude: float = 0.0
    """The phase in radians and the amplitude, at that peak."""
    contrast: float = 1.0
    """The crest's stack, over what is left of its traces."""
    picks: LimbPicks = field(init=False)
    _subtracted: tuple[int, Floats, Complexes] | None = None

    @classmethod
    def at(cls, candidate: ApexCandidate, echoes: Echoes) -> Event:
        """Return the event that a candidate's best template describes, before it is followed."""
        shape = np.array([candidate.x, *template_shape(candidate.half_width, echoes)])
        event = cls(echoes, candidate, shape, candidate.time, echoes.period)
        # An echo that cannot be followed keeps its template's curve.
        x = candidate.x + candidate.half_width * _TEMPLATE_PICKS
        event.picks = LimbPicks(x, event.delay(x), np.full(len(x), _TEMPLATE_ERROR * echoes.period))
        event.amplitude = float(np.abs(event.stack(0, 0)[0][0]))
        return event

    @property
    def x(self) -> float:
        return float(self.shape[0])

    @property
    def wavelength(self) -> float:
        return float(self.shape[2]) * self.period

    @property
    def travel(self) -> float:
        """The apex's time after the pulse left, in ns."""
        return max(self.time - self.echoes.time_zero, 0.0)

    def delay(self, x: Floats) -> Floats:
        """Return the echo's delay after its apex at each ``x``, in ns."""
        place, depth, velocity = self.shape
        return 2 / velocity * (np.hypot(x - place, depth) - depth)

    def span(self, periods: float, depths: float = np.inf) -> tuple[int, Floats]:
        """Return the first trace and the delays of the limbs, as far as they fall by ``periods``.

        They end sooner if they get ``depths`` times the depth aside.
        """
        depth = self.shape[1]
        x = self.echoes.x

        def aside(fall: float) -> float:
            return float(np.sqrt(fall * self.wavelength * (depth + fall * self.wavelength / 4)))

        furthest = max(depths * depth, aside(_LEAST_FALL))
        reach = max(min(aside(periods), furthest), _LEAST_REACH * self.echoes.dx)
        first, stop = np.searchsorted(x, [self.x - reach, self.x + reach])
        return int(first), self.delay(x[first:stop])

    def stack(self, before: int, after: int, periods: float = 1.0) -> tuple[Complexes, Floats]:
        """Return the mean of the crest's traces, flattened, and its share of their power at each time."""
        first, delay = self.span(periods, 0.5 * periods)
        weight = np.exp(-delay / (periods * self.period))
        weight = weight / weight.sum()
        gather = self.echoes.gather(first, self.time + delay, before, after)
        stack = weight @ gather
        return stack, np.abs(stack) ** 2 / (weight @ np.abs(gather) ** 2 + 1e-30)

    def follow(self, *falls: float) -> None:
        """Pick and fit, out to each of ``falls`` (periods) in turn. A step that loses the echo is undone."""
        for fall in falls:
            before = dict(vars(self))
            if not self._follow_to(fall):
                vars(self).update(before)

    def _follow_to(self, fall: float) -> bool:
        """Pick and fit out to ``fall`` periods. Return whether this is still the candidate's echo."""
        candidate = self.candidate
        echoes = self.echoes
        self._centre()
        within_an_octave = 0.5 < self.period / echoes.period < 2
        if not (within_an_octave and self._pick(fall)):
            return False
        self._fit()
        allowed_drift = _DRIFT_BY_WIDTH * candidate.half_width + _DRIFT_BY_WAVELENGTH * echoes.wavelength
        return abs(self.x - candidate.x) / allowed_drift < 1 and echoes.x[0] <= self.x <= echoes.x[-1]

    def _centre(self) -> None:
        """Move to the envelope's peak near the candidate, and measure the phase, strength and period."""
        self.time = self.candidate.time
        stack, agreement = self.stack(HALF, HALF)
        envelope = np.abs(stack)
        peak = HALF
        for _ in range(SAMPLES // 2 + 1):
            peak += int(np.argmax(envelope[peak - 1 : peak + 2])) - 1
        if abs(peak - HALF) > SAMPLES // 2:
            # Ringing or a later echo hides the peak. The classifier's time stands, and the phase is unknown.
            peak = HALF
            self.phase = np.nan
        else:
            place, self.phase = refine_peak(stack, peak)
            self.time += (place - HALF) * self.echoes.dt
        self.amplitude = float(envelope[peak])
        self.contrast = _CONTRAST_GAIN * float(np.sqrt(agreement[peak] / max(1 - agreement[peak], 1e-3))) + 1
        near = stack * np.roll(WINDOW, peak - HALF)
        relative_frequency = np.angle(np.vdot(near[:-1], near[1:])) * SAMPLES / (2 * np.pi)
        self.period = self.echoes.period / float(np.clip(relative_frequency, *_FREQUENCY_RANGE))

    def _amplitudes(self, first: int, delay: Floats) -> tuple[Complexes, Complexes, Complexes]:
        """Return the flattened gather, its wavelet, and each trace's complex amplitude of that wavelet."""
        gather = self.echoes.gather(first, self.time + delay, HALF, HALF)
        weight = np.exp(-delay / (_WAVELET_FALL * self.period)) * self.balance(gather)
        wavelet = weight @ gather / weight.sum()
        windowed = WINDOW**2 * wavelet
        return gather, wavelet, gather @ windowed.conj() / (np.vdot(wavelet, windowed).real + 1e-30)

    def balance(self, gather: Complexes) -> Floats:
        """Return weights that even out the traces, so that no bright patch outvotes the limbs."""
        power = self._smooth(np.abs(gather) ** 2 @ WINDOW**2, _POWER_SMOOTHING)
        return 1 / np.sqrt(power + _LEAST_POWER * power.max() + 1e-30)

    def _smooth(self, values: NDArray[Any], wavelengths: float) -> NDArray[Any]:
        """Return the Gaussian running mean of one value per trace, with a σ of so many ``wavelengths``."""
        return _gaussian_mean(values, max(wavelengths * self.wavelength / self.echoes.dx, _LEAST_SMOOTHING))

    def _pick(self, fall: float) -> bool:
        """Pick the limbs by their phase, out to ``fall`` periods. Return whether there are enough picks."""
        first, delay = self.span(fall, APERTURE + _BEYOND_APERTURE * self.wavelength / self.shape[1])
        if len(delay) < _FEWEST_PICKS:
            return False
        x = self.echoes.x[first : first + len(delay)]
        gather, wavelet, amplitude = self._amplitudes(first, delay)
        smooth = self._smooth(amplitude, _PHASE_SMOOTHING)
        size = np.abs(smooth) + 1e-9
        phase = np.angle(smooth) + (amplitude * smooth.conj()).imag / size**2
        residual_power = np.abs(gather - np.outer(smooth, wavelet)) ** 2 @ WINDOW**2
        noise = residual_power / (np.abs(wavelet) ** 2 @ WINDOW**2 + 1e-30)
        error = np.sqrt(self._smooth(noise, _NOISE_SMOOTHING) / 4 / size**2 + _LEAST_PHASE_ERROR**2)
        kept = self._unbroken(delay, amplitude, size)
        to_time = self.period / (2 * np.pi)
        self.picks = LimbPicks(x[kept], (delay - phase * to_time)[kept], error[kept] * to_time)
        return len(self.picks.x) >= _FEWEST_PICKS

    def _unbroken(self, delay: Floats, amplitude: Complexes, size: Floats) -> slice:
        """Return the traces about the apex, up to where a limb has faded or been out of step for a while."""
        apex = int(np.argmin(delay))
        in_phase = self._smooth(amplitude, _TREND_SMOOTHING).real
        far_out = delay > _FAR_OUT * self.period
        least = np.maximum(_FADED * in_phase[apex], _IN_STEP * self._smooth(size, _TREND_SMOOTHING) * far_out)
        lost = np.flatnonzero((in_phase < least) & (delay > _CREST * self.period))
        return slice(lost[lost < apex].max(initial=-1) + 1, lost[lost > apex].min(initial=len(delay)))

    def _fit(self) -> None:
        """Fit the shape to the picks, which lose weight as far as they stray (Cauchy's loss)."""
        picks = self.picks
        depth = self.shape[1]
        bounds = np.array(
            [
                [self.x - self.wavelength, depth / _DEPTH_CHANGE, SLOWEST],
                [self.x + self.wavelength, depth * _DEPTH_CHANGE, FASTEST_APPARENT],
            ]
        )
        error = np.hypot(picks.error, self.period / _MODEL_PARTS)
        self.shape, inflation = fit_shape(
            self.shape, bounds, picks.x, picks.delay, error, self.echoes.velocity, self.travel
        )
        picks.error = picks.error * inflation

    def take_out(self) -> None:
        """Subtract the echo, with its lobes, so that what it crosses or hides can be seen."""
        first, delay = self.span(_SUBTRACTED_FALL, _SUBTRACTED_DEPTHS)
        amplitude = self._smooth(self._amplitudes(first, delay)[2], _TREND_SMOOTHING)
        gather = self.echoes.gather(first, self.time + delay, _SUBTRACTED_BEFORE, _SUBTRACTED_AFTER)
        wavelet = amplitude.conj() @ gather / (np.vdot(amplitude, amplitude).real + 1e-30)
        taper = np.minimum(
            1, np.minimum(np.arange(1, len(wavelet) + 1), np.arange(len(wavelet), 0, -1)) / _TAPER
        )
        # Clutter that got into the wavelet would be smeared along the curve, and look like another echo.
        agreement = (
            np.abs(wavelet) ** 2
            * np.sum(np.abs(amplitude) ** 3)
            / (np.abs(amplitude) @ np.abs(gather) ** 2 + 1e-30)
        )
        taper *= np.minimum(1, agreement / (_LEAST_AGREEMENT * agreement[_SUBTRACTED_BEFORE] + 1e-30)) ** 2
        times = self.time + delay
        echo = np.outer(amplitude, wavelet * taper)
        self.echoes.add(first, times, _SUBTRACTED_BEFORE, -echo)
        self._subtracted = (first, times, echo)

    def put_back(self) -> None:
        """Undo ``take_out``."""
        if self._subtracted is not None:
            first, times, echo = self._subtracted
            self.echoes.add(first, times, _SUBTRACTED_BEFORE, echo)
            self._subtracted = None


@kernel
def _gaussian_mean(values: Complexes, width: float) -> Complexes:
    """Return the running mean of ``values`` under a Gaussian whose σ is ``width`` items."""
    reach = int(3 * width)
    bell = np.exp(-((np.arange(reach + 1) / width) ** 2) / 2)
    out = np.empty_like(values)
    for i in range(len(values)):
        total = 0.0 * values[i]
        weight = 0.0
        for j in range(max(0, i - reach), min(len(values), i + reach + 1)):
            total = total + bell[abs(i - j)] * values[j]
            weight = weight + bell[abs(i - j)]
        out[i] = total / weight
    return out
