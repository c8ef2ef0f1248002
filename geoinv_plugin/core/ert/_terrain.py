"""The geometric factor over terrain, by 2.5D boundary elements.

Uniform ground under a ridge or a valley already gives apparent resistivities that differ from its own.
For each wavenumber k across the line, the potential u on the surface obeys

    c(p)·u(p) = G(p, source) − ∫ u ∂G/∂n ds,    G = K0(k·r) / 2π

where c is the share of a small circle about p that lies in the ground.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Complexes, Floats, Ints
from ..messages import Log
from ._arrays import CURRENT, POTENTIAL, factor_from_terms, term_distances
from ._survey import Survey

_MOST_ELEMENTS = 1500  # The solve is dense.
_GENTLEST_BEND = 0.005  # Radians. Below this the effect is under 0.5 %.
# Factors on k. Beyond them a reading's terms nearly cancel, and it depends on terrain that was not surveyed.
_LEAST_CORRECTION = 0.2
_LARGEST_CORRECTION = 5

# The wavenumbers run from where K0 is a logarithm over the whole line to where it dies out within a gap.
_LOWEST_WAVENUMBER = 0.02  # Over the line's length.
_HIGHEST_WAVENUMBER = 8  # Over a short gap between electrodes,
_SHORT_GAP_PERCENTILE = 10  # which is this percentile of the gaps.
_LOG_STEP = 0.9  # In ln(k) between wavenumbers. Each costs a dense solve.
_TABLE_STEPS = 256  # Entries of the tables of Bessel functions in each such step.

# The elements of the surface. More of them are more exact, and slower.
_MOST_ELEMENTS_PER_GAP = 4
_TAIL_GROWTH = 1.3  # From each element to the next, beyond the ends of the line.
_MOST_TAIL_ELEMENTS = 80
_TAIL_LENGTH = 100  # Times the line's length, which stands for infinity.
_TAIL_BEND = 4  # Electrode gaps over which a tail turns from the last slope to that of the whole line.


def without_terrain_effect(survey: Survey, log: Log) -> Floats:
    """Return apparent resistivities that would be uniform over uniform ground, as far as can be."""
    x, z = survey.ground.T
    if np.ptp(z) == 0:
        return survey.rhoa
    obstacles = {
        "the file's geometric factors already allow for it": survey.k_kind == "terrain",
        "the file gives no resistances, and its values may already allow for it": survey.k_kind == "unknown",
        "some electrodes are buried": survey.burial.any(),
        "the electrodes are not in one row": len(x) != np.sum(~survey.remote),
        f"the line has over {_MOST_ELEMENTS} electrode positions": len(x) > _MOST_ELEMENTS,
    }
    for reason, holds in obstacles.items():
        if holds:
            log.note(f"No terrain correction was made, because {reason}.")
            return survey.rhoa
    change = terrain_factor(survey) / survey.k
    correctable = (change > _LEAST_CORRECTION) & (change < _LARGEST_CORRECTION)
    if not correctable.all():
        log.warn(f"{np.sum(~correctable)} readings are too sensitive to the terrain to be corrected for it.")
    change = np.where(correctable, change, 1.0)
    log.note(f"The terrain correction changed the readings by up to {100 * np.abs(change - 1).max():.2g} %.")
    return survey.rhoa * change


def terrain_factor(survey: Survey) -> Floats:
    """Return the k in m that gives uniform ground its true resistivity, for a row of surface electrodes.

    Each 1/r of the half-space factor is replaced by the potential on the true surface, from the boundary
    integral equation at the top of this module. The ground is straight between electrodes and does not
    change across the line. Beyond each end it keeps its last slope for a few spacings, and then the slope
    of the whole line.

    Current from the crest of a right-angled ridge has half the ground to flow into. That doubles the
    potential nearby, and halves the k of a pole-pole reading:

    >>> ridge = [(x, -abs(x)) for x in range(-30, 31)]
    >>> survey = Survey.from_arrays(ridge, [(30, -1, m, -1) for m in range(61) if m != 30], 100.0)
    >>> round(float((terrain_factor(survey) / survey.k)[30]), 2)  # With M next to the crest.
    0.5
    """
    ground = survey.ground
    with np.errstate(divide="ignore"):
        terms = 1 / term_distances(survey.electrodes, survey.abmn)
    if np.ptp(np.arctan2(*np.diff(ground, axis=0).T)) > _GENTLEST_BEND:
        gain = np.pad(_potential_gain(ground), (0, 1), constant_values=1.0)
        vertex = np.where(survey.remote, -1, np.searchsorted(ground[:, 0], survey.electrodes[:, 0]))
        vertices = np.append(vertex, -1)[survey.abmn]
        terms = terms * gain[vertices[:, CURRENT], vertices[:, POTENTIAL]]
    return factor_from_terms(terms)


def _potential_gain(ground: Floats) -> Floats:
    """Return the potential between each two vertices of the ground, over what it would be on a plane."""
    electrodes = ground[:, 0] + 1j * ground[:, 1]
    nodes, vertex = _surface(electrodes)
    steps = np.diff(nodes)
    in_ground = 0.5 + np.angle(steps[vertex] / steps[vertex - 1]) / (2 * np.pi)
    distances = np.abs(electrodes - electrodes[:, None])
    gain = (1 + 4 * distances * _scattered_potential(electrodes, nodes, vertex)) / (2 * in_ground[:, None])
    # Reciprocity gives each value twice. Elements resolve a probe on a sharp bend better than a source.
    weight = 1 / ((in_ground - 0.5) ** 4 + 1e-12)
    return (gain * weight + (gain * weight).T) / (weight + weight[:, None])


def _scattered_potential(electrodes: Complexes, nodes: Complexes, vertex: Ints) -> Floats:
    """Return the integral over the surface, summed over the wavenumbers, for each probe and each source."""
    from scipy.special import k0, k1  # Slow to import, and level lines do without.

    middles = (nodes[:-1] + nodes[1:]) / 2
    count = len(middles)
    sources = np.arange(len(electrodes))
    points = np.concatenate([middles, electrodes])
    # The share of the view from each point that each element takes up: ∫ ∂G/∂n ds as k goes to 0.
    view = np.angle((nodes[1:] - points[:, None]) * np.conj(nodes[:-1] - points[:, None])) / (2 * np.pi)
    view[np.arange(count), np.arange(count)] = 0.0
    to_element = np.maximum(np.abs(middles - points[:, None]), 1e-9)
    to_source = np.abs(electrodes - points[:, None])
    to_source[count + sources, sources] = 1.0
    for touching in (vertex, vertex - 1):
        view[count + sources, touching] = 0.0
        # G's mean over an element that touches the source is its value at 1/e of the length, not at half.
        to_source[touching, sources] *= 2 / math.e

    gaps = np.abs(np.diff(electrodes))
    short_gap = np.percentile(gaps, _SHORT_GAP_PERCENTILE)
    log_k = np.arange(
        np.log(_LOWEST_WAVENUMBER / gaps.sum()), np.log(_HIGHEST_WAVENUMBER / short_gap), _LOG_STEP
    )

    # Tables in ln(k·r), with the wavenumbers on their grid, replace millions of Bessel functions.
    log_nearest = np.log(min(to_element.min(), to_source.min()))

    def table_index(distance: Floats) -> Ints:
        return np.rint((np.log(distance) - log_nearest) * _TABLE_STEPS / _LOG_STEP).astype(np.int32)

    element_index = table_index(to_element)
    source_index = table_index(to_source)
    size = max(element_index.max(), source_index.max()) + 1 + _TABLE_STEPS * len(log_k)
    kr = np.exp(log_k[0] + log_nearest + np.arange(size) * _LOG_STEP / _TABLE_STEPS)
    decay = kr * k1(kr)
    green = k0(kr) / (2 * np.pi)

    scattered = np.zeros((len(electrodes), len(electrodes)))
    for number, k in enumerate(np.exp(log_k)):
        coupling = view * decay[number * _TABLE_STEPS :][element_index]
        primary = green[number * _TABLE_STEPS :][source_index[:count]]
        potential = np.linalg.solve(coupling[:count] + np.eye(count) / 2, primary)
        width = _LOG_STEP * k
        if number == 0:  # The first term also stands for all smaller wavenumbers.
            width /= 1 - np.exp(-_LOG_STEP)
        scattered -= width * coupling[count:] @ potential
    return scattered


def _surface(electrodes: Complexes) -> tuple[Complexes, Ints]:
    """Return the ends of the elements as x + iz, and the indices of the electrodes among them."""
    per_gap = int(np.clip(_MOST_ELEMENTS // len(electrodes), 1, _MOST_ELEMENTS_PER_GAP))
    shares = np.arange(per_gap) / per_gap
    inner = np.append((electrodes[:-1, None] + np.diff(electrodes)[:, None] * shares).ravel(), electrodes[-1])
    chord = electrodes[-1] - electrodes[0]

    def tail(end: int, neighbour: int, outward: int) -> Complexes:
        last_gap = electrodes[end] - electrodes[neighbour]
        lengths = abs(last_gap) / per_gap * _TAIL_GROWTH ** np.arange(_MOST_TAIL_ELEMENTS)
        lengths = lengths[np.cumsum(lengths) < _TAIL_LENGTH * abs(chord)]
        trend = outward * chord / abs(chord)
        fading = np.exp(-((np.cumsum(lengths) / (_TAIL_BEND * abs(last_gap))) ** 2))
        turn = np.angle(last_gap / trend) * fading
        return electrodes[end] + np.cumsum(lengths * trend * np.exp(1j * turn))

    before = tail(0, 1, outward=-1)
    after = tail(-1, -2, outward=1)
    return np.concatenate([before[::-1], inner, after]), len(before) + per_gap * np.arange(len(electrodes))
