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
from ._mesh import Mesh
from ._picks import Picks, distinct
from ._rays import Rays, matrix_of, scaled

_SLICES = 16
_MOST_ENTRIES = 60_000_000  # 0.7 GB.


def frequencies_of(picks: Picks, given: float | None) -> Floats:
    """In Hz for each pick: the ``given`` one, or else its own, or else that of the others."""
    own = np.zeros(len(picks.times)) if picks.frequencies is None else picks.frequencies
    if given is not None:
        own = np.full(len(own), given)
    if not np.any(own > 0):
        raise InputError(
            "Fresnel bands need the frequency of the first arrivals, and these picks have none; give "
            "FREQUENCY in Hz, or give seismicpick's layer as PICKS."
        )
    own = np.where(own > 0, own, np.median(own[own > 0]))
    if np.median(own * picks.times) < 0.1:
        raise InputError(
            f"At {np.median(own):.3g} Hz a wave would be over ten times as long as the rays; "
            "give FREQUENCY in Hz, not in kHz or MHz."
        )
    return own


def zone_radii(picks: Picks) -> Floats:
    """Half the width in m of each pick's first Fresnel zone at its middle, √(λL) / 2 in uniform ground."""
    return picks.offsets / np.sqrt(picks.times * np.asarray(picks.frequencies)) / 2


def without_bodies(picks: Picks, mesh: Mesh, slowness: Floats) -> Floats:
    """A running median along the ground takes out what is narrower than the zones, and keeps the layers."""
    from scipy.ndimage import median_filter

    reaches = np.full(len(mesh.depth), 2 * np.median(zone_radii(picks)))
    if not picks.in_boreholes:  # The zones narrow towards the sensors, whose own patches of soil must stay.
        reaches = np.minimum(reaches, mesh.depth)
    sizes = 2 * np.minimum(reaches // (mesh.x[1] - mesh.x[0]), len(mesh.x) - 1).astype(int) + 1
    rows = slowness.reshape(mesh.shape).T
    return np.column_stack([median_filter(*each, mode="mirror") for each in zip(rows, sizes)]).ravel()


class Bands:
    """Those of picks with frequencies, in the ground of slowness ``smooth``. They stand in for ``Rays``."""

    def __init__(self, picks: Picks, mesh: Mesh, smooth: Floats) -> None:
        rays, count, cell = Rays(picks, mesh), len(picks.times), float(mesh.x[1] - mesh.x[0])
        sensors, ends = distinct(np.vstack([picks.sources, picks.receivers]))
        ends, fields = ends.reshape(2, -1).T.copy(), rays.times_from(sensors, smooth)
        halves, thin = 0.5 / np.asarray(picks.frequencies), rays.lengths(smooth, smooth)
        # The nodes cannot show a band that is under two cells wide, so there the ray takes over.
        banded = np.clip(zone_radii(picks) / cell - 1, 0, 1)
        times, slices = banded * (thin @ np.ones(len(smooth))), np.clip(picks.offsets / cell / 2, 1, _SLICES)
        areas, parts, sizes = mesh.areas, dict[int, Any](), [0]

        def work(start: int, stop: int) -> None:
            rows = slice(start, stop)
            parts[start] = _bands(fields, ends[rows], halves[rows], times[rows], slices[rows], areas)
            sizes.append(len(parts[start][0]))
            if sum(sizes) > _MOST_ENTRIES:
                raise InputError(
                    f"The Fresnel bands of {count:,} picks would not fit in memory; give a CELL_SIZE of "
                    f"{2 * cell:.2g} m or more, or use curved rays."
                )

        run_in_parts(work, count, 256)
        starts = sorted(parts)
        wide = matrix_of(list(map(parts.pop, starts)), np.split(np.arange(count), starts[1:]), len(smooth))
        thin.data *= np.repeat(1 - banded, np.diff(thin.indptr))
        self.smooth, self._lengths = smooth, scaled(wide + thin, 1 / smooth)

    def lengths(self, slowness: Floats, weights: Floats | None = None) -> Any:
        """As ``Rays.lengths``, but the same for any ``slowness``."""
        return self._lengths if weights is None else scaled(self._lengths, weights)


@kernel
def _bands(
    fields: Floats, ends: Ints, halves: Floats, times: Floats, slices: Floats, areas: Floats
) -> tuple[Floats, Ints, Ints]:
    """Each pick's time, shared among the nodes of its band. Gives the parts of a CSR matrix.

    A node's weight falls with its detour, to 0 at half a period. It falls as a cube, because a pick lies
    early in the first swing, when only the short detours have arrived. Each slice across the band gets the
    time that the wave spends in it, so the weight is densest where the band is narrow.
    """
    size, count = len(areas), 0
    values, nodes = np.empty(len(ends) * size), np.empty(len(ends) * size, np.int32)
    counts, places = np.zeros(len(ends), np.int64), np.empty(size)
    for pick in range(len(ends)):
        there, back, last, begun = fields[ends[pick, 0]], fields[ends[pick, 1]], int(slices[pick]), count
        least, total, sums = np.inf, 0.0, np.zeros(last + 1)
        for node in range(size):
            least = min(least, there[node] + back[node])
        for node in range(size):
            weight = max(1 - (there[node] + back[node] - least) / halves[pick], 0.0) ** 3 * areas[node]
            if weight > 0 and times[pick] > 0:
                place = last * min(max(0.5 + (there[node] - back[node]) / (2 * least), 0.0), 1 - 1e-9)
                sums[int(place)] += weight * (1 - place % 1)
                sums[int(place) + 1] += weight * (place % 1)
                values[count], nodes[count], places[count - begun] = weight, node, place
                count += 1
        # The two end slices are half as long.
        sums[0], sums[last] = 2 * sums[0], 2 * sums[last]
        for at in range(begun, count):
            k, share = int(places[at - begun]), places[at - begun] % 1
            values[at] *= (1 - share) / (sums[k] + 1e-300) + share / (sums[k + 1] + 1e-300)
            total += values[at]
        for at in range(begun, count):
            values[at] *= times[pick] / total
        counts[pick] = count - begun
    return values[:count].copy(), nodes[:count].copy(), counts
