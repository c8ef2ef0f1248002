"""One shot's traces, and the same resampled to their dominant period."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats, Ints

SAMPLES = 32
"""Per period."""


@dataclass(frozen=True)
class Gather:
    """Every array has one row per trace."""

    name: str
    """The file's."""
    numbers: Ints
    """In the file, from 1."""
    traces: Floats
    dt: float
    starts: Floats
    """The first sample's time after the shot, in s."""
    sources: Floats
    receivers: Floats
    """Rows of x, y and elevation in m; NaN if unknown."""
    seismic: Bools
    """False for what the file calls dead or auxiliary."""

    @property
    def offsets(self) -> Floats:
        return np.linalg.norm(self.receivers - self.sources, axis=1)

    @property
    def live(self) -> Bools:
        return self.seismic & (np.ptp(self.traces, axis=1) > 0)


@dataclass(frozen=True)
class ResampledGather:
    """A gather's live traces, ``SAMPLES`` to a period, from one period before the shot or the record.

    The picker calls one a panel.
    """

    rows: Ints
    """Of the gather."""
    traces: Floats
    driftless: Floats
    """The same without what is much slower than the arrivals."""
    times: Floats
    period: float
    offsets: Floats
    """In m if the positions are right, or else in any unit that the panels share. NaN if unknown."""
    steps: Floats
    """From each receiver to the next, in the same unit."""
    first: int
    """The first sample at which a break may lie."""

    @property
    def dt(self) -> float:
        return self.period / SAMPLES

    @classmethod
    def of(cls, gather: Gather, period: float, end: float) -> ResampledGather:
        """Without positions, which may be wrong."""
        from scipy.ndimage import gaussian_filter1d

        rows, begin = np.flatnonzero(gather.live), max(0.0, float(gather.starts.min()))
        end = min(end, float(gather.starts.max()) + gather.dt * gather.traces.shape[1])
        times = begin + period / SAMPLES * np.arange(
            -SAMPLES, max(SAMPLES, int((end - begin) / period * SAMPLES))
        )
        traces = np.zeros((len(rows), len(times)))
        for trace, row in zip(traces, rows):
            recorded_times = gather.starts[row] + gather.dt * np.arange(gather.traces.shape[1])
            kept = slice(0, np.searchsorted(recorded_times, end + period) + 2)
            smooth = gaussian_filter1d(
                gather.traces[row, kept].astype(float), period / SAMPLES / gather.dt * 0.8, mode="nearest"
            )
            # The record's start is mirrored, so that it is no onset; beside the source, only its first noise.
            reach = period * _quiet_share(smooth, period / gather.dt)
            folded = np.abs((recorded_times[0] - times + reach) % (2 * reach) - reach)
            trace[:] = np.interp(
                np.where(times < recorded_times[0], recorded_times[0] + folded, times),
                recorded_times[kept],
                smooth,
            )
        traces -= np.median(traces[:, SAMPLES // 2 : SAMPLES + 1], axis=1, keepdims=True)
        traces /= np.abs(traces).max(axis=1, keepdims=True) + 1e-300
        return cls(
            rows,
            traces,
            _without_drift(traces),
            times,
            period,
            rows * np.nan,
            np.diff(rows) * 1.0,
            SAMPLES - 1,
        )

    def shifted(self, delay: float) -> ResampledGather:
        """For a shot that came ``delay`` s after the record's zero."""
        first = min(self.first + max(0, int(delay / self.dt) - SAMPLES // 4), len(self.times) - 1)
        return replace(self, times=self.times - delay, first=first)


def _quiet_share(trace: Floats, period: float) -> float:
    """How much of its first ``period``, which is in samples, comes before an arrival."""
    whole = np.ptp(trace[: int(period) + 2])
    # Noise too changes little in a short time, so only a strong arrival is sought that early.
    for share in (1 / 4, 1 / 8, 1 / 16) if whole > np.ptp(trace) / 2 else (1 / 4,):
        if whole > 8 * np.ptp(trace[: int(share * period) + 2]):
            return share
    return 1.0


def _without_drift(traces: Floats) -> Floats:
    """A low cut that looks only back in time, so that nothing of an arrival comes before its onset."""
    out, kept = np.diff(traces, prepend=traces[:, :1]).T.copy(), np.exp(-1 / SAMPLES)
    for at in range(1, len(out)):
        out[at] += kept * out[at - 1]
    return np.ascontiguousarray((out / (np.abs(out).max(axis=0) + 1e-300)).T)


def without_padding(gather: Gather) -> Gather:
    """Zeros before the shot would make an onset of the noise that follows them."""
    shot = min(max(0, round(-float(gather.starts.max()) / gather.dt)), gather.traces.shape[1] - 1)
    if not shot or np.ptp(gather.traces[:, :shot], axis=1).any():
        return gather
    return replace(gather, traces=gather.traces[:, shot:], starts=gather.starts + shot * gather.dt)


def without_loose(gather: Gather) -> Gather:
    """A channel with no geophone on it records next to nothing beside its neighbours."""
    live = np.flatnonzero(gather.live)
    sizes, seismic = gather.traces[live].std(axis=1), gather.seismic.copy()
    for at, row in enumerate(live):
        first = max(0, min(at - 3, len(live) - 7))
        seismic[row] = sizes[at] > np.median(sizes[first : first + 7]) / 50
    return replace(gather, seismic=seismic)


def without_crosstalk(gather: Gather) -> Gather:
    """A burst on most traces at the instant of the shot, and quiet after it, is the trigger's."""
    # A slow one stands out of the noise only over several samples.
    return _without_burst(_without_burst(gather, 1), 6)


def _without_burst(gather: Gather, lag: int) -> Gather:
    from scipy.ndimage import uniform_filter1d

    shot, live = max(0, round(-float(gather.starts[0]) / gather.dt)), np.flatnonzero(gather.live)
    after = gather.traces[live, shot:].astype(float)
    if len(live) < 4 or after.shape[1] < 40 or np.ptp(gather.starts) > 0:
        return gather
    squares = (after[:, lag:] - after[:, :-lag]) ** 2
    floor = 1e-12 * squares.max(axis=1, keepdims=True) + 1e-300
    loudness = np.log(np.maximum(uniform_filter1d(squares, 7 * lag), floor)) / 2
    usual = np.median(loudness - np.log(squares[:, :4].mean(axis=1, keepdims=True) + floor) / 2, axis=0)
    lull = int(np.argmax(np.maximum.accumulate(usual[::-1])[::-1] - usual))
    lull = int(np.argmin(usual[: lull + 1]))
    if usual[lull] > -np.log(4):
        return gather
    length, traces = 4 + int(np.argmax(usual[4:] < usual[lull] + np.log(2))), gather.traces.copy()
    for row, trace_loudness in zip(live, loudness):
        # The noise that follows replaces it, but never an arrival. One that outdoes it is left alone.
        if trace_loudness[length] < trace_loudness[:length].max() - 0.5:
            louder = np.append(
                trace_loudness[length : 2 * length]
                > min(trace_loudness[length] + 1, np.percentile(trace_loudness, 10) + 2),
                True,
            )
            noise = traces[row, shot + length :][: max(1, int(np.argmax(louder)))]
            traces[row, shot : shot + length] = np.pad(noise, (length, 0), mode="symmetric")[:length]
    return replace(gather, traces=traces)


def aic(traces: Floats) -> Floats:
    """Akaike's criterion for a change of variance at each sample; lowest at the likeliest."""
    count = traces.shape[-1]
    before = np.arange(1, count + 1)

    def spread(values: Floats) -> Floats:
        variance = np.cumsum(values**2, axis=-1) / before - (np.cumsum(values, axis=-1) / before) ** 2
        return np.log(np.maximum(variance, 1e-12 * variance.max(axis=-1, keepdims=True) + 1e-300))

    values = before * spread(traces) + (count - before) * spread(traces[..., ::-1])[..., ::-1]
    values[..., :3] = values[..., -2:] = np.inf
    return values


def period_and_end(gathers: Sequence[Gather]) -> tuple[float, float]:
    """The first arrivals' dominant period, and a time by which nearly all have come, in s."""
    periods, onsets = [], []
    for gather in gathers[:: -(-len(gathers) // 20)]:
        for row in np.flatnonzero(gather.live)[:: -(-len(gather.traces) // 60)]:
            trace = gather.traces[row, max(0, int(-gather.starts[row] / gather.dt) - 8) :].astype(float)
            peak = int(np.argmax(np.abs(trace - np.median(trace)))) if len(trace) > 16 else 0
            if peak < 12:
                continue
            onset = int(np.argmin(aic(trace[: peak + 1])))
            onsets.append(gather.starts[row] + gather.dt * (gather.traces.shape[1] - len(trace) + onset))
            # The first swing that stands out, and the one after it, make a period.
            wave = trace[onset:] - trace[: onset + 1].mean()
            clear = np.flatnonzero(np.abs(wave) > 4 * trace[: onset + 1].std())
            turns = clear[1:][np.diff(np.sign(wave[clear])) != 0]
            periods += [gather.dt * turns[1]] if len(turns) > 1 else []
    dt = max(gather.dt for gather in gathers)
    period = max(float(np.median(periods)) if periods else 40 * dt, 6 * dt)
    return period, 1.5 * float(np.percentile(onsets, 97)) + 3 * period if onsets else np.inf
