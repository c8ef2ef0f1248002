"""The classifier: the probability of a buried object's apex in each cell, from all the evidence.

It is a small convolutional network (a U-Net). Its view of some ten wavelengths to each side takes
in what an echo could be a multiple of. Its weights come from simulated lines alone: see ``training/``.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats
from ...compiled import kernel

WEIGHTS = Path(__file__).with_name("classifier.npz")
BLOCK = 8
"""Cells that the coarsest level sees as one. The planes are padded to a multiple."""
_TILE, _VIEW = 400, 56  # Cells that are classified at once, and the most by which a cell's score looks aside.


class LogOdds(NamedTuple):
    """Logarithms of odds, for each cell."""

    here: Floats
    """That a buried object's apex is in this very cell."""
    buried: Floats
    through_air: Floats
    """That an apex of either kind is near it."""


def network(
    planes: Any,
    convolve: Callable[[str, Any, int], Any],
    rectify: Callable[[Any], Any],
    enlarge: Callable[[Any], Any],
) -> Any:
    """The layers in order, for arrays or the trainer's tensors. ``convolve`` takes a name and a stride."""

    def refined(name: str, values: Any) -> Any:
        return values + rectify(convolve(name, values, 1))

    levels = []
    for level in range(4):
        planes = refined(f"down{level}", rectify(convolve(f"into{level}", planes, 2 if level else 1)))
        levels.append(planes)
    planes = refined("bottom", planes)
    for level in (2, 1, 0):
        planes = refined(f"up{level}", levels[level] + enlarge(convolve(f"from{level}", planes, 1)))
    return convolve("odds", planes, 1)


def mirrored(planes: Floats) -> Floats:
    """The line walked backwards. The first eight planes are the waves of a cell's two traces."""
    return planes[..., ::-1, :, :][..., np.r_[4:8, 0:4, 8 : planes.shape[-1]]]


def classify(planes: Floats) -> LogOdds:
    """The mean of both ways along the line, so that the direction of walking does not matter."""
    return LogOdds(
        *np.moveaxis(_classify_forwards(planes) + _classify_forwards(mirrored(planes))[::-1], 2, 0) / 2
    )


def _classify_forwards(planes: Floats) -> Floats:
    along, down, _ = planes.shape
    padded, parts = np.pad(planes, ((0, -along % BLOCK), (0, -down % BLOCK), (0, 0))), []
    for start in range(0, along, _TILE):
        first = max(0, start - _VIEW)
        tile = padded[first : start + _TILE + _VIEW]
        odds = network(
            tile, _convolve, partial(np.maximum, 0), lambda values: values.repeat(2, 0).repeat(2, 1)
        )
        parts.append(odds[start - first :][:_TILE])
    return np.concatenate(parts)[:along, :down]


@cache
def _weights() -> dict[str, Floats]:
    with np.load(WEIGHTS, allow_pickle=False) as file:
        return {name: file[name].astype(np.float32) for name in file.files}


def _convolve(name: str, values: Floats, stride: int) -> Floats:
    """Weights have the shape (along, down, planes in, planes out)."""
    weights, bias = _weights()[name], _weights()[f"{name}_bias"]
    windows = _windows(np.ascontiguousarray(values), len(weights), stride)
    out = windows.reshape(-1, windows.shape[2]) @ weights.reshape(-1, len(bias))
    out += bias
    return out.reshape(*windows.shape[:2], -1)


@kernel
def _windows(values: Floats, size: int, stride: int) -> Floats:
    """The planes of the ``size`` by ``size`` cells around every ``stride``-th one. Beyond the edge is 0."""
    along, down, planes = values.shape
    out, rows = (
        np.zeros((along // stride, down // stride, size * size * planes), np.float32),
        values.reshape(along, -1),
    )
    for i in range(len(out)):
        for k in range(size):
            row = i * stride + k - size // 2
            for j in range(out.shape[1] if 0 <= row < along else 0):
                first = j * stride - size // 2
                source = rows[row, max(first, 0) * planes : min(first + size, down) * planes]
                target = out[i, j, (k * size - min(first, 0)) * planes :]
                for at in range(len(source)):
                    target[at] = source[at]
    return out
