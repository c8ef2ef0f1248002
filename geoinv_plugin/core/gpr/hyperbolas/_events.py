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
APERTURE = 1.2
"""Limbs are picked a little beyond so many centre depths. Further out the head wave outweighs them."""
FASTEST_APPARENT = 0.45
"""m/ns. An oblique crossing looks faster than the ground is."""


@dataclass
class LimbPicks:
    x: Floats
    delay: Floats
    """After the apex, but for a constant, in ns."""
    error: Floats
    """ns, from what differs between neighbouring traces."""


@dataclass(eq=False)
class Event:
    """An echo that bends like a cylinder's."""

    echoes: Echoes
    candidate: ApexCandidate
    shape: Floats
    """The point whose rays would fit it: its distance and depth in m, and the velocity in m/ns."""
    time: float
    """Of the envelope's peak at the apex, in ns on the input's axis."""
    period: float
    """Its own, in ns."""
    phase: float = np.nan
    amplitude: float = 0.0
    """Both at that peak."""
    contrast: float = 1.0
    """The crest's stack, over what is left of its traces."""
    picks: LimbPicks = field(init=False)
    _taken: tuple[int, Floats, Complexes] | None = None

    @classmethod
    def at(cls, candidate: ApexCandidate, echoes: Echoes) -> Event:
        shape = np.array([candidate.x, *template_shape(candidate.half_width, echoes)])
        event = cls(echoes, candidate, shape, candidate.time, echoes.period)
        # An echo that cannot be followed keeps its template's curve, which says next to nothing.
        x = candidate.x + candidate.half_width * np.linspace(-0.6, 0.6, 7)
        event.picks = LimbPicks(x, event.delay(x), np.full(len(x), 4 * echoes.period))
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
        place, depth, velocity = self.shape
        return 2 / velocity * (np.hypot(x - place, depth) - depth)

    def span(self, periods: float, depths: float = np.inf) -> tuple[int, Floats]:
        """The first trace and the delays, as far as the limbs fall by ``periods`` within ``depths`` aside."""
        depth, x = self.shape[1], self.echoes.x

        def aside(fall: float) -> float:
            return float(np.sqrt(fall * self.wavelength * (depth + fall * self.wavelength / 4)))

        reach = max(min(aside(periods), max(depths * depth, aside(1.2))), 2.5 * self.echoes.dx)
        first, stop = np.searchsorted(x, [self.x - reach, self.x + reach])
        return int(first), self.delay(x[first:stop])

    def stack(self, before: int, after: int, periods: float = 1.0) -> tuple[Complexes, Floats]:
        """The mean of the crest's traces, flattened, and its share of their power at each time."""
        first, delay = self.span(periods, 0.5 * periods)
        weight = np.exp(-delay / (periods * self.period))
        gather, weight = self.echoes.gather(first, self.time + delay, before, after), weight / weight.sum()
        stack = weight @ gather
        return stack, np.abs(stack) ** 2 / (weight @ np.abs(gather) ** 2 + 1e-30)

    def follow(self, *falls: float) -> None:
        """Pick and fit, out to each of ``falls`` (periods) in turn. A step that loses the echo is undone."""
        judged, echoes = self.candidate, self.echoes
        for fall in falls:
            before = dict(vars(self))
            self._centre()
            if 0.5 < self.period / echoes.period < 2 and self._pick(fall):
                self._fit()
                aside = abs(self.x - judged.x) / (0.15 * judged.half_width + 0.1 * echoes.wavelength)
                if aside < 1 and echoes.x[0] <= self.x <= echoes.x[-1]:
                    continue
            vars(self).update(before)

    def _centre(self) -> None:
        self.time = self.candidate.time
        stack, agreement = self.stack(HALF, HALF)
        envelope, peak = np.abs(stack), HALF
        for _ in range(SAMPLES // 2 + 1):
            peak += int(np.argmax(envelope[peak - 1 : peak + 2])) - 1
        if abs(peak - HALF) > SAMPLES // 2:
            # Ringing or a later echo has buried the peak. The classifier's time stands, and the phase is unknown.
            peak, self.phase = HALF, np.nan
        else:
            place, self.phase = refine_peak(stack, peak)
            self.time += (place - HALF) * self.echoes.dt
        self.amplitude = float(envelope[peak])
        self.contrast = 5 * float(np.sqrt(agreement[peak] / max(1 - agreement[peak], 1e-3))) + 1
        near = stack * np.roll(WINDOW, peak - HALF)
        turn = np.angle(np.vdot(near[:-1], near[1:])) * SAMPLES / (2 * np.pi)
        self.period = self.echoes.period / float(np.clip(turn, 0.4, 2.5))

    def _strengths(self, first: int, delay: Floats) -> tuple[Complexes, Complexes, Complexes]:
        """The gather, its wavelet, and each trace's complex amplitude of that."""
        gather = self.echoes.gather(first, self.time + delay, HALF, HALF)
        weight = np.exp(-delay / (2 * self.period)) * self.balance(gather)
        wavelet = weight @ gather / weight.sum()
        seen = WINDOW**2 * wavelet
        return gather, wavelet, gather @ seen.conj() / (np.vdot(wavelet, seen).real + 1e-30)

    def balance(self, gather: Complexes) -> Floats:
        """Weights that even out the traces, so that no bright patch outvotes the limbs."""
        power = self._smooth(np.abs(gather) ** 2 @ WINDOW**2, 0.25)
        return 1 / np.sqrt(power + 0.02 * power.max() + 1e-30)

    def _smooth(self, values: NDArray[Any], wavelengths: float) -> NDArray[Any]:
        return _gaussian_mean(values, max(wavelengths * self.wavelength / self.echoes.dx, 0.8))

    def _pick(self, fall: float) -> bool:
        first, delay = self.span(fall, APERTURE + 0.6 * self.wavelength / self.shape[1])
        if len(delay) < 5:
            return False
        x = self.echoes.x[first : first + len(delay)]
        gather, wavelet, strength = self._strengths(first, delay)
        smooth = self._smooth(strength, 0.35)
        size = np.abs(smooth) + 1e-9
        phase = np.angle(smooth) + (strength * smooth.conj()).imag / size**2
        rest = (
            np.abs(gather - np.outer(smooth, wavelet)) ** 2
            @ WINDOW**2
            / (np.abs(wavelet) ** 2 @ WINDOW**2 + 1e-30)
        )
        error = np.sqrt(self._smooth(rest, 0.3) / 4 / size**2 + 0.01**2)
        # A limb ends where it has faded, or has been out of step for a while.
        apex = int(np.argmin(delay))
        trend = self._smooth(strength, 0.5).real
        least = np.maximum(0.05 * trend[apex], 0.5 * self._smooth(size, 0.5) * (delay > 2.5 * self.period))
        lost = np.flatnonzero((trend < least) & (delay > 0.7 * self.period))
        kept = slice(lost[lost < apex].max(initial=-1) + 1, lost[lost > apex].min(initial=len(x)))
        to_time = self.period / (2 * np.pi)
        self.picks = LimbPicks(x[kept], (delay - phase * to_time)[kept], error[kept] * to_time)
        return len(self.picks.x) >= 5

    def _fit(self) -> None:
        """Fit the shape to the picks, which lose weight as far as they stray (Cauchy's loss)."""
        picks, depth = self.picks, self.shape[1]
        bounds = np.array(
            [
                [self.x - self.wavelength, depth / 3, SLOWEST],
                [self.x + self.wavelength, depth * 3, FASTEST_APPARENT],
            ]
        )
        error = np.hypot(picks.error, self.period / 25)
        self.shape, inflation = fit_shape(
            self.shape, bounds, picks.x, picks.delay, error, self.echoes.velocity, self.travel
        )
        picks.error = picks.error * inflation

    def take_out(self) -> None:
        """Subtract the echo, with its lobes, so that what it crosses or hides can be seen."""
        first, delay = self.span(30, 3.0)
        before, after = HALF + 3, HALF + 8
        strength = self._smooth(self._strengths(first, delay)[2], 0.5)
        gather = self.echoes.gather(first, self.time + delay, before, after)
        wavelet = strength.conj() @ gather / (np.vdot(strength, strength).real + 1e-30)
        taper = np.minimum(1, np.minimum(np.arange(1, len(wavelet) + 1), np.arange(len(wavelet), 0, -1)) / 6)
        # Clutter that got into the wavelet would be smeared along the curve, and look like another echo.
        agreement = (
            np.abs(wavelet) ** 2
            * np.sum(np.abs(strength) ** 3)
            / (np.abs(strength) @ np.abs(gather) ** 2 + 1e-30)
        )
        taper *= np.minimum(1, agreement / (0.7 * agreement[before] + 1e-30)) ** 2
        self._taken = first, self.time + delay, np.outer(strength, wavelet * taper)
        self.echoes.add(first, self.time + delay, before, -self._taken[2])

    def put_back(self) -> None:
        if self._taken is not None:
            self.echoes.add(self._taken[0], self._taken[1], HALF + 3, self._taken[2])
            self._taken = None


@kernel
def _gaussian_mean(values: Complexes, width: float) -> Complexes:
    reach = int(3 * width)
    bell, out = np.exp(-((np.arange(reach + 1) / width) ** 2) / 2), np.empty_like(values)
    for i in range(len(values)):
        total, weight = 0.0 * values[i], 0.0
        for j in range(max(0, i - reach), min(len(values), i + reach + 1)):
            total, weight = total + bell[abs(i - j)] * values[j], weight + bell[abs(i - j)]
        out[i] = total / weight
    return out
