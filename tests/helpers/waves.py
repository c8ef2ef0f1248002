"""Shot records from the scalar wave equation, which knows nothing of rays. For tests and benchmarks."""

from typing import NamedTuple

import numpy as np
from geoinv import seismic
from geoinv.geoinv_plugin.core.compiled import kernel
from geoinv.geoinv_plugin.core.messages import Log
from scipy.ndimage import gaussian_filter

_SPONGE = 2.5  # Wavelengths.


class Ground(NamedTuple):
    """Layers that start at ``tops`` m deep and dip, and a round tunnel. Velocities are in m/s."""

    tops: tuple
    velocities: tuple
    tunnel: tuple
    """x, depth, radius and velocity."""
    dip: float = 0.0
    rise: float = 0.0
    """Of the velocity, for each m of depth."""

    def host(self, x, depth):
        layer = np.searchsorted(self.tops[1:], depth - self.dip * x)
        return np.take(self.velocities, layer) + self.rise * np.maximum(depth, 0)

    def from_tunnel(self, x, depth):
        return np.hypot(x - self.tunnel[0], depth - self.tunnel[1])

    def velocity(self, x, depth):
        return np.where(self.from_tunnel(x, depth) < self.tunnel[2], self.tunnel[3], self.host(x, depth))


@kernel
def _record(courant, kept, pulse, source, receivers, surface):
    """Finite differences, of fourth order in space. With ``surface``, the row 2 is free."""
    old, now = np.zeros_like(courant), np.zeros_like(courant)
    traces = np.zeros((len(receivers), len(pulse)))
    centre, near, far, tiny = np.float32(-5), np.float32(4 / 3), np.float32(-1 / 12), np.float32(1e-20)
    for step in range(len(pulse)):
        for i in range(2, len(now) - 2):
            a, b, c, d, e, out = now[i - 2], now[i - 1], now[i], now[i + 1], now[i + 2], old[i]
            speed, keep = courant[i], kept[i]
            for k in range(len(c) - 4):
                j = k + 2
                curve = centre * c[j] + near * (b[j] + d[j] + c[k + 1] + c[k + 3])
                curve += far * (a[j] + e[j] + c[k] + c[k + 4])
                # Without ``tiny``, denormal numbers ahead of the wave would slow it tenfold.
                out[j] = c[j] + keep[j] * (c[j] - out[j] + speed[j] * curve) + tiny
        old[source[0], source[1]] += pulse[step]
        for i in range(len(now) if surface else 0):
            old[i, 1], old[i, 0] = old[i, 3], old[i, 4]
        for at in range(len(receivers)):
            traces[at, step] = now[receivers[at, 0], receivers[at, 1]]
        old, now = now, old
    return traces


def shot_records(ground, sources, receivers, frequency, cell, noise=0.005, seed=0):
    """A gather for each source. Sensors are rows of x and depth in m, on multiples of the ``cell``.

    ``noise`` is relative to each trace's peak. Sensors that all lie at depth 0 have a free surface.
    """
    sensors = np.vstack([sources, receivers])
    surface, usual = not sensors[:, 1].any(), float(np.median(ground.host(*sensors.T)))
    pad, (width, deepest) = round(_SPONGE * usual / frequency / cell), sensors.max(axis=0)
    top, deepest = (2, width / 3) if surface else (pad, deepest)
    x, depth = cell * np.mgrid[-pad : round(width / cell) + pad, -top : round(deepest / cell) + pad]
    velocity = gaussian_filter(ground.velocity(x, np.minimum(depth, deepest)) ** -2.0, 0.5) ** -0.5
    # Longer steps would let the highest frequencies run ahead of the wave.
    dt = 0.3 * cell / velocity.max()
    outside = np.hypot(x - np.clip(x, 0, width), depth - np.clip(depth, 0, deepest)) / (pad * cell)
    kept = np.exp(-20 * velocity * dt / (pad * cell) * outside**3)
    longest = np.hypot(width, 0 if surface else deepest) / ground.host(*sensors.T).min()
    phase = frequency * np.arange(0, longest + 3 / frequency, dt)
    # A blow that starts at time 0, and has no mean.
    pulse = np.gradient(np.sin(2 * np.pi * phase) * phase**2 * np.exp(-5 * phase))
    arrays = [values.astype(np.float32) for values in ((velocity * dt / cell) ** 2, kept, pulse)]
    starts, ends = (
        np.round(places / cell).astype(int) + np.array([pad, top]) for places in (sources, receivers)
    )
    random, count, gathers = np.random.default_rng(seed), len(receivers), []
    for number, (source, start) in enumerate(zip(sources, starts)):
        traces = np.pad(_record(*arrays, start, ends, surface), ((0, 0), (round(1 / frequency / dt), 0)))
        traces += noise * np.abs(traces).max(axis=1, keepdims=True) * random.standard_normal(traces.shape)
        places = (
            np.insert(points * [1, -1], 1, 0, axis=1) for points in (np.tile(source, (count, 1)), receivers)
        )
        before = np.full(count, dt * (len(phase) - traces.shape[1]))
        gathers.append(
            seismic.Gather(
                f"{number}", np.arange(count) + 1, traces, dt, before, *places, np.full(count, True)
            )
        )
    return gathers


def in_borehole(x, deepest, step):
    depth = np.arange(0, deepest + step / 2, step)
    return np.column_stack([np.full(len(depth), x), depth])


def picked(gathers):
    """The picker's onsets with its frequency, and the times of the first peaks after them.

    A peak feels the whole wave, as a time from cross-correlation does. Its usual rise time is taken off.
    """
    breaks = seismic.pick_first_breaks(gathers, log=Log())
    onsets, frequency = np.hstack(breaks)[0], breaks.table.fields["frequency_hz"][0]
    peaks = []
    for gather, shot_breaks in zip(gathers, breaks):
        times = gather.starts[0] + gather.dt * np.arange(gather.traces.shape[1])
        smooth = gaussian_filter(gather.traces, (0, 0.03 / frequency / gather.dt))
        after = (times - shot_breaks.times[:, None]) * frequency
        peaks.append(times[np.argmax(np.where((after > 0) & (after < 0.6), smooth, -np.inf), axis=1)])
    peaks = np.concatenate(peaks) - np.nanmedian(np.concatenate(peaks) - onsets)
    ends = [
        np.vstack([getattr(gather, end) for gather in gathers])[:, ::2] for end in ("sources", "receivers")
    ]
    return {
        way: seismic.Picks(*ends, times, frequencies=np.full(len(times), frequency))[
            (onsets > 0) & (times > 0)
        ]
        for way, times in (("onsets", onsets), ("peaks", peaks))
    }
