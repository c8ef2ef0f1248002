"""Bands as wide as the first Fresnel zone, in place of rays.

A wave feels all the ground through which a detour takes under half a period. That holds to first order about
a smooth ground, so the bands are laid out once, in layers without their bodies, and stay there. A slow body
then delays the waves that pass it, where rays would go round it.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..compiled import kernel, run_in_parts
from ..messages import InputError
from ._mesh import NodeMesh
from ._pick_arrays import distinct_rows
from ._picks import Picks
from ._rays import Rays
from ._sparse import assemble_rows, scale_columns

_FEWEST_PERIODS = 0.1  # In a usual traveltime. Fewer mean that the frequency is in the wrong unit.
_MOST_SLICES = 16  # Across a band, between its ends. Each is at least two cells long, so that it holds nodes.
_MOST_ENTRIES = 60_000_000  # 0.7 GB.
_PICKS_PER_TASK = 256  # At most. A task sets memory aside for all the nodes of each of its picks.


def frequencies_of(picks: Picks, frequency: float | None) -> Floats:
    """Return each pick's frequency in Hz: ``frequency`` if there is one, or the pick's, or the median."""
    stated = np.zeros(len(picks.times)) if picks.frequencies is None else picks.frequencies
    if frequency is not None:
        stated = np.full(len(stated), frequency)
    if not np.any(stated > 0):
        raise InputError(
            "Fresnel bands need the frequency of the first arrivals, and these picks have none; give "
            "FREQUENCY in Hz, or give seismicpick's layer as PICKS."
        )
    frequencies = np.where(stated > 0, stated, np.median(stated[stated > 0]))
    if np.median(frequencies * picks.times) < _FEWEST_PERIODS:
        raise InputError(
            f"At {np.median(frequencies):.3g} Hz a wave would be over ten times as long as the rays; "
            "give FREQUENCY in Hz, not in kHz or MHz."
        )
    return frequencies


def zone_radii(picks: Picks) -> Floats:
    """Return half the width in m of each pick's first Fresnel zone at its middle, √(λL) / 2."""
    return picks.offsets / np.sqrt(picks.times * np.asarray(picks.frequencies)) / 2


def without_bodies(picks: Picks, mesh: NodeMesh, slowness: Floats) -> Floats:
    """Return the slowness without what is narrower than the zones. A running median keeps the layers."""
    from scipy.ndimage import median_filter

    half_widths = np.full(len(mesh.depth), 2 * np.median(zone_radii(picks)))
    if not picks.in_boreholes:  # The zones narrow towards the sensors, whose patches of soil must stay.
        half_widths = np.minimum(half_widths, mesh.depth)
    windows = 2 * np.minimum(half_widths // mesh.cell, len(mesh.x) - 1).astype(int) + 1
    rows = slowness.reshape(mesh.shape).T
    filtered = [median_filter(row, window, mode="mirror") for row, window in zip(rows, windows)]
    return np.column_stack(filtered).ravel()


class FresnelBands:
    """The bands of picks that have frequencies, in a ``background`` slowness. They stand in for ``Rays``."""

    def __init__(self, picks: Picks, mesh: NodeMesh, background: Floats) -> None:
        rays = Rays(picks, mesh)
        along_rays = rays.lengths(background, background)  # The time that each ray spends at each node.
        # The nodes cannot show a band that is under two cells wide, so there the ray takes over.
        band_shares = np.clip(zone_radii(picks) / mesh.cell - 1, 0, 1)
        band_times = band_shares * (along_rays @ np.ones(len(background)))
        in_bands = _band_matrix(picks, mesh, rays, background, band_times)
        along_rays.data *= np.repeat(1 - band_shares, np.diff(along_rays.indptr))
        self.background = background
        self._lengths = scale_columns(in_bands + along_rays, 1 / background)

    def lengths(self, slowness: Floats, weights: Floats | None = None) -> Any:
        """Return a matrix like that of ``Rays.lengths``. It is the same for any ``slowness``."""
        return self._lengths if weights is None else scale_columns(self._lengths, weights)


def _band_matrix(picks: Picks, mesh: NodeMesh, rays: Rays, background: Floats, times: Floats) -> Any:
    """Return the sparse matrix that shares each of the picks' ``times`` among the nodes of its band."""
    n_picks = len(picks.times)
    sensors, sensor_of = distinct_rows(np.vstack([picks.sources, picks.receivers]))
    ends = sensor_of.reshape(2, -1).T.copy()
    arrivals = rays.times_from(sensors, background)
    half_periods = 0.5 / np.asarray(picks.frequencies)
    slices = np.clip(picks.offsets / mesh.cell / 2, 1, _MOST_SLICES)
    areas = mesh.areas
    parts: dict[int, Any] = {}
    sizes: list[int] = []

    def work(start: int, stop: int) -> None:
        rows = slice(start, stop)
        parts[start] = _share_times(
            arrivals, ends[rows], half_periods[rows], times[rows], slices[rows], areas
        )
        sizes.append(len(parts[start][0]))
        if sum(sizes) > _MOST_ENTRIES:
            raise InputError(
                f"The Fresnel bands of {n_picks:,} picks would not fit in memory; give a CELL_SIZE of "
                f"{2 * mesh.cell:.2g} m or more, or use curved rays."
            )

    run_in_parts(work, n_picks, _PICKS_PER_TASK)
    starts = sorted(parts)
    part_rows = np.split(np.arange(n_picks), starts[1:])
    return assemble_rows([parts.pop(start) for start in starts], part_rows, len(background))


@kernel
def _share_times(
    arrivals: Floats, ends: Ints, half_periods: Floats, times: Floats, slices: Floats, areas: Floats
) -> tuple[Floats, Ints, Ints]:
    """Share each pick's time among the nodes of its band. Return a part for ``assemble_rows``.

    ``arrivals`` are the times from each sensor to each node, and ``ends`` each pick's two sensors.

    A node's weight falls with its detour, to 0 at half a period. It falls as a cube, because a pick lies
    early in the first swing, when only the short detours have arrived. Each slice across the band gets the
    time that the wave spends in it, so the weight is densest where the band is narrow.
    """
    n_nodes = len(areas)
    values = np.empty(len(ends) * n_nodes)
    nodes = np.empty(len(ends) * n_nodes, np.int32)
    counts = np.zeros(len(ends), np.int64)
    places = np.empty(n_nodes)  # Of a band's nodes, in slices from the source.
    count = 0
    for pick in range(len(ends)):
        from_source = arrivals[ends[pick, 0]]
        from_receiver = arrivals[ends[pick, 1]]
        fastest = np.inf
        for node in range(n_nodes):
            fastest = min(fastest, from_source[node] + from_receiver[node])

        band_start = count
        last_slice = int(slices[pick])
        slice_weights = np.zeros(last_slice + 1)
        for node in range(n_nodes):
            detour = from_source[node] + from_receiver[node] - fastest
            weight = max(1 - detour / half_periods[pick], 0.0) ** 3 * areas[node]
            if weight > 0 and times[pick] > 0:
                share_of_way = 0.5 + (from_source[node] - from_receiver[node]) / (2 * fastest)
                place = last_slice * min(max(share_of_way, 0.0), 1 - 1e-9)
                slice_weights[int(place)] += weight * (1 - place % 1)
                slice_weights[int(place) + 1] += weight * (place % 1)
                values[count] = weight
                nodes[count] = node
                places[count - band_start] = place
                count += 1
        # The two end slices are half as long.
        slice_weights[0] *= 2
        slice_weights[last_slice] *= 2

        total = 0.0
        for entry in range(band_start, count):
            k = int(places[entry - band_start])
            share = places[entry - band_start] % 1
            values[entry] *= (1 - share) / (slice_weights[k] + 1e-300) + share / (
                slice_weights[k + 1] + 1e-300
            )
            total += values[entry]
        for entry in range(band_start, count):
            values[entry] *= times[pick] / total
        counts[pick] = count - band_start
    return values[:count].copy(), nodes[:count].copy(), counts
