"""Simulated radar lines, for both suites and the benchmarks."""

import numpy as np


def ricker(time, megahertz):
    squared = (np.pi * megahertz / 1000 * time) ** 2
    return (1 - 2 * squared) * np.exp(-squared)


def diffraction(x, times, place, depth, megahertz, velocity=0.1):
    """The hyperbola of a point, one row per trace."""
    reach = np.hypot(x - place, depth)[:, None]
    return np.sqrt(depth / reach) * ricker(times - 2 * reach / velocity, megahertz)


def two_wavelets(energy_ratio=0.034):
    """The published test's make-up: 200 MHz hyperbolas and dipping 900 MHz events, at 0.25 ns.

    Its amplitudes are not published. If mode 1 correlates 0.765 with the fast part and what it misses leaves
    the rest at 0.993, the fast part has (1 / 0.993² - 1) / (1 - 0.765²) = 3.4 % of the slow one's energy.
    """
    x, times = 0.05 * np.arange(200), 0.25 * np.arange(400)
    slow = sum(
        diffraction(x, times, place, depth, 200) for place, depth in ((2.5, 1.0), (5, 2.5), (7.5, 1.5))
    )
    fast = sum(ricker(times - (start + dip * x)[:, None], 900) for start, dip in ((15, 3.0), (80, -2.5)))
    return slow, fast * np.sqrt(energy_ratio * np.sum(slow**2) / np.sum(fast**2))


def with_white_noise(clean, seed=0):
    """At 0 dB."""
    return clean + np.sqrt(np.mean(clean**2)) * np.random.default_rng(seed).standard_normal(clean.shape)


def decibels(clean, estimate):
    return 10 * np.log10(np.sum(clean**2) / np.sum((estimate - clean) ** 2))


def write_dt1(path, traces, dt=0.25, dx=0.05, positions=None, **header):
    """Float32 samples with their .HD."""
    count, samples = np.shape(traces)
    records = np.zeros((count, 32 + samples), "<f4")
    records[:, 0], records[:, 2], records[:, 5] = np.arange(1, count + 1), samples, 4
    records[:, 1] = dx * np.arange(count) if positions is None else positions
    records[:, 32:] = traces
    records.tofile(path)
    keys = {"NUMBER OF TRACES": count, "NUMBER OF PTS/TRC": samples, "TOTAL TIME WINDOW": dt * samples}
    keys.update({"STEP SIZE USED": dx, "POSITION UNITS": "m"})
    keys.update({key.replace("_", " ").upper(): value for key, value in header.items()})
    path.with_suffix(".HD").write_text(
        "1234\n" + "".join(f"{key} = {value}\n" for key, value in keys.items())
    )
    return path


def line_over_pipe(x, y, seed=0, gain=1.0):
    """Traces at the places x, y over a pipe 0.6 m deep along x = 1.5 + y / 2. Time zero is at 5 ns."""
    times = 0.25 * np.arange(160) - 5
    traces = (
        10 * ricker(times, 400) + diffraction((x - 1.5 - y / 2) / np.hypot(1, 0.5), times, 0, 0.6, 400) ** 3
    )
    return gain * (traces + 0.02 * np.random.default_rng(seed).standard_normal(traces.shape))
