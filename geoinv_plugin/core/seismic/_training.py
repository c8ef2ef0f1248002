"""Training the picker on a user's picks, by Levenberg-Marquardt with early stopping."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...settings.seismic import SeismicTrain
from ..arrays import Floats, Ints
from ..inversion import levenberg_marquardt
from ..messages import InputError, Log, ScriptLog
from ._gather import Gather
from ._network import FEATURES, LAGS, Picker, features
from ._path import curve_through
from ._survey import PickedShot, untrained

_FEWEST_PICKS = 8
_MOST_EXAMPLES = 9000
_PATIENCE = 5
_DECAY = 0.8
_WIDTH = 2.0  # Samples to each side of a pick that still score.


class Training(NamedTuple):
    picker: Picker
    errors: Floats
    """Of the picks kept out for the test: the network's less the user's, in s."""
    losses: list[tuple[float, float]]
    """The mean squared error of each step, in training and in validation."""


def train_picker(
    gathers: Sequence[Gather],
    picks: Sequence[Floats],
    nodes: int = SeismicTrain.nodes,
    seed: int = SeismicTrain.seed,
    log: Log | None = None,
) -> Training:
    """A picker for ``pick_first_breaks`` that has learnt where the user puts a first break.

    ``picks`` has a time in s for each trace of each gather, or NaN. Unpicked shots help the trend. One hidden
    layer of tanh ``nodes`` scores each instant near the untrained pick. It learns from 70 % of the picks,
    stops by 15 % and is tested on the rest. The steps are those of Hagan and Menhaj (1994), Training
    feedforward networks with the Marquardt algorithm, IEEE Transactions on Neural Networks.

    It learns to pick the first peak, 3 ms after the onset:

    >>> import numpy as np
    >>> from geoinv import seismic
    >>> x, n = 2.0 * np.arange(1, 13), 12
    >>> lag = np.maximum(0.00025 * np.arange(500) - x[:, None] / 500, 0)
    >>> traces = np.sin(500 * lag) * np.exp(-100 * lag) + np.random.default_rng(0).normal(0, 0.01, lag.shape)
    >>> places = np.zeros((n, 3)), np.outer(x, [1, 0, 0])
    >>> shot = seismic.Gather("shot", np.arange(n) + 1, traces, 0.00025, np.zeros(n), *places, x > 0)
    >>> picker = seismic.train_picker([shot], [x / 500 + 0.003], nodes=3).picker
    >>> round(1000 * float(np.median(seismic.pick_first_breaks([shot], picker)[0].times - x / 500)))
    3
    """
    log, generator = log or ScriptLog(), np.random.default_rng(seed)
    SeismicTrain(nodes=nodes).check("nodes")
    curve = curve_through(np.concatenate([gather.offsets for gather in gathers]), np.concatenate(picks))
    shots = [
        (
            shot.panel,
            shot.onsets,
            features(shot.panel, shot.onsets, curve),
            _on_its_clock(shot, picks[shot.gather]),
        )
        for shot in untrained(gathers, log, for_network=True)
        if np.isfinite(picks[shot.gather][shot.panel.rows]).any()
    ]
    lags = np.concatenate([[], *((times - onsets.times) / panel.dt for panel, onsets, _, times in shots)])
    usable = np.flatnonzero((lags >= LAGS[0]) & (lags <= LAGS[-1]))
    if len(usable) < _FEWEST_PICKS:
        raise InputError(
            f"Only {len(usable)} picks lie near a first arrival of these records, "
            f"and {_FEWEST_PICKS} are needed; "
            "check their files, their traces and DELAY."
        )
    if len(usable) < 0.8 * np.isfinite(lags).sum():
        log.warn("Many picks lie over a period from the first arrival, and are not learnt; check DELAY.")
    inputs, shot = (
        np.concatenate([example[2] for example in shots]),
        np.repeat(np.arange(len(shots)), [len(example[3]) for example in shots]),
    )
    training, validation, test = _split(usable, shot[usable], generator, log)

    def examples(rows: Ints) -> tuple[Floats, Floats]:
        """Instants near a pick, and fewer of the rest."""
        wanted = np.exp(-(((LAGS - lags[rows, None]) / _WIDTH) ** 2) / 2).ravel()
        chance = 0.25 + (wanted > 0.01)
        chosen = generator.uniform(size=len(chance)) < chance * _MOST_EXAMPLES / chance.sum()
        return inputs[rows].reshape(-1, FEATURES)[chosen], wanted[chosen]

    def errors(picker: Picker, rows: Ints) -> Floats:
        return np.concatenate([picker.pick(*example[:3])[0] - example[3] for example in shots])[rows]

    weights = generator.normal(0, 0.15, (FEATURES + 1, nodes)), generator.normal(0, 0.1, nodes + 1)
    picker, losses = _fit(
        Picker(*weights, curve, shots[0][0].period), examples(training), examples(validation), 60, log
    )
    known = np.append(training, validation)
    options = [picker._replace(smoothing=share) for share in (0, 0.2, 0.4, 0.6, 0.8)]
    picker = min(options, key=lambda option: np.abs(errors(option, known)).clip(0, option.period / 8).mean())
    tested = errors(picker, test)
    # With the test done, its picks are too precious to leave out.
    picker = _fit(picker, examples(usable), None, 8, log)[0]
    return Training(picker._replace(error=float(np.median(np.abs(tested)))), tested, losses)


def _on_its_clock(shot: PickedShot, picks: Floats) -> Floats:
    """The picks of a shot with a bad trigger may count from the record's zero, or have been shifted."""
    times = picks[shot.panel.rows]
    late = float(np.nanmedian(times - shot.onsets.times))
    return times - shot.delay if abs(late - shot.delay) < abs(late) else times


def _split(rows: Ints, shot: Ints, generator: np.random.Generator, log: Log) -> list[Ints]:
    """70, 15 and 15 %. Neighbours are alike, so whole shots are kept apart, or else runs of traces."""
    by_shot = len(np.unique(shot)) >= 5
    groups = shot if by_shot else np.arange(len(rows)) * min(len(rows), 14) // len(rows)
    if not by_shot:
        log.note(
            "With fewer than five shots, the test shares its shots with the training and may flatter it."
        )
    order = generator.permutation(np.unique(groups))
    share = max(1, round(0.15 * len(order)))
    return [
        rows[np.isin(groups, part)] for part in (order[2 * share :], order[:share], order[share : 2 * share])
    ]


def _fit(
    start: Picker,
    training: tuple[Floats, Floats],
    validation: tuple[Floats, Floats] | None,
    steps: int,
    log: Log,
) -> tuple[Picker, list[tuple[float, float]]]:
    inputs, wanted = np.column_stack([training[0], np.ones(len(training[1]))]), training[1]
    size, decay = start.hidden.size + len(start.output), _DECAY
    seen: list[tuple[Picker, float, float]] = []

    def unpack(weights: Floats) -> Picker:
        return start._replace(
            hidden=weights[: start.hidden.size].reshape(start.hidden.shape),
            output=weights[start.hidden.size :],
        )

    def misfit(weights: Floats) -> tuple[Floats, Floats]:
        hidden, output = unpack(weights)[:2]
        active = np.tanh(inputs @ hidden)
        slopes = (inputs[:, :, None] * ((1 - active**2) * output[:-1])[:, None]).reshape(len(inputs), -1)
        # Small weights keep a few picks from being learnt by heart.
        jacobian = np.block([[slopes, active, inputs[:, -1:]], [decay * np.eye(size)]])
        return np.append(active @ output[:-1] + output[-1] - wanted, decay * weights), jacobian

    def enough(weights: Floats) -> bool:
        picker = unpack(weights)
        here, there = (
            float(np.mean((picker.scores(x) - y) ** 2)) for x, y in (training, validation or training)
        )
        seen.append((picker, here, there))
        log.progress(1 - 0.9 ** len(seen))
        return len(seen) - 1 - int(np.argmin([loss for _, _, loss in seen])) >= _PATIENCE

    free = np.full(size, np.inf)
    levenberg_marquardt(misfit, np.append(start.hidden, start.output), -free, free, steps, enough=enough)
    return min(seen, key=lambda step: step[2])[0] if seen else start, [step[1:] for step in seen]
