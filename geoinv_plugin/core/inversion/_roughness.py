"""How rough a model is, and the coordinates in which that is a plain norm."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, reduce

import numpy as np

from ..arrays import Floats
from ..compiled import kernel

# A share of the mean gradient. In a blocky model smaller gradients count by their square, which keeps the
# weights of flat ground finite.
_FLAT_GRADIENT = 0.2
_MEAN_DAMPING = 1e-3  # The model's mean has no roughness, so this slight damping fixes it.


class Roughness:
    """The squared gradient of a model on a grid, summed over its area or volume. Depth runs fastest."""

    def __init__(
        self,
        x: Floats | tuple[Floats, Floats],
        depth: Floats,
        vertical: float,
        blocky: bool = False,
        about: Floats | None = None,
    ) -> None:
        """``x`` and ``depth`` are the nodes in m, and ``x`` is a pair of axes in 3D.

        ``vertical`` weighs changes with depth against the others.
        If ``blocky``, gradients are weighted to count by their size (L1) near the model ``about``.
        """
        self._settings = (x, depth, vertical, blocky)
        self.blocky = blocky
        axes = [*x, depth] if isinstance(x, tuple) else [x, depth]
        weights = [1.0] * (len(axes) - 1) + [vertical**2]
        self._factor: _SpectralFactor | _BandedFactor
        if len(axes) > 2 and about is None:
            self._factor = _SpectralFactor(axes, weights)
        else:
            self._factor = _BandedFactor(axes, weights, about)

    def for_model(self, model: Floats) -> Roughness:
        """Return the roughness with its weights taken from ``model``. Only a blocky one changes."""
        return Roughness(*self._settings, model) if self.blocky else self

    def of(self, model: Floats) -> float:
        """Return the roughness of ``model``."""
        return float(np.sum(self.multiply(model) ** 2))

    def multiply(self, model: Floats) -> Floats:
        """Multiply ``model`` by the factor's transpose. Roughness is the result's squared norm."""
        return self._factor.multiply(model)

    def divide(self, values: Floats, transposed: bool) -> Floats:
        """Divide ``values`` by the factor L of the roughness matrix L·Lᵀ, or by its transpose."""
        return self._factor.divide(values, transposed)

    def divide_rows(self, matrix: Floats) -> Floats | None:
        """Divide all columns of a float32 ``matrix`` by the factor. Return None if that saves nothing."""
        if not isinstance(self._factor, _BandedFactor):
            return None
        divided = np.empty_like(matrix)
        _substitute(self._factor.bands.T, matrix, divided)
        return divided


@kernel
def _substitute(bands: Floats, matrix: Floats, divided: Floats) -> None:
    """Fill ``divided`` with the factor's inverse times ``matrix``, by forward substitution.

    ``bands`` has a row for each column of the factor, from its diagonal down.
    """
    total = np.empty(matrix.shape[1], dtype=np.float32)
    for row in range(len(matrix)):
        for column in range(len(total)):
            total[column] = matrix[row, column]
        for above in range(max(0, row - bands.shape[1] + 1), row):
            entry = np.float32(bands[above, row - above])
            known = divided[above]
            for column in range(len(total)):
                total[column] -= entry * known[column]
        pivot = np.float32(1 / bands[row, 0])
        for column in range(len(total)):
            divided[row, column] = total[column] * pivot


@kernel
def _eliminate(bands: Floats, values: Floats) -> Floats:
    """Do ``_substitute`` for one vector, in place. On so narrow a band, it takes half of LAPACK's time."""
    for row in range(len(values)):
        column = bands[row]
        rest = values[row:]
        known = rest[0] = rest[0] / column[0]
        for below in range(1, min(len(column), len(rest))):
            rest[below] -= known * column[below]
    return values


class _BandedFactor:
    """Cholesky's factor of the roughness matrix, stored as bands."""

    def __init__(self, axes: Sequence[Floats], weights: Sequence[float], about: Floats | None) -> None:
        from scipy.linalg import cholesky_banded

        shape = tuple(map(len, axes))
        sizes = [np.gradient(nodes) for nodes in axes]
        size = int(np.prod(shape))
        bands = np.zeros((size // shape[0] + 1, size), order="F")
        bands[0] = _MEAN_DAMPING / size
        for axis, (nodes, weight) in enumerate(zip(axes, weights)):
            # The last node has no next one.
            inverse_steps = np.append(1 / np.diff(nodes), 0)
            links = weight * reduce(np.multiply.outer, [*sizes[:axis], inverse_steps, *sizes[axis + 1 :]])
            if about is not None:
                slopes = np.diff(np.moveaxis(about.reshape(shape), axis, -1)) / np.diff(nodes)
                mean_slope = np.abs(slopes).mean() + 1e-12
                np.moveaxis(links, axis, -1)[..., :-1] *= mean_slope / np.hypot(
                    slopes, mean_slope * _FLAT_GRADIENT
                )
            bands[0] += (links + np.roll(links, 1, axis)).ravel()
            bands[int(np.prod(shape[axis + 1 :]))] = -links.ravel()
        self.bands = np.asfortranarray(cholesky_banded(bands, overwrite_ab=True, lower=True))

    def multiply(self, model: Floats) -> Floats:
        from scipy.linalg.blas import dtbmv

        return dtbmv(len(self.bands) - 1, self.bands, model, lower=1, trans=1)

    def divide(self, values: Floats, transposed: bool) -> Floats:
        if transposed:
            return _eliminate(self._reversed_transpose, values[::-1].astype(float))[::-1].copy()
        return _eliminate(self.bands.T, values.astype(float))

    @cached_property
    def _reversed_transpose(self) -> Floats:
        """The transpose with its nodes in reverse order, which is lower triangular again."""
        rows = np.zeros(self.bands.shape[::-1])
        for offset, band in enumerate(self.bands):
            rows[: len(band) - offset, offset] = band[: len(band) - offset][::-1]
        return rows


class _SpectralFactor:
    """A factor of unweighted roughness, which is diagonal in the products of the axes' eigenvectors.

    In 3D this is far faster than Cholesky's.
    """

    def __init__(self, axes: Sequence[Floats], weights: Sequence[float]) -> None:
        from scipy.linalg import eigh

        stiffnesses = []
        self._modes = []
        volume = 1.0
        for nodes, weight in zip(axes, weights):
            steps = np.diff(np.eye(len(nodes))) / np.sqrt(np.diff(nodes))
            sizes = np.gradient(nodes)
            eigenvalues, modes = eigh(weight * steps @ steps.T, np.diag(sizes))
            stiffnesses.append(np.append(0, eigenvalues[1:]))
            self._modes.append(modes)
            volume *= sizes.sum()
        self._roots = np.sqrt(reduce(np.add.outer, stiffnesses).ravel() + _MEAN_DAMPING / volume)
        self._inverses = [np.linalg.inv(modes) for modes in self._modes]

    def multiply(self, model: Floats) -> Floats:
        return self._roots * _along_each(self._inverses, model)

    def divide(self, values: Floats, transposed: bool) -> Floats:
        if transposed:
            return _along_each(self._modes, values / self._roots)
        return _along_each([modes.T for modes in self._modes], values) / self._roots


def _along_each(matrices: Sequence[Floats], values: Floats) -> Floats:
    """Multiply a flattened grid of ``values`` by one of the ``matrices`` along each axis."""
    for matrix in matrices:  # Each product also turns the next axis to the front.
        values = values.reshape(len(matrix), -1).T @ matrix.T
    return values.ravel()
