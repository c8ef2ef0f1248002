"""Normalised cross-correlation with templates that are one wavelet laid along a curve.

The image is correlated with the wavelet once, and its local sums are taken once. Each template then needs
only sums along its curve. Only the band along the curve counts, so an echo in a corner of the template's
rectangle does not lower the score.

Directly, running sums along the line make that two additions for each sample by which the curve falls,
however wide it is. An FFT is cheaper only for a curve that falls very far.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import Complexes, Floats, Ints
from ...compiled import helper, kernel

_FFT_COST = 80  # Per padded pixel, in the time that one sample of fall takes directly.

_SILENCE = 1e-5  # Share of the strongest window's energy (−50 dB). Quieter ones get a lower correlation.


class Correlator:
    """Correlates one ``image``, which has a row for each trace, with any of the ``curves``.

    ``wavelet`` has an odd length and no mean. If it is complex, any phase fits. A curve gives each trace's
    delay in samples. It is 0 in the middle and never falls back.
    """

    def __init__(self, image: Floats, wavelet: Complexes, curves: Sequence[Ints]) -> None:
        from scipy import fft

        count, self._samples = image.shape
        widest = max(map(len, curves)) // 2
        deepest = int(max(curve.max() for curve in curves))
        self._length = len(wavelet)
        unit = wavelet / np.linalg.norm(wavelet.real)
        # For each pixel: the products with the wavelet's two parts, the sum, and the sum of squares.
        self._planes = np.zeros((count, self._samples + deepest + 1, 4), np.float32)
        padded = np.pad(np.asarray(image, np.float32), ((0, 0), (self._length // 2,) * 2))
        _local_sums(padded, unit.real.astype(np.float32), unit.imag.astype(np.float32), self._planes)
        self._floor = np.float32(_SILENCE * self._planes[..., 3].max() + 1e-30)
        self._running = np.zeros((2, count + 1, self._planes[0].size), np.float32)
        _accumulate(self._planes.reshape(count, -1), self._running)
        self._padded = fft.next_fast_len(count + widest), fft.next_fast_len(self._samples + deepest + 1)
        self._spectra: Complexes | None = None

    def __call__(self, curve: Ints, rows: slice = np.s_[:], method: str = "auto") -> tuple[Floats, Floats]:
        """Return the correlation from 0 to 1, and the stack's amplitude, for an apex at each pixel of
        ``rows``.

        The amplitude is the sum over the root of the number of traces, so that noise is alike everywhere.
        """
        start, stop, _ = rows.indices(self._samples)
        count = len(self._planes)
        half = len(curve) // 2
        if method == "auto":
            direct = (curve.max() + 1) * count * (stop - start)
            method = "direct" if direct <= _FFT_COST * self._padded[0] * self._padded[1] else "fft"
        out = np.empty((2, count, stop - start), np.float32)
        if method == "fft":
            _normalise_all(self._sums_by_fft(curve, start, stop), half, self._length, self._floor, out)
        else:
            within = curve <= np.arange(curve.max() + 1)[:, None]
            first = np.argmax(within, axis=1) - half
            spans = np.column_stack([first, first + within.sum(axis=1)])
            _correlate(self._running, spans, start, self._length, self._floor, out)
        return out[0], out[1]

    def _sums_by_fft(self, curve: Ints, start: int, stop: int) -> Floats:
        """Return the four planes' sums along ``curve``, for the samples from ``start`` to ``stop``."""
        from scipy import fft

        if self._spectra is None:
            self._spectra = fft.fft2(np.moveaxis(self._planes.view(np.complex64), 2, 0), self._padded)
        template = np.zeros(self._padded, np.complex64)
        template[len(curve) // 2 - np.arange(len(curve)), -curve] = 1
        sums = fft.ifft2(self._spectra * fft.fft2(template))[:, : len(self._planes), start:stop]
        return np.ascontiguousarray(np.moveaxis(sums, 0, 2)).view(np.float32).reshape(len(self._planes), -1)


@helper
def _add_tap(sums: Floats, values: Floats, real: float, imaginary: float) -> None:
    """Add one sample of the wavelet to a trace's four local sums."""
    for j in range(sums.shape[1]):
        sums[0, j] += real * values[j]
        sums[1, j] += imaginary * values[j]
        sums[2, j] += values[j]
        sums[3, j] += values[j] * values[j]


@kernel
def _local_sums(padded: Floats, real: Floats, imaginary: Floats, planes: Floats) -> None:
    """Fill ``planes`` with each pixel's four sums over the wavelet's length."""
    sums = np.empty((4, padded.shape[1] - len(real) + 1), np.float32)
    for i in range(len(padded)):
        sums[:] = 0
        for k in range(len(real)):
            _add_tap(sums, padded[i, k:], real[k], imaginary[k])
        for j in range(sums.shape[1]):
            for plane in range(4):
                planes[i, j, plane] = sums[plane, j]


@kernel
def _accumulate(planes: Floats, running: Floats) -> None:
    """Fill ``running`` with the running sums along the line, and what they gain from a sample earlier."""
    total = np.zeros(planes.shape[1])
    for i in range(len(planes)):
        for j in range(len(total)):
            total[j] += planes[i, j]
            running[0, i + 1, j] = total[j]
        for j in range(len(total) - 4):
            running[1, i + 1, j] = total[j] - total[j + 4]


@helper
def _add_span(total: Floats, end: Floats, start: Floats) -> None:
    for j in range(len(total)):
        total[j] += end[j] - start[j]


@helper
def _normalise(total: Floats, i: int, half: int, length: int, floor: float, out: Floats) -> None:
    """Turn the sums for apexes on trace ``i`` into correlations and amplitudes, in ``out``."""
    traces = min(out.shape[1], i + half + 1) - max(0, i - half)
    per_trace = np.float32(1 / traces)
    per_sample = np.float32(1 / (traces * length))
    least = floor * np.float32(traces)
    correlations = out[0, i]
    amplitudes = out[1, i]
    for j in range(len(correlations)):
        real = total[4 * j]
        imaginary = total[4 * j + 1]
        summed = total[4 * j + 2]
        squares = total[4 * j + 3]
        power = (real * real + imaginary * imaginary) * per_trace
        amplitudes[j] = np.sqrt(power)
        correlations[j] = np.sqrt(power / max(squares - summed * summed * per_sample, least))


@kernel
def _normalise_all(sums: Floats, half: int, length: int, floor: float, out: Floats) -> None:
    for i in range(len(sums)):
        _normalise(sums[i], i, half, length, floor, out)


@kernel
def _correlate(running: Floats, spans: Ints, start: int, length: int, floor: float, out: Floats) -> None:
    """Sum along a curve directly, and normalise into ``out``.

    All traces first count at the curve's deepest delay. The traces of each span then move one sample earlier.
    """
    count = out.shape[1]
    total = np.empty(4 * out.shape[2], np.float32)
    for i in range(count):
        total[:] = 0
        for delay in range(len(spans)):
            sums = running[int(delay < len(spans) - 1)]
            offset = 4 * (start + delay)
            first = max(i + spans[delay, 0], 0)
            stop = min(i + spans[delay, 1], count)
            _add_span(total, sums[stop, offset:], sums[first, offset:])
        _normalise(total, i, -spans[-1, 0], length, floor, out)
