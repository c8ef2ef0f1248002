"""The depth of investigation: how far down the readings decide the section."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..geometry import Band
from ..inversion import scatter
from ._cleaning import OUTLIER
from ._line_fit import LineFit

_TEST_CONTRAST = 1.5  # The factor in resistivity that must show in the readings for a cell to count as seen.
_FADING = 0.25, 0.75  # A layer fades between these indices, evenly about the depth of investigation.
_LEAST_OPACITY = 0.12  # What is not seen stays just visible.


def doi_index(line: LineFit) -> Floats:
    """Return each cell's index, from 0 where the readings decide it to 1 where they have no say.

    It is 0.5 where half as much resistivity again, from there downwards and as wide as the survey resolves,
    would just stand out from the errors. Summing downwards keeps a void in view, although no current enters.
    """
    from scipy.spatial import cKDTree

    mesh = line.mesh
    fit = line.fit
    survey = line.survey
    weights = (fit.kept / fit.errors)[survey.valid] / scatter(fit.misfits[fit.kept])
    sensitivity = line.fitter.result.jacobian.column_norms(weights).reshape(mesh.shape)
    per_metre = sensitivity / np.diff(mesh.x_edges)[:, None]
    summed_below = np.cumsum(per_metre[:, ::-1], axis=1)[:, ::-1].ravel()

    electrodes = np.column_stack([survey.electrodes[:, 0], survey.burial])[~survey.remote]
    x, depth = np.meshgrid(mesh.x, mesh.depth, indexing="ij")
    to_electrode, _ = cKDTree(electrodes).query(np.column_stack([x.ravel(), depth.ravel()]))
    resolved_width = line.spacing + to_electrode / 2
    change_in_errors = np.log(_TEST_CONTRAST) * summed_below * resolved_width
    return 1 / (1 + (change_in_errors / OUTLIER) ** 2)


def opacity_band(doi: Floats) -> Band:
    """Return the opacity for each index, from 0 to 255, since QGIS can fade a layer only by such a band."""
    return Band("opacity", "", 255 * np.interp(doi, _FADING, [1, _LEAST_OPACITY]))
