"""One inverse problem, fitted again and again as the errors of its data are revised."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..messages import Log
from ._gauss_newton import Forward, Inverted, Iteration, Tuning, gauss_newton
from ._roughness import Roughness

# Share of the objective. A fit that only tests the data may stop sooner than the final one.
_TRIAL_LEAST_GAIN = 0.03


class Fitter:
    """Repeated fits of one problem.

    Each starts from the last one's model, predicted data and Jacobian. The arguments are those of
    ``gauss_newton``.
    """

    def __init__(
        self, forward: Forward, data: Floats, start: Floats, roughness: Roughness, tuning: Tuning, log: Log
    ) -> None:
        self._forward = forward
        self.data = data
        self.roughness = roughness
        self.tuning = tuning
        self._log = log
        self._start = start
        self.result = self._at_start_model()

    @property
    def residuals(self) -> Floats:
        """The data less their prediction."""
        return self.data - self.result.predicted

    def trial_fit(self, errors: Floats, rejecting: bool, afresh: bool = False) -> Floats:
        """Fit the data in order to test them, and return the residuals.

        Data with an infinite error are not fitted.

        λ does not rise above the usual, since a stiff model would make outliers of sharp bodies.
        """
        if afresh:
            self.result = self._at_start_model()
        least_gain = max(self.tuning.least_gain, _TRIAL_LEAST_GAIN)
        tuning = self.tuning._replace(rejecting=rejecting, closest=0.0, least_gain=least_gain)
        self._run(errors, None, tuning)
        return self.residuals

    def fit(self, errors: Floats, smoothing: float | None, robust: bool) -> None:
        """Make the final fit. Unless it is ``robust``, outliers count by their square."""
        self._run(errors, smoothing, self.tuning if robust else self.tuning._replace(outlier=np.inf))

    def _at_start_model(self) -> Inverted:
        return Inverted(self._start, [Iteration(np.nan, np.nan)], *self._forward(self._start))

    def _run(self, errors: Floats, smoothing: float | None, tuning: Tuning) -> None:
        self.result = gauss_newton(
            self._forward, self.data, errors, self.result, self.roughness, smoothing, self._log, tuning=tuning
        )
