"""What each mode of a radargram holds, and which to remove."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..messages import InputError, Log

_DIPS = 3  # Samples by which an echo may move from one trace to the next and still count as the same.
_LEAST_COHERENCE = 0.3  # White noise reaches about 0.15 at its best dip.
_MEDIAN_SQUARE = 0.455  # Of Gaussian noise of variance 1.
_WOW = 0.2  # Of the dominant frequency. A pulse has under 1 % of its energy below that.

_SAMPLED_TIMES = 64  # Of a trace, at which the evenness is measured. Medians at all would be slow.
_MOSTLY_NOISE = 0.5  # The coherence below which over half of a mode is noise.
_SHARE_OF_BEST = 0.6  # A noise mode also has less than this share of the best mode's coherence.
_LEAST_EVENNESS = 0.15  # A less even mode is kept, at the cost of leaving some noise.


class Mode(NamedTuple):
    """The statistics of one mode, or of the residue."""

    frequency: float
    """Its mean frequency in MHz."""
    energy: float
    """Its share of all the modes' energy."""
    coherence: float | None
    """Its product with the next trace over that with the same trace: about the share that is not noise."""
    evenness: float
    """The share of its energy that is spread along the line like noise, and not gathered in echoes."""


class ModeStatistics:
    """A decomposition's statistics, gathered a block of traces at a time, without each trace's mean."""

    def __init__(self, bands: int, dt: float) -> None:
        self._dt = dt
        self._products = np.zeros((bands, bands))
        self._step_energy = np.zeros(bands)
        self._with_next_trace = np.zeros(bands)
        self._with_same_trace = np.zeros(bands)
        self._even_energy = np.zeros(bands)
        self._sampled_energy = np.zeros(bands)

    def add(self, bands: Floats) -> None:
        """Take in neighbouring traces, shape (bands, traces, samples)."""
        bands = bands - bands.mean(axis=2, keepdims=True)
        flat = bands.reshape(len(bands), -1)
        n = bands.shape[2]
        self._products += flat @ flat.T
        steps = np.diff(bands, axis=2)
        self._step_energy += np.einsum("bts,bts->b", steps, steps)
        squares = bands[:, :, :: max(1, n // _SAMPLED_TIMES)] ** 2
        self._even_energy += np.median(squares, axis=1).sum(axis=1) * bands.shape[1] / _MEDIAN_SQUARE
        self._sampled_energy += squares.sum(axis=(1, 2))
        if bands.shape[1] > 1 and n > 2 * _DIPS:
            # Against the neighbour's whole trace, because an echo need not fall into the same mode there.
            left = bands[:, :-1, _DIPS:-_DIPS]
            whole = bands.sum(axis=0)
            shifted = (whole[1:, lag : n - 2 * _DIPS + lag] for lag in range(2 * _DIPS + 1))
            by_dip = [np.einsum("bts,ts->bt", left, right) for right in shifted]
            self._with_next_trace += np.max(by_dip, axis=0).sum(axis=1)
            self._with_same_trace += np.einsum("bts,ts->b", left, whole[:-1, _DIPS:-_DIPS])

    @property
    def modes(self) -> list[Mode]:
        """The statistics of each band so far."""
        energy = np.diag(self._products)
        nonzero_energy = np.maximum(energy, 1e-300)
        # A tone's differences have 4·sin²(π·f·dt) of its energy.
        sine = np.sqrt(np.minimum(self._step_energy / nonzero_energy / 4, 1))
        frequency = 1000 * np.arcsin(sine) / (np.pi * self._dt)
        share = energy / nonzero_energy.sum()
        evenness = np.minimum(self._even_energy / np.maximum(self._sampled_energy, 1e-300), 1)
        coherence = [
            float(np.clip(with_next / with_same, 0, 1)) if with_same > 0 else None
            for with_next, with_same in zip(self._with_next_trace, self._with_same_trace)
        ]
        return list(map(Mode, frequency.tolist(), share.tolist(), coherence, evenness.tolist()))

    @property
    def orthogonality(self) -> float:
        """The modes' cross products over the traces' energy: 0 if the modes share nothing."""
        total = self._products.sum()
        return float(1 - np.trace(self._products) / total) if total > 0 else 0.0


def choose_modes(
    text: str, count: int, modes: Sequence[Mode] = (), frequency: float = 0.0, log: Log | None = None
) -> list[int]:
    """Return the bands, from 1, that a ``text`` such as ``1,4-5`` names among ``count``.

    The last band is also called ``residue``. ``auto`` names the ``modes`` that are mostly random noise, or
    wow far below ``frequency`` in MHz.
    """
    chosen: set[int] = set()
    words = re.sub(r"\s*[-–]\s*", "-", text.lower().replace("residue", str(count)))
    for word in re.findall(r"[^\s,;]+", words):
        span = re.fullmatch(r"(\d{1,4})(?:-(\d{1,4}))?", word)
        if word == "auto":
            chosen |= _noise_and_wow(modes, frequency, log or Log())
        elif span and 1 <= int(span[1]) <= int(span[2] or span[1]) <= count:
            chosen |= set(range(int(span[1]), int(span[2] or span[1]) + 1))
        elif word != "none":
            raise InputError(
                f'REMOVE cannot be "{text}"; give modes from 1 to {count - 1} such as 1,4-5, '
                f"{count} for the residue, or auto."
            )
    return sorted(chosen)


def _noise_and_wow(modes: Sequence[Mode], frequency: float, log: Log) -> set[int]:
    """Return the bands, from 1, that are mostly random noise or wow, and log them."""
    if not modes:
        return set()
    wow = {band for band, mode in enumerate(modes, 1) if mode.energy and mode.frequency < _WOW * frequency}
    # The residue also holds each trace's offset. Only where there are too few modes does it hold the pulse.
    if modes[-1].frequency < frequency / 2:
        wow.add(len(modes))
    coherences = {
        band: mode.coherence
        for band, mode in enumerate(modes, 1)
        if band not in wow and mode.coherence is not None
    }
    # Steep echoes lower every mode's coherence, so the limit follows the best mode's.
    best = max(coherences.values(), default=0.0)
    limit = min(_MOSTLY_NOISE, _SHARE_OF_BEST * best)
    noise = set()
    for band, coherence in coherences.items():
        # Echoes too steep for the trace spacing are not coherent either, but they are not everywhere.
        if coherence < limit and modes[band - 1].evenness > max(_LEAST_EVENNESS, coherence):
            noise.add(band)
    if best < _LEAST_COHERENCE:
        log.warn(
            "No mode is coherent from trace to trace, so noise cannot be told from echoes; name the modes."
        )
        noise = set()
    for bands, reason in ((noise, "mostly random noise"), (wow, "wow")):
        names = ["the residue" if band == len(modes) else f"mode {band}" for band in sorted(bands)]
        log.note(f"Removed as {reason}: {', '.join(names) or 'nothing'}.")
    return noise | wow
