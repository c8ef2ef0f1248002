"""Empirical mode decomposition of traces: EMD, EEMD and CEEMDAN."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...settings.gpr_groups import Decomposition, Ensemble, StoppingRule
from ..arrays import Floats
from ..compiled import run_in_parts
from ..messages import InputError
from . import _sifting
from ._radargram import as_traces

_RULES = {
    "rilling": _sifting.RILLING,
    "snumber": _sifting.S_NUMBER,
    "sd": _sifting.SD,
    "fixed": _sifting.FIXED,
}
_MOST_NOISE_VALUES = 100_000_000  # 800 MB of float64.
_PART = 300_000  # Samples × trials between reports of progress.


class Decomposer:
    """Splits traces of ``samples`` samples into ``modes`` modes, highest frequency first, and a residue.

    ``noise`` is relative to the trace's nearby peak. The trials come in pairs of opposite sign, so that the
    added noise cancels. Every trace gets the same noise, so its modes depend on the seed and on nothing
    else about the run. ``stop`` is ``rilling``, ``snumber`` (with ``s_number``), ``sd`` (with ``sd_limit``)
    or ``fixed`` (with ``sifts``); no rule takes over ``most_sifts``.
    """

    def __init__(
        self,
        samples: int,
        method: Ensemble = Decomposition.method,
        *,
        trials: int = Decomposition.trials,
        noise: float = Decomposition.noise,
        seed: int = Decomposition.seed,
        stop: StoppingRule = Decomposition.stop,
        s_number: int = Decomposition.s_number,
        sd_limit: float = Decomposition.sd_limit,
        sifts: int = Decomposition.sifts,
        most_sifts: int = Decomposition.most_sifts,
        modes: int | None = None,
    ) -> None:
        Decomposition(method, trials, noise, seed, stop, s_number, sd_limit, sifts, most_sifts, modes).check()
        # Each mode has about half the frequency of the last.
        self.modes = max(1, int(np.log2(samples)) - 1) if modes is None else modes
        if trials * samples * self.modes > _MOST_NOISE_VALUES:
            raise InputError(
                f"{trials} trials of {samples} samples would not fit in memory; use fewer trials."
            )
        self.samples = samples
        self.sifts_made = 0
        setting = {"snumber": s_number, "sd": sd_limit, "fixed": sifts}.get(stop, 0)
        sift_limit = sifts if stop == "fixed" else most_sifts
        self._rule = (_RULES[stop], float(setting), sift_limit)
        # Plain EMD is an ensemble of one trial without noise.
        self._kernel = _sifting.ensemble_modes
        self._noise: Floats = np.zeros((1, samples))
        if method != "emd" and samples > 1:
            self._noise = self._ensemble_noise(method, trials, noise, seed)
            if method == "ceemdan":
                self._kernel = _sifting.complete_ensemble_modes

    def _ensemble_noise(self, method: Ensemble, trials: int, noise: float, seed: int) -> Floats:
        """Return noise of shape (trials, samples) for EEMD, or (stages, trials, samples) for CEEMDAN."""
        pairs = -(-trials // 2)
        white = np.random.default_rng(seed).standard_normal((pairs, self.samples))
        stages = white[None]
        if method == "ceemdan":
            # Each stage after the first adds the next mode of the white noise, by plain EMD.
            stages = np.concatenate([stages, self._sift(white)[:, :-1].transpose(1, 0, 2)])
        stages = noise * stages / np.maximum(stages.std(axis=2, keepdims=True), 1e-12)
        paired = np.stack([stages, -stages], axis=2).reshape(len(stages), -1, self.samples)[:, :trials]
        return np.ascontiguousarray(paired if method == "ceemdan" else paired[0])

    def __call__(self, traces: ArrayLike, progress: Callable[[float], None] | None = None) -> Floats:
        """Return the modes and then the residue, shape (modes + 1, traces, samples).

        They sum to the traces.
        """
        traces = as_traces(traces, np.float64)
        if traces.shape[1] != self.samples:
            raise ValueError(f"Expected {self.samples} samples a trace, got {traces.shape[1]}.")
        deviation = np.where(np.ptp(traces, axis=1) > 0, traces.std(axis=1), 0.0)[:, None]
        standardised = (traces - traces.mean(axis=1, keepdims=True)) / np.where(
            deviation > 0, deviation, np.inf
        )
        modes = self._sift(standardised, progress)
        bands = np.empty((self.modes + 1, *traces.shape))
        np.multiply(modes.transpose(1, 0, 2), deviation, out=bands[:-1])
        bands[-1] = traces - bands[:-1].sum(axis=0)
        return bands

    def _sift(self, traces: Floats, progress: Callable[[float], None] | None = None) -> Floats:
        """Return the modes of standardised traces, shape (traces, modes, samples)."""
        modes = np.zeros((len(traces), self.modes, self.samples))
        sifts = np.zeros(len(traces), dtype=np.int64)

        def work(start: int, stop: int) -> None:
            self._kernel(traces[start:stop], self._noise, *self._rule, modes[start:stop], sifts[start:stop])

        trials = self._noise.shape[-2]
        run_in_parts(work, len(traces), max(1, _PART // (self.samples * trials)), progress)
        self.sifts_made += int(sifts.sum())
        return modes


def decompose(traces: ArrayLike, method: Ensemble = Decomposition.method, **options: Any) -> Floats:
    """Return the modes and the residue, shape (modes + 1, traces, samples).

    ``Decomposer`` lists the options.

    They have the traces' unit, and add up to them. Sifting subtracts the mean of a trace's upper and lower
    envelopes until its fastest oscillation is left, and then does the same with the rest.

    - ``emd``: Huang et al. (1998), The empirical mode decomposition and the Hilbert spectrum for nonlinear
      and non-stationary time series analysis, Proceedings of the Royal Society A.
    - ``eemd`` averages over trials with added noise: Wu and Huang (2009), Ensemble empirical mode
      decomposition: a noise-assisted data analysis method, Advances in Adaptive Data Analysis.
    - ``ceemdan`` does so mode by mode: Torres, Colominas, Schlotthauer and Flandrin (2011), A complete
      ensemble empirical mode decomposition with adaptive noise, Proceedings of ICASSP.

    Unlike theirs, the noise follows the trace's nearby peak, and comes in pairs of opposite sign.

    >>> import numpy as np
    >>> from geoinv import gpr
    >>> slow, fast = 10 * np.cos(np.pi * np.arange(400) / 20), 6 * np.cos(np.pi * np.arange(400) / 4)
    >>> bands = gpr.decompose([slow + fast], "emd")
    >>> round(float(np.corrcoef(bands[0, 0], fast)[0, 1]), 2)
    1.0
    """
    traces = as_traces(traces, np.float64)
    return Decomposer(traces.shape[1], method, **options)(traces)
