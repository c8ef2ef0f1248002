"""All that speaks for or against an apex, as the classifier's feature maps (planes) on one grid of cells.

The grid is measured in periods and wavelengths, and strengths against each other, so that every antenna
and soil look alike. A change here needs the classifier trained again: see ``training/``.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Complexes, Floats
from .._radargram import USUAL_VELOCITY
from ._bank import CELL, Matches, match_templates, templates, wavelet
from ._echoes import SAMPLES, Echoes
from ._edges import EDGE_PROFILE, edge_image

_TRACES = 6  # Per wavelength.
_NEARBY = 30  # Cells to each side, or ten wavelengths.
_QUIETEST = 1e-4  # Of the strongest wave: the last bits of a 16-bit record.


@dataclass(frozen=True)
class FeatureMaps:
    planes: Floats
    """Shape (cells along, cells down, kinds of evidence)."""
    matches: Matches
    """Of the templates that the user chose."""
    x: Floats
    times: Floats
    """The cells' middles, in m and ns."""


def gather_evidence(echoes: Echoes, edges: bool = False) -> FeatureMaps:
    from scipy.ndimage import maximum_filter1d, uniform_filter1d

    line, first = _on_grid(echoes)
    whole, size = line.signal + line.level, np.abs(line.signal)
    strongest = float(np.abs(whole).max()) + 1e-30
    # Where there is neither clutter nor noise, the strongest echo at that time sets the scale.
    usual = np.maximum(np.median(size[:: max(1, len(size) // 64)], axis=0), 0.03 * size.max(axis=0))
    clutter = np.exp(uniform_filter1d(np.log(usual + _QUIETEST * strongest), SAMPLES + 1))
    even, bank = _compressed(line.signal / clutter), templates(line)
    matches = match_templates(even.real, wavelet(), bank)

    # Taking off what is level leaves false crests between the bars of a mesh, so the whole is shown too.
    level = uniform_filter1d(np.abs(line.level).mean(axis=0), SAMPLES // 2)
    down = np.s_[CELL[1] // 2 :: CELL[1]]
    waves = np.stack([even[:, down], _compressed(whole[:, down] / (clutter + level / 2)[down])], axis=2)
    along, cells = len(size) // CELL[0], waves.shape[1]
    waves = waves.reshape(along, CELL[0], cells, 2).transpose(0, 2, 1, 3).reshape(along, cells, -1)

    times = line.dt * (np.arange(cells) * CELL[1] + CELL[1] // 2)
    periods = (times - line.time_zero) / line.period
    envelope = size[:, down].reshape(along, CELL[0], cells).max(axis=1) + _QUIETEST * strongest
    strength = envelope * (1 + np.maximum(periods, 0))
    # Stones are dwarfed by what lies near, and multiples by what came before.
    before = maximum_filter1d(np.maximum.accumulate(strength, axis=1), 2 * _NEARBY + 1, axis=0)
    plain = [
        np.log1p(envelope / clutter[down]),
        np.log(envelope / uniform_filter1d(envelope, _NEARBY // 2, axis=0)),
        np.sqrt(strength / before) * 2,
        np.sqrt(strength / before[:, -1:]) * 2,
        np.log(strength / strongest) / 3 + 1,
        np.log(clutter[down] / strongest) / 3 + 1.5,
        np.log1p(np.maximum(periods, -0.5)) / 2,
        1.0,
        *(2 * matches.correlation),
        *np.log1p(matches.stack / 4),
    ]
    planes = np.dstack([np.ascontiguousarray(waves).view(np.float32), *np.broadcast_arrays(*plain)])
    return FeatureMaps(
        planes.astype(np.float32),
        match_templates(edge_image(even), EDGE_PROFILE, bank) if edges else matches,
        line.x.reshape(along, CELL[0]).mean(axis=1),
        times + first * line.dt,
    )


def _compressed(signal: Complexes) -> Complexes:
    """The same phases, with no bright patch that outvotes the limbs."""
    size = np.abs(signal) + 1e-9
    return (signal * (np.log1p(size) / size)).astype(np.complex64)


def _on_grid(echoes: Echoes) -> tuple[Echoes, int]:
    """The line from a period before time zero, in whole cells, and the sample with which it starts."""
    # The classifier knows usual soils. Water or ice, once the user names their velocity, are scaled to those.
    velocity = echoes.velocity * USUAL_VELOCITY / float(np.clip(echoes.velocity, 0.065, 0.15))
    step, (count, samples) = velocity * echoes.period / _TRACES, echoes.signal.shape
    first = int(np.clip(echoes.time_zero / echoes.dt - SAMPLES, 0, max(0, samples - 4 * CELL[1])))
    traces = CELL[0] * max(1, round((count * echoes.dx / step) / CELL[0]))
    x = echoes.x.mean() + step * (np.arange(traces) - (traces - 1) / 2)
    # Each new trace is the mean of the old ones over its own width, or between two of them.
    half = max(step / echoes.dx, 1.0) / 2
    middle = np.clip((x - echoes.x[0]) / echoes.dx + 0.5, 0.5, count - 0.5)
    taps = np.floor(middle - half).astype(np.int64) + np.arange(int(2 * half) + 2)[:, None]
    shares = np.clip(np.minimum(taps + 1, middle + half) - np.maximum(taps, middle - half), 0, 1) / (2 * half)

    def resampled(values: Complexes) -> Complexes:
        values = np.pad(values[:, first:], ((0, 0), (0, (first - samples) % CELL[1])))
        return (values[taps.clip(0, count - 1)] * shares[..., None].astype(np.float32)).sum(axis=0)

    time_zero = echoes.time_zero - first * echoes.dt
    signal, level = resampled(echoes.signal), resampled(echoes.level)
    return replace(
        echoes, signal=signal, level=level, x=x, dx=step, time_zero=time_zero, velocity=velocity
    ), first
