"""Seeded layered grounds. Their times are from fast marching, which the layers' fit does not use."""

from typing import NamedTuple

import numpy as np
from geoinv import seismic


class Truth(NamedTuple):
    picks: seismic.Picks
    x: np.ndarray
    depths: np.ndarray
    """Of each boundary, at each x."""
    velocities: np.ndarray
    varied: bool
    """Whether velocities change within the layers."""


def marched(x, ground, velocity_at, shots, receivers, depth):
    """Picks without noise. ``x`` is the grid's, and ``velocity_at`` takes depths by x and z."""
    cell = x[1] - x[0]
    z = np.arange(ground.max() + 3 * cell, ground.min() - depth, -cell)
    below = ground[:, None] - z
    velocity = np.where(below > -1.5 * cell, velocity_at(np.maximum(below, 0)), 0)
    rows = []
    for shot in shots:
        source = shot, np.interp(shot, x, ground)
        times = seismic.traveltimes(velocity, cell, (shot - x[0], z[0] - source[1]))
        for receiver in receivers[np.abs(receivers - shot) > cell]:
            i = round((receiver - x[0]) / cell)
            rows.append([*source, x[i], ground[i], np.interp(-ground[i], -z, times[i])])
    rows = np.array(rows)
    return seismic.Picks(rows[:, :2], rows[:, 2:4], rows[:, 4])


def _wavy(random, x, shortest, longest):
    """σ is about 1."""
    lengths = np.exp(random.uniform(np.log(shortest), np.log(longest), (4, 1)))
    weights = lengths / np.sqrt(np.sum(lengths**2) / 2)
    return np.sum(weights * np.sin(2 * np.pi * (x / lengths + random.random((4, 1)))), axis=0)


def _survey(random, fineness):
    """Half are sparse, with 3 to 7 shots. Half have shots beyond the ends."""
    count, spacing = random.choice([24, 48, 48]), random.choice([1.0, 2.0, 3.0, 5.0])
    receivers, length = spacing * np.arange(count), spacing * (count - 1)
    number = random.choice([3, 5, 7]) if random.random() < 0.5 else count // random.choice([2, 4]) + 1
    shots = spacing * (np.round(np.linspace(0, count, number)) - 0.5)
    if random.random() < 0.5:
        shots = np.append(shots, [-4 * spacing, length + 4 * spacing])
    x = spacing * np.arange(-5 * fineness, (count + 4) * fineness + 1) / fineness
    ground = 100 + length * random.uniform(0, 0.02) * _wavy(random, x, length / 3, 2 * length)
    return x, ground + random.uniform(-0.08, 0.08) * x, shots, receivers, length


def _noisy(random, picks):
    """0.7 to 2.5 % of the median time, growing with offset in half the surveys."""
    sigma = random.uniform(0.007, 0.025) * np.median(picks.times)
    sigma = sigma * (0.6 + picks.offsets / picks.offsets.max()) ** random.integers(2)
    times = picks.times + sigma * random.standard_normal(len(picks.times))
    return seismic.Picks(picks.sources, picks.receivers, times)[times > 0]


def layered(seed, fineness=16):
    """2 + seed % 3 layers. Each would give first arrivals, were they level."""
    random, count = np.random.default_rng(seed), 2 + seed % 3
    x, ground, shots, receivers, length = _survey(random, fineness)
    while True:
        steps = random.uniform(1.5, (5.0, 3.0, 2.3)[count - 2], count - 1)
        velocities = random.uniform(300, 800) * np.cumprod([1, *steps])
        crossovers = np.sort(
            np.exp(random.uniform(np.log(2.2 * receivers[1]), np.log(length / 2), count - 1))
        )
        intercepts, thickness = np.cumsum(-np.diff(1 / velocities) * crossovers), np.zeros(count - 1)
        for at in range(count - 1):
            delays = 2 * np.sqrt(velocities[: at + 1] ** -2 - velocities[at + 1] ** -2)
            thickness[at] = (intercepts[at] - delays[:at] @ thickness[:at]) / delays[at]
        if velocities[-1] < 5500 and np.all(crossovers[1:] > 2 * crossovers[:-1]) and thickness.min() > 0:
            break
    tops = [np.zeros(len(x))]
    for mean, layer_thickness in zip(np.cumsum(thickness), thickness):
        relief = random.uniform(0.05, 0.22) * _wavy(random, x, length / 5, 1.5 * length)
        if random.random() < 0.4:  # A channel or a ridge.
            middle, width = length * random.uniform([0.2, 0.05], [0.8, 0.12])
            relief += random.uniform(-0.3, 0.5) * np.exp(-(((x - middle) / width) ** 2))
        level = random.uniform(0, min(1, 0.6 * layer_thickness / np.ptp(ground))) * (ground - ground.mean())
        tops.append(np.maximum(mean + layer_thickness * relief + level, tops[-1] + 0.2 * layer_thickness))
    # A third have uniform layers. The others vary by up to 7 % (σ) along the line, and rise by up to 20 %.
    varied = random.random() > 1 / 3
    lateral = [
        np.exp(varied * random.uniform(0, 0.07) * _wavy(random, x, length / 3, 2 * length)) for _ in tops
    ]
    rises = varied * random.uniform(0, 0.2, count) / np.append(thickness, 0.2 * length)

    def velocity_at(depth):
        velocity = np.zeros(depth.shape)
        for top, layer_velocity, factor, rise in zip(tops, velocities, lateral, rises):
            below = depth - top[:, None]
            velocity = np.where(below >= 0, layer_velocity * factor[:, None] * (1 + rise * below), velocity)
        return velocity

    picks = marched(x, ground, velocity_at, shots, receivers, tops[-1].max() + 0.12 * length)
    return Truth(_noisy(random, picks), x, np.array(tops[1:]), velocities, varied)


def graded(seed, fineness=8):
    """Picks over ground without layers, whose velocity rises by a power of depth or towards a limit."""
    random = np.random.default_rng(seed)
    x, ground, shots, receivers, length = _survey(random, fineness)
    top = random.uniform(300, 800) * np.exp(0.05 * _wavy(random, x, length / 3, 2 * length))[:, None]
    scale = 0.15 * length * np.exp(0.1 * _wavy(random, x, length / 3, 2 * length))[:, None]
    rise, power = random.uniform(1, 4), random.uniform(0.5, 1)

    def velocity_at(depth):
        return top * (1 + rise * ((depth / scale) ** power if seed % 2 else 1.5 * -np.expm1(-depth / scale)))

    return _noisy(random, marched(x, ground, velocity_at, shots, receivers, 0.45 * length))


def slow_below_fast(seed, fineness=8):
    """Picks over a stiff layer on a soft one. Its wave dies out, and a later one is picked from there on."""
    random = np.random.default_rng(seed)
    x, ground, shots, receivers, length = _survey(random, fineness)
    soft, depth = random.uniform(400, 700), length * random.uniform(0.07, 0.12)
    bedrock = depth * (1 + 0.1 * _wavy(random, x, length / 4, length))[:, None]
    top, stiff = depth * random.choice([0, 0.12]), soft * random.uniform(1.6, 2.2)

    def with_lid(lid):
        def velocity_at(below):
            inside = (below >= top) & (below < top + 0.2 * depth)
            return np.where(below > bedrock, 4.5 * soft, np.where(inside, lid, soft))

        return marched(x, ground, velocity_at, shots, receivers, 2 * depth)

    early, late = with_lid(stiff), with_lid(soft)
    times = np.where(early.offsets < depth * random.uniform(1.2, 2), early.times, late.times)
    return _noisy(random, seismic.Picks(early.sources, early.receivers, times))


def thinning(seed, fineness=12):
    """Picks over three layers, of which the middle one is about too thin to give first arrivals."""
    random = np.random.default_rng(seed)
    x, ground, shots, receivers, length = _survey(random, fineness)
    soil = 0.05 * length * (1 + 0.15 * _wavy(random, x, length / 4, length))[:, None]
    rock = soil + 0.045 * length * np.exp(0.4 * _wavy(random, x, length / 2, length))[:, None]

    def velocity_at(below):
        return np.select([below < soil, below < rock], [500.0, 1300.0], 3500.0)

    return _noisy(random, marched(x, ground, velocity_at, shots, receivers, rock.max() + 0.05 * length))


def true_depths(truth, found):
    """For each boundary that was found. With a wrong count, of the layer that is nearest in velocity."""
    nearest = np.argmin(np.abs(np.log(found.velocities[1:, None] / truth.velocities[1:])), axis=1)
    same = range(len(nearest)) if found.n_layers == len(truth.velocities) else nearest
    return [np.interp(boundary.x, truth.x, truth.depths[at]) for boundary, at in zip(found.boundaries, same)]


def contour(section, boundary):
    """The depths at which a tomogram first reaches the geometric mean of a boundary's two velocities."""
    columns = np.abs(section.grid.x[:, None] - boundary.x).argmin(axis=0)
    reached = section.band("velocity")[:, columns] >= np.sqrt(boundary.v_above * boundary.v_below)
    return np.where(reached.any(axis=0), boundary.ground - section.grid.y[reached.argmax(axis=0)], np.nan)
