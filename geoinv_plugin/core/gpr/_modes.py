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


class Mode(NamedTuple):
    frequency: float
    """Mean, MHz."""
    energy: float
    """Its share of all the modes' energy."""
    coherence: float | None
    """Its product with the next trace over that with its own: about the share that is not random noise."""
    evenness: float
    """The share of its energy that is spread along the line like noise, and not gathered in echoes."""


class ModeStatistics:
    """A decomposition's statistics, gathered a block of traces at a time, without each trace's mean."""

    def __init__(self, bands: int, dt: float) -> None:
        self._dt = dt
        self._products = np.zeros((bands, bands))
        self._steps, self._shared, self._paired, self._typical, self._sampled = np.zeros((5, bands))

    def add(self, bands: Floats) -> None:
        """Take in neighbouring traces, shape (bands, traces, samples)."""
        bands = bands - bands.mean(axis=2, keepdims=True)
        flat, n = bands.reshape(len(bands), -1), bands.shape[2]
        self._products += flat @ flat.T
        steps = np.diff(bands, axis=2)
        self._steps += np.einsum("bts,bts->b", steps, steps)
        squares = bands[:, :, :: max(1, n // 64)] ** 2
        self._typical += np.median(squares, axis=1).sum(axis=1) * bands.shape[1] / _MEDIAN_SQUARE
        self._sampled += squares.sum(axis=(1, 2))
        if bands.shape[1] > 1 and n > 2 * _DIPS:
            # Against the neighbour's whole trace, because an echo need not fall into the same mode there.
            left, whole = bands[:, :-1, _DIPS:-_DIPS], bands.sum(axis=0)
            shifted = (whole[1:, lag : n - 2 * _DIPS + lag] for lag in range(2 * _DIPS + 1))
            self._shared += np.max([np.einsum("bts,ts->bt", left, right) for right in shifted], axis=0).sum(
                axis=1
            )
            self._paired += np.einsum("bts,ts->b", left, whole[:-1, _DIPS:-_DIPS])

    @property
    def modes(self) -> list[Mode]:
        energy = np.diag(self._products)
        some = np.maximum(energy, 1e-300)
        # A tone's differences have 4·sin²(π·f·dt) of its energy.
        frequency = 1000 * np.arcsin(np.sqrt(np.minimum(self._steps / some / 4, 1))) / (np.pi * self._dt)
        evenness = np.minimum(self._typical / np.maximum(self._sampled, 1e-300), 1).tolist()
        coherence = [
            float(np.clip(shared / paired, 0, 1)) if paired > 0 else None
            for shared, paired in zip(self._shared, self._paired)
        ]
        return [
            Mode(*values)
            for values in zip(frequency.tolist(), (energy / some.sum()).tolist(), coherence, evenness)
        ]

    @property
    def orthogonality(self) -> float:
        """The modes' cross products over the traces' energy: 0 if the modes share nothing."""
        total = self._products.sum()
        return float(1 - np.trace(self._products) / total) if total > 0 else 0.0


def choose_modes(
    text: str, count: int, modes: Sequence[Mode] = (), frequency: float = 0.0, log: Log | None = None
) -> list[int]:
    """The bands, from 1, that ``text`` such as ``1,4-5`` names among ``count``. The last is also ``residue``.

    ``auto`` names the ``modes`` that are mostly random noise, or wow far below ``frequency`` in MHz.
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
    if not modes:
        return set()
    wow = {band for band, mode in enumerate(modes, 1) if mode.energy and mode.frequency < _WOW * frequency}
    # The residue also holds each trace's offset. Only where there are too few modes does it hold the pulse.
    if modes[-1].frequency < frequency / 2:
        wow.add(len(modes))
    rest = {
        band: mode for band, mode in enumerate(modes, 1) if band not in wow and mode.coherence is not None
    }
    # Steep echoes lower every mode's coherence, so the limit follows the best mode's.
    best = max((mode.coherence or 0.0 for mode in rest.values()), default=0.0)
    noise = {band for band, mode in rest.items() if (mode.coherence or 0.0) < min(0.5, 0.6 * best)}
    # Echoes that are too steep for the trace spacing are not coherent either, but they are not everywhere.
    noise = {band for band in noise if rest[band].evenness > max(0.15, rest[band].coherence or 0.0)}
    if best < _LEAST_COHERENCE:
        log.warn(
            "No mode is coherent from trace to trace, so noise cannot be told from echoes; name the modes."
        )
        noise = set()
    for bands, what in ((noise, "mostly random noise"), (wow, "wow")):
        names = ["the residue" if band == len(modes) else f"mode {band}" for band in sorted(bands)]
        log.note(f"Removed as {what}: {', '.join(names) or 'nothing'}.")
    return noise | wow
