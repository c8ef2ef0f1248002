"""Normalised cross-correlation with templates that are one wavelet laid along a curve.

The image is correlated with the wavelet once, and its local sums are taken once. Each template then needs
only sums along its curve, directly or by FFT. Only the band along the curve counts, so an echo in a corner
of the template's rectangle does not lower the score.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import Complexes, Floats, Ints
from ...compiled import helper, kernel

# The time of an FFT's sums per padded pixel, in additions of one trace.
_FFT_COST = 70


class Correlator:
    """``image`` has one row per trace. ``wavelet`` has odd length and no mean; if complex, any phase fits."""

    def __init__(self, image: Floats, wavelet: Complexes, curves: Sequence[Ints]) -> None:
        from scipy import fft
        from scipy.ndimage import correlate1d, uniform_filter1d

        image = np.asarray(image, np.float32)
        count, self._samples = image.shape
        widest, deepest = max(map(len, curves)) // 2, int(max(curve.max() for curve in curves))
        self._length, unit = len(wavelet), wavelet / np.linalg.norm(wavelet.real)
        self._planes = np.zeros((count, self._samples + deepest, 4), np.float32)
        for plane, part in enumerate((unit.real, unit.imag)):
            self._planes[:, : self._samples, plane] = correlate1d(image, part, mode="constant")
        for plane, values in enumerate((image, image**2), 2):
            means = uniform_filter1d(values, self._length, mode="constant")
            self._planes[:, : self._samples, plane] = self._length * means
        self._floor = 1e-5 * float(self._planes[..., 3].max()) + 1e-30
        self._padded = fft.next_fast_len(count + widest), fft.next_fast_len(self._samples + deepest)
        self._spectra: Complexes | None = None

    def __call__(self, curve: Ints, rows: slice = np.s_[:], method: str = "auto") -> tuple[Floats, Floats]:
        """The correlation from 0 to 1, and the stack's amplitude, for an apex at each pixel of ``rows``.

        ``curve``, one of ``curves``, gives each trace's delay in samples, with the apex in the middle. The
        amplitude is the sum over the root of the number of traces, so that noise is alike everywhere.
        """
        start, stop, _ = rows.indices(self._samples)
        count = len(self._planes)
        if method == "auto":
            direct = min(len(curve), count) * count * (stop - start)
            method = "direct" if direct <= _FFT_COST * self._padded[0] * self._padded[1] else "fft"
        scores, amplitudes = np.empty((2, count, stop - start), np.float32)
        if method == "fft":
            sums, half, curve, start = (
                self._sums_by_fft(curve, start, stop),
                len(curve) // 2,
                curve[:1] * 0,
                0,
            )
        else:
            sums, half = self._planes, len(curve) // 2
        flat = sums.reshape(count, -1)
        _correlate(flat, curve, half, start, self._length, np.float32(self._floor), scores, amplitudes)
        return scores, amplitudes

    def _sums_by_fft(self, curve: Ints, start: int, stop: int) -> Floats:
        from scipy import fft

        if self._spectra is None:
            pairs = np.moveaxis(self._planes.view(np.complex64), 2, 0)
            self._spectra = fft.fft2(pairs, self._padded)
        down = self._padded[1]
        shifts = np.exp(2j * np.pi / down * np.outer(np.arange(curve.max() + 1), np.arange(down)))
        template = np.zeros(self._padded, np.complex64)
        template[len(curve) // 2 - np.arange(len(curve))] = shifts.astype(np.complex64)[curve]
        product = self._spectra * fft.fft(template, axis=0, overwrite_x=True)
        sums = fft.ifft(fft.ifft(product, overwrite_x=True)[..., start:stop], axis=1)[:, : len(self._planes)]
        return np.ascontiguousarray(np.moveaxis(sums, 0, 2)).view(np.float32)


@helper
def _add_four(total: Floats, a: Floats, b: Floats, c: Floats, d: Floats) -> None:
    for j in range(len(total)):
        total[j] += (a[j] + b[j]) + (c[j] + d[j])


@helper
def _add(total: Floats, a: Floats) -> None:
    for j in range(len(total)):
        total[j] += a[j]


@helper
def _normalise(
    total: Floats, traces: int, length: int, floor: float, scores: Floats, amplitudes: Floats
) -> None:
    per_trace, per_sample = np.float32(1 / traces), np.float32(1 / (traces * length))
    least = floor * np.float32(traces)
    for j in range(len(scores)):
        power = (total[4 * j] ** 2 + total[4 * j + 1] ** 2) * per_trace
        amplitudes[j] = np.sqrt(power)
        scores[j] = np.sqrt(power / max(total[4 * j + 3] - total[4 * j + 2] ** 2 * per_sample, least))


@kernel
def _correlate(
    planes: Floats,
    curve: Ints,
    half: int,
    start: int,
    length: int,
    floor: float,
    scores: Floats,
    amplitudes: Floats,
) -> None:
    count, reach = len(planes), len(curve) // 2
    total, at = np.empty(4 * scores.shape[1], np.float32), 4 * (curve + start)
    for i in range(count):
        total[:] = 0
        k, end, first = max(0, reach - i), min(len(curve), count - i + reach), i - reach
        while k + 4 <= end:
            n = first + k
            _add_four(
                total,
                planes[n, at[k] :],
                planes[n + 1, at[k + 1] :],
                planes[n + 2, at[k + 2] :],
                planes[n + 3, at[k + 3] :],
            )
            k += 4
        for rest in range(k, end):
            _add(total, planes[first + rest, at[rest] :])
        _normalise(
            total, min(count, i + half + 1) - max(0, i - half), length, floor, scores[i], amplitudes[i]
        )
