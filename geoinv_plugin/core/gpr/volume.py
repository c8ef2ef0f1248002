"""A grid of radar lines as one migrated volume of echo strength."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Complexes, Floats
from ..compiled import kernel, run_in_parts, thread_count
from ..geometry import chainage
from ..linking import Ridge, Volume, trace_ridges
from ..messages import Log
from ._grid_echoes import SAMPLES, LineEchoes, Sampler, balanced
from ._radargram import running_mean
from ._slices import FILLED, SliceGrid, cells_beside, grid_slices

__all__ = ["EchoGrid", "LineEchoes", "Sampler", "migrate_volume"]

_WIDEST_IN_3D = 1.25  # Wavelengths between lines. Beyond, even a crest is aliased across them.
_WIDEST = 4.0  # Wavelengths between lines. Beyond, a ridge falls apart into its crossings.
_ROOMY = 30  # Cells across a volume, which leave room for a ridge in any direction.
_MOST_VALUES = 8_000_000  # In a finished volume: 32 MB of float32.
_TILE_VALUES = 6_000_000  # In a part that is migrated at once: 48 MB of complex64, before padding.

_STRENGTH_CELL = 0.3  # Wavelengths. Migration resolves about twice this.
_CELLS_PER_SPACING = 3  # Finer cells would only interpolate between the lines.
_SLICE_CELLS = 5  # Per wavelength. Four keep the steepest limb from aliasing.
_SPARE_CELLS = 4  # Beyond the limbs' reach, for the pulse's width.
_FULL_WEIGHT = 0.7  # A cell's sum of weights, below which its echoes fade.
_BLOCK_VALUES = 200_000  # Of the spectrum, which a thread stretches at once. This bounds its temporaries.


@dataclass(frozen=True)
class EchoGrid:
    """Placed lines from one ``Sampler``. Units are m, ns and m/ns."""

    paths: Sequence[Floats]
    """The east and north of each trace of the ``lines``."""
    lines: Sequence[LineEchoes]
    spacing: float
    period: float
    velocity: float

    @property
    def wavelength(self) -> float:
        """The pulse's wavelength in the ground, in m."""
        return self.velocity * self.period

    @property
    def widest_in_3d(self) -> float:
        """The line spacing up to which the lines can be migrated together."""
        return _WIDEST_IN_3D * self.wavelength

    @property
    def widest(self) -> float:
        """The line spacing up to which they make a volume at all."""
        return _WIDEST * self.wavelength

    @property
    def in_3d(self) -> bool:
        """Whether the lines are close enough to be migrated together."""
        return self.spacing <= self.widest_in_3d

    def note_migration(self, log: Log) -> None:
        """Tell the user whether the lines are migrated together or one by one."""
        if self.in_3d:
            log.note("The lines are migrated together, in 3D.")
        else:
            log.note(
                f"The lines are migrated one by one: 3D takes lines at most {self.widest_in_3d:.2g} m "
                f"apart and these are {self.spacing:.2g} m apart."
            )

    def is_sharp(self, volume: Volume) -> bool:
        """Return whether a ``strength`` volume shows stones as points, and has room for any ridge."""
        return self.in_3d and volume.cell < self.wavelength and min(volume.values.shape[:2]) >= _ROOMY

    def ridges(self, volume: Volume, antenna_offset: float, log: Log) -> list[Ridge]:
        """Return the ridges of a ``strength`` volume below the direct wave, at their true depths."""
        ridges = trace_ridges(volume, np.hypot(self.wavelength, antenna_offset) / 2, log)
        for ridge in ridges:
            ridge.path[:, 2] = np.sqrt(np.maximum(ridge.path[:, 2] ** 2 - antenna_offset**2 / 4, 0))
        return ridges

    def strength(self, log: Log) -> Volume:
        """Return the migrated envelope, as strong at every depth.

        Its cells are half as wide as the narrowest object that it can show.
        """
        lines, gain = self._balanced(True, log)
        depths = self.wavelength / 2 / SAMPLES * np.arange(len(gain))
        if self.in_3d:
            cell = max(_STRENGTH_CELL * self.wavelength, self.spacing / _CELLS_PER_SPACING)
            return self._migrated_in_3d(lines, cell, None, depths, log)
        return self._migrated_line_by_line(lines, depths, log)

    def _migrated_line_by_line(self, lines: list[Complexes], depths: Floats, log: Log) -> Volume:
        """Migrate each line in 2D, and interpolate the envelopes between the lines."""
        paths, origin, heading = self._in_box_frame()
        cell = self.spacing / 2
        cell *= _coarsening(np.vstack(paths).max(axis=0) / cell + 1, len(depths), cell, log)
        strengths = []
        for path, line in zip(paths, lines):
            step = max(chainage(path)[-1] / (len(path) - 1), 1e-6)
            migrated = migrate_volume(line[:, None], self.period / SAMPLES, step, self.velocity)[:, 0]
            strengths.append(running_mean(np.abs(migrated), cell / step, axis=0))
        grid = grid_slices(paths, strengths, max(self.spacing, cell), cell)
        corner = complex(grid.west + cell / 2, grid.north - (grid.values.shape[1] - 0.5) * cell)
        values = np.ascontiguousarray(grid.values[:, ::-1].T)
        return Volume(
            values, cell, depths, origin + heading * corner, heading, self._line_directions(heading)
        )

    def slices(
        self, like: SliceGrid, edges: Floats, gain: tuple[Floats, Floats], level: bool, log: Log
    ) -> SliceGrid:
        """Return the mean envelope between ``edges`` in ns, migrated in 3D, in the filled cells of ``like``.

        ``gain`` is a pair of times in ns and their factors. ``level`` takes out stripes between the lines.
        """
        from scipy.ndimage import map_coordinates

        lines, applied = self._balanced(level, log)
        dt = self.period / SAMPLES
        times = dt * np.arange(len(applied))
        window_weights = _window_weights(times, dt, edges)
        window_weights *= (np.interp(times, *gain) / applied)[:, None]
        depths = (edges[1:] + edges[:-1]) * self.velocity / 4
        volume = self._migrated_in_3d(lines, self.wavelength / _SLICE_CELLS, window_weights, depths, log)
        rows, columns = np.nonzero(np.isfinite(like.values).any(axis=0))
        places = [like.west, like.north] + like.cell * np.column_stack([columns + 0.5, -0.5 - rows])
        cells = volume.to_cells(places).T
        values = np.full_like(like.values, np.nan)

        def sampled(image: Floats) -> Floats:
            for axis in (0, 1):
                image = running_mean(image, like.cell / volume.cell, axis)
            return map_coordinates(image, cells, order=1, mode="nearest")

        known = sampled(np.isfinite(volume.values[..., 0]).astype(np.float32))
        for band, image in zip(values, np.moveaxis(volume.values, 2, 0)):
            band[rows, columns] = sampled(np.nan_to_num(image)) / np.where(known > 1e-3, known, np.nan)
        values[np.isnan(like.values)] = np.nan
        return like._replace(values=values)

    def _balanced(self, level: bool, log: Log) -> tuple[list[Complexes], Floats]:
        """Return the lines without their background and as strong at every time, and the gain for that."""
        if any(line.thinned for line in self.lines):
            log.note("The grid is large, so neighbouring traces were averaged, which weakens steep echoes.")
        return balanced(
            self.paths, [line.signal for line in self.lines], self.spacing, self.wavelength, level
        )

    def _in_box_frame(self) -> tuple[list[Floats], complex, complex]:
        """Return the paths in the frame of a box that lies along them, its corner, and its heading.

        The corner and the heading are east + i·north.
        """
        chords = np.array([(path[-1] - path[0]) @ [1, 1j] for path in self.paths])
        # Four times the angle is alike for lines that run forth, back or across.
        heading = np.exp(1j * np.angle(np.sum(np.abs(chords) * np.exp(4j * np.angle(chords)))) / 4)
        start = self.paths[0][0] @ [1, 1j]
        turned = [((path @ [1, 1j] - start) / heading).view(float).reshape(-1, 2) for path in self.paths]
        corner = np.vstack(turned).min(axis=0)
        return [path - corner for path in turned], start + heading * (corner @ [1, 1j]), heading

    def _line_directions(self, heading: complex) -> tuple[complex, ...]:
        """Return the directions in which lines were walked: along ``heading``, across it, or both."""
        turns = np.angle([(path[-1] - path[0]) @ [1, 1j] / heading for path in self.paths])
        return tuple(heading * 1j**quarter for quarter in np.unique(np.rint(turns / (np.pi / 2)) % 2))

    def _migrated_in_3d(
        self, lines: list[Complexes], cell: float, window_weights: Floats | None, depths: Floats, log: Log
    ) -> Volume:
        """Migrate the lines together on cells of ``cell`` m, in tiles that overlap by the limbs' reach.

        The volume holds the envelope at each sample, or its means by the ``window_weights``.
        """
        paths, origin, heading = self._in_box_frame()
        samples = lines[0].shape[1]
        shape = np.rint(np.vstack(paths).max(axis=0) / cell).astype(int) + 1
        merged = _coarsening(shape, len(depths), cell, log)
        shape = -(-shape // merged) * merged
        side = int(np.sqrt(_TILE_VALUES / samples))
        margin = min(int(samples * self.wavelength / 2 / SAMPLES / cell) + _SPARE_CELLS, side // 4)
        single_tile = np.prod(shape + margin) <= side**2
        tile = int(shape.max()) if single_tile else max(1, (side - 2 * margin) // merged) * merged
        out = np.full((*(shape // merged), len(depths)), np.nan, np.float32)
        starts = [
            np.array([row, column]) for row in range(0, shape[0], tile) for column in range(0, shape[1], tile)
        ]
        for done, start in enumerate(starts, 1):
            stop = np.minimum(start + tile, shape)
            low = np.maximum(start - margin, 0)
            high = np.minimum(stop + margin, shape)
            pixels = [path / cell - low for path in paths]
            signal, near = _gridded(pixels, lines, high - low, max(self.spacing / cell, 1.0))
            inner = tuple(map(slice, start - low, stop - low))
            if near[inner].any():
                signal = migrate_volume(signal, self.period / SAMPLES, cell, self.velocity, margin)
                values = np.abs(signal[inner])
                if window_weights is not None:
                    values = values @ window_weights
                place = tuple(map(slice, start // merged, stop // merged))
                out[place] = _block_means(values, near[inner], merged)
            log.progress(done / len(starts))
        first_centre = origin + heading * cell * (merged - 1) * (0.5 + 0.5j)
        return Volume(out, cell * merged, depths, first_centre, heading, self._line_directions(heading))


def _window_weights(times: Floats, dt: float, edges: Floats) -> Floats:
    """Return the matrix, samples by windows, that averages a trace between each pair of ``edges`` in ns."""
    weights = np.zeros((len(times), len(edges) - 1), np.float32)
    for window, (top, bottom) in enumerate(zip(edges, edges[1:])):
        parts = int(2 + (bottom - top) / dt)
        middles = np.linspace(top, bottom, 2 * parts + 1)[1::2].clip(0, times[-1])
        weights[:, window] = np.maximum(1 - np.abs(times[:, None] - middles) / dt, 0).mean(axis=1)
    return weights


def _block_means(values: Floats, known: Floats, size: int) -> Floats:
    """Return the mean of the ``known`` cells in each block of ``size`` by ``size``, or NaN if it has none."""
    blocks = (known.shape[0] // size, size, known.shape[1] // size, size, -1)
    known = known.reshape(blocks)
    counts = known.sum((1, 3), dtype=np.float32)
    return np.sum(values.reshape(blocks) * known, (1, 3)) / np.where(counts > 0, counts, np.nan)


def _coarsening(shape: Floats, levels: int, cell: float, log: Log) -> int:
    """Return how many cells along each side must be merged, so that the volume fits in memory."""
    merged = int(np.ceil(np.sqrt(np.prod(shape, dtype=float) * levels / _MOST_VALUES)))
    if merged > 1:
        log.note(
            f"The grid is large, so its volume has cells of {merged * cell:.2g} m and not {cell:.2g} m; "
            "give a part of it to see finer things."
        )
    return merged


def _gridded(
    pixels: list[Floats], lines: list[Complexes], shape: Floats, reach: float
) -> tuple[Complexes, Floats]:
    """Return the lines interpolated linearly onto a grid, and which of its cells are near a line."""
    rows, columns = map(int, shape)
    total = np.zeros((rows * columns, lines[0].shape[1]), np.complex64)
    weight = np.zeros(rows * columns, np.float32)
    near = np.zeros(rows * columns, dtype=bool)
    for path, line in zip(pixels, lines):
        if np.all(path.max(axis=0) > -reach) and np.all(path.min(axis=0) < shape + reach):
            cells, trace, share = cells_beside(path, (rows, columns), reach)
            traces_per_cell = len(path) / max(chainage(path)[-1], 1)
            smoothed = running_mean(line.view(np.float32), traces_per_cell, axis=0)
            total[cells] += (1 - share[:, None]).astype(np.float32) * smoothed.view(np.complex64)[trace]
            weight[cells] += 1 - share
            near[cells[share <= FILLED]] = True
    # Beyond the last line the echoes fade out, for a sharp edge would diffract.
    total /= np.maximum(weight, _FULL_WEIGHT)[:, None]
    return total.reshape(rows, columns, -1), near.reshape(rows, columns)


def migrate_volume(
    signal: Complexes, dt: float, cell: float, velocity: float, margin: int | None = None
) -> Complexes:
    """Migrate analytic traces of shape (along, across, samples) by Stolt's method, from time zero.

    It is ``migrate`` with k² = kx² + ky². ``dt`` is in ns, ``cell`` in m and ``velocity`` in m/ns.
    ``margin`` empty cells keep one edge's echoes from the other's; by default as many as the limbs reach.
    """
    from scipy import fft

    *shape, samples = signal.shape
    if margin is None:
        margin = int(samples * dt * velocity / 2 / cell) + _SPARE_CELLS
    padded = [fft.next_fast_len(size + min(size, margin)) if size > 1 else 1 for size in shape]
    length = fft.next_fast_len(2 * samples)
    threads = thread_count()
    spectrum = fft.fft2(signal.astype(np.complex64, copy=False), padded, axes=(0, 1), workers=threads)
    along, across = (fft.fftfreq(size, cell) * velocity / 2 * length * dt for size in padded)
    # With time counted from the trace's middle the spectrum is smooth enough to interpolate.
    middle = np.pi * samples / length
    centring = np.exp(1j * middle * np.arange(length)).astype(np.complex64)

    def work(first: int, last: int) -> None:
        block = fft.fft(spectrum[first:last], length) * centring
        _stolt_stretch(block.reshape(-1, length), np.hypot(along[first:last, None], across).ravel(), middle)
        spectrum[first:last] = fft.ifft(block, overwrite_x=True)[..., :samples]

    run_in_parts(work, padded[0], max(1, _BLOCK_VALUES // (padded[1] * length)), parts_per_thread=1)
    return fft.ifft2(spectrum, axes=(0, 1), overwrite_x=True, workers=threads)[: shape[0], : shape[1]]


@kernel
def _stolt_stretch(spectra: Complexes, wavenumbers: Floats, middle: float) -> None:
    """Give each frequency the value of the higher one that it had before, by cubic interpolation."""
    length = spectra.shape[1]
    old = np.zeros(length + 1, np.complex64)
    for row in range(len(spectra)):
        old[1:] = spectra[row]
        for frequency in range(length):
            source = np.sqrt(frequency**2 + wavenumbers[row] ** 2)
            whole = int(source)
            s = source - int(source)
            if frequency == 0 or whole > length - 3:
                spectra[row, frequency] = 0
                continue
            a = old[whole]
            b = old[whole + 1]
            c = old[whole + 2]
            d = old[whole + 3]
            value = b + s / 2 * (c - a + s * (2 * a - 5 * b + 4 * c - d + s * (3 * (b - c) + d - a)))
            spectra[row, frequency] = value * (frequency / source) * np.exp(-1j * middle * source)
